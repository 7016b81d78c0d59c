"""Which bound to quote. The first row that fits decides:

| Prior   | Test                                               | Bound           |
| default | pass/fail, or all survivors stopped at the mission | Clopper-Pearson |
| default | failure-terminated, without failure modes          | Bayes           |
| default | any other, on one population                       | conservative    |
| stated  | any                                                | Bayes           |
| default | conditions, lots, pairs, or stress and strength    | Bayes           |
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from scipy import special

from withstand.errors import Unavailable
from withstand.estimators.assumptions import FEW_FAILURES
from withstand.estimators.bayes import conservative
from withstand.estimators.bayes.conservative import Conservative
from withstand.estimators.bayes.estimator import Bayes
from withstand.estimators.bayes.exact import default_posterior, exact_posterior
from withstand.estimators.classical import trials
from withstand.estimators.classical.mle import Mle, mle_limit
from withstand.estimators.estimator import Analysis
from withstand.estimators.posterior import SAMPLED, Posterior
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.numerics.ops import quiet
from withstand.questions.quantities import Life
from withstand.questions.reliability import Reliability

KNOWN = "known"
_CONSERVATIVE = {
    Conservative.name: ("conservative bound", "the test did not stop at a failure"),
    conservative.CLOPPER_PEARSON: ("Clopper-Pearson bound", "it needs no family, and matches a test plan"),
    conservative.BINOMIAL: ("binomial bound", "it counts only the units that ran this long"),
    conservative.ZERO_FAILURES: ("zero-failure bound", "it rests on the shape that you gave"),
}


@dataclass(frozen=True)
class Quote:
    """A one-sided lower bound on a question's unbounded axis, the row that it comes from, and why."""

    method: str
    bound: float
    name: str
    why: str
    needs_the_model: bool = True


@dataclass(frozen=True)
class LifeAnswer:
    question: Life
    value: float | None
    quote: Quote | None
    lower: float | None


def meets(quote: Quote | None, target: float) -> bool:
    """An exact tie, such as a plan's, is not lost to rounding."""
    return quote is not None and bool(quote.bound >= special.logit(target) - 1e-10)


@dataclass(frozen=True)
class Quoter:
    analysis: Analysis
    sampled: Posterior | None = None

    @property
    def problem(self) -> Problem:
        return self.analysis.problem

    @cached_property
    def posterior(self) -> tuple[str, Posterior] | None:
        """The exact posterior where there is one, so that the answer does not move with the seed."""
        analysis = self.analysis
        if analysis.problem.free and (exact := analysis.if_available(exact_posterior, analysis.seed)):
            return Bayes.name, exact
        return (SAMPLED, self.sampled) if self.sampled else None

    @quiet
    def quote(self, question: Reliability | Life) -> Quote | None:
        problem = self.problem
        if not problem.free:
            return Quote(KNOWN, float(question.unbounded(problem.known_params())), "", "")
        if not problem.has_stated_priors:
            return self.from_data_alone(question)
        if self.posterior is None:
            return None
        return self._bayes(
            *self.posterior, question, "Bayes bound, with your prior", "it includes your prior"
        )

    @quiet
    def from_data_alone(self, question: Reliability | Life) -> Quote | None:
        problem = self.problem
        with suppress(Unavailable):
            if not problem.model.main.has_clock and problem.data:
                bound = trials.clopper_pearson(problem, question, self._tail)[0]
                return Quote(Conservative.name, bound, *_CONSERVATIVE[conservative.CLOPPER_PEARSON], False)
            if problem.model.one_population and not Conservative().why_not(problem, question.mission):
                return self._conservative(question)
            method, posterior = (
                ("default-prior", None) if problem.has_stated_priors else self.posterior or ("", None)
            )
            why = (
                "the test stopped at a failure"
                if problem.model.one_population and problem.free_levels(MAIN)
                else ""
            )
            return self._bayes(
                method, posterior or default_posterior(self.analysis), question, "Bayes bound", why
            )
        with suppress(Unavailable):
            one_sided = replace(self.analysis.confidence, bound="lower", kind=None)
            bound, kind = mle_limit(self.analysis, question, one_sided)
            if kind == "exact":
                return Quote(Mle.name, bound, "exact bound", "there is no posterior")
            if problem.fewest_failures >= FEW_FAILURES and problem.model.main.lots is None:
                return Quote(
                    Mle.name, bound, "likelihood-ratio bound", "`withstand fit` gives the Bayes bound"
                )
        return None

    @property
    def _tail(self) -> float:
        return 1 - self.analysis.confidence.level

    def _conservative(self, question: Reliability | Life) -> Quote | None:
        if isinstance(question, Life):
            limit = conservative.life_limit(self.analysis, question, self._tail)
        else:
            limit = conservative.reliability_limit(self.analysis, question.mission, self._tail)
        if limit is None:
            return None
        counted = limit.kind in (conservative.CLOPPER_PEARSON, conservative.BINOMIAL)
        name, why = _CONSERVATIVE[limit.kind]
        if limit.kind == Conservative.name and conservative.has_several_modes(self.problem.model):
            why = "each mode's number of failures was left to chance"
        return Quote(Conservative.name, limit.value, name, why, not counted)

    def _bayes(
        self, method: str, posterior: Posterior, question: Reliability | Life, name: str, why: str
    ) -> Quote:
        spread = (
            posterior.survival(question.mission).spread if question.mission else posterior.spread(question)
        )
        return Quote(method, spread.cut(self._tail, False), name, why)
