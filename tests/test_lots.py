"""Lots, without sampling."""

import field
import numpy as np
import pytest
from field import FIELD, cautions, optimum
from pytest import approx
from scipy import integrate, stats
from support import assert_share, numpy_log_likelihood, reason, values

import withstand as ws

LOTS = ws.Lots(ws.Weibull())
TRUTH = ws.Lots(ws.Weibull(3, 10), lot_sd=0.4)
DATA = TRUTH.simulate(24, 1, lots=4, end_time=12)


def over_lots(function):
    return integrate.quad(
        lambda z: function(stats.weibull_min(3, scale=10 * np.exp(0.4 * z))) * stats.norm.pdf(z),
        -9,
        9,
        epsabs=0,
    )[0]


@pytest.mark.parametrize("name", FIELD["lots"])
def test_real_data_match_other_programs(name):
    case = FIELD["lots"][name]
    model, data, at = ws.Lots(field.model_of(case)), field.read(case, lots="lot"), field.use_of(case)
    found = field.assert_maximum(model, data, case["log_likelihood"])
    table = field.assert_estimates(model, data, {"b10": case["new_lot_b10"]}, time=case["time"], at=at)
    assert table["mle"].reliability == optimum(case["new_lot_reliability"])
    assert [values(table)[each] for each in ("lot_sd", *field.slopes_of(case))] == optimum(
        [case["lot_sd"], *case["slopes"]]
    )
    lives = {each.setting["lot"]: each.b10 for each in table.cases}
    for lot, effect in case.get("lot_modes", {}).items():
        assert lives[lot] == approx(case["median_lot_b10"] * np.exp(effect), rel=2e-4)
    p = stats.chi2.sf(2 * (found.log_likelihood - case["log_likelihood_without_lots"]), 1) / 2
    assert any(f"p = {p:.2g}" in note for note in table.notes)


def test_the_marginal_likelihood_against_quadrature():
    def of_lot(own):
        times, failed = DATA.times[own], DATA.failed[own]
        return np.log(over_lots(lambda law: np.where(failed, law.pdf(times), law.sf(times)).prod()))

    expected = sum(of_lot(DATA.lot.codes == lot) for lot in range(4))
    assert numpy_log_likelihood(TRUTH, DATA) == approx(expected, abs=1e-6)


def test_a_unit_from_an_unknown_lot_averages_over_lots():
    assert TRUTH.reliability(6) == approx(over_lots(lambda law: law.sf(6)))
    assert TRUTH.failure_probability(1e-6) == approx(over_lots(lambda law: law.cdf(1e-6)), rel=1e-6, abs=0)
    assert over_lots(lambda law: law.cdf(TRUTH.b_life(10))) == approx(0.1)
    assert TRUTH.mean_life() == approx(over_lots(lambda law: law.mean()))
    assert TRUTH.reliability(2, age=6) == approx(TRUTH.reliability(8) / TRUTH.reliability(6))
    assert_share(TRUTH.simulate(2000, 2, lots=2000).times > 6, TRUTH.reliability(6))


def test_like_lots_put_the_mle_on_the_boundary():
    data = ws.Sample([3, 5, 8, 13] * 3, lot=np.repeat(list("abc"), 4))
    table, plain = (ws.compare(model, data, time=2) for model in (LOTS, ws.Weibull()))
    assert values(table)["lot_sd"] == 0
    assert table["mle"].reliability == optimum(plain["mle"].reliability)
    assert "pooled" in cautions(plain)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("family", [ws.Weibull, ws.Normal])
def test_units_do_not_matter(family, factor):
    scaled = ws.Sample(DATA.times * factor, DATA.failed, lot=DATA.lot)
    table, base = (
        ws.compare(ws.Lots(family()), d, time=3 * f)["mle"] for d, f in ((scaled, factor), (DATA, 1))
    )
    assert (table.reliability, table.lower) == optimum((base.reliability, base.lower))


def test_cautions():
    assert {"few lots", "mixed lots"} <= cautions(ws.compare(LOTS, DATA, time=3, system="1-of-2")).keys()


@pytest.mark.parametrize(
    ("lot", "model", "expected"),
    [
        ("aaaaaa", LOTS, "only one lot"),
        ("abcdef", LOTS, "only one unit"),
        ("aaabbb", ws.Lots(ws.Accelerated(ws.Weibull(), load=ws.Linear())), "account for all differences"),
    ],
)
def test_lots_that_cannot_be_told_apart_give_a_reason(lot, model, expected):
    data = ws.Sample([3, 5, 8, 9, 12, 14], lot=list(lot), conditions={"load": [2, 2, 2, 1, 1, 1]})
    assert expected in reason(ws.compare(model, data), "mle")
    with pytest.raises(ws.WithstandError, match=expected):
        ws.fit(model, data)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ws.compare(LOTS, DATA, time=1, lot="9"), "lot"),
        (lambda: ws.compare(LOTS, [1, 2, 3]), "no unit's lot is given"),
        (lambda: ws.Lots(ws.ThresholdWeibull()), "cannot be combined"),
        (lambda: ws.compare(ws.Weibull(), DATA, time=1, lot="new"), "no lots"),
    ],
)
def test_mistakes_are_named(ask, message):
    with pytest.raises(ws.WithstandError, match=message):
        ask()
