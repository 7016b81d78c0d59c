"""NUTS on the real PyMC models. Tests share model structures where they can, since each needs compiling."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import assert_share, fibres, retinopathy, shared

import withstand as ws
from withstand import priors
from withstand.inference import diagnostics

pytestmark = pytest.mark.filterwarnings("error::withstand.SamplerWarning")
INSPECTED = ws.Sample.inspected([None, 11, 21, 26, 31], [10, 20, 25, 30, None], [50, 25, 15, 9, 1])


def assert_matches_exact(fit, **question):
    assert [(check.name, check.passed) for check in fit.checks] == [
        (name, True) for name in ("r-hat", "ess", "divergences", "exact-posterior")
    ]
    sampled, exact = (
        fit.reliability(**question),
        ws.bayes(fit.model, fit.data, fit.stress).reliability(**question),
    )
    assert sampled.value == approx(
        exact.value, abs=4.5 * np.hypot(sampled.monte_carlo_error, exact.monte_carlo_error or 0)
    )


each_family = pytest.mark.parametrize(
    "model",
    [ws.Weibull(), ws.Exponential(), ws.Lognormal(), ws.Normal(), ws.LogLogistic()],
    ids=lambda m: m.name,
)


@each_family
def test_single_families(model, pumps):
    assert_matches_exact(ws.fit(model, pumps, seed=1), time=1500, system="2-of-4")


@each_family
def test_single_families_on_real_data(model):
    data_sets = [
        ws.read(shared(name)) for name in ("ball_bearings", "shock_absorber", "generator_fan", "bearing_cage")
    ]
    for data in (*data_sets, *fibres(), ws.read(shared("insulating_fluid"), where={"voltage_kv": 34})):
        assert_matches_exact(ws.fit(model, data, seed=1), time=data.latest / 2)


@pytest.mark.parametrize(
    "sample",
    [
        ws.Sample([500, 1000], [1, 0], [1, 9]),
        ws.Sample([13760, 13467, 12011, 7798, 7928], [1, 0, 0, 0, 0]),
        ws.Sample([700.0] * 5),
        ws.Sample.partial_replacement([300, 500, 900, 950], 4, 2, [2, 1, 2, 3]),
        ws.Sample([100, 200, 300], [1, 1, 0], [1e9, 2e9, 5e9]),
        INSPECTED,
    ],
    ids=["one failure", "last fails", "equal times", "replacement", "billions", "inspected"],
)
def test_hard_weibull_data(sample):
    assert_matches_exact(ws.fit(ws.Weibull(), sample, seed=2), time=sample.latest / 2)


def test_inspected_lognormal():
    assert_matches_exact(ws.fit(ws.Lognormal(), INSPECTED, seed=2), time=12)


@pytest.mark.parametrize(("stress", "common"), [(ws.Weibull(), True), (ws.Normal(), False)])
def test_stress_strength(stress, common):
    data = ws.Weibull(5, 3.3).simulate(9, 1, failures=6), ws.Weibull(5, 2.4).simulate(8, 2)
    assert_matches_exact(
        ws.fit(ws.StressStrength(ws.Weibull(), stress, common), *data, seed=3), system="2-of-4"
    )


def test_bounded_truncated_and_tabulated_priors(pumps):
    model = ws.Weibull(shape=stats.triang(0.4, loc=1, scale=3), scale=priors.Normal(3000, 1500))
    assert_matches_exact(ws.fit(model, pumps, seed=4), time=1500)


def test_marshall_olkin(cho):
    assert_matches_exact(ws.fit(ws.MarshallOlkin(shape=2), cho, seed=6), time=0.3, system="series")
    for data in (
        cho,
        ws.Pairs([1, 4, 2, 6], [3, 2.5, 5, 1.5]),
        ws.Pairs([1, 2, 3], [2, 4, 3.5]),
    ):
        assert_matches_exact(
            ws.fit(ws.MarshallOlkin(), data, seed=6), time=data.latest / 3, system="parallel"
        )


def test_marshall_olkin_on_real_data():
    eyes = retinopathy()
    assert_matches_exact(ws.fit(ws.MarshallOlkin(), eyes, seed=6), time=eyes.latest / 3, system="parallel")


each_other_pair = pytest.mark.parametrize("family", [ws.ProschanSullo, ws.Freund, ws.BlockBasu])


def usable(family, pairs):
    kept = family.family.allows_ties | ~pairs.tied
    return ws.Pairs(pairs.time_1, pairs.time_2, pairs.failed_1, pairs.failed_2, count=kept)


@each_other_pair
def test_other_pair_families(family, cho):
    """The posterior mean is checked by importance sampling from the NumPy density."""
    fit = ws.fit(family(), usable(family, cho), seed=7)
    problem, question = fit.problem, family().mission(0.3, "parallel")
    with np.errstate(all="ignore"):
        free = problem.to_unconstrained(fit.params).reshape(-1, len(problem.free)).T
        proposal = stats.multivariate_t(free.mean(axis=1), np.cov(free), df=5, seed=1)
        points = proposal.rvs(50_000)
        params = problem.from_unconstrained(points)
        logs = problem.log_posterior(points)
        weights = np.nan_to_num(np.exp(logs - proposal.logpdf(points)))
        values = np.nan_to_num(1 / (1 + np.exp(-problem.model.log_odds(params, question))))
    weights /= weights.sum()
    answer, expected = fit.reliability(0.3, "parallel"), weights @ values
    assert answer.value == approx(
        expected, abs=4.5 * np.hypot(answer.monte_carlo_error, np.linalg.norm(weights * (values - expected)))
    )


@each_other_pair
def test_other_pair_families_on_real_data(family):
    assert all(check.passed for check in ws.fit(family(), usable(family, retinopathy()), seed=7).checks)


def test_the_numba_model_serves_other_data(pumps):
    for data in (pumps, ws.Weibull(0.8, 5).simulate(700, seed=1, end_time=2)):
        first, again = (ws.fit(ws.Weibull(), data, seed=1, numba=True) for _ in range(2))
        assert_matches_exact(first, time=data.latest / 2)
        assert first.draws["posterior"].equals(again.draws["posterior"])


def test_a_seed_repeats_a_fit_and_units_do_not_matter(pumps):
    first, again = (ws.fit(ws.Weibull(), pumps, seed=8) for _ in range(2))
    assert first.draws["posterior"].equals(again.draws["posterior"])
    for unit in (1e-9, 1e9):
        scaled = ws.fit(ws.Weibull(), ws.Sample(pumps.times * unit, pumps.failed), seed=8).reliability(
            1500 * unit
        )
        assert scaled.value == approx(
            first.reliability(1500).value, abs=4.5 * np.sqrt(2) * scaled.monte_carlo_error
        )


def test_arviz_takes_the_draws(pumps):
    import arviz_stats

    draws = ws.fit(ws.Weibull(), pumps, seed=9).draws
    assert dict(draws["posterior"].sizes) == {"chain": 4, "draw": 1000}
    assert set(arviz_stats.summary(draws, ci_prob=0.9).index) == {"shape", "scale", "rate", "log_scale"}
    assert draws["sample_stats"]["diverging"].dtype == bool


def test_each_check_can_fail(pumps):
    with pytest.warns(ws.SamplerWarning, match="Raise draws="):
        short = ws.fit(ws.Weibull(), pumps, seed=1, draws=20)
    assert "FAILED" in repr(short)
    fit = ws.fit(ws.Weibull(), pumps, seed=1)
    drifting = fit.params | {"log_slope": fit.params["log_slope"] + 0.1 * np.arange(4)[:, None]}
    checks = diagnostics.convergence(fit.problem, drifting, {"diverging": np.eye(4, 1000, dtype=bool)})
    assert {check.name for check in checks if not check.passed} >= {"r-hat", "divergences"}
    other = ws.bayes(replace(fit.model, shape=priors.Gamma(8, 8)), pumps)
    with np.errstate(all="ignore"):
        assert not diagnostics.agreement(fit.problem, fit.params, other).passed


def test_the_plain_model_can_be_sampled_forwards():
    from support import prior_draws

    draws = prior_draws(ws.Weibull(stats.triang(0.4, loc=1, scale=3), priors.Uniform(2, 4)))
    assert_share(draws["shape"] < 2.2, 0.4)
    assert_share(draws["scale"] < 2.5, 0.25)


def test_what_cannot_be_sampled_says_why(cho):
    with pytest.raises(ws.Unavailable, match=r"withstand\.elicit"):
        ws.fit(ws.Weibull(2), ws.Sample([10], [0]))
    with pytest.raises(ws.WithstandError, match="nuts"):
        ws.fit(ws.ProschanSullo(), cho, engine="exact")
    with pytest.raises(ws.WithstandError, match="limit"):
        ws.fit(ws.Weibull(), [1, 2], draws=10**9)
    with pytest.raises(ws.WithstandError, match="nothing to estimate"):
        ws.fit(ws.Weibull(1, 2), [1, 2])
