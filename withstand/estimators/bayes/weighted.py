"""Posteriors without MCMC for the small problems that the exact engine does not take."""

import numpy as np

from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes import peaks
from withstand.estimators.bayes.mixing import allotted
from withstand.estimators.bayes.reweighted import Resampled
from withstand.estimators.posterior import ExactPosterior
from withstand.models.parameters import within
from withstand.models.problem import Problem, broadcast
from withstand.numerics.importance import LARGEST_PARETO_K, MOST_ROUNDS, Weighted, importance_sample
from withstand.numerics.ops import Array
from withstand.numerics.optimise import Peak

_MOST_PROPOSALS, _FEWEST_PROPOSALS = 50_000, 8_000
_TERMS_AFFORDED = 20_000_000
_MOST_ROWS = 5_000
_LEAST_WORTH = 2_000


class ImportanceSampled(Resampled):
    about = "of the posterior, by importance sampling"

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        chosen = allotted(self._weights, size, rng)
        return {key: values[chosen] for key, values in self._proposals.items()}


def importance_sampled(problem: Problem, seed: int) -> ImportanceSampled:
    if problem.model.main.lots is not None:
        raise Unavailable("a model with lots has no closed-form posterior; fit samples it")
    rows = sum(each.condensed.rows_visited for each in problem.likelihoods) or 1
    if rows > _MOST_ROWS:
        raise Unavailable(f"importance sampling is limited to {_MOST_ROWS:,} distinct rows; fit samples it")
    try:
        peak = peaks.mode(problem)
    except WithstandError as error:
        raise Unavailable(error.message.rstrip(".")) from None
    size = int(np.clip(_TERMS_AFFORDED / rows, _FEWEST_PROPOSALS, _MOST_PROPOSALS))
    proposals, found = around(peak, problem, size, np.random.default_rng([seed, 3]))
    worth = found.efficiency * size
    if not (found.pareto_k < LARGEST_PARETO_K and worth > _LEAST_WORTH):
        raise Unavailable(
            f"importance sampling is not reliable here (Pareto k {found.pareto_k:.2f}, "
            f"{worth:,.0f} effective draws); fit samples it"
        )
    return ImportanceSampled(problem, seed, proposals, found.log_weights)


def around(
    peak: Peak, problem: Problem, size: int, rng: np.random.Generator, rounds: int = MOST_ROUNDS
) -> tuple[dict[str, Array], Weighted]:
    """Proposals around the posterior's mode, with weights whose mean is the evidence."""
    basis = peaks.basis(peak)

    def placed(steps: Array) -> Array:
        return np.asarray(peak.point + (basis @ steps.T).T)

    found = importance_sample(
        lambda steps: problem.log_posterior(placed(steps)), len(basis), size, rng, rounds
    )
    proposals = broadcast(problem.from_unconstrained(placed(found.points)), size)
    return proposals, Weighted(found.points, found.log_weights + np.linalg.slogdet(basis)[1])


class Product(ExactPosterior):
    """Independent posteriors, one for each failure mode, with their draws paired."""

    def __init__(self, problem: Problem, seed: int, factors: dict[str, ExactPosterior]) -> None:
        super().__init__(problem, seed)
        self._factors = factors
        self.about = next((each.about for each in factors.values() if each.about != self.about), self.about)

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        each = (within(scope, posterior.draw(size, rng)) for scope, posterior in self._factors.items())
        return broadcast(self.problem.known_params(), size) | {
            key: values for draws in each for key, values in draws.items()
        }

    def effective_size(self, values: Array) -> float:
        return min(each.effective_size(values) for each in self._factors.values())
