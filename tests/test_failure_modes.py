"""Competing failure modes."""

import field
import numpy as np
import pytest
from field import FIELD, cautions, optimum
from pytest import approx
from scipy import integrate, stats
from support import (
    assert_share,
    log_likelihood_by_row,
    numpy_log_likelihood,
    pymc_log_likelihood,
    reason,
    values,
)

import withstand as ws
from withstand import priors

EACH = ws.CompetingModes(ws.Weibull())
TRUTH = ws.CompetingModes(wear=ws.Lognormal(2, 0.3), shock=ws.Weibull(0.7, 30))
WEAR, SHOCK = stats.lognorm(0.3, scale=np.exp(2)), stats.weibull_min(0.7, scale=30)
DATA = TRUTH.simulate(40, 1, end_time=9)


def survival(t):
    return WEAR.sf(t) * SHOCK.sf(t)


def by_wear(t):
    return WEAR.pdf(t) * SHOCK.sf(t)


def by_shock(t):
    return SHOCK.pdf(t) * WEAR.sf(t)


@pytest.mark.parametrize("name", FIELD["modes"])
def test_real_data_match_other_programs(name):
    case = FIELD["modes"][name]
    data = field.read(case, failure_mode="mode")
    field.assert_maximum(EACH, data, case["log_likelihood"])
    expected = {"b10": case["b10"], "reliability": case["reliability"]}
    found = values(field.assert_estimates(EACH, data, expected, time=case["time"]))
    assert found["mean_life"] == optimum(case["mean_life"])
    for mode, own in case["modes"].items():
        assert [found[f"mode.{mode}.{each}"] for each in ("shape", "scale", "incidence", "share")] == optimum(
            [own[each] for each in ("shape", "scale", "incidence", "eventual_share")]
        )
        removed = ws.compare(EACH, data, time=case["time"], without=mode)
        assert removed["mle"].reliability == optimum(own["reliability_if_removed"])
    field.assert_reliability(ws.bayes(EACH, data).reliability(case["time"]), case["posterior"]["reliability"])


def test_every_kind_of_row_against_quadrature():
    rows = [
        (5, 5, "wear", 0, by_wear(5)),
        (6, 6, None, 2, by_wear(6) + by_shock(6)),
        (None, 4, "shock", 0, integrate.quad(by_shock, 0, 4)[0]),
        (None, 8, "wear", 0, integrate.quad(by_wear, 0, 8)[0]),
        (4, 8, "wear", 3, integrate.quad(by_wear, 4, 8)[0]),
        (4, 8, None, 0, survival(4) - survival(8)),
        (9, None, None, 1, survival(9)),
    ]
    start, end, mode, entry, chances = zip(*rows, strict=True)
    data = ws.Sample.inspected(start, end, np.arange(1, 8), mode=mode, entry=entry)
    expected = np.log(chances) - np.log(survival(np.array(entry)))
    assert log_likelihood_by_row(TRUTH, data) == approx(expected, abs=1e-6)
    totals = [numpy_log_likelihood(TRUTH, data), pymc_log_likelihood(TRUTH, data)]
    assert totals == approx([expected @ data.count] * 2, abs=1e-5)


def test_a_known_model_and_its_simulation():
    assert TRUTH.reliability(3, age=4) == approx(survival(7) / survival(4))
    assert survival(TRUTH.b_life(20)) == approx(0.8)
    assert TRUTH.mean_life() == approx(integrate.quad(survival, 0, np.inf)[0])
    assert TRUTH.b_life(5, without="shock") == approx(WEAR.ppf(0.05))
    data = TRUTH.simulate(8000, 2, end_time=8)
    assert_share(np.asarray(data.mode) == "wear", integrate.quad(by_wear, 0, 8)[0])


def test_unknown_modes_against_the_conjugate_answer():
    """With constant rates, the total is Gamma(all failures) and a mode's share is Beta(known failures)."""
    times = np.arange(1.0, 13)
    data = ws.Sample(times, times < 11, mode=[*"aabaabb", *[None] * 5])
    table = ws.compare(ws.CompetingModes(ws.Exponential()), data, time=2)
    assert values(table)["mode.a.rate"] == optimum(10 / 78 * 4 / 7)
    assert table["bayes"].reliability == approx((1 + 2 / 78) ** -10, abs=2e-3)
    assert values(table, "bayes")["mode.a.share"] == approx(4 / 7, abs=0.01)


def test_each_mode_has_its_own_slope_under_stress():
    def mode(scale, slope):
        return ws.Accelerated(ws.Weibull(2, scale), volts=ws.Power(slope=slope, reference=10))

    truth = ws.CompetingModes(arc=mode(3000, -5), wear=mode(1000, -2))
    data = truth.simulate(90, 1, conditions={"volts": [12, 15, 18]})
    life = ws.Accelerated(ws.Weibull(), volts=ws.Power())
    found = values(ws.compare(ws.CompetingModes(life), data, at={"volts": 10}))
    alone = ws.Sample(data.times, np.asarray(data.mode) == "arc", conditions=data.conditions)
    assert found["mode.arc.slope.volts"] == optimum(values(ws.compare(life, alone))["slope.volts"])
    assert found["mode.wear.share"] > 0.7


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(factor):
    scaled = ws.Sample(DATA.times * factor, DATA.failed, mode=DATA.mode)
    table, base = (ws.compare(EACH, data, time=3 * f) for data, f in ((scaled, factor), (DATA, 1)))
    assert [e.lower for e in table] == approx([e.lower for e in base], abs=2e-3)


def test_a_mode_that_was_never_seen_needs_a_prior():
    unseen = ws.CompetingModes(ws.Weibull(), rust=ws.Exponential())
    assert "rust" in reason(ws.compare(unseen, DATA, time=3), "bayes")
    stated = ws.bayes(ws.CompetingModes(ws.Weibull(), rust=ws.Exponential(priors.Gamma(2, 100))), DATA)
    expected = stats.gamma(2, scale=1 / (100 + DATA.times.sum())).ppf([0.025, 0.5, 0.975])
    field.assert_quantiles(stated.parameter("mode.rust.rate"), expected)


def test_removing_a_mode_is_flagged():
    assert "independent modes" in cautions(ws.compare(EACH, DATA, time=3, without="shock"))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ws.Sample([1, 2], [1, 0], mode=["a", "b"]), "mode"),
        (lambda: ws.compare(EACH, [1, 2, 3]), "No failure has a mode"),
        (lambda: ws.compare(ws.CompetingModes(wear=ws.Weibull()), DATA), "shock has no model"),
        (lambda: ws.compare(EACH, DATA, time=1, without="waer"), "Did you mean 'wear'"),
        (lambda: TRUTH.reliability(1, without=["wear", "shock"]), "nothing can fail"),
        (lambda: ws.CompetingModes(ws.Lots(ws.Weibull())), "cannot be combined"),
    ],
)
def test_mistakes_are_named(ask, message):
    with pytest.raises(ws.WithstandError, match=message):
        ask()
