"""The part of a sheet that the user asked for."""

import itertools
from dataclasses import replace

import numpy as np

from withstand.checks import Caution
from withstand.data.reading import status
from withstand.data.reading.cells import as_cell, text_of
from withstand.data.reading.column import Column, quoted
from withstand.data.reading.options import Options, is_none
from withstand.data.reading.sheet import Sheet
from withstand.data.words.headings import INDICATORS, MEASURES, Role
from withstand.errors import listing


def one_table(sheet: Sheet, options: Options) -> Sheet:
    """Of tables that stand side by side with an empty column between them, the one that was named."""
    runs = itertools.groupby(enumerate(sheet.columns), key=lambda item: item[1].number - item[0])
    tables = [[column for _, column in run] for _, run in runs]
    times = sheet.find_all(options.columns or options.inspections or options.dates)
    if len(tables) == 1 or not times:
        return sheet
    own = next(table for table in tables if times[0] in table)
    named = [names for names in (options.status, options.count) if not is_none(names)]
    stated = {
        *times,
        *(c for names in [*named, options.ignore, options.where] for c in sheet.find_all(names)),
    }
    others = [table for table in tables if table is not own]
    role = times[0].role
    if (
        not stated <= set(own)
        or role not in (*MEASURES, Role.OTHER)
        or not all(any(c.role == role for c in t) for t in others)
    ):
        return sheet
    filled = np.flatnonzero(~np.all([column.blank for column in own], axis=0))
    if not len(filled):
        return sheet
    return replace(sheet, columns=own).taking(
        filled, f"read the table in columns {own[0].number} to {own[-1].number}"
    )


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
            f"{column.argument} --failed-value {quoted(wanted)} in its place."
        )
    if column.role in INDICATORS and (column.binary or status.by_convention(column) is not None):
        return f"Selecting rows by {column} drops units for how they ended, which biases the answer. Suspensions belong in the data: leave out the filter."
    return ""
