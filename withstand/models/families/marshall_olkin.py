"""The Marshall-Olkin family, and its likelihood under bivariate censoring.

With u = t^shape, each distinct failure time contributes shape * t^(shape - 1), and the rest is

    rate_1^D1 rate_2^D2 rate_12^D3 (rate_1 + rate_12)^D4 (rate_2 + rate_12)^D5
        * exp(-rate_1 sum(u1) - rate_2 sum(u2) - rate_12 sum(max(u1, u2)))

D3 counts ties. D1 counts failures of 1 while 2 was seen to work, and D4 its other failures, which either
shock may have caused. D2 and D5 mirror them. See Marshall and Olkin, "A Multivariate Exponential
Distribution", and Cho, "Reliability for Series System in Bivariate Weibull Model under Bivariate Random
Censorship".
"""

from collections.abc import Sequence
from dataclasses import dataclass

from withstand.models.families.chain import PairFamily, Transitions
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.pairs import FailureCounts, OrderedPairs, TimedLikelihood
from withstand.models.model import Given
from withstand.models.pair import PairModel
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Ops, Value

SHOCKS = ("rate_1", "rate_2", "rate_12")


def transitions(params: Params, ops: Ops) -> Transitions:
    one, two, both = (params[f"log_{shock}"] for shock in SHOCKS)
    return Transitions((one, two), both, (ops.logaddexp(one, both), ops.logaddexp(two, both)))


def log_likelihood(
    params: Params, failures: FailureCounts, log_exposures: Sequence[Value], ops: Ops
) -> Value:
    """The formula above, for one pair or for a whole test."""
    exposed = zip(SHOCKS, log_exposures, strict=True)
    hazard = sum(ops.exp(params[f"log_{shock}"] + log_exposure) for shock, log_exposure in exposed)
    return failures.log_hazards(transitions(params, ops), params["log_slope"], ops) - hazard


@dataclass(frozen=True)
class ShockStatistics:
    """Five counts and three exposures are sufficient."""

    failures: FailureCounts
    exposures: tuple[Exposure, ...]
    rows_visited = 1

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        slope = ops.exp(params["log_slope"])
        log_exposures = [exposure.log(slope, ops=ops) for exposure in self.exposures]
        return log_likelihood(params, self.failures, log_exposures, ops)


class ShockLikelihood(TimedLikelihood):
    def of_ordered(self, params: Params, pairs: OrderedPairs, ops: Ops) -> Value:
        log_clocks = [ops.exp(params["log_slope"]) * y for y in _exposed_until(pairs, ops)]
        return log_likelihood(params, pairs.failures(ops), log_clocks, ops)

    def condense(self, pairs: OrderedPairs) -> ShockStatistics:
        exposures = (Exposure.of(y, self.data.count) for y in _exposed_until(pairs, NUMPY))
        return ShockStatistics(self.failures, tuple(exposures))


def _exposed_until(pairs: OrderedPairs, ops: Ops) -> tuple[Value, Value, Value]:
    """The log time for which each shock would have been seen."""
    one, two = pairs.by_component(pairs.late, pairs.early, ops)
    return one, two, pairs.late


@dataclass(frozen=True, repr=False)
class MarshallOlkin(PairModel):
    """Independent shocks strike component 1, component 2 or both, at the three rates.

    Joint survival is exp(-rate_1 u1 - rate_2 u2 - rate_12 max(u1, u2)), with u = t^shape. ``shape=1`` is the
    exponential form.

    Examples
    --------
    >>> round(MarshallOlkin(1.8, 1.8, 1.3, shape=2).reliability(time=0.3, system="series"), 4)
    0.6434
    """

    rate_1: Given = None
    rate_2: Given = None
    rate_12: Given = None
    shape: Given = None
    name = "marshall-olkin"
    family = PairFamily(
        SHOCKS, transitions, {"rate_1": "alone_1", "rate_2": "alone_2", "rate_12": "together"}
    )
    likelihood_class = ShockLikelihood
    independent_shocks = True
