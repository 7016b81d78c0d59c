"""Replace many weighted points by a few hundred that give the same sum of any smooth function.

This is what makes a likelihood's cost independent of the number of rows. Points are binned by their
distance below the largest, each bin twice as far away as the last, and a function is interpolated on
Chebyshev nodes within each bin. For exp(c * point) the interpolation error is below 1e-15 of the
largest term's value at *every* c > 0, so there is no range of shapes to leave.
"""

import numpy as np
from numpy.polynomial import chebyshev

from withstand.numerics.ops import Array

_NODES = chebyshev.chebpts1(20)
_MOMENTS_TO_WEIGHTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
WORTHWHILE = 400
# The error bound grows with the total weight over the top point's weight; this keeps it below 1e-7.
_WEIGHT_RATIO = 1e8


def merge(points: Array, weights: Array) -> tuple[Array, Array]:
    """Sort points, adding up the weights of equal ones."""
    if np.all(weights == 1):
        distinct, counts = np.unique(points, return_counts=True)
        return distinct, counts.astype(float)
    distinct, index = np.unique(points, return_inverse=True)
    return distinct, np.bincount(index, weights, len(distinct)).astype(float)


def condense(points: Array, weights: Array, widest: float = np.inf) -> tuple[Array, Array]:
    """Equivalent points and weights, in bins no wider than ``widest``. New weights may be negative."""
    points, weights = merge(points, weights)
    if len(points) <= WORTHWHILE or np.abs(weights).sum() > _WEIGHT_RATIO * abs(weights[-1]):
        return points, weights
    below = points[-1] - points[:-1]
    changes = (np.diff(np.frexp(below)[1]) != 0) | (np.diff(np.floor(below / widest)) != 0)
    cuts = np.append(np.flatnonzero(changes) + 1, len(below))
    bins = [_interpolate(*part) for part in zip(np.split(points, cuts), np.split(weights, cuts), strict=True)]
    return np.concatenate([p for p, _ in bins]), np.concatenate([w for _, w in bins])


def _interpolate(points: Array, weights: Array) -> tuple[Array, Array]:
    if len(points) <= len(_NODES):
        return points, weights
    middle, half = (points[0] + points[-1]) / 2, (points[-1] - points[0]) / 2
    moments = np.zeros(len(_NODES))
    for start in range(0, len(points), 8_192):
        part = slice(start, start + 8_192)
        moments += weights[part] @ chebyshev.chebvander((points[part] - middle) / half, len(_NODES) - 1)
    return middle + half * _NODES, moments @ _MOMENTS_TO_WEIGHTS
