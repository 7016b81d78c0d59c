"""The life of a unit whose lot is not known: the family, averaged over the lots' effects."""

from collections.abc import Callable

import numpy as np
from scipy import special

from withstand.models.families.family import LifeFamily, LifeLaw
from withstand.models.laws.numerical import solved_quantile
from withstand.models.laws.shifted import Covariates, Shifted
from withstand.models.parameters import Cases, Params
from withstand.numerics.domains import POSITIVE
from withstand.numerics.integrate import log_integral, tolerance_for
from withstand.numerics.ops import NUMPY, Array, Ops, Value, log1mexp

_LOT_KNOTS = np.array([-38.0, -7.0, -2.5, 0.0, 2.5, 7.0, 38.0])
_SHOULDER = np.array([-5.0, 0.0, 3.0])
"""Where one lot's chance of failure turns, in spreads from its median."""


class UnknownLot(LifeLaw):
    numerical = True

    def __init__(self, family: LifeFamily, covariates: Covariates) -> None:
        self.family, self.median_lot, self.support = family, Shifted(family, covariates), family.support

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self._averaged(self.family.log_density, self._own(params), y)

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self._both(params, y)[1]

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self._both(params, y)[0]

    def rough_quantile(self, params: Params, hazard: Value) -> Value:
        lots = np.exp(params["log_lot_sd"]) * -special.ndtri_exp(-hazard)
        return self.median_lot.quantile(params, hazard) + lots

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        own = self._own(params)
        width = np.minimum(np.exp(own["log_lot_sd"]), self.family.spread(own)) + 1e-3 * self.family.spread(
            own
        )
        return solved_quantile(self, params, hazard, self.rough_quantile(params, hazard), 2 * width)

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return (
            self.median_lot.mean(params) + (self.support == POSITIVE) * np.exp(2 * params["log_lot_sd"]) / 2
        )

    def _own(self, params: Params) -> Params:
        return self.median_lot.moved(params) | {"log_lot_sd": params["log_lot_sd"]}

    def _both(self, params: Params, y: Value) -> tuple[Value, Value]:
        """Only the smaller of survival and failure is integrated, so that each keeps its digits."""
        own = self._own(params)
        early = y < self.family.quantile(own, np.log(2))

        def smaller(drawn: Params, at: Value) -> Value:
            return np.where(
                drawn["early"], self.family.log_failure(drawn, at), self.family.log_survival(drawn, at)
            )

        one = np.minimum(self._averaged(smaller, own | {"early": early}, y), 0.0)
        return np.where(early, log1mexp(one), one), np.where(early, one, log1mexp(one))

    def _averaged(self, log_function: Callable[[Params, Value], Value], own: Params, y: Value) -> Value:
        cases = Cases(own | {"y": y})

        def log_height(score: Array, rows: Array) -> Value:
            drawn = cases.at(rows)
            location = drawn["location"] + np.exp(drawn["log_lot_sd"]) * score
            return log_function(drawn | {"location": location}, drawn["y"]) - score**2 / 2

        each = cases.all
        turns = self.family.quantile(each, np.log(2)) + self.family.spread(each) * _SHOULDER
        turns = np.clip(np.nan_to_num((each["y"] - turns) / np.exp(each["log_lot_sd"])), *_LOT_KNOTS[[0, -1]])
        knots = np.sort(np.hstack([turns, np.tile(_LOT_KNOTS, (cases.size, 1))]))
        log_area = log_integral(log_height, knots, tolerance_for(cases.size))
        return log_area.reshape(cases.shape) - np.log(2 * np.pi) / 2
