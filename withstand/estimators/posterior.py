"""The questions that any posterior answers, whether it comes from MCMC or from quadrature."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from withstand import validate
from withstand.errors import Unavailable
from withstand.estimators.intervals import Confidence
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.estimators.uncertain import Drawn, Probabilities, Probability, Spread, Uncertain
from withstand.models.branches import shares_of_the_prior
from withstand.models.model import Model
from withstand.models.parameters import shape_of
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import Array, quiet
from withstand.progress import shown
from withstand.questions import quantities
from withstand.questions.fleet import Fleet
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, Which
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    from withstand.estimators.comparison import Comparison
    from withstand.estimators.forecast import Forecast

SAMPLED = "posterior"
"""The method that stands for a fit's own draws."""
_DRAWS = 20_000
_DRAWS_FOR_QUADRATURE = 4_000
_ANSWERS_KEPT = 32


class Posterior(Displayed):
    """What is known about a model after seeing data. One posterior answers for every system and time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._survivals: dict[Mission, Probability] = {}
        self._drawn: dict[Question, Drawn] = {}

    @property
    def model(self) -> Model:
        """The model, with the priors that were used."""
        return self.problem.model

    @overload
    def reliability(
        self, time: float | None = None, system: str | None = None, **options: Any
    ) -> Probability: ...

    @overload
    def reliability(
        self, time: Sequence[float] | Array, system: str | None = None, **options: Any
    ) -> Probabilities: ...

    @quiet  # type: ignore[misc]
    def reliability(
        self,
        time: float | Sequence[float] | Array | None = None,
        system: str | None = None,
        *,
        independent: bool = False,
        positive_stress_only: bool = False,
        age: float | None = None,
        at: Mapping[str, float | str] | None = None,
        lot: str | float | None = None,
        without: str | Sequence[str] | None = None,
    ) -> Probability | Probabilities:
        """The probability that a system survives a mission or, without a time, the stress.

        Its ``lower_bound`` is the posterior's own, as are those of the lives. The bound to sign is
        ``compare(...).answer.lower``, which is lower after a test that stopped at a time.

        Parameters
        ----------
        time
            With several times, the answer's values and limits are arrays.
        system
            Like ``"2-of-4"``; by default one unit. For pairs: ``"series"``, ``"parallel"``,
            ``"component-1"`` or ``"component-2"``.
        independent
            For pairs, what multiplying the two components' own reliabilities would give.
        positive_stress_only
            Count a negative stress as a failure, giving Hong's P(0 < stress < strength).
        age
            For units that have worked until this age. ``time`` is then the further time, not the total.
        at
            The conditions of use, for an ``Accelerated`` model, as in ``{"temperature": 55}``.
        lot
            For ``Lots``: a tested lot's name, or ``"new"`` for one new lot. By default the answer is for a
            unit from an unknown lot.
        without
            For ``CompetingModes``: one or more modes to take as removed.

        Examples
        --------
        >>> r = bayes(Exponential(), [8.2, 3.6, 20.4, 0.9]).reliability(2, "1-of-2")
        >>> round(r.value, 3), round(r.lower_bound(0.95), 3)
        (0.948, 0.86)
        """
        which = Which(age=age, at=at, lot=lot, without=without)

        def of(time: object) -> Probability:
            return self.survival(self.model.mission(time, system, independent, positive_stress_only, **which))

        times = validate.listed(time)
        return Probabilities(tuple(times), tuple(map(of, times))) if np.ndim(time) else of(time)  # type: ignore[arg-type]

    @quiet
    def parameter(self, name: str) -> Uncertain:
        """An unknown parameter, such as ``"shape"`` or ``"stress.mean"``.

        Examples
        --------
        >>> round(bayes(Exponential(), [8.2, 3.6, 20.4, 0.9]).parameter("rate").value, 3)
        0.111
        """
        questions = {question.name: question for question in quantities.parameters(self.problem)}
        return self.answer(questions[validate.choice("parameter", name, questions)])

    @quiet
    def mean_life(self, **which: Unpack[Which]) -> Uncertain:
        """The mean life, or mean strength, of one component.

        ``age``, ``at``, ``lot`` and ``without`` are as for ``reliability``.

        Examples
        --------
        >>> round(bayes(Exponential(), [8.2, 3.6, 20.4, 0.9]).mean_life().value, 1)
        9.0
        """
        return self.answer(quantities.life(self.model, None, Setting.of(**which)))

    @quiet
    def b_life(self, percent: float = 10, **which: Unpack[Which]) -> Uncertain:
        """The time, or load, by which ``percent`` of components fail; with ``age``, the further time.

        Examples
        --------
        >>> round(bayes(Exponential(), [8.2, 3.6, 20.4, 0.9]).b_life(10).lower_bound(), 2)
        0.45
        """
        return self.answer(quantities.life(self.model, percent, Setting.of(**which)))

    @quiet
    def failing_together(self) -> Probability:
        """For pairs, the probability that both components fail at the same moment.

        Examples
        --------
        >>> pairs = bayes(MarshallOlkin(shape=2), "examples/data/cho_pairs.csv")
        >>> round(pairs.failing_together().value, 1)
        0.3
        """
        return Probability(self.drawn(quantities.failing_together(self.model)))

    @quiet
    def rate_ratio(self) -> Uncertain:
        """For pairs, ``rate_1 / rate_2``. Its ``probability_above(1)`` is the evidence on symmetry.

        Examples
        --------
        >>> pairs = bayes(MarshallOlkin(shape=2), "examples/data/cho_pairs.csv")
        >>> pairs.rate_ratio().probability_above(1) > 0.95
        False
        """
        question = quantities.rate_ratio(self.model)
        return Uncertain(self.drawn(question), question.domain)

    @shown("Forecasting")
    @quiet
    def forecast(
        self,
        next: float | Sequence[float],
        *,
        periods: int | None = None,
        warranty: float | None = None,
        level: float = 0.95,
    ) -> "Forecast":
        """How many of the units that are still running will fail, with a predictive interval.

        Parameters
        ----------
        next
            How much further each unit runs, in the data's units. It may be a list.
        periods
            Look this many times as far, period by period.
        warranty
            Count only failures up to this age.

        Examples
        --------
        >>> ahead = bayes(Weibull(), "examples/data/simulated_fleet.csv").forecast(1200, warranty=6000)
        >>> round(ahead.mean)
        15
        """
        from withstand.estimators.forecast import checked_times, forecast

        times, fleet = checked_times(next, periods), Fleet.of(self.problem, warranty)
        return forecast(self, self.comparison(Request(level=level)), fleet, times)

    def comparison(self, request: Request) -> "Comparison":
        from withstand.estimators.comparer import comparison

        return comparison(self.problem, request)

    @property
    @abstractmethod
    def params(self) -> dict[str, Array]:
        """Draws of the coordinates, all of one shape."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the draws."""
        return shape_of(self.params)

    def effective_size(self, values: Array) -> float:
        return float(values.size)

    @quiet
    def expert_weights(self) -> Array:
        """Each expert's weight after the data."""
        return shares_of_the_prior(self.problem, self.params)

    def drawn(self, question: Question) -> Drawn:
        if question not in self._drawn:
            if len(self._drawn) >= _ANSWERS_KEPT:
                self._drawn.clear()
            params = {key: afforded(question, values) for key, values in self.params.items()}
            values = np.broadcast_to(question.unbounded(params), shape_of(params))
            self._drawn[question] = Drawn(values, self.effective_size)
        return self._drawn[question]

    def spread(self, question: Question) -> Spread:
        """The question's posterior on its unbounded axis: exact where that is known, else as draws."""
        return self.drawn(question)

    def answer(self, question: Question) -> Uncertain:
        spread = self.spread(question)
        return Probability(spread) if question.domain == UNIT else Uncertain(spread, question.domain)

    def survival(self, mission: Mission) -> Probability:
        """The table, the answer and the cautions all ask, and under a stress each draw is an integral."""
        if mission not in self._survivals:
            if len(self._survivals) >= _ANSWERS_KEPT:
                self._survivals.clear()
            self._survivals[mission] = self.work_out_survival(mission)
        return self._survivals[mission]

    def work_out_survival(self, mission: Mission) -> Probability:
        return Probability(self.drawn(Reliability(self.model, mission)))

    def estimate(
        self, method: str, mission: Mission, confidence: Confidence, target: float | None = None
    ) -> Estimate:
        """A row of a comparison."""
        answer = self.survival(mission)
        return credible_row(method, mission.time, answer, confidence, target, self.note_on(answer))

    def note_on(self, answer: Probability) -> str:
        return ""


class ExactPosterior(Posterior):
    """A posterior that can be drawn from independently."""

    about = "of the exact posterior"

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem)
        self._seed = seed

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]: ...

    @cached_property
    @quiet
    def params(self) -> dict[str, Array]:
        size = _DRAWS_FOR_QUADRATURE if self.model.needs_quadrature else _DRAWS
        return self.draw(size, np.random.default_rng(self._seed))

    def mean_bounds(self) -> tuple[float, float]:
        """Yum's bounds on the posterior mean reliability of one component under stress.

        They are 1 / (1 + E[1 / lambda]) and E[lambda] / (1 + E[lambda]), lambda being the stress rate over
        the strength rate. See Yum, Kim, Cho and Park, "Bayes Estimation of Reliability in the Strength-Stress
        Models".
        """
        raise Unavailable(
            "Yum's bounds need a known common Weibull shape, gamma priors on both rates, and more than one "
            "failure on each side, counting the prior's"
        )

    def note_on(self, answer: Probability) -> str:
        if not isinstance(answer.spread, Drawn):
            return ""
        source, error = f"{answer.spread.values.size:,} independent draws", answer.monte_carlo_error
        return f"interval from {source}" if error is None else f"from {source}, standard error {error:.2g}"

    def tables(self) -> list[Table]:
        rows = [(each.name, repr(self.answer(each))) for each in quantities.parameters(self.problem)]
        return [
            Table(self.model.title, [[line] for line in self.problem.describe()]),
            Table("Posterior", rows),
        ]


def afforded(question: Question, draws: Array) -> Array:
    """As many of the draws as the question can be worked out for."""
    step = np.size(draws) // _DRAWS_FOR_QUADRATURE
    return draws[..., ::step] if question.costly and step > 1 else draws


def credible_row(
    method: str,
    time: float | None,
    answer: Probability,
    confidence: Confidence,
    target: float | None,
    note: str,
) -> Estimate:
    error = answer.monte_carlo_error
    estimate = Estimate(
        method,
        time,
        answer.value,
        answer.failure_probability,
        monte_carlo_error=error,
        probability_above_target=None if target is None else answer.probability_above(target),
        note=note,
    )
    if error and error > 0.15 * min(answer.value, answer.failure_probability):
        estimate = estimate.noting("the mean rests on a few extreme draws, so trust the interval more")
    low, high = answer.spread.cut(confidence.tail, False), answer.spread.cut(confidence.tail, True)
    return estimate.between((low, high), confidence, "credible")


def credible(
    method: str, name: str, answer: Uncertain, level: float, bounded: bool = False
) -> ParameterEstimate:
    bound = answer.lower_bound(level) if bounded else None
    return ParameterEstimate(
        method, name, answer.value, *answer.interval(level), "credible", "", answer.domain, bound
    )
