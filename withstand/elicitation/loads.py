"""Priors from beliefs about a stress, and about reliability under it."""

import numpy as np
from scipy import special

from withstand.elicitation import matching
from withstand.elicitation.lives import Fitted
from withstand.elicitation.matching import Met, conflict
from withstand.models.life import LifeModel
from withstand.models.model import Given, Model
from withstand.models.parameters import MAIN, STRESS, Params, qualified
from withstand.models.pilot import NO_DATA
from withstand.numerics.domains import POSITIVE, REAL
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import bisect, secant
from withstand.priors.anchors import Anchored
from withstand.priors.beliefs import Belief
from withstand.priors.distributions import LogNormal, Normal
from withstand.systems.s_of_k import ONE_UNIT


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
        raise conflict(
            [spread],
            f"a {stress.name} stress needs a belief about its mean too. Add one, or use a normal stress.",
        )
    prior, met = matching.direct(mean, LogNormal, POSITIVE)
    changes, mets = {stress.level_name: Anchored(prior, "mean-life")}, [met]
    if spread is None:
        return changes, mets
    means, weights = matching.nodes(prior, 401)
    sign = stress.slope_sign

    def log_variation(log_slope: Value) -> Value:
        slope = np.exp(log_slope)
        mean, square = (stress.family.standard.log_mean_exp(each) for each in (slope, slope / 2))
        return np.where(np.isinf(square), np.inf, 0.5 * np.log(np.expm1(square - 2 * mean)))

    def thresholds(sd: float) -> Value:
        return sign * bisect(lambda x: np.log(sd / means) - log_variation(x), np.full(len(means), -4.0), 12.0)

    changes[str(stress.slope_name)], met = matching.through(
        spread, LogNormal, thresholds, weights, rising=sign < 0
    )
    if not met.acceptable:
        raise conflict(
            [mean, spread],
            f"in a {stress.name} stress the spread scales with the mean, so it cannot be the surer of the "
            "two. Widen its range, or use a normal stress.",
        )
    return changes, [*mets, met]


def from_reliability(model: Model, belief: Belief) -> tuple[Model, Met]:
    """A prior on where the strength lies relative to the stress."""
    strength, stress = model.main.as_life(), model.parts[STRESS].as_life()
    stress_known = not any(parameter.free for parameter in stress.parameters())
    if not stress_known and strength.positive != stress.positive:
        raise conflict(
            [belief], "a normal and a positive family need a fully known stress for this. Fix it with --set."
        )
    mission = model.mission(None, belief.system)
    shared = bool(model.parameters()[0].shared_with) and strength.known_slope is None
    # With one common slope R depends on the margin alone, and so it does for one normal unit under a
    # normal stress.
    gaussian = strength.family.standard.gaussian and stress.family.standard.gaussian
    ratio_free = not stress_known and (shared or (gaussian and mission.structure == ONE_UNIT))
    params, weights = _slope_grid(model, belief, ratio_free)
    if stress_known:
        params |= {qualified(STRESS, key): value for key, value in stress.known_params().items()}
        typical = stress.value_at_hazard(stress.known_params(), np.array([0.7, 5.0]))
        axis = float(
            strength.axis(typical[0] if typical[0] > 0 or not strength.positive else abs(typical[1]))
        )
        origin, gain = axis, -np.exp(-params["log_slope"])
    else:
        params[qualified(STRESS, "location")] = 0.0
        origin, gain = (
            0.0,
            np.hypot(np.exp(-params["log_slope"]), np.exp(-params[qualified(STRESS, "log_slope")])),
        )

    def thresholds(value: float) -> Value:
        def excess(x: Array) -> Value:
            log_odds = model.log_odds(params | {"location": origin + gain * x}, mission)
            return np.sign(gain) * (np.arcsinh(log_odds) - np.arcsinh(special.logit(value)))

        return secant(excess, len(weights))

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


def _slope_grid(model: Model, belief: Belief, ratio_free: bool) -> tuple[Params, Array]:
    if ratio_free:
        return {"log_slope": np.zeros(1), qualified(STRESS, "log_slope"): np.zeros(1)}, np.ones(1)
    sides = [each.as_life() for each in model.parts.values()]
    if any(not side.positive and side.slope_parameter(NO_DATA).default for side in sides):
        raise conflict([belief], "this depends on the normal distribution's sd. Fix it, or give it a prior.")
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
