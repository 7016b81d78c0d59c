"""Put every valid estimate side by side, and say why the others are missing."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.estimators import assumptions
from withstand.estimators.bayes import exact_posterior
from withstand.estimators.intervals import Confidence
from withstand.estimators.methods import Methods, posterior_estimate, posterior_parameter
from withstand.estimators.posterior import Posterior, Quantity
from withstand.estimators.results import Comparison, Estimate, Omission, ParameterEstimate
from withstand.models.base import Model
from withstand.models.life import LifeModel
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import quiet
from withstand.systems import Question, System

_T = TypeVar("_T")


@dataclass(frozen=True)
class Request:
    """What a comparison is asked."""

    time: Any = None
    system: str | None = None
    level: float = 0.95
    bound: str = "two-sided"
    interval: str | None = None
    target: float | None = None
    b_life: Any = None
    positive_stress_only: bool = False

    def questions(self, problem: Problem) -> list[Question]:
        """Checks the whole request, so that a mistake is found before any sampling."""
        model = problem.model
        Confidence(self.level, self.bound, self.interval)
        self.lives(problem)
        options = {"positive_stress_only": self.positive_stress_only}
        times = _listed(self.time) or ([None] if isinstance(model, StressStrength) else [])
        if not times and (self.system is not None or self.target is not None or self.positive_stress_only):
            raise WithstandError(
                "A system or a target needs a question. Give a mission time (--time), or a stress."
            )
        if self.target is not None:
            validate.probability("target", self.target)
        return list(dict.fromkeys(model._question(time, self.system, **options) for time in times))

    def lives(self, problem: Problem) -> list[Quantity]:
        percents = _listed(self.b_life) or ([10] if isinstance(problem.model, LifeModel) else [])
        return [Quantity.life(problem, percent) for percent in ([None, *percents] if percents else [])]


@quiet
def compare(
    model: Model,
    data: Any = None,
    stress: Any = None,
    *,
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    level: float = 0.95,
    bound: str = "two-sided",
    interval: str | None = None,
    target: float | None = None,
    b_life: float | Sequence[float] | None = None,
    positive_stress_only: bool = False,
    prior: Any = None,
    seed: int | None = None,
) -> Comparison:
    """Every estimate that needs no MCMC, with the reason for each that is not valid.

    Parameters
    ----------
    model, data, stress, prior
        As for ``fit``.
    time, system, positive_stress_only
        The question, as for ``Fit.reliability``; ``time`` may be a list. Without a time or a stress, only
        parameters and lives are estimated.
    level, bound
        The level of the intervals, and ``"two-sided"`` or ``"lower"`` for those of the reliability.
    interval
        ``"exact"``, ``"umau"``, ``"likelihood"`` or ``"wald"`` for the MLE. By default it is exact where an
        exact one exists, else likelihood-ratio.
    target
        A required reliability, for the posterior probability that it is met.
    b_life
        The percentages for B-lives; 10 by default.
    seed
        For the Bayes answers that come from independent draws. They are reproducible without it too.

    Examples
    --------
    >>> table = compare(Exponential(), [8.2, 3.6, 20.4, 0.9], time=2, system="2-of-4")
    >>> round(table["umvue"].reliability, 6)
    0.994706
    """
    problem = Problem.of(model, data, stress, prior)
    request = Request(time, system, level, bound, interval, target, b_life, positive_stress_only)
    return comparison(problem, request, validate.seed(seed) or 0)


@quiet
def comparison(problem: Problem, request: Request, seed: int = 0) -> Comparison:
    if problem.free:
        problem.require_something_to_estimate()
        return Comparer(problem, request, seed).result()
    questions, params = request.questions(problem), problem.known_params()
    known = tuple(Estimate.at_log_odds("known", q, problem.model._log_odds(params, q)) for q in questions)
    lives = tuple(
        ParameterEstimate("known", q.name, float(q.domain.from_line(q.line(params))))
        for q in request.lives(problem)
    )
    notes = ("Every parameter is known, so the data do not affect the answer.",) if problem.data else ()
    system = str(questions[0].system) if questions else None
    return Comparison(
        problem, Confidence(request.level, request.bound), system, None, known, derived=lives, notes=notes
    )


class Comparer:
    """Collects the rows of one comparison. ``sampled`` and ``sampled_plain`` put MCMC posteriors on top."""

    def __init__(
        self,
        problem: Problem,
        request: Request,
        seed: int = 0,
        sampled: Posterior | None = None,
        sampled_plain: Callable[[], Posterior] | None = None,
    ) -> None:
        self.problem, self.request, self.sampled = problem, request, sampled
        self.questions = request.questions(problem)
        self.confidence = Confidence(request.level, request.bound, request.interval)
        self.methods = Methods(problem, self.confidence, seed, request.target)
        self.omissions: dict[Omission, None] = {}
        posteriors = {"posterior": sampled, "bayes": self._attempt("bayes", self.methods.bayes)}
        self.posteriors = {method: each for method, each in posteriors.items() if each is not None}
        self.default: Posterior | None = None
        if problem.plain is not problem and problem.data:
            self.default = self._attempt("default-prior", self._default_posterior, seed, sampled_plain)

    @quiet
    def result(self) -> Comparison:
        problem, times = self.problem, [q.time for q in self.questions if q.time is not None]
        estimates = [estimate for question in self.questions for estimate in self._estimates(question)]
        parameters = self._quantities(Quantity.parameters(problem))
        derived = self._quantities(self.request.lives(problem)) + self._dependence()
        return Comparison(
            problem,
            self.confidence,
            str(self.questions[0].system) if self.questions else None,
            self.request.target,
            tuple(estimates),
            tuple(parameters),
            tuple(derived),
            tuple(self._if_independent()),
            tuple(self.omissions),
            tuple(self._notes()),
            tuple(assumptions.prior_conflict(problem, self.default)),
            (
                *assumptions.shape_checks(problem, self.methods.likelihood),
                *assumptions.extrapolation(problem, times),
            ),
        )

    def _default_posterior(self, seed: int, sampled_plain: Callable[[], Posterior] | None) -> Posterior:
        plain = self.problem.plain
        if not plain.has_proper_posterior:
            raise Unavailable("these data give no posterior without your prior")
        try:
            return exact_posterior(plain, seed)
        except Unavailable:
            if sampled_plain is None:
                raise
            return sampled_plain()

    def _attempt(self, method: str, compute: Callable[..., _T], *arguments: Any) -> _T | None:
        try:
            return compute(*arguments)
        except Unavailable as reason:
            self.omissions[Omission(method, str(reason))] = None
            return None

    def _estimates(self, question: Question) -> list[Estimate]:
        def from_posterior(method: str, posterior: Posterior | None) -> Estimate | None:
            if posterior is None:
                return None
            return self._attempt(
                method, posterior_estimate, method, posterior, question, self.confidence, self.request.target
            )

        bayes, *others = (
            self._attempt(m, self.methods.estimate, m, question) for m in self.methods.applicable(question)
        )
        if bayes is not None and question.system == System():
            with suppress(Unavailable):
                bayes = bayes.noting(
                    "Yum's bounds on this mean are {:.10g} and {:.10g}".format(
                        *self.methods.bayes().mean_bounds()
                    )
                )
        rows = [
            from_posterior("posterior", self.sampled),
            bayes,
            from_posterior("default-prior", self.default),
            *others,
        ]
        return [row for row in rows if row is not None]

    def _quantities(self, quantities: list[Quantity]) -> list[ParameterEstimate]:
        rows = [
            self._attempt(
                method,
                posterior_parameter,
                method,
                quantity.name,
                posterior._uncertain(quantity),
                self.confidence.level,
            )
            for method, posterior in self.posteriors.items()
            for quantity in quantities
        ]
        rows += [self._attempt("mle", self.methods.mle_parameter, quantity) for quantity in quantities]
        return [row for row in rows if row is not None]

    def _dependence(self) -> list[ParameterEstimate]:
        family = self.problem.sides[""]
        if not isinstance(family, PairModel) or not any(
            t.prefix == "" and t.key != "log_slope" for t in self.problem.free
        ):
            return []
        rows, level = [], self.confidence.level
        for method, posterior in self.posteriors.items():
            ratio = posterior.rate_ratio()
            if family.allows_ties:
                rows.append(
                    posterior_parameter(method, "P(fail together)", posterior.failing_together(), level)
                )
            rows.append(posterior_parameter(method, "rate_1 / rate_2", ratio, level))
            rows.append(ParameterEstimate(method, "P(rate_1 > rate_2)", ratio.probability_above(1)))
        if family.allows_ties:
            with suppress(Unavailable):
                rows.append(
                    self.methods.mle_parameter(Quantity("P(fail together)", family._log_odds_together, UNIT))
                )
        return rows

    def _if_independent(self) -> Iterable[Estimate]:
        for question in self.questions:
            if question.system in ("series", "parallel"):
                assumed = replace(question, independent=True)
                for method, posterior in self.posteriors.items():
                    yield posterior_estimate(method, posterior, assumed, self.confidence, self.request.target)
                with suppress(Unavailable):
                    yield self.methods.estimate("mle", assumed)

    def _notes(self) -> Iterable[str]:
        problem = self.problem
        for term in problem.free:
            failures = sum(summary.failures for summary in problem.summaries.values())
            if term.key == "log_slope" and self.posteriors and (term.unbounded or not failures):
                yield (
                    f"The data do not bound {term.prefix}{problem.sides[term.prefix].slope_name}: its "
                    "posterior rests on its prior."
                )
        if likelihood := self.methods.likelihood.get():
            yield from likelihood.notes()
        for prefix in problem.data:
            shared = getattr(problem.model, "common_shape", False) and problem.free[0].key == "log_slope"
            if not shared and not any(term.prefix == prefix for term in problem.free):
                yield (
                    f"The {'stress' if prefix else 'strength'} is fully known, so its data do not affect "
                    "the answer."
                )
        if self.request.positive_stress_only:
            yield "A negative stress is counted as a failure: this is P(0 < stress < strength)."
        if not self.questions:
            yield "For a reliability, give a mission time (--time) or a stress (--stress)."


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if np.ndim(value) else [value]
