"""Tables whose rows say how many units failed: life tables and qualification tables."""

from dataclasses import dataclass

import numpy as np

from withstand.data.reading import counts, quantities
from withstand.data.reading.column import Column, digit
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold
from withstand.data.words.states import State
from withstand.data.words.vocabulary import PASSES, RETURNS, SENSES, Sense
from withstand.numerics.ops import Array

_AS_INSPECTIONS = (
    "write the table as inspections: columns start, end and count, with a row for the failures of each "
    "period and one with an empty end for the units that never failed"
)
_WITHDRAWN = frozenset(["removed", "removals", "withdrawn", "withdrawals"])
_A_LOT = 10


@dataclass(frozen=True)
class Periods:
    """Each row's time, and where the table gives it, the start of the period that ends then."""

    ends: Array
    unit: str
    starts: Array | None = None

    def records(self, state: State, failed: Array, unfailed: Array) -> Records:
        size = len(self.ends)
        rows = np.tile(np.arange(size), 2)
        states = np.repeat([state if self.starts is None else State.INTERVAL, State.SUSPENDED], size)
        earliest = None if self.starts is None else self.starts[rows]
        return Records(self.ends[rows], states, self.unit, np.concatenate([failed, unfailed]), earliest, rows)


def records(ledger: Ledger, periods: Periods) -> Records | None:
    """The records of a table with numbers of failures, or None if it is not one."""
    found = [column for column in ledger.having(Role.FAILED) if column.numeric and column.whole]
    if not found and ledger.having(Role.TESTED):
        found = [c for c in ledger.spare if c.whole and not RETURNS.isdisjoint(c.heading.words)]
    if ledger.statuses or ledger.no_status or ledger.options.failed_value is not None or not found:
        return None
    failures, *more = sorted(found, key=lambda column: column.heading.says(Sense.CUMULATIVE))
    if failures.heading.says(Sense.CUMULATIVE):
        ledger.fail(f"{failures} is a running total. Please {_AS_INSPECTIONS}.")
    if not all(column.heading.says(Sense.CUMULATIVE) for column in more):
        return None
    unfailed = [column for column in ledger.spare if _counts_unfailed(column, failures)]
    if len(unfailed) == 1 and not (failures.binary and unfailed[0].binary and counts.count_column(ledger)):
        return _life_table(ledger, periods, failures, unfailed[0])
    for column in ledger.having(Role.AT_RISK):
        failed, number = _tally(ledger, "number failed", failures), _tally(ledger, "number at risk", column)
        return _cohort(ledger, periods, failed, number - failed * column.heading.says(Sense.AT_RISK), column)
    size = _size(ledger, failures) if periods.starts is None else None
    if size is None or not _is_tally(ledger, periods.ends, failures, size):
        return None
    return _qualification(ledger, periods, failures, size)


def _counts_unfailed(column: Column, failures: Column) -> bool:
    counting = (Sense.NUMBER, Sense.COUNT, Sense.THING, Sense.FILLER)
    words = {word for word in column.heading.words if SENSES.get(word) not in counting}
    spelt = bool(words) and words <= _WITHDRAWN | PASSES
    return (
        column.role == Role.SUSPENDED or (spelt and not (column.binary and failures.binary))
    ) and column.whole


def _tally(ledger: Ledger, purpose: str, column: Column) -> Array:
    return quantities.plain(ledger, purpose, column, blank_is_zero=True)


def _life_table(ledger: Ledger, periods: Periods, failures: Column, others: Column) -> Records:
    """Each row has the number that failed, and the number suspended then or still on test."""
    failed, unfailed = _tally(ledger, "number failed", failures), _tally(ledger, "number suspended", others)
    statuses = failures.binary and others.binary
    if statuses and np.any(failed == unfailed) and not failures.heading.counts_failures:
        ledger.fail(f"{failures.name} and {others.name} disagree as statuses. Choose one with --status.")
    sizes = ledger.having(Role.COUNT, Role.TESTED, Role.COUNT_OR_SERIAL)
    totals = [column for column in sizes if np.array_equal(column.mapped(digit, float), failed + unfailed)]
    for column in ledger.having(Role.COUNT, Role.TESTED) + ([ledger.count] if ledger.count else []):
        if column not in totals:
            ledger.fail(
                f"{column} is not the sum of {failures} and {others}. Correct it, or set it aside with "
                f"--ignore {column.argument}."
            )
    ledger.settle(*totals)
    order, again = _in_turn(ledger, periods, failed, unfailed)
    drops = -np.diff(unfailed[order])[again]
    survivors = not statuses and not (PASSES | {"running", "surviving", "unfailed"}).isdisjoint(
        others.heading.words
    )
    distinct = len(drops) > 0 and np.all(np.diff(periods.ends[order])[again] > 0)
    if distinct and (
        np.all(drops >= 0)
        if survivors
        else len(drops) > 1 and np.all((drops == failed[order][1:][again]) & (drops > 0))
    ):
        return _cohort(ledger, periods, failed, unfailed, others)
    if survivors and totals:
        return _groups(ledger, periods, failed, unfailed, failures)
    if survivors and np.any((failed > 0) & (unfailed > 0)):
        doubt = f"The failures under {failures} were taken as exactly at their row's time"
        ledger.caution(
            "inspections",
            f"{doubt}. If they were only found then, add a column 'Tested' with each row's total.",
        )
    for column in ledger.having(Role.AT_RISK):
        # Those at risk in the last row who neither failed nor were suspended are still running.
        last = order[np.append(~again, True)]
        unfailed[last] = np.maximum(
            unfailed[last], _tally(ledger, "number at risk", column)[last] - failed[last]
        )
    if periods.starts is not None:
        ledger.notes.append(f"units under {others.name} were taken out at the end of their period")
    return periods.records(State.FAILED, failed, unfailed)


def _cohort(ledger: Ledger, periods: Periods, failed: Array, survivors: Array, column: Column) -> Records:
    """The same units, looked at again in each row."""
    order, again = _in_turn(ledger, periods, failed, survivors)
    if not _carried_on(order, failed, survivors)[again].all():
        ledger.fail(
            f"{column} does not fall by just the failures from row to row, so the rows may be separate "
            f"groups, or one group from which units were withdrawn. Please {_AS_INSPECTIONS}."
        )
    last = np.append(~again, True)[np.argsort(order)]
    units = failed.sum() + survivors[last].sum()
    ledger.notes.append(
        f"{column.name} was read as a running count of {units:,.0f} units, and each "
        "failure as found at its row's time"
    )
    before = np.append(np.nan, np.where(again, periods.ends[order][:-1], np.nan))[np.argsort(order)]
    spans = Periods(periods.ends, periods.unit, before if periods.starts is None else periods.starts)
    return spans.records(State.INTERVAL, failed, survivors * last)


def _in_turn(ledger: Ledger, periods: Periods, failed: Array, survivors: Array) -> tuple[Array, Array]:
    """The rows by group and then by time, and whether each after the first is of the group before it."""
    groups = [np.unique(column.mapped(fold, object), return_inverse=True)[1] for column in ledger.groupings]
    order, by_time = np.lexsort([periods.ends, *groups]), np.argsort(periods.ends)
    again = np.ones(len(order) - 1, bool)
    one_count = np.all(np.diff(periods.ends[by_time]) > 0) and _carried_on(by_time, failed, survivors).all()
    for column, group in zip(ledger.groupings, groups, strict=True):
        again &= np.diff(group[order]) == 0
        if one_count and np.ptp(group) > 0:
            ledger.fail(
                f"the rows look like one running count, yet {column} changes. A unit keeps one entry, lot "
                f"and condition all its life. If the rows are separate groups, {_AS_INSPECTIONS}."
            )
    return order, again


def _carried_on(order: Array, failed: Array, survivors: Array) -> Array:
    """Whether each row after the first begins with the survivors of the one before."""
    return np.asarray(survivors[order][:-1] == (survivors + failed)[order][1:])


def _size(ledger: Ledger, failures: Column) -> Column | None:
    """The column with the number of units in each row's group."""
    if ledger.options.count is not None:
        return ledger.count
    tested = ledger.having(Role.TESTED)
    size = tested[0] if len(tested) == 1 else counts.count_column(ledger)
    if size is None and failures.heading.counts_failures and not counts.has_serial_numbers(ledger):
        for column in ledger.having(Role.MAYBE_COUNT, Role.OTHER, Role.LABEL):
            if (
                column.whole
                and not column.numbered
                and column.numbers.min() >= 2
                and not column.heading.says(Sense.LABEL)
            ):
                counts.ask(ledger, column, "something else")
    return size


def _is_tally(ledger: Ledger, times: Array, failures: Column, size: Column) -> bool:
    """Whether 1 beside a quantity of 77 is one failure, as against a status for all 77."""
    counted = failures.heading.counts_failures
    if size.role == Role.TESTED or (counted and size.role not in (Role.COUNT, Role.COUNT_OR_SERIAL)):
        return True
    if not failures.binary:
        return counted or not (failures.distinct <= {"1", "2"} or "event" in failures.heading.words)
    failed, units = failures.mapped(digit, float) == 1, size.mapped(digit, float)
    doubtful = failed & (units > 1)
    if not doubtful.any():
        return False
    one_size = len(units) > 2 and np.ptp(units) == 0 and not doubtful.all()
    twins = set(zip(times[doubtful], units[doubtful], strict=True)) & set(
        zip(times[~failed], units[~failed], strict=True)
    )
    in_lots = units[doubtful].min() >= _A_LOT and (one_size or bool(twins))
    if counted and (in_lots or one_size or units.min() >= _A_LOT):
        return True
    ledger.reject(
        doubtful & (counted or in_lots),
        failures,
        f"that could mean one failure, or that all units under {size} failed. For one failure, rename {size} "
        f"to 'Tested'; for all, use --status {failures.argument}.",
    )
    return False


def _qualification(ledger: Ledger, periods: Periods, failures: Column, size: Column) -> Records:
    failed, tested = (
        _tally(ledger, "number failed", failures),
        quantities.plain(ledger, "number tested", size),
    )
    ledger.reject(failed > tested, failures, f"that is more than {size.name}. Correct the row.")
    if size.role != Role.TESTED and np.all((failed == 0) | (failed == tested)):
        return periods.records(State.FAILED, failed, tested - failed)
    ledger.reject(
        _read_out_again(ledger, periods.ends, failed, tested),
        size,
        "these may be the units of an earlier row, read out again. If they are other units, add a column "
        f"'Lot' that tells the groups apart. Otherwise, {_AS_INSPECTIONS}.",
    )
    return _groups(ledger, periods, failed, tested - failed, failures)


def _groups(ledger: Ledger, periods: Periods, failed: Array, unfailed: Array, failures: Column) -> Records:
    ledger.notes.append(
        f"each row was read as a group of units, of which those under {failures.name} had failed by its time"
    )
    ledger.settle(*ledger.having(Role.STATUS))  # the verdict on a lot is no status of its units
    return periods.records(State.LEFT, failed, unfailed)


def _read_out_again(ledger: Ledger, times: Array, failed: Array, tested: Array) -> Array:
    """Read-outs of the same units at 168, 500 and 1000 hours would count each of them three times."""
    names = ledger.having(Role.GROUP, Role.CONDITION, Role.STRESS) + ledger.groupings
    names += [
        c
        for c in ledger.having(Role.LABEL, Role.OTHER)
        if not c.numeric or (c.role == Role.LABEL and not c.numbered)
    ]
    latest: dict[tuple[str, ...], int] = {}
    again = np.zeros(len(times), bool)
    for row in np.argsort(times, kind="stable").tolist():
        group = tuple(text_of(column.cells[row]) for column in names)
        before = latest.get(group, row)
        again[row] = times[before] < times[row] and tested[before] - tested[row] in (0, failed[before])
        latest[group] = row
    return again
