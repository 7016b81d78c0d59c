import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from support import REFERENCE, assert_share, system_of

import withstand as ws
from withstand import priors
from withstand.priors import Belief
from withstand.studies.calibration import Calibration

OPEN = ws.StressStrength(ws.Exponential(), ws.Exponential())


@pytest.mark.parametrize(
    "case", REFERENCE["exact_risk"], ids=lambda case: f"{system_of(case)}-{case['failures_each']}"
)
def test_exact_risk(case):
    methods = [method for method in ("mle", "umvue", "bayes") if method in case]
    study = ws.study(
        OPEN, case["failures_each"], system=system_of(case), reliability=case["reliability"], methods=methods
    )
    for row in study.rows:
        assert {key: row[key] for key in ("bias", "mse")} == approx(case[row["method"]], abs=1e-8)
        assert row["exact"]
    assert study.rows[0]["coverage"] == approx(0.95, abs=1e-8)


@pytest.mark.parametrize(
    ("truth", "design", "question"),
    [
        (
            ws.Weibull(2, 10),
            ws.Design(5, failures=6, replaced=3),
            {"time": 4, "known": ["shape"], "interval": "wald"},
        ),
        (
            ws.StressStrength(ws.Exponential(1), ws.Exponential(3)),
            4,
            {"known": ["stress.rate"], "bound": "lower"},
        ),
        (
            ws.StressStrength(ws.Exponential(1), ws.Exponential(3)),
            4,
            {"stress_design": 7, "interval": "likelihood"},
        ),
    ],
)
def test_exact_and_simulated_risk_agree(truth, design, question):
    exact = ws.study(truth, design, system="2-of-3", **question)
    simulated = ws.study(
        truth, design, system="2-of-3", **question, simulate=True, replicates=400, seed=2, workers=1
    )
    for one, other in zip(exact.rows, simulated.rows, strict=True):
        assert (one["exact"], other["exact"]) == (True, False)
        for measure in ("bias", "mse", "coverage", "width"):
            assert one[measure] == approx(other[measure], abs=4.5 * (other[f"{measure}_error"] or 0))


def test_the_command_and_the_dataset(cli, tmp_path):
    words = (
        "study --model exponential --stress-model exponential --system 1-of-3 --failures 5 --reliability "
        "0.9 --json"
    )
    [mle] = [row for row in cli(words).json["rows"] if row["method"] == "mle"]
    assert (mle["bias"], mle["exact"]) == (approx(-0.032671341, abs=1e-8), True)
    assert cli("study --shape 2 --failures 3 9 --units 12 --reliability 0.9 0.99 --plot risk.png").status == 0
    assert (tmp_path / "risk.png").read_bytes().startswith(b"\x89PNG")
    dataset = ws.study(OPEN, [3, 5], system="1-of-3", reliability=[0.9, 0.95]).dataset
    assert dataset["bias"].sel(estimator="mle", design="5 units", reliability=0.9) == approx(mle["bias"])


def test_replicates_without_an_estimate_are_counted():
    study = ws.study(
        ws.Exponential(0.1),
        ws.Design(3, end_time=2),
        time=1,
        methods=["bayes"],
        replicates=200,
        seed=3,
        workers=1,
    )
    [row] = study.rows
    assert_share(np.arange(200) < row["no_estimate"], np.exp(-0.6))
    assert f"{row['no_estimate']} with no estimate" in repr(study)


def test_pairs_under_bivariate_censoring(cli):
    rates = (
        "--set rate_1=1.8 --set rate_2=1.8 --set rate_12=1.3 --shape 2 --censoring 1 1 --censoring-shape 2"
    )
    words = (
        f"study --model marshall-olkin {rates} --units 30 --time 0.3 --system series --method "
        "relative-frequency"
    )
    [row] = cli(words, "--replicates 300 --seed 1 --workers 1 --json").json["rows"]
    assert row["bias"] == approx(np.exp(-6.9 * 0.09) - np.exp(-4.9 * 0.09), abs=4.5 * row["bias_error"])


def test_the_rank_test_tells_uniform_from_skewed():
    rng = np.random.default_rng(1)
    assert Calibration({"a": rng.integers(100, size=200)}, 0).p_value > 0.01
    assert Calibration({"a": (100 * rng.beta(1, 2, 200)).astype(int)}, 0).p_value < 1e-4


@pytest.mark.parametrize(
    ("options", "units"), [("--level 0.95", 59), ("--level 0.9 --shape 2 --test-time 2000", 12)]
)
def test_plans(options, units, cli):
    assert cli("plan --reliability 0.95 --time 1000 --json", options).json["units"] == units


@pytest.mark.parametrize("given", [{"test_time": 1500}, {"units": 9}])
def test_the_consumers_risk_by_simulation(given):
    plan = ws.plan(0.97, 1000, level=0.9, failures=2, system="2-of-3", shape=1.7, **given)
    borderline = ws.Weibull(1.7, rate=-np.log(plan.unit_reliability) / 1000**1.7)
    assert borderline.reliability(1000, "2-of-3") == approx(0.97)
    lives = borderline.simulate(20_000 * plan.units, seed=1).times.reshape(-1, plan.units)
    assert_share((lives < plan.test_time).sum(axis=1) <= 2, plan.consumer_risk)
    assert (
        plan.consumer_risk
        <= 0.1 + 1e-9
        < stats.binom.cdf(2, plan.units - 1, borderline.failure_probability(plan.test_time))
    )


def test_the_bayesian_plan_by_simulation():
    prior = ws.elicit(ws.Weibull(), [Belief("reliability", 0.9, 0.999, time=1000), Belief("shape", 1.5, 3)])
    plan = ws.plan(0.95, 1000, level=0.9, failures=1, test_time=1500, prior=prior)
    rng, gamma, shape = np.random.default_rng(1), prior.model.rate.prior, prior.model.shape
    hazard = rng.gamma(gamma.alpha, 1 / gamma.beta, 400_000)
    chance = -np.expm1(-hazard * 1.5 ** rng.lognormal(shape.mu, shape.sigma, len(hazard)))
    failures, missed = rng.binomial(plan.units, chance), np.exp(-hazard) < 0.95
    assert_share(failures <= 1, plan.assurance)
    assert_share(missed[failures <= 1], plan.posterior_risk)
    assert missed[failures == 1].mean() < 0.1 + 4.5 * np.sqrt(0.09 / (failures == 1).sum())


def test_the_bayesian_plan_is_the_smallest():
    def met(units):
        return stats.gamma.cdf(-np.log(0.99), 1.5, scale=1 / (60 + units))

    plan = ws.plan(0.99, 1, prior=ws.Exponential(priors.Gamma(1.5, 60)))
    assert met(plan.units - 1) < 0.95 <= met(plan.units)
    assert plan.assurance == approx(
        integrate.quad(lambda h: np.exp(-plan.units * h) * stats.gamma.pdf(h, 1.5, scale=1 / 60), 0, 1)[0]
    )
    assert ws.plan(0.5, 1, prior=ws.Exponential(priors.Gamma(1.5, 60))).units == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan --reliability 95", "write 0.95"),
        ("plan --reliability 0.9 --time 1 --test-time 2", "--shape"),
        ("plan --reliability 0.9 --time 1 --test-time 1e-9 --shape 3", "practical"),
        ("study --shape 2 --reliability 0.9", "--failures"),
        ("study --failures 5 --reliability 0.9", "true value"),
        ("study --shape 2 --failures 9 --units 5 --reliability 0.9", "cannot come from"),
    ],
)
def test_bad_requests(words, message, cli):
    outcome = cli(words)
    assert (outcome.status, message in outcome.err) == (2, True)
