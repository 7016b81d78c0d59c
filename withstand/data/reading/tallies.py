"""Tables whose rows say how many units failed: life tables and qualification tables."""

import numpy as np

from withstand.data.reading import quantities
from withstand.data.reading.cells import text_of
from withstand.data.reading.column import Column, digit
from withstand.data.reading.counts import count_column
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.headings import Role
from withstand.data.words.states import State, state_of
from withstand.data.words.vocabulary import Sense
from withstand.numerics.ops import Array

_STILL_ON_TEST = {"survivors", "surviving", "survived", "running", "unfailed"}
_PASSED = {"pass", "passed", "passes", "successes", "good", "survived", "survivors"}
_AS_INSPECTIONS = (
    "Write it as inspections: columns start, end and count, with a row for the failures of each period and one "
    "with an empty end for the units that never failed"
)


def records(ledger: Ledger, times: Array, unit: str, starts: Array | None = None) -> Records | None:
    """The records of a table with numbers of failures, or None if it is not one.

    With ``starts``, each row is the period from there to its time.
    """
    failures = [column for column in ledger.having(Role.FAILED) if _holds_numbers(column)]
    if ledger.statuses or ledger.no_status or len(failures) != 1 or ledger.options.failed_value is not None:
        return None
    column = failures[0]
    if column.heading.says(Sense.CUMULATIVE):
        ledger.fail(f"{column} is a running total. {_AS_INSPECTIONS}.")
    others = [c for c in ledger.spare if _holds_numbers(c) and _counts_unfailed(c, column)]
    if len(others) == 1 and not (column.binary and others[0].binary and count_column(ledger)):
        return _life_table(ledger, times, unit, starts, column, others[0])
    for at_risk in ledger.having(Role.AT_RISK):
        return _from_at_risk(ledger, times, unit, starts, column, at_risk)
    tested = ledger.having(Role.TESTED) if ledger.options.count is None else []
    size = tested[0] if len(tested) == 1 else count_column(ledger)
    if size is None or starts is not None or not _is_tally(ledger, times, column, size):
        return None
    return _qualification(ledger, times, unit, column, size)


def refuse_trials(ledger: Ledger, only_if_named: bool = False) -> None:
    """Stop at a table of passes and failures with no times."""
    failures = ledger.having(Role.FAILED)
    passes = [
        c for c in ledger.spare if _PASSED & set(c.heading.words) and c.heading.role != Role.LIFE and c.whole
    ]
    if only_if_named:
        found = failures and passes and len(ledger.sheet) == 1
    else:
        sized = ledger.having(Role.TESTED, Role.COUNT, Role.COUNT_OR_SERIAL)
        verdicts = [
            c for c in ledger.spare if c.distinct and c.distinct <= {"pass", "passed", "fail", "failed"}
        ]
        measured = [c for c in ledger.having(Role.OTHER, Role.CONDITION, Role.DATE) if c not in passes]
        found = not measured and (verdicts or (failures and (sized or passes)) or (sized and passes))
    if found:
        ledger.fail(
            "these are pass/fail results with no times, which are not supported. If every unit ran for the "
            "same time, give columns Hours, Tested and Failed. If the times are here, name them with --columns."
        )


def _holds_numbers(column: Column) -> bool:
    return column.numeric and column.whole


def _counts_unfailed(column: Column, failures: Column) -> bool:
    bare = set(column.heading.words) - {"number", "of", "units", "n", "qty", "quantity"}
    spelt = len(bare) == 1 and bare <= {"removed", "removals", "withdrawn", "withdrawals", *_PASSED}
    return column.role == Role.SUSPENDED or (spelt and not (column.binary and failures.binary))


def _tally(ledger: Ledger, purpose: str, column: Column) -> Array:
    return quantities.plain(ledger, purpose, column, blank=0.0)


def _life_table(
    ledger: Ledger, times: Array, unit: str, starts: Array | None, failures: Column, others: Column
) -> Records:
    """Each row has the number that failed, and the number suspended then or still on test."""
    failed, unfailed = _tally(ledger, "number failed", failures), _tally(ledger, "number suspended", others)
    if (
        failures.binary
        and others.binary
        and np.any(failed == unfailed)
        and not failures.heading.counts_failures
    ):
        ledger.fail(f"{failures.name} and {others.name} disagree as statuses. Choose one with --status.")
    totals = [
        c
        for c in ledger.having(Role.COUNT, Role.TESTED, Role.COUNT_OR_SERIAL)
        if _equals(c, failed + unfailed)
    ]
    ledger.settle(*totals)
    survivors = not _STILL_ON_TEST.isdisjoint(others.heading.words) or not _PASSED.isdisjoint(
        others.heading.words
    )
    if survivors and not (failures.binary and others.binary):
        if len(times) > 1 and _is_one_cohort(times, failed, unfailed + failed):
            return _cohort(ledger, times, unit, starts, failed, unfailed + failed, others)
        if totals or np.all(unfailed > 0):
            ledger.notes.append(
                "each row was read as its own group of units, whose failures happened by its time"
            )
            return _stacked(times, unit, starts, State.LEFT, failed, unfailed)
    for at_risk in ledger.having(Role.AT_RISK):
        # Those at risk in the last row who neither failed nor were suspended are still running.
        last = int(np.argmax(times))
        unfailed[last] = max(unfailed[last], _tally(ledger, "number at risk", at_risk)[last] - failed[last])
    if starts is not None:
        ledger.notes.append(f"units under {others.name} were taken out at the end of their period")
    return _stacked(times, unit, starts, State.FAILED, failed, unfailed)


def _equals(column: Column, values: Array) -> bool:
    return np.array_equal(column.mapped(digit, float), values)


def _is_one_cohort(times: Array, failed: Array, at_risk: Array) -> bool:
    return bool(np.all(np.diff(times) > 0) and np.all(at_risk[1:] <= (at_risk - failed)[:-1]))


def _cohort(
    ledger: Ledger,
    times: Array,
    unit: str,
    starts: Array | None,
    failed: Array,
    at_risk: Array,
    column: Column,
) -> Records:
    """The same units, looked at again in each row."""
    left = at_risk - failed
    withdrawn = left - np.append(at_risk[1:], 0)
    if withdrawn[:-1].any():
        ledger.fail(
            f"{column} falls by more than the failures, so the rows may be separate groups, or one group from "
            f"which units were withdrawn. {_AS_INSPECTIONS}."
        )
    ledger.notes.append(
        f"{column.name} was read as a running count of {at_risk[0]:,.0f} units, and each failure as found at its row's time"
    )
    starts = np.append(np.nan, times[:-1]) if starts is None else starts
    return _stacked(times, unit, starts, State.INTERVAL, failed, withdrawn)


def _from_at_risk(
    ledger: Ledger, times: Array, unit: str, starts: Array | None, failures: Column, column: Column
) -> Records:
    failed, number = _tally(ledger, "number failed", failures), _tally(ledger, "number at risk", column)
    at_risk = number if column.heading.says(Sense.AT_RISK) else number + failed
    if not _is_one_cohort(times, failed, at_risk):
        ledger.fail(f"{column} does not fall with the failures from row to row. {_AS_INSPECTIONS}.")
    return _cohort(ledger, times, unit, starts, failed, at_risk, column)


def _is_tally(ledger: Ledger, times: Array, failures: Column, size: Column) -> bool:
    """Whether 1 beside a quantity of 77 is one failure, as against a status for all 77."""
    failed, units = failures.mapped(lambda text: digit(text or "0"), float), size.mapped(digit, float)
    counted = failures.heading.counts_failures
    if size.role == Role.TESTED:
        return True
    if not failures.binary:
        is_code = failures.distinct <= {"1", "2"} or "event" in failures.heading.words
        return counted or not is_code
    doubtful = (failed == 1) & (units > 1)
    if not doubtful.any():
        return False
    one_size = len(units) > 2 and np.all(units == units[0]) and not np.all(doubtful)
    twins = set(zip(times[doubtful], units[doubtful], strict=True)) & set(
        zip(times[failed == 0], units[failed == 0], strict=True)
    )
    in_lots = units[doubtful].min() >= 10 and (one_size or bool(twins))
    if counted and (in_lots or units.min() >= 10 or one_size):
        return True
    if counted or in_lots:
        ledger.reject(
            doubtful,
            failures,
            f"that could mean one failure or that all units under {size} failed. For one failure, call that "
            f"column 'Tested'; for all, use --status {failures.argument}.",
        )
    return False


def _qualification(ledger: Ledger, times: Array, unit: str, failures: Column, size: Column) -> Records:
    """Each row is a group of units, with the number that had failed by its time."""
    failed, tested = (
        _tally(ledger, "number failed", failures),
        quantities.plain(ledger, "number tested", size),
    )
    ledger.reject(failed > tested, failures, f"that is more than {size.name}. Correct the row.")
    if size.role != Role.TESTED and np.all((failed == 0) | (failed == tested)):
        return _stacked(times, unit, None, State.FAILED, failed, tested - failed)
    _require_separate_groups(ledger, times, failed, tested, size)
    ledger.notes.append(
        f"each row was read as a group of units, of which those under {failures.name} had failed by its time"
    )
    verdicts = [c for c in ledger.having(Role.STATUS) if all(state_of(v) is not None for v in c.distinct)]
    ledger.settle(*verdicts)  # of the lot, not of its units
    return _stacked(times, unit, None, State.LEFT, failed, tested - failed)


def _require_separate_groups(
    ledger: Ledger, times: Array, failed: Array, tested: Array, size: Column
) -> None:
    """Read-outs of the same units at 168, 500 and 1000 hours would count each of them three times."""
    names = [
        c
        for c in ledger.having(Role.LABEL, Role.GROUP, Role.CONDITION, Role.STRESS, Role.OTHER)
        if not c.numbered or c.role == Role.GROUP
    ]
    names = [c for c in names if c.role != Role.OTHER or not c.numeric]
    latest: dict[tuple[str, ...], int] = {}
    again = np.zeros(len(times), bool)
    for row in np.argsort(times, kind="stable").tolist():
        group = tuple(text_of(column.cells[row]) for column in names)
        before = latest.get(group, row)
        again[row] = times[before] < times[row] and tested[row] in (
            tested[before],
            tested[before] - failed[before],
        )
        latest[group] = row
    ledger.reject(
        again,
        size,
        "these may be the units of an earlier row, read out again. If they are other units, add a column 'Lot' "
        f"that tells the groups apart. Otherwise: {_AS_INSPECTIONS[0].lower()}{_AS_INSPECTIONS[1:]}.",
    )


def _stacked(
    times: Array, unit: str, starts: Array | None, state: State, failed: Array, unfailed: Array
) -> Records:
    rows = np.tile(np.arange(len(times)), 2)
    states = np.repeat([state if starts is None else State.INTERVAL, State.SUSPENDED], len(times))
    earliest = None if starts is None else starts[rows]
    return Records(times[rows], states, unit, np.concatenate([failed, unfailed]), earliest, rows)
