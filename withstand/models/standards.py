"""The standard distributions behind the single-component families.

Every family is z = slope * (y - location), where y is the value or its log, and z follows one of these.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from withstand.data.sample import Sample
from withstand.models.exposure import log_exposure
from withstand.numerics.condense import condense
from withstand.numerics.ops import NUMPY, Array, Ops, Value

Arrays = dict[str, Value]


class Standard(ABC):
    knots: tuple[float, ...]
    """Scores that span all the mass a double can hold, closest together in the bulk."""

    @abstractmethod
    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def log_density(self, z: Value) -> Value: ...

    @abstractmethod
    def score_at_hazard(self, hazard: Value) -> Value:
        """The score at which survival is exp(-hazard)."""

    @abstractmethod
    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        """log E[exp(z / slope)]."""

    @abstractmethod
    def statistics(self, sample: Sample, y: Array, arrays: Arrays, slope: float) -> Arrays:
        """What ``log_kernel`` needs, added to or picked from the general ``arrays``."""

    @abstractmethod
    def log_kernel(self, slope: Value, location: Value, arrays: Arrays, ops: Ops) -> Value:
        """The sum of log density over exact failures and log survival over suspensions."""

    def score_at_log_odds(self, log_odds: Value) -> Value:
        return self.score_at_hazard(np.logaddexp(0.0, -log_odds))

    def log_between(self, low: Value, high: Value, ops: Ops = NUMPY) -> Value:
        outlasts = self.log_survival(low, ops)
        return outlasts + ops.log1mexp(self.log_survival(high, ops) - outlasts)


class SmallestExtreme(Standard):
    """The log of a unit exponential."""

    knots = (-745.0, -16.0, -5.0, -1.0, 1.5, 3.0, 6.7)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return -ops.exp(z)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        # Below -40 the probability equals exp(z) to double precision, and exp(z) may underflow.
        bounded = ops.maximum(z, -40.0)
        return ops.log1mexp(-ops.exp(ops.minimum(bounded, 6.5))) + ops.minimum(z + 40.0, 0.0)

    def log_density(self, z: Value) -> Value:
        return z - np.exp(z)

    def score_at_hazard(self, hazard: Value) -> Value:
        return np.log(hazard)

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        return ops.gammaln(1 + 1 / slope)

    def statistics(self, sample: Sample, y: Array, arrays: Arrays, slope: float) -> Arrays:
        return {key: value for key, value in arrays.items() if key.startswith("age_")}

    def log_kernel(self, slope: Value, location: Value, arrays: Arrays, ops: Ops) -> Value:
        hazard = ops.exp(log_exposure(arrays, "age", slope, location, ops))
        return arrays["failures"] * slope * (arrays["mean_failure"] - location) - hazard


class Gaussian(Standard):
    knots = (-38.5, -6.0, -2.5, 0.0, 2.5, 6.0, 38.5)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return ops.log_ndtr(-z)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        return ops.log_ndtr(z)

    def log_density(self, z: Value) -> Value:
        return -0.5 * z**2 - 0.5 * math.log(2 * math.pi)

    def score_at_hazard(self, hazard: Value) -> Value:
        return -special.ndtri_exp(-hazard)

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        return 0.5 / slope**2

    def statistics(self, sample: Sample, y: Array, arrays: Arrays, slope: float) -> Arrays:
        exact = sample.failed & ~sample.found_at_inspection
        squares = sample.count[exact] @ (y[exact] - arrays["mean_failure"]) ** 2
        # A failure that a same-age replacement carries on contributes its hazard: density over survival.
        signed = sample.count * (~sample.failed * 1.0 - sample.continued)
        used = (signed != 0) & np.isfinite(y)
        widest = min(np.sqrt(squares / max(arrays["failures"], 1)), 1 / slope) or 1e-300
        points, weights = condense(y[used], signed[used], widest)
        return {"squares": squares, "survivor_points": points, "survivor_weights": weights}

    def log_kernel(self, slope: Value, location: Value, arrays: Arrays, ops: Ops) -> Value:
        centred = self.log_density(slope * (arrays["mean_failure"] - location))
        scores = ops.per_row(slope) * (arrays["survivor_points"] - ops.per_row(location))
        survivors = (arrays["survivor_weights"] * self.log_survival(scores, ops)).sum(-1)
        return arrays["failures"] * centred - 0.5 * slope**2 * arrays["squares"] + survivors
