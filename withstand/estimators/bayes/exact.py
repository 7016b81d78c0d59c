"""The one door to the posteriors that need no MCMC.

The exact engine solves problems of one slope and one location for each part; Marshall-Olkin's three rates
count as a location. It never has to grow with the models: others go to importance sampling, or raise
``Unavailable``.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.bayes.beta import BetaPosterior, beta_counts
from withstand.estimators.bayes.linear import index_law, index_of, linear_law
from withstand.estimators.bayes.mixing import Mixed
from withstand.estimators.bayes.reweighted import reweighted
from withstand.estimators.bayes.sliced import Sliced
from withstand.estimators.bayes.slices import (
    Conditional,
    GammaConditional,
    KnownConditional,
    TabulatedConditional,
    slices_by_part,
)
from withstand.estimators.bayes.weighted import Product, importance_sampled
from withstand.estimators.estimator import Analysis
from withstand.estimators.posterior import ExactPosterior, Posterior
from withstand.models.branches import branches_of
from withstand.models.model import SingleIndex
from withstand.models.parameters import MAIN, Role
from withstand.models.problem import Problem
from withstand.numerics.laws import Mapped
from withstand.numerics.ops import Array, quiet
from withstand.questions.question import Question
from withstand.systems.mission import Mission


@quiet
def exact_posterior(problem: Problem, seed: int = 0) -> ExactPosterior:
    """It is kept, since a fit's checks, its table and a ranking all ask for it."""
    if (key := ("exact", problem.model, problem.likelihoods, seed)) not in problem.memo:
        problem.memo[key] = _solved(problem, seed)
    return cast(ExactPosterior, problem.memo[key])


def _solved(problem: Problem, seed: int) -> ExactPosterior:
    problem.require_proper_posterior()
    if factors := problem.factors:
        return Product(
            problem,
            seed,
            {scope: exact_posterior(each, seed) for scope, each in factors.items() if each.free},
        )
    if beta_counts(problem):
        return BetaPosterior(problem, seed)
    if not problem.sliceable:
        if len(branches := branches_of(problem)) > 1:
            return Mixed(problem, seed, branches, [exact_posterior(each.problem, seed) for each in branches])
        return importance_sampled(problem, seed)
    if any(each.joint or not each.prior.smooth for _, expert in problem.experts for each in expert.free):
        return reweighted(problem, seed, exact_posterior)
    return Sliced(problem, seed, _conditional)


def default_posterior(analysis: Analysis) -> Posterior:
    """The posterior under the default priors: exact, or else sampled if the analysis allows that."""
    problem = analysis.problem
    if problem.has_stated_priors and not problem.under_default_priors.has_proper_posterior:
        raise Unavailable("these data give no posterior without your prior")
    try:
        return analysis.once(_without_priors if problem.has_stated_priors else exact_posterior, analysis.seed)
    except Unavailable:
        if analysis.sample_default is None:
            raise
        return analysis.sample_default()


def _without_priors(problem: Problem, seed: int) -> ExactPosterior:
    return exact_posterior(problem.under_default_priors, seed)


def _conditional(problem: Problem, part: str, log_slopes: Array) -> Conditional:
    """The law of a part's other parameters, given each slope."""
    component, unknown = problem.parts[part], problem.free_levels(part)
    if not unknown:
        return KnownConditional(problem, part, log_slopes)
    if component.independent_shocks:
        from withstand.estimators.bayes.shock_mixture import ShockConditional

        return ShockConditional(problem, part, log_slopes)
    if [each.role for each in unknown] != [Role.LOCATION]:
        raise Unavailable(f"the {component.name} model has no closed-form posterior; fit samples it")
    conjugate = GammaConditional.suits(problem, unknown[0])
    return (GammaConditional if conjugate else TabulatedConditional)(problem, part, log_slopes)


@dataclass(frozen=True)
class IndexSlices:
    """For each slope on a grid: its log weight, and the law of a mission's single index."""

    log_weights: Array
    slopes: Array
    index: Mapped


def index_slices(problem: Problem, mission: Mission) -> Iterator[IndexSlices]:
    """One set of slices for each expert, under their prior weights."""
    for weight, expert in problem.experts:
        if not all(each.prior.smooth for each in expert.free):
            raise Unavailable("a prior with steps, gaps or several peaks is too rough for quadrature")
        slices, index = slices_by_part(expert, _conditional), index_of(expert, mission)
        if index is None or (law := index_law(expert, slices, index)) is None:
            raise Unavailable("no single index settles this mission")
        yield IndexSlices(np.log(weight) + slices[MAIN].log_weights, np.exp(slices[MAIN].log_slopes), law)


class GammaLaws:
    """With known Weibull shapes and default priors, each rate's law is a gamma, as is its pivot's."""

    def __init__(self, problem: Problem, extra_failures: float = 0) -> None:
        def conditional(problem: Problem, part: str, log_slopes: Array) -> Conditional:
            if not problem.free_levels(part):
                return KnownConditional(problem, part, log_slopes)
            return GammaConditional(problem, part, log_slopes, extra_failures)

        self._problem, self._slices = problem, slices_by_part(problem, conditional)

    def of_index(self, mission: Mission) -> tuple[SingleIndex, Mapped] | None:
        index = index_of(self._problem, mission)
        law = index and index_law(self._problem, self._slices, index)
        return (index, law) if index and law else None

    def of(self, question: Question) -> Mapped | None:
        if question.setting.age is not None:
            raise Unavailable("a remaining life has no pivot")
        return linear_law(self._problem, self._slices[question.part], question.part, question.unbounded)
