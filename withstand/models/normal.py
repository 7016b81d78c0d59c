"""The lognormal and normal families."""

import math
from dataclasses import dataclass
from typing import ClassVar

from withstand.errors import WithstandError
from withstand.models.base import Parameter, Summary
from withstand.models.life import LifeModel
from withstand.models.standards import Gaussian
from withstand.models.terms import Params, Term, stated
from withstand.models.weibull import DEFAULT_SHAPE, SHORT_TAILED_SHAPE
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.ops import Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import InverseGamma, LogNormal


@dataclass(frozen=True, repr=False)
class NormalLike(LifeModel):
    standard = Gaussian()
    slope_name: ClassVar[str]

    def _slope_term(self, summary: Summary) -> Term:
        given = getattr(self, self.slope_name)
        if any(isinstance(value, Anchored) and value.on == "hazard" for value in (given, self._level)):
            raise WithstandError(
                f"at_time gives a prior for a rate, which the {self.name} model does not have."
            )
        if given is not None:
            return stated(self.slope_name, "log_slope", given, POSITIVE, _inverse, start=1 / summary.slope)
        # The spread is one over a slope, so it takes the Weibull shape's default priors upside down.
        short = InverseGamma(*SHORT_TAILED_SHAPE.as_gamma)
        if self.positive:
            prior = short if summary.unbounded_slope else LogNormal(-DEFAULT_SHAPE.mu, DEFAULT_SHAPE.sigma)
            return Term(
                "sigma", "log_slope", prior, POSITIVE, _inverse, f"sigma ~ {prior}", 1 / summary.slope, True
            )
        prior = short if summary.unbounded_slope else LogNormal(0, 2)
        unit = f"{math.exp(summary.constants['log_unit']):.4g}" if summary.arrays else "the data's spread"
        return Term(
            "relative_sd",
            "log_slope",
            prior,
            POSITIVE,
            _inverse_in_units,
            f"sd / {unit} ~ {prior}",
            1.0,
            True,
        )

    def _default_level_text(self, slope: Term) -> str:
        return f"{self.level_name} ~ flat"

    def _stated_level_term(self, slope: Term) -> Term:
        return stated(self.level_name, "location", self._level, REAL)

    def _unknowns(self, params: Params, ops: Ops) -> dict[str, tuple[Value, Domain]]:
        values = {
            self.level_name: (params["location"], REAL),
            self.slope_name: (-params["log_slope"], POSITIVE),
        }
        return {name: item for name, item in values.items() if not isinstance(getattr(self, name), float)}


def _inverse(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, -1.0


def _inverse_in_units(params: Params, ops: Ops) -> tuple[Value, Value]:
    return -params["log_unit"], -1.0


@dataclass(frozen=True, repr=False)
class Lognormal(NormalLike):
    """The natural log of the value is normal with mean ``mu`` and standard deviation ``sigma``.

    Examples
    --------
    >>> Lognormal(mu=0, sigma=2).reliability(time=1)
    0.5
    """

    mu: Parameter = None
    sigma: Parameter = None
    name = "lognormal"
    level_name = "mu"
    slope_name = "sigma"
    _real_parameters = ("mu",)


@dataclass(frozen=True, repr=False)
class Normal(NormalLike):
    """The normal distribution. Its values, unlike those of the other families, may be negative.

    Examples
    --------
    >>> round(Normal(mean=300, sd=20).b_life(10), 2)
    274.37
    """

    mean: Parameter = None
    sd: Parameter = None
    name = "normal"
    level_name = "mean"
    slope_name = "sd"
    positive = False
    _real_parameters = ("mean",)
