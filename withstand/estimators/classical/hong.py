"""The INT and unbiased estimators for complete pairs.

They are from Hong, "Estimation of Reliability for a Two-Component Parallel Stress-Strength System".
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.results import Estimate
from withstand.models.families.chain import LOG_ZERO
from withstand.models.model import Model
from withstand.models.parameters import MAIN, STRESS, Params
from withstand.models.problem import Problem
from withstand.numerics.integrate import integral
from withstand.numerics.laws import LogRatio, knots
from withstand.numerics.ops import Array, Value
from withstand.systems.mission import Mission
from withstand.systems.pair import SERIES

_TOO_FEW_STRESSES = "it needs a known stress, or three or more uncensored stresses with mean and sd unknown"


def _why_not_complete(problem: Problem) -> str | None:
    if MAIN not in problem.data or problem.data[MAIN].censored:
        return "it needs complete pairs, without censoring"
    if problem.data[MAIN].as_pairs().grid is not None:
        return "it needs exact failure times, and these are rounded"
    if any(isinstance(rate, float) for rate in problem.model.main.as_pair().rates.values()):
        return "it needs all the rates to be unknown"
    return None


class Intuitive(Estimator):
    """The first step of Hong's iteration for the MLE."""

    name = "int"

    def expected(self, model: Model, mission: Mission) -> bool:
        return model.main.paired

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        pair = problem.model.main
        if reason := _why_not_complete(problem):
            return reason
        if not pair.independent_shocks or pair.known_slope is None:
            return "it needs the marshall-olkin model with a known shape"
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        rates = intuitive_rates(analysis.problem)
        log_odds = analysis.problem.model.log_odds(analysis.once(MaximumLikelihood).params | rates, mission)
        return Estimate.at_log_odds(self.name, mission.time, log_odds)


def intuitive_rates(problem: Problem) -> Params:
    from withstand.models.families.marshall_olkin import SHOCKS, ShockStatistics

    statistics, n = cast(ShockStatistics, problem.likelihood_of[MAIN].condensed), problem.data[MAIN].units
    first_1, first_2 = statistics.failures.alone_1, statistics.failures.alone_2
    if n in (first_1, first_2):
        raise Unavailable(
            "one component always fails first, so only the sum of the other's rate and rate_12 is identified"
        )
    own_1, own_2 = first_1 / (n - first_2), first_2 / (n - first_1)
    counts = n * own_1, n * own_2, max(n - first_2 * own_1 - first_1 * own_2, 0.0)
    return {
        f"log_{shock}": max(np.log(count) - exposure.log(problem.model.main.known_slope), LOG_ZERO)
        for shock, count, exposure in zip(SHOCKS, counts, statistics.exposures, strict=True)
    }


class Unbiased(Estimator):
    """The UMVUE of each exponential survival term, integrated against the UMVUE of the normal density."""

    name = "unbiased"

    def expected(self, model: Model, mission: Mission) -> bool:
        return model.main.paired and model.under_stress

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        pair, stress = problem.model.main, problem.parts[STRESS].as_life()
        if reason := _why_not_complete(problem):
            return reason
        if pair.known_slope != 1 or stress.positive or not stress.family.standard.gaussian:
            return "it needs exponential pairs (shape 1) under a normal stress"
        if mission.structure != SERIES and not pair.independent_shocks:
            return "except for a series system, it needs the marshall-olkin model"
        unknown, pilot = sum(each.part == STRESS for each in problem.free), problem.pilots[STRESS]
        if unknown and (unknown == 1 or pilot.timed_failures < 3):
            return _TOO_FEW_STRESSES
        loads = problem.data[STRESS].as_sample() if unknown else None
        if loads and (pilot.timed_failures < loads.units or loads.continued.any()):
            return _TOO_FEW_STRESSES
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        pairs = analysis.problem.data[MAIN].as_pairs()
        times = np.array([pairs.time_1, pairs.time_2])
        totals = {group: pairs.count @ times[list(group)].min(axis=0) for group in mission.pair.expansion}

        def failure(load: Array) -> Value:
            total = 0.0
            for group, weight in mission.pair.expansion.items():
                share = load / totals[group]
                total += weight * np.where(share < 1, -np.expm1((pairs.units - 1) * np.log1p(-share)), 1)
            return np.where(load > 0, total, float(mission.positive_stress_only))

        fails = _mean_over_stress(analysis.problem, failure, np.array([0, *totals.values()]))
        return Estimate.unclipped(self.name, mission.time, 1 - fails, fails)


def _mean_over_stress(problem: Problem, function: Callable[[Array], Value], kinks: Array) -> float:
    stress = problem.parts[STRESS].as_life()
    if not any(each.part == STRESS for each in problem.free):
        known, standard = stress.known_params(), stress.family.standard
        mean, sd = known["location"], np.exp(-known["log_slope"])
        scores = np.sort(np.append(standard.knots, np.clip((kinks - mean) / sd, -38, 38)))
        means = integral(lambda z, _: np.exp(standard.log_density(z)) * function(mean + sd * z), scores[None])
        return float(means[0])
    loads = problem.data[STRESS].as_sample()
    size, mean = loads.units, np.average(loads.times, weights=loads.count)
    reach = np.sqrt(loads.count @ (loads.times - mean) ** 2 * (size - 1) / size)
    law = LogRatio(size / 2 - 1, size / 2 - 1)
    at_kinks = np.nan_to_num(2 * np.arctanh(np.clip((kinks - mean) / reach, -0.999, 0.999)))
    points = np.sort(np.append(knots(law), at_kinks))[None]
    means = integral(
        lambda v, _: np.exp(law.log_density(v)) * function(mean + reach * np.tanh(v / 2)), points
    )
    return float(means[0])
