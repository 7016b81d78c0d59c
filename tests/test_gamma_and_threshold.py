"""The two families that are not location-scale."""

import field
import numpy as np
import pytest
from field import FIELD, assert_quantiles, cautions, optimum
from pytest import approx
from scipy import integrate, special, stats
from support import numpy_log_likelihood, pymc_log_likelihood, reason, values

import withstand as ws
from withstand.numerics.incomplete_gamma import by_quadrature

THRESHOLD = ws.ThresholdWeibull()


def assert_posterior(posterior, case):
    for name, expected in case["posterior"].items():
        answer = posterior.b_life() if name == "b10" else posterior.parameter(name)
        assert_quantiles(answer, expected, np.asarray if name == "threshold" else np.log)


@pytest.mark.parametrize("name", FIELD["gamma"])
def test_gamma_on_real_data(name):
    case = FIELD["gamma"][name]
    data = field.read(case)
    field.assert_maximum(ws.Gamma(), data, case["log_likelihood"])
    table = field.assert_estimates(ws.Gamma(), data, {"b10": case["b10"]}, time=case["time"])
    assert [values(table)["shape"], values(table)["scale"], table["mle"].reliability] == optimum(
        [case["shape"], case["scale"], case["reliability"]["value"]]
    )
    assert_posterior(ws.bayes(ws.Gamma(), data), case)


def test_gamma_far_in_its_tail():
    """For a whole shape, survival is a Poisson sum. SciPy's own is 0 here."""
    expected = special.logsumexp(stats.poisson.logpmf(np.arange(5), 800)) + stats.gamma(5).logpdf(3)
    model, data = ws.Gamma(5, 1), ws.Sample([3, 800], [1, 0])
    assert [numpy_log_likelihood(model, data), pymc_log_likelihood(model, data)] == approx([expected] * 2)


@pytest.mark.parametrize("name", FIELD["threshold"])
def test_threshold_on_real_data(name):
    case = FIELD["threshold"][name]
    data, local = field.read(case), case["local_maximum"]
    table = ws.compare(THRESHOLD, data)
    assert_posterior(ws.bayes(THRESHOLD, data), case)
    if local is None:
        assert not values(table) and "first failure" in reason(table, "mle")
    elif local["threshold"] < 0:
        field.assert_maximum(THRESHOLD, data, case["log_likelihood_at_threshold_0"])
        assert values(table)["threshold"] == 0 and any("boundary" in note for note in table.notes)
    else:
        field.assert_maximum(THRESHOLD, data, local["log_likelihood"])
        names = ["threshold", "shape", "scale", "b10"]
        assert [values(table)[each] for each in names] == optimum([local[each] for each in names])
        assert ws.compare(THRESHOLD, data, time=30, interval="wald")["mle"].interval == "likelihood"
    assert [each.kind for each in table.cases] == ["two-parameter"]


def test_a_tied_first_failure_ends_the_prior_half_a_step_below():
    """The scale integrates out, which leaves a double integral."""
    times = np.array([12.0, 12, 13, 15, 16, 19, 23, 31])

    def density(threshold):
        shape, logs = np.geomspace(0.05, 20, 2000)[:, None], np.log(times - threshold)
        log = (
            7 * np.log(shape)
            + (shape - 1) * logs.sum()
            - 8 * np.log(np.exp(shape * logs).sum(1, keepdims=True))
        )
        return np.sum(np.exp(log) * stats.norm.pdf(np.log(shape), 0.7, 1.5))

    posterior = ws.bayes(THRESHOLD, times)
    share = integrate.quad(density, 10, 11.5)[0] / integrate.quad(density, 0, 11.5)[0]
    assert posterior.parameter("threshold").probability_above(10) == approx(share, abs=0.015)
    assert posterior.parameter("threshold").probability_above(11.5) == 0
    assert "half" in str(ws.compare(THRESHOLD, times).details())


def test_a_verdict_that_needs_the_threshold_is_flagged():
    data = ws.ThresholdWeibull(1.2, 10, 50).simulate(25, 1)
    table = ws.compare(THRESHOLD, data, time=45, target=0.999)
    assert table.answer.verdict == "demonstrated" and "threshold" in cautions(table)


def test_a_threshold_needs_three_distinct_failures():
    with pytest.raises(ws.WithstandError, match="weibull"):
        ws.bayes(THRESHOLD, [4, 7, 7])


@pytest.mark.parametrize("family", [ws.Gamma, ws.ThresholdWeibull, ws.GumbelMin, ws.GumbelMax])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(family, factor):
    data = ws.ThresholdWeibull(2.5, 10, 4).simulate(25, 3, end_time=15)
    table, base = (
        ws.compare(family(), ws.Sample(data.times * f, data.failed), time=8 * f) for f in (factor, 1)
    )
    assert [e.lower for e in table] == approx([e.lower for e in base], abs=2e-3)
    assert {"bayes", "mle"} <= {e.method for e in table}


def test_every_family_that_suits_is_ranked(cli, write):
    data = ws.GumbelMax(20, 4).simulate(150, 1)
    path = write("\n".join(["hours", *map(str, data.times)]))
    ranking = cli("fit", path, "--model all --engine exact --seed 1 --json").json["ranking"]
    names = [each["model"] for each in ranking["models"]]
    assert len(names) == 9 and names.index("gumbel-max") < 2 and names[-1] == "exponential"


@pytest.mark.parametrize("shape", [1e-40, 1e-6, 0.01, 0.7, 40])
def test_the_gamma_tail_that_pymc_uses(shape):
    """Late entry lets a sampler reach tiny shapes, where an error in the tail would trap it."""
    x = np.array([1e-3, 0.1, 0.9, 1.1, 5, 50])
    assert by_quadrature(shape + 0 * x, np.log(x), True) == approx(
        np.log(special.gammaincc(shape, x)), abs=1e-4
    )
