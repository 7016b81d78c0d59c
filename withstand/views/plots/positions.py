"""Where failures go on probability paper, without assuming a family."""

from dataclasses import dataclass, replace

import numpy as np

from withstand.data.kaplan_meier import KaplanMeier, at_risk, first_unwatched, well_watched_from
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.numerics.ops import Array
from withstand.views.plots import style

_MOST_INTERVALS = 20_000
_MOST_STEPS = 5_000
_SETTLED = 1e-9
_STEADY = 40


@dataclass(frozen=True)
class Points:
    """The fraction failed by each time, of the units that reached the age ``since``.

    ``unplaced`` failures came when too few units were under watch to give them a place.
    """

    times: Array
    fractions: Array
    since: float = -np.inf
    unplaced: int = 0


def points(sample: Sample) -> Points:
    """Halfway up Kaplan-Meier's steps, or Turnbull's estimate; and no more of them than can be seen."""
    if not sample.found_at_inspection.any():
        steps, end = watched_steps(sample)
        outside = sample.failed & ((sample.times <= steps.since) | (sample.times > end))
        found = Points(steps.times, steps.midpoints, steps.since, int(sample.count @ outside))
    elif sample.entered_late:
        raise Unavailable("inspections of units that entered late have no plotting positions")
    else:
        found = Points(*_turnbull(sample))
    shown = style.thinned_in_the_middle(len(found.times))
    return replace(found, times=found.times[shown], fractions=found.fractions[shown])


def watched_steps(sample: Sample, age: float | None = None) -> tuple[KaplanMeier, float]:
    """Kaplan-Meier's estimate from an age on, and where it ends: it cannot cross ages that no one watched."""
    since = max(_start(sample), -np.inf if age is None else age)
    steps = KaplanMeier.of(sample, since)
    gap = first_unwatched(sample, since, sample.latest) if sample.entered_late else None
    end = sample.latest if gap is None else gap
    kept = steps.times <= end
    return KaplanMeier(steps.times[kept], steps.survival[kept], steps.log_variance[kept], since), end


def _start(sample: Sample) -> float:
    """With none from new, a failure among the first few entrants would shift every later point."""
    if not np.isfinite(since := well_watched_from(sample)):
        return since
    entries = np.unique(sample.entry)
    watched = at_risk(sample, np.nextafter(entries, np.inf))
    return max(since, float(entries[np.argmax(watched >= min(_STEADY, watched.max() / 4))]))


def _turnbull(sample: Sample) -> tuple[Array, Array]:
    """See Turnbull, "The Empirical Distribution Function with Arbitrarily Grouped, Censored and Truncated
    Data". Cell j runs up to ``ends[j]``, and the last cell has no end.
    """
    inspected = sample.found_at_inspection
    ends = np.unique(np.concatenate([sample.times, sample.start[inspected]]))
    own = np.searchsorted(ends, sample.times)
    first = np.where(inspected, np.searchsorted(ends, sample.start) + 1, own + ~sample.failed)
    last = np.where(sample.failed, own, len(ends))
    (first, last), rows = np.unique([first, last], axis=1, return_inverse=True)
    if len(first) > _MOST_INTERVALS:
        raise Unavailable(f"there are more than {_MOST_INTERVALS:,} different inspection intervals")
    share = np.bincount(rows.ravel(), sample.count) / sample.units
    # Only a cell that both opens one interval and closes one can hold any mass.
    cells = np.intersect1d(first, last)
    start, stop = np.searchsorted(cells, first), np.searchsorted(cells, last, side="right")
    mass = np.full(len(cells), 1 / len(cells))
    for _ in range(_MOST_STEPS):
        below = np.append(0.0, np.cumsum(mass))
        weight = share / (below[stop] - below[start])
        changes = np.bincount(start, weight, len(below)) - np.bincount(stop, weight, len(below))
        before, mass = mass, mass * np.cumsum(changes)[:-1]
        if np.abs(mass - before).max() < _SETTLED:
            break
    # The last cell brings the fraction to 1, which is off the paper.
    return ends[cells[:-1]], np.cumsum(mass)[:-1]
