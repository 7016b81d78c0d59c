"""One contract for every single-component family, against SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from support import (
    assert_share,
    frozen,
    log_likelihood_by_row,
    numpy_log_likelihood,
    pymc_log_likelihood,
    scipy_log_likelihood,
)

import withstand as ws
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.problem import Problem
from withstand.models.registry import FAMILIES

KNOWN = [
    ws.Weibull(1.7, 9),
    ws.Exponential(0.12),
    ws.Lognormal(1.9, 0.7),
    ws.Normal(8, 3),
    ws.LogLogistic(1.9, 0.4),
    ws.Gamma(2.6, 3),
    ws.GumbelMin(9, 3),
    ws.GumbelMax(6, 3),
    ws.ThresholdWeibull(1.7, 8, 0.8),
]
SAMPLES = {
    "censored": ws.Sample([2, 5, 7, 11, 13, 0], [1, 0, 1, 1, 0, 0], [1, 3, 2, 1, 4, 1]),
    "same-age": ws.Sample.partial_replacement([2, 5, 7, 11], 4, 2, replacement="same-age"),
    "inspected": ws.Sample.inspected([None, 3, 6, 9, 12], [3, 6, 6, 12, None], [2, 3, 1, 2, 4]),
}
each_family = pytest.mark.parametrize("model", KNOWN, ids=lambda model: model.name)


def test_every_family_is_under_contract():
    from support import PAIR_FAMILIES

    assert set(FAMILIES) == {model.name for model in KNOWN} | {*PAIR_FAMILIES, "pass-fail"}


@each_family
def test_a_known_model_evaluates(model):
    law = frozen(model)
    assert model.reliability([4, 9], "2-of-5") == approx(stats.binom.sf(1, 5, law.sf([4, 9])))
    assert model.failure_probability(1e-9, "1-of-3") == approx(law.cdf(1e-9) ** 3, rel=1e-9, abs=0)
    assert (model.mean_life(), model.b_life(5)) == approx((law.mean(), law.ppf(0.05)))
    assert stats.kstest(model.simulate(2000, seed=1).times, law.cdf).pvalue > 1e-3


@each_family
@pytest.mark.parametrize("layout", SAMPLES)
def test_likelihoods_agree(model, layout):
    sample = SAMPLES[layout]
    expected = scipy_log_likelihood(frozen(model), sample)
    by_row = log_likelihood_by_row(model, sample) @ sample.count
    assert [numpy_log_likelihood(model, sample), pymc_log_likelihood(model, sample), by_row] == approx(
        [expected] * 3, abs=1e-10
    )


@each_family
def test_many_rows_are_condensed_without_loss(model):
    sample = model.simulate(30_000, seed=2, censoring=ws.Exponential(0.1))
    assert numpy_log_likelihood(model, sample) == approx(
        scipy_log_likelihood(frozen(model), sample), abs=1e-7
    )


@each_family
@pytest.mark.parametrize("end", [None, 1.0], ids=["many failures", "few failures"])
def test_the_condensed_form_holds_far_from_the_estimates(model, end):
    sample = model.simulate(3000, seed=5, censoring=ws.Exponential(0.1), end_time=end)
    problem = Problem.of(type(model)(), sample)
    with np.errstate(all="ignore"):
        points = problem.to_unconstrained(problem.pilot_params())
        params = problem.from_unconstrained(
            points + np.random.default_rng(6).uniform(-1, 1, (40, len(points)))
        )
        by_row = problem.log_likelihood_by_row(params, "") @ sample.count
        assert problem.log_likelihood(params) == approx(by_row, rel=1e-10)


def test_condensed_exposure_holds_for_every_shape():
    rng = np.random.default_rng(3)
    points, weights = 5 * rng.standard_t(3, 50_000), rng.integers(1, 100, 50_000).astype(float)
    exposure = Exposure.of(points, weights)
    assert len(exposure.gaps) < 300
    for shape in np.geomspace(1e-4, 1e4, 33):
        direct = np.log(weights @ np.exp(shape * (points - points.max())))
        assert exposure.log(shape, points.max()) == approx(direct, abs=1e-12)


@each_family
@pytest.mark.parametrize(
    "stress",
    [
        ws.Weibull(0.6, 3),
        ws.Lognormal(1, 1.5),
        ws.Normal(2, 4),
        ws.LogLogistic(1, 1.2),
        ws.Gamma(0.7, 4),
        ws.GumbelMin(4, 2),
        ws.GumbelMax(2, 2),
        ws.ThresholdWeibull(0.8, 2, 1),
    ],
    ids=lambda m: m.name,
)
def test_any_strength_under_any_stress(model, stress):
    strength, load = frozen(model), frozen(stress)
    expected = integrate.quad(
        lambda p: stats.binom.sf(1, 3, strength.sf(load.ppf(p))),
        0,
        1,
        points=[load.cdf(0), load.cdf(8)],
        epsabs=1e-11,
    )[0]
    assert ws.StressStrength(model, stress).reliability(system="2-of-3") == approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("strength", "stress", "expected"),
    [
        (ws.Weibull(3, 250), ws.Lognormal(5.07, 3), "4.65726e-01"),
        (ws.Weibull(0.7, 1000), ws.Weibull(0.7, 100), "1.66338e-01"),
        (ws.Normal(300, 20), ws.Normal(20, 20), "2.09191e-23"),
    ],
)
def test_known_failure_probabilities(strength, stress, expected):
    assert f"{ws.StressStrength(strength, stress).failure_probability():.5e}" == expected


@pytest.mark.parametrize(("gap", "spread"), [(30, 1e-4), (1e5, 1e4), (-25, 1), (0.3, 1e-6), (50, 1.3)])
def test_interference_of_very_unlike_distributions(gap, spread):
    model = ws.StressStrength(ws.Normal(gap, spread), ws.Normal(0, 1))
    margin = gap / np.hypot(1, spread)
    assert [model.reliability(), model.failure_probability()] == approx(
        stats.norm.cdf([margin, -margin]), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("shape", [0.7, 1, 2])
@pytest.mark.parametrize(
    "design",
    [
        ws.Design(10, failures=10, replaced=5),
        ws.Design(10, failures=10, replaced=5, replacement="same-age"),
        ws.Design(3, failures=10, replaced=9),
        ws.Design(15, removals=[2, 0, 0, 0, 1, 0, 0, 0, 0, 2]),
    ],
    ids=str,
)
def test_rate_times_exposure_is_gamma(design, shape):
    samples = (ws.Weibull(shape, rate=0.3).simulate(design, seed) for seed in range(500))
    pivots = [0.3 * (sample.count * ~sample.continued) @ sample.times**shape for sample in samples]
    assert stats.kstest(pivots, stats.gamma(10).cdf).pvalue > 1e-3


def test_time_and_random_censoring():
    sample = ws.Exponential(1).simulate(20_000, seed=4, end_time=2, censoring=ws.Exponential(0.5))
    assert_share(sample.failed, (1 - np.exp(-3)) / 1.5)
    assert not sample.failure_terminated


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ws.Weibull(shape=-1), "above 0"),
        (lambda: ws.Weibull(scale=1, rate=1), "only one"),
        (lambda: ws.Normal(mean="high"), "must be a number"),
        (lambda: ws.Weibull(2).reliability(1), "no value for: scale"),
        (lambda: ws.Weibull(2, 1).reliability(1, "5-of-4"), "cannot exist"),
        (lambda: ws.Weibull(2, 1).reliability(1, "1-of-5000"), "limit"),
        (lambda: ws.Weibull(2, 1).reliability(-1), "shorter than 0"),
        (lambda: ws.StressStrength(ws.Weibull(2), ws.Weibull(3), common_shape=True), "both 2.0 and 3.0"),
        (lambda: ws.StressStrength(ws.Weibull(), ws.Normal(), common_shape=True), "no shape in common"),
        (lambda: ws.compare(ws.StressStrength(ws.Weibull(), ws.Normal()), [1, 2]), "no stress data"),
        (lambda: ws.compare(ws.Weibull(), [1, 2], stress=[1, 2]), "StressStrength"),
        (lambda: ws.compare(ws.Weibull(), [1, 2], time=1, level=95), "write 0.95"),
    ],
)
def test_bad_models_and_questions(build, message):
    with pytest.raises(ws.WithstandError, match=message):
        build()


@pytest.mark.parametrize("model", [ws.Weibull(1.5, 1), ws.Weibull(25, 1), ws.Lognormal(0, 0.5)], ids=str)
def test_many_inspection_intervals_are_thinned_with_little_loss(model):
    lives, gaps = model.simulate(20_000, seed=1).times, np.random.default_rng(1).uniform(0.1, 0.5, 20_000)
    starts = np.floor(lives / gaps) * gaps
    sample, law = ws.Sample.inspected(starts, starts + gaps), frozen(model)
    with np.errstate(all="ignore"):
        assert Problem.of(model, sample).likelihoods[0].condensed.rows_visited < 5_000
    expected = np.log(law.sf(starts) - law.sf(starts + gaps)).sum()
    assert numpy_log_likelihood(model, sample) == approx(expected, abs=1e-4)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("spread", [0.01, 1, 30])
def test_an_exposure_at_many_shapes_is_that_at_each(spread, late):
    rng = np.random.default_rng(4)
    ages, shapes = rng.normal(size=(2, 300)), np.exp(spread * rng.standard_t(3, 2_000).clip(-9, 9))
    each = [
        Exposure.of(own[:n], np.ones(n), own[:n] - 1 if late else None)
        for own, n in zip(ages, (300, 7), strict=True)
    ]
    expected = np.array([[one.log(shape, one.top) for one in each] for shape in shapes])
    assert each[0].log(shapes, each[0].top) == approx(expected[:, 0], abs=1e-10)
    stack = Exposure.stacked(each)
    assert stack.log(shapes[:, None], stack.top) == approx(expected, abs=1e-10)


def test_inspections_alone_give_one_answer_in_any_units():
    starts = np.floor(ws.Weibull(60, 1).simulate(40, seed=1).times * 100) / 100
    plain, tiny = (
        ws.compare(ws.Weibull(), ws.Sample.inspected(starts * unit, (starts + 0.01) * unit), time=0.97 * unit)
        for unit in (1, 1e-9)
    )
    for method in ("mle", "bayes"):
        assert tiny[method].reliability == approx(plain[method].reliability, rel=1e-6)
