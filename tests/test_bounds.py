"""The bound to quote, against its textbook forms and a direct quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import parameters, reason, scipy_log_likelihood, shared

import withstand as ws
from withstand import priors

TIMED = ws.Sample([300, 700, 900, 1000], [1, 1, 1, 0], [1, 1, 1, 17])
NONE_FAILED = ws.Sample([400, 1000], [0, 0], [5, 30])


def test_the_shock_absorbers():
    answer = ws.compare(ws.Weibull(), shared("shock_absorber"), time=10_000, target=0.9).answer
    assert (answer.method, answer.verdict) == ("conservative", "not demonstrated")
    assert (round(answer.reliability, 4), np.floor(answer.lower * 1e4) / 1e4) == (0.9482, 0.8821)


def test_a_known_shape_gives_chi_squared():
    exposure = TIMED.count @ TIMED.times**2

    def reliability(freedom, p):
        return np.exp(-(500**2) * stats.chi2.ppf(p, freedom) / (2 * exposure))

    table = ws.compare(ws.Weibull(2), TIMED, time=500, interval="exact")
    assert table.answer.lower == approx(reliability(8, 0.95))
    for row in (table["mle"], table["conservative"]):
        assert (row.lower, row.upper) == approx((reliability(8, 0.975), reliability(6, 0.025)))
    assert "safe side" in table["mle"].note
    rate = parameters(table)["rate"]
    assert (rate.lower, rate.upper) == approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / (2 * exposure))
    assert ws.compare(ws.Weibull(2), TIMED, time=500)["mle"].interval == "likelihood"


def test_a_fallback_from_an_exact_interval_says_so_without_a_time(cho):
    for model, data in ((ws.Weibull(), TIMED), (ws.MarshallOlkin(shape=2), cho)):
        assert "no exact interval" in str(ws.compare(model, data, interval="exact"))
    assert "no exact interval" in parameters(ws.compare(ws.Weibull(), TIMED, interval="exact"))["shape"].note


LAWS = {
    "weibull": (ws.Weibull(), 0.7, lambda slope, scale: stats.weibull_min(slope, scale=scale)),
    "lognormal": (ws.Lognormal(), 0.7, lambda slope, scale: stats.lognorm(1 / slope, scale=scale)),
    "log-logistic": (ws.LogLogistic(), 0.7, lambda slope, scale: stats.fisk(slope, scale=scale)),
}


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize(
    "data",
    [
        ws.Sample([300, 420, 550, 700, 800, 900, 1000], [1, 1, 0, 1, 1, 1, 0], [1, 1, 3, 1, 1, 1, 9]),
        ws.Sample.inspected([None, 300, 600, 1000], [300, 600, 1000, None], [1, 3, 4, 9]),
    ],
    ids=["timed", "inspected"],
)
def test_the_conservative_bound_weights_by_the_expected_failures(family, data):
    model, centre, law = LAWS[family]
    log_slopes, scores = np.meshgrid(np.linspace(-2.5, 2.7, 260), np.linspace(-3, 3, 700))
    slopes = np.exp(log_slopes)[..., None]
    grid = law(slopes, 1000 * np.exp(scores[..., None] / slopes))
    with np.errstate(all="ignore"):
        prior = (
            stats.norm.logpdf(log_slopes, centre, 1.5) - log_slopes
        )  # flat in the log scale, not the score
        weights = np.exp(scipy_log_likelihood(grid, data) + prior) * -(grid.logsf(data.times) @ data.count)
    weights = np.nan_to_num(weights) / np.nansum(weights)
    answer = ws.compare(model, data, time=500, bound="lower").answer
    assert weights[grid.sf(500)[..., 0] < answer.lower].sum() == approx(0.05, abs=5e-4)
    assert weights[grid.ppf(0.1)[..., 0] < answer.b10_lower].sum() == approx(0.05, abs=5e-4)


def test_draws_are_weighted_where_there_is_no_exact_posterior():
    survivors = np.linspace(500, 1000, 2500)
    many = ws.Sample([600, *survivors], np.arange(2501) == 0)
    few = ws.Sample([600, *survivors.reshape(-1, 10).mean(axis=1)], np.arange(251) == 0, [1] + [10] * 250)
    table = ws.fit(ws.Lognormal(), many, seed=1).compare(800)
    assert "limited to" in reason(table, "bayes")
    exact = [ws.compare(ws.Lognormal(), few, time=800, level=level).answer.lower for level in (0.98, 0.92)]
    assert table.answer.method == "conservative"
    assert exact[0] < table.answer.lower < exact[1]  # 0.03 is 4.5 errors at 1,000 effective draws


@given(
    st.floats(0.5, 0.999),
    st.sampled_from([0.6, 0.9, 0.95, 0.99]),
    st.integers(0, 4),
    st.sampled_from([None, "2-of-3", "2-of-2"]),
    st.sampled_from([ws.Weibull(), ws.Exponential(), ws.Lognormal(), ws.Normal(), ws.Weibull(2)]),
    st.booleans(),
)
def test_a_plan_and_its_verdict_agree(target, level, failures, system, model, last_at_the_end):
    def verdict(units, failed):
        times = [*np.linspace(0, 1000, failed + 2 - last_at_the_end)[1 : failed + 1], 1000]
        data = ws.Sample(times, np.arange(failed + 1) < failed, [1] * failed + [units - failed])
        return ws.compare(model, data, time=1000, system=system, target=target, level=level).answer.verdict

    units = ws.plan(target, 1000, level=level, failures=failures, system=system).units
    assert verdict(units, failures) == "demonstrated"
    if units > failures + 1:
        assert verdict(units - 1, failures) == verdict(units, failures + 1) == "not demonstrated"


def test_an_exact_tie_is_demonstrated_and_reads_so():
    answer = ws.compare(ws.Weibull(), ws.Sample([1], [0], [2]), time=1, target=0.5, level=0.75).answer
    assert (ws.plan(0.5, level=0.75).units, answer.verdict) == (2, "demonstrated")
    close = ws.compare(ws.Weibull(), ws.Sample([1], [0], [59]), time=1, target=0.9504).answer
    assert "at least 0.9504 " in close.text


def test_one_failure_in_59_is_clopper_pearson():
    table = ws.compare(ws.Weibull(), ws.Sample([400, 1000], [1, 0], [1, 58]), time=1000, target=0.95)
    assert (table.answer.lower, table.answer.verdict) == (
        approx(stats.beta.ppf(0.05, 58, 2)),
        "not demonstrated",
    )
    row = table["conservative"]
    assert (row.lower, row.upper) == approx(tuple(stats.binomtest(58, 59).proportion_ci()))


def test_no_failures():
    def answer(model, **question):
        return ws.compare(model, NONE_FAILED, **question).answer

    assert answer(ws.Weibull(), time=400).lower == approx(0.05 ** (1 / 35))
    assert answer(ws.Weibull(), time=401).lower == approx(0.05 ** (1 / 30))
    assert (answer(ws.Weibull(), time=1001).lower, answer(ws.Weibull(), time=400).reliability) == (None, None)
    assert answer(ws.Weibull(), time=1001, target=0.1).verdict == "not demonstrated"
    assert answer(ws.Weibull()).b10_lower == approx(1000)  # 29 survivors are enough
    assert answer(ws.Exponential(), time=2000).lower == approx(0.05 ** (2000 / 32_000))
    # At the bound, the chance of seeing no failure is 5%.
    mu = np.log(700) + 0.5 * stats.norm.ppf(answer(ws.Lognormal(sigma=0.5), time=700).lower)
    assert scipy_log_likelihood(stats.lognorm(0.5, scale=np.exp(mu)), NONE_FAILED) == approx(np.log(0.05))


def test_which_bound_is_quoted(cho):
    stated = ws.Weibull(2, rate=priors.Gamma(2, 2e7))
    loaded = ws.StressStrength(ws.Weibull(), ws.Weibull(), common_shape=True)
    for model, data, stress, question in [
        (ws.Weibull(), [300, 500, 900], None, {"time": 200}),
        (stated, TIMED, None, {"time": 1000}),
        (loaded, TIMED, [100, 150, 300], {}),
        (ws.MarshallOlkin(), cho, None, {"time": 0.3, "system": "series"}),
    ]:
        table = ws.compare(model, data, stress, bound="lower", level=0.9, **question)
        assert (table.answer.method, table.answer.lower) == ("bayes", approx(table["bayes"].lower))
    beside = ws.compare(stated, TIMED, time=1000).answer.lower_without_prior
    assert beside == approx(stats.beta.ppf(0.05, 17, 4))


def test_without_a_posterior_few_failures_give_no_bound():
    few, many = (ws.Freund(1, 1, 2, 2, 1).simulate(pairs, seed=1) for pairs in (4, 30))
    question = {"time": 0.05, "system": "series", "target": 0.1}
    assert ws.compare(ws.Freund(shape=1), few, **question).answer.verdict == "not demonstrated"
    assert ws.compare(ws.Freund(shape=1), many, **question).answer.method == "mle"


def test_a_study_shows_that_the_bound_holds_where_bayes_does_not():
    design = ws.Design(59, end_time=1)
    rows = ws.study(
        ws.Exponential(), design, reliability=0.949, time=1, bound="lower", replicates=300, seed=1, workers=1
    ).rows
    found = {row["method"]: row for row in rows}
    # Clopper-Pearson exceeds the truth only with no failure; Bayes has no answer then, and does so with one.
    none, one = stats.binom.pmf([0, 1], 59, 0.051)
    for method, expected in (("conservative", 1 - none), ("bayes", 1 - one / (1 - none))):
        assert found[method]["coverage"] == approx(expected, abs=4.5 * found[method]["coverage_error"])
    assert found["bayes"]["coverage"] < 0.9 < found["conservative"]["coverage"]
    assert found["conservative"]["bias"] is None


@pytest.mark.parametrize("family", LAWS)
def test_rank_regression(family):
    model, _, law = LAWS[family]
    data = ws.Sample([30, 10, 30, 45, 80, 60, 95], [0, 1, 1, 0, 1, 1, 0], [1, 1, 2, 2, 1, 1, 3])
    units = sorted(
        (t, not f) for t, f, n in zip(data.times, data.failed, data.count, strict=True) for _ in range(int(n))
    )
    rank, points = 0, []
    for place, (time, suspended) in enumerate(units):
        if not suspended:
            rank += (len(units) + 1 - rank) / (1 + len(units) - place)
            points.append((np.log(law(1, 1).ppf((rank - 0.3) / (len(units) + 0.4))), np.log(time)))
    line = stats.linregress(*np.transpose(points))
    table, fitted = ws.compare(model, data, time=50), law(1 / line.slope, np.exp(line.intercept))
    assert (table["rank-regression"].reliability, table["rank-regression"].lower) == (
        approx(fitted.sf(50)),
        None,
    )
    assert parameters(table, "rank-regression")["b10"].value == approx(fitted.ppf(0.1))
    assert "two distinct" in reason(ws.compare(model, [5, 5], time=1), "rank-regression")


def test_a_plan_lists_other_allowances_and_a_good_designs_chance():
    plan = ws.plan(0.95, good=0.99)
    assert [(each.failures, each.units) for each in plan.alternatives] == [
        (0, 59),
        (1, 93),
        (2, 124),
        (3, 153),
    ]
    for each in plan.alternatives:
        assert each.good_design_passes == approx(stats.binom.cdf(each.failures, each.units, 0.01))
    longer = ws.plan(0.9, 100, shape=2, units=3, failures=1)
    fails = 1 - 0.975 ** ((longer.test_time / 100) ** 2)
    assert longer.good_design_passes == approx(stats.binom.cdf(1, 3, fails))
    assert [each.failures for each in longer.alternatives] == [0, 1, 2]
    with pytest.raises(ws.WithstandError, match="must beat"):
        ws.plan(0.95, good=0.9)
