"""A column that may hold the ages at which units came under observation is never passed over."""

from typing import NoReturn

import numpy as np

from withstand.data.reading.column import Column, Content, digit
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import dates
from withstand.data.reading.records import Records
from withstand.data.words.entries import counts_from_entry, names_entry
from withstand.data.words.roles import Role
from withstand.data.words.states import NOTHING
from withstand.data.words.vocabulary import Sense
from withstand.numerics.ops import Array

IF_METER = (
    "If a meter was read when each unit was fitted new and again at its end, put the difference in place of "
    "the two readings."
)
IF_FURTHER = "add a column with the sum of the two, and name it with --columns"


def judge(ledger: Ledger, column: Column, records: Records) -> None:
    if column.numeric and {"right", "truncation"} <= set(column.heading.words):
        ledger.fail(
            f"{column} says that units were recorded only if they failed by then, which is not supported. If "
            f"that is not so, use --ignore {column.argument}."
        )
    if _is_late_entry(ledger, column, records):
        refuse_late_entry(ledger, column)
    if column.role == Role.OTHER and ledger.entry is None and _resembles_entry(column, records):
        flag = f", so use --entry {column.argument}" * ledger.rows_are_units
        ledger.caution(
            "late entry",
            f"{column} is 0 or lies below the time in every row. If it is the age at which units came under "
            f"observation, the answer overstates reliability{flag}; if not, use --ignore {column.argument}.",
        )


def refuse_late_entry(ledger: Ledger, column: Column) -> NoReturn:
    use, ignore = f"use --entry {column.argument}", f"use --ignore {column.argument}"
    when = "the date when" if column.role == Role.DATE else "the age at which"
    doubt = f"{column} may be {when} units came under observation"
    if ledger.entry is not None:
        ledger.fail(f"{doubt}, and so is {ledger.entry}. If it is not, {ignore}; if it is, swap the two.")
    if not ledger.rows_are_units:
        ledger.fail(
            f"{doubt}. Such late entry is not supported for pairs, replacement tests or lists side by side. "
            f"If every unit was watched from new, {ignore}."
        )
    doubt += ". Leaving out such late entry overstates reliability."
    if column.role == Role.DATE:
        ledger.fail(f"{doubt} If so, {use}. If every unit was watched from new, {ignore}.")
    if column.whole and not column.unit and all(map(dates.from_number, column.numbers.tolist())):
        ledger.fail(
            f"{doubt} If so, {use}. If it holds dates saved as numbers, name the first and last date with "
            f"--dates A,B. If it is neither, {ignore}."
        )
    time = ledger.used[0][1] if ledger.used else None
    if time and time.role == Role.DATE:
        ledger.fail(f"{doubt} If so, {use}. If every unit was new on its first date, {ignore}.")
    if time and counts_from_entry(time.heading, column.heading):
        use += f" --columns {time.argument}"
    ledger.fail(
        f"{doubt} If both it and {time or 'the time'} count from when the unit was new, {use}. If the time "
        f"counts on from that age, first {IF_FURTHER}. {IF_METER} If every unit was watched from new, "
        f"{ignore}."
    )


def end_of_span(ledger: Ledger, start: Array, records: Records) -> Column | None:
    """The column that the times were worked out from, by taking ``start`` away."""
    for end in ledger.having(Role.END, Role.LIFE, Role.VALUE) if records.rows is None else []:
        if np.allclose(end.mapped(digit, float) - start, records.times, atol=0):
            return end
    return None


def _is_late_entry(ledger: Ledger, column: Column, records: Records) -> bool:
    time = ledger.used[0][1]
    if column.role == Role.DATE:
        return time.role == Role.DATE and column.heading.says(Sense.ENTRY) and ledger.entry is None
    if column.role not in (Role.ENTRY, Role.START) or time.role in (Role.STRENGTH, Role.STRESS):
        return False
    if not column.numeric or all(digit(value) == 0 for value in column.distinct - NOTHING):
        return False
    if column.role == Role.START and not (column.heading.says(Sense.START) or time.role == Role.END):
        return False  # a lower limit of something else
    is_time_of_day = column.content == Content.CLOCK and column.role == Role.START
    if is_time_of_day or (column.heading.words == ("entry",) and column.numbered and column.numbers[0] == 1):
        return False
    was_used = names_entry(column.heading) or column.heading.says(Sense.AGE)
    if not was_used and (end := end_of_span(ledger, column.mapped(digit, float), records)):
        flags = f"; if not, use --entry {column.argument} --columns {end.argument}" * ledger.rows_are_units
        ledger.notes.append(
            f"{time.name} is {end.name} less {column.name}, so each unit was taken as new at its start{flags}"
        )
        return False
    return True


def _resembles_entry(column: Column, records: Records) -> bool:
    values = column.numbers
    if not 3 < len(values) == len(records.times) or values.min() != 0:
        return False
    return bool(np.all(values < records.times) and values.max() > max(np.median(records.times) / 5, 20))
