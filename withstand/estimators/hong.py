"""Hong's INT and unbiased estimators for complete pairs."""

import numpy as np

from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.models.chain import LOG_ZERO
from withstand.models.exposure import log_exposure
from withstand.models.normal import Normal
from withstand.models.pair import PairModel
from withstand.models.pair_families import MarshallOlkin
from withstand.models.problem import Problem
from withstand.models.terms import STRESS, Params
from withstand.numerics.integrate import integral
from withstand.numerics.laws import LogRatio, knots
from withstand.numerics.ops import Array, Value
from withstand.systems import Question


def _complete_pairs(problem: Problem) -> tuple[PairModel, Pairs]:
    family, pairs = problem.sides[""], problem.data.get("")
    assert isinstance(family, PairModel)
    if not isinstance(pairs, Pairs) or pairs.censored:
        raise Unavailable("it needs complete pairs, without censoring")
    if any(isinstance(rate, float) for rate in family._rates.values()):
        raise Unavailable("it needs all the rates to be unknown")
    return family, pairs


def intuitive_rates(problem: Problem) -> Params:
    """The INT estimates: the first step of Hong's iteration for the MLE."""
    family, pairs = _complete_pairs(problem)
    if not isinstance(family, MarshallOlkin) or not isinstance(family.shape, float):
        raise Unavailable("it needs the marshall-olkin model with a known shape")
    arrays, n = problem.summaries[""].arrays, pairs.units
    first_1, first_2 = arrays["count_1"], arrays["count_2"]
    if n in (first_1, first_2):
        raise Unavailable(
            "one component always fails first, so only the sum of the other's rate and rate_12 is identified"
        )
    own_1, own_2 = first_1 / (n - first_2), first_2 / (n - first_1)
    shocks = {
        "rate_1": n * own_1,
        "rate_2": n * own_2,
        "rate_12": max(n - first_2 * own_1 - first_1 * own_2, 0.0),
    }
    return {
        f"log_{name}": max(np.log(count) - log_exposure(arrays, name, family.shape), LOG_ZERO)
        for name, count in shocks.items()
    }


def unbiased(problem: Problem, question: Question) -> tuple[float, float]:
    """The UMVUE of each exponential survival term, integrated against the UMVUE of the normal density."""
    family, pairs = _complete_pairs(problem)
    if family._stated()["shape"] != 1 or not isinstance(problem.sides[STRESS], Normal):
        raise Unavailable("it needs exponential pairs (shape 1) under a normal stress")
    if question.system != "series" and not isinstance(family, MarshallOlkin):
        raise Unavailable("except for a series system, it needs the marshall-olkin model")
    one, two, first = (
        pairs.count @ t for t in (pairs.time_1, pairs.time_2, np.minimum(pairs.time_1, pairs.time_2))
    )
    terms = {"series": [(first, 1)], "component-1": [(one, 1)], "component-2": [(two, 1)]}.get(
        str(question.system), [(one, 1), (two, 1), (first, -1)]
    )

    def failure(load: Array) -> Value:
        each = (
            sign * np.where(load < total, -np.expm1((pairs.units - 1) * np.log1p(-load / total)), 1)
            for total, sign in terms
        )
        return np.where(load > 0, sum(each), float(question.positive_stress_only))

    fails = _mean_over_stress(problem, failure, np.array([0, one, two, first]))
    return 1 - fails, fails


def _mean_over_stress(problem: Problem, function: Value, kinks: Array) -> float:
    stress, loads = problem.sides[STRESS], problem.data.get(STRESS)
    assert isinstance(stress, Normal)
    unknown = sum(term.prefix == STRESS for term in problem.free)
    if not unknown:
        scores = np.sort(
            np.append(stress.standard.knots, np.clip((kinks - stress.mean) / stress.sd, -38, 38))
        )
        return float(
            integral(
                lambda z, _: np.exp(stress.standard.log_density(z)) * function(stress.mean + stress.sd * z),
                scores[None],
            )[0]
        )
    if (
        unknown == 1
        or not isinstance(loads, Sample)
        or not loads.failed.all()
        or loads.found_at_inspection.any()
        or loads.continued.any()
        or loads.units < 3
    ):
        raise Unavailable(
            "it needs a known stress, or three or more uncensored stresses with mean and sd unknown"
        )
    arrays, size = problem.summaries[STRESS].arrays, loads.units
    mean, reach = arrays["mean_failure"], np.sqrt(arrays["squares"] * (size - 1) / size)
    law = LogRatio(size / 2 - 1, size / 2 - 1)
    at_kinks = np.nan_to_num(2 * np.arctanh(np.clip((kinks - mean) / reach, -0.999, 0.999)))
    points = np.sort(np.append(knots(law), at_kinks))
    return float(
        integral(
            lambda v, _: np.exp(law.log_density(v)) * function(mean + reach * np.tanh(v / 2)), points[None]
        )[0]
    )
