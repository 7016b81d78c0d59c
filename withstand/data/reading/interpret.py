"""From a sheet to data: find the times, read their layout, then judge the other columns."""

from dataclasses import replace

import numpy as np

from withstand.data.circumstances import Circumstances
from withstand.data.pairs import Pairs
from withstand.data.reading import conditions, entries, modes, names, rows
from withstand.data.reading.audit import leftovers, summaries
from withstand.data.reading.column import Column
from withstand.data.reading.layouts import ages, axis, inspections, lives, results, trials
from withstand.data.reading.layouts.axis import Shape
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import numerals
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.options import Options
from withstand.data.reading.records import Records
from withstand.data.reading.sheet import Sheet
from withstand.data.sample import Sample
from withstand.data.trials import Trials
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold


def interpret(sheet: Sheet, options: Options) -> Sample | Pairs | Trials:
    if options.failure_mode is not None:
        sheet = sheet.declaring(options.failure_mode, Role.MODE)
    table = summaries.without_summaries(rows.one_table(sheet, options))
    ledger = Ledger(rows.selected(table, options), options)
    shape, columns = axis.choose(ledger)
    if shape == Shape.TRIALS:
        return results.trials(ledger)
    _refuse_misplaced_options(ledger, shape, columns)
    if shape == Shape.PAIRS:
        return lives.pairs(ledger, columns)
    if options.units is not None:
        return _replacement_test(ledger, _records(ledger, shape, columns), options.units)
    return _sample(ledger, shape, columns)


def _refuse_misplaced_options(ledger: Ledger, shape: Shape, columns: list[Column]) -> None:
    options = ledger.options
    if shape != Shape.DATES and (options.as_of is not None or options.date_order is not None):
        ledger.fail(
            "--as-of and --date-order are for ages that come from dates. Name those with --dates, or leave "
            "them out."
        )
    if options.units is not None and shape != Shape.SINGLE:
        ledger.fail("--units needs one column of failure times. Name it with --columns.")
    if shape != Shape.PAIRS and (options.resolution is not None or options.rounding is not None):
        ledger.fail(
            "--resolution and --rounding are for pairs, and these are single units. Leave them out. Write a "
            "failure that was found at an inspection as a range, such as 100-200."
        )
    if shape == Shape.PAIRS:
        layout, remedy = "pairs", "or name one time with --columns"
    elif options.units is not None:
        layout, remedy = (
            "a replacement test",
            "or give each unit a row with its age and status, without --units",
        )
    elif shape == Shape.LISTS and np.any(~columns[0].absent & ~columns[1].absent):
        layout, remedy = "two lists, whose rows hold two units", "or give each unit a row with a status"
    else:
        return
    ledger.rows_are_units = False
    for job, name in options.circumstances:
        ledger.fail(f"{ledger.sheet.find(name)} cannot be {job} of {layout}. Leave it out, {remedy}.")


def _sample(ledger: Ledger, shape: Shape, columns: list[Column]) -> Sample:
    if ledger.entry is None and ledger.rows_are_units and shape != Shape.DATES:
        ledger.entry = entries.clearly_named(ledger, columns)
        ledger.settle(*filter(None, [ledger.entry]))
    records = entries.added(ledger, _records(ledger, shape, columns))
    mode, lot = modes.read(ledger, records), names.lots(ledger)
    settings, scales = conditions.read(ledger)
    by_row = Circumstances(lot=lot, conditions=settings)
    known = replace(by_row if records.rows is None else by_row.taking(records.rows), mode=mode)
    leftovers.judge(ledger, records)
    trials.doubt_the_times(ledger, records)
    if shape == Shape.SINGLE and not ledger.times and (dates := ages.find_dates(ledger)):
        ledger.notes.append(f"for ages in calendar days, use --dates {dates[0].argument},{dates[1].argument}")
    origin = replace(ledger.origin(records.unit), temperature_units=scales)
    return records.sample(origin, ledger.options.design, known)


def _records(ledger: Ledger, shape: Shape, columns: list[Column]) -> Records:
    match shape:
        case Shape.LISTS:
            return lives.lists(ledger, *columns)
        case Shape.FAILED_OR_RUNNING:
            return lives.failed_or_running(ledger, *columns)
        case Shape.INSPECTIONS:
            return inspections.records(ledger, *columns)
        case Shape.DATES:
            return ages.records(ledger, *columns)
    return lives.single(ledger, *columns)


def _replacement_test(ledger: Ledger, records: Records, units: int) -> Sample:
    if records.rows is not None or records.inspected:
        ledger.fail("with --units the file lists exact failure times only. Leave out --units.")
    rule = "with --units the file lists failures only. Leave out --units, since the suspensions are here."
    ledger.sheet.origin.reject(~records.failed, "the status", ["suspended"] * len(records.times), rule)
    sockets = [ledger.take("position", column) for column in ledger.having(Role.POSITION)[:1]]
    positions = [_label(text_of(cell)) for cell in sockets[0].cells] if sockets else None
    leftovers.judge(ledger, records)
    options = ledger.options
    return Sample.partial_replacement(
        records.times, units, options.replaced or 0, positions, options.replacement or "new",
        count=records.count, design=options.design, origin=ledger.origin(records.unit),
    )  # fmt: skip


def _label(text: str) -> str:
    value = numerals.value_of(text)
    return fold(text) if np.isnan(value) else f"{value:.15g}"
