"""What every family provides. A family knows nothing of data, priors or censoring."""

from typing import Protocol

from withstand.models.parameters import Params
from withstand.numerics.domains import Domain
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.systems.structure import StateChances


class Family(Protocol):
    """The distribution of one unit, or of one pair.

    ``y`` is a value on the unbounded axis of the support: the log of a positive value, else the value itself.
    """

    @property
    def support(self) -> Domain: ...

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names in ``params`` that the distribution depends on."""

    def states(self, params: Params, y: Value) -> StateChances: ...


class LifeFamily(Family, Protocol):
    """The distribution of one value. These few functions give its likelihood under any censoring."""

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        """Of the value itself, not of ``y``."""

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value: ...

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value: ...

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        """The ``y`` at which survival is exp(-hazard). Unlike a probability, a hazard resolves both tails."""

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        """The mean value, as a ``y``."""
