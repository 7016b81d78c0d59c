import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import withstand as ws
from withstand.data.kaplan_meier import KaplanMeier


def test_lists_arrays_and_series_go_in():
    for kind in (list, np.array, pd.Series):
        sample = ws.Sample(kind([3.0, 5.0]), kind([True, False]), kind([2, 4]))
        assert (sample.units, sample.failures, sample.censored) == (6, 2, 4)


def test_a_sample_does_not_share_or_change_its_values():
    times = np.array([1.0, 2.0])
    sample = ws.Sample(times)
    times[0] = 9
    assert sample.times[0] == 1
    with pytest.raises(AttributeError):
        sample.times = times


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (ws.Sample([1, 2, 3]), True),
        (ws.Sample([1, 2, 2], [1, 1, 0]), True),
        (ws.Sample([1, 1, 2, 2], [1, 0, 1, 0]), True),
        (ws.Sample([1, 2, 3], [1, 1, 0]), False),
        (ws.Sample([1, 2, 3], design="other"), False),
        (ws.Sample([1], [0]), False),
        (ws.Sample.partial_replacement([3, 5, 9], 4, 1, [2, 1, 3]), True),
        (ws.Sample.inspected([1, 2], [2, 3]), False),
    ],
)
def test_failure_terminated(sample, expected):
    assert sample.failure_terminated is expected


def test_new_replacements_count_ages_and_same_age_ones_the_clock():
    def exposure(sample):
        return (sample.count * ~sample.continued) @ sample.times**2

    times, positions = [9, 3, 5], ["b", "b", "a"]
    assert exposure(ws.Sample.partial_replacement(times, 3, 2, positions)) == 3**2 + 6**2 + 5**2 + 4**2 + 9**2
    assert exposure(ws.Sample.partial_replacement(times, 3, 1, replacement="same-age")) == 5**2 + 2 * 9**2
    assert exposure(ws.Sample.partial_replacement(times, 3, 50, replacement="same-age")) == 3 * 9**2
    assert exposure(ws.Sample.partial_replacement(times, 5)) == 3**2 + 5**2 + 3 * 9**2


def test_new_replacements_need_positions_unless_exponential():
    sample = ws.Sample.partial_replacement([3, 5, 9], units=3, replaced=1)
    assert ws.compare(ws.Weibull(1), sample, time=1)["mle"].reliability == approx(np.exp(-3 / 23))
    for model in (ws.Weibull(2), ws.Weibull(), ws.Lognormal()):
        with pytest.raises(ws.WithstandError, match=r"positions.*same-age"):
            ws.compare(model, sample, time=1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ws.Sample([]), "no observations"),
        (lambda: ws.Sample([1, np.nan]), "Row 2: time is nan"),
        (lambda: ws.Sample([1, "x"]), "Row 2: time is 'x'"),
        (lambda: ws.Sample(np.ma.array([1, 2], mask=[0, 1])), "Row 2"),
        (lambda: ws.Sample([1, 2], [1, 2]), "Row 2: failed is 2"),
        (lambda: ws.Sample([1, 2], [1]), "1 values for 2 rows"),
        (lambda: ws.Sample([1, 2], count=[1, 0.5]), "whole number"),
        (lambda: ws.Sample([1], count=[1e13]), "at most"),
        (lambda: ws.Sample(np.array(["2024-03-01"], "M8[D]")), "plain numbers"),
        (lambda: ws.Sample.inspected([5], [3]), "after the end"),
        (lambda: ws.Sample.partial_replacement([1, 2, 3, 4], 2, 1), "4 failures cannot come from 2 units"),
        (lambda: ws.Sample.partial_replacement([1, 2, 3], 3, 1, [1, 2, 2]), "left empty in row 2"),
        (lambda: ws.Sample.partial_replacement([1, 2, 3], 2, 2, [1, 2, 3]), "one more than the 2"),
        (lambda: ws.Pairs([1, 2], [1, -2]), "Row 2: time_2 is -2"),
    ],
)
def test_impossible_data(build, message):
    with pytest.raises(ws.WithstandError, match=message):
        build()


def test_kaplan_meier_matches_scipy(pumps):
    expected = stats.ecdf(stats.CensoredData.right_censored(pumps.times, ~pumps.failed)).sf
    assert KaplanMeier.of(pumps).at(pumps.times)[0] == approx(expected.evaluate(pumps.times))
    row = ws.compare(ws.Weibull(), pumps, time=2500)["kaplan-meier"]

    limits = expected.confidence_interval(method="log-log")
    assert [row.lower, row.upper] == approx([float(end.evaluate(2500)) for end in (limits.low, limits.high)])
