"""Both tails of the gamma distribution, as logs that never underflow.

SciPy's functions reach 0 far out, and PyTensor's then have no gradient. So the smaller tail is also written
as an integral over the log of the value, on fixed nodes. That is smooth in the shape and in the value.
"""

import numpy as np
from scipy import special

from withstand.numerics.integrate import half_line_rule
from withstand.numerics.ops import NUMPY, Ops, Value

_NODES, _WEIGHTS = half_line_rule(last=4.2, step=0.125)
_UNDERFLOW = 1e-280
_LEAST_SHAPE = 1e-5


def log_tail(shape: Value, log_x: Value, upper: bool, ops: Ops = NUMPY) -> Value:
    """The log probability that a Gamma(shape, 1) variable lies above exp(log_x), or else below it."""
    if ops is not NUMPY:
        return by_quadrature(shape, log_x, upper, ops)
    shape, log_x = np.broadcast_arrays(shape, log_x)
    x, above = np.exp(log_x), log_x > np.log1p(shape)
    smaller = np.empty(x.shape)
    smaller[above] = special.gammaincc(shape[above], x[above])
    smaller[~above] = special.gammainc(shape[~above], x[~above])
    logs = np.where(above == upper, np.log(smaller), np.log1p(-smaller))
    if (far := np.isfinite(log_x) & ((smaller < _UNDERFLOW) | (x < _UNDERFLOW))).any():
        logs[far] = by_quadrature(shape[far], log_x[far], upper)
    return logs


def by_quadrature(shape: Value, log_x: Value, upper: bool, ops: Ops = NUMPY) -> Value:
    if not upper:
        return _on_nodes(shape, log_x, False, ops)
    # One minus the lower tail would be all rounding error, and the upper tail is in proportion to the shape.
    resolved = ops.maximum(shape, _LEAST_SHAPE / (1 + abs(log_x)))
    return _on_nodes(resolved, log_x, True, ops) + ops.log(shape / resolved)


def _on_nodes(shape: Value, log_x: Value, upper: bool, ops: Ops) -> Value:
    log_x = ops.minimum(log_x, 600.0)
    x = ops.exp(log_x)
    above = x > shape + 1
    # Below, one step of the recurrence in the shape makes the integrand fall fast however small that is.
    side, power = ops.where(above, 1.0, -1.0), ops.where(above, shape, shape + 1)
    width = 1 / (side * (x - power) + ops.exp(log_x / 2))
    steps = ops.per_row(side * width) * _NODES
    heights = ops.exp(ops.per_row(power) * steps - ops.per_row(x) * ops.expm1(steps))
    area = width * (_WEIGHTS * heights).sum(-1)
    lead = shape * log_x - x - ops.gammaln(shape + 1)
    smaller = ops.minimum(lead + ops.log(ops.where(above, shape * area, 1 + x * area)), -1e-300)
    other = ops.log1mexp(ops.maximum(smaller, -700.0))
    return ops.where(above, smaller, other) if upper else ops.where(above, other, smaller)
