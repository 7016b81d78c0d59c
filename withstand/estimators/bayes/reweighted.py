"""For a rough prior, or one that ties parameters: the default posterior, resampled by the ratio of priors.

With no failures there is no default posterior, and the prior is resampled by the likelihood instead. This is
the method of Smith and Gelfand, "Bayesian Statistics without Tears: A Sampling-Resampling Perspective".
"""

from collections.abc import Callable

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.posterior import ExactPosterior
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, log_sum

_PROPOSALS = 200_000
_LEAST_WORTH = 5_000


class Resampled(ExactPosterior):
    """Proposals, drawn again in proportion to their weights."""

    def __init__(self, problem: Problem, seed: int, proposals: dict[str, Array], log_weights: Array) -> None:
        super().__init__(problem, seed)
        self._proposals = {key: values.ravel() for key, values in proposals.items()}
        self._weights = np.exp(log_weights.ravel() - log_sum(log_weights.ravel()))
        self.worth = 1 / np.sum(self._weights**2)

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        chosen = rng.choice(len(self._weights), size, p=self._weights)
        return {key: values[chosen] for key, values in self._proposals.items()}

    def effective_size(self, values: Array) -> float:
        return float(1 / (1 / values.size + 1 / self.worth))


def reweighted(problem: Problem, seed: int, solve: Callable[[Problem, int], ExactPosterior]) -> Resampled:
    default, rng = problem.under_default_priors, np.random.default_rng([seed, 1])
    if default.has_proper_posterior:
        if (default.model, seed) not in problem.memo:
            proposals = solve(default, seed).draw(_PROPOSALS, rng)
            problem.memo[default.model, seed] = proposals, default.log_prior(proposals)
        proposals, log_default = problem.memo[default.model, seed]
        ratio = np.fmax(problem.log_prior(proposals) - log_default, -np.inf)
    elif all(each.prior.proper for _, expert in problem.experts for each in expert.free):
        proposals = problem.prior_draws(_PROPOSALS, rng)
        ratio = problem.log_likelihood(proposals)
    else:
        raise Unavailable("this prior has no closed-form posterior for these data; fit samples it")
    posterior = Resampled(problem, seed, proposals, ratio)
    if not posterior.worth > _LEAST_WORTH:
        raise Unavailable("this prior leaves too few draws after reweighting; fit samples it")
    return posterior
