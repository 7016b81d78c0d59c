import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from support import (
    PAIR_FAMILIES,
    REFERENCE,
    assert_share,
    log_likelihood_by_row,
    numpy_log_likelihood,
    one_estimate,
    parameters,
    pymc_log_likelihood,
    reason,
    retinopathy,
    values,
)

import withstand as ws
from withstand import priors
from withstand.models.problem import Problem

KNOWN = [
    ws.MarshallOlkin(0.9, 0.5, 0.4, shape=1.6),
    ws.BlockBasu(0.9, 0.5, 0.4, shape=1.6),
    ws.Freund(0.9, 0.5, 1.4, 2.5, shape=1.6),
    ws.ProschanSullo(0.9, 0.5, 0.4, 0.3, 2.5, shape=1.6),
]
each_family = pytest.mark.parametrize("model", KNOWN, ids=lambda model: model.name)
CENSORING = (ws.Exponential(0.7), ws.Exponential(0.5))


def known(case):
    return PAIR_FAMILIES[case["family"]](*case["rates"], shape=case.get("shape", 1))


def likelihoods(model, one, two, failed_1, failed_2):
    one, two = np.broadcast_arrays(np.atleast_1d(one), two)
    pairs = ws.Pairs(one.ravel(), two.ravel(), [failed_1] * one.size, [failed_2] * one.size)
    if pairs.ties and not model.family.allows_ties:  # such data are refused
        return np.zeros(one.shape)
    return np.exp(log_likelihood_by_row(model, pairs)).reshape(one.shape)


@pytest.mark.parametrize(
    "case", REFERENCE["cho_pairs_without_the_7_ties_loglik"], ids=lambda case: case["family"]
)
def test_reference_likelihoods(case, cho):
    untied = ws.Pairs(cho.time_1, cho.time_2, cho.failed_1, cho.failed_2, count=~cho.tied)
    found = numpy_log_likelihood(known(case), untied), pymc_log_likelihood(known(case), untied)
    assert found == approx([case["loglik"]] * 2, abs=1e-9)


@pytest.mark.parametrize("case", [*REFERENCE["cho_pairs"]["mle"], REFERENCE["diabetic_retinopathy"]])
def test_reference_maxima(case, cho):
    data = retinopathy() if case["shape"] < 1 else cho
    model = PAIR_FAMILIES[case["family"]](shape=2 if case["shape"] == 2 else None)
    found = {"shape": 2} | values(ws.compare(model, data, interval="wald"))
    assert [found[name] for name in model.stated()] == approx([*case["rates"], case["shape"]], rel=1e-5)
    assert [numpy_log_likelihood(known(case), data), pymc_log_likelihood(known(case), data)] == approx(
        [case["loglik"]] * 2, abs=1e-8
    )


def test_chos_example(cho):
    table = ws.compare(ws.MarshallOlkin(shape=2), cho, time=0.3, system="series", interval="wald")
    mle, frequency = table["mle"], table["relative-frequency"]
    assert mle.reliability == approx(0.68202, abs=5e-6)
    assert (mle.upper - mle.lower) / (2 * 1.959964) == approx(0.0438, abs=5e-5)
    assert (frequency.reliability, frequency.lower, frequency.upper) == approx(
        (0.5667, 0.3893, 0.7440), abs=5e-5
    )
    assert "biased" in frequency.note
    assert table["kaplan-meier"].reliability > frequency.reliability


def test_gamma_mixture(cho):
    case = REFERENCE["cho_pairs"]["series_bayes_at_0_3"]
    posterior = ws.bayes(ws.MarshallOlkin(*[priors.Gamma(*case["prior_each"])] * 3, shape=2), cho)
    assert posterior.reliability(0.3, "series").value == approx(case["value"], abs=1e-10)


def test_default_posterior_against_quadrature_over_the_shares(cho):
    """Given the shares, the total rate is gamma, so two integrals are left."""
    (d1, d2, d3, d4, d5), exposures = REFERENCE["cho_pairs"]["counts"], REFERENCE["cho_pairs"]["exposures"]

    def moment(extra, region=1):
        def weight(both, split):
            w = np.array([split * (1 - both), (1 - split) * (1 - both), both])
            kernel = (
                np.prod(w ** (np.array([d1, d2, d3]) - 1 / 3)) * (w[0] + w[2]) ** d4 * (w[1] + w[2]) ** d5
            )
            return kernel * (1 - both) * (w @ np.add(exposures, extra) / 9) ** -37

        return integrate.dblquad(weight, 1 - region, 1, 0, 1, epsabs=0, epsrel=1e-9)[0]

    posterior = ws.bayes(ws.MarshallOlkin(shape=2), cho)
    each = [moment(0.09 * np.array(shocks)) / moment(0) for shocks in ([1, 0, 1], [0, 1, 1], [1, 1, 1])]
    assert posterior.reliability(0.3, "parallel").value == approx(each[0] + each[1] - each[2], abs=1e-8)
    assert_share(posterior.params["logit_split"] > 0, moment(0, 0.5) / moment(0))


@pytest.mark.parametrize("case", REFERENCE["pair_under_normal_stress"], ids=lambda case: case["family"])
def test_under_normal_stress(case):
    model = ws.StressStrength(known(case), ws.Normal(case["mean"], case["sd"]))
    for system in ("series", "parallel"):
        assert model.reliability(system=system) == approx(case[system], abs=1e-9)
        assert model.reliability(system=system, positive_stress_only=True) == approx(
            case[system] - stats.norm.cdf(-2), abs=1e-9
        )


@each_family
@pytest.mark.parametrize("mirrored", [False, True])
def test_each_row_of_the_likelihood_against_simulation(model, mirrored):
    pairs = model.simulate(200_000, seed=5)
    one, two = (pairs.time_2, pairs.time_1) if mirrored else (pairs.time_1, pairs.time_2)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    early, late, weights = 0.35 + 0.15 * nodes, 0.85 + 0.15 * nodes, 0.15 * weights
    in_early, in_late = (one > 0.2) & (one < 0.5), (two > 0.7) & (two < 1)

    def row(first, second, first_failed, second_failed):
        arguments = (
            (second, first, second_failed, first_failed)
            if mirrored
            else (first, second, first_failed, second_failed)
        )
        return likelihoods(model, *arguments)

    assert_share(in_early & in_late, weights @ row(early[:, None], late, 1, 1) @ weights)
    assert_share(in_early & (two > 0.7), weights @ row(early, 0.7, 1, 0))
    assert_share((one > 0.4) & in_late, weights @ row(0.4, late, 0, 1))
    assert_share((one > 0.4) & (two > 0.7), row(0.4, 0.7, 0, 0)[0])
    assert_share(in_early & (one == two), weights @ row(early, early, 1, 1))


@each_family
def test_questions_against_simulation(model):
    pairs = model.simulate(200_000, seed=6)
    one, two, load = pairs.time_1, pairs.time_2, ws.Lognormal(-1, 0.8)
    lives = {
        "series": np.minimum(one, two),
        "parallel": np.maximum(one, two),
        "component-1": one,
        "component-2": two,
    }
    for system, life in lives.items():
        assert_share(life > 0.6, model.reliability(0.6, system))
        assert_share(
            life > load.simulate(200_000, seed=7).times,
            ws.StressStrength(model, load).reliability(system=system),
        )
    assert_share(one == two, model.failing_together())
    assert_share((one > 0.6) | (two[::-1] > 0.6), model.reliability(0.6, "parallel", independent=True))
    assert_share((one > 0.6) & (two[::-1] > 0.6), model.reliability(0.6, "series", independent=True))


@each_family
def test_statistics_agree_with_rows(model):
    pairs = model.simulate(3000, seed=8, censoring=CENSORING)
    by_row = log_likelihood_by_row(model, pairs).sum()
    assert numpy_log_likelihood(model, pairs) == approx(by_row, abs=1e-8)


def test_a_tiny_parallel_failure_probability():
    assert ws.Freund(1, 2, 3, 5, shape=1).failure_probability(1e-12, "parallel") == approx(
        5.5e-24, rel=1e-9, abs=0
    )


def test_proschan_sullo_contains_the_others(cho):
    untied = KNOWN[2].simulate(40, seed=9, censoring=CENSORING)
    assert numpy_log_likelihood(ws.ProschanSullo(0.9, 0.5, 0, 1.4, 2.5, 1.6), untied) == approx(
        numpy_log_likelihood(KNOWN[2], untied)
    )
    assert numpy_log_likelihood(ws.ProschanSullo(0.9, 0.5, 0.4, 0.9, 0.5, 1.6), cho) == approx(
        numpy_log_likelihood(KNOWN[0], cho)
    )


@each_family
def test_swapping_the_components_mirrors_the_result(model):
    pairs, family = model.simulate(60, seed=10, censoring=CENSORING), type(model)(shape=1.6)
    swapped = ws.Pairs(pairs.time_2, pairs.time_1, pairs.failed_2, pairs.failed_1)
    first, second = (
        ws.compare(family, d, time=0.5, system=f"component-{i}") for d, i in ((pairs, 1), (swapped, 2))
    )
    assert values(first)["rate_1"] == approx(values(second)["rate_2"], rel=1e-5)
    assert (first["mle"].reliability, first["mle"].lower) == approx(
        (second["mle"].reliability, second["mle"].lower), abs=1e-5
    )


@pytest.mark.parametrize("family", [ws.Freund, ws.BlockBasu])
def test_ties_are_refused_by_name(family, cho):
    with pytest.raises(ws.WithstandError, match=r"rows 2, 4, 14, .*marshall-olkin or proschan-sullo"):
        ws.compare(family(), cho)


def test_no_ties_put_the_maximum_on_the_boundary():
    pairs = ws.Pairs([1, 4, 2, 6], [3, 2.5, 5, 1.5])
    table = ws.compare(ws.MarshallOlkin(shape=1), pairs, time=1, system="series", interval="wald")
    found = parameters(table)
    assert (found["rate_12"].value, found["rate_12"].lower) == (0, None)
    assert (found["rate_1"].value, found["rate_2"].value) == approx((4 / 13, 4 / 12), rel=1e-6)
    assert any("boundary: rate_12" in note for note in table.notes)
    assert 0 < table["bayes"].lower < table["bayes"].upper < 1
    profiled = parameters(ws.compare(ws.MarshallOlkin(shape=1), pairs))["rate_12"]
    assert profiled.lower == 0 < profiled.upper


def test_one_component_always_first():
    pairs, model = ws.Pairs([1, 2, 3], [2, 4, 3.5]), ws.MarshallOlkin(shape=1)
    table = ws.compare(model, pairs, time=1, system="parallel")
    assert "rate_2, rate_12" in reason(table, "mle")
    assert "always fails first" in reason(table, "int")
    assert 0 < table["bayes"].lower < table["bayes"].upper < 1
    assert ws.compare(model, pairs, time=1, system="series")["mle"].reliability == approx(
        np.exp(-3 / 6 - 3 / 9.5), rel=1e-6
    )
    assert parameters(ws.compare(ws.Freund(shape=1), pairs))["after_1"].note == "not identified"


def test_int_estimator():
    pairs = ws.Pairs([1, 4, 2, 6, 3], [3, 2, 2, 7, 5])
    rates = 5 * (3 / 4) / 16 + 5 * (1 / 2) / 19 + (5 - 1 * 3 / 4 - 3 * 1 / 2) / 21
    assert ws.compare(ws.MarshallOlkin(shape=1), pairs, time=1, system="series")["int"].reliability == approx(
        np.exp(-rates)
    )


@pytest.mark.parametrize(("loads", "positive_only"), [(3, False), (15, True), (None, False)])
def test_hongs_estimator_is_unbiased(loads, positive_only):
    truth = ws.StressStrength(ws.MarshallOlkin(0.02, 0.04, 0.05, 1), ws.Normal(6, 5))
    model = ws.StressStrength(ws.MarshallOlkin(shape=1), ws.Normal() if loads else truth.stress)
    estimates = []
    for seed in range(600):
        stresses = truth.stress.simulate(loads, 10_000 + seed) if loads else None
        pairs = truth.strength.simulate(4, seed)
        estimates.append(
            one_estimate("unbiased", model, pairs, stresses, None, "parallel", positive_only).reliability
        )
    expected = truth.reliability(system="parallel", positive_stress_only=positive_only)
    assert np.mean(estimates) == approx(expected, abs=4 * stats.sem(estimates))


def test_a_question_about_pairs_needs_a_system(cho):
    with pytest.raises(ws.WithstandError, match='system="series"'):
        ws.compare(ws.MarshallOlkin(), cho, time=0.3)


def test_many_unwatched_pairs_are_thinned_with_little_loss():
    truth = ws.Freund(1.8, 1.8, 3, 3, 2)
    pairs = truth.simulate(40_000, seed=1, censoring=(ws.Weibull(8, 0.3), ws.Weibull(8, 0.7)))
    with np.errstate(all="ignore"):
        problem = Problem.of(truth, pairs)
        params = problem.known_params()
        assert problem.likelihoods[0].condensed.rows_visited < 10_000
        by_row = problem.log_likelihood_by_row(params, "") @ pairs.count
        assert problem.log_likelihood(params) == approx(by_row, abs=1e-5)
