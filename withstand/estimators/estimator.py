"""What every estimator provides, and the setting in which it is asked."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar, cast

from withstand.errors import Unavailable
from withstand.estimators.intervals import Confidence
from withstand.estimators.posterior import Posterior
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.models.model import Model
from withstand.models.problem import Problem
from withstand.questions.question import Question
from withstand.systems.mission import Mission

_T = TypeVar("_T")


@dataclass(frozen=True)
class Analysis:
    """One problem, the intervals wanted, and the work that estimators and questions share."""

    problem: Problem
    confidence: Confidence
    seed: int = 0
    target: float | None = None
    sample_default: Callable[[], Posterior] | None = None
    """Gets the posterior under the default priors by MCMC, where the caller allows that."""
    _done: dict[Hashable, object] = field(default_factory=dict)

    @property
    def may_simulate(self) -> bool:
        """A fit has taken seconds already, so its checks may too."""
        return self.sample_default is not None

    def with_confidence(self, confidence: Confidence) -> "Analysis":
        return replace(self, confidence=confidence)

    def once(self, work: Callable[..., _T], *arguments: Hashable) -> _T:
        """``work(problem, *arguments)``, or the reason that there is no result, computed at most once."""
        key = work, arguments
        if key not in self._done:
            try:
                self._done[key] = work(self.problem, *arguments)
            except Unavailable as reason:
                self._done[key] = reason
        if isinstance(outcome := self._done[key], Unavailable):
            raise Unavailable(outcome.message)
        return cast(_T, outcome)

    def if_available(self, work: Callable[..., _T], *arguments: Hashable) -> _T | None:
        try:
            return self.once(work, *arguments)
        except Unavailable:
            return None

    def estimate(self, estimator: "Estimator", mission: Mission) -> Estimate:
        """Raises ``Unavailable`` with the reason if the estimator is not valid."""
        if reason := estimator.why_not(self.problem, mission):
            raise Unavailable(reason)
        return estimator.estimate(self, mission)


class Estimator(Protocol):
    """One way to estimate a reliability. It knows no other estimator."""

    name: str
    gives_only_a_bound: bool = False

    def expected(self, model: Model, mission: Mission) -> bool:
        """Whether a user could expect it here. If so, a comparison has its row or the reason for none."""
        return True

    def studied(self, model: Model, failure_terminated: bool) -> bool:
        """Whether a study includes it unasked."""
        return True

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        """Why it is not valid for this model and test, as far as that shows without computing it."""
        return None

    @abstractmethod
    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        """May still raise ``Unavailable``, for what only the computation shows."""

    def estimate_of(self, analysis: Analysis, question: Question) -> ParameterEstimate | None:
        """A parameter or a life, if this estimator has anything to say on it."""
        return None
