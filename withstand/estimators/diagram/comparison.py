"""The result of comparing the methods on a diagram."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from withstand.checks import Caution, Check
from withstand.errors import Unavailable
from withstand.estimators.answer.cautions import doubts_on_draws
from withstand.estimators.answer.verdict import Answer, with_reservations
from withstand.estimators.comparison import as_frame, look_up
from withstand.estimators.diagram import members, review, wording
from withstand.estimators.diagram.comparer import SystemComparer, checked_times
from withstand.estimators.diagram.members import ComponentRow, Member
from withstand.estimators.diagram.rankings import Importance, NextTest, Ranked, Share
from withstand.estimators.posterior import SAMPLED, credible
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, Omission, ParameterEstimate
from withstand.estimators.uncertain import Probability
from withstand.hints import for_caller
from withstand.models.diagram.problem import SystemProblem
from withstand.numerics.ops import quiet
from withstand.records import JSON_FORMAT, Record, strict_json
from withstand.tables import Block, Displayed, Page

if TYPE_CHECKING:
    import pandas as pd


class SystemComparison(Displayed):
    """Every method's answer for a diagram, and what to do next. Index it by method, as a ``Comparison``.

    Figures that need one time are for the longest.
    """

    @quiet
    def __init__(
        self,
        comparer: SystemComparer,
        next_tests: int = 10,
        fitted: Sequence[Check] = (),
        run: Record | None = None,
    ) -> None:
        self.comparer, self.run, self._next_tests, self._fitted = comparer, run, next_tests, tuple(fitted)
        self.system: SystemProblem = comparer.system
        self.request: Request = comparer.request
        asked = self.request.time is not None
        self.times = checked_times(self.system.diagram, self.request) if asked else [self.system.time]
        self.time = max(self.times, key=lambda time: time or 0)
        self.estimates = tuple(comparer.estimates(self.times))

    @cached_property
    @quiet
    def answer(self) -> Answer:
        """The estimate, the one bound to quote, and the verdict."""
        return with_reservations(self._judged, self._doubts_on_draws)

    @cached_property
    def _judged(self) -> Answer:
        """Before any caution has had its say."""
        return wording.answer(self)

    @cached_property
    def _doubts_on_draws(self) -> list[Caution]:
        if not ((posterior := self.comparer.posterior) and self.system.unknown):
            return []
        return list(doubts_on_draws(posterior.survival(self.time), self._judged))

    @cached_property
    @quiet
    def cautions(self) -> tuple[Caution, ...]:
        """All that a reviewer should be told, failed checks included."""
        checks = sorted((*self.checks, *self.model_checks), key=lambda check: check.passed)
        found = [check.as_caution() for check in checks if check.needs_attention]
        found += [
            *review.cautions(self.system, self.time),
            *(c for each in self._reviews for c in each.cautions),
            *self._doubts_on_draws,
        ]
        return tuple(dict.fromkeys(found))

    @property
    def checks(self) -> tuple[Check, ...]:
        """On the sampler and the priors."""
        return tuple(check for check in self._checks if check.kind != "model")

    @property
    def model_checks(self) -> tuple[Check, ...]:
        return tuple(check for check in self._checks if check.kind == "model")

    @property
    def unavailable(self) -> tuple[Omission, ...]:
        return (*self.comparer.omissions, *self._importance[1])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(for_caller, review.notes(self.system)))

    @cached_property
    @quiet
    def parameters(self) -> tuple[ParameterEstimate, ...]:
        each = {SAMPLED: self.comparer.sampled, "bayes": self.comparer.exact}
        return tuple(
            credible(method, name, posterior.parameter(name), self.request.level)
            for method, posterior in each.items()
            if posterior
            for name in posterior.parameters
        )

    @cached_property
    @quiet
    def parts(self) -> dict[str, Probability]:
        return members.parts(self.comparer.posterior, self.time) if self.comparer.posterior else {}

    @cached_property
    @quiet
    def components(self) -> tuple[ComponentRow, ...]:
        return tuple(members.components(self.comparer, self.parts, self.time))

    @cached_property
    @quiet
    def blocks(self) -> tuple[Member, ...]:
        posterior = self.comparer.posterior
        return tuple(members.blocks(posterior, self.time, self.request.level)) if posterior else ()

    @property
    def importance(self) -> Ranked[Importance]:
        return self._importance[0]

    @cached_property
    def uncertainty(self) -> Ranked[Share]:
        return self.comparer.posterior.uncertainty(self.time) if self.comparer.posterior else Ranked("", ())

    @cached_property
    def next_test(self) -> Ranked[NextTest]:
        if (posterior := self.comparer.posterior) is None:
            return Ranked("", ())
        return posterior.next_test(self._next_tests, time=self.time, level=self.request.level)

    def __getitem__(self, key: str | tuple[str, float]) -> Estimate:
        """The estimate by this method; with several times, by ``(method, time)``."""
        return look_up(key, self.estimates, self.unavailable)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.estimates)

    def to_pandas(self, table: str = "estimates") -> "pd.DataFrame":
        """Any list in ``to_dict``, as a DataFrame."""
        return as_frame({key: rows for key, rows in self.to_dict().items() if isinstance(rows, list)}, table)

    def to_dict(self) -> Record:
        """What ``--json`` prints."""
        diagram, request = self.system.diagram, self.request
        tests = [
            {
                "block": diagram.name_of(t.block),
                "tests": t.trials.tests,
                "failures": t.trials.failures,
                "time": t.time,
            }
            for t in diagram.tests
        ]
        lists = (
            "estimates",
            "components",
            "blocks",
            "parameters",
            "unavailable",
            "checks",
            "model_checks",
            "notes",
        )
        content = {
            "format": JSON_FORMAT,
            "answer": self.answer.to_dict(),
            "cautions": self.cautions,
            "model": "diagram",
            "system": diagram.name_of(diagram.top),
            "level": request.level,
            "bound": request.bound,
            "target": request.target,
            "priors": self.system.describe_priors(),
            "block_tests": tests,
            **{name: getattr(self, name) for name in lists},
            **{name: getattr(self, name).rows for name in ("importance", "uncertainty", "next_test")},
            "sampler": self.run,
        }
        return dict(strict_json(content))

    def details(self) -> Displayed:
        """Every table and check, in full."""
        return Page(wording.in_full(self))

    def tables(self) -> list[Block]:
        return wording.in_brief(self)

    @cached_property
    def _reviews(self) -> list[review.Review]:
        return [
            review.of_component(self.system, name, self.time, self.comparer.seed)
            for name in self.system.stated
        ]

    @cached_property
    @quiet
    def _checks(self) -> tuple[Check, ...]:
        """A fit has checked the levels against each other with its own draws."""
        drawn = self.comparer.drawn
        levels = review.conflicts(self.system, drawn.alone) if drawn and self.run is None else ()
        return (*self._fitted, *levels, *(check for each in self._reviews for check in each.checks))

    @cached_property
    def _importance(self) -> tuple[Ranked[Importance], tuple[Omission, ...]]:
        try:
            return self.comparer.posterior.importance(self.time) if self.comparer.posterior else Ranked(
                "", ()
            ), ()
        except Unavailable as reason:
            return Ranked("", ()), (Omission("importance", reason.message),)
