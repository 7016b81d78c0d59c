"""Pass/fail results, against reference values, SciPy and sums over every outcome."""

import numpy as np
import pytest
from diagram_cases import cases
from pytest import approx
from scipy import integrate, optimize, stats
from support import reason, system_of

import withstand as ws
from withstand import priors


@pytest.mark.parametrize("case", cases("A_pass_fail").values(), ids=cases("A_pass_fail"))
def test_every_estimator(case):
    data = ws.Trials(case["tests"], case["failures"])
    table = ws.compare(ws.PassFail(), data, system=system_of(case), bound="lower")
    found = table["mle"].failure_probability, table["mle"].failure_upper, table.answer.failure_upper
    exact = case["exact_failure_upper"]
    assert found == approx((case["mle_failure"], exact, exact), rel=1e-8, abs=0)
    found = table["bayes"].failure_probability, table["bayes"].failure_upper
    assert found == approx((case["bayes_failure"], case["credible_failure_upper"]), rel=1e-7, abs=0)
    if case["umvue"] is None:
        assert "no unbiased estimator exists" in reason(table, "umvue")
    else:
        assert table["umvue"].reliability == approx(case["umvue"], rel=1e-12)


def test_a_success_run_needs_no_time_or_shape(cli):
    answer = cli("compare --tests 59 --failures 0 --target 0.95 --json").json
    assert answer["answer"]["lower"] == approx(0.05 ** (1 / 59))
    assert (answer["answer"]["verdict"], answer["answer"]["time"], answer["cautions"]) == (
        "demonstrated",
        None,
        [],
    )
    assert cli("plan --model pass-fail --reliability 0.95 --json").json["units"] == 59
    assert "Not demonstrated" in cli("compare --tests 58 --failures 0 --target 0.95").out


def test_other_intervals_and_extreme_results():
    data = ws.Trials(40, 6)
    low, high = (
        optimize.brentq(
            lambda p: stats.binom.logpmf(34, 40, [0.85, p]) @ [2, -2] - stats.chi2.ppf(0.95, 1), *ends
        )
        for ends in ((0.5, 0.85), (0.85, 0.999))
    )
    row = ws.compare(ws.PassFail(), data, interval="likelihood")["mle"]
    assert (row.lower, row.upper) == approx((low, high))
    row = ws.compare(ws.PassFail(), data, interval="wald")["mle"]
    assert (row.lower, row.upper) == approx(stats.norm.interval(0.95, 0.85, np.sqrt(0.85 * 0.15 / 40)))
    table = ws.compare(ws.PassFail(), ws.Trials(5, 5), target=0.5)
    assert (table.answer.lower, table.answer.reliability, table["mle"].reliability) == approx((0, 1 / 7, 0))


@pytest.mark.parametrize(
    ("model", "density"),
    [
        (ws.PassFail(priors.Beta(20, 2)), stats.beta(20, 2).pdf),
        (ws.PassFail(p_fail=priors.Beta(2, 20)), stats.beta(20, 2).pdf),
        (
            ws.PassFail(p_fail=priors.LogNormal(-3, 0.7)),
            lambda p: stats.lognorm(0.7, scale=np.exp(-3)).pdf(1 - p),
        ),
    ],
)
def test_stated_priors(model, density):
    def moment(power):
        return integrate.quad(lambda p: p**power * density(p) * stats.binom.pmf(2, 25, 1 - p), 0, 1)[0]

    table = ws.compare(model, ws.Trials(25, 2), system="2-of-2")
    allowed = 4.5 * (table["bayes"].monte_carlo_error or 1e-8)
    assert table["bayes"].reliability == approx(moment(2) / moment(0), abs=allowed)
    assert table.answer.lower_without_prior == approx(stats.beta.ppf(0.05, 23, 3) ** 2)


def test_a_study_is_a_sum_over_outcomes():
    study = ws.study(ws.PassFail(), 30, reliability=0.9, system="2-of-3", bound="lower")
    rows, p = (
        {row["method"]: row for row in study.rows},
        optimize.brentq(lambda p: 3 * p**2 - 2 * p**3 - 0.9, 0, 1),
    )
    passes = np.arange(31)
    chances = stats.binom.pmf(passes, 30, p)
    assert rows["umvue"]["bias"] == approx(0, abs=1e-12) and rows["mle"]["exact"]
    assert rows["mle"]["bias"] == approx(chances @ stats.binom.sf(1, 3, passes / 30) - 0.9)
    assert rows["bayes"]["coverage"] == approx(chances @ (stats.beta.ppf(0.05, passes + 1, 31 - passes) <= p))
    simulated = ws.study(
        ws.PassFail(p), 30, system="2-of-3", methods="mle", simulate=True, replicates=200, seed=1, workers=1
    )
    assert simulated.rows[0]["mse"] == approx(rows["mle"]["mse"], abs=4 * simulated.rows[0]["mse_error"])


def test_a_plan_with_a_prior():
    plan = ws.plan(0.95, level=0.9, failures=1, prior=ws.PassFail(priors.Beta(30, 2)))
    risks = [stats.beta.cdf(0.95, 30 + units - 1, 3) for units in (plan.units - 1, plan.units)]
    assert risks[0] > 0.1 >= risks[1]
    assert plan.assurance == approx(stats.betabinom.cdf(1, plan.units, 2, 30))


def test_a_fit_is_saved_drawn_and_reported(cli, write, tmp_path):
    write("Serial,Result\n" + "".join(f"S-{n},{'Fail' if n == 3 else 'Pass'}\n" for n in range(20)))
    fitted = cli("fit data.csv --engine exact --seed 1 --save fit.nc --plot p.png --report r.html --json")
    assert fitted.json["data"]["units"] == 20 and fitted.row("bayes")["reliability"] == approx(20 / 22)
    assert cli("show fit.nc --json").json == fitted.json
    assert "not drawn" not in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tests 5 --failures 6", "6 failures cannot come from 5 tests"),
        ("--tests 5 --failures -1", "whole number, 0 or more"),
        ("--tests 0 --failures 0", "1 or more"),
        ("--tests 5", "Give both numbers"),
        ("--tests 5 --failures 0 --time 10", "no clock"),
        ("--tests 5 --failures 0 --b-life 10", "no clock"),
        ("--tests 5 --failures 0 --age 10", "no clock"),
        ("--tests 5 --failures 0 --model weibull", "needs times or loads"),
        ("--tests 5 --failures 0 --model marshall-olkin", "needs times or loads"),
        ("--model pass-fail", "no test results"),
    ],
)
def test_refusals(cli, flags, message):
    outcome = cli("compare", flags)
    assert outcome.status == 2 and message in outcome.err
