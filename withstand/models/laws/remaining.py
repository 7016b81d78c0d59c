"""The further life of a unit that has reached some age."""

import numpy as np

from withstand.models.families.family import LifeLaw
from withstand.models.laws.numerical import integrated_mean
from withstand.models.parameters import Params
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Ops, Value


class Remaining(LifeLaw):
    """Survival S(age + t) / S(age), where t is the further time."""

    support = POSITIVE
    numerical = True

    def __init__(self, from_new: LifeLaw, age: float) -> None:
        self.from_new, self.age = from_new, age

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        total = self.from_new.support.to_unbounded(self.age + np.exp(y))
        return self.from_new.log_density(params, total) + self._spent(params)

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        law = self.from_new
        so_far, in_all = (
            law.log_survival(params, law.support.to_unbounded(age), ops)
            for age in (self.age, self.age + np.exp(y))
        )
        return ops.where(so_far > -np.inf, ops.minimum(in_all - so_far, 0.0), -np.inf)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        return self._further(self.from_new.quantile(params, self._spent(params) + hazard))

    def rough_quantile(self, params: Params, hazard: Value) -> Value:
        """Soon after the age, the hazard is in proportion to the further time."""
        middle = self.quantile(params, 1.0)
        last = self._further(self.from_new.rough_quantile(params, self._spent(params) + hazard))
        return np.where(hazard > 1, np.maximum(last, middle), middle + np.log(hazard))

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return integrated_mean(self, params)

    def _spent(self, params: Params) -> Value:
        return self.from_new.hazard(params, self.age)

    def _further(self, y: Value) -> Value:
        return POSITIVE.to_unbounded(self.from_new.support.from_unbounded(y) - self.age)
