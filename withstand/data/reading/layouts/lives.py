"""Layouts that give each unit's time: one column, two lists, or a pair."""

import numpy as np

from withstand.data.pairs import Pairs
from withstand.data.reading import quantities
from withstand.data.reading.audit import leftovers
from withstand.data.reading.audit.unlabelled import refuse_summaries
from withstand.data.reading.column import Column
from withstand.data.reading.counts import count, count_column
from withstand.data.reading.layouts import tallies
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.outcomes import outcome, outcomes_of_pair
from withstand.data.reading.quantities import Values
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.states import NOTHING, PASS_WORDS, State
from withstand.numerics.ops import Array

_SUSPENSIONS_HEADING = frozenset(
    ["suspension", "suspensions", "suspended", "censored", "right", "time", "times"]
)


def single(ledger: Ledger, column: Column) -> Records:
    _refuse_gaps_as_status(ledger, column)
    [values] = quantities.measured(ledger, {"time": column})
    refuse_summaries(ledger, column, values)
    unit, marked = quantities.unit_name([values]), bool(values.marked.any())
    ranges = bool(np.all(values.states == State.INTERVAL))
    periods = tallies.Periods(values.numbers, unit, values.earliest if ranges else None)
    if (ranges or not marked) and (table := tallies.records(ledger, periods)):
        return table
    stated = outcome(ledger, column, marked)
    states = _combined(ledger, column, values, stated)
    if stated is None and column.heading.lists == Role.SUSPENDED and not ledger.no_status:
        if not set(column.heading.words) <= _SUSPENSIONS_HEADING:
            ledger.fail(
                f"{column} may hold failures or suspensions. Add a status column, or say that all units "
                "failed with --status none."
            )
        states = np.full(len(states), State.SUSPENDED)
        ledger.notes.append(f"every value under {column.name} was read as a suspension")
    if stated is not None and not marked:
        states = _as_verdicts(ledger, values.numbers, states)
    earliest = values.earliest if np.any(states == State.INTERVAL) else None
    return Records(
        values.numbers,
        states,
        unit,
        count(ledger),
        earliest,
        states_given=stated is not None or ledger.no_status,
    )


def _as_verdicts(ledger: Ledger, times: Array, states: Array) -> Array:
    """Units that pass or fail at one time were examined then, so the failures came at some time before."""
    failed = states == State.FAILED
    verdicts = [c for purpose, c in ledger.used if purpose == "status" and c.distinct & PASS_WORDS]
    if not verdicts or ledger.options.design or not failed.any() or np.any(states > State.FAILED):
        return states
    if np.ptp(times) == 0:
        ledger.notes.append(
            f"{verdicts[0].name} was read as the result of a test to {times[0]:g}, and each failure as by "
            "then; if they were exactly then, write F and S"
        )
        return np.where(failed, State.LEFT, states)
    if np.isin(times[failed], times[~failed]).all():
        ledger.caution(
            "inspections",
            "Every failure is at a time when other units passed, and was taken as exactly then. If it was "
            f"only found then, write its time as in <{times[failed][0]:g}.",
        )
    return states


def _refuse_gaps_as_status(ledger: Ledger, column: Column) -> None:
    if column.heading.lists == Role.FAILED and len(ledger.sheet.columns) > 1 and "" in column.cells:
        ledger.reject(
            column.blank,
            column,
            "a unit that did not fail needs the time when it was last seen working. Enter that with a plus, "
            "as in 1200+. Removing the row would understate reliability.",
        )


def _combined(ledger: Ledger, column: Column, values: Values, stated: Array | None) -> Array:
    """What the marks on the times and the status say together."""
    if stated is None:
        return values.states
    differ = values.marked & ((values.states == State.SUSPENDED) != (stated == State.SUSPENDED))
    ledger.reject(
        differ & (stated != State.SUSPENDED),
        column,
        "its mark says suspended and its status says failed. Correct one of them.",
    )
    ledger.reject(
        differ, column, "that is written as a failure, and its status says suspended. Correct one of them."
    )
    rule = "its status says interval, which takes two times. Give columns start and end."
    ledger.reject((stated == State.INTERVAL) & (values.states != State.INTERVAL), column, rule)
    return np.where(values.marked, values.states, stated)


def lists(ledger: Ledger, *columns: Column) -> Records:
    if count_column(ledger) or ledger.statuses or ledger.having(Role.STATUS):
        ledger.fail("lists of failures and suspensions take no count or status. Use one time column instead.")
    purposes = {"failures" if c.heading.lists == Role.FAILED else "suspensions": c for c in columns}
    found = quantities.measured(ledger, purposes, frozenset(["", "-", "*"]))
    filled = [np.isfinite(values.numbers) for values in found]
    for label in ledger.having(Role.LABEL):
        rule = f"that {label} also has a time under {columns[1]}. Give each unit one time and a status."
        ledger.reject(
            filled[0] & filled[1] & (not label.numbered or filled[0].all() == filled[1].all()),
            columns[0],
            rule,
        )
    times, states = [], []
    for (purpose, column), values, kept in zip(purposes.items(), found, filled, strict=True):
        ledger.reject(
            values.states > (State.LEFT if purpose == "failures" else State.FAILED),
            column,
            "that has no meaning in this list. Give one time.",
        )
        refuse_summaries(ledger, column, values)
        times.append(values.numbers[kept])
        states.append(values.states[kept] * (purpose == "failures"))
    indices = np.concatenate([np.flatnonzero(kept) for kept in filled])
    return Records(np.concatenate(times), np.concatenate(states), quantities.unit_name(found), rows=indices)


def failed_or_running(ledger: Ledger, failure: Column, present: Column) -> Records:
    found = quantities.measured(ledger, {"failures": failure, "suspensions": present}, NOTHING)
    at_failure, now = found
    if len({values.unit for values in found} - {None}) > 1:
        ledger.fail(f"{failure} and {present} are in different units. Give each unit one time and a status.")
    running = np.isnan(at_failure.numbers)
    ledger.reject(running & np.isnan(now.numbers), present, f"so is {failure.name}. Fill one in.")
    ledger.reject(at_failure.states == State.INTERVAL, failure, "a range has no meaning here. Give one time.")
    states = np.where(running, State.SUSPENDED, at_failure.states)
    if not ledger.no_status and (stated := outcome(ledger, present, marked=True)) is not None:
        ledger.reject(
            (stated == State.SUSPENDED) != (states == State.SUSPENDED),
            failure,
            "the status says otherwise. Correct one of them.",
        )
    ledger.notes.append(f"rows without {failure.name} were read as still running at {present.name}")
    return Records(
        np.where(running, now.numbers, at_failure.numbers), states, quantities.unit_name(found), count(ledger)
    )


def pairs(ledger: Ledger, columns: list[Column]) -> Pairs:
    if ledger.options.design is not None:
        ledger.fail("--design does not apply to pairs or inspection data. Leave it out.")
    found = quantities.measured(ledger, {"time_1": columns[0], "time_2": columns[1]})
    stated, failed = outcomes_of_pair(ledger, columns), []
    for column, values, given in zip(columns, found, stated, strict=True):
        refuse_summaries(ledger, column, values)
        states = _combined(ledger, column, values, given)
        ledger.reject(
            states > State.FAILED,
            column,
            "pairs take only exact times and suspensions. Enter the time of the failure.",
        )
        failed.append(states == State.FAILED)
    first, second = (values.numbers for values in found)
    if len(first) > 4 and np.all(first <= second) and np.any(first < second):
        ledger.caution(
            "pairs",
            f"{columns[0]} never exceeds {columns[1]}, yet they were read as two components. If each unit "
            f"failed between the two, use --inspections {columns[0].argument},{columns[1].argument}.",
        )
    ledger.used.sort(key=lambda use: use[0][-1])  # each time beside its status
    counts, unit = count(ledger), quantities.unit_name(found)
    given_states = stated[0] is not None or ledger.no_status
    leftovers.judge(
        ledger, Records(first, failed[0].astype(np.int8), unit, counts, states_given=given_states)
    )
    return Pairs(
        first,
        second,
        failed[0],
        failed[1],
        counts,
        resolution=ledger.options.resolution,
        rounding=ledger.options.rounding,
        origin=ledger.origin(unit),
    )
