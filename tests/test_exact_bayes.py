"""Quadrature posteriors against a plain grid built from SciPy's densities."""

import numpy as np
import preliz
import pytest
from pytest import approx
from scipy import stats
from support import assert_share, scipy_log_likelihood

import withstand as ws
from withstand import priors
from withstand.priors.foreign import as_prior

LIFE = ws.Sample([2.1, 3.4, 4.4, 6.0, 7.7, 9.0], [1, 1, 1, 1, 1, 0], [1, 2, 1, 1, 1, 4])
INSPECTED = ws.Sample.inspected([None, 3, 6, 9], [3, 6, 9, None], [2, 4, 3, 4])
DEFAULT_SHAPE = stats.lognorm(1.5, scale=np.exp(0.7))


def weibull(shape, scale):
    return stats.weibull_min(shape, scale=scale)


def lognormal(slope, median):
    return stats.lognorm(1 / slope, scale=median)


# A model, SciPy's law and the prior's density, each by (slope, scale), and the data.
CASES = {
    "default": (ws.Weibull(), weibull, lambda c, s: DEFAULT_SHAPE.pdf(c) / s, LIFE),
    "inspected": (ws.Weibull(), weibull, lambda c, s: DEFAULT_SHAPE.pdf(c) / s, INSPECTED),
    "gamma rate": (
        ws.Weibull(priors.Gamma(4, 2), rate=priors.Gamma(2, 30)),
        weibull,
        lambda c, s: (
            stats.gamma.pdf(c, 4, scale=0.5) * stats.gamma.pdf(s**-c, 2, scale=1 / 30) * c * s ** (-c - 1)
        ),
        LIFE,
    ),
    "scipy priors": (
        ws.Weibull(stats.weibull_min(3, scale=2), stats.norm(9, 3)),
        weibull,
        lambda c, s: stats.weibull_min.pdf(c, 3, scale=2) * stats.norm.pdf(s, 9, 3),
        LIFE,
    ),
    "lognormal": (ws.Lognormal(), lognormal, lambda c, s: DEFAULT_SHAPE.pdf(c) / s, LIFE),
}


@pytest.mark.parametrize("case", CASES)
def test_against_a_grid(case):
    model, law, prior, data = CASES[case]
    slope, scale = np.meshgrid(
        np.geomspace(0.03, 12, 500), np.exp(2.1 + 0.2 * np.sinh(np.linspace(-4, 5.5, 900)))
    )
    with np.errstate(all="ignore"):
        logs = scipy_log_likelihood(law(slope[..., None], scale[..., None]), data)
        weights = np.nan_to_num(
            np.exp(logs) * prior(slope, scale) * slope * scale * np.gradient(np.log(scale), axis=0)
        )
    weights /= weights.sum()
    reliability = stats.binom.sf(1, 3, law(slope, scale).sf(2.5))
    posterior = ws.bayes(model, data)
    answer = posterior.reliability(2.5, "2-of-3")
    assert answer.value == approx(np.sum(weights * reliability), abs=2e-6)
    # The grid's own steps limit how well it gives a probability below a point.
    assert np.sum(weights[reliability < answer.quantile(0.05)]) == approx(0.05, abs=3e-4)
    assert np.sum(weights[law(slope, scale).ppf(0.1) < posterior.b_life(10).quantile(0.9)]) == approx(
        0.9, abs=3e-4
    )
    draws = ws.fit(model, data, engine="exact", seed=1, draws=10_000)
    assert_share(
        draws.params["location"] < np.log(posterior.b_life(63.2121 if law is weibull else 50).quantile(0.2)),
        0.2,
    )
    assert draws.reliability(2.5, "2-of-3").value == approx(
        answer.value, abs=4.5 * draws.reliability(2.5, "2-of-3").monte_carlo_error
    )


def test_normal_with_the_reference_prior_is_students_t():
    data = np.array([9.1, 10.4, 8.7, 11.9, 10.2, 9.9])
    posterior = ws.bayes(ws.Normal(sd=priors.Vague()), data)
    assert posterior.parameter("mean").interval() == approx(
        stats.t(5, data.mean(), stats.sem(data)).interval(0.95), abs=1e-5
    )
    limits = np.sqrt(5 * data.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 5))
    assert posterior.parameter("sd").interval() == approx(limits, rel=1e-5)
    assert posterior.reliability(8).value == approx(
        stats.t.sf(8, 5, data.mean(), data.std(ddof=1) * np.sqrt(7 / 6)), abs=1e-7
    )


def test_a_uniform_prior_bounds_the_parameter():
    posterior = ws.bayes(ws.Exponential(priors.Uniform(0.05, 0.2)), LIFE)
    law = stats.gamma(7, scale=1 / (LIFE.count @ LIFE.times))
    low, high = law.cdf([0.05, 0.2])
    assert posterior.parameter("rate").quantile(0.9) == approx(law.ppf(low + 0.9 * (high - low)), rel=1e-5)


@pytest.mark.parametrize("stress_is_known", [True, False])
def test_one_normal_side_known(stress_is_known):
    data, unknown, known = np.array([9.1, 10.4, 8.7, 11.9]), ws.Normal(sd=1), ws.Normal(7, 2)
    if stress_is_known:
        answer = ws.bayes(ws.StressStrength(unknown, known), data).reliability()
    else:
        answer = ws.bayes(ws.StressStrength(known, unknown), stress=data).reliability()
    gap = (data.mean() - 7) * (1 if stress_is_known else -1)
    assert answer.value == approx(stats.norm.cdf(gap / np.sqrt(5.25)), abs=1e-7)
    assert answer.lower_bound(0.9) == approx(
        stats.norm.cdf(stats.norm.ppf(0.1, gap, 0.5) / np.sqrt(5)), abs=1e-6
    )


@pytest.mark.parametrize(
    "foreign",
    [
        stats.gamma(3, scale=2),
        stats.lognorm(0.4, scale=3),
        stats.norm(2, 1),
        stats.uniform(1, 2),
        stats.t(4, 1, 2),
        stats.invgamma(3, scale=2),
        stats.halfnorm(scale=2),
        stats.beta(2, 3),
        stats.expon(scale=3),
        stats.beta(2, 3, loc=1, scale=4),
        stats.gamma(2, loc=1),
        stats.loguniform(1, 9),
        stats.gumbel_r(3, 1),
        preliz.Gamma(mu=2, sigma=1),
        preliz.Weibull(2, 3),
    ],
)
def test_foreign_priors_keep_their_distribution(foreign):
    prior, shares = as_prior("shape", foreign), np.array([0.01, 0.3, 0.95])
    points = foreign.ppf(shares)
    assert prior.quantile(shares) == approx(points, rel=1e-4)
    assert prior.cdf(points) == approx(shares, abs=1e-5)
    assert prior.log_density(points) == approx(foreign.logpdf(points), abs=2e-4)


@pytest.mark.parametrize("bad", [stats.poisson(3), stats.norm, preliz.Normal(), stats.norm([1, 2])])
def test_what_is_not_a_prior_is_refused(bad):
    with pytest.raises(ws.WithstandError, match="continuous SciPy or PreliZ"):
        ws.Weibull(shape=bad)


def test_with_billions_of_units_the_mean_is_the_mle():
    table = ws.compare(ws.Weibull(), ws.Sample([100, 200, 300], [1, 1, 0], [1e9, 2e9, 5e9]), time=150)
    assert table["bayes"].reliability == approx(table["mle"].reliability, abs=2e-8)
