"""Forecasts of the number of failures in a fleet."""

import field
import numpy as np
import pytest
from field import FIELD, cautions, optimum
from pytest import approx
from scipy import stats
from support import frozen

import withstand as ws
from withstand.numerics.counts import Count

FLEET = ws.Sample([30, 55, 70, 90, 20, 60, 100], [1, 1, 1, 1, 0, 0, 0], [1, 1, 1, 1, 40, 25, 10])
AGES, UNITS = FLEET.times[4:], FLEET.count[4:].astype(int)


def convolved(chances, units):
    total = np.ones(1)
    for chance, n in zip(chances, units, strict=True):
        total = np.convolve(total, stats.binom.pmf(np.arange(n + 1), n, chance))
    return total


def test_the_bearing_cage():
    case = FIELD["forecast"]["bearing_cage"]
    posterior = ws.bayes(ws.Weibull(), field.read(case))
    wide, narrow = (posterior.forecast(case["horizon"], level=level) for level in (0.95, 0.9))

    def quantiles(method):
        outer, inner = wide[method], narrow[method]
        return [outer.lower, inner.lower, outer.median, inner.upper, outer.upper]

    assert (wide["mle"].mean, wide["mle"].none) == optimum((case["plug_in"]["mean"], case["plug_in"]["none"]))
    assert (wide["mle"].running, quantiles("mle")) == (case["running"], case["plug_in"]["quantiles"])
    assert wide.mean == approx(case["posterior"]["mean"], rel=0.03)
    assert quantiles("posterior") == approx(case["posterior"]["quantiles"], abs=1)


def test_a_constant_rate_against_the_conjugate_mixture():
    forecast = ws.bayes(ws.Exponential(), FLEET).forecast(80)
    rates = stats.gamma(4, scale=1 / (FLEET.times @ FLEET.count)).ppf((np.arange(2000) + 0.5) / 2000)
    at_most = stats.binom.cdf(np.arange(76)[:, None], 75, -np.expm1(-80 * rates)).mean(axis=1)
    assert forecast.mean == approx(np.sum(1 - at_most), rel=0.02)
    assert [forecast.lower, forecast.median, forecast.upper] == approx(
        np.searchsorted(at_most, [0.025, 0.5, 0.975]), abs=1
    )


def test_periods_and_a_warranty():
    posterior = ws.bayes(ws.Weibull(shape=2), FLEET)
    forecast = posterior.forecast(20, periods=3, warranty=95)
    law = frozen(ws.Weibull(2, np.sqrt(FLEET.times**2 @ FLEET.count / 4)))
    chances = 1 - law.sf(np.minimum(AGES[:2] + 60, 95)) / law.sf(AGES[:2])
    exact, row = convolved(chances, UNITS[:2]), forecast["mle"]
    assert (row.running, row.mean, row.none) == approx((65, chances @ UNITS[:2], exact[0]), rel=1e-5)
    assert [row.lower, row.upper] == list(np.searchsorted(exact.cumsum(), [0.025, 0.975]))
    assert sum(each.mean for each in forecast.periods) == approx(forecast.mean)
    assert "leaves out 10" in str(forecast)


def test_each_unit_runs_on_in_its_own_conditions():
    truth = ws.Accelerated(ws.Weibull(2, 100), load=ws.Power(slope=-2, reference=1))
    data = truth.simulate(200, 1, conditions={"load": [1, 2]}, end_time=25)
    posterior = ws.bayes(ws.Accelerated(ws.Weibull(), load=ws.Power()), data)
    expected = sum(
        np.sum(~data.failed & (data.conditions["load"] == load))
        * posterior.reliability(10, age=25, at={"load": load}).failure_probability
        for load in (1, 2)
    )
    assert posterior.forecast(10).mean == approx(expected, rel=0.01)


def test_the_shortcut_for_large_fleets_is_close_to_the_exact_count():
    rng = np.random.default_rng(1)
    chances, units = rng.uniform(0.01, 0.4, (1, 30)), rng.integers(50, 300, 30)
    exact = Count.of(chances, units)
    shortcut, expected = (
        Count(exact.means, exact.sums_of_squares, None),
        convolved(chances[0], units).cumsum(),
    )
    for level in (0.025, 0.5, 0.975):
        assert (
            exact.quantile(level)
            == np.searchsorted(expected, level)
            == approx(shortcut.quantile(level), abs=1)
        )


def test_a_forecast_far_past_the_data_is_flagged():
    posterior = ws.bayes(ws.Weibull(), FLEET)
    assert "forecast time" in cautions(posterior.forecast(1000))
    assert "forecast time" not in cautions(posterior.forecast(10))


def test_the_command_and_a_saved_fit(cli, write):
    path = write("hours,failed,count\n30,1,1\n55,1,1\n70,1,1\n90,1,1\n20,0,40\n60,0,25\n100,0,10\n")
    rows = cli("forecast", path, "--next 20 --warranty 110 --json").json["forecast"]
    expected = ws.bayes(ws.Weibull(), FLEET).forecast(20, warranty=110)
    assert [(row["method"], row["next"], row["running"]) for row in rows] == [
        ("posterior", 20, 75),
        ("mle", 20, 75),
    ]
    assert [rows[0][key] for key in ("mean", "median", "lower", "upper")] == approx(
        [expected.mean, expected.median, expected.lower, expected.upper]
    )
    assert cli("fit", path, "--engine exact --seed 1 --save fit.nc").status == 0
    saved = cli("forecast fit.nc --next 20 --warranty 110 --json").json["forecast"]
    assert saved[0]["mean"] == approx(expected.mean, rel=0.05)
    assert "saved fit" in cli("forecast fit.nc --next 20 --model gamma").err


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, 2, 3], {"next": 1}, "No unit is still running"),
        (FLEET, {"next": 1, "warranty": 10}, "past the warranty"),
        (FLEET, {"next": 0}, "above 0"),
        (FLEET, {"next": [1, 2], "periods": 2}, "one time and a number of periods"),
    ],
)
def test_mistakes_are_named(data, options, message):
    with pytest.raises(ws.WithstandError, match=message):
        ws.bayes(ws.Weibull(), data).forecast(**options)
