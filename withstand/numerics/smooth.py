"""A costly smooth function at many points, from its values at a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from withstand.numerics.ops import Array

_NODES = chebyshev.chebpts1(32)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TOLERANCE = 1e-13
_LOOKED_AT, _STRAYS = 500, 2
_SURFACE_NODES = chebyshev.chebpts1(14)
_TO_SURFACE_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_SURFACE_NODES, len(_SURFACE_NODES) - 1))


def interpolated(function: Callable[[Array], Array], points: Array) -> Array:
    """``function(points)``, which has the points along its first axis, to within 1e-13 or so of its size.

    It is interpolated over the bulk of the points, unless its Chebyshev series shows that it is not smooth
    enough there.
    """
    low, high = np.sort(points[:: max(len(points) // _LOOKED_AT, 1)])[[_STRAYS, -1 - _STRAYS]]
    middle, half = (low + high) / 2, (high - low) / 2
    if not 0 < half < np.inf:
        return function(points)
    coefficients = _TO_COEFFICIENTS @ function(middle + half * _NODES)
    sizes = np.abs(coefficients).reshape(len(_NODES), -1).max(axis=1)
    needed = np.flatnonzero(sizes > _TOLERANCE * max(sizes.max(), 1.0)).max(initial=0) + 1
    if not np.isfinite(sizes).all() or needed > len(_NODES) - 3:
        return function(points)
    scaled = (points - middle) / half
    values = chebyshev.chebvander(np.clip(scaled, -1, 1), needed - 1) @ coefficients[:needed]
    if (strays := ~(np.abs(scaled) <= 1)).any():
        values[strays] = function(points[strays])
    return np.asarray(values)


def interpolated_surface(
    function: Callable[[Array, Array], Array], x: Array, y: Array, tolerance: float
) -> Array | None:
    """``function(x, y)``, or None if the last terms of its Chebyshev series exceed the tolerance."""
    points, size = np.array([x, y]), len(_SURFACE_NODES)
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    middle, half = (low + high) / 2, (high - low) / 2
    if not np.isfinite(half).all():
        return None
    grid = np.reshape(np.meshgrid(*(middle + half * _SURFACE_NODES), indexing="ij"), (2, -1))
    coefficients = _TO_SURFACE_COEFFICIENTS @ function(*grid).reshape(size, size) @ _TO_SURFACE_COEFFICIENTS.T
    if not np.abs(coefficients[-2:]).sum() + np.abs(coefficients[:, -2:]).sum() < tolerance:
        return None
    of_x, of_y = chebyshev.chebvander((points - middle) / np.maximum(half, 1e-300), size - 1)
    return np.asarray(np.vecdot(of_x @ coefficients, of_y))
