"""Test conditions: numbers in one unit where every cell is a number, and otherwise labels."""

import re
from typing import NamedTuple, cast

import numpy as np

from withstand.data.circumstances import Condition
from withstand.data.reading import names
from withstand.data.reading.column import Column, Content
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import numerals
from withstand.data.reading.notation.cells import Cell, text_of
from withstand.data.words.roles import Role
from withstand.data.words.settings import SCALES, TEMPERATURE, SettingUnit, setting_unit
from withstand.data.words.units import temperature_unit
from withstand.errors import listing
from withstand.numerics.ops import Array

_SETTING = re.compile(r"([+-]?[.,]?\d(?:[\d.,'\u2019 ]*\d)?(?:[eE][+-]?\d+)?)\s?((?:[^\W\d]|[°˚%℃℉]).*)?")
_UNIT_WORDS = frozenset(["unit", "units", "uom", "einheit", "scale"])
_EVIDENCE = 2_000


class Setting(NamedTuple):
    """A cell taken apart. Its number stays text until the column's decimal mark is known."""

    number: str | float
    symbol: str = ""


def read(ledger: Ledger) -> tuple[dict[str, Condition], tuple[tuple[str, str], ...]]:
    """Each condition under the name that the user gave it, and the scales of the temperatures."""
    found = {key: _condition(ledger, ledger.take("condition", c)) for key, c in ledger.conditions.items()}
    scales = [(key, s) for key, (_, unit) in found.items() for s, each in SCALES.items() if unit == each]
    return {key: values for key, (values, _) in found.items()}, tuple(scales)


def are_numbers(column: Column) -> bool:
    """Whether it would be read as numbers."""
    return _settings(column, list(column.levels)) is not None


def states_scale(column: Column) -> bool:
    """Whether the heading or the cells say which scale a temperature is on."""
    symbols = {setting.symbol for setting in _settings(column, list(column.levels)) or ()}
    units = [_in_heading(column), *map(setting_unit, symbols)]
    return any(unit and unit.kind == TEMPERATURE for unit in units)


def _condition(ledger: Ledger, column: Column) -> tuple[Condition, SettingUnit | None]:
    beside = _unit_column(ledger, column)
    if not beside and (plain := _plain_numbers(ledger, column)) is not None:
        return plain, _in_heading(column)
    names.require_filled(ledger, column, "condition")
    cells, index = column.coded
    if (settings := _settings(column, cells)) is None:
        _note_on_labels(ledger, column)
        return names.labels(ledger, column), None
    texts = [number for number, _ in settings if isinstance(number, str)]
    mark = _decimal_mark(ledger, column, texts)
    numbers = np.array([numerals.number_of(n, mark) if isinstance(n, str) else n for n, _ in settings])[index]
    ledger.reject(~np.isfinite(numbers), column, "that is no number. Correct it, or check --decimal.")
    symbols = np.array([symbol for _, symbol in settings], object)[index]
    if beside:
        symbols = np.where(symbols == "", ledger.take("condition unit", beside).mapped(str, object), symbols)
    return _in_one_unit(ledger, column, numbers, symbols)


def _plain_numbers(ledger: Ledger, column: Column) -> Array | None:
    """The quick way, for a column of bare numbers."""
    if column.types == {float}:
        numbers = np.array(column.cells, float)
    elif column.types == {str} and all(map(numerals.marks_of, column.levels)):
        texts = cast(list[str], column.cells)
        numbers = numerals.plain_numbers(texts, _decimal_mark(ledger, column, texts))
    else:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _setting(cell: Cell) -> Setting | None:
    if not isinstance(cell, str):
        return Setting(cell) if isinstance(cell, float) else None
    found = _SETTING.fullmatch(numerals.in_plain_digits(cell[:400]))
    if not found or not numerals.marks_of(found[1]):
        return None
    symbol = found[2] or ""
    # 3 g/L has a unit, though we do not know it. 3B is a name.
    known = not symbol or setting_unit(symbol) or (found.start(2) > found.end(1) and " " not in symbol)
    return Setting(found[1], symbol) if known else None


def _settings(column: Column, cells: list[Cell]) -> list[Setting] | None:
    settings = []
    for cell in cells:
        if (setting := _setting(cell)) is None:
            return None
        settings.append(setting)
    symbols = {symbol for _, symbol in settings}
    lettered = all(re.fullmatch(r"\d+[A-Za-z]?", text_of(cell)) for cell in cells)
    is_code = lettered and column.heading.role not in (Role.CONDITION, Role.STRESS)  # designs 1A and 1C
    unknown = any(symbol and not setting_unit(symbol) for symbol in symbols)
    return None if len(symbols) > 1 and (is_code or unknown) else settings


def _note_on_labels(ledger: Ledger, column: Column) -> None:
    """A slip among numbers turns them all into names."""
    cells, index = column.coded
    odd = np.array([_setting(cell) is None for cell in cells])[index]
    if 0 < 2 * odd.sum() <= len(odd):
        row = int(odd.argmax())
        ledger.notes.append(
            f"{column.name} was read as names, since {text_of(column.cells[row])!r} in row "
            f"{ledger.sheet.origin.row(row)} is no number"
        )


def _decimal_mark(ledger: Ledger, column: Column, texts: list[str]) -> str:
    """Where its own values leave the mark open, the file's other numbers may settle it."""
    if ledger.options.decimal is not None:
        return numerals.stated_mark(ledger.options.decimal)
    if not any(len(numerals.marks_of(text)) == 1 for text in texts if "." in text or "," in text):
        others = [c for _, c in ledger.used if c is not column and c.content == Content.NUMBER]
        cells = (cell for other in others for cell in other.all_cells[:_EVIDENCE] if isinstance(cell, str))
        texts = texts + [cell for cell in cells if len(numerals.marks_of(cell)) == 1][:1]
    mark, notes = numerals.decimal_mark(texts, ledger.sheet.separator, ledger.sheet.origin)
    ledger.notes += notes
    return mark


def _in_heading(column: Column) -> SettingUnit | None:
    heading = f"{column.name} ({column.subheading.strip('()[]')})" if column.subheading else column.name
    if scale := temperature_unit(heading):
        return SCALES[scale]
    # Outside brackets, the A of "Load A" is no unit.
    last = re.search(r"[(\[] ?([^()\[\]]+?) ?[)\]]$|[ _,/]([^\W\d_]{2,}|[Vv%])$", heading)
    unit = setting_unit(last[1] or last[2]) if last else None
    return unit if unit and unit.kind != TEMPERATURE else None


def _unit_column(ledger: Ledger, column: Column) -> Column | None:
    """A column of units that is named after this one, or stands just after it."""
    for other in ledger.spare:
        subject = set(other.heading.words) - _UNIT_WORDS - {"of"}
        belongs = subject <= set(column.heading.words) if subject else other.number == column.number + 1
        holds_units = _UNIT_WORDS & set(other.heading.words) and all(map(setting_unit, other.levels))
        if belongs and holds_units and other.levels and are_numbers(column):
            return other
    return None


def _in_one_unit(
    ledger: Ledger, column: Column, numbers: Array, symbols: Array
) -> tuple[Array, SettingUnit | None]:
    units = {s: setting_unit(s) or SettingUnit(s, s) for s in dict.fromkeys(symbols.tolist()) if s}
    stated, seen = _in_heading(column), set(units.values())
    if not units:
        return numbers, stated
    first = stated or next(iter(units.values()))
    for symbol, unit in units.items():
        if unit.kind != first.kind:
            rule = f"it cannot be converted to {first.name}. Use one kind of unit."
            ledger.reject(symbols == symbol, column, rule)
    if not stated and (len(seen) > 1 or symbols[0] == ""):  # a unit on the first value is for all of them
        ledger.reject(
            symbols == "", column, "it has no unit, and others have one. Give every value its unit."
        )
    scales = [scale for scale in SCALES.values() if scale in seen]
    target = stated or (scales[0] if scales else min(seen, key=lambda unit: unit.size))
    for symbol, unit in units.items():
        rows = symbols == symbol
        levels, index = np.unique(numbers[rows], return_inverse=True)
        numbers[rows] = np.array([unit.convert(level, target) for level in levels.tolist()])[index]
    others = listing(sorted(unit.name for unit in seen - {target}))
    converted = f", converted from {others} where needed" if others else ""
    ledger.notes.append(f"{column.name} is in {target.name}{converted}")
    return numbers, target
