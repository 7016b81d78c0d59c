"""Before every unit is taken as failed, look for any column that says otherwise."""

import re

import numpy as np

from withstand.data.reading import status
from withstand.data.reading.column import Column, Content, digit
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.records import Records
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.data.words.states import TICKS, State, says_still_working, says_taken_out, state_of
from withstand.data.words.vocabulary import Sense
from withstand.errors import listing

_WAIVER = "If all units failed, use --status none."
_MOST_STATUSES = 12
_SHARE = re.compile(r"%|\b(percent|percentage|pct|fraction|proportion)\b", re.IGNORECASE)


def refuse_unread_status(ledger: Ledger, column: Column, records: Records) -> None:
    empty = column.content == Content.EMPTY
    if column.role in (Role.OTHER, Role.MODE):
        ledger.require_calculated(column)
    if column.role in INDICATORS and empty:
        ledger.fail(f"{column} is empty. Fill it in. {_WAIVER}")
    if column.heading.lists == Role.SUSPENDED and not empty:
        ledger.fail(
            f"{column} may hold suspensions. Give every unit its time in one column, and add a status. "
            f"{_WAIVER}"
        )
    if not records.failed.all():
        return  # marks on the times say which units failed
    ends = column.role in (*MEASURES, Role.DATE) and column.heading.says(Sense.FAILED, Sense.REMOVED)
    if ends and not empty and column.absent.any():
        remedy = f"use --status {column.argument}" if column.role == Role.DATE else "add a status column"
        ledger.fail(
            f"{column} is empty in some rows. If those units are still running and the others failed, "
            f"{remedy}. {_WAIVER}"
        )
    if _is_share_of_units(column):
        ledger.fail(
            f"{column} holds shares, which do not say how many units there were. In its place, give "
            "the units newly failed under 'Failures', and those left under 'Survivors'. If each row is one "
            "failed unit, use --status none."
        )
    if not empty and _looks_like_status(column):
        shown = listing(sorted(column.levels, key=lambda level: not says_still_working(level)), 5)
        ledger.fail(
            f"{column} looks like a status ({shown}). If some units did not fail, {_remedy(column)}. "
            f"{_WAIVER}"
        )
    if doubt := _doubt(column):
        ledger.caution("status", f"Every unit was taken as failed. {doubt}")


def _is_share_of_units(column: Column) -> bool:
    """Whether it says "% failed", and is not the evenly spaced plotting positions of a complete sample."""
    named = column.heading.says(Sense.FAILED, Sense.SUSPENDED) and _SHARE.search(column.name)
    if not named or column.heading.says(Sense.STRESS, Sense.CONDITION) or "at" in column.heading.words:
        return False  # "Strain at failure (%)"
    shares = np.sort([digit(text_of(cell).rstrip("% ")) for cell in column.cells[:2000]])
    steps, whole = np.diff(shares), 100 if shares[-1] > 1 else 1
    even = len(steps) > 0 and np.ptp(steps) <= 0.25 * steps.mean()
    return bool(column.levels) and not (even and shares[-1] + 1.1 * steps.mean() >= whole)


def _remedy(column: Column) -> str:
    if (column.role == Role.REMARK and column.blank.any()) or len(column.levels) > _MOST_STATUSES:
        return "add a status column"
    if status.by_convention(column) is not None:
        return f"use --status {column.argument}"
    return f"use --status {column.argument} with --failed-value for each value that means a failure"


def _doubt(column: Column) -> str:
    if column.role == Role.MODE and column.content == Content.EMPTY:
        return f"{column} is empty; add a status column if some units are still running."
    if column.role == Role.MODE and not column.heading.says(Sense.FAILED, Sense.MODE):
        return f"If some of the entries under {column} are no failures, {_remedy(column)}."
    if (
        column.role == Role.ASIDE
        and column.heading.says(Sense.FAILED)
        and "" in column.cells
        and column.levels
    ):
        return f"If {column} is empty where a unit is still running, add a status column."
    if column.role == Role.OTHER and status.tells_by_absence(column):
        return f"If {column} is empty where a unit is still running, use --status {column.argument}."
    if column.role in (Role.OTHER, Role.REMARK) and (unsure := [*filter(says_taken_out, column.levels)]):
        return f"If {unsure[0]!r} under {column} is no failure, {_remedy(column)}."
    return ""


def _looks_like_status(column: Column) -> bool:
    values = column.distinct - {""}
    if column.role in (Role.LABEL, Role.DATE, Role.UNIT):
        return False
    if column.content == Content.TEXT and any(map(says_still_working, values)):
        return True
    vague = (
        column.role in (Role.OTHER, Role.END)
        or column.heading.says(Sense.KIND)
        or column.heading.words == ("condition",)
    )
    if not vague and column.role != Role.REMARK:
        return False
    if any(f"{no} {value}" in values for value in values for no in ("no", "not", "did not")):
        return True  # "leak" and "no leak"
    states = {state_of(value, sides=vague) for value in values}
    # One letter could be a grade, "passed" may be about an inspection, and a car has a suspension.
    spelt = {state_of(value) for value in values - {"pass", "passed", "suspension"} if len(value) > 2}
    both = {State.FAILED, State.SUSPENDED} <= states and (bool(spelt) or len(values) <= 3)
    if both or State.SUSPENDED in spelt or column.role == Role.REMARK:
        return both or State.SUSPENDED in spelt
    some_failed = len(column.distinct) > 1 and (State.FAILED in spelt or values == {"f"})
    coded = values <= TICKS | {">", ">=", "≥", "✗", "✘"} or (column.binary and len(column.distinct) > 1)
    categories = "" not in column.distinct and all(len(value.split()) <= 2 for value in values)
    return some_failed or coded or State.LEFT in states or (categories and any(map(says_taken_out, values)))
