"""Families that are a straight line on probability paper: z = slope * (y - location) has a standard law.

See Meeker and Escobar, "Statistical Methods for Reliability Data", chapter 4.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from withstand.models.families.family import LifeFamily
from withstand.models.parameters import Params
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.systems.structure import State, StateChances


class Standard(ABC):
    """The law of the standard score z."""

    knots: ClassVar[tuple[float, ...]]
    """Scores that span all the mass a double can hold, closest together in the bulk."""
    mean: ClassVar[float]
    sd: ClassVar[float]
    least_slope_with_mean: ClassVar[float] = 0.0
    """At this slope and below, exp(z / slope) has no finite mean."""
    proportional_hazards: ClassVar[bool] = False
    """Whether the cumulative hazard is exp(z), so that data reduce to failures and exposure."""
    gaussian: ClassVar[bool] = False
    levels_off: ClassVar[bool] = False
    """Whether the hazard of z tends to 1 far out."""

    @abstractmethod
    def log_density(self, z: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def score_at_hazard(self, hazard: Value) -> Value:
        """The score at which survival is exp(-hazard)."""

    @abstractmethod
    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        """log E[exp(z / slope)]."""

    def score_at_log_odds(self, log_odds: Value) -> Value:
        return self.score_at_hazard(np.logaddexp(0.0, -log_odds))

    def log_odds(self, z: Value) -> Value:
        return self.log_survival(z) - self.log_failure(z)

    def states(self, z: Value, ops: Ops = NUMPY) -> StateChances:
        def log_chance(state: State) -> Value:
            return self.log_survival(z, ops) if state[0] else self.log_failure(z, ops)

        return log_chance


class LocationScale(LifeFamily):
    def __init__(self, standard: Standard, support: Domain) -> None:
        self.standard, self.support, self.levels_off = standard, support, standard.levels_off

    def spread(self, params: Params, ops: Ops = NUMPY) -> Value:
        return ops.exp(-params["log_slope"])

    def knots(self, params: Params) -> Array:
        return np.zeros((*np.shape(params["location"]), 1)) + self.standard.knots

    def at_score(self, params: Params, score: Value) -> tuple[Value, Value]:
        return params["location"] + self.spread(params) * score, self.standard.log_density(score)

    def score(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return ops.exp(params["log_slope"]) * (y - params["location"])

    def states(self, params: Params, y: Value, ops: Ops = NUMPY) -> StateChances:
        return self.standard.states(self.score(params, y, ops), ops)

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        of_y = self.standard.log_density(self.score(params, y, ops), ops) + params["log_slope"]
        return of_y - self.support.log_jacobian(y, ops)

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self.standard.log_survival(self.score(params, y, ops), ops)

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self.standard.log_failure(self.score(params, y, ops), ops)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        return params["location"] + self.standard.score_at_hazard(hazard) * self.spread(params, ops)

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        if self.support == POSITIVE:
            return params["location"] + self.standard.log_mean_exp(ops.exp(params["log_slope"]), ops)
        return params["location"] + self.standard.mean * self.spread(params, ops)
