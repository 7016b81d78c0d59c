"""Where failures go on probability paper, without assuming a family."""

import numpy as np

from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.numerics.ops import Array

_MOST_INTERVALS = 20_000
_MOST_STEPS = 5_000
_SETTLED = 1e-9


def fractions_failed(sample: Sample) -> tuple[Array, Array]:
    """Times, and the fraction failed by each: halfway up Kaplan-Meier's steps, or Turnbull's estimate."""
    if sample.found_at_inspection.any():
        return _turnbull(sample)
    steps = KaplanMeier.of(sample)
    return steps.times, steps.midpoints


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
