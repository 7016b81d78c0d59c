"""A forecast of failures in a fleet, from the posterior and from the MLE.

See Escobar and Meeker, "Statistical Prediction Based on Censored Life Data".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from withstand import limits, validate
from withstand.checks import Caution
from withstand.errors import Unavailable, WithstandError, counted, unknown_name
from withstand.estimators.answer import brief
from withstand.estimators.answer.sentences import unit_of
from withstand.estimators.assumptions import FAR
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import SAMPLED, Posterior
from withstand.estimators.results import Omission
from withstand.figures import amount, as_given, percent
from withstand.models.parameters import MAIN, Params
from withstand.numerics.ops import quiet
from withstand.questions.fleet import Fleet
from withstand.records import Record, strict_json
from withstand.tables import Block, Displayed, Paragraph, Table

PLUG_IN = "mle"
_ABOUT = {SAMPLED: "quote this", PLUG_IN: "too narrow: it takes the fitted model as exact"}
_ABOUT_LIVES = ("life past the data", "before entry")
"""Cautions on a life from new, which a forecast does not use."""


@dataclass(frozen=True)
class Prediction:
    """The number of failures after the further time ``since`` and up to ``next``, by one method."""

    method: str
    next: float
    running: int
    mean: float
    median: int
    lower: int
    upper: int
    none: float
    """The chance that there is no failure."""
    since: float = 0.0


@dataclass(frozen=True, repr=False)
class Forecast(Displayed):
    """How many running units will fail. Index it by method, or with several times by ``(method, next)``.

    ``mean``, ``median``, ``lower`` and ``upper`` are the posterior's, for the longest time.
    """

    fleet: Fleet
    times: tuple[float, ...]
    level: float
    params: dict[str, Params] = field(compare=False)
    """By method."""
    comparison: Comparison
    """The fit behind it, with its checks."""
    unavailable: tuple[Omission, ...] = ()

    @quiet
    def predict(self, method: str, until: float, since: float = 0.0) -> Prediction:
        count, tail = self.fleet.count(self.params[method], since, until), (1 - self.level) / 2
        median, lower, upper = map(count.quantile, (0.5, tail, 1 - tail))
        return Prediction(
            method, until, self.fleet.running, count.mean, median, lower, upper, count.at_most(0), since
        )

    @cached_property
    def rows(self) -> tuple[Prediction, ...]:
        """From now until each time."""
        return tuple(self.predict(method, time) for time in self.times for method in self.params)

    @cached_property
    def periods(self) -> tuple[Prediction, ...]:
        """From each time to the next. Their limits cannot be added up."""
        ends = pairwise((0.0, *self.times)) if len(self.times) > 1 else ()
        return tuple(self.predict(SAMPLED, until, since) for since, until in ends)

    def __getitem__(self, key: str | tuple[str, float]) -> Prediction:
        method, time = key if isinstance(key, tuple) else (key, self.times[-1])
        for omission in self.unavailable:
            if omission.method == method:
                raise Unavailable(f"There is no {method} forecast: {omission.reason}.")
        found = {(row.method, row.next): row for row in self.rows}
        if (method, time) not in found:
            raise unknown_name("key", key, map(repr, found))
        return found[method, time]

    @property
    def mean(self) -> float:
        return self[SAMPLED].mean

    @property
    def median(self) -> int:
        return self[SAMPLED].median

    @property
    def lower(self) -> int:
        return self[SAMPLED].lower

    @property
    def upper(self) -> int:
        return self[SAMPLED].upper

    @property
    def unit(self) -> str:
        return unit_of(self.comparison.problem)

    @property
    def sentences(self) -> list[str]:
        fleet, row = self.fleet, self[SAMPLED]
        running, covered = "still running", ""
        if fleet.warranty < float("inf"):
            running += " under warranty"
            covered = f" and before it ends, at {as_given(fleet.warranty, self.unit)}"
        return [
            f"Of {counted(fleet.running, 'unit')} {running}, about {_expected(row.mean)} will fail in "
            f"the next {as_given(row.next, self.unit or 'units of time')}{covered}.",
            f"With {percent(self.level)} probability it will be {row.lower:,} to {row.upper:,}.",
        ]

    @property
    def notes(self) -> list[str]:
        past = (
            f" That leaves out {self.fleet.past_warranty:,} past the warranty."
            if self.fleet.past_warranty
            else ""
        )
        return [f"Every suspended unit is taken to run on for the whole time, and none to be replaced.{past}"]

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        found = [each for each in self.comparison.cautions if each.name not in _ABOUT_LIVES]
        latest = self.comparison.problem.data[MAIN].latest
        if (oldest := min(self.fleet.ages.max() + self.times[-1], self.fleet.warranty)) > FAR * latest > 0:
            detail = (
                f"The forecast runs to an age of {as_given(oldest, self.unit)}, far beyond the data, which "
                f"end at {as_given(latest, self.unit)}. It rests on the model's form: compare families."
            )
            found.append(Caution("forecast time", detail))
        return tuple(found)

    def to_dict(self) -> Record:
        """What ``withstand forecast --json`` prints."""
        fitted = self.comparison.to_dict()
        kept = (
            "format",
            "model",
            "level",
            "data",
            "priors",
            "parameters",
            "checks",
            "model_checks",
            "sampler",
        )
        content = {
            "forecast": self.rows, "periods": self.periods, "warranty": self.fleet.warranty,
            "text": " ".join(self.sentences), "cautions": self.cautions, "unavailable": self.unavailable,
            "notes": self.notes,
        }  # fmt: skip
        return {name: fitted[name] for name in kept} | dict(strict_json(content))

    def count_tables(self) -> list[Table]:
        def cells(row: Prediction) -> list[str]:
            return [_expected(row.mean), f"{row.median:,}", f"{row.lower:,} to {row.upper:,}"]

        header = ["expected", "median", f"{percent(self.level)} interval", ""]
        totals = [
            [
                as_given(row.next, self.unit) * (row.method == SAMPLED),
                row.method,
                *cells(row),
                _ABOUT[row.method],
            ]
            for row in self.rows
        ]
        periods = [
            [f"{as_given(row.since)} to {as_given(row.next, self.unit)}", *cells(row), ""]
            for row in self.periods
        ]
        return [
            Table("", totals, ["next", "method", *header]),
            Table("In each period (the intervals do not add up)", periods, ["", *header]),
        ]

    def tables(self) -> list[Block]:
        table = self.comparison
        notes = (*brief.reading_notes(table), *(f"Note: {note}" for note in self.notes))
        missing = (f"Note: there is no {each.method} row: {each.reason}." for each in self.unavailable)
        return [
            brief.inputs(table),
            Paragraph(self.sentences),
            brief.warnings(table, self.cautions),
            *self.count_tables(),
            brief.parameters(replace(table, derived=())),
            Paragraph([*notes, *missing]),
        ]


def _expected(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 100 else amount(mean, digits=2 if mean < 10 else 3)


def checked_times(further: float | Sequence[float], periods: int | None = None) -> tuple[float, ...]:
    times = sorted({validate.positive("next", each) for each in validate.listed(further)})
    if not times or (periods is not None and len(times) > 1):
        raise WithstandError(
            "Give how far to look ahead: one or more times, or one time and a number of periods."
        )
    if periods is not None:
        times = [times[0] * (i + 1) for i in range(validate.whole("periods", periods, 1, limits.PERIODS))]
    validate.whole("The number of times", len(times), 1, limits.PERIODS)
    return tuple(times)


def forecast(posterior: Posterior, table: Comparison, fleet: Fleet, times: tuple[float, ...]) -> Forecast:
    params, unavailable = {SAMPLED: posterior.params}, []
    try:
        params[PLUG_IN] = table.quoter.analysis.once(MaximumLikelihood).with_lot_effects
    except Unavailable as reason:
        unavailable.append(Omission(PLUG_IN, reason.message))
    return Forecast(fleet, times, table.request.level, params, table, tuple(unavailable))
