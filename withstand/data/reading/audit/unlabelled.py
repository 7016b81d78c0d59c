"""Rows that hold the sum or the mean of the others without saying so."""

import math
from collections.abc import Iterator

import numpy as np

from withstand.data.reading.column import Column, Content, loose_number
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import statistics
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.quantities import Values
from withstand.data.reading.sheet import Sheet
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.states import state_of
from withstand.numerics.ops import Array

_JUDGED = 200
_LONGEST_SUMMARY = 7
_ODDS_TO_STOP, _ODDS_TO_CAUTION = 1000, 40


def refuse_summaries(ledger: Ledger, column: Column, values: Values) -> None:
    """Stop at such a row, unless it has a name or a status like any unit, or chance explains it."""
    sheet, rows = ledger.sheet, np.flatnonzero(np.isfinite(values.numbers))
    numbers = values.numbers[rows]
    if len(rows) < 3 or np.ptp(numbers) == 0:
        return
    beside = [each for each in companions(sheet) if each is not column]
    for position, others in _suspects(numbers, rows, beside):
        row, value = int(rows[position]), float(numbers[position])
        if len(others) < 2 or values.marked[row]:
            continue
        name = "sum" if statistics.agrees(value, others.sum()) else "mean"
        if not statistics.agrees(value, statistics.results(name, others)[0]):
            continue
        odds = statistics.odds_against_chance(name, value, others)
        if beside and all(fits_in(each, row) for each in beside):
            named_only = name == "sum" and ledger.having(*INDICATORS) == ledger.statuses == []
            odds = _ODDS_TO_CAUTION if named_only and odds >= _ODDS_TO_STOP else 0
        elif beside or _follows_gap(sheet, row) or (name == "sum" and _sums_another(sheet, column, row)):
            odds = math.inf
        doubt = f"that is the {name} of the other rows, so it may be a summary and no unit"
        if odds >= _ODDS_TO_STOP:
            remedy = "Remove the row or, if it is a unit, give every row a status."
            ledger.reject(np.arange(len(sheet)) == row, column, f"{doubt}. {remedy}")
        if odds >= _ODDS_TO_CAUTION:
            ledger.caution(
                "summary row", f"Row {sheet.origin.row(row)} has {value:g}: {doubt}. If so, remove it."
            )
            return


def companions(sheet: Sheet) -> list[Column]:
    """The columns in which nearly every row has a name or a status, which a summary would lack."""

    def tells_units_apart(column: Column) -> bool:
        first = column.cells[:_JUDGED]
        gaps_allowed = 0 if column.role in (Role.REMARK, Role.MODE) else max(len(first) / 3, 1)
        naming = (
            column.content in (Content.TEXT, Content.DATE) or column.role == Role.LABEL or column.numbered
        )
        return (naming or column.binary) and first.count("") <= gaps_allowed

    return list(filter(tells_units_apart, sheet.columns))


def fits_in(column: Column, row: int) -> bool:
    """Whether a row's name or status is of the same kind as those of the first rows."""
    text = text_of(column.cells[row])
    others = [text_of(cell) for i, cell in enumerate(column.cells[:_JUDGED]) if i != row and cell != ""]
    if not text or not others or text in others or any(map(str.isdigit, text)):
        return bool(text)
    if state_of(text) is not None and any(state_of(other) is not None for other in others):
        return True
    lengths = {len(other) for other in others}
    numbered = 2 * sum(any(map(str.isdigit, other)) for other in others) > len(others)
    return not numbered and len(text) <= max(lengths) + (0 if lengths == {1} else 3)


def _suspects(numbers: Array, rows: Array, beside: list[Column]) -> Iterator[tuple[int, Array]]:
    """Positions where a summary may stand, each with the values that it would sum up."""
    gaps = [np.flatnonzero(column.blank[rows]).tolist() for column in beside if "" in column.cells]
    unnamed = sorted({position for positions in gaps for position in positions[:_JUDGED]})
    for before, position in zip([-1, *unnamed], unnamed, strict=False):
        yield position, numbers[before + 1 : position]
    for position in range(len(numbers) - 1, max(len(numbers) - 1 - _LONGEST_SUMMARY, 1), -1):
        above, value = numbers[:position], float(numbers[position])
        central = statistics.agrees(value, above.sum()) or statistics.agrees(value, above.mean())
        if central and all(statistics.is_any(later, above) for later in numbers[position + 1 :].tolist()):
            yield position, above
    if statistics.agrees(float(numbers[0]), numbers[1:].sum()):
        yield 0, numbers[1:]


def _follows_gap(sheet: Sheet, row: int) -> bool:
    """Whether the first empty row of the table is just above this one."""
    first, before, own = (sheet.origin.row(index) for index in (0, max(row - 1, 0), row))
    return own - before > 1 and before - first == row - 1


def _sums_another(sheet: Sheet, column: Column, row: int) -> bool:
    others = (np.array([*map(loose_number, c.cells)]) for c in sheet.columns if c is not column and c.numeric)
    return row > 2 and any(values[row] == values[:row].sum() > 0 for values in others)
