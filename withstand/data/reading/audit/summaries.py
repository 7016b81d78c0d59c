"""Rows that are called a total, a mean or the like. They are never units."""

import numpy as np

from withstand.data.reading.audit.unlabelled import companions, fits_in
from withstand.data.reading.column import Column, loose_number
from withstand.data.reading.notation import statistics
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.notation.statistics import CENTRAL
from withstand.data.reading.sheet import Sheet
from withstand.data.words.roles import MEASURES, Role
from withstand.data.words.states import state_of
from withstand.errors import WithstandError, counted, listing
from withstand.numerics.ops import Array

_NEAR_AN_END = 200
_MOST_CHECKED = 2_000
_OFTEN_EMPTY = (Role.REMARK, Role.MODE, Role.DATE, Role.START, Role.END, Role.OTHER, Role.ASIDE)


def without_summaries(sheet: Sheet) -> Sheet:
    """Skip the rows whose values bear their label out, and stop at one that remains in doubt."""
    labels = _labels(sheet)
    if not labels and not sheet.aggregates:
        return sheet
    named = {statistics.named_by(text_of(column.cells[row])) for row, column in labels.items()}
    if {"mean", "sd"} <= named and 2 * len(labels) > len(sheet) and _has_only_summaries(labels):
        sheet.origin.fail("this is a table of statistics, not of units. Give the values that they sum up.")
    skipped = sheet.in_rows(sheet.aggregates)
    data = ~skipped & ~np.isin(np.arange(len(sheet)), list(labels))
    usual = [c for c in sheet.columns if c.role not in _OFTEN_EMPTY and not c.blank[data].any()]
    odd = {row for row, column in labels.items() if column.numeric or any(c.blank[row] for c in usual)}
    numbers = {
        c: np.array([*map(loose_number, c.cells)]) for c in sheet.columns if c.numeric and not c.binary
    }
    # In a full row, a small count beside the word "average" could agree by chance.
    measured = [column for column in numbers if column.role in MEASURES] or list(numbers)
    for row in list(labels)[-_MOST_CHECKED:]:
        name = statistics.named_by(text_of(labels[row].cells[row]))
        if row in odd or _stands_out(labels, row, name):
            skipped[row] |= any(
                _bears_out(name, numbers[c], data, row) for c in (numbers if row in odd else measured)
            )
    for row in [*labels, *reversed(labels)]:
        skipped[row] |= skipped[max(row - 1, 0) : row + 2].any() and labels[row].role != Role.ASIDE
    for row, column in labels.items():
        if not skipped[row] and _in_doubt(column, row, row in odd, at_end=not data[row:].any()):
            _refuse(sheet, row, f"{text_of(column.cells[row])!r} marks a summary")
    if not skipped.any() or skipped.all():
        return sheet
    for row in (np.flatnonzero(skipped[:-1] & ~skipped[1:]) + 1)[:_MOST_CHECKED].tolist():
        if not all(fits_in(column, row) for column in companions(sheet) if column.role != Role.GROUP):
            _refuse(sheet, row, "this row follows a summary and looks like another")
    rows = listing(sheet.origin.row(row) for row in np.flatnonzero(skipped).tolist())
    return sheet.taking(
        np.flatnonzero(~skipped), f"skipped {counted(int(skipped.sum()), 'summary row')}: {rows}"
    )


def _labels(sheet: Sheet) -> dict[int, Column]:
    """The rows with a statistic's name and no status, each with the column of that name."""
    labels: dict[int, Column] = {}
    for column in reversed(sheet.columns):
        ends = {*column.cells[:_NEAR_AN_END], *column.cells[-_NEAR_AN_END:]}
        if any(statistics.named_by(cell) for cell in ends if isinstance(cell, str)):
            named = column.mapped(lambda text: bool(statistics.named_by(text)), bool)
            labels |= dict.fromkeys(np.flatnonzero(named).tolist(), column)
    worded = [
        c
        for c in sheet.columns
        if labels and c.role != Role.LABEL and any(state_of(v) is not None for v in c.distinct)
    ]
    return {
        row: labels[row]
        for row in sorted(labels)
        if all(state_of(text_of(c.cells[row])) is None for c in worded)
    }


def _has_only_summaries(labels: dict[int, Column]) -> bool:
    names = map(text_of, next(iter(labels.values())).cells)
    return all(row in labels or statistics.names_a_result(name) for row, name in enumerate(names))


def _stands_out(labels: dict[int, Column], row: int, name: str) -> bool:
    """An operator called Max may well have the longest life. A specimen is not called so."""
    column = labels[row]
    if column.role in (Role.ASIDE, Role.REMARK):
        return name in CENTRAL and len(text_of(column.cells[row]).split()) <= 2
    if name in CENTRAL or column.cells.count(column.cells[row]) > 1:
        return name in CENTRAL
    closing = all(later in labels for later in range(row, len(column.cells)))
    in_block = len(labels) > 1 and len(column.cells) - len(labels) > 2
    return closing and (in_block or (column.role == Role.LABEL and name != "other"))


def _bears_out(name: str, values: Array, data: Array, row: int) -> bool:
    """Whether a row's value is that statistic of all the data, or of the block just above it."""
    end = int(np.flatnonzero(data[:row]).max(initial=-1)) + 1
    start = int(np.flatnonzero(~data[:end]).max(initial=-1)) + 1
    blocks = (block[np.isfinite(block)] for block in (values[data], values[start:end]))
    results = (result for block in blocks if len(block) for result in statistics.results(name, block))
    return any(statistics.agrees(float(values[row]), result) for result in results)


def _in_doubt(column: Column, row: int, odd: bool, at_end: bool) -> bool:
    label = column.cells[row]
    name = statistics.named_by(text_of(label))
    if name == "other" or column.role == Role.UNIT or column.cells.count(label) > 1:
        return False
    names_rows = column.role in (Role.LABEL, Role.OTHER) or (name == "sum" and column.role != Role.REMARK)
    return odd or (name in CENTRAL and names_rows and (at_end or column.role == Role.LABEL))


def _refuse(sheet: Sheet, row: int, cause: str) -> None:
    raise WithstandError(
        f"{sheet.origin.place(row)}: {cause}, which would be counted as a test result. Remove the row or, if "
        "it is a unit, name it like the others."
    )
