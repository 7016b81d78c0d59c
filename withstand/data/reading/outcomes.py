"""Find what says whether each unit failed: a status, a failure mode or a failure date."""

import numpy as np

from withstand.data.reading import status
from withstand.data.reading.column import Column, Content, digit
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation.cells import as_cell, text_of
from withstand.data.reading.options import each
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.data.words.states import State, state_of
from withstand.data.words.vocabulary import Sense
from withstand.errors import counted
from withstand.numerics.ops import Array


def outcome(ledger: Ledger, time: Column, marked: bool = False) -> Array | None:
    """The state of each row, or None if no column says. With ``marked``, the times carry marks that do."""
    if len(ledger.statuses) > 1:
        ledger.fail("--status takes one column for each column of times.")
    if ledger.statuses:
        return _stated(ledger, ledger.statuses[0])
    candidates = (
        [] if ledger.no_status else _statuses(ledger, time) or ([] if marked else _descriptions(ledger, time))
    )
    if not candidates:
        _require_no_failed_value(ledger)
        return np.ones(len(time.cells), np.int8) if ledger.no_status and not marked else None
    chosen, *others = candidates
    states = status.decode(ledger, ledger.take("status", chosen))
    for other in others:
        _cross_check(ledger, chosen, states, other)
    return states


def outcomes_of_pair(ledger: Ledger, times: list[Column]) -> list[Array | None]:
    columns = ledger.statuses
    if not columns and not ledger.no_status and (named := _named(ledger)):
        matched = [
            [c for c in named if c.heading.qualifier == time.heading.qualifier != ()] for time in times
        ]
        columns = [found[0] for found in matched if len(found) == 1]
        if len(set(columns)) < 2:
            _unmatched(ledger, times, named)
    if not columns:
        _require_no_failed_value(ledger)
        return [None, None]
    if len(columns) != 2:
        ledger.fail("--status takes one column for each column of times.")
    return [status.decode(ledger, ledger.take(f"status_{i}", c)) for i, c in enumerate(columns, start=1)]


def _unmatched(ledger: Ledger, times: list[Column], named: list[Column]) -> None:
    if len(named) > 1:
        ledger.fail("it is unclear which status goes with which time. Name both: --status A,B.")
    ledger.fail(
        f"pairs need a status for each time, and there is only {named[0]}. Add the other, and name both with "
        "--status A,B. If each unit failed between the two times, use --inspections "
        f"{times[0].argument},{times[1].argument}."
    )


def _require_no_failed_value(ledger: Ledger) -> None:
    if ledger.options.failed_value is not None:
        ledger.fail("--failed-value needs a status column, and none was found. Name it with --status.")


def _stated(ledger: Ledger, column: Column) -> Array:
    states = status.decode(ledger, ledger.take("status", column))
    for other in _named(ledger) if column.role == Role.MODE else []:
        if (second := status.by_convention(other)) is not None:
            rule = (
                f"{other.name} says that it did not fail. Correct the row, or use --ignore {other.argument}."
            )
            ledger.reject((states != State.SUSPENDED) & (second == State.SUSPENDED), column, rule)
            ledger.settle(other)
            _caution_on_unknown_modes(
                ledger, column, (states == State.SUSPENDED) & (second != State.SUSPENDED)
            )
    return states


def _caution_on_unknown_modes(ledger: Ledger, column: Column, set_aside: Array) -> None:
    """Failures by other modes are rightly suspensions. Those by an unknown mode may be the chosen one's."""
    if unknown := int(np.sum(set_aside & ~column.mapped(status.names_mode, bool))):
        ledger.caution(
            "status",
            f"Failures with no mode under {column} ({counted(unknown, 'row')}) were taken as suspensions, "
            f"which may overstate reliability. Use --failure-mode {column.argument} without --status to keep "
            "them as failures.",
        )


def _named(ledger: Ledger) -> list[Column]:
    return [column for column in ledger.having(*INDICATORS) if column.content != Content.EMPTY]


def _statuses(ledger: Ledger, time: Column) -> list[Column]:
    """Columns that are a status for this time, the likeliest first."""
    named, own = _named(ledger), time.heading.qualifier
    elsewhere = {c.heading.qualifier for c in ledger.having(*MEASURES) if c.numeric} - {own, ()}
    others = [column for column in named if column.heading.qualifier in elsewhere]
    matched = [column for column in named if column.heading.qualifier == own != ()]
    named = matched if len(matched) == 1 else [column for column in named if column not in others]
    wanted = [text_of(as_cell(value)) for value in each(ledger.options.failed_value)]

    def rank(column: Column) -> tuple[bool, bool, int]:
        fits = any(state_of(v, sides=True) is not None or not np.isnan(digit(v)) for v in column.distinct)
        holds_wanted = any(status.same_value(level, value) for level in column.levels for value in wanted)
        return not (holds_wanted or fits), bool(column.heading.qualifier), INDICATORS.index(column.role)

    worded = [
        c
        for c in ledger.having(Role.OTHER, Role.GROUP, Role.REMARK, Role.ASIDE, Role.CONDITION)
        if _in_words(c)
    ]
    if named and not (worded and not wanted and all(rank(column)[0] for column in named)):
        return sorted(named, key=rank)
    return worded or [
        c for c in ledger.spare if not ledger.sheet.has_heading and c.binary and len(c.distinct) > 1
    ]


def _in_words(column: Column) -> bool:
    """Whether every value is a status word. One repeated letter could as well be a grade or a lot."""
    states = {state_of(value) for value in column.distinct}
    letters = any(len(value) == 1 for value in column.distinct)
    if None in states or (letters and column.role in (Role.ASIDE, Role.CONDITION)):
        return False
    return len(states) > 1 or all(len(v) > 2 and v not in ("pass", "passed") for v in column.distinct)


def _descriptions(ledger: Ledger, time: Column) -> list[Column]:
    """With no status, a failure mode or date that is missing in places says which units failed."""
    filled = [column for column in ledger.having(Role.MODE, Role.DATE) if column.content != Content.EMPTY]
    modes = [ledger.mode] if ledger.mode else [column for column in filled if column.role == Role.MODE]
    if ledger.options.failed_value is not None:
        return modes if len(modes) == 1 else []
    if time.role == Role.DATE and time.heading.says(Sense.FAILED):
        return []
    dated = [column for column in filled if column.role == Role.DATE and column.heading.says(Sense.FAILED)]
    telling = [column for column in dated + modes if _has_non_failures(column)]
    if telling and "" in telling[0].cells and _may_be_unrecorded(telling[0], time):
        ledger.fail(
            f"{telling[0]} is empty in some rows. If those units are still running, use --status "
            f"{telling[0].argument}. If all units failed, use --status none."
        )
    return telling + [column for column in dated if telling and column not in telling]


def _has_non_failures(column: Column) -> bool:
    doubtful = (status.names_no_failure(v) or status.may_be_no_failure(column, v) for v in column.levels)
    return "" in column.cells or any(doubtful)


def _may_be_unrecorded(column: Column, time: Column) -> bool:
    """Whether a gap may be just a cause that nobody wrote down."""
    all_failed = time.heading.says(Sense.FAILED, Sense.STRENGTH) or "ttf" in time.heading.words
    of_failures = column.declared or column.heading.says(Sense.FAILED, Sense.MODE)
    of_removal = not of_failures and time.role != Role.DATE
    return all_failed or of_removal


def _stem(column: Column) -> list[str]:
    return [word for word in column.heading.words if not word.isdigit()]


def _cross_check(ledger: Ledger, chosen: Column, states: Array, other: Column) -> None:
    choice = f"Choose the right column with --status {chosen.argument} or --status {other.argument}."
    if status.tells_by_absence(chosen) and status.tells_by_absence(other):
        second = np.asarray(~other.mapped(status.names_no_failure, bool), np.int8)
    elif (conventional := status.by_convention(other)) is not None:
        second = conventional
    elif _stem(other) == _stem(chosen):
        ledger.fail(f"the status could be {chosen} or {other}. {choice}")
    else:
        return  # it stays on the account
    rule = f"{chosen} says otherwise. {choice}"
    ledger.reject((second == State.SUSPENDED) != (states == State.SUSPENDED), other, rule)
    if status.tells_by_absence(other):
        return
    ledger.settle(other)
    ledger.notes.append(f"{other.name} agrees with {chosen.name}")
    np.maximum(states, second, out=states)  # one of them may also say left or interval
