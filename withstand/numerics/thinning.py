"""Keep a few of many rows, weighted so that they give the same sum of any smooth function of an interval.

Within a small bin, positive weights on some rows can match every low moment of them all, by Tchakaloff's
theorem. What is kept is still a sample, so its likelihood cannot run away where the approximation is poor.
"""

import numpy as np
from numpy.polynomial import chebyshev

from withstand.numerics.ops import Array

_MANY_ROWS = 1_000
_DEGREE = 8
_WIDTH = 0.7
_TOLERANCE = 1e-10


def thinned(ends: Array, starts: Array | None, weights: Array, spread: float) -> Array:
    """New weights, of which most are 0. The function may change much over a distance of ``spread``."""
    if len(ends) <= _MANY_ROWS:
        return weights
    places, bins = [ends], [ends / spread]
    if starts is not None:
        places.append(np.log(ends - starts))
        bins += [starts / spread, places[-1]]
    bin_of = np.unique(np.floor(np.column_stack(bins) / _WIDTH), axis=0, return_inverse=True)[1].ravel()
    kept = weights.astype(float)
    for rows in np.split(np.argsort(bin_of, kind="stable"), np.cumsum(np.bincount(bin_of))[:-1]):
        if len(rows) > (_DEGREE + 1) ** len(places):
            kept[rows] = _matching(_polynomials([each[rows] for each in places]), kept[rows])
    return kept


def _polynomials(places: list[Array]) -> Array:
    first, *others = (
        chebyshev.chebvander(2 * (each - each.min()) / (np.ptp(each) or 1.0) - 1, _DEGREE) for each in places
    )
    if not others:
        return np.asarray(first)
    return np.hstack([first[:, [i]] * others[0][:, : _DEGREE + 1 - i] for i in range(_DEGREE + 1)])


def _matching(polynomials: Array, weights: Array) -> Array:
    """Non-negative least squares ends with no more positive weights than there are moments."""
    from scipy import optimize

    total = weights.sum()
    try:
        shares, miss = optimize.nnls(polynomials.T, weights @ polynomials / total)
    except (RuntimeError, np.linalg.LinAlgError):
        return weights
    return np.asarray(shares * total) if miss < _TOLERANCE else weights
