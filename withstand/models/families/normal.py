"""The normal family."""

import math
from dataclasses import dataclass

from scipy import special

from withstand.models.families.location_scale import LocationScale, Standard
from withstand.models.model import Given
from withstand.models.spread import SpreadModel
from withstand.numerics.domains import REAL
from withstand.numerics.ops import NUMPY, Ops, Value


class Gaussian(Standard):
    knots = (-38.5, -6.0, -2.5, 0.0, 2.5, 6.0, 38.5)
    mean, sd = 0.0, 1.0
    gaussian = True

    def log_density(self, z: Value, ops: Ops = NUMPY) -> Value:
        return -0.5 * z**2 - 0.5 * math.log(2 * math.pi)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return ops.log_ndtr(-z)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        return ops.log_ndtr(z)

    def score_at_hazard(self, hazard: Value) -> Value:
        return -special.ndtri_exp(-hazard)

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        return 0.5 / slope**2


@dataclass(frozen=True, repr=False)
class Normal(SpreadModel):
    """The normal distribution. Its values may be negative.

    Examples
    --------
    >>> round(Normal(mean=300, sd=20).b_life(10), 2)
    274.37
    """

    mean: Given = None
    sd: Given = None
    name = "normal"
    family = LocationScale(Gaussian(), REAL)
    level_name = "mean"
    slope_name = "sd"
