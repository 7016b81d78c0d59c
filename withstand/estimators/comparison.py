"""The result of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from withstand.checks import Caution, Check
from withstand.errors import Unavailable, unknown_name
from withstand.estimators.answer import brief, cases, full, verdict
from withstand.estimators.answer.cases import Case
from withstand.estimators.answer.cautions import cautions
from withstand.estimators.answer.field_cautions import field_cautions
from withstand.estimators.answer.hopeful_bounds import hopeful_bounds
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.verdict import Answer
from withstand.estimators.experts import Weight
from withstand.estimators.goodness import goodness_of_fit
from withstand.estimators.intervals import Confidence
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, Omission, ParameterEstimate
from withstand.hints import for_caller
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.numerics.ops import quiet
from withstand.records import JSON_FORMAT, Record, strict_json
from withstand.systems.mission import Mission
from withstand.tables import Block, Displayed, Page, Paragraph

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Every method's answer side by side. Index it by method, as in ``comparison["mle"]``.

    Examples
    --------
    >>> table = compare(Exponential(), [8.2, 3.6, 20.4, 0.9], time=2, target=0.5)
    >>> table.answer.verdict, round(table["mle"].reliability, 3)
    ('demonstrated', 0.785)
    """

    quoter: Quoter
    request: Request
    estimates: tuple[Estimate, ...]
    parameters: tuple[ParameterEstimate, ...] = ()
    derived: tuple[ParameterEstimate, ...] = ()
    if_independent: tuple[Estimate, ...] = ()
    unavailable: tuple[Omission, ...] = ()
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    model_checks: tuple[Check, ...] = ()
    sensitivity: tuple[Record, ...] = ()
    run: Record | None = None
    other_cautions: tuple[Caution, ...] = ()
    levels: tuple[Request, ...] = ()
    """The request for each level of the groups that were left open. ``request`` is the weakest's."""
    law_unchecked: str = ""
    experts: tuple[Weight, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(for_caller, self.notes)))

    @cached_property
    @quiet
    def answer(self) -> Answer:
        """The estimate, the one bound to quote, and the verdict."""
        return verdict.with_reservations(self._judged, () if self.target is None else self.cautions)

    @cached_property
    def _judged(self) -> Answer:
        """Before any caution has had its say."""
        return verdict.answer(
            self.quoter, self.request, self.estimates, self.derived, self.all_checks, len(self.levels) > 1
        )

    @cached_property
    @quiet
    def cautions(self) -> tuple[Caution, ...]:
        """All that a reviewer should be told, failed checks included."""
        return (
            *cautions(self.quoter, self.request, self._judged, self.estimates, self.all_checks),
            *hopeful_bounds(self.quoter, self.levels or [self.request], self._judged),
            *field_cautions(
                self.quoter, self.request, self._judged, self.parameters, self.cases, self.law_unchecked
            ),
            *self.other_cautions,
        )

    @cached_property
    @quiet
    def cases(self) -> tuple[Case, ...]:
        """The answer for each group and each lot, with each failure mode removed, and with no threshold."""
        return tuple(cases.cases(self.quoter, self.request, self.levels))

    @cached_property
    def all_checks(self) -> list[Check]:
        """With the test of fit, which speaks up even where it is not listed."""
        checks = [*self.checks, *self.model_checks]
        for part in self.problem.data if self.problem.free else ():
            with suppress(Unavailable):
                checks.append(goodness_of_fit(self.quoter.analysis, part))
        return list(dict.fromkeys(checks))

    @property
    def problem(self) -> Problem:
        return self.quoter.problem

    @property
    def confidence(self) -> Confidence:
        return self.request.confidence

    @property
    def target(self) -> float | None:
        return self.request.target

    @property
    def missions(self) -> list[Mission]:
        return self.request.missions(self.problem.model)

    @property
    def system(self) -> str | None:
        return next((str(mission.structure) for mission in self.missions), None)

    def __getitem__(self, key: str | tuple[str, float]) -> Estimate:
        """The estimate by this method; with several times, by ``(method, time)``."""
        return look_up(key, self.estimates, self.unavailable)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.estimates)

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """``"estimates"``, ``"parameters"``, ``"lives"``, or any other list in ``to_dict``, as a DataFrame.

        By default it is the estimates, or the parameters and lives if no question was asked.
        """
        tables = {key: rows for key, rows in self.to_dict().items() if isinstance(rows, list)}
        lives = {life.name for life in self.request.lives(self.problem.model)}
        tables["lives"] = [row for row in tables["derived"] if row["name"] in lives]
        if table is None:
            return as_frame({"": tables["estimates"] or tables["parameters"] + tables["lives"]}, "")
        return as_frame(tables, table)

    def to_dict(self) -> Record:
        """What ``--json`` prints."""
        problem, model = self.problem, self.problem.model
        facts = {part: data.facts() for part, data in problem.data.items()}
        lists = (
            "estimates",
            "parameters",
            "derived",
            "if_independent",
            "cases",
            "unavailable",
            "checks",
            "model_checks",
            "experts",
        )
        content = {
            "format": JSON_FORMAT,
            "answer": self.answer.to_dict(),
            "cautions": self.cautions,
            "model": model.name,
            "stress_model": model.parts[STRESS].name if model.under_stress else None,
            "system": self.system,
            "level": self.confidence.level,
            "bound": self.confidence.bound,
            "target": self.target,
            "data": facts.get(MAIN),
            "stress_data": facts.get(STRESS),
            "priors": problem.describe(),
            **{name: getattr(self, name) for name in lists},
            "sensitivity": list(self.sensitivity),
            "notes": list(self.notes),
            "sampler": self.run,
        }
        return dict(strict_json(content))

    def details(self) -> Displayed:
        """Every table and check, in full."""
        return Page(
            [brief.inputs(self), Paragraph(self.answer.sentences), brief.warnings(self), *full.blocks(self)]
        )

    def tables(self) -> list[Block]:
        return brief.blocks(self)


def look_up(
    key: str | tuple[str, float], estimates: Sequence[Estimate], unavailable: Sequence[Omission]
) -> Estimate:
    method, time = key if isinstance(key, tuple) else (key, None)
    found = [e for e in estimates if e.method == method and time in (None, e.time)]
    if len(found) > 1:
        raise unknown_name("key", key, [repr((e.method, e.time)) for e in found])
    if found:
        return found[0]
    for omission in unavailable:
        if omission.method == method:
            raise Unavailable(f"There is no {method} estimate: {omission.reason}.")
    raise unknown_name("method", key, dict.fromkeys(e.method for e in estimates))


def as_frame(tables: Mapping[str, list[Record]], name: str) -> "pd.DataFrame":
    import pandas as pd

    if name not in tables:
        raise unknown_name("table", name, tables)
    return pd.DataFrame(tables[name])
