"""Draws from a diagram's posterior without MCMC: each component's own, weighted by any tests of blocks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.bayes.mixing import allotted
from withstand.estimators.posterior import ExactPosterior
from withstand.models.diagram.evaluation import Evaluation, taken
from withstand.models.diagram.problem import SystemProblem
from withstand.models.parameters import Params
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet

Source = Callable[[int, np.random.Generator], Params]
"""Makes so many draws from one component's own posterior."""
LEAST_WORTH = 400
MOST_ROUNDS, _ENOUGH = 8, 0.5


@dataclass(frozen=True)
class Weighted:
    """``alone`` ignores the tests of blocks. ``draws`` allow for them, and are worth so many if not all."""

    alone: Evaluation
    draws: Evaluation
    worth: float = np.inf

    def effective_size(self, values: Array) -> float:
        return float(1 / (1 / values.size + 1 / self.worth))


def exact_sources(system: SystemProblem, seed: int) -> dict[str, Source]:
    """Raises ``Unavailable`` if a component needs MCMC."""
    return {name: exact_of(system, name, system.problems[name], seed).draw for name in system.unknown}


def exact_of(system: SystemProblem, name: str, problem: Problem, seed: int) -> ExactPosterior:
    try:
        return exact_posterior(problem, seed)
    except Unavailable as reason:
        raise Unavailable(f"for {name}, {reason.message}") from None


@quiet
def weighted(
    system: SystemProblem, sources: Mapping[str, Source], size: int, seed: int, rounds: int = MOST_ROUNDS
) -> Weighted:
    """Up to ``rounds`` times ``size`` proposals are made, until they are worth half of ``size``."""
    rng = np.random.default_rng([seed, 6])

    def drawn(names: list[str]) -> dict[str, Params]:
        return {name: sources[name](size, rng) for name in names}

    alone = Evaluation(system.diagram, system.known_params | drawn(system.unknown), size)
    if not system.tested:
        return Weighted(alone, alone)
    batches, log_weights = [alone], alone.log_likelihood()
    while (worth := _worth(log_weights)) < _ENOUGH * size and len(batches) < rounds:
        batches.append(Evaluation(system.diagram, {**alone.draws, **drawn(system.tested)}, size))
        log_weights = np.append(log_weights, batches[-1].log_likelihood())
    if not worth:
        raise WithstandError(
            "The results of the tests of blocks are impossible with these components. Check the results, and "
            "any failure probability of 0 or 1."
        )
    chosen = allotted(special.softmax(log_weights), size, rng)
    tested = {name: taken(_joined([each.draws[name] for each in batches]), chosen) for name in system.tested}
    return Weighted(alone, Evaluation(system.diagram, {**alone.draws, **tested}, size), worth)


def require_enough(found: Weighted) -> Weighted:
    if not found.worth >= LEAST_WORTH:
        raise Unavailable(
            f"weighting by the tests of blocks leaves only {found.worth:,.0f} effective draws; fit samples it"
        )
    return found


def _worth(log_weights: Array) -> float:
    """0 if every proposal makes the results impossible."""
    return float(1 / np.sum(special.softmax(log_weights) ** 2)) if log_weights.max() > -1e250 else 0.0


def _joined(batches: list[Params]) -> Params:
    return {key: np.concatenate([each[key] for each in batches]) for key in batches[0]}
