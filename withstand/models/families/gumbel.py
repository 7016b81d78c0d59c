"""The two Gumbel families: the laws of the least and of the greatest of many values."""

from dataclasses import dataclass

import numpy as np

from withstand.models.families.location_scale import LocationScale, Standard
from withstand.models.families.weibull import SmallestExtreme
from withstand.models.model import Given
from withstand.models.spread import SpreadModel
from withstand.numerics.domains import REAL
from withstand.numerics.ops import NUMPY, Ops, Value, log1mexp

_MIRROR = SmallestExtreme()


class LargestExtreme(Standard):
    """Minus the log of a unit exponential."""

    knots = tuple(-knot for knot in reversed(_MIRROR.knots))
    mean, sd = -_MIRROR.mean, _MIRROR.sd
    least_slope_with_mean = 1.0
    levels_off = True

    def log_density(self, z: Value, ops: Ops = NUMPY) -> Value:
        return _MIRROR.log_density(-z, ops)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return _MIRROR.log_failure(-z, ops)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        return _MIRROR.log_survival(-z, ops)

    def score_at_hazard(self, hazard: Value) -> Value:
        return np.where(hazard > 40, hazard, -np.log(-log1mexp(-hazard)))

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        return ops.where(slope > 1, ops.gammaln(1 - 1 / slope), np.inf)


@dataclass(frozen=True, repr=False)
class GumbelMin(SpreadModel):
    """Survival exp(-exp((x - mu) / sigma)): the strength of a weakest link. Its values may be negative.

    Examples
    --------
    >>> round(GumbelMin(mu=10, sigma=2).reliability(time=10), 6)
    0.367879
    """

    mu: Given = None
    sigma: Given = None

    name = "gumbel-min"
    family = LocationScale(_MIRROR, REAL)


@dataclass(frozen=True, repr=False)
class GumbelMax(SpreadModel):
    """Survival 1 - exp(-exp(-(x - mu) / sigma)): a peak load, such as a year's highest. It may be negative.

    Examples
    --------
    >>> round(GumbelMax(mu=10, sigma=2).reliability(time=10), 6)
    0.632121
    """

    mu: Given = None
    sigma: Given = None

    name = "gumbel-max"
    family = LocationScale(LargestExtreme(), REAL)
