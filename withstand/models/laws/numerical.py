"""Quantiles and means of laws that have no formula for them."""

import numpy as np

from withstand.models.families.family import LifeLaw
from withstand.models.parameters import Cases, Params
from withstand.numerics.domains import POSITIVE
from withstand.numerics.integrate import log_integral, tolerance_for
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import secant

_KNOT_HAZARDS = np.array([1e-12, 1e-4, 0.05, 1.0, 5.0, 30.0, 600.0])
_FARTHEST_LOG = 700.0


def solved_quantile(law: LifeLaw, params: Params, hazard: Value, centre: Value, width: Value) -> Value:
    """The search starts within ``width`` of ``centre``."""
    shape = np.broadcast_shapes(np.shape(centre), np.shape(width), np.shape(hazard))

    def excess(steps: Array) -> Array:
        found = -law.log_survival(params, centre + width * steps.reshape(shape))
        return np.ravel(np.clip(np.log(found) - np.log(hazard), -1e3, 1e3))

    return centre + width * secant(excess, int(np.prod(shape))).reshape(shape)


def integrated_mean(law: LifeLaw, params: Params) -> Value:
    """The area under the survival curve, as a ``y``. It is infinite if the far tail still adds to it."""
    cases, support = Cases(params), law.support
    knots = np.fmax(law.rough_quantile(cases.all, _KNOT_HAZARDS), -1e300) + np.zeros((cases.size, 1))
    if support == POSITIVE:
        knots = np.clip(knots, -_FARTHEST_LOG, _FARTHEST_LOG)

    def log_height(y: Array, rows: Array) -> Value:
        return law.log_survival(cases.at(rows), y) + support.log_jacobian(y)

    log_area = log_integral(log_height, np.sort(knots), tolerance_for(cases.size))
    if support != POSITIVE:
        return (knots[:, 0] + np.exp(log_area)).reshape(cases.shape)
    unfinished = log_height(knots[:, -1:], np.arange(cases.size)[:, None])[:, 0] > log_area - 10
    return np.where(unfinished, np.inf, np.logaddexp(knots[:, 0], log_area)).reshape(cases.shape)
