"""Tests of blocks in one PyMC model."""

import numpy as np
import pytest
from diagram_cases import cases
from pytest import approx
from scipy import stats
from test_systems import assert_bound, assert_mean, tried

import withstand as ws
from withstand.estimators.diagram.posterior import exact_draws
from withstand.models.diagram.problem import SystemProblem


def test_nuts_with_types_that_never_failed():
    """The reference's three types, and a rate and a valve so well tested that they barely matter."""
    case = cases("C_block_tests")["three in series"]
    sure = ws.Component("rate", ws.Exponential(), ws.Sample([1e7], [False])), *tried({"valve": (10**7, 0)})
    top = ws.series(*tried(case["tests_failures"]), *sure)
    fit = ws.fit(ws.Diagram(top, 1, tests={top: ws.Trials(12, 2)}), seed=1)
    assert fit.run["block_tests"] == "nuts" and all(check.passed for check in fit.checks)
    for block, mean in case["default"]["bayes"].items():
        assert_mean(fit.reliability(block=block), mean)
    assert_bound(fit.reliability(), case["default"]["lower"])


@pytest.mark.parametrize("share", [0.03, 0.6])
def test_the_uniform_rank_gives_the_beta_and_the_gamma(share):
    from withstand.inference.diagram.rare import NeverFailed
    from withstand.models.problem import Problem

    ranks = (np.arange(200_000) + 0.5) / 200_000
    with np.errstate(all="ignore"):
        params, log_density = NeverFailed(Problem.of(ws.PassFail(), ws.Trials(9)), share, 10).placed(
            np.log(ranks)
        )
        assert np.average(1 / (1 + np.exp(params["log_odds"])), weights=np.exp(log_density)) == approx(
            share / (10 + share), rel=1e-3
        )
        problem = Problem.of(ws.Weibull(2), ws.Sample([3], [False], [5]))
        params, log_density = NeverFailed(problem, share).placed(np.log(ranks))
        assert np.average(np.exp(-2 * params["location"]), weights=np.exp(log_density)) == approx(
            share / 45, rel=1e-3
        )


def test_the_pymc_model_has_the_exact_chances(pumps):
    """A pair, an age, a shared stress and a stress on one part, with the loads on a grid."""
    import pymc as pm

    load = ws.Component("load", ws.Normal(), ws.Normal(100, 15).simulate(12, 1))
    bolt = ws.Component("bolt", ws.Weibull(9, 150), stress=load)
    pin = ws.Component("pin", ws.StressStrength(ws.Lognormal(5, 0.05), ws.GumbelMax(100, 12)))
    pair = ws.Component("pair", ws.Freund(1e-4, 2e-4, 5e-4, 5e-4, 1))
    pump = ws.Component("pump", ws.Weibull(), pumps, age=500)
    top = ws.series(pin, ws.parallel(*(ws.series(bolt.unit(n), pair.unit(n), pump.unit(n)) for n in (1, 2))))
    diagram = ws.Diagram(top, 300, tests={top: ws.Trials(25, 2)})
    model = ws.pymc_model(diagram)
    assert [each.name for each in model.observed_RVs] == ["pump::observed", "load::observed", "system.test_1"]
    one = exact_draws(SystemProblem.of(diagram)).alone.taking(np.array([0]))
    [log_odds], sd = one.log_odds(top, 300), np.exp(-one.draws["load"]["log_slope"][0])
    given = {
        "pump::shape": np.exp(one.draws["pump"]["log_slope"][0]),
        "pump::log_scale": one.draws["pump"]["location"][0],
        "load::mean": one.draws["load"]["location"][0],
        "load::relative_sd": sd / load.problem.pilots[""].unit,
    }
    fixed = pm.do(model, given)
    found = pm.logp(fixed["system.test_1"], 2).eval(mode="FAST_COMPILE")
    assert found == approx(stats.binom.logpmf(2, 25, 1 / (1 + np.exp(log_odds))), abs=0.005)
