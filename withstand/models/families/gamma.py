"""The gamma family. Its coordinates are the logs of the shape and the scale."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.models.families.family import LifeFamily
from withstand.models.model import Given, Reported
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import WATCHED_AT, Pilot
from withstand.models.placing import placed_level
from withstand.models.shape import flat_location, require_plain_priors
from withstand.models.units import UnitModel
from withstand.numerics.domains import POSITIVE
from withstand.numerics.gamma_quantile import log_quantile, smooth_log_quantile, spread_of_log
from withstand.numerics.incomplete_gamma import log_tail
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.priors import distributions
from withstand.priors.anchors import Anchored

# The shape goes with the square of a Weibull's, so its priors are wider.
_DEFAULT_SHAPE = distributions.LogNormal(1, 2.5)
_SHORT_TAIL_RATE = 1 / 16
_KNOT_HAZARDS = np.array([1e-300, 1e-8, 0.01, 0.7, 4.0, 20.0, 700.0])
_MOST_HAZARD = 700.0


class GammaFamily(LifeFamily):
    support = POSITIVE

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        shape, log_x = ops.exp(params["log_slope"]), y - params["location"]
        return shape * log_x - ops.exp(log_x) - ops.gammaln(shape) - y

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return log_tail(ops.exp(params["log_slope"]), y - params["location"], True, ops)

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return log_tail(ops.exp(params["log_slope"]), y - params["location"], False, ops)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        shape, hazard = np.broadcast_arrays(np.exp(params["log_slope"]), hazard)
        log_x = log_quantile(shape, np.minimum(hazard, _MOST_HAZARD))
        if (far := np.isfinite(hazard) & (hazard > _MOST_HAZARD)).any():
            log_x[far] = _far_quantile(shape[far], hazard[far], log_x[far])
        return params["location"] + np.where(hazard == np.inf, np.inf, log_x)

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return params["location"] + params["log_slope"]

    def spread(self, params: Params, ops: Ops = NUMPY) -> Value:
        return spread_of_log(params["log_slope"], ops)

    def knots(self, params: Params) -> Array:
        wide = {name: NUMPY.per_row(params[name]) for name in self.coordinates}
        return np.asarray((self.quantile(wide, _KNOT_HAZARDS) - self.mean(wide)) / self.spread(wide))

    def at_score(self, params: Params, score: Value) -> tuple[Value, Value]:
        y = self.mean(params) + self.spread(params) * score
        return y, self.log_density(params, y) + y + np.log(self.spread(params))


def _far_quantile(shape: Array, hazard: Array, log_x: Array) -> Array:
    """Newton's method, where the survival is too small for SciPy to invert."""
    x = np.exp(log_x)
    for _ in range(20):
        x = x + (hazard + log_tail(shape, np.log(x), True)) / (1 - (shape - 1) / x)
    return np.asarray(np.log(x))


@dataclass(frozen=True, repr=False)
class Gamma(UnitModel):
    """Density proportional to t^(shape - 1) exp(-t / scale). For the prior, see ``withstand.priors.Gamma``.

    Examples
    --------
    >>> round(Gamma(shape=4, scale=18).mean_life(), 6)
    72.0
    """

    shape: Given = None
    scale: Given = None

    name = "gamma"
    family = GammaFamily()

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        require_plain_priors(self)
        short_tailed = distributions.Gamma((pilot.coefficients + 1) / 2, _SHORT_TAIL_RATE)
        default = short_tailed if pilot.unbounded_slope else _DEFAULT_SHAPE
        return Parameter.of(
            "shape", "log_slope", Role.SLOPE, default if self.shape is None else self.shape, POSITIVE,
            start=pilot.slope * max(pilot.slope, 1), default=self.shape is None,
        )  # fmt: skip

    def location_at(self, params: Params, time: float, hazard: float | None, ops: Ops = NUMPY) -> Value:
        log_shape = params["log_slope"]
        return np.log(time) - (log_shape if hazard is None else smooth_log_quantile(log_shape, hazard, ops))

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        if isinstance(self.scale, Anchored):
            return [placed_level(self.scale, self.location_at)]
        if self.scale is not None:
            return [Parameter.of("scale", "location", Role.LOCATION, self.scale, POSITIVE)]

        def from_score(params: Params, ops: Ops) -> tuple[Value, Value]:
            if pilot.all_entered_late:  # they fix the scale, and not the mean, as the shape goes to 0
                widened = 1 + ops.exp(params["log_slope"])
                return params[WATCHED_AT] - ops.log(widened), -(widened**-0.5)
            return params["reference"] - params["log_slope"], -self.family.spread(params, ops)

        start = -special.ndtri_exp(-np.exp(min(pilot.log_hazard, 3.0)))
        return [flat_location("log_scale", "scale ~ 1/scale", from_score, float(start))]

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return self.only_unknown(
            {"shape": (params["log_slope"], POSITIVE), "scale": (params["location"], POSITIVE)}
        )

    def is_in_units(self, name: str) -> bool:
        return name == "scale"
