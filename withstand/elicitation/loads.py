"""Priors from beliefs about a stress, and about reliability under it."""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from withstand.elicitation import matching
from withstand.elicitation.lives import Fitted
from withstand.elicitation.matching import Met, conflict
from withstand.elicitation.values import log_variation
from withstand.models.life import LifeModel
from withstand.models.model import Given, Model
from withstand.models.parameters import MAIN, STRESS, Params, qualified, within
from withstand.models.pilot import NO_DATA
from withstand.numerics.domains import POSITIVE, REAL
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import bisect, secant
from withstand.priors.anchors import Anchored
from withstand.priors.beliefs import Belief
from withstand.priors.distributions import LogNormal, Normal
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT

_KNOT_STEP = 0.35
"""In the log slope. A threshold is smooth in that, so it is solved at knots and interpolated."""


def from_mean_and_spread(stress: LifeModel, mean: Belief | None, spread: Belief | None) -> Fitted:
    changes: dict[str, Given] = {}
    mets: list[Met] = []
    if not stress.positive:
        for name, belief, family, domain in (
            (stress.level_name, mean, Normal, REAL),
            (str(stress.slope_name), spread, LogNormal, POSITIVE),
        ):
            if belief is not None:
                changes[name], met = matching.direct(belief, family, domain)
                mets.append(met)
        standard = stress.family.standard
        if mean and standard.mean:
            changes[stress.level_name] = Anchored(changes[stress.level_name], "mean-life")
        if spread and standard.sd != 1:
            sd = changes[str(stress.slope_name)]
            changes[str(stress.slope_name)] = (
                sd / standard.sd
                if isinstance(sd, float)
                else LogNormal(sd.mu - np.log(standard.sd), sd.sigma)
            )
        return changes, mets
    if mean is None:
        raise conflict([spread], matching.NEEDS_MEAN.format(stress.name))
    prior, met = matching.direct(mean, LogNormal, POSITIVE)
    changes, mets = {stress.level_name: Anchored(prior, "mean-life")}, [met]
    if spread is None:
        return changes, mets
    means, weights = matching.nodes(prior, 401)
    sign = stress.slope_sign

    @cache
    def thresholds(sd: float) -> Value:
        return sign * bisect(
            lambda x: np.log(sd / means) - log_variation(stress, x), np.full(len(means), -4.0), 12.0, 44
        )

    changes[str(stress.slope_name)], met = matching.through(
        spread, LogNormal, thresholds, weights, rising=sign < 0
    )
    if not met.acceptable:
        raise conflict([mean, spread], matching.SPREAD_TOO_SURE.format(stress.name))
    return changes, [*mets, met]


def from_reliability(model: Model, belief: Belief) -> tuple[Model, Met]:
    """A prior on where the strength lies relative to the stress."""
    strength, stress = model.main.as_life(), model.parts[STRESS].as_life()
    stress_known = not any(parameter.free for parameter in stress.parameters())
    if not stress_known and strength.positive != stress.positive:
        raise conflict(
            [belief],
            "if only one side may be negative, this needs a fully known stress. Fix it with --set.",
        )
    mission = model.mission(None, belief.system)
    shared = bool(model.parameters()[0].shared_with) and strength.known_slope is None
    # With one common slope R depends on the margin alone, and so it does for one normal unit under a
    # normal stress.
    gaussian = strength.family.standard.gaussian and stress.family.standard.gaussian
    ratio_free = not stress_known and (shared or (gaussian and mission.structure == ONE_UNIT))
    params, weights = _slope_grid(model, belief, ratio_free)
    origin = _typical_stress(strength, stress) if stress_known else 0.0
    # Under an unknown stress only the ratio of the slopes matters, so either way there is one variable.
    steepness = params["log_slope"] - (0.0 if stress_known else params[qualified(STRESS, "log_slope")])

    plain = model.without_priors()

    def thresholds(value: float) -> Value:
        return _thresholds(plain, mission, value, origin if stress_known else None, tuple(steepness))

    family = strength.score_prior if stress_known else Normal
    prior, met = matching.through(belief, family, thresholds, weights, rising=not stress_known)
    if not met.acceptable:
        raise conflict(
            [belief], "the shapes are too uncertain for so firm a belief. State them, or use --common-shape."
        )
    level = (
        matching.at_score(strength, prior, origin)
        if stress_known
        else {strength.level_name: Anchored(prior, "margin")}
    )
    if len(weights) > 1:
        # The belief holds under these priors on the slopes, so no data may change them.
        strength, stress = (_with_slope_pinned(side) for side in (strength, stress))
    return model.with_parts({MAIN: strength.with_values(level), STRESS: stress}), met


def _typical_stress(strength: LifeModel, stress: LifeModel) -> float:
    """On the strength's axis."""
    typical = stress.value_at_hazard(stress.known_params(), np.array([0.7, 5.0]))
    return float(strength.axis(typical[0] if typical[0] > 0 or not strength.positive else abs(typical[1])))


@lru_cache(maxsize=64)  # each takes a search, with an integral at every step
def _thresholds(
    model: Model, mission: Mission, reliability: float, origin: float | None, log_slopes: tuple[float, ...]
) -> Array:
    """The score at a known stress's ``origin``, or else the safety margin, that gives this reliability."""

    def solved(log_slope: Array) -> Array:
        if origin is None:
            stress, gain = {"log_slope": 0.0, "location": 0.0}, np.hypot(np.exp(-log_slope), 1.0)
        else:
            stress, gain = model.parts[STRESS].known_params(), -np.exp(-log_slope)

        def excess(x: Array) -> Value:
            params = within(STRESS, stress) | {"log_slope": log_slope, "location": (origin or 0.0) + gain * x}
            log_odds = model.log_odds(params, mission)
            return np.sign(gain) * (np.arcsinh(log_odds) - np.arcsinh(special.logit(reliability)))

        return np.asarray(secant(excess, len(log_slope)))

    # A margin levels off once one side's spread dwarfs the other's, so its knots thin out there.
    wanted, reach = np.array(log_slopes), 2.0 if origin is None else 1e3
    places = reach * np.arcsinh(wanted / reach)
    count = max(int(np.ptp(places) / _KNOT_STEP), 12)
    if count < len(wanted):
        from scipy import interpolate  # it is slow to import, and seldom needed

        knots = np.linspace(places.min(), places.max(), count)
        if np.isfinite(found := solved(reach * np.sinh(knots / reach))).all():
            return np.asarray(np.sinh(interpolate.make_interp_spline(knots, np.arcsinh(found), 7)(places)))
    return solved(wanted)


def _slope_grid(model: Model, belief: Belief, ratio_free: bool) -> tuple[Params, Array]:
    if ratio_free:
        return {"log_slope": np.zeros(1), qualified(STRESS, "log_slope"): np.zeros(1)}, np.ones(1)
    sides = [each.as_life() for each in model.parts.values()]
    if any(not side.positive and side.slope_parameter(NO_DATA).default for side in sides):
        raise conflict([belief], "this depends on the sd, or sigma. Fix it with --set, or give it a prior.")
    size = 27 if all(side.known_slope is None for side in sides) else 141
    (own, own_weights), (other, other_weights) = (matching.slope_nodes(side, size) for side in sides)
    weights = np.outer(own_weights, other_weights).ravel()
    kept = weights > 1e-10
    slopes = {
        "log_slope": np.repeat(own, len(other))[kept],
        qualified(STRESS, "log_slope"): np.tile(other, len(own))[kept],
    }
    return slopes, weights[kept]


def _with_slope_pinned(side: LifeModel) -> LifeModel:
    parameter = side.slope_parameter(NO_DATA)
    return side.with_values({parameter.name: parameter.given}) if parameter.default else side
