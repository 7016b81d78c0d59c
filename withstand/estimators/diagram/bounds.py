"""The bounds to quote for a diagram, and for each of its components alone.

After a life test that did not stop at a failure, the default posterior is too hopeful. A type with only a
rate has its prior failure for that. For the others, the system's bound allows for one more failure in
whichever of them it would hurt most.
"""

from collections.abc import Iterable
from typing import cast

import numpy as np

from withstand.estimators.bayes.conservative import is_owed_a_failure
from withstand.estimators.diagram.drawing import exact_of
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem, with_share
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.likelihoods.one_more import least_quantile, weights_for_one_more
from withstand.models.parameters import MAIN
from withstand.numerics.ops import Array


def owed_a_failure(system: SystemProblem, among: Iterable[str] | None = None) -> list[str]:
    def is_owed(name: str) -> bool:
        problem = system.stated[name]
        if name in system.shares or problem.has_stated_priors or system.diagram.types[name].stress:
            return False
        if not (problem.model.one_population and MAIN in problem.data and problem.free_levels(MAIN)):
            return False
        return is_owed_a_failure(problem)

    return list(filter(is_owed, system.diagram.types if among is None else among))


def conservative_limit(
    system: SystemProblem,
    evaluation: Evaluation,
    log_odds: Array,
    tail: float,
    types: Iterable[str] | None = None,
) -> float:
    """``types`` are those of the block that is meant, if it is not the whole system."""
    limits = [float(np.quantile(np.clip(log_odds, -1e300, 1e300), tail))]
    for name in owed_a_failure(system, types):
        likelihood = cast(SampleLikelihood, system.stated[name].likelihood_of[MAIN])
        weights = weights_for_one_more(likelihood, evaluation.draws[name])
        limits.append(least_quantile(log_odds, tail, weights.values()))
    return min(limits)


def own_limit(
    system: SystemProblem, alone: Evaluation, name: str, log_odds: Array, time: float | None, tail: float
) -> float:
    """For one unit, from its own data and prior. A type that shares gets a whole prior failure here."""
    if name not in system.shares:
        return conservative_limit(system, alone, log_odds, tail, [name])
    component = system.diagram.types[name]
    posterior = exact_of(system, name, with_share(system.stated[name], 1.0), 0)
    mission = posterior.model.mission(time if component.ages else None, None, **component.which)
    return posterior.survival(mission).spread.cut(tail, False)
