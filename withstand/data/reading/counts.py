"""Find the column that says how many units each row stands for, and miss none that might."""

from typing import NoReturn

import numpy as np

from withstand.data.reading import quantities
from withstand.data.reading.column import Column, Content
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.units import Dimension
from withstand.data.words.vocabulary import Sense
from withstand.errors import counted, listing
from withstand.numerics.ops import Array


def count(ledger: Ledger) -> Array | None:
    column = count_column(ledger)
    if column is None:
        return None
    numbers = quantities.plain(ledger, "count", column)
    if len(zeros := np.flatnonzero(numbers == 0)):
        rows = listing(map(ledger.sheet.origin.row, zeros.tolist()))
        ledger.notes.append(f"skipped {counted(len(zeros), 'row')} with 0 under {column.name}: {rows}")
        if column.role == Role.FAILED:
            ledger.caution(
                "dropped units",
                f"Rows with 0 under {column} were left out. If they are units that ran without a failure, "
                "the answer is wrong: give each life a row, with a status.",
            )
    return numbers


def count_column(ledger: Ledger) -> Column | None:
    if ledger.options.count is not None:
        return ledger.count
    named = [column for column in ledger.having(Role.COUNT) if column.content != Content.EMPTY]
    candidates = named or ledger.having(Role.COUNT_OR_SERIAL)
    if len(candidates) > 1:
        found = listing(str(column) for column in candidates)
        ledger.fail(f"the counts could be in any of: {found}. Name one with --count.")
    for column in candidates:
        if _may_be_hertz(ledger, column):
            ask(ledger, column, "the frequency of the test")
        if not named and _may_be_serial(column):
            ask(ledger, column, "serial numbers")
    return candidates[0] if candidates else None


def refuse_unread_counts(ledger: Ledger, column: Column, records: Records) -> None:
    """With no count in use, judge a column that may hold counts under another name."""
    values = column.numbers
    if column.content != Content.NUMBER or np.all(values == 1):
        return
    if column.role == Role.WEIGHT and not _is_mass(column):
        if column.whole:
            ask(ledger, column, "a mass")
        ledger.fail(
            f"{column} may hold weights, and only whole numbers of units are supported. If each row is one "
            f"unit, use --ignore {column.argument}."
        )
    if column.number == ledger.sheet.group_sizes and column.whole:
        ask(ledger, column, "something else")
    # Beside a serial number, "Blade count" describes the one unit.
    of_things = len(column.heading.words) > 1 or column.role == Role.OTHER
    if not column.whole or column.numbered or (of_things and has_serial_numbers(ledger)):
        return
    if column.role in (Role.MAYBE_COUNT, Role.TESTED) and not _is_index(values):
        ask(ledger, column, "something else")
    if (
        (column.role == Role.OTHER or (column.role == Role.LABEL and column.heading.names_several))
        and values.min() == 1
        and values.max() > 2
        and len(values) == len(records.times)
    ):
        failed, unfailed = values[records.failed], values[~records.failed]
        # Failures are mostly listed one by one, and survivors together.
        if len(failed) and len(unfailed) and np.median(failed) == 1 and np.median(unfailed) > failed.max():
            ask(ledger, column, "something else")
        if len(set(zip(records.times, records.states, strict=True))) == len(values) and not _is_index(values):
            advice = f"If {column} holds numbers of units, use --count {column.argument}."
            ledger.caution("counts", f"Each row was taken as one unit. {advice}")


def ask(ledger: Ledger, column: Column, alternative: str) -> NoReturn:
    ledger.fail(
        f"{column} could hold numbers of units or {alternative}. If each row stands for that many units, use "
        f"--count {column.argument}; if for one, --count none."
    )


def has_serial_numbers(ledger: Ledger) -> bool:
    """Whether each row has the name of a single unit."""
    return any(
        (column.heading.says(Sense.THING) or not {"serial", "sn"}.isdisjoint(column.heading.words))
        and column.heading.words != ("row",)
        and len(column.levels) >= min(len(column.cells), 2_000) > 1
        for column in ledger.having(Role.LABEL)
    )


def _may_be_hertz(ledger: Ledger, column: Column) -> bool:
    values = column.numbers
    if {"freq", "frequency", "frecuencia"}.isdisjoint(column.heading.words) or len(values) < 2:
        return False
    levels = len(set(values))
    if any(used.unit and used.unit.dimension == Dimension.CYCLES for _, used in ledger.used):
        return bool(values.min() >= 2 and (2 * levels <= len(values) or np.all(values % 5 == 0)))
    return bool(levels == 1 and values[0] >= 5)


def _may_be_serial(column: Column) -> bool:
    values = column.numbers[:200]
    if not column.whole:
        return True
    if len(set(values)) < len(values) or len(values) == 1:
        return bool(values.min() >= 1000)
    if column.heading.words in (("number",), ("num",)):
        return bool(values.min() > 1) or _is_index(values) or _rises(values)
    return _rises(values) or bool(values.min() >= 100) or (len(values) > 3 and _is_index(values))


def _rises(values: Array) -> bool:
    return len(values) > 2 and bool(np.all(np.diff(values) > 0))


def _is_index(values: Array) -> bool:
    """Whether these are the numbers of rows, perhaps sorted by something else or with a few missing."""
    return len(set(values)) == len(values) > 2 and bool(np.ptp(values) < 1.25 * len(values))


def _is_mass(column: Column) -> bool:
    """Units of one kind weigh about the same."""
    values = column.numbers
    alike = column.heading.words[-1] != "weights" and values.max() < 2 * values.min()
    return bool(alike and (not column.whole or values.min() >= 10))
