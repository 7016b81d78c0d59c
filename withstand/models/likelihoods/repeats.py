"""How a test was stopped and watched, as far as its data show, so that it can be repeated."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from withstand.data.columns import Origin
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.labels import BLANK, Labels
from withstand.data.sample import SAMPLE_COLUMNS, Sample
from withstand.models.likelihoods.rows import Cells
from withstand.numerics.ops import Array

Watch = Callable[[Array, np.random.Generator], Sample]
"""From the true life of each unit to what the test would have recorded, in the same order."""


_LEAST_UNITS_IN_A_CELL = 3
"""On average. Smaller cells cannot show how they were stopped, so they are taken together."""


def each_unit(values: Array, count: Array) -> Array:
    return np.repeat(values, count.astype(int), axis=0)


class Repeater:
    """Records new lives as the test would have. Each cell of conditions is stopped in its own way."""

    def __init__(self, sample: Sample, origin: float, covariates: Mapping[str, Array]) -> None:
        self._sample, self._units = sample, each_unit(np.arange(len(sample)), sample.count)
        cells = Cells.of(covariates.values(), len(sample))
        if not 1 < len(cells) <= sample.units / _LEAST_UNITS_IN_A_CELL:
            self._watches = [(np.arange(sample.units), _watch_of(sample, origin))]
            return
        self._watches = [
            (np.flatnonzero(cells.of_row[self._units] == cell), _watch_of(sample.taking(rows), origin))
            for cell, rows in enumerate(cells.members())
        ]

    def recorded(self, lives: Array, modes: Labels | None, rng: np.random.Generator) -> Sample:
        real, seen = self._sample, [watch(lives[units], rng) for units, watch in self._watches]
        if not real.circumstances:
            return seen[0]
        order = np.argsort(np.concatenate([units for units, _ in self._watches]))
        rows = {
            name: np.concatenate([each.columns()[name] for each in seen])[order] for name in SAMPLE_COLUMNS
        }
        if modes is not None and real.mode is not None:
            unknown = real.count @ (real.failed & (real.mode.codes == BLANK)) / max(real.failures, 1)
            modes = modes.blanked(~rows["failed"] | (rng.uniform(size=len(lives)) < unknown))
        known = replace(real.circumstances.taking(self._units), mode=modes)
        if known.entry is not None:  # a unit that was to be taken off before it entered is never watched
            rows["times"] = np.maximum(rows["times"], known.entry)
        return Sample.from_columns(Origin(), None, None, known, **rows)


def _watch_of(sample: Sample, origin: float) -> Watch:
    """``origin`` is the least value that a life can have."""
    if sample.found_at_inspection.any():
        return _inspections(sample, origin)
    if sample.failure_terminated:
        return _removals(sample)
    draw_ends = censoring_times(sample)

    def watch(lives: Array, rng: np.random.Generator) -> Sample:
        ends = draw_ends(rng)
        return Sample(np.minimum(lives, ends), lives <= ends)

    return watch


def censoring_times(sample: Sample) -> Callable[[np.random.Generator], Array]:
    """A suspended unit keeps its censoring time. A failed one draws a later time from the suspensions.

    This is the conditional bootstrap of Davison and Hinkley, "Bootstrap Methods and their Application".
    """
    suspensions = KaplanMeier.of(Sample(sample.times, ~sample.failed, sample.count))
    times, failed = each_unit(sample.times, sample.count), each_unit(sample.failed, sample.count)
    still_watched = suspensions.at(np.nextafter(times, -np.inf))[0]

    def draw(rng: np.random.Generator) -> Array:
        step = np.searchsorted(-suspensions.survival, -still_watched * rng.uniform(size=len(times)))
        return np.where(failed, np.append(suspensions.times, np.inf)[step], times)

    return draw


def _removals(sample: Sample) -> Watch:
    """After each failure, as many units are taken off at random as in the real test."""
    failures = np.sort(each_unit(sample.times, sample.count * sample.failed))
    after = (np.searchsorted(failures, sample.times, side="right") - 1).clip(0)
    removals = np.bincount(after, sample.count * ~sample.failed, len(failures)).astype(int).tolist()

    def watch(lives: Array, rng: np.random.Generator) -> Sample:
        by_life, by_lot = iter(np.argsort(lives).tolist()), iter(rng.permutation(len(lives)).tolist())
        running, times, failed = [True] * len(lives), lives.copy(), np.ones(len(lives), bool)
        for removed in removals:
            failure = next(unit for unit in by_life if running[unit])
            running[failure] = False
            for _ in range(removed):
                taken = next(unit for unit in by_lot if running[unit])
                running[taken], times[taken], failed[taken] = False, lives[failure], False
        return Sample(times, failed)

    return watch


def _inspections(sample: Sample, origin: float) -> Watch:
    """Units are inspected whenever any was; or once each, if none was ever seen both working and failed."""
    found, seen_working = sample.found_at_inspection, sample.start > np.maximum(origin, sample.entry)
    times, failed = each_unit(sample.times, sample.count), each_unit(sample.failed, sample.count)
    if not (seen_working | sample.failed & ~found).any():
        return lambda lives, rng: Sample.inspected(
            np.where(lives <= times, -np.inf, times), np.where(lives <= times, times, np.inf)
        )
    visits = np.concatenate(
        [[-np.inf], np.union1d(sample.start[seen_working], sample.times[found]), [np.inf]]
    )
    was_found, draw_ends = each_unit(found, sample.count), censoring_times(sample)
    share_found = was_found.sum() / failed.sum()

    def watch(lives: Array, rng: np.random.Generator) -> Sample:
        inspected = np.where(failed, was_found, rng.uniform(size=len(lives)) < share_found)
        ends = np.minimum(draw_ends(rng), np.where(inspected, sample.latest, np.inf))
        visit = np.searchsorted(visits, lives).clip(1)
        start = np.where(inspected, visits[visit - 1], lives)
        end = np.where(inspected, np.minimum(visits[visit], ends), lives)
        return Sample.inspected(np.where(lives <= ends, start, ends), np.where(lives <= ends, end, np.inf))

    return watch
