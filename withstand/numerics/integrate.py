"""Many one-dimensional integrals at once, on a log scale.

SciPy's adaptive rules refine a whole batch wherever one member needs it, and work on the plain scale.
Here each integral is refined on its own, and one of size 1e-300 is as accurate as one of size 1.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from withstand.errors import Unavailable
from withstand.numerics.ops import Array, Value

Integrand = Callable[[Array, Array], Value]
"""Takes points of shape (m, n), and of shape (m, 1) the integral that each row of points belongs to."""

# Lobatto nodes include a panel's ends, so mass piled against one end is never overlooked.
_ORDER = 10
_NODES = np.concatenate([[-1.0], legendre.Legendre.basis(_ORDER).deriv().roots().real, [1.0]])
_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(_NODES, _ORDER))
_MEAN_AND_TAIL = _TO_COEFFICIENTS[[0, -2, -1]].T
_CHUNK = 1_500
_FEW_KNOTS, _MOST_PANELS = 400, 2_000
MANY_CASES = 1_000


def tolerance_for(cases: int) -> float:
    """Many cases are draws, whose Monte Carlo error dwarfs that of quadrature."""
    return 1e-3 if cases >= MANY_CASES else 1e-8


def half_line_rule(last: float, step: float) -> tuple[Array, Array]:
    """Fixed nodes and weights for a smooth function that dies away within exp(``last``) of 0.

    See Takahasi and Mori, "Double Exponential Formulas for Numerical Integration".
    """
    t = np.arange(-3.4, last, step)
    nodes = np.exp(t - np.exp(-t))
    return nodes, step * nodes * (1 + np.exp(-t))


def log_integral(log_integrand: Integrand, knots: Array, tolerance: float = 1e-8) -> Array:
    """The log of the integral of ``exp(log_integrand)`` across each row of sorted ``knots``.

    ``tolerance`` bounds each panel's last Legendre coefficients relative to the total. The rule is
    exact to twice that degree, so the error itself is far smaller.
    """
    if knots.size < _FEW_KNOTS:  # a round of refining then costs more than the points that it saves
        knots = _halved(_halved(knots))
    return _adapt(lambda x, rows: (log_integrand(x, rows), None), knots, tolerance)[0]


def _halved(knots: Array) -> Array:
    finer = np.repeat(knots, 2, axis=1)[:, :-1].astype(float)
    finer[:, 1::2] = (knots[:, :-1] + knots[:, 1:]) / 2
    return finer


def adapted_rule(log_integrand: Integrand, knots: Array, tolerance: float) -> tuple[Array, Array, Array]:
    """The rule behind ``log_integral``, for other integrands like it: each node's row, place and weight."""
    panels: list[tuple[Array, Array, Array]] = []
    _adapt(lambda x, rows: (log_integrand(x, rows), None), knots, tolerance, panels)
    rows, left, right = map(np.concatenate, zip(*panels, strict=True))
    weights = np.outer(right - left, _MEAN_AND_TAIL[:, 0])
    return np.repeat(rows, len(_NODES)), _points(left, right).ravel(), weights.ravel()


def integral(integrand: Integrand, knots: Array, tolerance: float = 1e-8) -> Array:
    """The same for an integrand of either sign; the tolerance is relative to its absolute integral."""

    def split(x: Array, rows: Array) -> tuple[Value, Value]:
        values = integrand(x, rows)
        return np.log(np.abs(values)), np.sign(values)

    log_size, sign = _adapt(split, knots, tolerance)
    return np.asarray(sign * np.exp(log_size))


def _adapt(
    integrand: Callable[[Array, Array], tuple[Value, Value]],
    knots: Array,
    tolerance: float,
    accepted: list[tuple[Array, Array, Array]] | None = None,
) -> tuple[Array, Array]:
    size = len(knots)
    rows = np.repeat(np.arange(size), knots.shape[1] - 1)
    left, right = knots[:, :-1].ravel(), knots[:, 1:].ravel()
    wide = right > left
    rows, left, right = rows[wide], left[wide], right[wide]
    shift, total, magnitude = np.full(size, -1e300), np.zeros(size), np.zeros(size)
    while rows.size:
        if rows.size > _MOST_PANELS * size:
            raise Unavailable("an integral did not converge for these parameter values")
        top, sums = _panels(integrand, rows, left, right)
        previous = shift.copy()
        np.maximum.at(shift, rows, top)
        total *= np.exp(previous - shift)
        magnitude *= np.exp(previous - shift)
        sums *= (np.exp(top - shift[rows]) * (right - left))[:, None]
        area, error = sums[:, 0], np.abs(sums[:, 1]) + np.abs(sums[:, 2])
        estimate = magnitude + np.bincount(rows, np.abs(area), size)
        # A log-integrand of size L carries rounding noise of about L * 1e-16.
        allowed = estimate * np.maximum(tolerance, 1e-13 * np.abs(shift))
        middle = (left + right) / 2
        split = (error > allowed[rows]) & (middle > left) & (middle < right)
        total += np.bincount(rows[~split], area[~split], size)
        magnitude += np.bincount(rows[~split], np.abs(area[~split]), size)
        if accepted is not None:
            accepted.append((rows[~split], left[~split], right[~split]))
        rows = np.tile(rows[split], 2)
        left, right = np.append(left[split], middle[split]), np.append(middle[split], right[split])
    return np.log(np.abs(total)) + shift, np.sign(total)


def _points(left: Array, right: Array) -> Array:
    return np.asarray(left[:, None] + (right - left)[:, None] * ((_NODES + 1) / 2))


def _panels(
    integrand: Callable[[Array, Array], tuple[Value, Value]], rows: Array, left: Array, right: Array
) -> tuple[Array, Array]:
    top, sums = np.empty(rows.size), np.empty((rows.size, 3))
    for start in range(0, rows.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        logs, signs = integrand(_points(left[part], right[part]), rows[part, None])
        logs = np.fmax(logs, -1e300)
        top[part] = np.ascontiguousarray(logs.T).max(axis=0)
        values = np.exp(np.maximum(logs - top[part, None], -700.0))
        sums[part] = (values if signs is None else values * signs) @ _MEAN_AND_TAIL
    return top, sums
