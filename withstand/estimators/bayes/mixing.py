"""The posterior under a mixture of priors: each branch's own, weighted by its prior weight and evidence."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from withstand.estimators.posterior import ExactPosterior
from withstand.models.branches import Branch
from withstand.models.problem import Problem
from withstand.numerics.importance import log_total
from withstand.numerics.ops import Array

_DRAWS_FOR_EVIDENCE = 8_000


def weights_after(
    branches: Sequence[Branch], draws: Sequence[dict[str, Array]], rng: np.random.Generator
) -> Array:
    """From draws of each branch's own posterior. The improper priors, which all share, cancel."""

    def log_weight(branch: Branch, drawn: dict[str, Array]) -> float:
        points = branch.problem.to_unconstrained(drawn).reshape(-1, len(branch.problem.free))
        points = points[:: max(len(points) // _DRAWS_FOR_EVIDENCE, 1)]
        return branch.log_weight(drawn) + log_total(branch.problem.log_posterior, points, rng)

    return np.asarray(special.softmax([log_weight(*each) for each in zip(branches, draws, strict=True)]))


def allotted(weights: Array, size: int, rng: np.random.Generator) -> Array:
    """Indices in random order, evenly along the cumulative weights: less noisy than drawing each alone."""
    places = (np.arange(size) + rng.uniform()) / size
    return rng.permutation(np.searchsorted(np.cumsum(weights)[:-1], places))


def interleaved(each: Sequence[dict[str, Array]], chosen: Array) -> dict[str, Array]:
    """At each place, the value of the branch that is chosen there."""
    stacked = ({key: np.stack([draws[key] for draws in each]) for key in each[0]}).items()
    return {key: np.take_along_axis(values, chosen[None], axis=0)[0] for key, values in stacked}


class Mixed(ExactPosterior):
    def __init__(
        self, problem: Problem, seed: int, branches: Sequence[Branch], solved: Sequence[ExactPosterior]
    ) -> None:
        super().__init__(problem, seed)
        rng = np.random.default_rng([seed, 4])
        self._solved, self.about = solved, solved[0].about
        self._weights = weights_after(branches, [each.draw(_DRAWS_FOR_EVIDENCE, rng) for each in solved], rng)

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        return interleaved(
            [each.draw(size, rng) for each in self._solved], allotted(self._weights, size, rng)
        )

    def effective_size(self, values: Array) -> float:
        return min(each.effective_size(values) for each in self._solved)
