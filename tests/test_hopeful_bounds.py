"""Tests with many failures, but few of the kind that the question turns on."""

import numpy as np
import pytest
from scipy import stats

import withstand as ws

TWO_DESIGNS = ws.Accelerated(ws.Weibull(), design=ws.Group())
TWO_RATES = ws.CompetingModes(ws.Exponential())


def cautions(table):
    return {each.name: each.detail for each in table.cautions}


def spread_out(failures, end=100.0):
    return list(end * (np.arange(failures) + 0.5) / failures)


def two_designs(rare, common=250, end=100.0):
    """Each has 300 survivors, stopped at ``end``."""
    times = [*spread_out(rare), end, *spread_out(common), end]
    failed = [True] * rare + [False] + [True] * common + [False]
    design = ["A"] * (rare + 1) + ["B"] * (common + 1)
    return ws.Sample(times, failed, np.where(failed, 1, 300), conditions={"design": design})


def two_modes(survivors):
    times, modes = [*spread_out(2), *spread_out(80)], ["rare"] * 2 + ["common"] * 80
    if not survivors:
        return ws.Sample(times, mode=modes)
    return ws.Sample([*times, 100], [1] * 82 + [0], [1] * 82 + [survivors], mode=[*modes, ""])


@pytest.mark.parametrize(
    ("rare", "expected"), [(3, {"few failures"}), (20, {"stopped at a time"}), (60, set())]
)
def test_a_group_counts_its_own_failures(rare, expected):
    def about_the_bound(**question):
        found = cautions(ws.compare(TWO_DESIGNS, two_designs(rare), time=50, **question))
        return found.keys() & {"few failures", "stopped at a time"}

    assert about_the_bound(at={"design": "A"}) == expected
    assert about_the_bound() == expected  # the answer is said to hold for each
    assert about_the_bound(at={"design": "B"}) == set()


def test_the_caution_names_the_group_and_its_failures():
    table = ws.compare(TWO_DESIGNS, two_designs(3), time=50)
    assert "3 failures for design = A" in cautions(table)["few failures"]


def test_a_group_that_was_stopped_by_the_failure_of_another():
    sample = two_designs(20, end=spread_out(250)[-1])
    assert sample.failure_terminated
    table = ws.compare(TWO_DESIGNS, sample, time=50, at={"design": "A"})
    assert "under other conditions" in cautions(table)["stopped at a time"]
    truth = ws.Accelerated(ws.Weibull(2, 1), design=ws.Group(levels=["A", "B"], slope={"B": -1}))
    each_its_own = truth.simulate(ws.Design(80, failures=20, conditions={"design": ["A", "B"]}), 1)
    assert "stopped at a time" not in cautions(ws.compare(TWO_DESIGNS, each_its_own, time=0.2))


def test_a_law_lends_failures_from_the_other_conditions():
    failures, loads = np.array([2, 12, 200]), np.array([0.0, 1.0, 2.0])
    times = [time for each in failures for time in (*spread_out(each), 100)]
    failed = [flag for each in failures for flag in [True] * each + [False]]
    sample = ws.Sample(
        times, failed, np.where(failed, 1, 300), conditions={"load": np.repeat(loads, failures + 1)}
    )
    # The variance of a weighted line's intercept.
    centre = np.average(loads, weights=failures)
    worth = round(1 / (1 / failures.sum() + centre**2 / (failures @ (loads - centre) ** 2)))
    assert worth > failures[0]

    def told(load, slope=None):
        model = ws.Accelerated(ws.Weibull(), load=ws.Linear(slope=slope))
        return cautions(ws.compare(model, sample, time=50, at={"load": load})).get("few failures")

    assert f"214 failures, worth about {worth} at" in told(0)
    assert f"214 failures, worth about {worth} at" in told(-3)
    assert told(2) is None
    assert told(0, slope=-2.5) is None


def test_pairs_count_the_failures_of_their_system():
    pairs = ws.MarshallOlkin(0.02, 2, 0.01, 1).simulate(ws.Design(300, end_time=0.7), 1)
    both = int(pairs.count @ (pairs.failed_1 & pairs.failed_2))
    assert both < 10 and pairs.failures > 200
    parallel, series = (
        cautions(ws.compare(ws.MarshallOlkin(shape=1), pairs, time=0.6, system=system))
        for system in ("parallel", "series")
    )
    assert f"{both} failures of the parallel system" in parallel["few failures"]
    assert not series.keys() & {"few failures", "stopped at a time"}


def test_an_early_mission_in_parallel_rests_on_the_pairs_that_failed_together():
    pairs = ws.MarshallOlkin(1, 0.8, 0.1, 1).simulate(60, 1)
    early, late = (
        cautions(ws.compare(ws.MarshallOlkin(shape=1), pairs, time=time, system="parallel"))
        for time in (0.005, 1)
    )
    assert f"{pairs.ties} pairs that failed together" in early["few failures"]
    assert "few failures" not in late


@pytest.mark.parametrize("survivors", [40, 0], ids=["stopped at a time", "complete"])
def test_one_more_failure_goes_to_a_mode_that_is_kept(survivors):
    sample = two_modes(survivors)
    answer = ws.compare(TWO_RATES, sample, time=10, b_life=10, without="common").answer
    # The rate's posterior is gamma, and it gets a third failure. The limit's standard error is under 1%.
    rate = stats.gamma(2 + 1).ppf(0.95) / (sample.count @ sample.times)
    assert answer.method == "conservative"
    assert -np.log(answer.lower) / 10 == pytest.approx(rate, rel=0.04)
    assert -np.log(0.9) / answer.b10_lower == pytest.approx(rate, rel=0.04)


def test_one_more_failure_goes_to_the_mode_that_leads_in_the_mission():
    """So early, wear has no say, and the bound is that of the rare mode alone."""
    sample = two_modes(40)
    model = ws.CompetingModes(rare=ws.Exponential(), common=ws.Weibull(6))
    rate = stats.gamma(2 + 1).ppf(0.95) / (sample.count @ sample.times)
    unit = ws.Diagram(ws.series(ws.Component("valve", model, sample)), time=2)
    for table in (ws.compare(model, sample, time=2), ws.compare(unit)):
        assert -np.log(table.answer.lower) / 2 == pytest.approx(rate, rel=0.04)


def test_a_conservative_bound_from_draws_can_be_a_close_call():
    bound = ws.compare(TWO_RATES, two_modes(40), time=10).answer.lower
    close, clear = (ws.compare(TWO_RATES, two_modes(40), time=10, target=bound - gap) for gap in (1e-6, 0.02))
    assert close.answer.do_not_sign and not clear.answer.do_not_sign


def test_under_conditions_each_mode_that_is_kept_counts_its_own_failures():
    common = spread_out(150) * 2
    sample = ws.Sample(
        [20, 50, 70, *common],
        mode=["rare"] * 3 + ["common"] * 300,
        conditions={"design": list("AAB") + ["A"] * 150 + ["B"] * 150},
    )
    model, question = ws.CompetingModes(TWO_DESIGNS), {"time": 5, "at": {"design": "A"}}
    found = cautions(ws.compare(model, sample, **question))
    assert "2 failures by rare for design = A" in found["few failures"]
    cured = cautions(ws.compare(model, sample, without="rare", **question))
    assert not cured.keys() & {"few failures", "stopped at a time"}
    known = ws.CompetingModes(rare=ws.Weibull(1, 5000), common=TWO_DESIGNS)
    assert "few failures" not in cautions(ws.compare(known, sample, **question))


@pytest.mark.parametrize(("join", "cautioned"), [(ws.parallel, True), (ws.series, False)])
def test_a_pair_in_a_diagram_is_judged_as_it_is_joined(join, cautioned):
    pair = ws.Component(
        "bearing", ws.MarshallOlkin(shape=1), ws.MarshallOlkin(1, 0.8, 0.1, 1).simulate(60, 1)
    )
    table = ws.compare(ws.Diagram(join(*pair.units(2)), time=0.005))
    assert ("few failures" in cautions(table)) == cautioned


def test_a_stricter_level_is_not_advised_again():
    table = ws.compare(TWO_DESIGNS, two_designs(20), time=50, level=0.99)
    assert "nearer to 98% confidence" in cautions(table)["stopped at a time"]


def test_a_life_with_a_mode_removed_is_marked_if_it_is_past_the_data():
    lines = str(ws.compare(TWO_RATES, two_modes(40), time=10)).splitlines()
    [marked] = [line for line in lines if "B10 past the data" in line]
    assert "without common" in marked


def test_a_known_mode_that_the_test_never_reached_changes_nothing():
    sample = ws.Sample([25, 75, 100], [1, 1, 0], [1, 1, 40], mode=["rare", "rare", ""])
    model = ws.CompetingModes(rare=ws.Exponential(), wear=ws.Normal(5000, 50))
    rate = stats.gamma(2 + 1).ppf(0.95) / (sample.count @ sample.times)
    assert -np.log(ws.compare(model, sample, time=10).answer.lower) / 10 == pytest.approx(rate, rel=0.04)
