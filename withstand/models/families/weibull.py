"""The Weibull family."""

from dataclasses import dataclass, replace

import numpy as np

from withstand.errors import WithstandError
from withstand.models.families.location_scale import LocationScale, Standard
from withstand.models.life import LifeModel, score_at
from withstand.models.model import Given, Reported
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.models.shape import hazard_and_time, shape_parameter
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Gamma, Prior


class SmallestExtreme(Standard):
    """The log of a unit exponential."""

    knots = (-745.0, -16.0, -5.0, -1.0, 1.5, 3.0, 6.7)
    mean, sd = -np.euler_gamma, np.pi / np.sqrt(6)
    proportional_hazards = True

    def log_density(self, z: Value, ops: Ops = NUMPY) -> Value:
        return z - ops.exp(z)

    def log_survival(self, z: Value, ops: Ops = NUMPY) -> Value:
        return -ops.exp(z)

    def log_failure(self, z: Value, ops: Ops = NUMPY) -> Value:
        # Below -40 the probability equals exp(z) to double precision, and exp(z) may underflow.
        bounded = ops.maximum(z, -40.0)
        return ops.log1mexp(-ops.exp(ops.minimum(bounded, 6.5))) + ops.minimum(z + 40.0, 0.0)

    def score_at_hazard(self, hazard: Value) -> Value:
        return np.log(hazard)

    def log_mean_exp(self, slope: Value, ops: Ops = NUMPY) -> Value:
        return ops.gammaln(1 + 1 / slope)


@dataclass(frozen=True, repr=False)
class RateModel(LifeModel):
    """Models with survival exp(-rate * t^shape)."""

    family = LocationScale(SmallestExtreme(), POSITIVE)
    slope_sign = 1
    score_prior = Gamma

    @property
    def has_rate(self) -> bool:
        return True

    def flat_level(self, slope: Parameter) -> tuple[str, str]:
        return "log_scale", "scale ~ 1/scale" if slope.free else "rate ~ 1/rate"

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        [level] = super().level_parameters(pilot, slope)
        if not (level.default and slope.free and pilot.all_entered_late):
            return [level]
        # Flat in the log scale, the posterior would drain towards a shape of 0, where the likelihood levels
        # off.
        text = "scale ~ shape/scale, flat in the log hazard since no unit was watched from new"
        return [replace(level, name="log_hazard", flat_in=level.affine, text=text)]

    def stated_level(self, slope: Parameter) -> Parameter:
        rate = self.level
        given, log_time = hazard_and_time("rate", rate, not slope.free)
        name, subject = ("hazard", rate.subject) if isinstance(rate, Anchored) else ("rate", "rate")
        return Parameter.of(
            name, "location", Role.LOCATION, given, POSITIVE, affine=score_at(log_time), subject=subject,
            hazard_at=lambda _: log_time,
        )  # fmt: skip

    def anchored_at(self, prior: Prior, time: float) -> dict[str, Anchored]:
        return {"rate": Anchored(prior, "hazard", time)}

    def log_rate(self, params: Params, ops: Ops = NUMPY) -> Value:
        return self.family.score(params, 0.0, ops)


@dataclass(frozen=True, repr=False)
class Weibull(RateModel):
    """Survival exp(-(t / scale)^shape), or exp(-rate * t^shape).

    A parameter given as a number is known, one given as a prior has that prior, and one left out gets the
    default prior.

    Examples
    --------
    >>> round(Weibull(shape=2, scale=100).reliability(time=50, system="1-of-2"), 6)
    0.951071
    """

    shape: Given = None
    scale: Given = None
    rate: Given = None
    name = "weibull"
    level_name = "scale"

    @property
    def level(self) -> Given:
        if self.scale is not None and self.rate is not None:
            raise WithstandError("scale and rate are two forms of one parameter. Give only one of them.")
        return self.scale if self.rate is None else self.rate

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        return shape_parameter(self.shape, pilot)

    def stated_level(self, slope: Parameter) -> Parameter:
        if self.scale is None:
            return super().stated_level(slope)
        if isinstance(self.scale, Anchored):
            raise WithstandError("at_time gives a prior for a rate. Pass it as rate=, not as scale=.")
        return Parameter.of("scale", "location", Role.LOCATION, self.scale, POSITIVE)

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        logs = {} if isinstance(self.shape, float) else {"shape": params["log_slope"]}
        if not isinstance(self.level, float):
            logs["scale"] = params["location"]
            if isinstance(self.shape, float) or isinstance(self.rate, Prior):
                logs["rate"] = self.log_rate(params, ops)
        return {name: (value, POSITIVE) for name, value in logs.items()}

    def is_in_units(self, name: str) -> bool:
        return name == "scale"

    def other_forms(self, params: Params) -> dict[str, Array]:
        return {} if isinstance(self.level, float) else {"rate": np.exp(self.log_rate(params))}
