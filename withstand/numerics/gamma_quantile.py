"""A quantile of the gamma distribution as a function of its shape, in a form that has a gradient.

PyTensor cannot differentiate the inverse incomplete gamma function in the shape. But the quantile's log,
measured from the log mean in units of the spread, is bounded and smooth, so a Chebyshev series holds it.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet

_REACH, _DEGREE = 3.6, 36
"""The series is in asinh(log shape) / reach, which spans shapes from 1e-8 to 1e8."""


@quiet
def log_quantile(shape: Array, hazard: Array) -> Array:
    """The log of the value at which a Gamma(shape, 1) survival is exp(-hazard). They have one shape."""
    failed, x, early = -np.expm1(-hazard), np.empty(shape.shape), hazard < 1
    x[early] = special.gammaincinv(shape[early], failed[early])
    x[~early] = special.gammainccinv(shape[~early], np.exp(-hazard[~early]))
    # Where x underflows, the chance of failure is x^shape / shape!.
    return np.array(np.where(x > 1e-280, np.log(x), (np.log(failed) + special.gammaln(shape + 1)) / shape))


def spread_of_log(log_shape: Value, ops: Ops = NUMPY) -> Value:
    """Close to the standard deviation of the log at any shape."""
    inverse = ops.exp(-log_shape)
    return (inverse * (1 + inverse)) ** 0.5


def smooth_log_quantile(log_shape: Value, hazard: float, ops: Ops = NUMPY) -> Value:
    limit = float(np.sinh(_REACH))
    x = ops.minimum(ops.maximum(log_shape, -limit), limit)
    u = ops.log(x + (1 + x**2) ** 0.5) / _REACH
    first, *others = _series(hazard)
    later, last = 0.0, 0.0
    for coefficient in reversed(others):  # Clenshaw's recurrence
        later, last = coefficient + 2 * u * later - last, later
    return log_shape + spread_of_log(log_shape, ops) * (first + u * later - last)


@lru_cache(maxsize=256)
def _series(hazard: float) -> tuple[float, ...]:
    def score(u: Array) -> Value:
        log_shape = np.sinh(_REACH * u)
        return (log_quantile(np.exp(log_shape), np.full(u.shape, hazard)) - log_shape) / spread_of_log(
            log_shape
        )

    return tuple(chebyshev.chebinterpolate(score, _DEGREE))
