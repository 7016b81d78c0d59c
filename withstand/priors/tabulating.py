"""Tabulate another library's distribution so that the table's density adds up to its CDF, or refuse it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand import limits
from withstand.errors import WithstandError
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Array, Value, quiet
from withstand.priors.distributions import Prior
from withstand.priors.tabulated import Piecewise, Tabulated

_QUANTILES = special.ndtr(np.linspace(-6.5, 6.5, 801))
_CELL_ERROR, _NO_MASS, _TOTAL_ERROR = 1e-3, 1e-9, 1e-3
_HALVINGS, _MOST_POINTS = 40, 10_000
_VALLEY = np.log(5)
"""A sampler may not cross where the density falls by more than this between two peaks."""
_LEAST_PEAK = 1e-6


@dataclass(frozen=True)
class Foreign:
    """What is needed of a distribution, whatever its library calls it."""

    label: str
    domain: Domain
    log_density: Callable[[Array], Value]
    cdf: Callable[[Array], Value]
    quantile: Callable[[Array], Value]

    def rows(self, points: Array) -> Array:
        """Points on the unbounded axis, with the log density there and the share below each."""
        values = self.domain.from_unbounded(points)
        heights = np.asarray(self.log_density(values), float) + self.domain.log_jacobian(points)
        return np.array([points, np.fmax(heights, -np.inf), np.asarray(self.cdf(values), float)])


@quiet
def tabulated(name: str, foreign: Foreign) -> Prior:
    table = _refined(foreign)
    _require_match(name, foreign, table)
    runs = [run for run in _runs(table[1]) if np.ptp(table[2, run]) > _NO_MASS]
    runs = [piece for run in runs for piece in _peaks(table, run)]
    if len(runs) > limits.PRIOR_PEAKS:
        raise WithstandError(
            f"{name}: this {foreign.label} has {len(runs)} separate peaks, past the limit of "
            f"{limits.PRIOR_PEAKS}. Use a smoother distribution, or wider bins."
        )
    if len(runs) == 1 and runs[0] == slice(0, table.shape[1]):
        return _table(foreign.label, foreign.domain, *table)
    masses = np.array([np.ptp(table[2, run]) for run in runs])
    pieces = tuple(_piece(foreign, table, run) for run in runs)
    return pieces[0] if len(runs) == 1 else Piecewise(tuple((masses / masses.sum()).tolist()), pieces)


def _refined(foreign: Foreign) -> Array:
    """Cells are halved until each holds the mass that the CDF gives it."""
    points = foreign.domain.to_unbounded(np.asarray(foreign.quantile(_QUANTILES), float))
    table = foreign.rows(np.unique(points[np.isfinite(points)]))
    table = _with_edges(foreign, table[:, table[1] < np.inf])
    for _ in range(_HALVINGS):
        points, masses = table[0], np.diff(table[2])
        wrong = ~(abs(_areas(table) - masses) <= _CELL_ERROR * masses + _NO_MASS)
        middles = np.setdiff1d(((points[1:] + points[:-1]) / 2)[wrong], points)
        if not 0 < len(middles) <= _MOST_POINTS - len(points):
            break
        table = np.hstack([table, foreign.rows(middles)])
        table = table[:, np.argsort(table[0])]
    return table


def _with_edges(foreign: Foreign, table: Array) -> Array:
    """The mass may end short of the declared support, as a histogram's does if its outer bins are empty."""
    if not table.size:
        return table
    beyond = foreign.rows(table[0, [0, -1]] + np.array([-1e-4, 1e-4]) * np.ptp(table[0]))
    inside = np.isfinite(foreign.domain.to_unbounded(foreign.domain.from_unbounded(beyond[0])))
    empty = inside & (beyond[1] == -np.inf)
    return np.hstack([beyond[:, :1][:, empty[:1]], table, beyond[:, 1:][:, empty[1:]]])


def _areas(table: Array) -> Array:
    """Of each cell, with the log density linear across it."""
    points, heights, _ = table
    higher, fall = np.maximum(heights[1:], heights[:-1]), abs(np.diff(heights))
    return np.asarray(np.nan_to_num(np.diff(points) * np.exp(higher) * special.exprel(-fall)))


def _require_match(name: str, foreign: Foreign, table: Array) -> None:
    ends = table[2, [0, -1]] if table.size else np.array([0.5, 0.5])
    errors = np.array([ends[0], *(np.diff(table[2]) - _areas(table)), 1 - ends[1]])
    if abs(np.cumsum(errors)).max() < _TOTAL_ERROR and not abs(errors[1:-1]).max() > _LEAST_PEAK * 10:
        return
    places = [foreign.domain.lower, *foreign.domain.from_unbounded(table[0, 1:]), foreign.domain.upper]
    raise WithstandError(
        f"{name}: the density of this {foreign.label} does not add up to its CDF, most of all near "
        f"{places[np.nan_to_num(abs(errors)).argmax()]:.6g}. A prior cannot put weight on a single value, as "
        "a censored or discrete distribution does. Use a truncated one, or fix the parameter at that value."
    )


def _runs(heights: Array) -> list[slice]:
    """The stretches between gaps."""
    edges = np.flatnonzero(np.diff(np.isfinite(heights), prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _peaks(table: Array, run: slice) -> list[slice]:
    """The stretch, cut at each deep valley."""
    _, heights, shares = table[:, run]
    left, right = np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1]
    weighty = np.minimum(shares - shares[0], shares[-1] - shares) > _LEAST_PEAK
    depths = np.where(weighty, np.minimum(left, right) - heights, 0.0)
    if depths.max() < _VALLEY:
        return [run]
    cut = run.start + int(depths.argmax())
    return [*_peaks(table, slice(run.start, cut + 1)), *_peaks(table, slice(cut, run.stop))]


def _piece(foreign: Foreign, table: Array, run: slice) -> Tabulated:
    """The distribution cut to one stretch, and tabulated afresh on that stretch's own axis."""
    (first, last), (below, upto) = table[::2, [run.start, run.stop - 1]]
    whole, mass = foreign.domain, upto - below
    domain = Domain(
        whole.lower if run.start == 0 else float(whole.from_unbounded(first)),
        whole.upper if run.stop == table.shape[1] else float(whole.from_unbounded(last)),
    )
    # The table is its guide, since a library's own quantiles may stray across a gap.
    cut = Foreign(
        foreign.label,
        domain,
        lambda x: foreign.log_density(x) - np.log(mass),
        lambda x: (foreign.cdf(x) - below) / mass,
        lambda p: whole.from_unbounded(np.interp(below + p * mass, table[2, run], table[0, run])),
    )
    return _table(foreign.label, domain, *_refined(cut))


def _table(label: str, domain: Domain, points: Array, heights: Array, shares: Array) -> Tabulated:
    kept = np.isfinite(heights) & (shares > 0) & (shares < 1)
    columns = points[kept], heights[kept], np.maximum.accumulate(shares[kept])
    return Tabulated(label, domain.lower, domain.upper, *(tuple(column.tolist()) for column in columns))
