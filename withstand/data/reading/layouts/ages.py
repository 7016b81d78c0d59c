"""Ages in days, from the dates at which units went into service and failed or were last seen."""

from datetime import datetime, timedelta
from typing import NoReturn

import numpy as np

from withstand import validate
from withstand.data.reading.column import Column, Content
from withstand.data.reading.counts import count
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation import dates
from withstand.data.reading.notation.cells import Cell, as_cell, text_of
from withstand.data.reading.outcomes import outcome
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.spelling import unaccented
from withstand.data.words.states import NOTHING, State, state_of
from withstand.data.words.units import HOURS, unit_of
from withstand.data.words.vocabulary import Sense
from withstand.errors import WithstandError, counted, listing
from withstand.numerics.ops import Array

_STARTS = (Sense.INSTALLED, Sense.START)
_ENDS = (Sense.FAILED, Sense.REMOVED, Sense.END, Sense.CURRENT, Sense.SUSPENDED, Sense.CENSOR)
_EPOCH = datetime(2000, 1, 1)


def is_of_service(column: Column) -> bool:
    return column.heading.says(*_STARTS, *_ENDS)


def dated_ends(ledger: Ledger) -> bool:
    """Whether there are dates that could bound a life."""
    return bool(_starts(ledger) and _ends(ledger))


def belie(ledger: Ledger, life: Column) -> bool:
    """Whether a few hours, beside dates of installation and failure, are more likely those of the repair."""
    in_hours = life.unit == HOURS or (life.unit is None and life.heading.is_vague)
    installed = any(column.heading.says(Sense.INSTALLED) for column in _starts(ledger))
    few = life.content == Content.NUMBER and life.numbers.max(initial=0) <= 48
    return in_hours and few and installed and dated_ends(ledger) and not life.heading.says(Sense.FAILED)


def start_of_outage(ledger: Ledger, life: Column) -> Column | None:
    """The date when a unit went down, if a bare duration or a few hours beside it may say for how long."""
    few = life.unit == HOURS and len(life.numbers) > 0 and np.median(life.numbers) <= 48
    bare = len([word for word in life.heading.words if not unit_of(word)]) <= 1
    lasted = not {"duration", "dauer", "duree", "duracion"}.isdisjoint(life.heading.words)
    if not bare or not (lasted or (few and len(life.heading.words) == 1)):
        return None
    starts = [c for c in ledger.having(Role.DATE) if c.heading.says(Sense.START)]
    down = {"down", "downtime", "outage", "repair"}
    return next((c for c in starts if c.heading.says(Sense.FAILED) or down & set(c.heading.words)), None)


def find_dates(ledger: Ledger) -> list[Column]:
    """The dates of installation and of the end, if the headings leave no doubt."""
    starts, ends = _starts(ledger), _ends(ledger)
    failures = [column for column in ends if column.heading.says(Sense.FAILED)]
    if len(starts) != 1 or len(failures or ends) != 1 or len(ends) > 2:
        return []
    return [*starts, *(failures or ends)]


def undecided(ledger: Ledger, instead: Column | None) -> NoReturn:
    dated = ledger.having(Role.DATE)
    first, last = (_starts(ledger) or dated)[0], (_ends(ledger) or dated)[-1]
    names = listing(str(column) for column in dated)
    if len(dated) == 1:
        advice = "An age needs a first date and a last one: add the other, or a column of ages"
    elif len(dated) == 2 and is_of_service(first) + is_of_service(last) and first is not last:
        advice = f"If a unit's age runs from {first} to {last}, use --dates {first.argument},{last.argument}"
    else:
        advice = "Name the first and last date of a unit's life with --dates A,B"
    other = f" If the values are under {instead}, use --columns {instead.argument}." if instead else ""
    ledger.fail(f"there are dates ({names}), and it is unclear where the times are. {advice}.{other}")


def records(ledger: Ledger, start: Column, end: Column) -> Records:
    ledger.take("installed", start)
    ledger.take("ended", end)
    on_failure = end.heading.says(Sense.FAILED)
    others = [c for c in _ends(ledger) if on_failure and not c.heading.says(Sense.FAILED)]
    seen = [ledger.take("last seen", others[0])] if len(others) == 1 else []
    entered = [ledger.take("entry", ledger.entry)] if ledger.entry and _is_dated(ledger.entry, start) else []
    order = _order(ledger, [start, end, *seen, *entered])
    began, ended = _days(ledger, start, order), _days(ledger, end, order)
    ledger.reject(np.isnan(began), start, "every unit needs the date when it went into service. Fill it in.")
    stated = outcome(ledger, end)
    states = _by_end_date(ledger, end, np.isfinite(ended)) if stated is None else stated
    for column in seen:
        later = _days(ledger, column, order)
        if column.heading.says(Sense.REMOVED, Sense.END):
            ledger.reject(later < ended, end, f"it comes after {column.name}. Correct the dates.")
        # A unit that failed by another mode is a suspension, but only until it failed.
        ran_on = (states == State.SUSPENDED) & np.isfinite(later) & (not _selects_mode(ledger))
        ended = np.where(np.isnan(ended) | ran_on, later, ended)
    ledger.reject(
        np.isnan(ended) & (states != State.SUSPENDED), end, "the unit failed, so it needs a date. Fill it in."
    )
    ended = _until_as_of(ledger, start, end, began, ended)
    ledger.reject(ended < began, end, f"it comes before {start.name}. Correct the dates.")
    ledger.reject(
        (ended == began) & (states != State.SUSPENDED),
        end,
        "a failure on the first day has an age of 0, which no life model allows. Add the time of day, or "
        "use a column of ages and write <1 there. Removing the row would overstate reliability.",
    )
    ledger.notes.append(f"ages are in days from {start.name} to {end.name}")
    entry = _ages_on_entry(ledger, entered[0], order, began, ended) if entered else None
    return Records(ended - began, states, "days", count(ledger), states_given=stated is not None, entry=entry)


def _selects_mode(ledger: Ledger) -> bool:
    by_mode = any(purpose == "status" and column.role == Role.MODE for purpose, column in ledger.used)
    return by_mode and ledger.options.failed_value is not None


def _is_dated(entry: Column, start: Column) -> bool:
    """Where the first date is saved as a number, so may the entry be."""
    as_numbers = start.numeric and not entry.unit and len(entry.numbers) > 0
    return entry.role == Role.DATE or (as_numbers and all(map(dates.from_number, entry.numbers.tolist())))


def _ages_on_entry(ledger: Ledger, column: Column, order: str, began: Array, ended: Array) -> Array:
    entered = _days(ledger, column, order)
    ledger.reject(
        np.isnan(entered),
        column,
        "every unit needs the date when it came under observation. If it was watched from new, repeat its "
        "first date.",
    )
    ledger.reject(entered > ended, column, "that is after the unit's last date. Correct the dates.")
    earlier = ", or from new if that is before its first date" * bool(np.any(entered < began))
    ledger.notes.append(f"each unit was under observation from its date under {column.name}{earlier}")
    return np.asarray(np.maximum(entered - began, 0))


def _dated(ledger: Ledger) -> list[Column]:
    """Columns of dates, or empty ones that are meant for them."""
    empty = [c for c in ledger.spare if c.distinct <= NOTHING and c.heading.says(Sense.REMOVED, Sense.DATE)]
    return [c for c in ledger.spare if c.role == Role.DATE or c in empty]


def _starts(ledger: Ledger) -> list[Column]:
    dated = [
        c
        for c in _dated(ledger)
        if not c.heading.says(Sense.ELSEWHERE, *_ENDS) and c.content != Content.EMPTY
    ]
    return [
        c
        for c in dated
        if c.heading.says(*_STARTS) or c.heading.words in (("from",), ("date", "in"), ("date", "on"))
    ]


def _ends(ledger: Ledger) -> list[Column]:
    dated = [column for column in _dated(ledger) if not column.heading.says(Sense.ELSEWHERE, Sense.START)]
    return [
        c
        for c in dated
        if c.heading.says(*_ENDS) or c.heading.words in (("to",), ("date", "out"), ("date", "off"))
    ]


def _by_end_date(ledger: Ledger, end: Column, has_date: Array) -> Array:
    if not end.heading.says(Sense.FAILED):
        if end.heading.says(Sense.CURRENT, Sense.SUSPENDED, Sense.CENSOR):
            ledger.fail(
                f"{end} does not say which units failed. Add a status column, or use --status none if all "
                "did."
            )
        ledger.caution(
            "status",
            f"Every unit with a date under {end} was taken as failed. If some were still working then, add a "
            "status column.",
        )
    return has_date.astype(np.int8)


def _order(ledger: Ledger, columns: list[Column]) -> str:
    if ledger.options.date_order is not None:
        return validate.choice("date order", ledger.options.date_order, dates.ORDERS)
    orders, doubtful = dates.possible_orders(dict.fromkeys(cell for c in columns for cell in c.all_cells))
    if not orders:
        ledger.fail(
            f"{doubtful!r} does not have day and month in the order of the other dates. Write all dates one "
            "way."
        )
    if not doubtful:
        return orders[0]
    # 17.05.22 could be in 2017, but then some units would end before they began.
    if "ymd" in orders and np.any(_days(ledger, columns[1], "ymd") < _days(ledger, columns[0], "ymd")):
        orders.remove("ymd")
    if len(orders) == 1:
        return orders[0]
    headings = " ".join(f"{column.name} {column.subheading}" for column in columns).lower()
    if len(hinted := [order for order in orders if dates.is_named(order, headings)]) == 1:
        return hinted[0]
    column = next(column for column in columns if doubtful in column.all_cells)
    choices = [f"--date-order {order} for {dates.moment(doubtful, order):%d %B %Y}" for order in orders]
    return ledger.fail(
        f"the order of day and month in {doubtful!r} under {column} is ambiguous. Use "
        f"{', or '.join(choices)}."
    )


def _days(ledger: Ledger, column: Column, order: str) -> Array:
    """Days since a fixed date, and NaN where there is none."""

    def days(cell: Cell) -> float:
        if moment := dates.moment(cell, order) or dates.from_number(cell):
            # Databases write a date far ahead for "not yet", and one far back for "not known".
            unknown = moment.year <= 1900 or moment == datetime(1970, 1, 1)
            return (
                np.nan
                if moment.year >= 2099
                else np.inf
                if unknown
                else (moment - _EPOCH) / timedelta(days=1)
            )
        text = unaccented(text_of(cell))
        return np.nan if text in NOTHING or state_of(text) == State.SUSPENDED else np.inf

    known = {cell: days(cell) for cell in set(column.cells)}
    found = np.array([known[cell] for cell in column.cells])
    ledger.reject(
        np.isinf(found),
        column,
        "it must be a real, full date, such as 2024-03-31. Correct it or, if the days are not known, give "
        "a column of ages.",
    )
    return found


def _until_as_of(ledger: Ledger, start: Column, end: Column, began: Array, ended: Array) -> Array:
    running, given = np.isnan(ended), ledger.options.as_of
    if given is None:
        ledger.reject(
            running,
            end,
            "a unit that is still running needs the date when it was last seen. Give it with --as-of "
            "YYYY-MM-DD.",
        )
        return ended
    cell = as_cell(given)
    readings = {dates.moment(cell, order) for order in dates.ORDERS} - {None} or {dates.from_number(cell)}
    moment = readings.pop()
    if moment is None or readings:
        raise WithstandError(f"--as-of {given}: write the date as YYYY-MM-DD, such as 2024-03-31.")
    day = (moment - _EPOCH) / timedelta(days=1)
    for column, days in ((start, began), (end, ended)):
        ledger.reject(
            np.floor(days) > day,
            column,
            f"that is after --as-of {given}. Give the date when the records end.",
        )
    ledger.notes.append(
        f"{counted(running.sum(), 'row')} without an end counted as running until {text_of(moment)}"
    )
    return np.where(running, np.fmax(day, began), ended)
