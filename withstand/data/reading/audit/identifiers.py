"""What the names of the rows say against the reading that each row is one unit."""

import re
from collections import Counter

import numpy as np

from withstand.data.reading.column import Column
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import statistics
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.spelling import unaccented, word_set
from withstand.data.words.states import NOTHING
from withstand.data.words.vocabulary import Sense
from withstand.numerics.ops import Array

_SERIALS = word_set("serial sn vin serie")
_SHARED = word_set("part row record case socket position pos slot channel fixture test run")
"""Words for names that many units may have in common."""
_NEAR_AN_END = 200


def refuse_repeated_units(ledger: Ledger, records: Records) -> None:
    """Read-outs or repairs of one unit are no separate units."""
    time, names = ledger.used[0][1], _names_of_units(ledger)
    one_each = records.rows is None and (records.count is None or np.all(records.count == 1))
    if not names or not one_each or time.role == Role.DATE or ledger.options.units is not None:
        return
    earlier, later = _repeats(ledger, names)
    if records.entry is not None:
        # A row that takes up where the unit's last one left off counts no time twice.
        overlaps = np.maximum(records.entry[earlier], records.entry[later]) < np.minimum(
            records.times[earlier], records.times[later]
        )
        twice = (
            overlaps | records.failed[np.where(records.times[earlier] < records.times[later], earlier, later)]
        )
        earlier, later = earlier[twice], later[twice]
    if not len(later):
        return
    name, steps = names[0], records.times[later] - records.times[earlier]
    serial = not _SERIALS.isdisjoint(name.heading.words)
    in_order = bool(np.all(steps > 0) or np.all(steps < 0))
    outlived = ~records.failed[np.where(steps > 0, earlier, later)]
    doubt = (
        "If the rows are read-outs, keep each unit's last, and write a failure between two of them as "
        "200-300. If they are repairs that made it as new, give the time since the one before. If each row "
        f"is a life of its own, use --ignore {name.argument}."
    )
    if in_order and (time.heading.is_meter or (outlived.all() and (serial or len(later) > 2))):
        repeated = np.arange(len(records.times)) == later[0]
        ledger.reject(repeated, name, f"so is an earlier row, and one unit would count as several. {doubt}")
    if serial or time.heading.is_meter or (in_order and time.role != Role.STRENGTH):
        first = text_of(name.cells[later[0]])
        ledger.caution(
            "repeated units", f"{name} has {first} more than once, and each row was taken as a unit. {doubt}"
        )


def _names_of_units(ledger: Ledger) -> list[Column]:
    """The columns that say which unit a row is about, serial numbers first."""
    labels = [
        c
        for c in ledger.having(Role.LABEL)
        if _SHARED.isdisjoint(c.heading.words) and not c.heading.names_several
    ]
    serials = [c for c in labels if not _SERIALS.isdisjoint(c.heading.words)]
    things = [c for c in labels if c.heading.says(Sense.THING) and c not in serials]
    return serials + things or [c for c in labels if c.heading.words in (("id",), ("tag",))]


def _repeats(ledger: Ledger, names: list[Column]) -> tuple[Array, Array]:
    """Each row whose unit comes again, and the row where it next does."""
    size = len(ledger.sheet)
    if any(len(set(column.cells)) == size for column in names):
        return np.array([], int), np.array([], int)
    # Specimens may be numbered afresh in each lot, and a truck has a tyre in each position.
    groups = ledger.having(Role.GROUP, Role.CONDITION, Role.STRESS)
    apart = [c for c in groups if 2 * len(c.levels) <= size] + ledger.having(Role.POSITION)
    if not _SERIALS.isdisjoint(names[0].heading.words):
        apart = [column for column in apart if column.role == Role.GROUP]
    apart += [column for column in ledger.groupings if _sets_apart(ledger, column, names[0])]
    first: dict[tuple[object, ...], int] = {}
    keys = zip(*(column.cells for column in names + apart), strict=True)
    units = np.array([first.setdefault(key, row) for row, key in enumerate(keys)])
    order = np.argsort(units, kind="stable")
    again = (np.diff(units[order]) == 0) & ~names[0].absent[order[1:]]
    return order[:-1][again], order[1:][again]


def _sets_apart(ledger: Ledger, column: Column, name: Column) -> bool:
    """A serial number that comes again at another stress is the same unit, and so is any at another age."""
    is_setting = column.role in (Role.CONDITION, Role.STRESS)
    return column is not ledger.entry and (not is_setting or _SERIALS.isdisjoint(name.heading.words))


def refuse_odd_names(ledger: Ledger, column: Column) -> None:
    """Among units 1, 2, 3 with no status, a row called B10 or Requirement is no failure."""
    if column.role != Role.LABEL and not (column.role == Role.OTHER and column.number == 1):
        return
    size = len(column.cells)
    rows = sorted({*range(size)[:_NEAR_AN_END], *range(size)[-_NEAR_AN_END:]})
    names = {row: name for row in rows if (name := unaccented(text_of(column.cells[row]))) not in NOTHING}
    results = [row for row, name in names.items() if statistics.names_a_result(name)]
    patterns = Counter(pattern(name) for row, name in names.items() if row not in results)
    regular = sum(number for each, number in patterns.items() if "#" in each)
    if regular < 2 or 2 * regular <= patterns.total():
        return
    waiver = f"Remove the row or, if it is a unit, use --ignore {column.argument}."
    ledger.reject(
        np.isin(np.arange(size), [row for row in results if pattern(names[row]) not in patterns]),
        column,
        f"that names a result or a requirement, which would be counted as a failure. {waiver}",
    )
    for row, name in names.items():
        if "#" not in pattern(name) and len(set(names.values())) == len(names):
            ledger.caution(
                "summary row",
                f"Row {ledger.sheet.origin.row(row)} is called {text_of(column.cells[row])!r}, unlike the "
                f"other units, and may be none. {waiver}",
            )
            return


def pattern(name: str) -> str:
    """A name with # for what counts off the units: a number, or a letter on its own."""
    return re.sub(r"\d+|(?<!\S)[a-z]$", "#", name)
