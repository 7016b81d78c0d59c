"""Judge every column that the layout did not use.

One that would change the likelihood stops the run. One that may split the population gives a caution. To put
such a column to use, take it from the ledger before this judgement.
"""

from typing import NoReturn

import numpy as np

from withstand.data.reading import counts, status
from withstand.data.reading.audit import identifiers, prose
from withstand.data.reading.audit.unread_status import refuse_unread_status
from withstand.data.reading.column import Column, Content, digit, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import dates
from withstand.data.reading.records import Records
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.states import NOTHING, state_of
from withstand.data.words.vocabulary import Sense
from withstand.errors import listing

_MOST_GROUPS = 10
IF_METER = (
    "If a meter was read when each unit was fitted new and again at its end, put the difference in place of "
    "the two readings."
)


def judge(ledger: Ledger, records: Records) -> None:
    for column in ledger.spare:
        if _is_late_entry(ledger, column, records):
            refuse_late_entry(ledger, column)
        _refuse_unfailed_units(ledger, column)
        if not records.states_given:
            refuse_unread_status(ledger, column, records)
        if not records.states_given or ledger.no_status:
            identifiers.refuse_odd_names(ledger, column)
        if ledger.options.count is None and records.count is None:
            counts.refuse_unread_counts(ledger, column, records)
            prose.refuse_counts_in_words(ledger, column, records)
        if column.uncalculated is None:
            _report(ledger, column, records)
    identifiers.refuse_repeated_units(ledger, records)
    prose.compare_with_titles(ledger, records)


def refuse_late_entry(ledger: Ledger, column: Column) -> NoReturn:
    if column.whole and not column.unit and all(map(dates.from_number, column.numbers.tolist())):
        ledger.fail(
            f"{column} may hold dates saved as numbers. If so, name the first and last date with --dates "
            "A,B. If it is the age at which units came under observation, such late entry is not supported. "
            f"If it is neither, use --ignore {column.argument}."
        )
    if column.heading.is_meter:
        ledger.fail(
            f"{column} is not 0. {IF_METER} If it is the age at which units came under observation, such "
            "late entry is not supported."
        )
    ledger.fail(
        f"{column} looks like the age at which units came under observation. Such late entry is not "
        "supported, and leaving it out overstates reliability. "
        f"{IF_METER} If the times count from new and every unit was watched from then, "
        f"use --ignore {column.argument}."
    )


def _is_late_entry(ledger: Ledger, column: Column, records: Records) -> bool:
    time = ledger.used[0][1]
    if column.role == Role.DATE:
        return time.role == Role.DATE and column.heading.says(Sense.ENTRY)
    if column.role not in (Role.ENTRY, Role.START) or time.role in (Role.STRENGTH, Role.STRESS):
        return False
    if not column.numeric or all(digit(value) == 0 for value in column.distinct - NOTHING):
        return False
    if column.role == Role.START and not (column.heading.says(Sense.START) or time.role == Role.END):
        return False  # a lower limit of something else
    is_time_of_day = column.content == Content.CLOCK and column.role == Role.START
    if is_time_of_day or (column.heading.words == ("entry",) and column.numbered and column.numbers[0] == 1):
        return False
    for end in ledger.having(Role.END, Role.LIFE) if records.rows is None else []:
        if np.allclose(end.mapped(digit, float) - column.mapped(digit, float), records.times, atol=0):
            ledger.notes.append(
                f"{time.name} is {end.name} less {column.name}, so each unit was taken as new at its start"
            )
            return False
    return True


def _refuse_unfailed_units(ledger: Ledger, column: Column) -> None:
    """Numbers of units, or times, that the answer would leave out."""
    coded = column.binary or column.distinct <= {"1", "2"}
    if (
        column.role in (Role.SUSPENDED, Role.AT_RISK)
        and column.numeric
        and not coded
        and not ledger.no_status
    ):
        ledger.fail(
            f"{column} may hold suspensions, which this layout cannot use. Give them rows of their own, with "
            f"a status. If it means something else, use --ignore {column.argument}."
        )


def _report(ledger: Ledger, column: Column, records: Records) -> None:
    """Say what else a column that passes could mean."""
    if column.role == Role.MODE:
        if len(modes := [level for level in column.levels if not status.names_no_failure(level)]) > 1:
            ledger.notes.append(
                f"{len(modes)} failure modes are pooled; for one alone, use --status {column.argument} "
                f"--failed-value {quoted(modes[0])}"
            )
    elif column.role in (*INDICATORS, Role.OTHER) and _resembles_status(column):
        ledger.notes.append(
            f"{column.name} looks like a status but was not used; --status and --failed-value select it"
        )
    if column.role == Role.OTHER and _resembles_entry(column, records):
        ledger.caution(
            "late entry",
            f"{column} is 0 or lies below the time in every row. If it is the age at which units came under "
            f"observation, the answer overstates reliability; if not, use --ignore {column.argument}.",
        )
    if _may_split(column, records):
        gaps = "" in column.cells
        choice = quoted(f"{column.handle}={column.levels[0]}")
        detail = (
            f"{column} has different values ({listing(column.levels, 5)}), and all rows were pooled as one "
            f"population. To answer for one, {'fill in the empty cells and ' if gaps else ''}use --where "
            f"{choice}; if it makes no difference, --ignore {column.argument}."
        )
        if not records.states_given and column.role == Role.OTHER and not gaps:
            detail += f" If it says which units failed, use --status {column.argument} and --failed-value."
        ledger.caution("mixed population", detail)


def _resembles_entry(column: Column, records: Records) -> bool:
    values = column.numbers
    if not 3 < len(values) == len(records.times) or values.min() != 0:
        return False
    return bool(np.all(values < records.times) and values.max() > max(np.median(records.times) / 5, 20))


def _resembles_status(column: Column) -> bool:
    if not column.levels or column.role in INDICATORS:
        return bool(column.levels)
    return column.binary or 2 * sum(state_of(level) is not None for level in column.levels) >= len(
        column.levels
    )


def _may_split(column: Column, records: Records) -> bool:
    roles = (Role.CONDITION, Role.STRESS, Role.GROUP, Role.OTHER, Role.POSITION, Role.VALUE)
    if column.role not in roles or (groups := len(column.levels)) < 2:
        return False
    rows, numbers = len(column.cells), column.numbers
    if column.role in (Role.CONDITION, Role.STRESS):
        # Set points are round, or far apart. Readings of one set point are neither.
        return not len(numbers) or column.whole or np.ptp(numbers) > 0.1 * np.abs(numbers).max()
    if column.role == Role.GROUP:
        return groups < rows or records.count is not None
    return groups <= min(_MOST_GROUPS, rows / 2)
