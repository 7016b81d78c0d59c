"""Choose the columns that hold the times. A column is never chosen for its place, or for being left over."""

import re
from enum import Enum, auto
from typing import NamedTuple, NoReturn

import numpy as np

from withstand.data.reading import ages, tallies
from withstand.data.reading.column import Column, Content, digit, loose_number
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.quantities import OPEN_ENDS
from withstand.data.words.headings import INDICATORS, MEASURES, Role
from withstand.data.words.vocabulary import SENSES, Sense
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


class Axis(NamedTuple):
    shape: Shape
    columns: list[Column]


def choose(ledger: Ledger) -> Axis:
    return _stated(ledger) if ledger.times else _found(ledger)


def _stated(ledger: Ledger) -> Axis:
    columns, options = ledger.times, ledger.options
    if options.inspections or options.dates:
        if len(set(columns)) != 2 or len(columns) != 2:
            ledger.fail(
                f"{'--dates' if options.dates else '--inspections'} takes two different columns, the earlier first."
            )
        return Axis(Shape.DATES if options.dates else Shape.INSPECTIONS, columns)
    if len(columns) > 2 or len(set(columns)) < len(columns):
        ledger.fail("--columns takes one column, or two different ones for pairs.")
    if len(columns) == 1:
        return Axis(Shape.SINGLE, columns)
    if all(column.content == Content.DATE for column in columns):
        return Axis(Shape.DATES, columns)
    return _two_columns(ledger, columns) or Axis(Shape.PAIRS, columns)


def _found(ledger: Ledger) -> Axis:
    if len(ledger.sheet.columns) == 1 and ledger.spare and ledger.spare[0].content != Content.DATE:
        return Axis(Shape.SINGLE, ledger.spare[:])
    measures = [column for column in ledger.having(*MEASURES) if _may_hold_times(ledger, column)]
    lives = [column for column in measures if column.role == Role.LIFE]
    lists = [c for c in ledger.spare if c.heading.lists and c.role != Role.DATE and _is_list(c)]
    bounds = [c for c in ledger.having(Role.START, Role.END, Role.ENTRY) if _is_bound(c)]
    for group, rivals in (
        (lists, measures),
        ([*bounds, *lives], []),
        (measures, []),
        (_unnamed(ledger), measures),
    ):
        if len(group) == 2 and set(rivals) <= set(group) and (axis := _two_columns(ledger, group)):
            return axis
    ends = [column for column in bounds if column.role == Role.END and column.numeric]
    strengths, stresses, values = ([c for c in measures if c.role == role] for role in MEASURES[1:])
    if ledger.options.stresses and (stresses or strengths):
        return _one_of(ledger, stresses or strengths)
    if lives:
        return _one_of(ledger, lives + [c for c in strengths if _rivals_life(c, lives)])
    if ends and len(bounds) > 1:
        _undecided(
            ledger, [column for column in bounds if column.role != Role.ENTRY] if len(bounds) > 2 else bounds
        )
    if ends and not (stresses or strengths or values):
        return _one_of(ledger, ends + _unnamed(ledger))
    if strengths:
        return _one_of(ledger, strengths)
    if stresses or values:
        return _weakly_named(ledger, stresses or values)
    if pair := ages.find_dates(ledger):
        return Axis(Shape.DATES, pair)
    return _last_resort(ledger)


def _two_columns(ledger: Ledger, columns: list[Column]) -> Axis | None:
    """The layout of two columns whose headings belong together."""
    for first, second in (columns, columns[::-1]):
        if first.heading.lists == Role.FAILED and second.heading.lists == Role.SUSPENDED:
            tallies.refuse_trials(ledger, only_if_named=True)
            return Axis(Shape.LISTS, columns)
        if _are_limits(first, second) and len(ledger.statuses) < 2:
            return Axis(Shape.INSPECTIONS, [first, second])
        present = second.heading.says(Sense.CURRENT) or "running" in second.heading.words
        if first.heading.lists == Role.FAILED and present and first.absent.any() and second.role in MEASURES:
            return Axis(Shape.FAILED_OR_RUNNING, [first, second])
    return None


def _are_limits(first: Column, second: Column) -> bool:
    if first.role == Role.START and (second.role == Role.END or second.heading.says(Sense.END)):
        return True
    if first.heading.says(Sense.LOWER) and "lastgood" in first.heading.words:
        return second.role in (Role.LIFE, Role.END, Role.FAILED)
    # "Hours from" and "Hours to"; but not "upper bearing" and "lower bearing", which are a pair.
    bare = all(
        word in SENSES and SENSES[word] not in (Sense.THING, Sense.STRESS) for word in first.heading.words
    )
    upper = second.heading.says(Sense.UPPER) or "to" in (second.heading.words[:1] + second.heading.words[-1:])
    return bare and first.heading.says(Sense.LOWER) and upper and first.role in (*MEASURES, Role.START)


def _may_hold_times(ledger: Ledger, column: Column) -> bool:
    """Digits are enough, so that a column of times that cannot be read is an error, not passed over."""
    if column.content == Content.CLOCK and column.unit is None:
        stamp = column.heading.words in (("time",), ("zeit",), ("hora",)) or column.heading.says(Sense.FAILED)
        others = [c for c in ledger.having(Role.LIFE, Role.STRENGTH) if c is not column and c.numeric]
        return not (stamp and (others or ledger.having(Role.DATE)))
    return column.numeric or 2 * sum(bool(re.search(r"\d", v)) for v in column.distinct) > len(
        column.distinct
    )


def _is_list(column: Column) -> bool:
    """Beside "failure time", a full column of 0, 1 or 2 under "censored" is a status, not a list of times."""
    coded = column.role in INDICATORS and all(digit(value) in (0, 1, 2) for value in column.distinct)
    return (column.numeric or column.content == Content.EMPTY) and not coded


def _is_bound(column: Column) -> bool:
    return column.content != Content.CLOCK and (column.numeric or column.distinct <= OPEN_ENDS)


def _rivals_life(strength: Column, lives: list[Column]) -> bool:
    """Beside a life, a strength may be what was measured, or only describe the material."""
    explicit = any(
        life.heading.says(Sense.FAILED) or life.heading.words in (("nf",), ("cycles",)) for life in lives
    )
    varied = 2 * len(strength.distinct) > len(strength.all_cells[:2000])
    return strength.heading.says(Sense.STRENGTH) and varied and not explicit


def _unnamed(ledger: Ledger) -> list[Column]:
    """Numbers under a heading that we do not know."""
    found = [column for column in ledger.having(Role.OTHER) if column.numeric]
    return [column for column in found if not column.binary] or found


def _weakly_named(ledger: Ledger, named: list[Column]) -> Axis:
    """A stress may be the result or the test's condition. Lives scatter far more than their conditions."""
    others = [
        column
        for column in ledger.having(Role.OTHER, Role.VALUE, Role.COUNT_OR_SERIAL, Role.END, Role.FAILED)
        if column not in named and column.numeric and not column.numbered and not column.binary
        and (column.role in (Role.OTHER, Role.VALUE, Role.END) or column.numbers.max(initial=0) >= 1000)
    ]  # fmt: skip
    first = named[0]
    if first.heading.says(Sense.AGE):
        return _one_of(ledger, named)
    _refuse_unread_life(ledger)
    if ages.dated_ends(ledger):
        ages.undecided(ledger, instead=first)
    rivals = [c for c in others if c.content != Content.NUMBER or _scatter(c) > _scatter(first)]
    return _one_of(ledger, named + rivals)


def _scatter(column: Column) -> float:
    positive = column.numbers[column.numbers > 0]
    return float(positive.max() / positive.min()) if len(positive) else 1.0


def _last_resort(ledger: Ledger) -> Axis:
    """The only column that could hold times, if nothing suggests that they are elsewhere."""
    _refuse_unread_life(ledger)
    tallies.refuse_trials(ledger)
    found = _unnamed(ledger)
    found += [column for column in ledger.having(Role.CONDITION, Role.OTHER_TIME) if column.numeric]
    dated = ledger.having(Role.DATE)
    if dated and not (
        len(found) == len(dated) == 1 and _is_measured(found[0]) and not ages.is_of_service(dated[0])
    ):
        ages.undecided(ledger, instead=found[0] if len(found) == 1 else None)
    if len(found) == 1 and found[0].numbered and len(found[0].cells) > 2 and ledger.sheet.has_heading:
        found = []
    if not found:
        names = listing(column.name for column in ledger.sheet.columns)
        ledger.fail(f"no column of times was found among: {names}. Name it with --columns.")
    axis = _one_of(ledger, found)
    if found[0].role == Role.OTHER_TIME:
        ledger.caution(
            "values",
            f"The values are from {found[0]}, which does not sound like a life. Confirm it with --columns {found[0].argument}.",
        )
    return axis


def _is_measured(column: Column) -> bool:
    """Whether it cannot be a serial number."""
    return column.role != Role.OTHER_TIME and (not column.whole or column.unit is not None)


def _refuse_unread_life(ledger: Ledger) -> None:
    for column in ledger.having(Role.LIFE, Role.STRENGTH):
        if column.content != Content.CLOCK:
            ledger.fail(
                f"{column} should hold the values, but has no numbers. Fill it in, or name the right column "
                "with --columns."
            )


def _one_of(ledger: Ledger, candidates: list[Column]) -> Axis:
    if len(candidates) == 1:
        return Axis(Shape.SINGLE, candidates)
    first, *_, last = ordered = sorted(candidates, key=lambda column: column.heading.qualifier)
    if (
        [c.heading.qualifier for c in ordered] == [("1",), ("2",)]
        and first.role == last.role
        and first.heading.words[:-1] == last.heading.words[:-1] != ("column",)
    ):
        return Axis(Shape.PAIRS, ordered)
    _undecided(ledger, candidates)


def _undecided(ledger: Ledger, candidates: list[Column]) -> NoReturn:
    first, last = candidates[0], candidates[-1]
    if first.role == Role.ENTRY or last.role == Role.ENTRY:
        refuse_late_entry(ledger, first if first.role == Role.ENTRY else last)
    names = listing(f"{c.name} (column {c.number})" if c.has_twin else c.name for c in candidates)
    advice = "Name one with --columns"
    if len(candidates) == 2 and first.role == last.role and not first.has_twin and first.unit == last.unit:
        both = f"{first.argument},{last.argument}"
        if are_ordered(first, last):
            advice += f". If each unit failed between the two, use --inspections {both}"
        else:
            advice += f". If they are two components of one system, use --columns {both}"
    ledger.fail(f"the times could be in any of: {names}. {advice}.")


def are_ordered(first: Column, second: Column) -> bool:
    """Whether the first never exceeds the second."""
    low, high = (np.array([loose_number(cell) for cell in c.cells[:2000]]) for c in (first, second))
    return not np.any(low > high)


def refuse_late_entry(ledger: Ledger, column: Column) -> NoReturn:
    ledger.fail(
        f"{column} looks like the age at which units came under observation. Such late entry is not "
        f"supported, and leaving it out overstates reliability. If the times count from new and every unit "
        f"was watched from then, use --ignore {column.argument}."
    )
