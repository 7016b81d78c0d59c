"""The closed-form estimators against reference values, and their defining properties by quadrature."""

from math import comb

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats
from support import REFERENCE, exposed, one_estimate, parameters, reason, system_of

import withstand as ws
from withstand import priors

BOTH = ws.StressStrength(ws.Exponential(), ws.Exponential())


def loaded(case, model=BOTH, **options):
    return ws.compare(
        model, exposed(*case["strength"]), exposed(*case["stress"]), system=system_of(case), **options
    )


@pytest.mark.parametrize("shape", [1, 2.5])
@pytest.mark.parametrize("case", REFERENCE["mission"], ids=system_of)
def test_mission(case, shape):
    data = ws.Sample([(case["exposure"] / case["failures"]) ** (1 / shape)], count=[case["failures"]])
    table = ws.compare(ws.Weibull(shape), data, time=case["u"] ** (1 / shape), system=system_of(case))
    for method in ("mle", "umvue", "bayes"):
        assert table[method].reliability == approx(case[method], abs=1e-9)
    assert table["mle"].interval == "exact"
    assert (table["mle"].lower, table["mle"].upper) == approx((table["bayes"].lower, table["bayes"].upper))


@pytest.mark.parametrize("case", REFERENCE["stress_strength"], ids=system_of)
def test_stress_strength(case):
    table, umau = loaded(case), loaded(case, interval="umau")["mle"]
    for method in ("mle", "umvue", "bayes"):
        assert table[method].reliability == approx(case[method], abs=1e-9)
    for method in ("mle", "bayes"):
        assert [table[method].lower, table[method].upper] == approx(case["equal_tailed"], abs=1e-9)
    assert [umau.lower, umau.upper] == approx(case["umau"], abs=1e-9)
    assert table["umvue"].usable == (case["umvue"] <= 1)


@pytest.mark.parametrize("case", REFERENCE["known_stress_umvue"], ids=system_of)
def test_known_stress(case):
    model = ws.StressStrength(ws.Exponential(), ws.Exponential(rate=case["stress_rate"]))
    table = ws.compare(model, exposed(*case["strength"]), system=system_of(case))
    assert table["umvue"].reliability == approx(case["umvue"], abs=1e-9)


def test_gamma_priors():
    case = REFERENCE["stress_strength_gamma_priors"]
    sides = (ws.Exponential(priors.Gamma(*case[f"{side}_prior"])) for side in ("strength", "stress"))
    bayes = loaded(case, ws.StressStrength(*sides))["bayes"]
    assert [bayes.reliability, bayes.lower, bayes.upper] == approx(
        [case["bayes"], *case["interval"]], abs=1e-9
    )


def test_corrected_mle():
    case = {"s": 2, "k": 4, "stress": [4, 4 / 2.6], "strength": [7, 7]}
    assert loaded(case)["mle-corrected"].reliability == approx(0.883924, abs=5e-7)


def test_wald_interval_has_the_large_sample_variance():
    case, ratio = {"s": 2, "k": 4, "stress": [40, 40 / 2.6], "strength": [70, 70]}, 2.6
    mle = loaded(case, interval="wald")["mle"]
    error = (
        np.sqrt(1 / 40 + 1 / 70) * mle.failure_probability * ratio * sum(1 / (j + ratio) for j in (2, 3, 4))
    )
    assert [mle.lower, mle.upper] == approx(
        mle.reliability + stats.norm.ppf([0.025, 0.975]) * error, abs=1e-8
    )


@pytest.mark.parametrize("failures", [1, 2, 6])
def test_mission_umvue_is_unbiased(failures):
    def weighted(exposure):
        estimate = one_estimate(
            "umvue", ws.Exponential(), exposed(failures, exposure), time=0.4, system="2-of-3"
        )
        return estimate.reliability * stats.gamma.pdf(exposure, failures)

    mean = integrate.quad(weighted, 1e-12, 60, points=[0.8, 1.2])[0]
    assert mean == approx(stats.binom.sf(1, 3, np.exp(-0.4)), abs=1e-8)


@pytest.mark.parametrize(("loads", "strengths"), [(1, 3), (4, 1), (3, 5)])
def test_stress_strength_umvue_is_unbiased(loads, strengths):
    def weighted(w):
        data = exposed(strengths, w), exposed(loads, (1 - w) / 2.5)
        return one_estimate("umvue", BOTH, *data, system="2-of-3").reliability * stats.beta.pdf(
            w, strengths, loads
        )

    mean = integrate.quad(weighted, 0, 1, points=[2 / 4.5, 3 / 5.5])[0]
    assert mean == approx(1 - 2 / 4.5 * 3 / 5.5, abs=1e-8)


@pytest.mark.parametrize("failures", [1, 4])
def test_known_stress_umvue_is_unbiased(failures):
    model = ws.StressStrength(ws.Exponential(), ws.Exponential(rate=2.5))

    def weighted(exposure):
        estimate = one_estimate("umvue", model, exposed(failures, exposure), system="2-of-3")
        return estimate.reliability * stats.gamma.pdf(exposure, failures)

    assert integrate.quad(weighted, 1e-12, 60)[0] == approx(1 - 2 / 4.5 * 3 / 5.5, abs=1e-8)


def test_tiny_failure_probabilities_keep_their_digits():
    table = ws.compare(BOTH, exposed(9, 1e12), exposed(7, 1), system="1-of-2")
    with mpmath.workdps(80):
        g = [mpmath.hyp2f1(1 - 9, 1, 7, mpmath.mpf(j) / 10**12) for j in (1, 2)]
        expected = float(1 - sum((-1) ** (j - 1) * comb(2, j) * g[j - 1] for j in (1, 2)))
    assert table["umvue"].failure_probability == approx(expected, rel=1e-9, abs=0)
    assert "1.000000" not in repr(table)


@pytest.mark.parametrize("kind", ["exact", "umau"])
@pytest.mark.parametrize("bound", ["two-sided", "lower"])
def test_exact_intervals_hold_their_level(kind, bound):
    """The data for which the interval holds the truth are found by root-finding, then weighed."""

    def mission(exposure):
        return one_estimate(
            "mle",
            ws.Exponential(),
            exposed(3, exposure),
            None,
            0.4,
            "2-of-3",
            level=0.9,
            bound=bound,
            kind=kind,
        )

    def stressed(w):
        return one_estimate(
            "mle", BOTH, exposed(3, w), exposed(6, (1 - w) / 2), level=0.9, bound=bound, kind=kind
        )

    def coverage(estimate, truth, law):
        ends = law.ppf([1e-6, 1 - 1e-6])
        most = optimize.brentq(lambda x: estimate(x).lower - truth, *ends)
        least = optimize.brentq(lambda x: estimate(x).upper - truth, *ends) if bound == "two-sided" else 0
        return law.cdf(most) - law.cdf(least)

    assert coverage(mission, stats.binom.sf(1, 3, np.exp(-0.4)), stats.gamma(3)) == approx(0.9, abs=1e-8)
    assert coverage(stressed, 2 / 3, stats.beta(3, 6)) == approx(0.9, abs=1e-8)


def test_posterior_density_quantiles_and_target():
    answer = ws.bayes(ws.Exponential(priors.Gamma(2, 5)), exposed(4, 33)).reliability(time=2)
    rate = stats.gamma(6, scale=1 / 38)
    assert answer.quantile(0.2) == approx(np.exp(-2 * rate.isf(0.2)), abs=1e-12)
    assert answer.probability_above(0.8) == approx(rate.cdf(-np.log(0.8) / 2), abs=1e-12)
    assert answer.density(0.8) == approx(rate.pdf(-np.log(0.8) / 2) / (2 * 0.8), rel=1e-7)
    assert answer.lower_bound(0.9) == answer.interval(0.8)[0]


def test_yum_bounds():
    posterior = ws.bayes(BOTH, exposed(7, 6), exposed(4, 1.3))
    ratio = stats.betaprime(4, 7, scale=6 / 1.3)
    low, high = posterior.mean_bounds()
    assert (low, high) == approx((1 / (1 + ratio.expect(lambda x: 1 / x)), ratio.mean() / (1 + ratio.mean())))
    assert low < posterior.reliability().value < high
    with pytest.raises(ws.Unavailable, match="more than one failure"):
        ws.bayes(BOTH, exposed(1, 6), exposed(4, 1.3)).mean_bounds()


def test_vague_priors():
    answer = ws.bayes(ws.Exponential(priors.Vague(2)), exposed(4, 33)).reliability(time=2)
    assert answer.value == approx((1 + 2 / 33) ** -3, abs=1e-12)
    with pytest.raises(ws.Unavailable, match="too few failures"):
        ws.bayes(ws.Exponential(priors.Vague(2)), exposed(1, 33))
    with pytest.raises(ws.WithstandError, match="units of time"):
        ws.Weibull(rate=priors.Vague(2))


def test_lives_and_parameters_have_exact_intervals():
    found = parameters(ws.compare(ws.Exponential(), exposed(4, 33), b_life=1))
    limits = 2 * 33 / stats.chi2.ppf([0.975, 0.025], 8)
    assert [found["mean_life"].lower, found["mean_life"].upper] == approx(limits)
    assert [found["b1"].lower, found["b1"].upper] == approx(-np.log(0.99) * limits)


def test_nothing_is_called_exact_outside_its_design():
    timed = ws.Sample([3, 5, 9], [1, 1, 0])
    table = ws.compare(ws.Exponential(), timed, time=1, interval="umau")
    assert table["mle"].interval == "likelihood"
    assert "not failure-terminated" in table["mle"].note
    assert "not failure-terminated" in reason(table, "umvue")
    loaded = ws.compare(BOTH, timed, [1, 2], interval="exact")["mle"]
    assert (loaded.interval, "not failure-terminated" in loaded.note) == ("likelihood", True)
    stated = ws.Sample([3, 5, 9], [1, 1, 0], design="failure-terminated")
    assert ws.compare(ws.Exponential(), stated, time=1)["umvue"].reliability == approx(1 - 1 / 17)


def test_zero_failure_bound_holds_for_a_system():
    table = ws.compare(ws.Weibull(2), ws.Sample([1000], [0], [10]), time=500, system="1-of-2", bound="lower")
    assert table["mle"].lower == approx(1 - (1 - 0.05 ** (0.25 / 10)) ** 2)
    assert (table["mle"].reliability, table["mle"].upper) == (1, None)
