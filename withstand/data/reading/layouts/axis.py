"""Choose the columns that hold the times. None is chosen for its place, or just for being left over."""

import re
from enum import Enum, auto
from typing import NamedTuple, NoReturn

import numpy as np

from withstand.data.reading.audit.unread_entry import refuse_late_entry
from withstand.data.reading.column import Column, Content, digit, loose_number
from withstand.data.reading.layouts import ages, trials
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.quantities import OPEN_ENDS
from withstand.data.words.entries import names_entry
from withstand.data.words.headings import are_limits
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.data.words.vocabulary import Sense
from withstand.errors import listing


class Shape(Enum):
    SINGLE = auto()
    PAIRS = auto()
    LISTS = auto()
    """Failure times, and suspension times."""
    FAILED_OR_RUNNING = auto()
    """The age at failure where there was one, and otherwise the present age."""
    INSPECTIONS = auto()
    DATES = auto()
    TRIALS = auto()
    """Passes and failures, with no times."""


class Axis(NamedTuple):
    shape: Shape
    columns: list[Column]


def choose(ledger: Ledger) -> Axis:
    if ledger.times:
        return _stated(ledger, ledger.times)
    if ledger.no_times or (len(ledger.sheet.columns) == 1 and trials.are_all_there_is(ledger)):
        return Axis(Shape.TRIALS, [])
    if len(ledger.sheet.columns) == len(ledger.spare) == 1 and ledger.spare[0].content != Content.DATE:
        return Axis(Shape.SINGLE, ledger.spare[:])
    measures = [column for column in ledger.having(*MEASURES) if _may_hold_times(ledger, column)]
    return _matching_two(ledger, measures) or _named(ledger, measures) or _dated(ledger) or _only_one(ledger)


def _stated(ledger: Ledger, columns: list[Column]) -> Axis:
    if ledger.options.inspections or ledger.options.dates:
        flag, shape = (
            ("--dates", Shape.DATES) if ledger.options.dates else ("--inspections", Shape.INSPECTIONS)
        )
        if not len(set(columns)) == len(columns) == 2:
            ledger.fail(f"{flag} takes two different columns, the earlier first.")
        return Axis(shape, columns)
    if len(columns) > 2 or len(set(columns)) < len(columns):
        ledger.fail("--columns takes one column, or two different ones for pairs.")
    if len(columns) == 1:
        return Axis(Shape.SINGLE, columns)
    if all(column.content == Content.DATE for column in columns):
        return Axis(Shape.DATES, columns)
    return _together(ledger, columns) or Axis(Shape.PAIRS, columns)


def _matching_two(ledger: Ledger, measures: list[Column]) -> Axis | None:
    """Two columns whose headings belong together, with no life beside them."""
    lists = [column for column in ledger.spare if _is_list(column)]
    if len(lists) == 2 and set(measures) <= set(lists) and (axis := _together(ledger, lists)):
        if period := trials.period_of_tallies(ledger, lists, _unnamed(ledger)):
            return Axis(Shape.SINGLE, [period])
        return Axis(Shape.TRIALS, []) if trials.are_tallies(ledger, lists) else axis
    lives = [column for column in measures if column.role == Role.LIFE]
    open_lives = [c for c in ledger.having(Role.LIFE) if c not in lives and c.distinct <= OPEN_ENDS]
    for group in (
        _limits(ledger) + lives,
        lives + open_lives,
        measures,
        [] if measures else _unnamed(ledger),
    ):
        if len(group) == 2 and (axis := _together(ledger, group)):
            return axis
    return None


def _together(ledger: Ledger, columns: list[Column]) -> Axis | None:
    for first, second in (columns, columns[::-1]):
        failures = first.heading.lists == Role.FAILED
        if failures and second.heading.lists == Role.SUSPENDED:
            return Axis(Shape.LISTS, columns)
        if are_limits(first.heading, second.heading) and len(ledger.statuses) < 2:
            return Axis(Shape.INSPECTIONS, [first, second])
        present = second.heading.says(Sense.CURRENT) or "running" in second.heading.words
        present = present or (failures and _is_length_of_test(second, first))
        if failures and present and first.role in MEASURES and second.role in MEASURES and first.absent.any():
            return Axis(Shape.FAILED_OR_RUNNING, [first, second])
    return None


def _is_length_of_test(column: Column, failures: Column) -> bool:
    if "test" not in column.heading.words or column.role != Role.LIFE or column.heading.says(Sense.FAILED):
        return False
    return not np.any(failures.mapped(loose_number, float) > column.mapped(loose_number, float))


def _named(ledger: Ledger, measures: list[Column]) -> Axis | None:
    """The column whose heading names what was measured."""
    lives, strengths, stresses, values = ([c for c in measures if c.role == role] for role in MEASURES)
    if ledger.options.stresses and (stresses or strengths):
        return _one_of(ledger, stresses or strengths)
    if len(lives) == 1:
        _question(ledger, lives[0])
    if lives:
        return _one_of(ledger, lives + [c for c in strengths + values if _rivals_life(c, lives[0])])
    if strengths:
        return _one_of(ledger, strengths)
    if stresses or values:
        return _one_of(ledger, (stresses or values) + _rivals_of_vague(ledger, (stresses or values)[0]))
    ends = [column for column in _limits(ledger) if column.role == Role.END and column.numeric]
    return _one_of(ledger, _limits(ledger) + _unnamed(ledger)) if ends else None


def _dated(ledger: Ledger) -> Axis | None:
    return Axis(Shape.DATES, pair) if (pair := ages.find_dates(ledger)) else None


def _only_one(ledger: Ledger) -> Axis:
    """The only column that could hold times, if nothing suggests that they are elsewhere."""
    _refuse_unread_life(ledger)
    if trials.are_all_there_is(ledger):
        return Axis(Shape.TRIALS, [])
    found = _unnamed(ledger) + [c for c in ledger.having(Role.CONDITION, Role.OTHER_TIME) if c.numeric]
    found += _large_counts(ledger) if found or ledger.conditions else []
    found = found or [c for c in ledger.having(Role.LABEL, Role.GROUP, Role.ENTRY) if _is_misnamed(c)]
    only = found[0] if len(found) == 1 else None
    certain = only and only.role != Role.OTHER_TIME and (not only.whole or only.unit is not None)
    if (dated := ledger.having(Role.DATE)) and (
        not certain or len(dated) > 1 or ages.is_of_service(dated[0])
    ):
        ages.undecided(ledger, instead=only)
    if not found or (
        only and only.numbered and len(only.cells) > 2 and not certain and ledger.sheet.has_heading
    ):
        names = listing(column.name for column in ledger.sheet.columns)
        ledger.fail(
            f"no column of times was found among: {names}. Name it with --columns. {trials.IF_NO_TIMES}"
        )
    if only and not certain and ledger.sheet.has_heading:
        _caution_on_choice(ledger, only, "which is not a known name for a life or a strength")
    return _one_of(ledger, found)


def _one_of(ledger: Ledger, candidates: list[Column]) -> Axis:
    if len(candidates) == 1:
        return Axis(Shape.SINGLE, candidates)
    ordered = sorted(candidates, key=lambda column: column.heading.qualifier)
    numbered = [column.heading.qualifier for column in ordered] == [("1",), ("2",)]
    if numbered and ordered[0].role == ordered[1].role and ledger.sheet.has_heading:
        return Axis(Shape.PAIRS, ordered)
    return _undecided(ledger, candidates)


def _undecided(ledger: Ledger, candidates: list[Column]) -> NoReturn:
    for column in candidates:
        if column.role == Role.ENTRY:
            refuse_late_entry(ledger, column)
    first, last = candidates[0], candidates[-1]
    advice = "Name one with --columns"
    if len(candidates) == 2 and (first.role, first.unit) == (last.role, last.unit) and not first.has_twin:
        low, high = (np.array([*map(loose_number, column.cells[:2000])]) for column in candidates)
        both = f"{first.argument},{last.argument}"
        if np.any(low > high):
            advice += f". If they are two components of one system, use --columns {both}"
        else:
            advice += f". If each unit failed between the two, use --inspections {both}"
    ledger.fail(f"the times could be in any of: {listing(column.title for column in candidates)}. {advice}.")


def _may_hold_times(ledger: Ledger, column: Column) -> bool:
    """Digits are enough, so that times that cannot be read are an error, and are not passed over."""
    if column.content == Content.CLOCK and column.unit is None:
        stamp = column.heading.words in (("time",), ("zeit",)) or column.heading.says(Sense.FAILED)
        others = [c for c in ledger.having(Role.LIFE, Role.STRENGTH) if c is not column and c.numeric]
        return not (stamp and (others or ledger.having(Role.DATE)))
    return column.numeric or 2 * sum(bool(re.search(r"\b\d", v)) for v in column.distinct) > len(
        column.distinct
    )


def _is_list(column: Column) -> bool:
    """Beside "failure time", a column of 0, 1 or 2 under "censored" is a status, not a list of times."""
    coded = column.role in INDICATORS and all(digit(value) in (0, 1, 2) for value in column.distinct)
    filled = column.content in (Content.NUMBER, Content.DURATION, Content.CLOCK, Content.EMPTY)
    return bool(column.heading.lists) and filled and not coded


def _limits(ledger: Ledger) -> list[Column]:
    found = [c for c in ledger.having(Role.START, Role.END, Role.ENTRY) if not names_entry(c.heading)]
    return [c for c in found if c.content != Content.CLOCK and (c.numeric or c.distinct <= OPEN_ENDS)]


def _unnamed(ledger: Ledger) -> list[Column]:
    """Numbers under a heading that we do not know."""
    found = [column for column in ledger.having(Role.OTHER) if column.numeric]
    return [column for column in found if not column.binary] or found


def _large_counts(ledger: Ledger) -> list[Column]:
    """In fatigue N is a life, and under "breakdown" may stand its time."""
    counts = [c for c in ledger.having(Role.COUNT_OR_SERIAL) if c.whole and c.numbers.min() >= 100]
    failures = [c for c in ledger.having(Role.FAILED) if not c.heading.counts_failures]
    return counts + [column for column in failures if np.all(column.numbers > 2) and len(column.numbers)]


def _is_misnamed(column: Column) -> bool:
    """Whether a heading such as "Pump" or "Installed hours" stands over measurements after all."""
    if column.role == Role.ENTRY:
        return column.heading.words[0] == "installed" and column.unit is not None
    return (
        column.numeric
        and not column.whole
        and not column.heading.says(Sense.LABEL, Sense.NUMBER)
        and len(column.numbers) > 0
    )


def _question(ledger: Ledger, life: Column) -> None:
    """The only time in a table may still be that of something else."""
    if outage := ages.start_of_outage(ledger, life):
        ledger.fail(
            f"beside {outage}, {life} looks like the time that a unit was down. Add a column with the time "
            f"that it ran before each failure. If these are such times, use --columns {life.argument}."
        )
    if ages.belie(ledger, life):
        ages.undecided(ledger, instead=life)
    if life.unit is None and len(life.heading.words) > 1 and not life.heading.says(Sense.FAILED):
        for column in _unnamed(ledger):
            if not column.numbered and _scatter(column) > 5 * _scatter(life):
                _caution_on_choice(ledger, life, f"and not from {column}")


def _rivals_life(column: Column, life: Column) -> bool:
    """Beside a time, an age or a strength may be what was measured, or only describe the unit."""
    if life.heading.says(Sense.FAILED) or life.heading.words in (("nf",), ("cycles",)):
        return False
    if column.heading.says(Sense.AGE):
        return life.heading.is_vague
    return column.heading.says(Sense.STRENGTH) and 2 * len(column.distinct) > len(column.all_cells[:2000])


def _rivals_of_vague(ledger: Ledger, named: Column) -> list[Column]:
    """A stress may be the result or the test's condition. Lives scatter far more than their conditions."""
    if named.heading.says(Sense.AGE):
        return []
    _refuse_unread_life(ledger)
    if ages.dated_ends(ledger):
        ages.undecided(ledger, instead=named)
    others = [
        c for c in ledger.having(Role.OTHER, Role.VALUE, Role.END) if c.numeric and c.role != named.role
    ]
    logs = [
        c
        for c in ledger.having(Role.OTHER_TIME, Role.ASIDE)
        if c.numeric and {"log", "ln"} & set(c.heading.words) and not c.heading.says(Sense.STRESS)
    ]
    wider = [
        column
        for column in others + _large_counts(ledger)
        if not (column.numbered or column.binary)
        and (column.content != Content.NUMBER or _scatter(column) > _scatter(named))
    ]
    is_set = named.whole or 3 * len(named.distinct) <= 2 * len(named.numbers)
    rivals = logs + [column for column in wider if _is_likely_life(column, named, is_set)]
    if doubtful := [column for column in wider if column not in rivals and _scatter(column) > 2]:
        _caution_on_choice(ledger, named, f"and not from {doubtful[0]}")
    return rivals


def _is_likely_life(column: Column, stress: Column, is_set: bool) -> bool:
    if column.unit or column.role == Role.VALUE or column.content != Content.NUMBER:
        return True
    large, wide = bool(column.numbers.max() >= 100), _scatter(column) > 10 * _scatter(stress)
    return sum([large, wide, is_set]) >= 2


def _caution_on_choice(ledger: Ledger, column: Column, doubt: str) -> None:
    other = f" {trials.IF_NO_TIMES}" * bool(trials.of_verdicts(ledger) or ledger.having(Role.TESTED))
    ledger.caution(
        "values",
        f"The values were taken from {column}, {doubt}. Confirm it with --columns {column.argument}.{other}",
    )


def _scatter(column: Column) -> float:
    positive = column.numbers[column.numbers > 0]
    return float(positive.max() / positive.min()) if len(positive) else 1.0


def _refuse_unread_life(ledger: Ledger) -> None:
    for column in ledger.having(Role.LIFE, Role.STRENGTH):
        if column.content != Content.CLOCK:
            ledger.fail(
                f"{column} should hold the values, but has no numbers. Fill it in, or name the right column "
                "with --columns."
            )
