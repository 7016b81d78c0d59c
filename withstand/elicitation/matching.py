"""Fit priors to beliefs about one quantity, and record how closely each belief is met."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from withstand.errors import WithstandError
from withstand.models.life import LifeModel
from withstand.models.part import PartModel
from withstand.models.pilot import NO_DATA
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import root
from withstand.priors import fitting
from withstand.priors.anchors import Anchored
from withstand.priors.beliefs import Belief
from withstand.priors.distributions import Prior
from withstand.systems.s_of_k import SOfK

_RANGE_TOLERANCE = 1e-7
_WORST_MISS = 0.2
NOT_POSITIVE = "this model's values are positive. Correct it, or use a normal model."
SAME_POINT = "both describe the same point of the curve. Keep one, or give them to two experts."
NO_SHAPE = "these contradict each other: no shape gives both ranges. Widen one, or state the shape instead."
NEEDS_MEAN = "a {} stress needs a belief about its mean too. Add one, or use a normal stress."
SPREAD_TOO_SURE = (
    "in a {} stress the spread scales with the mean, so it cannot be the surer of the two. Widen its range, "
    "or use a normal stress."
)


@dataclass(frozen=True)
class Met:
    """A belief, and the fitted prior's probability below any value of its quantity."""

    belief: Belief
    cdf: Callable[[float], Value]

    @property
    def miss(self) -> float:
        return max(abs(float(self.cdf(value)) - p) for p, value in self.belief.points)

    @property
    def acceptable(self) -> bool:
        return self.miss < (_RANGE_TOLERANCE if len(self.belief.points) == 2 else _WORST_MISS)

    def quantile(self, p: float) -> float:
        for share, value in self.belief.points:  # a search can be slow, and a range is met exactly
            if abs(share - p) < 1e-12 and abs(self.cdf(value) - p) < 1e-10:
                return value
        domain = self.belief.topic.domain
        low, *_, high = (domain.to_unbounded(value) for _, value in self.belief.points)
        return float(
            domain.from_unbounded(root(lambda line: self.cdf(domain.from_unbounded(line)) - p, low, high))
        )


class Conflict(WithstandError):
    """Beliefs that cannot stand together. With ``surplus``, they could if one were left out."""

    beliefs: Sequence[object] = ()
    surplus = False


def conflict(beliefs: Sequence[object], problem: str, surplus: bool = False) -> Conflict:
    error = Conflict(f"{' and '.join(f'[{belief}]' for belief in beliefs)}: {problem}")
    error.beliefs, error.surplus = beliefs, surplus
    return error


def split(belief: Belief) -> tuple[Array, Array]:
    probabilities, values = np.array(belief.points).T
    return probabilities, values


@lru_cache(maxsize=64)  # the page refits every belief whenever one moves
def direct(belief: Belief, family: fitting.Family, domain: Domain) -> tuple[Prior, Met]:
    """A prior on the very quantity that the belief is about."""
    probabilities, values = split(belief)
    if values.min() <= domain.lower:
        raise conflict([belief], NOT_POSITIVE)
    prior = fitting.match(family, domain.to_unbounded(values), probabilities)
    return prior, Met(belief, prior.cdf)


def through(
    belief: Belief,
    family: fitting.Family,
    thresholds: Callable[[float], Value],
    weights: Array,
    rising: bool = False,
) -> tuple[Prior, Met]:
    """A prior on another variable, which is ``thresholds(value)`` when the quantity is ``value``."""
    probabilities, values = split(belief)
    lines = np.array([np.atleast_1d(thresholds(value)) for value in values])
    if not np.isfinite(lines[:, weights.argmax()]).all():
        raise conflict([belief], "the model cannot reach these values. Check them and the known parameters.")
    prior = fitting.match(family, lines, probabilities if rising else 1 - probabilities, weights)
    return prior, met_through(belief, prior, thresholds, weights, rising)


def met_through(
    belief: Belief, prior: Prior, thresholds: Callable[[float], Value], weights: Array, rising: bool = False
) -> Met:
    def cdf(value: float) -> Value:
        share = fitting.below(prior, np.atleast_1d(thresholds(value))) @ weights
        return share if rising else 1 - share

    return Met(belief, cdf)


def nodes(prior: Prior, size: int = 141) -> tuple[Array, Array]:
    """Values and weights for averaging over a prior."""
    scores = np.linspace(-6.5, 6.5, size)
    weights = np.exp(-(scores**2) / 2)
    return prior.quantile(special.ndtr(scores)), weights / weights.sum()


def slope_nodes(component: PartModel, size: int = 141) -> tuple[Array, Array]:
    """Log slopes, and their weights under the model's prior."""
    slope = component.slope_parameter(NO_DATA)
    values, weights = nodes(slope.prior, size) if slope.free else (np.array([slope.given]), np.ones(1))
    return slope.to_coordinate(np.log(values), NO_DATA.constants), weights


def at_score(component: LifeModel, prior: Prior, axis: float) -> dict[str, Anchored]:
    return component.anchored_at(prior, float(component.family.support.from_unbounded(axis)))


def percent_of(belief: Belief) -> float | None:
    """Which life a belief is about: a B-life's percentage, or None for the mean."""
    return belief.percent if belief.about == "b-life" else None


def score_thresholds(
    component: LifeModel, belief: Belief, axis: float, log_slopes: Array
) -> Callable[[float], Value]:
    """The score at ``axis`` when the belief's quantity takes a value, for each slope."""
    family, slopes = component.family, {"log_slope": log_slopes}

    def thresholds(value: float) -> Value:
        if belief.about == "reliability":
            unit = SOfK.parse(belief.system).unit_log_odds(special.logit(value))
            ahead = np.exp(log_slopes) * (axis - component.axis(belief.time))
            return family.standard.score_at_log_odds(unit) + ahead
        offset = component.life(slopes | {"location": 0.0}, percent_of(belief))
        return family.score(slopes | {"location": component.axis(value) - offset}, axis)

    return thresholds


def central_axis(component: LifeModel, belief: Belief) -> float:
    return float(np.mean(component.axis(belief.time or split(belief)[1])))
