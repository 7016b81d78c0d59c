"""One value as people write it: 850, <50, 1200+ hours, 1234:30, 2 d 4 h, 100-200."""

import re
from typing import NamedTuple

from withstand.data.reading.notation import dates, numerals
from withstand.data.words.states import State
from withstand.data.words.units import DAYS, HOURS, MINUTES, SECONDS, Dimension, Unit, unit_of

_CLOCK = re.compile(r"(?:(\d+) ?(?:days?|d),? )?(\d[\d,]*):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_TERM = re.compile(r"(-?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?)(\+?) ?([^\W\d_]+(?:/mm[2²])?\.?),? ?")
_ISO = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_RANGE = re.compile(r"(\d[\d.,]*) ?(?:-|\u2013|to) ?(\d.*)")
_MISSING = re.compile(r"nan|n/?a|null|none|[+-]?inf|infinity|[-?]|#[a-z/0_ ]+[!?]|#n/a|#nv|#{3,}|err:\d+")


class Written(NamedTuple):
    """A cell taken apart. Its numbers stay text until the column's decimal mark is known."""

    state: State
    terms: list[tuple[str, Unit | None]]
    """Numbers with their units, to be added up."""
    earliest: str = ""
    """The lower end of a range."""
    clock: bool = False


def take_apart(text: str, leading: Unit = HOURS) -> Written | None:
    """``leading`` is the unit of 12 in 12:30."""
    bare, state = numerals.split_mark(text[:400])
    if iso := _ISO.fullmatch(bare):
        bare = " ".join(
            f"{n} {unit}" for n, unit in zip(iso.groups(), ("d", "h", "min", "s"), strict=True) if n
        )
    if numerals.marks_of(bare):
        return Written(state, [(bare, None)])
    if clock := _CLOCK.fullmatch(bare):
        in_minutes = leading == MINUTES and not (clock[1] or clock[4])
        units = (DAYS, MINUTES, SECONDS, None) if in_minutes else (DAYS, HOURS, MINUTES, SECONDS)
        return Written(state, [(n, u) for n, u in zip(clock.groups(), units, strict=True) if n], clock=True)
    if (ends := _RANGE.fullmatch(bare)) and state == State.FAILED and not _RANGE.fullmatch(ends[2]):
        upper = take_apart(ends[2])
        plain = upper is not None and len(upper.terms) == 1 and numerals.marks_of(ends[1])
        return Written(State.INTERVAL, upper.terms, ends[1]) if upper and plain else None
    return _with_units(bare, state)


def _with_units(bare: str, state: State) -> Written | None:
    terms: list[tuple[str, Unit | None]] = []
    position = 0
    while position < len(bare):
        if not (term := _TERM.match(bare, position)):
            return None
        # Alone, m could be minutes, metres, miles or millions.
        unit = MINUTES if terms and term[3] == "m" else unit_of(term[3])
        if unit is None or not numerals.marks_of(term[1]):
            return None
        terms.append((term[1], unit))
        position, state = term.end(), State.SUSPENDED if term[2] else state
    timed = all(unit and unit.dimension == Dimension.TIME for _, unit in terms)
    return Written(state, terms) if len(terms) == 1 or (terms and timed) else None


def is_value(text: str) -> bool:
    """A number, with or without a mark and a unit; a duration; or a date."""
    parts = take_apart(text)
    return (parts is not None and not parts.earliest) or dates.is_date(text)


def is_missing(text: str) -> bool:
    """A sign that a number is missing, or a spreadsheet's error."""
    return bool(_MISSING.fullmatch(text.lower()))


def is_mistyped(text: str) -> bool:
    """Whether this was probably meant as a number: 85O, ~850, ca. 850, 850?, 850 (est)."""
    hedge = r"(?:[-+<>≤≥~≈=(]|approx\.?|about|around|ca?\.|circa|over|under|at least|(?:less|more) than) ?"
    remark = r"\w{0,3}\d*|\W+|\w* ?\(.*\)|\w* ?(?:approx|est|or so|or more|failed|running|suspended)\w*\.?"
    return bool(re.fullmatch(rf"(?:{hedge})*\.?\d[\d.,]*\s?(?:{remark})", text[:100], re.IGNORECASE))
