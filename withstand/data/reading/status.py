"""Read a status column. A flipped status is the classic silent error, so nothing is guessed."""

import re
from typing import NoReturn

import numpy as np

from withstand.data.reading import counts
from withstand.data.reading.column import Column, Content, digit, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import numerals
from withstand.data.reading.notation.cells import as_cell, text_of
from withstand.data.reading.options import each
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold, unaccented
from withstand.data.words.states import (
    NOTHING,
    TICKS,
    UNKNOWN_MODE,
    State,
    answer_of,
    legend_of,
    says_still_working,
    says_taken_out,
    state_of,
    verdict_of,
)
from withstand.data.words.vocabulary import Sense
from withstand.errors import listing
from withstand.numerics.ops import Array

_LETTERS = {"l": State.LEFT, "r": State.SUSPENDED, "i": State.INTERVAL, "e": State.FAILED}
_WITH_COUNT = re.compile(r"\D*[x\u00d7*] ?\d+\)?|\d+ ?[x\u00d7*] ?\D+")
_FRACTION = re.compile(r"\d+ ?(/|of|out of) ?(?!1\b)\d+\D*")


def same_value(first: str, second: str) -> bool:
    return fold(first) == fold(second) or numerals.value_of(first) == numerals.value_of(second)


def decode(ledger: Ledger, column: Column) -> Array:
    """Each row's state."""
    if not tells_by_absence(column):
        _refuse_numbers_of_units(ledger, column)
    if ledger.options.failed_value is not None:
        return _as_stated(
            ledger, column, [text_of(as_cell(value)) for value in each(ledger.options.failed_value)]
        )
    if tells_by_absence(column):
        return _by_absence(ledger, column)
    states = by_convention(column)
    if states is None:
        _explain(ledger, column)
    _compare_with_legends(ledger, column)
    if column.role == Role.STATUS and any(digit(value) in (0, 1) for value in column.distinct):
        ledger.notes.append(
            f"under {column.name}, 1 was read as failed and 0 as suspended, as in R; if not, use "
            "--failed-value 0"
        )
    if column.distinct == {"f"} and column.role in (Role.SUSPENDED, Role.FAILED):
        ledger.notes.append(f"F under {column.name} was read as failed")
    return states


def _refuse_numbers_of_units(ledger: Ledger, column: Column) -> None:
    """No choice of --failed-value would make more than one unit of 1/77 or "S x16"."""
    for level in column.levels:
        plain = unaccented(level[:100])
        beside = state_of(re.sub(r"\(\d+\)$|^\d+ | ?\(?[x\u00d7*] ?\d+\)?$|^\d+ ?[x\u00d7*] ?", "", plain))
        if _FRACTION.fullmatch(plain):
            remedy = "Put the two numbers in columns 'Failures' and 'Tested', in place of this one."
        elif beside is not None and _WITH_COUNT.fullmatch(plain):
            remedy = "Move the number to a column 'Count', with 1 in the other rows."
        else:
            continue
        ledger.reject(column.mapped(level.__eq__, bool), column, f"that stands for several units. {remedy}")


def _compare_with_legends(ledger: Ledger, column: Column) -> None:
    for title in ledger.sheet.titles:
        legend = legend_of(title)
        read = {digit(level): _meaning(column, level) for level in column.levels}
        if any(read.get(code, state) != state for code, state in legend.items()):
            failures = [code for code, state in legend.items() if state == State.FAILED]
            flags = " ".join(f"--failed-value {code:g}" for code in failures or {0, 1} - set(legend))
            ledger.fail(
                f"a title says {title[:60]!r}, which is not how {column} would be read. Say which value is a "
                f"failure: by the title, {flags or '--failed-value for each of the others'}."
            )


def by_convention(column: Column) -> Array | None:
    """Each row's state, if every value speaks for itself."""
    if any(_meaning(column, level) is None for level in _values(column)):
        return None
    return column.mapped(lambda text: _meaning(column, text), np.int8)


def tells_by_absence(column: Column) -> bool:
    """Whether it describes failures, as a failure mode or date does, and so is empty where there was none."""
    if column.role in (Role.FAILED, Role.OTHER) and column.content == Content.TEXT:
        described = [
            v for v in column.distinct - NOTHING - TICKS if state_of(v) is None and np.isnan(digit(v))
        ]
        return len(described) == len(column.distinct - NOTHING) > 0 and not column.distinct.isdisjoint(
            NOTHING
        )
    return column.role in (Role.MODE, Role.DATE)


def names_no_failure(text: str) -> bool:
    """Whether an entry under a failure mode says that there was none."""
    plain = unaccented(text).strip("()[]").partition(" (")[0]
    if _is_inspected(plain):
        return False
    suspended = len(plain) > 1 and state_of(plain.removesuffix(".")) == State.SUSPENDED
    return plain in NOTHING or suspended or says_still_working(text)


def names_mode(text: str) -> bool:
    return not (names_no_failure(text) or _is_inspected(text) or unaccented(text) in UNKNOWN_MODE)


def _is_inspected(text: str) -> bool:
    return state_of(text) in (State.LEFT, State.INTERVAL)


def may_be_no_failure(column: Column, text: str) -> bool:
    """Whether an entry under a mode or a reason leaves it open that the unit failed."""
    if names_no_failure(text) or state_of(text) == State.FAILED:
        return False
    of_failures = column.heading.says(Sense.FAILED, Sense.MODE)
    beside_failure = not of_failures and not column.distinct.isdisjoint(["failure", "failed"])
    # Among modes A and B, C is another. Among words, it is short for censored.
    abbreviated = state_of(text) == State.SUSPENDED and "a" not in column.distinct
    return says_taken_out(text) or digit(text) == 0 or beside_failure or abbreviated


def _failed_values(column: Column) -> str:
    """The flags that select a column's failures, as far as they can be told."""
    failures = [v for v in column.levels if not (names_no_failure(v) or may_be_no_failure(column, v))]
    # A reason for removal that we do not know may well be no failure.
    sure = column.heading.says(Sense.FAILED, Sense.MODE) or all(state_of(v) == State.FAILED for v in failures)
    if not (sure and 0 < len(failures) <= 8):
        return f"with --failed-value for each value that means a failure (of {listing(column.levels)})"
    return " ".join(f"--failed-value {quoted(value)}" for value in failures)


def _values(column: Column) -> list[str]:
    return [*column.levels, *([""] if "" in column.cells else [])]


def _is_ticked(column: Column) -> bool:
    """Whether it has one sign, such as x or yes, and is otherwise empty."""
    signs = column.distinct - {""}
    ticks = all(sign in TICKS or answer_of(sign) for sign in signs)
    return (
        column.role in (Role.FAILED, Role.SUSPENDED) and len(signs) == 1 and "" in column.distinct and ticks
    )


def _meaning(column: Column, text: str) -> State | None:
    plain, says_failed = unaccented(text), column.role != Role.SUSPENDED
    if _is_ticked(column):
        return State((plain != "") == says_failed)
    if column.heading.says(Sense.CENSOR) and plain in _LETTERS:
        return _LETTERS[plain]
    if column.heading.says(Sense.CENSOR) and plain == "none":
        return State.FAILED
    # Beside T, the letter F is false, not failed.
    value = 0.0 if plain == "f" and "t" in column.distinct else digit(text)
    if plain == "p" and not {"pass", "p"}.isdisjoint(column.heading.words):
        return State.SUSPENDED
    if np.isnan(value):
        state = state_of(text, sides=True)
        return verdict_of(text) if state is None and column.role in (Role.STATUS, Role.CODE) else state
    if legend := legend_of(column.name):
        return legend.get(value)
    conventional = column.role in (Role.FAILED, Role.SUSPENDED, Role.STATUS) and "2" not in column.distinct
    if not conventional or value not in (0, 1):
        return None
    kind = state_of(" ".join(column.heading.words[-2:]))  # "Left censored"
    return kind if value == 1 and kind in (State.LEFT, State.INTERVAL) else State((value == 1) == says_failed)


def _explain(ledger: Ledger, column: Column) -> NoReturn:
    """Say why ``by_convention`` gave nothing."""
    lone = column.levels[0] if len(column.levels) == 1 and column.role != Role.SUSPENDED else None
    may_be_failure = lone is not None and state_of(lone) != State.SUSPENDED and digit(lone) != 0
    only = (
        f" If empty cells are the suspensions, use --failed-value {quoted(str(lone))}."
        if may_be_failure
        else ""
    )
    ledger.reject(column.blank, column, f"every row needs a status. Fill it in.{only}")
    if (
        column.heading.counts_failures
        and column.whole
        and column.numbers.max() > 1
        and not column.heading.says(Sense.CUMULATIVE)
    ):
        of_groups = column.numbers.min() > 0 and not counts.has_serial_numbers(ledger)
        flag = (
            f" If every unit failed, at its row's time, use --count {column.argument}." if of_groups else ""
        )
        ledger.fail(
            f"{column} holds numbers of failures, but nothing says how many units did not fail. Add a column "
            "of suspensions, or one with the number tested. If they are repairs of one unit, give a row to "
            f"each time between failures, and a suspension for the time since the last.{flag}"
        )
    described = [level for level in column.levels if _meaning(column, level) is None and digit(level) != 0]
    may_be_modes = len(described) > 1 and ledger.mode is None and ledger.rows_are_units
    as_modes = f" If it names failure modes, use --failure-mode {column.argument}." * may_be_modes
    ledger.reject(
        column.mapped(lambda text: _meaning(column, text) is None and digit(text) not in (0, 1), bool),
        column,
        "a status must be 0 or 1, or a word such as F, S, failed or suspended. Correct it, or give "
        f"--failed-value once for each value that means a failure (of {listing(sorted(column.levels))}). If "
        f"the column is no status, use --ignore {column.argument}.{as_modes}",
    )
    ledger.fail(
        f"tools disagree on what the values under {column} mean ({listing(sorted(column.levels))}). Say "
        "which one is a failure, as in --failed-value 1 or --failed-value 0."
    )


def _by_absence(ledger: Ledger, column: Column) -> Array:
    unsure = [level for level in column.levels if may_be_no_failure(column, level)]
    if unsure:
        ledger.fail(
            f"{column} holds {listing(map(repr, unsure))}, which may be no failure. If so, use --status "
            f"{column.argument} {_failed_values(column)}. If all units failed, use --status none."
        )
    running = column.mapped(names_no_failure, bool)
    if running.any():
        ledger.notes.append(
            f"rows without a failure under {column.name} were read as still running; if all units failed, "
            "use --status none"
        )
    failures = column.mapped(lambda text: state_of(text) if _is_inspected(text) else State.FAILED, np.int8)
    return np.where(running, State.SUSPENDED, failures).astype(np.int8)


def _as_stated(ledger: Ledger, column: Column, stated: list[str]) -> Array:
    def matches(text: str, wanted: str) -> bool:
        both_failed = state_of(text) == state_of(wanted) == State.FAILED and column.role != Role.MODE
        return same_value(text, wanted) or digit(text) == digit(wanted) or both_failed

    def meaning(text: str) -> State:
        state = state_of(text, sides=column.role != Role.MODE)
        if state in (State.LEFT, State.INTERVAL):
            return state
        return State(any(matches(text, wanted) for wanted in stated))

    others = sorted(v for v in column.distinct - {""} if meaning(v) == State.SUSPENDED)
    codes = {digit(value) for value in others if not np.isnan(digit(value))}
    for wanted in stated:
        none_failed = len(others) == 1 and (
            (codes and digit(wanted) in (0, 1, 2)) or state_of(wanted) == State.FAILED
        )
        if (
            not any(matches(value, wanted) or value == unaccented(wanted) for value in column.distinct)
            and not none_failed
        ):
            ledger.fail(
                f"{column.name} never equals --failed-value {wanted}. It holds: "
                f"{listing(sorted(column.levels))}."
            )
    shown = " and ".join(stated)
    if column.role != Role.MODE:
        if codes or any(state_of(value) == State.SUSPENDED for value in others):
            ledger.reject(column.blank, column, "every row needs a status. Fill it in.")
        doubtful = len(codes) > 1 or any(state_of(value) == State.FAILED for value in others if value != "f")
        if doubtful or any(state_of(wanted, sides=True) == State.SUSPENDED for wanted in stated):
            ledger.fail(
                f"with --failed-value {shown}, {listing(others)} under {column} would count as suspended, "
                "which looks wrong. Give --failed-value once for each value that means a failure."
            )
    rest = [*others, *(["empty cells"] if "" in column.cells else [])]
    note = f"under {column.name}, {shown} was read as failed" + (
        f", and {listing(rest)} as suspended" if rest else ""
    )
    if column.role != Role.MODE and sum(not names_no_failure(v) and state_of(v) is None for v in others) > 1:
        ledger.caution("status", f"U{note[1:]}. If any of those is a failure, repeat --failed-value for it.")
    else:
        ledger.notes.append(note)
    return column.mapped(meaning, np.int8)
