"""Rows that give the two times between which a unit failed."""

import numpy as np

from withstand.data.reading import quantities
from withstand.data.reading.audit.unread_entry import IF_METER
from withstand.data.reading.column import Column
from withstand.data.reading.counts import count
from withstand.data.reading.layouts import tallies
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import dates
from withstand.data.reading.outcomes import outcome
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.states import State
from withstand.data.words.vocabulary import Sense
from withstand.numerics.ops import Array


def records(ledger: Ledger, first: Column, second: Column) -> Records:
    # "Start" and "end" may also be dates, or the ages at which a unit entered and left the records.
    certain = bool(ledger.options.inspections) or not (
        first.heading.says(Sense.START) or "from" in first.heading.words
    )
    certain = certain or bool({"interval", "inspection"} & set(first.heading.words) or ledger.entry)
    found = quantities.measured(ledger, {"start": first, "end": second}, quantities.OPEN_ENDS)
    for column, values in zip((first, second), found, strict=True):
        ledger.reject(values.marked, column, "a censoring mark has no meaning here. Remove it.")
    start, end, unit = found[0].numbers, found[1].numbers, quantities.unit_name(found)
    ledger.reject(np.isnan(start) & np.isnan(end), first, "so is the end. Fill one in.")
    if not ledger.options.inspections and not unit:
        _refuse_dates(ledger, first, second, np.concatenate([start, end]))
    if np.isfinite(end).all() and (table := tallies.records(ledger, tallies.Periods(end, unit, start))):
        return table
    _count_failures(ledger, end)
    # Open ends say which units failed, and then a failure's mode may be unknown.
    marked = ledger.mode is not None and bool(np.isnan(end).any())
    stated = None if ledger.no_status else outcome(ledger, second, marked)
    if stated is not None:
        start, end = _reconciled(ledger, first, second, start, end, stated, certain)
    ledger.reject(start > end, first, "it cannot come after the end. Check the order of the two.")
    states = np.where(np.isnan(end), State.SUSPENDED, State.INTERVAL)
    counts = count(ledger)
    if stated is None and counts is None and not certain:
        _question_readings(ledger, first, second, start, end)
    return Records(np.where(np.isnan(end), start, end), states, unit, counts, start)


def _question_readings(ledger: Ledger, first: Column, second: Column, start: Array, end: Array) -> None:
    """Inspections follow a schedule or leave ends open. The readings of a meter do neither."""
    closed = np.isfinite(end)
    rows, widths = int(closed.sum()), np.round((end - start)[closed], 9)
    if not first.heading.is_meter and "reading" not in first.heading.words:
        if np.isnan(start).any() or 2 * np.sum(widths == 0) >= rows:
            return
        if len(np.unique([start[closed], end[closed]])) <= rows or len(np.unique(widths)) <= max(rows / 2, 1):
            return
        if not closed.all() or np.any(widths == 0):
            ledger.notes.append(
                f"each failure was read as between the ages {first.name} and {second.name}; if they are "
                "readings of a meter, put the difference in their place"
            )
            return
    ledger.fail(f"{first} and {second} can be read in several ways. {_meanings(first, second, start)}")


def _meanings(first: Column, second: Column, start: Array) -> str:
    between = (
        "If they are ages, and each failure happened at some time between the two, use --inspections "
        f"{first.argument},{second.argument}."
    )
    if not np.any(start > 0):
        return (
            f"Every unit starts at 0, so if {second} is the exact age, use --columns {second.argument}. "
            f"{between}"
        )
    return (
        "If they are the ages at which units entered and left the records (late entry), use --entry "
        f"{first.argument} --columns {second.argument}. {between} {IF_METER}"
    )


def _count_failures(ledger: Ledger, end: Array) -> None:
    """Where some units outlive the last period, "failures" above 1 can only be the rows' counts."""
    for column in ledger.having(Role.FAILED) if np.isnan(end).any() and ledger.options.count is None else []:
        if (
            column.whole
            and column.numbers.min() > 0
            and column.numbers.max() > 2
            and not ledger.having(Role.COUNT)
        ):
            ledger.fail(
                f"{column} may hold the number of units in each row. If so, use --count {column.argument}."
            )


def _refuse_dates(ledger: Ledger, first: Column, second: Column, values: Array) -> None:
    values = values[np.isfinite(values)]
    years = np.all((values >= 1940) & (values <= 2060) & (values % 1 == 0))
    recent = np.all((values >= 36_526) & (values <= 50_000)) or np.all(values > 10**7)
    if np.all(values % 50 == 0) or not (
        years or (recent and all(map(dates.from_number, values[:200].tolist())))
    ):
        return
    both = f"{first.argument},{second.argument}"
    as_dates = (
        "add a column of ages"
        if years
        else f"use --dates {both}, with --as-of YYYY-MM-DD for units still running"
    )
    ledger.fail(
        f"{first} and {second} look like {'calendar years' if years else 'dates'}. If so, {as_dates}. If "
        f"each unit failed between these two ages, use --inspections {both}."
    )


def _reconciled(
    ledger: Ledger, first: Column, second: Column, start: Array, end: Array, states: Array, certain: bool
) -> tuple[Array, Array]:
    """The limits of each row, once its status has had its say."""
    column = next(column for purpose, column in ledger.used if purpose == "status")
    suspended, left, spans = states == State.SUSPENDED, states == State.LEFT, start < end
    certain = certain or bool(np.any(states > State.FAILED))
    none_open = np.isfinite(start).all() and np.isfinite(end).all() and not np.any(suspended & (start == end))
    if not certain and spans.any() and (none_open or np.any(suspended & spans)):
        ledger.fail(
            f"{first} and {second} stand beside the status {column}. {_meanings(first, second, start)}"
        )
    seen_last = bool(ledger.options.inspections) or "lastgood" in first.heading.words
    rule = "that does not fit the row's start and end. Correct one of them."
    ledger.reject((suspended & spans & (not seen_last)) | (left & spans & (start > 0)), column, rule)
    ledger.reject((states == State.INTERVAL) & ~spans & np.isfinite(start), column, rule)
    ledger.reject((states == State.FAILED) & np.isnan(end), column, rule)
    latest = np.fmax(start, end)
    return np.where(suspended, latest, np.where(left, np.nan, start)), np.where(
        suspended, np.nan, np.where(left, latest, end)
    )
