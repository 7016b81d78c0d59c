"""The Weibull shape and rates, which single units and pairs state in the same way."""

import math

from withstand.errors import WithstandError
from withstand.models.model import Given
from withstand.models.parameters import Parameter, Role
from withstand.models.pilot import Pilot
from withstand.numerics.domains import POSITIVE
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Gamma, LogNormal, Prior

DEFAULT_SHAPE = LogNormal(0.7, 1.5)
# Where the likelihood rises with the shape for ever, a long-tailed prior would carry it to absurd values.
SHORT_TAILED_SHAPE = Gamma(2, 0.5)


def shape_parameter(shape: Given, pilot: Pilot) -> Parameter:
    if isinstance(shape, Anchored):
        raise WithstandError("at_time gives a prior for a rate. Give the shape a plain prior.")
    default = SHORT_TAILED_SHAPE if pilot.unbounded_slope else DEFAULT_SHAPE
    given = default if shape is None else shape
    return Parameter.of(
        "shape", "log_slope", Role.SLOPE, given, POSITIVE, start=pilot.slope, default=shape is None
    )


def hazard_and_time(name: str, rate: Given, shape_known: bool) -> tuple[float | Prior, float]:
    """A rate's value or prior, and the log of the time at which it is a cumulative hazard."""
    if isinstance(rate, Anchored):
        return rate.prior, math.log(rate.at)
    if isinstance(rate, Prior) and not rate.proper and not shape_known and rate.as_gamma != (0, 0):
        raise WithstandError(
            f"With an unknown shape, the prior {rate} on {name} would make the answer depend on the units of "
            f"time. Fix the shape, or name a reference time: {name}=priors.at_time(prior, time)."
        )
    return rate, 0.0
