"""Judge every column that the layout did not use.

One that would change the likelihood stops the run. One that may split the population gives a caution. To put
such a column to use, take it from the ledger before this judgement.
"""

import re

import numpy as np

from withstand.data.reading import ages, axis, counts, status
from withstand.data.reading.column import Column, Content, digit, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.headings import INDICATORS, MEASURES, Role
from withstand.data.words.states import NOTHING, TICKS, State, says_still_working, says_taken_out, state_of
from withstand.data.words.vocabulary import Sense
from withstand.errors import listing

_MOST_GROUPS = 10


def judge(ledger: Ledger, records: Records) -> None:
    for column in ledger.spare:
        _late_entry(ledger, column, records)
        _unfailed_units(ledger, column)
        if not records.states_given:
            _unread_status(ledger, column, records)
        if ledger.options.count is None and records.count is None:
            _unread_counts(ledger, column, records)
        _populations(ledger, column, records)
    if ages.dated_ends(ledger) and not ledger.times and (pair := ages.find_dates(ledger)):
        ledger.notes.append(f"for ages in calendar days, use --dates {pair[0].argument},{pair[1].argument}")
    _stated_size(ledger, records)


def _late_entry(ledger: Ledger, column: Column, records: Records) -> None:
    time = ledger.used[0][1]
    if column.role == Role.DATE and time.role == Role.DATE and column.heading.says(Sense.ENTRY):
        axis.refuse_late_entry(ledger, column)
    if column.role not in (Role.ENTRY, Role.START) or column.content not in (
        Content.NUMBER,
        Content.DURATION,
    ):
        return
    if time.role in (Role.STRENGTH, Role.STRESS) or all(digit(v) == 0 for v in column.distinct - NOTHING):
        return
    if column.heading.words == ("entry",) and column.numbered and column.numbers[0] == 1:
        return
    starts = column.mapped(digit, float)
    for end in ledger.having(Role.END, Role.LIFE) if records.rows is None else []:
        if np.allclose(end.mapped(digit, float) - starts, records.times, rtol=1e-6, atol=0):
            ledger.notes.append(
                f"{time.name} is {end.name} less {column.name}; each unit was taken as new at its start"
            )
            return
    axis.refuse_late_entry(ledger, column)


def _unfailed_units(ledger: Ledger, column: Column) -> None:
    """Numbers of units, or times, that the answer would leave out."""
    if ledger.no_status or not column.numeric or column.binary or column.distinct <= {"1", "2"}:
        return
    if column.role in (Role.SUSPENDED, Role.AT_RISK) and column.numbers.any():
        ledger.fail(
            f"{column} may hold suspensions, which this layout cannot use. Give them rows of their own, with a "
            f"status. If it means something else, use --ignore {column.argument}."
        )


def _unread_status(ledger: Ledger, column: Column, records: Records) -> None:
    """With no status in use, anything that tells failures from suspensions matters."""
    waiver = "If all units failed, use --status none."
    values = column.distinct - {""}
    if column.role in (Role.OTHER, Role.MODE):
        ledger.require_calculated(column)
    if column.role in INDICATORS and not values:
        ledger.fail(f"{column} is empty. Fill it in. {waiver}")
    if column.heading.lists == Role.SUSPENDED and values:
        ledger.fail(
            f"{column} may hold suspensions. Give every unit its time in one column, and add a status. {waiver}"
        )
    if not records.failed.all():
        return  # marks on the times say which units failed
    if (
        column.heading.says(Sense.FAILED, Sense.REMOVED)
        and column.role in (*MEASURES, Role.DATE)
        and values
        and column.absent.any()
    ):
        use = f"use --status {column.argument}" if column.role == Role.DATE else "add a status column"
        ledger.fail(
            f"{column} is empty in some rows. If those units are still running and the others failed, {use}. {waiver}"
        )
    if _looks_like_status(column):
        use = (
            "add a status column"
            if column.role == Role.REMARK or len(values) > 12
            else f"use --status {column.argument} and --failed-value"
        )
        shown = sorted(column.levels, key=lambda level: not says_still_working(level))
        ledger.fail(
            f"{column} looks like a status ({listing(shown, 5)}). If some units did not fail, {use}. {waiver}"
        )
    if column.role == Role.MODE and not values:
        ledger.caution(
            "status",
            f"{column} is empty, yet every unit was taken as failed. Add a status column if some are still running.",
        )
    elif column.heading.says(Sense.REASON) and not column.heading.says(Sense.FAILED):
        ledger.caution(
            "status",
            f"Every unit was taken as failed, whatever stands under {column}. If some reasons are no failures, use --status {column.argument} with --failed-value for each that is.",
        )


def _looks_like_status(column: Column) -> bool:
    values = column.distinct - {""}
    if not values or column.role in (Role.LABEL, Role.DATE, Role.UNIT):
        return False
    if column.content == Content.TEXT and any(map(says_still_working, values)):
        return True
    states = {
        state_of(value, sides=column.role == Role.OTHER or column.heading.says(Sense.KIND))
        for value in values
    }
    words = {value for value in values if len(value) > 2}
    if (
        any(state_of(word) == State.SUSPENDED and word not in ("pass", "passed") for word in words)
        and column.role != Role.ASIDE
    ):
        return True
    if (
        column.role not in (Role.OTHER, Role.REMARK, Role.END)
        and not column.heading.says(Sense.KIND)
        and column.heading.words != ("condition",)
    ):
        return False
    if (
        State.FAILED in states
        and (
            State.SUSPENDED in states
            or "" in column.distinct
            or any(state_of(w) == State.FAILED for w in words)
        )
        and (words or len(values) <= 3)
        and len(column.distinct) > 1
    ):
        return column.role != Role.REMARK or State.SUSPENDED in states
    if State.LEFT in states or (column.role != Role.REMARK and any(map(says_taken_out, values))):
        return True
    return column.role != Role.REMARK and (values <= TICKS or (column.binary and len(column.distinct) > 1))


def _unread_counts(ledger: Ledger, column: Column, records: Records) -> None:
    values = column.numbers
    if column.content != Content.NUMBER or np.all(values == 1) or not len(values):
        return
    if column.role == Role.WEIGHT:
        # Units of one kind weigh about the same.
        is_mass = (
            column.heading.words == ("weight",)
            and values.min() > 0
            and values.max() < 2 * values.min()
            and 1 not in values
        )
        if is_mass or (
            column.heading.words in (("w",), ("weight",), ("wt",))
            and not column.whole
            and values.max() < 2 * values.min()
        ):
            return
        if not column.whole:
            ledger.fail(
                f"{column} may hold weights, and only whole numbers of units are supported. If each row is one unit, use --ignore {column.argument}."
            )
        counts.ask(ledger, column, "a mass")
    if not column.whole or column.numbered or _one_unit_a_row(ledger):
        return
    if column.role in (Role.MAYBE_COUNT, Role.TESTED):
        if not (column.heading.words == ("obs",) and len(values) > 3 and np.all(np.diff(values) > 0)):
            counts.ask(ledger, column, "something else")
    elif (
        column.role == Role.OTHER
        and values.min() == 1
        and values.max() > 2
        and len(values) == len(records.times)
    ):
        failed, unfailed = values[records.failed], values[~records.failed]
        if len(failed) and len(unfailed) and np.median(failed) == 1 and np.median(unfailed) > failed.max():
            counts.ask(ledger, column, "something else")
        if len(set(zip(records.times, records.states, strict=True))) == len(values):
            ledger.caution(
                "counts",
                f"Each row was taken as one unit. If {column} holds numbers of units, use --count {column.argument}.",
            )


def _one_unit_a_row(ledger: Ledger) -> bool:
    """Whether each row has a serial number of its own."""
    labels = [
        c
        for c in ledger.having(Role.LABEL)
        if c.heading.says(Sense.THING) or {"serial", "sn"} & set(c.heading.words)
    ]
    return any(
        len(column.levels) >= min(len(column.cells), 2000) and column.heading.words != ("row",)
        for column in labels
    )


def _populations(ledger: Ledger, column: Column, records: Records) -> None:
    if (
        column.role in (Role.LABEL, Role.REMARK, Role.ASIDE, Role.DATE, Role.OTHER_TIME)
        or column.uncalculated is not None
    ):
        return
    levels, size = column.levels, len(column.cells)
    if column.role == Role.MODE:
        modes = [level for level in levels if not status.names_no_failure(level)]
        if len(modes) > 1:
            ledger.notes.append(
                f"{len(modes)} failure modes are pooled; for one alone, use --status {column.argument} --failed-value {quoted(modes[0])}"
            )
        return
    coded = column.binary or (2 * sum(state_of(level) is not None for level in levels) >= len(levels) > 0)
    if column.role in INDICATORS or (coded and column.role == Role.OTHER and len(levels) > 1):
        if levels:
            ledger.notes.append(f"{column.name} looks like a status but was not used; --status selects it")
        if column.role in INDICATORS:
            return
    if len(levels) < 2:
        return
    if column.role in (Role.CONDITION, Role.STRESS):
        splits = (
            len(levels) < size
            or not len(column.numbers)
            or np.ptp(column.numbers) > 0.2 * np.abs(column.numbers).max()
        )
    elif column.role == Role.GROUP:
        splits = len(levels) < size or records.count is not None
    else:
        splits = len(levels) <= min(_MOST_GROUPS, size / 2) and column.role in (
            Role.OTHER,
            Role.POSITION,
            Role.VALUE,
        )
    if splits:
        example = quoted(f"{column.argument.strip(chr(34))}={levels[0]}")
        select = f"To answer for one, {'fill in the empty cells and ' if '' in column.cells else ''}use --where {example}"
        doubt = (
            ""
            if records.states_given or column.role != Role.OTHER
            else f" If it says which units failed, use --status {column.argument} and --failed-value."
        )
        ledger.caution(
            "mixed population",
            f"{column} has different values ({listing(levels, 5)}), and all rows were pooled as one population. "
            f"{select}; if it makes no difference, --ignore {column.argument}.{doubt}",
        )


def _stated_size(ledger: Ledger, records: Records) -> None:
    """A title may say that more units were tested than the rows list."""
    listed = len(records.times) if records.count is None else records.count.sum()
    pattern = r"(?:\bn ?=|sample size|on test|tested)\W{0,3}(\d+)|(\d+) \w+ (?:on test|tested)"
    for title in ledger.sheet.titles if ledger.options.units is None and not ledger.options.where else ():
        if (found := re.search(pattern, title[:300], re.IGNORECASE)) and int(found[1] or found[2]) > listed:
            ledger.caution(
                "missing units",
                f"A title says {found[0]!r}, but the rows hold {listed:,.0f} units. Add those that did not fail as suspensions.",
            )
