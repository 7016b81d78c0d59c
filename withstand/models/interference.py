"""The probability that a system's strength exceeds a random stress."""

import numpy as np

from withstand.models.families.location_scale import LocationScale
from withstand.models.parameters import STRESS, Params, local, within
from withstand.models.part import PartModel
from withstand.models.units import UnitModel
from withstand.numerics.integrate import MANY_CASES, log_integral, tolerance_for
from withstand.numerics.ops import Array, Value, log1mexp
from withstand.numerics.smooth import interpolated_surface
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import SOfK

_LOG_ODDS_TOLERANCE = 1e-4


def log_odds_at_rate_ratio(log_ratio: Value, system: SOfK) -> Value:
    """For one Weibull shape, from log(strength rate / stress rate): 1 - R = prod of j / (j + lambda).

    See Kim and Kang, "Estimation of Reliability in a Multicomponent Stress-Strength Model in Weibull Case".
    """
    log_failure = sum(-np.logaddexp(0.0, -log_ratio - np.log(j)) for j in range(system.s, system.k + 1))
    return log1mexp(log_failure) - log_failure


def log_odds(strength: PartModel, stress: UnitModel, params: Params, mission: Mission) -> Value:
    """For any two families, by quadrature."""
    shape = np.broadcast_shapes(*map(np.shape, params.values()))
    flat = {key: np.broadcast_to(value, shape).ravel() for key, value in params.items()}
    cases = int(np.prod(shape))
    found = _interpolated(strength, stress, flat, mission) if cases >= MANY_CASES else None
    if found is None:
        found = _integrated(strength, stress, flat, mission, tolerance_for(cases))
    return found.reshape(shape)


def _interpolated(strength: PartModel, stress: UnitModel, params: Params, mission: Mission) -> Array | None:
    """For location-scale laws on one axis, only two things matter: the spreads' ratio, and the margin."""
    laws = strength.law(mission.setting), stress.family
    plain = all(isinstance(each, LocationScale) for each in laws) and not mission.positive_stress_only
    if not plain or strength.positive != stress.positive:
        return None
    load = local(params, STRESS)
    log_ratio = params["log_slope"] - load["log_slope"]
    gap = (params["location"] - load["location"]) * np.exp(params["log_slope"])

    def standardised(log_ratio: Array, margin: Array) -> Array:
        own = {"log_slope": 0 * margin, "location": margin * np.hypot(1, np.exp(log_ratio))}
        theirs = within(STRESS, {"log_slope": -log_ratio, "location": 0 * margin})
        return _integrated(strength, stress, own | theirs, mission, tolerance_for(MANY_CASES) / 10)

    margin = gap / np.hypot(1, np.exp(log_ratio))
    return interpolated_surface(standardised, log_ratio, margin, _LOG_ODDS_TOLERANCE)


def _integrated(
    strength: PartModel, stress: UnitModel, flat: Params, mission: Mission, tolerance: float
) -> Array:
    """Only the smaller of R and 1 - R is integrated."""
    log_failure = _log_chance(strength, stress, flat, mission, False, tolerance)
    log_reliability = log1mexp(np.minimum(log_failure, 0.0))
    if (weak := log_failure > -0.3).any():
        subset = {key: value[weak] for key, value in flat.items()}
        log_reliability[weak] = _log_chance(strength, stress, subset, mission, True, tolerance)
        log_failure[weak] = log1mexp(log_reliability[weak])
    return np.asarray(log_reliability - log_failure)


def _log_chance(
    strength: PartModel,
    stress: UnitModel,
    params: Params,
    mission: Mission,
    survives: bool,
    tolerance: float,
) -> Array:
    load, family, law = local(params, STRESS), stress.family, strength.law(mission.setting)
    own = {key: value for key, value in params.items() if not key.startswith(f"{STRESS}.")}
    knots = family.knots(load)
    cut_at_zero = not stress.positive and (strength.positive or mission.positive_stress_only)

    def log_system(rows: Array, at: Value) -> Value:
        return mission.structure.log_chance(
            law.states({key: v[rows] for key, v in own.items()}, at), survives
        )

    def at_score(rows: Array, score: Value) -> tuple[Value, Value]:
        return family.at_score({key: v[rows] for key, v in load.items()}, score)

    if not cut_at_zero:

        def over_scores(score: Array, rows: Array) -> Value:
            at, log_density = at_score(rows, score)
            return log_density + log_system(rows, at if stress.positive == strength.positive else np.exp(at))

        return log_integral(over_scores, knots, tolerance)

    # Survival may have a cusp at zero load, which the log of the load, in units of its spread, smooths out.
    spread = family.spread(load)
    zero = -load["location"] / spread

    def over_log_loads(x: Array, rows: Array) -> Value:
        at = x + np.log(spread[rows])
        density = at_score(rows, zero[rows] + np.exp(x))[1] + x
        return density + log_system(rows, at if strength.positive else np.exp(at))

    loads = np.hstack([np.tile([1e-300, 1e-6, 1.0], (len(zero), 1)), np.maximum(knots - zero[:, None], 1e-6)])
    positive = log_integral(over_log_loads, np.log(np.sort(loads)), tolerance)
    if survives == mission.positive_stress_only:
        return positive
    return np.asarray(np.logaddexp(positive, family.log_failure(load, 0.0)))
