"""Accelerated tests and comparisons of groups."""

import field
import numpy as np
import pytest
from field import FIELD, assert_quantiles, cautions, checks, optimum
from pytest import approx
from scipy import optimize, stats
from support import assert_share, numpy_log_likelihood, parameters, reason, values

import withstand as ws
from withstand import priors

CASES = FIELD["regression"]
BOLTZMANN = 8.617333262e-5
HOT = ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C"))
TRUTH = ws.Accelerated(ws.Weibull(2, 5000), heat=ws.Arrhenius("C", slope=0.7, reference=100))
DATA = TRUTH.simulate(36, 1, conditions={"heat": [120, 150, 180]}, end_time=1500)
USE = {"heat": 100}


def with_heat(heat, factor=1.0):
    return ws.Sample(DATA.times * factor, DATA.failed, conditions={"heat": heat})


@pytest.mark.parametrize("name", CASES)
def test_real_data_match_other_programs(name):
    case = CASES[name]
    model, data, at = field.model_of(case), field.read(case), field.use_of(case)
    field.assert_maximum(model, data, case["log_likelihood"])
    expected = {"b10": case["b10"], "reliability": case["reliability"]}
    expected |= dict.fromkeys(field.slopes_of(case)[:1], case.get("first_slope"))
    table = field.assert_estimates(model, data, expected, time=case["time"], at=at)
    assert [values(table)[each] for each in field.slopes_of(case)] == optimum(case["slopes"])
    for kind, check in case.get("checks", {}).items():
        found = checks(table)[kind.replace("_", " ")]
        assert (found.statistic, found.p_value) == approx((check["statistic"], check["p"]), rel=1e-3)
    if factor := case.get("acceleration_from_use_to_highest"):
        assert max(v for n, v in values(table).items() if n.startswith("acceleration")) == optimum(factor)
    if posterior := case.get("posterior"):
        field.assert_regression_posterior(ws.bayes(model, data), case, posterior)


@pytest.mark.parametrize(
    ("term", "location"),
    [
        (ws.Arrhenius("F", slope=0.4, reference=50), lambda v: 0.4 / (BOLTZMANN * (v + 459.67) / 1.8)),
        (ws.Eyring("K", slope=0.02, reference=50), lambda v: 0.02 / (BOLTZMANN * v) - np.log(v)),
        (ws.Power(slope=-2, reference=50), lambda v: -2 * np.log(v)),
        (ws.Linear(slope=-0.03, reference=50), lambda v: -0.03 * v),
    ],
    ids=lambda each: getattr(each, "law", ""),
)
def test_each_law_with_every_kind_of_row(term, location):
    load, count = np.array([60.0, 60, 70, 70, 80]), np.array([1, 2, 3, 1, 2])
    start, end, entry = [None, 2, 3, 4, 1], [2, 2, 5, None, 1], [0, 1, 2, 3, 0]
    data = ws.Sample.inspected(start, end, count, entry=entry, conditions={"load": load})
    law = stats.lognorm(0.8, scale=np.exp(2 + location(load) - location(50)))
    chances = [law.cdf(2)[0], law.pdf(2)[1], (law.cdf(5) - law.cdf(3))[2], law.sf(4)[3], law.pdf(1)[4]]
    model = ws.Accelerated(ws.Lognormal(2, 0.8), load=term)
    assert numpy_log_likelihood(model, data) == approx(count @ (np.log(chances) - law.logsf(entry)))
    assert model.reliability(3, "2-of-3", at={"load": 70}) == approx(stats.binom.sf(1, 3, law.sf(3)[2]))


def test_no_unit_matters():
    heat = DATA.conditions["heat"]
    base = ws.compare(HOT, DATA, time=1000, at=USE)
    for unit, convert, factor in [("K", lambda c: c + 273.15, 1e9), ("F", lambda c: 1.8 * c + 32, 1e-9)]:
        model, data = ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius(unit)), with_heat(convert(heat), factor)
        table = ws.compare(model, data, time=1000 * factor, at={"heat": convert(100)})
        assert (table["mle"].reliability, table["mle"].lower) == optimum(
            (base["mle"].reliability, base["mle"].lower)
        )
        assert table.answer.lower == approx(base.answer.lower, abs=0.004)
        assert values(table)["slope.heat"] == optimum(values(base)["slope.heat"])


def test_a_known_slope_is_one_sample_of_equivalent_times():
    heat = DATA.conditions["heat"]
    factors = np.exp(0.7 / BOLTZMANN * (1 / 373.15 - 1 / (heat + 273.15)))
    plain = ws.compare(ws.Weibull(), ws.Sample(DATA.times * factors, DATA.failed), time=1000)
    table = ws.compare(
        ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C", slope=0.7)), DATA, time=1000, at=USE
    )
    assert (table["mle"].reliability, table["mle"].lower) == optimum(
        (plain["mle"].reliability, plain["mle"].lower)
    )
    assert table["bayes"].reliability == approx(plain["bayes"].reliability, abs=0.001)


def test_a_prior_on_the_slope_settles_one_temperature():
    """The data then say nothing of the slope, so its posterior is its prior."""
    data = ws.Sample([300, 420, 510, 700, 800], [1, 1, 1, 1, 0], conditions={"heat": [150] * 5})
    assert "slope.heat" in reason(ws.compare(HOT, data, time=1000, at=USE), "bayes")
    model = ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C", slope=priors.Normal(0.7, 0.1)))
    expected = stats.norm(0.7, 0.1).ppf([0.025, 0.5, 0.975])
    assert_quantiles(ws.bayes(model, data).parameter("slope.heat"), expected, np.asarray)


def test_groups_against_the_conjugate_answer():
    """With exponential lives, the ratio of two groups' mean lives has an F posterior."""
    times, design = np.array([3.0, 5, 9, 12, 20, 11, 25, 31, 40]), np.array(list("AAAAABBBB"))
    model = ws.Accelerated(ws.Exponential(), design=ws.Group())
    table = ws.compare(model, ws.Sample(times, conditions={"design": design}), time=2)
    ratio, found = stats.f(10, 8, scale=times[5:].mean() / times[:5].mean()), parameters(table, "bayes")
    assert found["probability_better.design.B"].value == approx(ratio.sf(1), abs=0.006)
    row = found["life_ratio.design.B"]
    assert [row.lower, row.value, row.upper] == approx(ratio.ppf([0.025, 0.5, 0.975]), rel=0.04)
    survival = [(1 + 2 / own.sum()) ** -len(own) for own in (times[:5], times[5:])]
    assert [case.reliability for case in table.cases] == approx(survival, abs=0.002)
    assert table.answer.to_dict()["at"] == {"design": "A"}
    assert values(table)["reliability_difference.design.B"] == optimum(
        np.exp(-2 / times[5:].mean()) - np.exp(-2 / times[:5].mean())
    )
    assert "the probability that B is better is" in " ".join(str(table).split())


def test_the_maximum_is_that_of_a_general_optimiser():
    """Four failures among strongly correlated conditions, where a search easily stops short."""
    heat, volts = np.array([85.0, 85, 85, 45, 45, 5]), np.array([35, 40.6, 51.5, 46.5, 57, 62.5])
    rows = [0, 1, 2, 2, 4, 5, 0, 1, 2, 3, 4, 5]
    times = np.array([20, 800, 500, 2400, 9000, 700, 37000, 27000, 10700, 27300, 8900, 8900.0])
    failed, count = np.arange(12) < 6, np.array([1] * 6 + [996, 196, 48, 501, 49, 156])
    data = ws.Sample(times, failed, count, conditions={"heat": heat[rows], "volts": volts[rows]})
    x = np.column_stack([1 / (BOLTZMANN * (heat + 273.15)), np.log(volts)])[rows]
    x = (x - x.mean(axis=0)) / x.std(axis=0)

    def loss(p):
        law = stats.weibull_min(np.exp(p[0]), scale=np.exp(p[1] + x @ p[2:]))
        return -count @ np.where(failed, law.logpdf(times), law.logsf(times))

    best = optimize.minimize(
        loss, [-1, 25, 0, 0], method="Nelder-Mead", options={"fatol": 1e-10, "xatol": 1e-7}
    )
    field.assert_maximum(
        ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius("C"), volts=ws.Power()), data, -best.fun
    )


@pytest.mark.parametrize(
    ("conditions", "terms", "expected"),
    [
        ({"heat": [180] * 3 + [150, 120, 120]}, {"heat": ws.Arrhenius("C")}, "slope.heat: failures were"),
        (
            {"a": [1, 2, 3, 1, 2, 3], "b": [2, 4, 6, 2, 4, 6]},
            {"a": ws.Linear(), "b": ws.Linear()},
            "move together",
        ),
        ({"design": list("AAAABB")}, {"design": ws.Group()}, "slope.design.B: a level has no failure"),
    ],
)  # fmt: skip
def test_what_the_data_cannot_settle_gives_a_reason(conditions, terms, expected):
    data = ws.Sample([3, 5, 8, 9, 9, 9], [1, 1, 1, 0, 0, 0], conditions=conditions)
    at = {name: column[0] for name, column in conditions.items()}
    table = ws.compare(ws.Accelerated(ws.Weibull(), terms), data, time=2, at=at)
    assert not table.estimates and table.answer.lower is None
    assert expected in reason(table, "bayes") and expected in reason(table, "mle")
    with pytest.raises(ws.WithstandError, match=expected):
        ws.fit(ws.Accelerated(ws.Weibull(), terms), data)


def test_failures_in_the_middle_of_the_range_are_enough():
    data = ws.Sample([3, 5, 8, 4, 4], [1, 1, 1, 0, 0], conditions={"heat": [150] * 3 + [120, 180]})
    assert ws.compare(HOT, data, time=2, at={"heat": 150})["bayes"].lower > 0


def test_a_line_through_every_failure_has_a_posterior_but_no_mle():
    data = ws.Sample([900, 100, 50], [1, 1, 0], conditions={"heat": [120, 180, 150]})
    table = ws.compare(HOT, data, time=100, at=USE)
    assert reason(table, "mle") and 0 < table["bayes"].reliability < 1
    assert any("rests on its prior" in note for note in table.notes)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ws.compare(HOT, DATA, time=1), "heat is not given"),
        (lambda: ws.compare(HOT, DATA, time=1, at={"heet": 1}), "Did you mean 'heat'"),
        (lambda: ws.compare(HOT, DATA, time=1, at={"heat": -300}), "absolute zero"),
        (lambda: ws.compare(HOT, [1, 2, 3], time=1, at=USE), "no such condition"),
        (lambda: ws.compare(ws.Accelerated(ws.Weibull(), heat=ws.Arrhenius()), DATA), "C, K or F"),
        (lambda: ws.compare(ws.Accelerated(ws.Weibull(), heat=ws.Power()), with_heat([0] * 36)), "above 0"),
        (lambda: ws.compare(ws.Accelerated(ws.Weibull(), heat=ws.Group()), DATA, at={"heat": 9}),
         "level of heat"),
        (lambda: with_heat([np.nan] + [1] * 35), "heat"),
        (lambda: ws.Accelerated(ws.ThresholdWeibull(), heat=ws.Linear()), "cannot depend on conditions"),
        (lambda: ws.Accelerated(ws.Weibull(2, 9), heat=ws.Linear()), "at which it holds"),
        (lambda: ws.compare(ws.Weibull(), DATA, time=1, at=USE), "the model has none"),
    ],
)  # fmt: skip
def test_mistakes_are_named(ask, message):
    with pytest.raises(ws.WithstandError, match=message):
        ask()


def test_cautions_say_what_the_answer_takes_on_trust():
    assert (
        "1.9 times its tested length"
        in cautions(ws.compare(HOT, DATA, time=1000, at={"heat": 40}))["use conditions"]
    )
    assert "use conditions" not in cautions(ws.compare(HOT, DATA, time=100, at={"heat": 130}))
    two = TRUTH.simulate(20, 1, conditions={"heat": [150, 180]})
    assert "not checked" in cautions(ws.compare(HOT, two, time=1000, at=USE))["law"]
    assert "life rises with stress" in cautions(
        ws.compare(HOT, with_heat(300 - DATA.conditions["heat"]), at=USE)
    )
    assert "heat" in cautions(ws.compare(ws.Weibull(), DATA))["pooled"]


def test_simulation_clears_the_capacitors_that_chi_squared_doubts():
    case = CASES["glass_capacitors"]
    fit = ws.fit(field.model_of(case), field.read(case), engine="exact", seed=1)
    check = checks(fit.compare(at=field.use_of(case)))["common shape"]
    assert "simulated" in check.detail
    assert check.p_value == approx(0.25, abs=4 * np.sqrt(0.25 * 0.75 / 200))


def test_a_wrong_law_is_caught():
    data = TRUTH.simulate(36, 2, conditions={"heat": [120, 150, 180]})
    bent = ws.Sample(data.times / np.where(data.conditions["heat"] == 150, 5, 1), conditions=data.conditions)
    assert not checks(ws.fit(HOT, bent, engine="exact", seed=1).compare(at=USE))["law"].passed


def test_a_simulated_test_follows_its_design():
    data = TRUTH.simulate(6000, 3, conditions={"heat": [120, 180]}, allocation=[2, 1], end_time=[1500, 60])
    for heat, units, end in [(120, 4000, 1500), (180, 2000, 60)]:
        own = data.conditions["heat"] == heat
        scale = 5000 * np.exp(0.7 / BOLTZMANN * (1 / (heat + 273.15) - 1 / 373.15))
        assert (own.sum(), data.times[own].max()) == (units, end)
        assert_share(data.failed[own], stats.weibull_min(2, scale=scale).cdf(end))
