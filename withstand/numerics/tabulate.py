"""Turn a batch of unnormalised log densities into distributions, by quadrature.

Each density is tabulated at x = centre + width * sinh(t) for evenly spaced t, which resolves a sharp
peak and a long tail with the same hundred points.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from withstand.numerics.laws import Mapped
from withstand.numerics.ops import Array, Value, log_sum

NODES = 161
_SEARCH_NODES = 33
_DROP = 70.0
"""The table ends where the density has fallen by this many natural logs."""


class Table:
    """The law of t for each member. ``variable`` is the law of x."""

    def __init__(self, centre: Array, width: Array, t: Array, log_density: Array, resolved: Array) -> None:
        self._centre, self._width, self._start = centre, width, t[:, 0]
        self._step = t[:, 1] - t[:, 0]
        self.resolved = resolved
        self.points = centre[:, None] + width[:, None] * np.sinh(t)
        heights = np.fmax(log_density + np.log(width[:, None] * np.cosh(t)), -1e300)
        self.log_total = log_sum(heights) + np.log(self._step)
        # With billions of units the heights are huge, and weights from their own sum would not add up to 1.
        relative = heights - heights.max(axis=1, keepdims=True)
        self.log_weights = np.maximum(relative - log_sum(relative)[:, None], -3 * _DROP)

    @property
    def variable(self) -> Mapped:
        return Mapped(
            self,
            lambda t, rows: self._centre[rows] + self._width[rows] * np.sinh(t),
            lambda x, rows: np.arcsinh((x - self._centre[rows]) / self._width[rows]),
        )

    def log_density(self, v: Value, rows: Value = 0) -> Value:
        return self._hermite(self.log_weights, self._log_slopes, v, rows) - np.log(self._step[rows])

    def tail(self, v: Value, upper: bool, rows: Value = 0) -> Value:
        below, above, weights = self._cumulative
        return np.clip(
            self._hermite(above if upper else below, -weights if upper else weights, v, rows), 0, 1
        )

    def cut(self, p: Value, upper: bool, rows: Value = 0) -> Value:
        p, rows = np.broadcast_arrays(p, rows)
        below, above = self._cumulative[:2]
        beyond = above[rows] > p[..., None] if upper else below[rows] < p[..., None]
        low = self._start[rows] + self._step[rows] * np.clip(beyond.sum(axis=-1) - 1, 0, NODES - 2)
        point, sign = low + self._step[rows] / 2, -1 if upper else 1
        for _ in range(3):  # Newton's method, within the cell that holds the cut
            move = sign * (self.tail(point, upper, rows) - p) * np.exp(-self.log_density(point, rows))
            point = np.clip(point - move, low, low + self._step[rows])
        return point

    def rough_cut(self, p: Array, rows: Value) -> Value:
        """The lower-tail ``cut`` by interpolation alone: good to 1e-4 in probability, and quick."""
        below = np.maximum.accumulate(self._cumulative[0].clip(0, 1), axis=1)
        stacked = (below + 2 * np.arange(len(below))[:, None]).ravel()
        places, position = p + 2 * rows, np.empty(len(p))
        order = np.argsort(places)  # looking them up in order more than repays the sort
        position[order] = np.interp(places[order], stacked, np.arange(stacked.size))
        return self._start[rows] + self._step[rows] * (position - NODES * rows)

    @cached_property
    def _log_slopes(self) -> Array:
        slopes = np.gradient(self.log_weights, axis=1)
        slopes[:, 1:-1] -= np.diff(slopes, 2, axis=1) / 6  # fourth-order differences
        return np.asarray(slopes)

    @cached_property
    def _cumulative(self) -> tuple[Array, Array, Array]:
        weights = np.exp(self.log_weights)
        correction = weights * self._log_slopes / 12  # Euler-Maclaurin
        below = np.cumsum(weights, axis=1) - weights / 2 - correction
        above = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1] - weights / 2 + correction
        return below, above, weights

    def _hermite(self, values: Array, slopes: Array, t: Value, rows: Value) -> Value:
        position = np.minimum(np.fmax((t - self._start[rows]) / self._step[rows], 0), NODES - 1)
        node = np.minimum(position.astype(int), NODES - 2)
        u = position - node
        left, rise = values[rows, node], values[rows, node + 1] - values[rows, node]
        bend = (1 - u) * (slopes[rows, node] - rise) + u * (rise - slopes[rows, node + 1])
        return left + u * rise + u * (1 - u) * bend


def tabulate(log_density: Callable[[Array], Array], centre: Value, width: Value) -> Table:
    """Find each density's peak and extent from a first guess, then tabulate it.

    ``log_density`` takes one row of points per member. A member whose mass could not be bracketed, as
    happens if it is improper, is marked in ``resolved``.
    """
    centre, width = (np.array(part, float) for part in np.broadcast_arrays(np.atleast_1d(centre), width))
    low, high = centre - 15 * width, centre + 15 * width
    members, last = np.arange(len(centre)), _SEARCH_NODES - 1

    def grid(nodes: int) -> tuple[Array, Array]:
        ends = np.arcsinh((low - centre) / width), np.arcsinh((high - centre) / width)
        t = ends[0][:, None] + (ends[1] - ends[0])[:, None] * np.linspace(0, 1, nodes)
        return t, centre[:, None] + width[:, None] * np.sinh(t)

    def span(inside: Array) -> tuple[Array, Array]:
        return inside.argmax(axis=1) - 1, last + 1 - inside[:, ::-1].argmax(axis=1)

    for _ in range(30):
        t, x = grid(_SEARCH_NODES)
        heights = np.fmax(log_density(x), -np.inf)
        mass = heights + np.log(np.cosh(t))
        near = heights >= heights.max(axis=1, keepdims=True) - 2
        far = mass >= mass.max(axis=1, keepdims=True) - _DROP
        (near_low, near_high), (far_low, far_high) = span(near), span(far)
        open_low, open_high = far_low < 0, far_high > last
        resolved = ~open_low & ~open_high & (near.sum(axis=1) >= 4)
        best = x[members, heights.argmax(axis=1)]
        left = np.where(near_low < 0, np.inf, best - x[members, near_low.clip(0)])
        right = np.where(near_high > last, np.inf, x[members, near_high.clip(max=last)] - best)
        reach = 3 * (high - low)
        low = np.where(open_low, low - reach, x[members, far_low.clip(0)])
        high = np.where(open_high, high + reach, x[members, far_high.clip(max=last)])
        nearest = np.minimum(left, right)
        centre, width = best, np.where(np.isfinite(nearest) & (nearest > 0), nearest / 2, width)
        if np.all(resolved | ~np.isfinite(heights.max(axis=1))):
            break
    t, x = grid(NODES)
    return Table(centre, width, t, log_density(x), resolved)
