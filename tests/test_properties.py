"""Seeded property tests."""

import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import withstand as ws

MODELS = st.sampled_from([ws.Weibull(), ws.Weibull(1.5), ws.Exponential(), ws.Lognormal(), ws.Normal()])
SEEDS = st.integers(0, 10**6)


def some_sample(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 9)
    return ws.Sample(
        rng.weibull(2, size), (np.arange(size) < 3) | (rng.random(size) < 0.5), rng.integers(1, 4, size)
    )


def numbers(table):
    return [value for row in table.estimates for value in (row.reliability, row.lower or 0, row.upper or 0)]


@given(MODELS, SEEDS)
@settings(max_examples=12)
def test_order_and_splitting_counts_change_nothing(model, seed):
    sample = some_sample(seed)
    rows = np.random.default_rng(seed).permutation(
        np.repeat(np.arange(len(sample)), sample.count.astype(int))
    )
    tables = (
        ws.compare(model, each, time=0.4)
        for each in (sample, ws.Sample(sample.times[rows], sample.failed[rows]))
    )
    assert numbers(next(tables)) == approx(numbers(next(tables)), abs=1e-6)


@given(MODELS, SEEDS, st.sampled_from([1e-9, 1e9]))
@settings(max_examples=12)
def test_units_change_nothing(model, seed, unit):
    sample = some_sample(seed)
    scaled = ws.Sample(sample.times * unit, sample.failed, sample.count)
    assert numbers(ws.compare(model, scaled, time=0.4 * unit)) == approx(
        numbers(ws.compare(model, sample, time=0.4)), abs=1e-6
    )


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_change_nothing_under_stress_or_for_pairs(unit, cho):
    def tables(factor):
        strengths, loads = (
            np.array(each) * factor for each in ([5.1, 5.3, 5.4, 5.5, 5.6], [4.4, 4.9, 5.2, 5.0])
        )
        for stress, common in ((ws.Weibull(), True), (ws.Normal(), False)):
            yield ws.compare(
                ws.StressStrength(ws.Weibull(), stress, common), strengths, loads, system="2-of-4"
            )
        pairs = ws.Pairs(cho.time_1 * factor, cho.time_2 * factor, cho.failed_1, cho.failed_2)
        yield ws.compare(ws.MarshallOlkin(), pairs, time=0.3 * factor, system="parallel")

    for plain, scaled in zip(tables(1), tables(unit), strict=True):
        assert numbers(scaled) == approx(numbers(plain), abs=1e-6)


@given(MODELS, SEEDS)
@settings(max_examples=10)
def test_reliability_falls_with_time_and_with_s(model, seed):
    posterior = ws.bayes(model, some_sample(seed))
    for answers in (
        [posterior.reliability(time) for time in (0.1, 0.5, 2)],
        [posterior.reliability(0.5, f"{s}-of-4") for s in (1, 2, 4)],
    ):
        assert np.all(np.diff([[each.value, each.lower_bound()] for each in answers], axis=0) <= 0)


PIECES = [
    "time",
    "failed",
    "status",
    "count",
    "start",
    "end",
    "time_1",
    "time_2",
    "failures",
    "suspensions",
    "position",
    "n",
    "F",
    "S",
    "1",
    "0",
    "2",
    "1.5",
    "1,5",
    "1.200",
    "1e999",
    "-3",
    "nan",
    "+",
    "*",
    "#",
    "sep=",
    "²",
    "시간",
    ",",
    ",",
    ",",
    ";",
    "\t",
    " ",
    '"',
    "\n",
    "\n",
    "\n",
    "\r",
]


@given(
    st.binary(max_size=60)
    | st.binary(max_size=40).map(lambda tail: b"PK\x03\x04" + tail)
    | st.builds(
        str.encode,
        st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
        st.sampled_from(["utf-8", "utf-16"]),
    )
)
@settings(max_examples=1500)
def test_no_bytes_raise_anything_but_our_error(content):
    with suppress(ws.WithstandError):
        assert ws.read(io.BytesIO(content)).units > 0
