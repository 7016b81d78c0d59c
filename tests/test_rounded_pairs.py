"""Pairs whose failure times are rounded to a stated step."""

from functools import cache
from itertools import product

import mpmath
import numpy as np
import pytest
from pytest import approx
from support import (
    EXAMPLES,
    assert_share,
    interpreted,
    log_likelihood_by_row,
    numpy_log_likelihood,
    one_estimate,
    reason,
    retinopathy,
    shared,
    values,
)

import withstand as ws
from withstand import priors
from withstand.errors import Unavailable
from withstand.models.likelihoods.rectangles import Rectangles
from withstand.models.problem import Problem
from withstand.numerics.ops import NUMPY, quiet
from withstand.systems.pair import MEMBERS, SERIES

INSPECTED = EXAMPLES / "data/simulated_inspected_pairs.csv"
KNOWN = [
    ws.MarshallOlkin(0.9, 0.5, 0.4, shape=1.6),
    ws.BlockBasu(0.9, 0.5, 0.4, shape=0.7),
    ws.Freund(1, 1.5, 2.5, 3, shape=1),
    ws.ProschanSullo(0.9, 0.5, 0.4, 0.3, 2.5, shape=1.6),
]
each_family = pytest.mark.parametrize("model", KNOWN, ids=lambda model: model.name)
each_rounding = pytest.mark.parametrize("rounding", ["nearest", "up"])


def inspected(unit=1.0):
    """Sixty independent pairs, found at inspections every quarter of a mean life."""
    raw = ws.read(INSPECTED)
    return ws.Pairs(raw.time_1 * unit, raw.time_2 * unit, resolution=0.25 * unit, rounding="up")


def yearly(one, two, **others):
    return ws.Pairs(one, two, resolution=1, rounding="up", **others)


def every_arrangement(rounding, step=0.25, first=0):
    """Failures in four cells, against each other and against suspensions before, on, in and after those."""
    failures = [(step * (first + k + (rounding == "up")), True) for k in (0, 1, 2, 4)]
    suspensions = [(step * (first + k), False) for k in (0, 0.25, 0.5, 1, 1.25, 1.5, 2, 6)]
    (one, failed_1), (two, failed_2) = np.transpose(
        list(product(failures + suspensions, repeat=2)), (1, 2, 0)
    )
    count = 1 + np.arange(len(one)) % 3
    return ws.Pairs(one, two, failed_1, failed_2, count, resolution=step, rounding=rounding)


def chain_rates(model):
    """First-failure rates, the shock's rate and the survivors' rates, from each family's own definition."""
    one, two, *others = map(mpmath.mpf, model.rates.values())
    if model.name == "freund":
        return (one, two), 0, others
    both = others[0]
    if model.name == "proschan-sullo":
        return (one, two), both, (others[1] + both, others[2] + both)
    after, boost = (one + both, two + both), (one + two + both) / (one + two)
    return ((one * boost, two * boost), 0, after) if model.name == "block-basu" else ((one, two), both, after)


def four_survivals(model, pairs):
    """The log chance of each row, by inclusion and exclusion in 80 digits."""

    @cache
    def survival(*times):
        if mpmath.inf in times:
            return 0
        early, late = sorted(time ** mpmath.mpf(model.shape) for time in times)
        last, first = int(times[1] > times[0]), sum(alone) + together
        gap, both_run = first - after[last], mpmath.exp(-first * (late - early))
        wait = (
            (mpmath.exp(-after[last] * (late - early)) - both_run) / gap if gap else (late - early) * both_run
        )
        return mpmath.exp(-first * early) * (both_run + alone[1 - last] * wait)

    def limits(time, failed):
        end = mpmath.mpf(time) + (pairs.resolution / 2 if pairs.rounding == "nearest" else 0)
        return (max(end - pairs.resolution, mpmath.mpf(0)), end) if failed else (mpmath.mpf(time), mpmath.inf)

    with mpmath.workdps(80):
        alone, together, after = chain_rates(model)
        rows = zip(
            map(limits, pairs.time_1, pairs.failed_1), map(limits, pairs.time_2, pairs.failed_2), strict=True
        )
        chances = (
            survival(a, c) - survival(a, d) - survival(b, c) + survival(b, d) for (a, b), (c, d) in rows
        )
        return np.array([float(mpmath.log(chance)) for chance in chances])


@quiet
def log_rectangles(model, starts, ends):
    failed = np.isfinite(ends)
    table = np.vstack([starts, np.where(failed, ends, starts), failed]).T
    return Rectangles.of(table).log_chance(
        model.family.transitions(model.known_params(), NUMPY), model.shape, NUMPY
    )


@each_family
@each_rounding
@pytest.mark.parametrize(
    ("step", "first", "error"), [(0.25, 0, 1e-12), (2**-30, 0, 1e-12), (2**-24, 2**24, 1e-8)]
)
def test_rectangles_against_four_joint_survivals(model, rounding, step, first, error):
    pairs = every_arrangement(rounding, step, first)
    expected = four_survivals(model, pairs)
    assert log_likelihood_by_row(model, pairs) == approx(expected, abs=error)
    assert numpy_log_likelihood(model, pairs) == approx(pairs.count @ expected, abs=error * pairs.units)


@each_family
@each_rounding
@pytest.mark.parametrize(("step", "first", "error"), [(0.25, 0, 1e-11), (2**-20, 2**20, 1e-8)])
def test_staggered_cells_against_four_joint_survivals(model, rounding, step, first, error):
    """Eighths of a step give cells that are equal, touch, overlap in part, or are cut at 0."""
    rng = np.random.default_rng(1)
    steps = np.hstack([rng.integers(1, 25, (2, 60)) / 8, rng.uniform(0, 3, (2, 40))])
    failed, count = rng.uniform(size=steps.shape) < 0.75, rng.integers(1, 4, 100)
    pairs = ws.Pairs(*(step * (first + steps)), *failed, count, resolution=step, rounding=rounding)
    expected = four_survivals(model, pairs)
    assert log_likelihood_by_row(model, pairs) == approx(expected, abs=error)
    assert numpy_log_likelihood(model, pairs) == approx(pairs.count @ expected, abs=error * pairs.units)


def test_reference_rectangles():
    cases = [
        (0, 0, 0.1, 0.1, 0.025444182129490157),
        (0.2, 0.8, 0.3, 0.9, 0.002664586104482661),
        (0.3, 0.7, np.inf, 0.8, 0.041566286592198874),
        (0.5, 0.55, 0.6, np.inf, 0.02524899869221881),
        (1, 1.1, np.inf, np.inf, 0.07016345836968678),
        (1, 1, 1 + 2**-24, 1 + 2**-24, 8.748734053954686e-16),
    ]
    *limits, expected = np.transpose(cases)
    found = log_rectangles(ws.Freund(1, 1.5, 2, 3, shape=1), np.array(limits[:2]), np.array(limits[2:]))
    assert found == approx(np.log(expected), abs=1e-8)


def test_the_retinopathy_ties_outlast_a_resolution_of_one_month(cli):
    path, columns = shared("diabetic_retinopathy"), "months_treated,months_control"
    asked = (
        f"--columns {columns} --model marshall-olkin --resolution 1 --rounding nearest --interval wald --json"
    )
    eyes = ws.read(path, columns=columns, resolution=1, rounding="nearest")

    def maximum(*options):
        found = cli("compare", path, asked, *options).json
        [caution] = [each["detail"] for each in found["cautions"] if each["name"] == "off the grid"]
        assert "row 3: months_control is 31.3" in caution
        return {row["name"]: row["value"] for row in found["parameters"] if row["method"] == "mle"}

    best, without_shock = maximum(), maximum("--set rate_12=0") | {"rate_12": 0}
    reference = {"rate_1": 0.012391158, "rate_2": 0.030700782, "rate_12": 0.002711042, "shape": 0.802694141}
    assert best == approx(reference, rel=1e-5)
    full, reduced = (numpy_log_likelihood(ws.MarshallOlkin(**each), eyes) for each in (best, without_shock))
    assert full == approx(-826.2829942489691, abs=1e-7)
    assert 2 * (full - reduced) == approx(2 * (836.4382633232132 - 826.2829942489691), abs=1e-6)
    assert not retinopathy().origin.cautions


@pytest.mark.parametrize("unit", [1, 1e9, 1e-9])
def test_the_reference_maximum_in_any_units(unit):
    table = ws.compare(ws.MarshallOlkin(), inspected(unit), time=0.5 * unit, system="series", interval="wald")
    found = values(table)
    rates = [found[name] * unit ** found["shape"] for name in ("rate_1", "rate_2", "rate_12")]
    assert [*rates, found["shape"]] == approx([0.920840999, 0.999920418, 0.082120173, 0.950507116], rel=1e-5)
    assert table["mle"].reliability == approx(np.exp(-2.00288159 * 0.5**0.950507116), rel=1e-6)


def test_independent_pairs_show_no_shock_once_the_step_is_stated(cli):
    asked = "--model marshall-olkin --time 0.5 --system series --json"
    blind = cli("compare", INSPECTED, asked).json
    [caution] = [each["detail"] for each in blind["cautions"] if each["name"] == "rounded ties"]
    assert "--resolution 0.25 with --rounding up" in caution
    stated = cli("compare", INSPECTED, asked, "--resolution 0.25 --rounding up").json
    [shock] = [row for row in stated["parameters"] if (row["name"], row["method"]) == ("rate_12", "mle")]
    assert shock["lower"] == 0 < shock["upper"]
    assert [stated["data"][key] for key in ("resolution", "rounding", "ties")] == [0.25, "up", 10]
    assert not stated["cautions"]


def test_what_needs_exact_times_gives_a_reason():
    pairs = inspected()
    table = ws.compare(ws.MarshallOlkin(shape=1), pairs, time=0.5, system="series", interval="wald")
    assert all("exact" in reason(table, each) for each in ("int", "kaplan-meier", "relative-frequency"))
    with pytest.raises(Unavailable, match="rounded"):
        one_estimate(
            "unbiased",
            ws.StressStrength(ws.MarshallOlkin(shape=1), ws.Normal(0.3, 0.05)),
            pairs,
            system="series",
        )


def test_ties_without_a_shock_need_a_resolution(flags_in_hints):
    with pytest.raises(ws.WithstandError, match="add --resolution STEP"):
        ws.compare(ws.Freund(), ws.read(INSPECTED))
    without_shock = ws.MarshallOlkin(rate_12=0)
    found = values(ws.compare(without_shock, inspected(), interval="wald"))
    best = ws.MarshallOlkin(found["rate_1"], found["rate_2"], 0, shape=found["shape"])
    assert numpy_log_likelihood(best, inspected()) == approx(-284.1741367267263, abs=1e-7)


@pytest.mark.parametrize(
    ("times", "stated", "message"),
    [
        ([1, 2], {"resolution": 1}, "which way"),
        ([1, 2], {"rounding": "up"}, "Add resolution"),
        ([1, 2], {"resolution": 0, "rounding": "up"}, "above 0"),
        ([1, 2], {"resolution": "1", "rounding": "up"}, "finite number"),
        ([1, 2], {"resolution": 1, "rounding": "down"}, "nearest"),
        ([1.5, -0.2], {"resolution": 1, "rounding": "nearest"}, "Row 2: time_1 is -0.2"),
        ([1, 0], {"resolution": 1, "rounding": "up"}, "Row 2: .* rounded up to 0"),
        ([1, 2], {"resolution": 1e-300, "rounding": "up"}, "Row 1: .* too fine"),
    ],
)
def test_nothing_is_guessed(times, stated, message):
    with pytest.raises(ws.WithstandError, match=message):
        ws.Pairs(times, times, **stated)


def test_single_units_take_no_resolution():
    with pytest.raises(ws.WithstandError, match="are for pairs"):
        ws.read(EXAMPLES / "data/simulated_pumps.csv", resolution=1, rounding="up")


def test_floating_point_does_not_move_a_time_off_the_grid():
    pairs = ws.Pairs(
        [0.1 + 0.2, 0.7, 0.3], [0.3, np.float32(0.7), 0.3], failed_2=[1, 1, 0], resolution=0.1, rounding="up"
    )
    starts, ends = pairs.limits()
    assert pairs.ties == 2
    assert starts[1, 2] == ends[0, 2]


@pytest.mark.parametrize("unit", [1, 1e9, 1e-9, 1 / 3])
def test_staggered_cells_that_touch_do_not_overlap(unit):
    times = (0.03 + 0.1 * np.arange(50)) * unit
    starts, ends = ws.Pairs(times, times + 0.1 * unit, resolution=0.1 * unit, rounding="up").limits()
    assert np.array_equal(starts[1], ends[0])
    assert (starts[0, 0], ends[0, 0]) == (0, times[0])


def test_the_first_failure_off_the_grid_is_named_once():
    pairs = yearly([0.5, 1, 2, 3.5], [1, 2.5, 1e-12, 4], failed_2=[1, 0, 1, 1], count=[0, 1, 1, 1])
    [caution] = ws.Pairs(**pairs.columns(), **pairs.settings(), origin=pairs.origin).origin.cautions
    assert caution.detail.startswith("Row 3: time_2 is 1e-12")
    assert all(words in caution.detail for words in ("1 more", "Check the step", "unit"))
    assert not ws.Pairs(**pairs.columns(), origin=pairs.origin).origin.cautions


@pytest.mark.parametrize("schedules", [1, 2], ids=["for each pair", "for each component"])
def test_staggered_inspections_keep_the_series_hazard(schedules):
    rng = np.random.default_rng(1)
    lives, offsets = rng.exponential(size=(2, 20_000)), rng.uniform(0, 0.2, (schedules, 20_000))
    found, last = np.ceil((lives - offsets) * 5) / 5 + offsets, offsets + 0.2 * rng.integers(1, 8, 20_000)
    pairs = ws.Pairs(*np.minimum(found, last), *(lives <= last), resolution=0.2, rounding="up")
    series = pairs.lifetimes(SERIES)
    exposure = np.where(series.failed, (series.start + series.times) / 2, series.times).sum()
    assert series.failures / exposure == approx(2, rel=0.04)


def test_lifetimes_are_inspection_data():
    pairs = ws.Pairs([0, 3, 2, 4], [2, 1.2, 2.2, 4], failed_2=[1, 0, 0, 1], resolution=1, rounding="nearest")
    series, one = pairs.lifetimes(SERIES), pairs.lifetimes(MEMBERS[0])
    assert (one.start.tolist(), one.times.tolist()) == ([0, 2.5, 1.5, 3.5], [0.5, 3.5, 2.5, 4.5])
    assert (series.times.tolist(), series.failed.tolist()) == (
        [0.5, 1.2, 2.5, 4.5],
        [True, False, True, True],
    )


def test_suspensions_inside_cells_do_not_inflate_the_series_hazard():
    rng = np.random.default_rng(1)
    lives, ends = rng.exponential(size=(2, 2, 20_000))
    times = np.where(lives <= ends, np.ceil(lives * 5) / 5, ends)
    series = ws.Pairs(*times, *(lives <= ends), resolution=0.2, rounding="up").lifetimes(SERIES)
    exposure = np.where(series.failed, series.times - 0.1, series.times).sum()
    assert series.failures / exposure == approx(2, rel=0.05)


@each_rounding
def test_a_repeat_is_rounded_and_stopped_as_the_test_was(rounding):
    model, end = KNOWN[3], 0.75 if rounding == "nearest" else 1.0
    pairs = ws.Pairs(
        [0.5, end], [0.5, end], [1, 0], [1, 0], [9_000, 1_000], resolution=0.5, rounding=rounding
    )
    with np.errstate(all="ignore"):
        again = Problem.of(model, pairs).likelihoods[0].repeat(model.known_params(), np.random.default_rng(1))
    assert again.settings() == pairs.settings()
    rows, index = np.unique(list(again.columns().values()), axis=1, return_inverse=True)
    chances = np.exp(four_survivals(model, ws.Pairs(*rows, **pairs.settings())))
    assert chances.sum() == approx(1)
    for row, chance in enumerate(chances):
        assert_share(index.ravel() == row, chance)


@each_rounding
def test_a_repeat_keeps_each_schedule(rounding):
    model, schedules = KNOWN[3], np.array([[0.1, 0.1], [0.2, 0.05]])
    pairs = ws.Pairs(*(schedules.T + 1), count=[5_000, 5_000], resolution=0.5, rounding=rounding)
    with np.errstate(all="ignore"):
        again = Problem.of(model, pairs).likelihoods[0].repeat(model.known_params(), np.random.default_rng(1))
    for schedule, times in zip(schedules, np.split(again.by_component()[0], 2, axis=1), strict=True):
        assert approx(np.tile(schedule, (5_000, 1))) == times.T % 0.5
        rows, index, seen = np.unique(times, axis=1, return_inverse=True, return_counts=True)
        common = np.flatnonzero(seen > 200)
        chances = np.exp(four_survivals(model, ws.Pairs(*rows[:, common], **pairs.settings())))
        assert chances.sum() > 0.5
        for row, chance in zip(common, chances, strict=True):
            assert_share(index.ravel() == row, chance)


ONE_OVER = priors.Gamma(0, 0)
FIRST_CELL, MIXED = yearly([1] * 4, [1] * 4), yearly([1, 3, 2, 6, 4], [1, 3, 5, 2, 7])
EITHER_AT_ONCE = yearly([1, 1, 4, 2], [2, 5, 1, 1])


@pytest.mark.parametrize(
    ("model", "pairs", "why"),
    [
        (ws.MarshallOlkin(), FIRST_CELL, "known to have survived"),
        (ws.MarshallOlkin(), yearly([3] * 4, [3] * 4), None),
        (ws.MarshallOlkin(), EITHER_AT_ONCE, None),
        (ws.Freund(), EITHER_AT_ONCE, "known to have survived"),
        (ws.MarshallOlkin(rate_12=ONE_OVER, shape=1), MIXED, "does not prove the shock"),
        (ws.MarshallOlkin(rate_1=ONE_OVER, rate_2=ONE_OVER, shape=1), MIXED, None),
        (ws.MarshallOlkin(rate_1=ONE_OVER, shape=1), yearly([2, 3], [2, 1]), "too few failures"),
        (ws.MarshallOlkin(rate_1=ONE_OVER, shape=1), yearly([1, 1], [2, 3]), "no upper limit on rate_1"),
        (ws.Freund(after_1=ONE_OVER, shape=1), MIXED, None),
        (ws.Freund(after_1=ONE_OVER, shape=1), yearly([2, 3], [2, 5]), "no upper limit on after_1"),
        (ws.MarshallOlkin(shape=ONE_OVER), MIXED, None),
        (ws.MarshallOlkin(shape=ONE_OVER), yearly([3, 3], [7, 7]), "do not bound shape"),
        (ws.MarshallOlkin(), yearly([0.3, 0.9], [0.6, 0.2]), "known to have survived"),
        (ws.MarshallOlkin(shape=ONE_OVER), yearly([3, 3.9], [7.2, 7.5]), "do not bound shape"),
        (ws.MarshallOlkin(shape=ONE_OVER), yearly([3, 4.1], [7.2, 7.5]), None),
        (ws.Freund(shape=ONE_OVER), yearly([3, 3.2], [7, 6.5]), "do not bound shape"),
        (ws.Freund(shape=ONE_OVER), yearly([3, 3.8], [7, 4.5]), None),
        (ws.Freund(shape=ONE_OVER), yearly([3, 7, 3], [7, 3, 3]), None),
        (ws.MarshallOlkin(rate_1=ONE_OVER, shape=1), yearly([2.1, 5], [3, 2]), "too few failures"),
        (ws.MarshallOlkin(rate_1=ONE_OVER, shape=1), yearly([2.1, 5], [3.1, 2]), None),
        (ws.Freund(after_1=ONE_OVER, shape=1), yearly([2.9, 3], [2, 5]), "no upper limit on after_1"),
    ],
)
def test_when_the_posterior_is_proper(model, pairs, why):
    problem = Problem.of(model, pairs)
    assert problem.has_proper_posterior == (why is None)
    if why:
        with pytest.raises(Unavailable, match=why):
            problem.require_proper_posterior()


@pytest.mark.parametrize(
    ("model", "pairs"),
    [
        (ws.MarshallOlkin(shape=1), FIRST_CELL),
        (ws.MarshallOlkin(shape=1), yearly([1, 1, 1], [2, 3, 5])),
        (ws.MarshallOlkin(), yearly([3] * 4, [3] * 4)),
        (ws.BlockBasu(), yearly([3, 4, 3], [7, 7, 8])),
        (ws.Freund(), yearly([3, 7, 3], [7, 3, 7])),
        (ws.Freund(), yearly([1, 2, 3, 5, 8], [1, 2, 3, 5, 8])),
        (
            ws.MarshallOlkin(),
            yearly([1, 1, 5, 5], [1, 5, 1, 5], failed_1=[1, 1, 0, 0], failed_2=[1, 0, 1, 0]),
        ),
    ],
)
def test_a_missing_maximum_is_a_reason(model, pairs):
    with pytest.raises(Unavailable, match="no finite"):
        one_estimate("mle", model, pairs, time=1.5, system="series")


@pytest.mark.parametrize(
    ("unit", "step"), [(1e9, "250000000"), (1e-9, "0.00000000025"), (4 / 3, "0.3333333333")]
)
def test_the_caution_names_the_step_once(unit, step):
    rounded = inspected(unit)
    pairs = ws.Pairs(rounded.time_1, rounded.time_2)
    [caution] = ws.Pairs(pairs.time_1, pairs.time_2, origin=pairs.origin).origin.cautions
    assert f"resolution={step} " in caution.detail
    stated = ws.Pairs(pairs.time_1, pairs.time_2, resolution=float(step), rounding="up", origin=pairs.origin)
    assert not stated.origin.cautions


def test_true_ties_written_to_ordinary_precision_raise_no_caution(cho):
    for seed, units in enumerate([5, 30, 300] * 10):
        exact = KNOWN[0].simulate(units, seed=seed)
        assert not ws.Pairs(exact.time_1.round(4), exact.time_2.round(4)).origin.cautions
    assert not cho.origin.cautions


def test_tensors_agree_and_have_the_right_gradient():
    """After_1 equals the rate of the first failure, where a minimum would spoil the gradient."""
    from withstand.inference.stack import TENSOR, pt, pytensor

    model = ws.Freund(1, 1, 2, 3, shape=1.3)
    likelihood = Problem.of(model, every_arrangement("nearest")).likelihoods[0]
    names, known, point = model.family.coordinates, model.known_params(), pt.dvector()
    params, at = {name: point[i] for i, name in enumerate(names)}, np.array([known[name] for name in names])
    rows = likelihood.by_row(params, pt.as_tensor(likelihood.table(likelihood.data)), TENSOR)
    totals = [(rows * likelihood.data.count).sum(), likelihood.condensed.total(params, TENSOR)]
    outputs = [each for total in totals for each in (total, pytensor.grad(total, point))]
    moves = 1e-5 * np.array([np.eye(len(at)), -np.eye(len(at))])
    with np.errstate(all="ignore"):
        found = pytensor.function([point], outputs, mode=interpreted())(at)
        up, down = likelihood.condensed.total(dict(zip(names, np.moveaxis(at + moves, -1, 0), strict=True)))
    assert found[::2] == approx([numpy_log_likelihood(model, likelihood.data)] * 2, rel=1e-12)
    assert np.array(found[1::2]) == approx(np.array([(up - down) / 2e-5] * 2), rel=1e-6)


def test_sampling_rounded_pairs(tmp_path):
    pairs = inspected()
    pairs = ws.Pairs(pairs.time_1, pairs.time_2 - 0.1 * (np.arange(60) == 4), **pairs.settings())
    fit = ws.fit(ws.MarshallOlkin(), pairs, seed=1)
    assert all(check.passed for check in fit.checks)
    assert [(check.name, check.needs_attention) for check in fit.predictive_checks()] == [
        ("goodness of fit", False)
    ]
    assert np.quantile(np.exp(fit.params["log_rate_12"] - fit.params["log_total"]), 0.025) < 0.01
    fit.save(tmp_path / "fit.nc")
    loaded = ws.load(tmp_path / "fit.nc").data
    assert loaded.settings() == {"resolution": 0.25, "rounding": "up"}
    [caution] = loaded.origin.cautions
    assert caution.detail.startswith("Row 5: time_2 is 0.65")
