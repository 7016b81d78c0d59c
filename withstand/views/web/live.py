"""A posterior that is quick enough to follow a slider. It is good enough to draw, but not to quote."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes import peaks
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.bayes.mixing import allotted
from withstand.estimators.bayes.weighted import around
from withstand.models.branches import branches_of
from withstand.models.model import Model
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.numerics.importance import LARGEST_PARETO_K
from withstand.numerics.ops import Array, log_sum

_KEPT, _KEPT_IF_COSTLY, _FRESH, _LEAST_WORTH = 40_000, 10_000, 3_000, 300


@dataclass(frozen=True)
class _Proposals:
    params: dict[str, Array]
    log_weights: Array

    def resampled(self, size: int) -> dict[str, Array]:
        logs = np.fmax(self.log_weights, -np.inf)
        weights = np.exp(logs - log_sum(logs))
        if not 1 / np.sum(weights**2) > _LEAST_WORTH:
            raise Unavailable("it takes MCMC, so use fit")
        chosen = allotted(weights, size, np.random.default_rng(0))
        return {key: values[chosen] for key, values in self.params.items()}


class Live:
    """The data, reduced once, under any priors for one model.

    Where the exact posterior is slow, draws under the default priors are kept, and reweighted for each prior.
    """

    def __init__(self, problem: Problem, model: Model) -> None:
        same = model == problem.model
        self._problem = (
            problem if same else Problem.of(model, problem.data.get(MAIN), problem.data.get(STRESS))
        )

    def draws(self, model: Model, size: int) -> dict[str, Array]:
        """Raises ``Unavailable`` if only MCMC can tell."""
        problem = replace(self._problem, model=model, memo={})
        problem.require_proper_posterior()
        joint = any(each.joint for _, expert in problem.experts for each in expert.free)
        if joint or model.main.paired or (model.main.has_clock and not problem.sliceable):
            if kept := self._likelihood:
                with suppress(Unavailable):
                    return replace(
                        kept, log_weights=kept.log_weights + problem.log_prior(kept.params)
                    ).resampled(size)
            with suppress(WithstandError):
                return _near_the_modes(problem, _FRESH, 0).resampled(size)
        return exact_posterior(problem).draw(size, np.random.default_rng(0))

    @cached_property
    def _likelihood(self) -> _Proposals | None:
        """Weighted so that they follow the likelihood alone."""
        problem = self._problem
        if not problem.has_proper_posterior:
            return None
        try:
            found = _Proposals(
                exact_posterior(problem).draw(_KEPT, np.random.default_rng(0)), np.zeros(_KEPT)
            )
        except Unavailable:
            try:
                found = _near_the_modes(problem, _KEPT_IF_COSTLY, 3)
            except WithstandError:
                return None
        return replace(found, log_weights=found.log_weights - problem.log_prior(found.params))


def _near_the_modes(problem: Problem, size: int, rounds: int) -> _Proposals:
    each = []
    for branch in branches_of(problem):
        found = _near_the_mode(branch.problem, size, rounds)
        each.append(replace(found, log_weights=found.log_weights + branch.log_weight(found.params)))
    params = {key: np.concatenate([found.params[key] for found in each]) for key in each[0].params}
    return _Proposals(params, np.concatenate([found.log_weights for found in each]))


def _near_the_mode(problem: Problem, size: int, rounds: int) -> _Proposals:
    params, found = around(peaks.mode(problem), problem, size, np.random.default_rng(0), rounds)
    if not found.pareto_k < LARGEST_PARETO_K:
        raise Unavailable("importance sampling is not reliable here")
    return _Proposals(params, found.log_weights - np.log(len(found.points)))  # they add up to the evidence
