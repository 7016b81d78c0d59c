"""Columns that may split the population, and the flags that would model them."""

import numpy as np

from withstand.data.reading import conditions
from withstand.data.reading.column import Column, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.units import is_temperature
from withstand.data.words.vocabulary import LOTS
from withstand.errors import listing

_MOST_GROUPS = 10
_SETTINGS = (Role.CONDITION, Role.STRESS)


def caution(ledger: Ledger, column: Column, records: Records) -> None:
    if not _may_split(column, records):
        return
    gaps = "" in column.cells
    choice = f"--where {quoted(f'{column.handle}={column.levels[0]}')}"
    if ledger.rows_are_units and not ledger.options.stresses:
        advice = f"model it with {_modelled_by(ledger, column)}, or answer for one value with {choice}"
    else:
        advice = f"answer for one value with {choice}"
    detail = (
        f"{column} has different values ({listing(column.levels, 5)}), and they were pooled as one "
        f"population. {'Fill in the empty cells, then' if gaps else 'You can'} {advice}. If it makes no "
        f"difference, use --ignore {column.argument}."
    )
    if not records.states_given and column.role == Role.OTHER and not gaps:
        detail += f" If it says which units failed, use --status {column.argument} and --failed-value."
    ledger.caution("mixed population", detail)


def _may_split(column: Column, records: Records) -> bool:
    roles = (*_SETTINGS, Role.GROUP, Role.OTHER, Role.POSITION, Role.VALUE)
    if column.role not in roles or (groups := len(column.levels)) < 2:
        return False
    rows, numbers = len(column.cells), column.numbers
    if column.role in _SETTINGS:
        # Set points are round, or far apart. Readings of one set point are neither.
        return not len(numbers) or column.whole or np.ptp(numbers) > 0.1 * np.abs(numbers).max()
    if column.role == Role.GROUP:
        return groups < rows or records.count is not None
    return groups <= min(_MOST_GROUPS, rows / 2)


def _modelled_by(ledger: Ledger, column: Column) -> str:
    name, group = column.argument, f"--group {column.argument}"
    is_lot = column.role == Role.POSITION or not LOTS.isdisjoint(column.heading.words)
    if is_lot and column.role not in _SETTINGS and ledger.lot is None:
        return f"--lots {name}"
    if not conditions.are_numbers(column):
        return group
    if conditions.states_scale(column):
        return f"--arrhenius {name}"
    if is_temperature(column.name):
        return f"--arrhenius {quoted(f'{column.handle}:C')} (or :K or :F, for its unit)"
    if column.role not in _SETTINGS:
        return group if column.role == Role.GROUP else f"{group} or --linear {name}"
    return f"--power {name} or --linear {name}" if np.all(column.numbers > 0) else f"--linear {name}"
