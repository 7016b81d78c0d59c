"""Priors for the gamma and threshold Weibull families, from beliefs about their lives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
from scipy import special

from withstand.elicitation import matching
from withstand.elicitation.lives import PROBABILITIES, Fitted, posterior_of
from withstand.elicitation.matching import Met, conflict
from withstand.models.families.gamma import Gamma
from withstand.models.families.threshold_weibull import ThresholdWeibull
from withstand.models.model import Given
from withstand.models.parameters import Params
from withstand.models.placing import location_where
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import Array, Value
from withstand.priors import fitting
from withstand.priors.anchors import Anchored
from withstand.priors.beliefs import Belief, EarlierTest
from withstand.priors.distributions import Flat, LogNormal, Normal, Prior, Truncated, Uniform
from withstand.systems.s_of_k import SOfK

Placed = Gamma | ThresholdWeibull
_THRESHOLD_SHARES = (np.arange(12) + 0.5) / 12
_PERCENTS = 100 * special.expit(np.linspace(-5, 2, 15))


def from_one(component: Placed, belief: Belief) -> Fitted:
    anchor = _anchor(belief)
    if isinstance(component, Gamma) and anchor.on != "reliability":
        prior, met = matching.direct(belief, LogNormal, POSITIVE)
        return {"scale": replace(anchor, prior=prior, between=())}, [met]
    changes = _threshold_below(component, [belief])
    params, weights = _grid(component.with_values(changes))
    prior, met = matching.through(belief, Normal, _places(component, anchor, belief, params), weights, True)
    return changes | {"scale": replace(anchor, prior=prior)}, [met]


def from_two(component: Placed, beliefs: list[Belief]) -> Fitted:
    """One belief places the scale, and the shape is fitted so that the other holds too."""
    if beliefs[0].topic == beliefs[1].topic:
        raise conflict(beliefs, matching.SAME_POINT, surplus=True)
    for first, second in permutations(beliefs):
        changes, mets = _both(component, first, second)
        if all(met.acceptable for met in mets):
            return changes, sorted(mets, key=lambda met: beliefs.index(met.belief))
    raise conflict(beliefs, matching.NO_SHAPE)


def _both(component: Placed, first: Belief, second: Belief) -> Fitted:
    """An open threshold blurs the curve too, so how late it may be is fitted as well."""
    anchor, (probabilities, values) = _anchor(first), matching.split(second)
    changes = _threshold_below(component, [first, second])
    is_open = bool(changes) and component.stated()["threshold"] is None
    params, weights = _grid(component.with_values(changes | {"shape": LogNormal(1, 1)}), 161)
    place, _ = matching.through(first, Normal, _places(component, anchor, first, params), weights, True)
    misses = abs(_places(component, anchor, second, params)(float(np.median(values))) - place.quantile(0.5))
    start = params["log_slope"][np.argmin(np.nan_to_num(misses, nan=np.inf))]

    def fitted(steps: Array) -> tuple[dict[str, Given], Params]:
        centre, log_spread = float(np.clip(start + steps[0], -20, 20)), min(steps[1] - 1.5, 1.0)
        moved = params | {"log_slope": centre + np.exp(log_spread) * (params["log_slope"] - 1)}
        priors = {"shape": fitting.member(LogNormal, centre, log_spread)}
        if is_open:
            share = special.expit(np.clip(steps[2], -8, 8))
            moved["log_edge"] = params["log_edge"] + np.log(share)
            priors["threshold"] = Uniform(0, share * changes["threshold"].upper)
        return priors, moved

    def met(belief: Belief, nodes: Params) -> Met:
        return matching.met_through(belief, place, _places(component, anchor, belief, nodes), weights, True)

    def chances(steps: Array) -> Array:
        return np.array(list(map(met(second, fitted(steps)[1]).cdf, values)))

    priors, nodes = fitted(fitting.solve(chances, probabilities, 2 + is_open, exact=len(values) == 2))
    return changes | priors | {"scale": replace(anchor, prior=place)}, [met(first, nodes), met(second, nodes)]


def from_mean_and_spread(stress: Placed, mean: Belief | None, spread: Belief | None) -> Fitted:
    if mean is None:
        raise conflict([spread], matching.NEEDS_MEAN.format(stress.name))
    changes, mets = from_one(stress, mean)
    if spread is None:
        return changes, mets
    means, weights = matching.nodes(changes["scale"].prior, 401)
    changes["shape"], met = matching.through(spread, LogNormal, lambda sd: 2 * np.log(means / sd), weights)
    if not met.acceptable:
        raise conflict([mean, spread], matching.SPREAD_TOO_SURE.format(stress.name))
    return changes, [*mets, met]


def after_test(component: Gamma, test: EarlierTest) -> Gamma:
    """The posterior as priors on the shape, and on the B-life that is least correlated with it."""
    draws = {key: values[::5] for key, values in posterior_of(component, test).params.items()}

    def matched(logs: Array) -> Prior:
        return fitting.match(LogNormal, np.quantile(logs, PROBABILITIES), PROBABILITIES)

    changes: dict[str, Given] = {} if component.known_slope else {"shape": matched(draws["log_slope"])}
    if not isinstance(component.scale, float):
        anchors = [Anchored(Flat(), "b-life", round(float(percent), 1)) for percent in _PERCENTS]
        lives = [draws["location"] - location_where(a, 1.0, component.location_at, draws) for a in anchors]
        best = np.argmin([abs(np.cov(life, draws["log_slope"])[0, 1]) for life in lives])
        changes["scale"] = replace(anchors[best], prior=matched(lives[best]))
    return component.with_values(changes)


def _of_a_unit(belief: Belief, value: float) -> float:
    if belief.about != "reliability":
        return value
    return float(special.expit(SOfK.parse(belief.system).unit_log_odds(special.logit(value))))


def _anchor(belief: Belief) -> Anchored:
    """With its prior still to be fitted."""
    low, *_, high = (_of_a_unit(belief, value) for _, value in belief.points)
    if low <= 0:
        raise conflict([belief], matching.NOT_POSITIVE)
    on = "mean-life" if belief.about == "stress-mean" else belief.about
    return Anchored(Flat(), on, belief.time or belief.percent, (low, high))


def _places(component: Placed, anchor: Anchored, belief: Belief, params: Params) -> Callable[[float], Value]:
    """The anchor's place when the belief's quantity takes a value, at each node."""
    own = _anchor(belief)
    low, high = (location_where(anchor, each, component.location_at, params) for each in anchor.between)

    def place(value: float) -> Value:
        unit = float(np.clip(_of_a_unit(belief, value), 1e-300, 1 - 1e-16 if belief.time else None))
        return (location_where(own, unit, component.location_at, params) - low) / (high - low)

    return place


def _threshold_below(component: Placed, beliefs: Sequence[Belief]) -> dict[str, Given]:
    """To believe that units can have failed by some time is to believe that the threshold is earlier."""
    if not isinstance(component, ThresholdWeibull):
        return {}
    limit, given = min(belief.time or belief.points[0][1] for belief in beliefs), component.threshold
    if given is None:
        return {"threshold": Uniform(0, limit)}
    if isinstance(given, Prior) and given.proper and given.cdf(limit) > 0.5:
        return {"threshold": given if given.support.upper <= limit else Truncated(given, 0, limit)}
    if isinstance(given, float) and given < limit:
        return {}
    raise conflict(beliefs, f"units fail by {limit:g}, but the threshold is {given}. Revise one of them.")


def _grid(component: Placed, size: int = 41) -> tuple[Params, Array]:
    """Coordinates other than the location, and their weights under the model's priors."""
    log_slopes, weights = matching.slope_nodes(component, size)
    if not isinstance(component, ThresholdWeibull):
        return {"log_slope": log_slopes}, weights
    given: Any = component.threshold
    values = given.quantile(_THRESHOLD_SHARES) if isinstance(given, Prior) else np.array([given])
    _, _, whole, _ = component.parameters()
    params = {
        "log_slope": np.repeat(log_slopes, len(values)),
        "log_edge": np.tile(np.log(values), len(weights)),
    }
    return params | {whole.coordinate: whole.given}, np.repeat(weights, len(values)) / len(values)
