"""The log-logistic family."""

from dataclasses import dataclass

import numpy as np

from withstand.models.families.location_scale import LocationScale, Standard
from withstand.models.model import Given
from withstand.models.spread import SpreadModel
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Ops, Value, log1mexp


class Logistic(Standard):
    knots = (-745.0, -20.0, -5.0, 0.0, 5.0, 20.0, 745.0)
    mean, sd = 0.0, np.pi / np.sqrt(3)
    levels_off = True
    least_slope_with_mean = 1.0

    def log_density(self, z: Value, ops: Ops = NUMPY) -> Value:
        return z + 2 * self.log_survival(z, ops)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return -ops.logaddexp(0.0, z)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        return self.log_survival(-z, ops)

    def score_at_hazard(self, hazard: Value) -> Value:
        return hazard + log1mexp(-hazard)

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        finite = ops.gammaln(1 + 1 / slope) + ops.gammaln(1 - 1 / slope)
        return ops.where(slope > 1, finite, np.inf)


@dataclass(frozen=True, repr=False)
class LogLogistic(SpreadModel):
    """Survival 1 / (1 + exp((ln t - mu) / sigma)). The mean is infinite unless ``sigma`` is below 1.

    Examples
    --------
    >>> round(LogLogistic(mu=0, sigma=0.5).reliability(time=2), 6)
    0.2
    """

    mu: Given = None
    sigma: Given = None
    name = "log-logistic"
    family = LocationScale(Logistic(), POSITIVE)
