"""Where to look for the MLE of a threshold.

The likelihood rises without bound as the threshold nears the first failure with a shape below 1. That edge is
no estimate. Only a maximum short of it is one, as in Smith, "Maximum Likelihood Estimation in a Class of
Nonregular Cases".
"""

import numpy as np

from withstand.errors import Unavailable
from withstand.numerics.newton import Surface
from withstand.numerics.ops import Array
from withstand.numerics.optimise import maximise_holding

_SHARES = 1 - np.concatenate(
    [np.arange(1, 0.2, -0.1), np.geomspace(0.2, 0.01, 8), np.geomspace(5e-3, 1e-9, 12)]
)
_NOISE = 1e-6


def around_local_maximum(
    surface: Surface, start: Array, lower: Array, upper: Array, index: int
) -> tuple[Array, Array]:
    """A start at the best local maximum in one threshold, and upper limits that end at the dip after it."""
    points, heights, fixed = [], [], np.arange(len(start)) == index
    for share in np.maximum(_SHARES, lower[index]):
        peak = maximise_holding(index, surface, np.where(fixed, share, start), lower, upper)
        start = peak.point
        points.append(start)
        heights.append(peak.height)
    falls = np.diff(heights) < -_NOISE
    tops = np.flatnonzero(falls & ~np.append(False, falls[:-1]))
    if not tops.size:
        raise Unavailable(
            "there is no MLE: the likelihood rises all the way as the threshold nears the first failure, and "
            "that edge is no estimate. Use the posterior, or the two-parameter weibull model"
        )
    top = max(tops, key=lambda i: heights[i])
    dip = top + int(np.argmin(np.append(falls[top:], False)))
    return points[top], np.where(fixed, _SHARES[dip], upper)
