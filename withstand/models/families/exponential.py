"""The exponential family: a Weibull of shape 1."""

from dataclasses import dataclass

from withstand.models.families.weibull import RateModel, Weibull
from withstand.models.model import Given, Reported
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.part import PartModel
from withstand.models.pilot import Pilot
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import Ops


@dataclass(frozen=True, repr=False)
class Exponential(RateModel):
    """Survival exp(-rate * t).

    Examples
    --------
    >>> round(Exponential(rate=0.01).mean_life(), 6)
    100.0
    """

    rate: Given = None
    name = "exponential"
    level_name = "rate"
    slope_name = None

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        return Parameter("shape", "log_slope", Role.SLOPE, 1.0, POSITIVE)

    def with_free_slope(self) -> PartModel | None:
        return Weibull() if self.rate is None else None

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return {} if isinstance(self.rate, float) else {"rate": (self.log_rate(params, ops), POSITIVE)}
