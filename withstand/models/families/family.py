"""What every family provides. A family knows nothing of data, priors or censoring."""

from abc import abstractmethod
from typing import Protocol

import numpy as np

from withstand.models.parameters import Params
from withstand.numerics.domains import Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.systems.structure import State, StateChances


class Family(Protocol):
    """The distribution of one unit, or of one pair.

    ``y`` is a value on the unbounded axis of the support: the log of a positive value, else the value itself.
    """

    @property
    def support(self) -> Domain: ...

    def states(self, params: Params, y: Value, ops: Ops = NUMPY) -> StateChances: ...


class LifeLaw:
    """The distribution of one value. These few functions give its likelihood under any censoring."""

    support: Domain
    numerical = False
    """Whether its quantiles or its mean take a search or a quadrature."""

    @abstractmethod
    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        """Of the value itself, not of ``y``."""

    @abstractmethod
    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value: ...

    @abstractmethod
    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        """The ``y`` at which survival is exp(-hazard). Unlike a probability, a hazard resolves both tails."""

    @abstractmethod
    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        """The mean value, as a ``y``."""

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return ops.log1mexp(self.log_survival(params, y, ops))

    def states(self, params: Params, y: Value, ops: Ops = NUMPY) -> StateChances:
        def log_chance(state: State) -> Value:
            return self.log_survival(params, y, ops) if state[0] else self.log_failure(params, y, ops)

        return log_chance

    def hazard(self, params: Params, values: Value) -> Value:
        """The cumulative hazard at values in the data's own units."""
        y = self.support.to_unbounded(values)
        return np.where(np.isneginf(y), 0.0, -self.log_survival(params, y))

    def rough_quantile(self, params: Params, hazard: Value) -> Value:
        """Near enough to place the knots of a quadrature."""
        return self.quantile(params, hazard)

    def draw(self, params: Params, entry: Array, rng: np.random.Generator) -> tuple[Array, Array | None]:
        """A life for each unit, given that it reached its entry age; and its mode, if there are several."""
        hazard = self.hazard(params, entry) + rng.exponential(size=len(entry))
        lives = self.support.from_unbounded(self.quantile(params, hazard))
        return np.maximum(lives, np.nextafter(entry, np.inf)), None


class LifeFamily(LifeLaw):
    """A law with coordinates of its own, among them ``log_slope`` and ``location``."""

    coordinates: tuple[str, ...] = ("log_slope", "location")
    levels_off = False
    """Whether the hazard tends to a limit that is free of the location, as that moves far below the data."""

    @abstractmethod
    def spread(self, params: Params, ops: Ops = NUMPY) -> Value:
        """The scatter of ``y``, in which conditions and lots are measured."""

    @abstractmethod
    def knots(self, params: Params) -> Array:
        """Scores that span all the mass a double can hold, on a new last axis."""

    @abstractmethod
    def at_score(self, params: Params, score: Value) -> tuple[Value, Value]:
        """The ``y`` at a score, and the score's log density, which is smooth enough to integrate over."""
