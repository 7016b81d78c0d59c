"""Models stated by a location and a spread, such as ``mu`` and ``sigma``."""

from dataclasses import dataclass
from typing import ClassVar

from withstand.errors import WithstandError
from withstand.models.life import LifeModel
from withstand.models.model import Reported
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.models.shape import DEFAULT_SHAPE, short_tailed_shape
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.ops import Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import InverseGamma, LogNormal, Normal, Prior

# The spread is one over a slope, so it takes the Weibull shape's default priors upside down.
_DEFAULT_SIGMA = LogNormal(-DEFAULT_SHAPE.mu, DEFAULT_SHAPE.sigma)
_DEFAULT_RELATIVE_SPREAD = LogNormal(0, 2)


@dataclass(frozen=True, repr=False)
class SpreadModel(LifeModel):
    level_name = "mu"
    slope_name: ClassVar[str] = "sigma"
    slope_sign = -1
    score_prior = Normal

    def domain_of(self, name: str) -> Domain:
        return REAL if name == self.level_name else POSITIVE

    def is_in_units(self, name: str) -> bool:
        return not self.positive

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        name, given = self.slope_name, getattr(self, self.slope_name)
        if any(isinstance(value, Anchored) and value.on == "hazard" for value in (given, self.level)):
            raise WithstandError(
                f"at_time gives a prior for a rate, which the {self.name} model does not have."
            )
        default, short_tailed = given is None, InverseGamma(*short_tailed_shape(pilot).as_gamma)
        if default and not self.positive:
            unit = f"{pilot.unit:.4g}" if pilot.has_data else "the data's spread"
            return Parameter.of(
                f"relative_{name}",
                "log_slope",
                Role.SLOPE,
                short_tailed if pilot.unbounded_slope else _DEFAULT_RELATIVE_SPREAD,
                POSITIVE,
                affine=_inverse_in_units,
                subject=f"{name} / {unit}",
                default=True,
                relative=True,
            )
        if default:
            given = short_tailed if pilot.unbounded_slope else _DEFAULT_SIGMA
        return Parameter.of(
            name, "log_slope", Role.SLOPE, given, POSITIVE, affine=_inverse, start=1 / pilot.slope,
            default=default,
        )  # fmt: skip

    def flat_level(self, slope: Parameter) -> tuple[str, str]:
        return self.level_name, f"{self.level_name} ~ flat"

    def stated_level(self, slope: Parameter) -> Parameter:
        return Parameter.of(self.level_name, "location", Role.LOCATION, self.level, REAL)

    def anchored_at(self, prior: Prior, time: float) -> dict[str, Anchored]:
        return {self.level_name: Anchored(prior, "score", time)}

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        values = {
            self.level_name: (params["location"], REAL),
            self.slope_name: (-params["log_slope"], POSITIVE),
        }
        return self.only_unknown(values)


def _inverse(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, -1.0


def _inverse_in_units(params: Params, ops: Ops) -> tuple[Value, Value]:
    return -params["log_unit"], -1.0
