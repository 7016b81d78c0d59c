"""Late entry: the age at which each unit came under observation, on the axis of its time."""

from dataclasses import replace

import numpy as np

from withstand.data.reading import quantities
from withstand.data.reading.audit.unread_entry import IF_FURTHER, end_of_span
from withstand.data.reading.column import Column, Content, digit
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words import entries
from withstand.data.words.headings import multiplier
from withstand.data.words.roles import Role
from withstand.data.words.states import NOTHING
from withstand.data.words.units import unit_of
from withstand.data.words.vocabulary import Sense
from withstand.numerics.ops import Array

_OLDEST_PERSON = 120


def clearly_named(ledger: Ledger, times: list[Column]) -> Column | None:
    """The column to read as the entry unasked. Any other that might be one is left to stop the run."""
    found = [
        column
        for column in ledger.having(Role.ENTRY)
        if column.content in (Content.NUMBER, Content.DURATION)
        and column not in times
        and not all(digit(value) == 0 for value in column.distinct - NOTHING)
    ]
    if len(found) != 1 or times[0].role in (Role.STRENGTH, Role.STRESS, Role.DATE):
        return None
    column, time = found[0], times[-1]
    entry = column.heading
    both_ages = entry.says(Sense.AGE) and time.heading.says(Sense.AGE) and not entry.is_vague
    if not (entries.names_entry(entry) or both_ages) or entries.may_count_from_entry(time.heading, entry):
        return None
    lone_unit = _has_unit(column) and not _has_unit(time) and not ledger.having(Role.UNIT)
    return None if lone_unit or column.binary or _is_index(column) or _is_of_people(column, time) else column


def _has_unit(column: Column) -> bool:
    return column.unit is not None or column.content in (Content.DURATION, Content.CLOCK)


def _is_index(column: Column) -> bool:
    """The entries of a log are numbered."""
    values = column.numbers
    if column.heading.says(Sense.LIFE, Sense.AGE) or _has_unit(column) or not column.whole:
        return False
    return len(set(values)) == len(values) > 1 and values.min() > 0 and bool(np.ptp(values) < 2 * len(values))


def _is_of_people(column: Column, time: Column) -> bool:
    """Medical tables give an age at entry in years, beside the days that followed."""
    values = column.numbers
    if not column.heading.says(Sense.AGE) or time.heading.says(Sense.AGE) or not len(values):
        return False
    return bool(values.min() > 0 and values.max() < _OLDEST_PERSON)


def added(ledger: Ledger, records: Records) -> Records:
    """The records with their entry ages, unless a layout of dates has given them already."""
    column, time = ledger.entry, ledger.used[0][1]
    if column is None or records.entry is not None:
        return records
    if column.role == Role.DATE:
        ledger.fail(
            f"{column} holds dates, and the times are no dates. Give --entry the age on that date, in the "
            "unit of the times; or take the ages from dates, with --dates A,B."
        )
    dated = ledger.used[0][0] == "installed"
    ages = _ages(ledger, column, time, records, dated)
    if dated and _is_age_on_first_date(ledger, column, time):
        ledger.notes.append(f"each unit entered on its date under {time.name}, and {column.name} was added")
        return replace(records, times=records.times + ages, entry=ages)
    entry = np.where(records.counted, records.spread(ages), 0)
    entry = np.where(np.isclose(entry, records.times, rtol=1e-12, atol=0), records.times, entry)
    if not dated:
        _require_ages_from_new(ledger, column, time, entry, records)
    unasked = f"; if it is not, use --ignore {column.argument}" * (ledger.options.entry is None)
    ledger.notes.append(
        f"{column.name} was read as the age at which each unit came under observation, counted from new like "
        f"the times{unasked}"
    )
    return replace(records, entry=entry)


def _ages(ledger: Ledger, column: Column, time: Column, records: Records, dated: bool) -> Array:
    ledger.reject(
        column.absent,
        column,
        "every unit needs the age at which it came under observation. Write 0 if it was watched from new.",
    )
    values = quantities.beside_times(ledger, "entry", column)
    ledger.reject(values.marked, column, "an entry is one exact age. Remove the mark or the range.")
    if np.all(records.times >= 0):
        ledger.reject(values.numbers < 0, column, "an age cannot be negative. Write 0 if the unit was new.")
    own, unit = values.unit, unit_of(records.unit) or (time.unit if records.unit else None)
    if own and unit:
        if own.dimension != unit.dimension:
            ledger.fail(
                f"{column} is in {own.name}, and the times are in {unit.name}. Give both in one unit."
            )
        if own != unit:
            ledger.notes.append(f"{column.name} was converted from {own.name} to {unit.name}")
        return values.converted(unit).numbers
    if multiplier(column.name) not in (1, multiplier(time.name)) or (own is None and ledger.mixed_units):
        ledger.fail(f"{column} may not be in the unit of the times. State the unit of each in its heading.")
    if own:
        ledger.notes.append(f"the times were taken to be in {own.name}, like {column.name}")
    elif dated:
        ledger.caution(
            "unit",
            f"{column} was read as days, like the ages. State its unit in the heading, such as (years).",
        )
    return values.numbers


def _is_age_on_first_date(ledger: Ledger, column: Column, first: Column) -> bool:
    """Whether the dates cover only the time since the entry, as "Installed" does beside "Age at install"."""
    if entries.starts_watch(first.heading) or entries.same_moment(first.heading, column.heading):
        return True
    in_service = first.heading.says(Sense.INSTALLED)
    if first.heading.says(Sense.START) or (in_service and not entries.starts_watch(column.heading)):
        ledger.fail(
            f"it is unclear whether units were new on their date under {first}. If so, call the two columns "
            f"'Installed' and 'Age at entry'. If {column} is their age on that date, call them 'Installed' "
            "and 'Age at install'. Keep any unit in the heading."
        )
    return False


def _require_ages_from_new(
    ledger: Ledger, column: Column, time: Column, entry: Array, records: Records
) -> None:
    """A time that counts from the entry is no age."""
    if not np.any(entry > 0):
        return
    if end := end_of_span(ledger, entry, records):
        ledger.fail(
            f"{time} is {end} less {column}, so it does not count from new. Use --entry {column.argument} "
            f"--columns {end.argument}."
        )
    unasked = f" If this is no age, use --ignore {column.argument}." * (ledger.options.entry is None)
    ledger.reject(
        records.in_rows(entry > records.times, len(column.cells)),
        column,
        "that is after its time, and both must count from when the unit was new. Correct the row or, if the "
        f"time counts on from the entry, {IF_FURTHER}.{unasked}",
    )
    if entries.counts_from_entry(time.heading, column.heading):
        doubt = (
            f"{time} sounds like the time since {column}, and both must count from new. If it is, "
            f"{IF_FURTHER}."
        )
        if not ledger.times:
            ledger.fail(f"{doubt} If it does count from new, add --columns {time.argument}.")
        ledger.caution("late entry", doubt)
