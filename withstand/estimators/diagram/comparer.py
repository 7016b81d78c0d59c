"""Every valid estimate for a diagram, side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TypeVar

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer.quote import KNOWN, Quote
from withstand.estimators.diagram import bounds, classical, drawing
from withstand.estimators.diagram.posterior import ExactSystemPosterior, SystemPosterior, exact_draws
from withstand.estimators.posterior import SAMPLED, credible_row
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, Omission
from withstand.models.diagram.diagram import Diagram
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem

_T = TypeVar("_T")
_ASKED_OF_A_DIAGRAM = ("time", "level", "bound", "target")
CONSERVATIVE = "conservative"


def checked_times(diagram: Diagram, request: Request) -> list[float | None]:
    """Checks the whole request, so that a mistake is found before any sampling."""
    for each in fields(request):
        if each.name not in _ASKED_OF_A_DIAGRAM and getattr(request, each.name) not in (None, False):
            flag = each.name.replace("_", "-")
            where = ", and give it to the component that it is about" * (
                flag in ("age", "at", "lot", "without")
            )
            raise WithstandError(f"--{flag} does not apply to a diagram. Leave it out{where}.")
    if request.confidence and request.target is not None:
        validate.probability("target", request.target)
    return list(dict.fromkeys(map(diagram.mission, validate.listed(request.time) or [None])))


def system_for(diagram: Diagram, request: Request) -> SystemProblem:
    """The default prior is set for the longest mission."""
    return SystemProblem.of(diagram, max(checked_times(diagram, request), key=lambda time: time or 0))


@dataclass
class SystemComparer:
    """``sampled`` is a fit's own posterior, to put on top."""

    system: SystemProblem
    request: Request
    seed: int = 0
    sampled: SystemPosterior | None = None
    omissions: dict[Omission, None] = field(default_factory=dict)

    @cached_property
    def drawn(self) -> drawing.Weighted | None:
        return self._attempt("bayes", lambda: exact_draws(self.system, self.seed))

    @cached_property
    def exact(self) -> SystemPosterior | None:
        if (drawn := self.drawn) is None:
            return None
        return self._attempt(
            "bayes", lambda: ExactSystemPosterior(self.system, drawing.require_enough(drawn))
        )

    @property
    def posterior(self) -> SystemPosterior | None:
        """The exact one where there is one, so that the answer does not move with a fit's seed."""
        return self.exact or self.sampled

    @cached_property
    def maximum(self) -> Evaluation | None:
        return self._attempt("mle", lambda: classical.maximum_likelihood(self.system))

    @cached_property
    def without_priors(self) -> "SystemComparer | None":
        def solved() -> SystemComparer:
            other = SystemComparer(self.system.under_default_priors(), self.request, self.seed)
            if other.exact is None:
                raise Unavailable(next(iter(other.omissions)).reason)
            return other

        return self._attempt("default-prior", solved) if self.system.has_stated_priors else None

    def quote(self, time: float | None) -> Quote | None:
        if (posterior := self.posterior) is None:
            return None
        system, tail = self.system, 1 - self.request.level
        if not system.unknown:
            return Quote(KNOWN, float(posterior.log_odds(time)[0]), "", "")
        yours = ", with your prior" * system.has_stated_priors
        if bounds.owed_a_failure(system):
            limit = bounds.conservative_limit(system, posterior.evaluation, posterior.log_odds(time), tail)
            why = "a number of failures was left to chance"
            return Quote(CONSERVATIVE, limit, f"conservative bound{yours}", why)
        limit = posterior.survival(time).spread.cut(tail, False)
        return Quote("bayes" if self.exact else SAMPLED, limit, f"Bayes bound{yours}", "")

    def estimates(self, times: Sequence[float | None]) -> list[Estimate]:
        return [row for time in times for row in self._rows(time) if row is not None]

    def _rows(self, time: float | None) -> Iterator[Estimate | None]:
        system, confidence, posterior = self.system, self.request.confidence, self.posterior
        if posterior and not system.unknown:
            yield Estimate.at_log_odds(KNOWN, time, posterior.log_odds(time)[0])
            return
        default = self.without_priors.exact if self.without_priors else None
        for method, each in {SAMPLED: self.sampled, "bayes": self.exact, "default-prior": default}.items():
            if each:
                yield credible_row(method, time, each.survival(time), confidence, self.request.target, "")
        if posterior and bounds.owed_a_failure(system):
            usual = posterior.survival(time)
            low = bounds.conservative_limit(
                system, posterior.evaluation, posterior.log_odds(time), confidence.tail
            )
            row = Estimate(CONSERVATIVE, time, usual.value, usual.failure_probability)
            yield row.between((low, usual.spread.cut(confidence.tail, True)), confidence, CONSERVATIVE)
        if self.maximum:
            yield classical.mle_row(system, self.maximum, time)
        yield self._attempt("umvue", lambda: classical.umvue_row(system, time))
        yield self._attempt("lindstrom-madden", lambda: classical.lindstrom_madden_row(system, confidence))

    def _attempt(self, method: str, work: Callable[[], _T]) -> _T | None:
        try:
            return work()
        except Unavailable as reason:
            self.omissions[Omission(method, reason.message)] = None
            return None
