"""The numbers in columns, on one axis and in one unit."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import chain
from typing import cast

import numpy as np

from withstand.data.reading.column import Column, Content
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import numerals, written
from withstand.data.words.roles import MEASURES, Role
from withstand.data.words.states import State
from withstand.data.words.units import DAYS, HOURS, MINUTES, Unit, unit_of
from withstand.errors import listing
from withstand.numerics.ops import Array

OPEN_ENDS = frozenset(["", "*", ".", "-", "inf", "+inf", "-inf", "infinity", "∞", "open", "na", "n/a", "nan"])
_TIMES = ("time", "start", "end", "failures", "suspensions")
_NOT_A_NUMBER = (
    "it must be a finite number. Enter the value at which the unit failed or, if it did not, at which it was "
    "last seen working."
)


@dataclass(frozen=True)
class Values:
    numbers: Array
    """NaN where a cell is open."""
    states: Array
    """What each cell's mark says. Without one it is FAILED."""
    unit: Unit | None = None
    earliest: Array | None = None
    """The lower ends of ranges such as 100-200, and NaN elsewhere."""

    @property
    def marked(self) -> Array:
        return np.asarray(self.states != State.FAILED)

    def converted(self, unit: Unit) -> "Values":
        assert self.unit is not None
        earliest = None if self.earliest is None else self.earliest * self.unit.size / unit.size
        return Values(self.numbers * self.unit.size / unit.size, self.states, unit, earliest)


def measured(
    ledger: Ledger, columns: dict[str, Column], open_ends: frozenset[str] | None = None
) -> list[Values]:
    """Take columns of times, each for its purpose. Cells among ``open_ends`` hold no value."""
    for purpose, column in columns.items():
        ledger.require_unmerged(ledger.take(purpose, column))
    entry = [ledger.entry] if ledger.entry and ledger.entry.numeric else []
    mark = _decimal_mark(ledger, [*columns.values(), *entry])
    unit_column = _unit_column(ledger, list(columns.values()))
    found = [_values(ledger, column, mark, unit_column, open_ends) for column in columns.values()]
    units = {values.unit for values in found if values.unit}
    if len(units) > 1 and len({unit.dimension for unit in units}) == 1:
        smallest = _smallest(ledger, units)
        return [values.converted(smallest) for values in found]
    return found


def beside_times(ledger: Ledger, purpose: str, column: Column) -> Values:
    """Take a column that is written as the times were: with their decimal mark and their column of units."""
    times = [used for job, used in ledger.used if job in _TIMES]
    stated = next((used for job, used in ledger.used if job == "unit" and not column.unit), None)
    return _values(
        ledger, ledger.take(purpose, column), _decimal_mark(ledger, [*times, column]), stated, None
    )


def plain(ledger: Ledger, purpose: str, column: Column, blank_is_zero: bool = False) -> Array:
    """Take a column of numbers of units."""
    ledger.require_unmerged(ledger.take(purpose, column))
    if blank_is_zero:
        cells = ["0" if cell in ("", "-") else cell for cell in column.cells]
        column = replace(column, cells=cells, all_cells=cells)
    numbers, states, _ = _bare_numbers(column, _decimal_mark(ledger, [column]))
    ledger.reject(~np.isfinite(numbers), column, "it must be a number of units. Correct the value.")
    ledger.reject(states != State.FAILED, column, "a censoring mark has no meaning here. Remove it.")
    return numbers


def unit_name(found: list[Values]) -> str:
    """The unit, if all columns that have values agree on it."""
    units = {values.unit for values in found if not np.isnan(values.numbers).all()}
    unit = units.pop() if len(units) == 1 else None
    return unit.name if unit else ""


def _decimal_mark(ledger: Ledger, columns: list[Column]) -> str:
    if ledger.options.decimal is not None:
        return numerals.stated_mark(ledger.options.decimal)
    cells = columns[0].all_cells if len(columns) == 1 else [*chain(*(c.all_cells for c in columns))]
    typed = any(column.types != {str} for column in columns)
    texts = [cell for cell in cells if isinstance(cell, str)] if typed else cast(list[str], cells)
    mark, notes = numerals.decimal_mark(texts, ledger.sheet.separator, ledger.sheet.origin)
    ledger.notes += notes
    return mark


def _bare_numbers(column: Column, mark: str) -> tuple[Array, Array, list[int]]:
    """Numbers without a unit, their marks, and the indices of the other cells."""
    cells = column.cells
    states = np.full(len(cells), State.FAILED, np.int8)
    if column.types == {float}:
        numbers = np.array(cells, float)
    elif column.types == {str}:
        numbers = numerals.plain_numbers(cast(list[str], cells), mark)
    else:
        numbers = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    for index in np.flatnonzero(np.isnan(numbers)).tolist():
        if isinstance(cell := cells[index], str) and cell:
            bare, states[index] = numerals.split_mark(cell)
            numbers[index] = numerals.number_of(bare, mark)
    return numbers, states, np.flatnonzero(np.isnan(numbers)).tolist()


def _values(
    ledger: Ledger, column: Column, mark: str, unit_column: Column | None, open_ends: frozenset[str] | None
) -> Values:
    numbers, states, others = _bare_numbers(column, mark)
    is_open = np.isinf(numbers) & ("inf" in (open_ends or ()))
    earliest = np.full(len(numbers), np.nan) if others else None
    leading = MINUTES if column.unit == MINUTES else HOURS
    units: dict[int, Unit] = {}
    if others and "" in (open_ends or ()):
        is_open |= column.blank
        others = np.flatnonzero(np.isnan(numbers) & ~is_open).tolist()
    for index in others:
        cell = column.cells[index]
        if isinstance(cell, timedelta):
            numbers[index], units[index] = cell / timedelta(hours=1), HOURS
        elif isinstance(cell, str) and open_ends and cell.lower() in open_ends:
            is_open[index], states[index] = True, State.FAILED
        elif isinstance(cell, str) and (short := _abbreviated(column, cell, mark)):
            numbers[index] = short
        elif isinstance(cell, str) and earliest is not None and (parts := written.take_apart(cell, leading)):
            states[index], earliest[index] = parts.state, numerals.number_of(parts.earliest, mark)
            numbers[index], unit = _added_up(parts, mark, leading)
            if unit:
                units[index] = unit
    dated = "it is a date. Name two columns of dates with --dates, or format a duration as [h]:mm."
    ledger.reject(
        ~np.isfinite(numbers) & ~is_open, column, dated if column.content == Content.DATE else _NOT_A_NUMBER
    )
    numbers[is_open] = np.nan
    if unit_column:
        _add_stated_units(ledger, column, unit_column, units, is_open)
    if not units:
        return Values(numbers, states, column.unit, earliest)
    unit, factors = _one_unit(ledger, column, units, is_open)
    if column.content == Content.CLOCK and not column.unit and str(column.cells[0]).count(":") == 1:
        ledger.caution(
            "unit",
            f"{column.cells[0]} was read as hours and minutes. For minutes and seconds, add (mm:ss) to the "
            "heading.",
        )
    return Values(numbers * factors, states, unit, None if earliest is None else earliest * factors)


def _abbreviated(column: Column, cell: str, mark: str) -> float | None:
    """120k or 1.2M, under a heading that rules out kelvins, minutes and a second multiplier."""
    found = re.fullmatch(r"([\d.,]+) ?([kKM])", numerals.split_mark(cell)[0])
    unit = column.unit.name if column.unit else ""
    if not found or unit not in ("cycles", "revolutions", *(("hours", "km", "miles") * (found[2] != "M"))):
        return None
    return round(numerals.number_of(found[1], mark) * (1e6 if found[2] == "M" else 1e3), 6)


def _added_up(parts: written.Written, mark: str, leading: Unit) -> tuple[float, Unit | None]:
    number, unit = parts.terms[0]
    if len(parts.terms) == 1:
        return numerals.number_of(number, mark), unit
    # In 1,234:30 the comma groups digits, and in 0:01:02,5 it is the decimal mark.
    read = numerals.value_of if parts.clock else lambda text: numerals.number_of(text, mark)
    finest = parts.terms[-1][1] or leading
    unit = finest if finest.size > DAYS.size else leading
    return sum(read(number) * each.size for number, each in parts.terms if each) / unit.size, unit


def _one_unit(ledger: Ledger, column: Column, units: dict[int, Unit], is_open: Array) -> tuple[Unit, Array]:
    """The column's unit, and what each cell is multiplied by."""
    seen, rows = set(units.values()), np.arange(len(is_open))
    first = column.unit or next(iter(units.values()))
    strange = [index for index, unit in units.items() if unit.dimension != first.dimension]
    ledger.reject(
        np.isin(rows, strange), column, f"it cannot be converted to {first.name}. Use one kind of unit."
    )
    bare = ~is_open & ~np.isin(rows, list(units))
    if bare.any() and not column.unit:
        # A unit on the first value is for all of them. On a later one, it marks an exception.
        in_doubt = len(seen) > 1 or bare[~is_open][0] or not first.measures_life or first.name == "seconds"
        ledger.reject(
            bare & in_doubt,
            column,
            "it has no unit, and others have one. Give every value its unit, or none.",
        )
        ledger.notes.append(f"values without a unit were read as {first.name}")
    target = column.unit or _smallest(ledger, seen)
    if column.unit and seen != {target} and column.types == {str}:
        ledger.notes.append(f"values in {_names(seen - {target})} were converted to {target.name}")
    factors = np.ones(len(rows))
    factors[list(units)] = [unit.size / target.size for unit in units.values()]
    return target, factors


def _smallest(ledger: Ledger, units: set[Unit]) -> Unit:
    smallest = min(units, key=lambda unit: unit.size)
    if len(units) > 1:
        ledger.mixed_units = True
        ledger.notes.append(
            f"values in {_names(units - {smallest})} were converted to {smallest.name}, the smallest unit"
        )
    return smallest


def _names(units: set[Unit]) -> str:
    return listing(sorted(unit.name for unit in units))


def _add_stated_units(
    ledger: Ledger, column: Column, stated: Column, units: dict[int, Unit], is_open: Array
) -> None:
    found = stated.mapped(unit_of, object)
    unknown = np.array([unit is None and index not in units for index, unit in enumerate(found)]) & ~is_open
    waiver = f"Correct it or, if the column is not about {column}, use --ignore {stated.argument}."
    ledger.reject(unknown, stated, f"that is no unit that can be converted. {waiver}")
    if column.unit and column.unit not in set(found):
        ledger.fail(f"{stated} disagrees with the unit in the heading {column}. {waiver}")
    for index in np.flatnonzero(~is_open).tolist():
        units.setdefault(index, found[index])


def _unit_column(ledger: Ledger, times: list[Column]) -> Column | None:
    """The column that gives the unit of these times."""
    found = [column for column in ledger.having(Role.UNIT) if _is_about(ledger, column, times)]
    if len(found) > 1:
        ledger.fail(
            f"both {found[0]} and {found[1]} hold units. Set aside the one that is not about {times[0]} with "
            "--ignore."
        )
    return ledger.take("unit", found[0]) if found else None


def _is_about(ledger: Ledger, stated: Column, times: list[Column]) -> bool:
    time, units = times[0], {unit for level in stated.levels if (unit := unit_of(level))}
    if not units:
        return (
            len(stated.levels) > 1
            and time.unit is None
            and time.content == Content.NUMBER
            and _follows(ledger, stated, times)
        )
    lives = {unit.measures_life for unit in units}
    if time.role in (Role.LIFE, Role.START, Role.END) and True not in lives:
        return False
    if time.role in (Role.STRENGTH, Role.STRESS) and False not in lives:
        return False
    if time.unit and time.unit.dimension not in {unit.dimension for unit in units}:
        return False
    if _follows(ledger, stated, times) and (stated.heading.role != Role.OTHER or not time.unit):
        return True
    if len(units) > 1 and not time.unit and not _named_after(stated, ledger.spare + ledger.groupings):
        ledger.fail(
            f"{stated} holds several units ({_names(units)}). If they are those of {time}, move the column "
            f"next to it and call it 'Time unit'; if not, use --ignore {stated.argument}."
        )
    return False


def _follows(ledger: Ledger, stated: Column, times: list[Column]) -> bool:
    """Whether no other column of numbers has a better claim to these units."""
    if _named_after(stated, times):
        return True
    rivals = [c for c in ledger.having(Role.OTHER_TIME, Role.CONDITION, Role.OTHER, *MEASURES) if c.numeric]
    rivals += [column for column in ledger.conditions.values() if column.numeric]
    return not _named_after(stated, ledger.spare + rivals) and all(
        c.number != stated.number - 1 for c in rivals
    )


def _named_after(stated: Column, columns: list[Column]) -> bool:
    subject = set(stated.heading.words) - {"unit", "units", "uom", "of"}
    return bool(subject) and any(c is not stated and subject == set(c.heading.words) for c in columns)
