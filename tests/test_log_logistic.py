"""A family that is one file and one registry line must work everywhere."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import EXAMPLES, REFERENCE, parameters, scipy_log_likelihood, shared

import withstand as ws
from withstand.priors import Belief, EarlierTest

PUMPS = EXAMPLES / "data/simulated_pumps.csv"


@pytest.mark.parametrize("case", REFERENCE["log_logistic"], ids=lambda case: case["file"])
def test_reference_values(case):
    data = ws.read(shared(case["file"]))
    table = ws.compare(ws.LogLogistic(), data, time=case["time"])
    mle, found = table["mle"], parameters(table)
    assert (found["mu"].value, found["sigma"].value) == approx((case["mu"], case["sigma"]), rel=1e-6)
    assert [mle.reliability, mle.lower, mle.upper] == approx(case["reliability"], rel=1e-5)
    assert [found["b10"].value, found["b10"].lower, found["b10"].upper] == approx(case["b10"], rel=1e-5)
    # The reference quantiles come from draws, so they are compared as probabilities.
    life, levels = ws.bayes(ws.LogLogistic(), data).b_life(10), np.array([0.025, 0.5, 0.975])
    errors = np.sqrt(levels * (1 - levels) / case["effective_draws"])
    below = np.array([1 - life.probability_above(value) for value in case["posterior_b10"]])
    assert np.all(np.abs(below - levels) < 4.5 * errors)


def test_an_infinite_mean_is_never_a_number(cli, write):
    wide = write("\n".join(map(str, ws.LogLogistic(3, 2).simulate(40, seed=1).times)))
    rows = cli("compare", wide, "--model log-logistic --json").json["derived"]
    assert {row["value"] for row in rows if row["name"] == "mean_life"} == {None}
    assert ws.LogLogistic(0, 1).mean_life() == np.inf


def test_the_mean_has_no_upper_limit_when_sigma_may_reach_one():
    data = ws.Sample([1, 2, 4, 9, 12], [1, 1, 1, 1, 0])
    mean = parameters(ws.compare(ws.LogLogistic(), data))["mean_life"]

    def height(sigma, mean_life):
        law = stats.fisk(1 / sigma, scale=mean_life * np.sinc(sigma))
        return scipy_log_likelihood(law, data)

    def profile(mean_life):
        return -optimize.minimize_scalar(lambda s: -height(s, mean_life), bounds=(0.05, 1 - 1e-9)).fun

    assert 2 * (profile(mean.value) - profile(mean.lower)) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    assert 2 * (profile(mean.value) - profile(1e3 * mean.value)) < stats.chi2.ppf(0.95, 1)
    assert mean.upper == np.inf


@pytest.mark.parametrize(
    ("beliefs", "ask"),
    [
        ([Belief("reliability", 0.9, 0.99, time=1000)], lambda prior: prior.reliability(1000)),
        ([Belief("b-life", 500, 1500)], lambda prior: prior.b_life(10)),
        ([Belief("mean-life", 2000, 9000)], lambda prior: prior.mean_life()),
        (
            [Belief("b-life", 500, 1500), Belief("b-life", 2500, 6000, percent=50)],
            lambda prior: prior.b_life(10),
        ),
        ([Belief("mean-life", 3000, 9000), Belief("b-life", 700, 2000)], lambda prior: prior.mean_life()),
    ],
    ids=["reliability", "b-life", "mean", "two lives", "mean and b-life"],
)
def test_beliefs_are_met(beliefs, ask):
    answer, (low, high) = (
        ask(ws.bayes(ws.elicit(ws.LogLogistic(), beliefs).model)),
        (beliefs[0].low, beliefs[0].high),
    )
    # A mean that may be infinite comes from 20,000 draws.
    tolerance = 4.5 * np.sqrt(0.05 * 0.95 / 20_000) if beliefs[0].about == "mean-life" else 1e-4
    assert [answer.probability_above(low), answer.probability_above(high)] == approx(
        [0.95, 0.05], abs=tolerance
    )


def test_beliefs_about_a_stress_and_an_earlier_test(pumps):
    beliefs = [Belief("stress-mean", 80, 120), Belief("stress-sd", 15, 45), EarlierTest(pumps)]
    stated = ws.elicit(ws.StressStrength(ws.LogLogistic(), ws.LogLogistic()), beliefs)
    draws = ws.fit(stated.model, engine="exact", seed=1, draws=5000).draws["posterior"]
    sigma = draws["stress.sigma"].values
    sd = np.where(sigma < 0.5, stats.fisk(1 / sigma, scale=np.exp(draws["stress.mu"].values)).std(), np.inf)
    assert [np.mean(sd < 15), np.mean(sd > 45)] == approx([0.05, 0.05], abs=4.5 * np.sqrt(0.0475 / sd.size))
    with pytest.raises(ws.WithstandError, match="no finite mean"):
        ws.elicit(ws.LogLogistic(sigma=1.2), Belief("mean-life", 1, 2))


def test_every_command_takes_it(cli, tmp_path):
    model = "--model log-logistic"
    assert cli("elicit", model, "--reliability 0.9:0.99 --time 1000 --out prior.toml").status == 0
    options = "--time 1000 --prior prior.toml --engine exact --seed 1 --save fit.nc --report fit.html --json"
    fitted = cli("fit", PUMPS, model, options)
    assert cli("show fit.nc --time 1000 --json").json == fitted.json
    assert fitted.json["model"] == "log-logistic"
    assert "Not drawn" not in (tmp_path / "fit.html").read_text()
    study = cli(
        "study", model, "--set sigma=0.4 --reliability 0.9 --failures 10 --replicates 25 --seed 1 --json"
    )
    assert {row["method"]: row["no_estimate"] for row in json.loads(study.out)["rows"]} == {
        "bayes": 0,
        "mle": 0,
    }
