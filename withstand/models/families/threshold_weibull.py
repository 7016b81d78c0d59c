"""The Weibull family with a threshold below which nothing fails.

The posterior can pile up against the first failure, closer than a double resolves. So the threshold is held
as a share of an ``edge``, and t - threshold is formed as (t - edge) + edge * (1 - share).

See Smith and Naylor, "A Comparison of Maximum Likelihood and Bayesian Estimators for the Three-Parameter
Weibull Distribution".
"""

import math
from dataclasses import dataclass, replace
from numbers import Number

import numpy as np

from withstand import validate
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.models.families.chain import LOG_ZERO
from withstand.models.families.family import LifeFamily
from withstand.models.families.weibull import Weibull
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.threshold import LOG_EDGE, ThresholdLikelihood
from withstand.models.model import Given, Reported
from withstand.models.parameters import MAIN, Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.models.placing import placed_level
from withstand.models.shape import flat_location, require_plain_priors, shape_parameter
from withstand.models.units import UnitModel
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Prior, Uniform

_WEIBULL = Weibull.family
_ALL_OF_THE_EDGE = 800.0
"""The log-odds of a share of exactly 1."""


class ThresholdFamily(LifeFamily):
    support = POSITIVE
    coordinates = ("log_slope", "location", "log_edge", "logit_threshold")

    def log_threshold(self, params: Params, ops: Ops = NUMPY) -> Value:
        return params["log_edge"] - ops.logaddexp(0.0, -params["logit_threshold"])

    def log_excess(self, params: Params, y: Value, ops: Ops = NUMPY) -> tuple[Value, Value]:
        """Whether the value is past the threshold, and the log of by how much; or some finite number."""
        edge = ops.exp(params["log_edge"])
        excess = (ops.exp(y) - edge) + edge * UNIT.from_unbounded(-params["logit_threshold"], ops)
        past = excess > 0
        return past, ops.log(ops.where(past, excess, ops.exp(params["location"])))

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        past, excess = self.log_excess(params, y, ops)
        return ops.where(past, _WEIBULL.log_density(params, excess, ops), -np.inf)

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        past, excess = self.log_excess(params, y, ops)
        return ops.where(past, _WEIBULL.log_survival(params, excess, ops), 0.0)

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        past, excess = self.log_excess(params, y, ops)
        return ops.where(past, _WEIBULL.log_failure(params, excess, ops), -np.inf)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        return ops.logaddexp(self.log_threshold(params, ops), _WEIBULL.quantile(params, hazard, ops))

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return ops.logaddexp(self.log_threshold(params, ops), _WEIBULL.mean(params, ops))

    def spread(self, params: Params, ops: Ops = NUMPY) -> Value:
        return _WEIBULL.spread(params, ops)

    def knots(self, params: Params) -> Array:
        return _WEIBULL.knots(params)

    def at_score(self, params: Params, score: Value) -> tuple[Value, Value]:
        excess, log_density = _WEIBULL.at_score(params, score)
        return np.logaddexp(self.log_threshold(params), excess), log_density


_FAMILY = ThresholdFamily()


@dataclass(frozen=True, repr=False)
class ThresholdWeibull(UnitModel):
    """Survival exp(-((t - threshold) / scale)^shape) past the threshold, and 1 before it.

    By default the threshold is equally likely anywhere between 0 and the first failure.

    Examples
    --------
    >>> round(ThresholdWeibull(shape=2, scale=100, threshold=50).reliability(time=150), 6)
    0.367879
    """

    shape: Given = None
    scale: Given = None
    threshold: Given = None

    name = "threshold-weibull"
    family = _FAMILY
    takes_conditions = False

    def checked_value(self, name: str, value: Number) -> float:
        return (
            validate.not_negative(name, value) if name == "threshold" else super().checked_value(name, value)
        )

    def without_threshold(self) -> Weibull:
        return Weibull(self.shape, self.scale, constant_stress=self.constant_stress)

    def likelihood(self, data: Observations, part: str = MAIN) -> CensoredLikelihood:
        known = self.threshold if isinstance(self.threshold, float) else None
        return ThresholdLikelihood(self.family, self.checked_sample(data), part, self.known_slope, known)

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        require_plain_priors(self)
        return shape_parameter(self.shape, pilot)

    def location_at(self, params: Params, time: float, hazard: float | None, ops: Ops = NUMPY) -> Value:
        # The floor keeps it finite for draws whose threshold is later, which its prior rules out.
        excess = ops.maximum(time - ops.exp(_FAMILY.log_threshold(params, ops)), 1e-12 * time)
        unit = {"log_slope": params["log_slope"], "location": 0.0}
        life = _WEIBULL.mean(unit, ops) if hazard is None else _WEIBULL.quantile(unit, hazard, ops)
        return ops.log(excess) - life

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        if isinstance(self.scale, Anchored):
            return [*self._threshold(pilot), placed_level(self.scale, self.location_at)]
        if self.scale is not None:
            return [
                *self._threshold(pilot),
                Parameter.of("scale", "location", Role.LOCATION, self.scale, POSITIVE),
            ]

        def from_score(params: Params, ops: Ops) -> tuple[Value, Value]:
            _, excess = _FAMILY.log_excess(params | {"location": 0.0}, params["reference"], ops)
            return excess, -_FAMILY.spread(params, ops)

        scale = flat_location("log_scale", "scale ~ 1/scale", from_score, min(pilot.log_hazard, 3.0))
        return [*self._threshold(pilot), scale]

    def _threshold(self, pilot: Pilot) -> list[Parameter]:
        """The edge, and the threshold's share of it."""
        given, role = self.threshold, Role.THRESHOLD
        if isinstance(given, float) or (isinstance(given, Prior) and not pilot.has_data):
            whole = Parameter("share", "logit_threshold", role, _ALL_OF_THE_EDGE, REAL)
            if given == 0:
                return [Parameter("threshold", "log_edge", role, LOG_ZERO, REAL, text="threshold = 0"), whole]
            return [Parameter.of("threshold", "log_edge", role, given, POSITIVE), whole]
        edge = Parameter("edge", "log_edge", role, 0.0, REAL, lambda p, ops: (p.get(LOG_EDGE, 0.0), 1.0))
        end = math.exp(pilot.extra.get(LOG_EDGE, 0.0))
        if given is not None:
            if not given.proper or given.cdf(end) < 1e-6:
                raise WithstandError(
                    f"The prior {given} puts the threshold past the first failure, at {end:g}. State a "
                    "proper prior that allows for that failure."
                )
            return [
                edge,
                Parameter.of("threshold", "logit_threshold", role, given, Domain(0.0, end), start=end / 2),
            ]
        share = Parameter.of(
            "relative_threshold", "logit_threshold", role, Uniform(0, 1), UNIT, start=0.3, default=True,
            relative=True, subject="threshold / the first failure",
        )  # fmt: skip
        shown = f"{end:.6g}" if pilot.has_data else "the first failure"
        return [edge, replace(share, text=f"threshold ~ Uniform(lower=0, upper={shown})")]

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        logs = params["log_slope"], params["location"], _FAMILY.log_threshold(params, ops)
        return self.only_unknown(
            {name: (log, POSITIVE) for name, log in zip(self.stated(), logs, strict=True)}
        )

    def is_in_units(self, name: str) -> bool:
        return name in ("scale", "threshold")
