"""The part of a sheet that the user asked for."""

import itertools
from dataclasses import replace

import numpy as np

from withstand.checks import Caution
from withstand.data.reading import status
from withstand.data.reading.column import Column, quoted
from withstand.data.reading.notation.cells import as_cell, text_of
from withstand.data.reading.options import Options, is_none
from withstand.data.reading.sheet import Sheet
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.errors import listing


def one_table(sheet: Sheet, options: Options) -> Sheet:
    """Of tables or plain lists that stand side by side, the one that was named."""
    times = sheet.times_named(options)
    if not times or times[0].role not in (*MEASURES, Role.OTHER):
        return sheet
    role = times[0].role
    if (
        len(times) == 1
        and times[0].cells[-1] == ""
        and all(_is_list_like(c, times[0]) for c in sheet.columns)
    ):
        tables = [[column] for column in sheet.columns]
    else:
        runs = itertools.groupby(enumerate(sheet.columns), key=lambda item: item[1].number - item[0])
        tables = [[column for _, column in run] for _, run in runs]
    own = next(table for table in tables if times[0] in table)
    named = [names for names in (options.status, options.count) if not is_none(names)]
    stated = {
        *times,
        *(c for names in [*named, options.ignore, options.where] for c in sheet.find_all(names)),
        *(sheet.find(name) for _, name in options.circumstances),
    }
    if len(tables) == 1 or not stated <= set(own) or not all(any(c.role == role for c in t) for t in tables):
        return sheet
    filled = np.flatnonzero(~np.all([column.blank for column in own], axis=0))
    note = f"read the {len(filled):,} rows of {listing(column.title for column in own)} as a table of its own"
    return replace(sheet, columns=own).taking(filled, note) if len(filled) else sheet


def _is_list_like(column: Column, time: Column) -> bool:
    return (column.role, column.unit, column.heading.lists) == (
        time.role,
        time.unit,
        None,
    ) and not column.binary


def selected(sheet: Sheet, options: Options) -> Sheet:
    """The rows that ``--where`` keeps."""
    for name, value in (options.where or {}).items():
        sheet = _where(sheet, sheet.find(name), text_of(as_cell(value)))
    return sheet


def _where(sheet: Sheet, column: Column, wanted: str) -> Sheet:
    loss = _loss(column, wanted)
    rule = loss or "The filter needs a value in every row. Fill it in."
    sheet.origin.reject(
        column.blank,
        column.name,
        ["(empty)"] * len(sheet),
        f"--where cannot tell whether to keep the row. {rule}",
    )
    kept = np.flatnonzero(column.mapped(lambda text: status.same_value(text, wanted), bool))
    if not len(kept):
        sheet.origin.fail(
            f"no row has {column.name} = {wanted}. Choose from: {listing(sorted(column.levels))}."
        )
    if loss and len(kept) < len(sheet):
        sheet = replace(
            sheet,
            origin=replace(sheet.origin, cautions=(*sheet.origin.cautions, Caution("dropped units", loss))),
        )
    note = f"kept the {len(kept):,} of {len(sheet):,} rows where {column.name} is {wanted}"
    return sheet.taking(kept, note, as_evidence=True)


def _loss(column: Column, wanted: str) -> str:
    """Why selecting rows by how their units ended gives a wrong answer."""
    if column.role == Role.MODE or (column.role == Role.FAILED and status.tells_by_absence(column)):
        return (
            f"Selecting rows by {column} drops the units that ran on or failed otherwise, which should be "
            "suspensions, and so understates reliability. For one failure mode, use --status "
            f"{column.argument} --failed-value {quoted(wanted)} in its place; to fit each, --failure-mode "
            f"{column.argument}."
        )
    if column.role in INDICATORS and (column.binary or status.by_convention(column) is not None):
        return (
            f"Selecting rows by {column} drops units for how they ended, which biases the answer. "
            "Suspensions belong in the data: leave out the filter."
        )
    return ""
