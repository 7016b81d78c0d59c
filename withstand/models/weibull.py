"""The Weibull and exponential families."""

import math
from dataclasses import dataclass

from withstand.errors import WithstandError
from withstand.models.base import Parameter, Summary
from withstand.models.life import LifeModel
from withstand.models.standards import SmallestExtreme
from withstand.models.terms import Params, Term, same, stated
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Gamma, LogNormal, Prior

DEFAULT_SHAPE = LogNormal(0.7, 1.5)
# Where the likelihood rises with the shape for ever, a long-tailed prior would carry it to absurd values.
SHORT_TAILED_SHAPE = Gamma(2, 0.5)


def shape_term(shape: Parameter, summary: Summary) -> Term:
    if isinstance(shape, Anchored):
        raise WithstandError("at_time gives a prior for a rate. Give the shape a plain prior.")
    if shape is not None:
        return stated("shape", "log_slope", shape, POSITIVE, start=summary.slope)
    prior = SHORT_TAILED_SHAPE if summary.unbounded_slope else DEFAULT_SHAPE
    return Term("shape", "log_slope", prior, POSITIVE, same, f"shape ~ {prior}", summary.slope, default=True)


def hazard_and_time(
    name: str, rate: Parameter, shape_known: bool, neutral: float = 0.0
) -> tuple[Parameter, float]:
    """A rate's value or prior, and the log of the time at which it is a cumulative hazard."""
    if isinstance(rate, Anchored):
        return rate.prior, math.log(rate.at)
    if isinstance(rate, Prior) and not rate.proper and not shape_known and rate.as_gamma != (neutral, 0):
        raise WithstandError(
            f"With an unknown shape, the prior {rate} on {name} would make the answer depend on the units of "
            f"time. Fix the shape, or name a reference time: {name}=priors.at_time(prior, time)."
        )
    return rate, 0.0


@dataclass(frozen=True, repr=False)
class WeibullLike(LifeModel):
    """Families whose data reduce, given the shape, to failures and exposure."""

    standard = SmallestExtreme()

    @property
    def _memoryless(self) -> bool:
        return self._known_slope == 1

    def _default_level_text(self, slope: Term) -> str:
        return "scale ~ 1/scale" if slope.free else "rate ~ 1/rate"

    def _rate_term(self, rate: Parameter, slope: Term) -> Term:
        given, log_time = hazard_and_time("rate", rate, not slope.free)

        def line(params: Params, ops: Ops) -> tuple[Value, Value]:
            return log_time, -ops.exp(-params["log_slope"])

        if isinstance(rate, Anchored):
            return Term("hazard", "location", given, POSITIVE, line, str(rate), hazard_at=lambda _: log_time)
        return stated("rate", "location", given, POSITIVE, line, hazard_at=lambda _: log_time)

    def _log_rate(self, params: Params, ops: Ops) -> Value:
        return -ops.exp(params["log_slope"]) * params["location"]


@dataclass(frozen=True, repr=False)
class Weibull(WeibullLike):
    """Survival exp(-(t / scale)^shape), or exp(-rate * t^shape).

    A parameter given as a number is known, one given as a prior has that prior, and one left out gets the
    default prior.

    Examples
    --------
    >>> round(Weibull(shape=2, scale=100).reliability(time=50, system="1-of-2"), 6)
    0.951071
    """

    shape: Parameter = None
    scale: Parameter = None
    rate: Parameter = None
    name = "weibull"
    level_name = "scale"

    @property
    def _level(self) -> Parameter:
        if self.scale is not None and self.rate is not None:
            raise WithstandError("scale and rate are two forms of one parameter. Give only one of them.")
        return self.scale if self.rate is None else self.rate

    def _slope_term(self, summary: Summary) -> Term:
        return shape_term(self.shape, summary)

    def _stated_level_term(self, slope: Term) -> Term:
        if isinstance(self.scale, Anchored):
            raise WithstandError("at_time gives a prior for a rate. Pass it as rate=, not as scale=.")
        return (
            stated("scale", "location", self.scale, POSITIVE)
            if self.rate is None
            else self._rate_term(self.rate, slope)
        )

    def _unknowns(self, params: Params, ops: Ops) -> dict[str, tuple[Value, Domain]]:
        values = {} if isinstance(self.shape, float) else {"shape": params["log_slope"]}
        if not isinstance(self._level, float):
            values["scale"] = params["location"]
            if isinstance(self.shape, float) or isinstance(self.rate, Prior):
                values["rate"] = self._log_rate(params, ops)
        return {name: (value, POSITIVE) for name, value in values.items()}


@dataclass(frozen=True, repr=False)
class Exponential(WeibullLike):
    """Survival exp(-rate * t).

    Examples
    --------
    >>> round(Exponential(rate=0.01).mean_life(), 6)
    100.0
    """

    rate: Parameter = None
    name = "exponential"
    level_name = "rate"
    slope_name = None

    def _slope_term(self, summary: Summary) -> Term:
        return Term("shape", "log_slope", 1.0, POSITIVE, same, "")

    def _stated_level_term(self, slope: Term) -> Term:
        return self._rate_term(self.rate, slope)

    def _unknowns(self, params: Params, ops: Ops) -> dict[str, tuple[Value, Domain]]:
        return {} if isinstance(self.rate, float) else {"rate": (self._log_rate(params, ops), POSITIVE)}
