"""How each failed unit failed."""

import re

import numpy as np

from withstand.data.labels import Labels
from withstand.data.reading import names, status
from withstand.data.reading.column import Column, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold, unaccented
from withstand.data.words.states import NOTHING, says_taken_out

_MOST_MODES = 2_000


def read(ledger: Ledger, records: Records) -> Labels | None:
    """The mode of each record, if the user named a column of them."""
    if (column := ledger.mode) is None:
        return None
    is_status = ("status", column) in ledger.used
    modes = names.labels(ledger, ledger.take("mode", column), _without_spacing)
    modes = modes.taking(records.spread(np.arange(len(modes))))
    failures = records.failed & records.counted
    ledger.reject(
        records.in_rows(failures, len(column.cells)) & column.mapped(_denies_failure, bool),
        column,
        "this unit counts as failed. Mark it as suspended, or leave the mode blank if that is unknown.",
    )
    # In a tally, or where the mode is the status, no suspension can contradict its mode.
    explained = column.mapped(lambda text: status.names_no_failure(text) or says_taken_out(text), bool)
    unfailed = ~failures & (records.spread(explained) | is_status | (records.rows is not None))
    unknown = failures & ~records.spread(column.mapped(_may_name_mode, bool))
    modes = modes.blanked(unfailed | unknown | ~records.counted)
    if failures.any() and not _failed_by(column, records):
        ledger.fail(f"{column} names no mode for any failure. Fill it in, or leave out --failure-mode.")
    return modes


def hint(ledger: Ledger, records: Records) -> None:
    """Say so where several modes were taken as one population."""
    used = dict(ledger.used)
    # The other modes become suspensions only where a status decides, for a time that is known exactly.
    by_status = records.rows is None and not records.inspected and "suspensions" not in used
    for column in [*ledger.spare, *filter(None, [used.get("status")])] if ledger.mode is None else []:
        if column.role == Role.MODE and len(modes := _failed_by(column, records)) > 1:
            note = f"{len(modes)} failure modes are pooled"
            if ledger.rows_are_units:
                note += f"; to fit each, use --failure-mode {column.argument}"
            if ledger.rows_are_units and by_status:
                note += f"; for one alone, use --status {column.argument} --failed-value {quoted(modes[0])}"
            ledger.notes.append(note)


def _failed_by(column: Column, records: Records) -> list[str]:
    """The modes that are named for failures."""
    cells, index = column.coded
    found = np.unique(records.spread(index)[records.failed & records.counted])[:_MOST_MODES]
    texts = (text_of(cells[place]) for place in found.tolist())
    return list({_without_spacing(text): text for text in texts if status.names_mode(text)}.values())


def _may_name_mode(text: str) -> bool:
    """With "none" on a failure, the sample has a contradiction to report."""
    return status.names_mode(text) or status.names_no_failure(text)


def _denies_failure(text: str) -> bool:
    return status.names_no_failure(text) and unaccented(text) not in NOTHING


def _without_spacing(text: str) -> str:
    """Wear out, wear-out and wearout are one mode."""
    return re.sub(r" |(?<=[^\W\d])[-_](?=\w)", "", fold(text).rstrip("."))
