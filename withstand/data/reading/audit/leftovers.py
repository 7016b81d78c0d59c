"""Judge every column that the layout did not use.

One that would change the likelihood stops the run. One that may split the population gives a caution. To put
such a column to use, take it from the ledger before this judgement.
"""

from withstand.data.reading import counts, modes
from withstand.data.reading.audit import identifiers, pooling, prose, unread_entry
from withstand.data.reading.audit.unread_status import refuse_unread_status
from withstand.data.reading.column import Column
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.states import state_of


def judge(ledger: Ledger, records: Records) -> None:
    for column in ledger.spare:
        unread_entry.judge(ledger, column, records)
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
    modes.hint(ledger, records)
    identifiers.refuse_repeated_units(ledger, records)
    prose.compare_with_titles(ledger, records)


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
    if column.role in (*INDICATORS, Role.OTHER) and _resembles_status(column):
        ledger.notes.append(
            f"{column.name} looks like a status but was not used; --status and --failed-value select it"
        )
    pooling.caution(ledger, column, records)


def _resembles_status(column: Column) -> bool:
    if not column.levels or column.role in INDICATORS:
        return bool(column.levels)
    return column.binary or 2 * sum(state_of(level) is not None for level in column.levels) >= len(
        column.levels
    )
