"""Put every valid estimate side by side, and say why the others are missing."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ParamSpec, TypeVar

from withstand.errors import Unavailable
from withstand.estimators import assumptions, experts, registry
from withstand.estimators.answer.cases import weakest
from withstand.estimators.answer.quote import KNOWN, Quoter
from withstand.estimators.bayes.exact import default_posterior, exact_posterior
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.classical.mle import Mle
from withstand.estimators.comparison import Comparison
from withstand.estimators.estimator import Analysis
from withstand.estimators.law_checks import checked_laws
from withstand.estimators.posterior import SAMPLED, Posterior, credible
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, Omission, ParameterEstimate
from withstand.estimators.uncertain import Probability
from withstand.models.parameters import Role
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import quiet
from withstand.progress import shown
from withstand.questions import contrasts, quantities
from withstand.questions.quantities import Life
from withstand.questions.question import Quantity, Question
from withstand.systems.mission import Mission

_P = ParamSpec("_P")
_T = TypeVar("_T")


@quiet
def comparison(problem: Problem, request: Request, seed: int = 0) -> Comparison:
    if problem.free:
        problem.require_something_to_estimate()
        return Comparer(problem, request, seed).result()
    model, params = problem.model, problem.known_params()
    quoter = Quoter(Analysis(problem, request.confidence, target=request.target))
    levels = request.for_each_level(model)
    request = weakest(quoter, levels)
    known = tuple(
        Estimate.at_log_odds(KNOWN, m.time, model.log_odds(params, m)) for m in request.missions(model)
    )
    lives = tuple(
        ParameterEstimate(KNOWN, life.name, float(life.domain.from_unbounded(life.unbounded(params))))
        for life in request.lives(model)
    )
    notes = ("Every parameter is known, so the data do not affect the answer.",) if problem.data else ()
    return Comparison(
        quoter,
        request,
        known,
        derived=lives,
        notes=notes,
        levels=levels,
    )


class Comparer:
    """Collects the rows of one comparison.

    ``sampled`` is an MCMC posterior to put on top, and ``sample_default`` gets one under the default priors.
    """

    def __init__(
        self,
        problem: Problem,
        request: Request,
        seed: int = 0,
        sampled: Posterior | None = None,
        sample_default: Callable[[], Posterior] | None = None,
    ) -> None:
        self.problem, self.confidence, self.sampled = problem, request.confidence, sampled
        self.analysis = Analysis(problem, self.confidence, seed, request.target, sample_default)
        self.quoter, self.levels = Quoter(self.analysis, sampled), request.for_each_level(problem.model)
        self.request = weakest(self.quoter, self.levels)
        self.missions = self.request.missions(problem.model)
        self.omissions: dict[Omission, None] = {}
        exact = self._attempt("bayes", self.analysis.once, exact_posterior, seed)
        posteriors = {SAMPLED: sampled, "bayes": exact}
        self.posteriors = {method: each for method, each in posteriors.items() if each is not None}
        self.default: Posterior | None = None
        if problem.has_stated_priors and problem.data:
            self.default = self._attempt("default-prior", default_posterior, self.analysis)

    @shown("Working out the estimates")
    @quiet
    def result(self) -> Comparison:
        problem = self.problem
        estimates = [estimate for mission in self.missions for estimate in self._estimates(mission)]
        parameters = self._quantities(quantities.parameters(problem))
        derived = self._quantities(self.request.lives(problem.model)) + self._dependence() + self._contrasts()
        return replace(
            self._with_checks(parameters),
            estimates=tuple(estimates),
            derived=tuple(derived),
            if_independent=tuple(self._if_independent()),
            unavailable=tuple(self.omissions),
            notes=tuple(self._notes()),
        )

    @quiet
    def checked(self) -> Comparison:
        """With the checks and cautions alone. Those on conditions need the parameters."""
        wanted = quantities.parameters(self.problem) if self.problem.model.main.terms else []
        return self._with_checks(self._quantities(wanted))

    def _with_checks(self, parameters: Sequence[ParameterEstimate]) -> Comparison:
        problem, analysis = self.problem, self.analysis
        laws = checked_laws(problem, analysis.if_available(MaximumLikelihood), analysis.may_simulate)
        weights = experts.weights(problem, self.posteriors.get("bayes", self.sampled))
        return Comparison(
            self.quoter,
            self.request,
            (),
            tuple(parameters),
            checks=(*assumptions.prior_conflict(problem, self.default), *experts.agreement(problem, weights)),
            model_checks=(
                *assumptions.shape_checks(analysis),
                *laws.checks,
                *assumptions.extrapolation(analysis, self.missions),
            ),
            levels=self.levels,
            law_unchecked=laws.unchecked,
            experts=weights,
        )

    def _attempt(self, method: str, work: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T | None:
        try:
            return work(*args, **kwargs)
        except Unavailable as reason:
            self.omissions[Omission(method, reason.message)] = None
            return None

    def _estimates(self, mission: Mission) -> list[Estimate]:
        def from_posterior(method: str, posterior: Posterior | None) -> Estimate | None:
            if posterior is None:
                return None
            return self._attempt(
                method, posterior.estimate, method, mission, self.confidence, self.request.target
            )

        bayes, *others = (
            self._attempt(estimator.name, self.analysis.estimate, estimator, mission)
            for estimator in registry.expected(self.problem.model, mission)
        )
        rows = [
            from_posterior(SAMPLED, self.sampled),
            bayes,
            from_posterior("default-prior", self.default),
        ]
        return [row for row in (*rows, *others) if row is not None]

    def _quantities(self, questions: Sequence[Question]) -> list[ParameterEstimate]:
        def from_posterior(method: str, question: Question) -> ParameterEstimate:
            bounded = isinstance(question, Life) and not self.confidence.two_sided
            return credible(
                method,
                question.name,
                self.posteriors[method].answer(question),
                self.confidence.level,
                bounded,
            )

        rows = [self._attempt(m, from_posterior, m, each) for m in self.posteriors for each in questions]
        for estimator in registry.for_model(self.problem.model).values():
            rows += [
                self._attempt(estimator.name, estimator.estimate_of, self.analysis, each)
                for each in questions
            ]
        return [row for row in rows if row is not None]

    def _dependence(self) -> list[ParameterEstimate]:
        if not quantities.has_unknown_dependence(self.problem):
            return []
        model, rows, level = self.problem.model, [], self.confidence.level
        together, ties = quantities.failing_together(model), model.main.as_pair().family.allows_ties
        for method, posterior in self.posteriors.items():
            ratio = posterior.rate_ratio()
            if ties:
                rows.append(credible(method, together.name, posterior.failing_together(), level))
            rows.append(credible(method, quantities.rate_ratio(model).name, ratio, level))
            rows.append(
                ParameterEstimate(method, "P(rate_1 > rate_2)", ratio.probability_above(1), domain=UNIT)
            )
        if ties:
            with suppress(Unavailable):
                rows.append(Mle().estimate_of(self.analysis, together))
        return rows

    def _contrasts(self) -> list[ParameterEstimate]:
        problem, model, setting = self.problem, self.problem.model, self.request.setting
        if not (model.main.composite and self.request.is_complete(model)):
            return []
        mission = max(self.missions, key=lambda each: each.time or 0, default=None)
        rows = self._titled(contrasts.acceleration_factors(problem, setting))
        for rivals in contrasts.rivals(model, setting, mission):
            ratio, difference = rivals.life_ratio, rivals.reliability_difference
            rows += self._titled(filter(None, [ratio, difference]))
            for method, posterior in self.posteriors.items():
                # With one family the longer life is the more reliable, and the lives never round to a tie.
                by_reliability = difference is not None and (model.main.by_mode or setting.age is not None)
                chance = posterior.answer(
                    difference if difference and by_reliability else ratio
                ).probability_above(0 if by_reliability else 1)
                rows.append(
                    ParameterEstimate(
                        method, rivals.better, chance, domain=UNIT, title=f"P({rivals.level} is better)"
                    )
                )
        if model.main.by_mode and not model.under_stress:
            rows += self._shares(
                list(contrasts.shares_of_modes(model, setting, mission.time if mission else None))
            )
        return rows

    def _titled(self, asked: Iterable[Quantity]) -> list[ParameterEstimate]:
        return [replace(row, title=each.title) for each in asked for row in self._quantities([each])]

    def _shares(self, asked: Sequence[Quantity]) -> list[ParameterEstimate]:
        """Posterior means, so that they add up. Each value is an integral, so the MLE has no interval."""
        rows, maximum = [], self.analysis.if_available(MaximumLikelihood)
        for each in asked:
            own = [
                credible(m, each.name, Probability(p.spread(each)), self.confidence.level)
                for m, p in self.posteriors.items()
            ]
            own += (
                [ParameterEstimate.of(Mle.name, each, float(each.unbounded(maximum.params)))]
                if maximum
                else []
            )
            rows += [replace(row, title=each.title) for row in own]
        return rows

    def _if_independent(self) -> Iterable[Estimate]:
        for mission in self.missions:
            if structure := mission.structure.if_independent():
                assumed = replace(mission, structure=structure)
                for method, posterior in self.posteriors.items():
                    yield posterior.estimate(method, assumed, self.confidence, self.request.target)
                with suppress(Unavailable):
                    yield self.analysis.estimate(Mle(), assumed)

    def _notes(self) -> Iterable[str]:
        problem = self.problem
        failures = sum(pilot.failures for pilot in problem.pilots.values())
        for each in problem.free:
            if each.role is Role.SLOPE and self.posteriors and (each.unbounded or not failures):
                yield f"The data do not bound {problem.slope_name(each)}: its posterior rests on its prior."
        if maximum := self.analysis.if_available(MaximumLikelihood):
            yield from maximum.notes()
        for part in problem.data:
            if not any(part in each.parts for each in problem.free):
                yield f"The {part or 'strength'} is fully known, so its data do not affect the answer."
        if self.request.positive_stress_only:
            yield "A negative stress is counted as a failure: this is P(0 < stress < strength)."
        yield from (note for each in problem.likelihoods for note in getattr(each, "notes", ()))
        if lots_differ := assumptions.whether_lots_differ(self.analysis):
            yield lots_differ
        if len(problem.model.main.by_mode) > 1:
            yield "The failure modes are taken as independent, which data like these cannot test."
        if not self.request.is_complete(problem.model):
            yield "For a life or a reliability, give the conditions of use with --at."
        elif not self.missions and problem.model.has_lives:
            yield "For a reliability, give a mission time (--time) or a stress (--stress)."
