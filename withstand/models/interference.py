"""The probability that a system's strength exceeds a random stress."""

import numpy as np

from withstand.models.life import LifeModel
from withstand.models.model import Component
from withstand.models.parameters import STRESS, Params, local
from withstand.numerics.integrate import log_integral
from withstand.numerics.ops import Array, Value, log1mexp
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import SOfK

_MANY = 1_000
"""From this many sets of parameters on, they are draws, and Monte Carlo error dwarfs that of quadrature."""


def log_odds_at_rate_ratio(log_ratio: Value, system: SOfK) -> Value:
    """For one Weibull shape, from log(strength rate / stress rate): 1 - R = prod of j / (j + lambda).

    See Kim and Kang, "Estimation of Reliability in a Multicomponent Stress-Strength Model in Weibull Case".
    """
    log_failure = sum(-np.logaddexp(0.0, -log_ratio - np.log(j)) for j in range(system.s, system.k + 1))
    return log1mexp(log_failure) - log_failure


def log_odds(strength: Component, stress: LifeModel, params: Params, mission: Mission) -> Value:
    """For any two families, by quadrature. Only the smaller of R and 1 - R is integrated."""
    shape = np.broadcast_shapes(*map(np.shape, params.values()))
    flat = {key: np.broadcast_to(value, shape).ravel() for key, value in params.items()}
    tolerance = 1e-3 if np.prod(shape) >= _MANY else 1e-8
    log_failure = _log_chance(strength, stress, flat, mission, False, tolerance)
    log_reliability = log1mexp(np.minimum(log_failure, 0.0))
    if (weak := log_failure > -0.3).any():
        subset = {key: value[weak] for key, value in flat.items()}
        log_reliability[weak] = _log_chance(strength, stress, subset, mission, True, tolerance)
        log_failure[weak] = log1mexp(log_reliability[weak])
    return (log_reliability - log_failure).reshape(shape)


def _log_chance(
    strength: Component,
    stress: LifeModel,
    params: Params,
    mission: Mission,
    survives: bool,
    tolerance: float,
) -> Array:
    load = local(params, STRESS)
    location, spread = load["location"], np.exp(-load["log_slope"])
    own = {key: params[key] for key in strength.family.coordinates}
    knots = np.tile(stress.family.standard.knots, (len(location), 1))
    cut_at_zero = not stress.positive and (strength.positive or mission.positive_stress_only)

    def log_system(rows: Array, at: Value) -> Value:
        return strength.log_chance({key: v[rows] for key, v in own.items()}, at, mission.structure, survives)

    if not cut_at_zero:

        def over_scores(score: Array, rows: Array) -> Value:
            at = location[rows] + spread[rows] * score
            at = at if stress.positive == strength.positive else np.exp(at)
            return stress.family.standard.log_density(score) + log_system(rows, at)

        return log_integral(over_scores, knots, tolerance)

    # Survival may have a cusp at zero load, which the log of the load, in units of its spread, smooths out.
    zero = -location / spread

    def over_log_loads(x: Array, rows: Array) -> Value:
        at = x + np.log(spread[rows])
        density = stress.family.standard.log_density(zero[rows] + np.exp(x)) + x
        return density + log_system(rows, at if strength.positive else np.exp(at))

    loads = np.hstack([np.tile([1e-300, 1e-6, 1.0], (len(zero), 1)), np.maximum(knots - zero[:, None], 1e-6)])
    positive = log_integral(over_log_loads, np.log(np.sort(loads)), tolerance)
    if survives == mission.positive_stress_only:
        return positive
    return np.asarray(np.logaddexp(positive, stress.family.standard.log_failure(zero)))
