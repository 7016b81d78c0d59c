"""Newton's method for the usual case: a rounded peak in a few dimensions, far from any bound.

Each step is one call of the function, on a batch of points. That is several times quicker than SciPy's
searches, and spares their import. Anything unusual gives ``None``, and is left to them.

Coordinates should be scaled so that the peak is about 1 wide along each.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from withstand.numerics.ops import Array, Value

Surface = Callable[[Array], Value]
"""From a batch of points, one per row, to their heights."""

MOST_DIMENSIONS = 8
_MOST_STEPS = 12
_SHORTER = 0.5 ** np.arange(1, 7)
_AT_THE_TOP, _AT_THE_EXTREME = 1e-4, 2e-3
"""Steps so short that what they leave is about 1e-8: their square in position, their cube in value."""


class Quadratic(NamedTuple):
    """Taylor's expansion of a function around each of several points."""

    value: Array
    gradient: Array
    hessian: Array

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.hessian).all())


def expanded(surface: Surface, centres: Array, step: float) -> Quadratic:
    """By central differences."""
    count, size = centres.shape
    moves, one, other = _stencil(size)
    values = surface((centres[:, None] + step * moves).reshape(-1, size)).reshape(count, -1)
    middle, ahead, behind = values[:, :1], values[:, 1::2], values[:, 2::2]
    bends = (ahead + behind - 2 * middle) / step**2
    hessian = bends[:, :size, None] * np.eye(size)
    mixed = (bends[:, size:] - bends[:, one] - bends[:, other]) / 2
    hessian[:, one, other] = hessian[:, other, one] = mixed
    return Quadratic(middle[:, 0], (ahead - behind)[:, :size] / (2 * step), hessian)


@cache
def _stencil(size: int) -> tuple[Array, Value, Value]:
    """No move, then to and fro along each axis and each pair's diagonal; and those pairs."""
    axes, (one, other) = np.eye(size), np.triu_indices(size, 1)
    ahead = np.vstack([axes, axes[one] + axes[other]])
    return np.vstack([np.zeros(size), np.stack([ahead, -ahead], axis=1).reshape(-1, size)]), one, other


def summit(surface: Surface, start: Array, step: float) -> tuple[Array, Array] | None:
    """Where the surface is highest, and its curvature there."""
    point, here = start, expanded(surface, start[None], step)
    for _ in range(_MOST_STEPS):
        curvature = -here.hessian[0]
        if not (here.finite and np.linalg.eigvalsh(curvature)[0] > 0):
            return None
        move = np.linalg.solve(curvature, here.gradient[0])
        if move @ curvature @ move < _AT_THE_TOP**2:
            return point + move, curvature
        there = expanded(surface, (point + move)[None], step)
        if not there.value[0] > here.value[0]:
            move *= _SHORTER[np.fmax(surface(point + _SHORTER[:, None] * move), -np.inf).argmax()]
            there = expanded(surface, (point + move)[None], step)
            if not there.value[0] > here.value[0]:
                return None
        point, here = point + move, there
    return None


def extremes(function: Surface, signs: Array, slack: Surface, starts: Array, step: float) -> Array | None:
    """From each start, the greatest (sign 1) or least (sign -1) value of a function where slack is 0.

    These are Newton's steps on Lagrange's conditions. See Nocedal and Wright, "Numerical Optimization",
    section 18.1.
    """
    points, (count, size) = starts, starts.shape
    system = np.zeros((count, size + 1, size + 1))
    for _ in range(_MOST_STEPS):
        aim, edge = expanded(function, points, step), expanded(slack, points, step)
        if not (aim.finite and edge.finite):
            return None
        multiplier = -np.vecdot(aim.gradient, edge.gradient) / np.vecdot(edge.gradient, edge.gradient)
        if not np.all(signs * multiplier > 0):
            return None
        # Dividing by the multiplier frees the system of the function's unit, and of its sign.
        hessian = aim.hessian / multiplier[:, None, None] + edge.hessian
        gradient = aim.gradient / multiplier[:, None]
        system[:, :size, :size] = hessian
        system[:, size, :size] = system[:, :size, size] = edge.gradient
        # At a maximum along the edge, every eigenvalue but one is negative.
        if not np.all(np.linalg.eigvalsh(system)[:, -2] < -1e-9):
            return None
        moves = np.linalg.solve(system, -np.column_stack([gradient, edge.value])[..., None])[:, :size, 0]
        if np.abs(moves).max() < _AT_THE_EXTREME:
            gain = np.vecdot(gradient + (hessian @ moves[..., None])[..., 0] / 2, moves)
            return np.asarray(aim.value + multiplier * gain)
        points = points + moves
    return None
