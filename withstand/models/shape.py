"""The shapes, rates and levels that several families state in the same way."""

import math

from withstand.errors import WithstandError
from withstand.models.model import Given
from withstand.models.parameters import Affine, Parameter, Role, identity
from withstand.models.part import PartModel
from withstand.models.pilot import Pilot
from withstand.numerics.domains import POSITIVE, REAL
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Flat, Gamma, LogNormal, Prior

DEFAULT_SHAPE = LogNormal(0.7, 1.5)


def short_tailed_shape(pilot: Pilot) -> Gamma:
    """Where the likelihood rises with the shape for ever, a long tail would carry it to absurd values.

    Each flat coefficient of the location divides the posterior by the shape, which the prior must make up.
    """
    return Gamma(pilot.coefficients + 1, 0.5)


def flat_location(name: str, text: str, from_score: Affine, start: float) -> Parameter:
    """The default for a level. Searches and samplers move in a score at the centre of the data."""
    return Parameter(
        name, "location", Role.LOCATION, Flat(), REAL, from_score, text=text, start=start, default=True,
        flat_in=identity,
    )  # fmt: skip


def require_plain_priors(model: PartModel) -> None:
    if any(isinstance(value, Anchored) and value.on == "hazard" for value in model.stated().values()):
        raise WithstandError(f"at_time gives a prior for a rate, which the {model.name} model does not have.")


def shape_parameter(shape: Given, pilot: Pilot) -> Parameter:
    if isinstance(shape, Anchored):
        raise WithstandError("at_time gives a prior for a rate. Give the shape a plain prior.")
    default = short_tailed_shape(pilot) if pilot.unbounded_slope else DEFAULT_SHAPE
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
