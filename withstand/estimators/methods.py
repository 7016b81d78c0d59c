"""Each method's answer to one question, from work that is shared between questions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from withstand.data.pairs import Pairs
from withstand.errors import Unavailable, listing
from withstand.estimators import hong, nonparametric, umvue
from withstand.estimators.bayes import ExactPosterior, exact_posterior, from_draws
from withstand.estimators.intervals import Confidence
from withstand.estimators.mle import MaximumLikelihood
from withstand.estimators.pivot import NOT_TERMINATED, Pivot, Pivots
from withstand.estimators.posterior import Posterior, Quantity
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.estimators.uncertain import Uncertain
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.numerics.domains import UNIT
from withstand.systems import Question, System

_T = TypeVar("_T")
Limits = tuple[float, float]


class Once(Generic[_T]):
    """Computes a value, or the reason that there is none, at most once."""

    def __init__(self, compute: Callable[[], _T]) -> None:
        self._compute = compute
        self._outcome: _T | Unavailable | None = None

    def __call__(self) -> _T:
        if self._outcome is None:
            try:
                self._outcome = self._compute()
            except Unavailable as reason:
                self._outcome = reason
        if isinstance(self._outcome, Unavailable):
            raise Unavailable(str(self._outcome))
        return self._outcome

    def get(self) -> _T | None:
        try:
            return self()
        except Unavailable:
            return None


def posterior_estimate(
    method: str, posterior: Posterior, question: Question, confidence: Confidence, target: float | None = None
) -> Estimate:
    answer = posterior._answer(question)
    error = answer.monte_carlo_error
    estimate = Estimate(
        method,
        question.time,
        answer.value,
        answer.failure_probability,
        monte_carlo_error=error,
        probability_above_target=None if target is None else answer.probability_above(target),
    )
    if isinstance(posterior, ExactPosterior) and (draws := from_draws(answer)):
        source = f"{draws:,} independent draws"
        estimate = estimate.noting(
            f"interval from {source}" if error is None else f"from {source}, standard error {error:.2g}"
        )
    if error and error > 0.15 * min(answer.value, answer.failure_probability):
        estimate = estimate.noting("the mean rests on a few extreme draws, so trust the interval more")
    low, high = answer._spread.cut(confidence.tail, False), answer._spread.cut(confidence.tail, True)
    return estimate.between((low, high), confidence, "credible")


def posterior_parameter(method: str, name: str, answer: Uncertain, level: float) -> ParameterEstimate:
    return ParameterEstimate(method, name, answer.value, *answer.interval(level), "credible")


class Methods:
    def __init__(
        self, problem: Problem, confidence: Confidence, seed: int = 0, target: float | None = None
    ) -> None:
        self.problem, self.confidence, self.target = problem, confidence, target
        self.bayes = Once(lambda: exact_posterior(problem, seed))
        self.likelihood = Once(lambda: MaximumLikelihood(problem))
        self.pivots = Once(lambda: Pivots(problem.plain))

    def applicable(self, question: Question) -> list[str]:
        """The methods that a user could expect for this kind of question, valid for the data or not."""
        loaded = isinstance(self.problem.model, StressStrength)
        if isinstance(self.problem.sides[""], PairModel):
            return [
                "bayes",
                "mle",
                "umvue",
                "int",
                *(["unbiased"] if loaded else ["relative-frequency", "kaplan-meier"]),
            ]
        extra = ["mle-corrected"] if loaded else ["kaplan-meier"] if question.system == System() else []
        return ["bayes", "mle", "umvue", *extra]

    def estimate(self, method: str, question: Question) -> Estimate:
        """Raises ``Unavailable`` with the reason if the method is not valid."""
        problem, data = self.problem, self.problem.data.get("")
        match method:
            case "bayes":
                return posterior_estimate(method, self.bayes(), question, self.confidence, self.target)
            case "mle":
                return self._mle(question)
            case "umvue" | "mle-corrected":
                if isinstance(problem.sides[""], PairModel):
                    raise Unavailable("none is known for dependent pairs")
                formula = umvue.umvue if method == "umvue" else umvue.corrected_mle
                pivot = self.pivots().reliability(question)
                if pivot.no_failures:
                    raise Unavailable("there are no failures")
                return Estimate.unbounded(method, question, *formula(problem.model, pivot, question.s_of_k))
            case "int":
                rates = hong.intuitive_rates(problem)
                return Estimate.at_log_odds(
                    method, question, problem.model._log_odds(self.likelihood().params | rates, question)
                )
            case "unbiased":
                return Estimate.unbounded(method, question, *hong.unbiased(problem, question))
            case "relative-frequency" if isinstance(data, Pairs):
                return nonparametric.relative_frequency(data, question, self.confidence)
            case "kaplan-meier" if data is not None:
                return nonparametric.kaplan_meier(data, question, self.confidence)
        raise Unavailable("there are no test results")

    def mle_parameter(self, quantity: Quantity) -> ParameterEstimate:
        pivots, confidence = self.pivots.get(), replace(self.confidence, bound="two-sided")
        if not (pivots and pivots.no_failures) and quantity.name in self.likelihood().unidentified:
            return ParameterEstimate("mle", quantity.name, None, note="not identified")
        value, limits, kind, note = self._maximised(quantity, lambda p: p.quantity(quantity), confidence)
        ends = [None, None] if limits is None else [float(quantity.domain.from_line(end)) for end in limits]
        note = (
            "on the boundary" + ("" if limits else ", so no interval")
            if np.isinf(value)
            else note
            if limits is None
            else ""
        )
        return ParameterEstimate(
            "mle", quantity.name, float(quantity.domain.from_line(value)), ends[0], ends[1], kind, note
        )

    def _mle(self, question: Question) -> Estimate:
        quantity = Quantity(
            "this reliability", lambda params: self.problem.model._log_odds(params, question), UNIT
        )
        try:
            value, limits, kind, note = self._maximised(
                quantity, lambda p: p.reliability(question), self.confidence
            )
        except Unavailable as reason:
            found = self.likelihood.get()
            cause = (
                f", which depends on {listing(found.unidentified)}" if found and found.unidentified else ""
            )
            raise Unavailable(f"{reason}{cause}") from None
        estimate = Estimate.at_log_odds("mle", question, value, note)
        return estimate if limits is None or kind is None else estimate.between(limits, self.confidence, kind)

    def _maximised(
        self, quantity: Quantity, pivot_of: Callable[[Pivots], Pivot], confidence: Confidence
    ) -> tuple[float, Limits | None, str | None, str]:
        """The MLE, its limits, their kind and a note."""
        pivot: Pivot | None = None
        try:
            pivot = pivot_of(self.pivots())
            inexact = "" if pivot.terminated else NOT_TERMINATED
        except Unavailable as reason:
            inexact = str(reason)
        if pivot is not None and pivot.no_failures:
            bound = float(pivot.at(pivot.law.cut(confidence.tail, upper=True)))
            value = float(pivot.at(-np.inf) if quantity.domain != UNIT else np.inf)
            note = "with no failures the estimate lies on the boundary, so use the bound, not the estimate"
            return value, (min(bound, value), max(bound, value)), "exact", note
        kind, note = confidence.kind or ("likelihood" if inexact else "exact"), ""
        if inexact and kind in ("exact", "umau"):
            kind, note = (
                "likelihood",
                f"no {kind} interval, because {inexact}; the likelihood-ratio one is given",
            )
        if pivot is not None:
            return float(pivot.mle), pivot.limits(confidence, kind), kind, note
        likelihood = self.likelihood()
        value = likelihood.value(quantity)
        if kind == "wald" and likelihood.on_boundary:
            note = f"the Wald interval treats {listing(likelihood.on_boundary)} as known to be 0"
        try:
            return value, likelihood.limits(quantity, confidence, kind), kind, note
        except Unavailable as reason:
            return value, None, None, f"no interval: {reason}"
