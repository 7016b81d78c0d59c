"""A column, and what its heading and its content together say that it is."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from withstand.data.reading.notation import dates, numerals, written
from withstand.data.reading.notation.cells import Cell, Uncalculated, text_of
from withstand.data.words.headings import Heading, classify
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold, unaccented
from withstand.data.words.states import NOTHING, answer_of, state_of
from withstand.data.words.units import Unit, unit_of
from withstand.data.words.vocabulary import SENSES, Sense
from withstand.numerics.ops import Array

_JUDGED = 200
_MANY = 2_000
_IF_BINARY: dict[tuple[str, ...], Role] = {("observed",): Role.FAILED, ("inservice",): Role.SUSPENDED}
_NUMERIC_ROLES = (
    Role.COUNT_OR_SERIAL, Role.MAYBE_COUNT, Role.WEIGHT, Role.TESTED, Role.AT_RISK, Role.ENTRY,
)  # fmt: skip


class Content(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DURATION = auto()
    """Times with their unit, such as 850 h or 1234:30."""
    CLOCK = auto()
    """Durations that could also be times of day."""
    DATE = auto()
    TEXT = auto()


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    number: int
    cells: list[Cell]
    all_cells: list[Cell]
    """Before any filter on rows: the best evidence of how the column is written."""
    subheading: str = ""
    """Its cell in a row of units under the heading."""
    has_twin: bool = False
    """Whether another column has the same name."""
    declared: Role | None = None
    """The role that the user gave it, whatever it looks like."""

    def __str__(self) -> str:
        return f"{self.name!r} (column {self.number})" if self.has_twin else repr(self.name)

    @property
    def title(self) -> str:
        return f"{self.name} (column {self.number})" if self.has_twin else self.name

    @property
    def handle(self) -> str:
        """Its name, or its number where an option could not take the name."""
        awkward = re.search(r"[,=\n]|^-|^none$|^column \d", self.name, re.IGNORECASE)
        return str(self.number) if awkward or self.has_twin else self.name

    @property
    def argument(self) -> str:
        """How to name it on a command line."""
        return quoted(self.handle)

    @cached_property
    def heading(self) -> Heading:
        return classify(self.name)

    @cached_property
    def unit(self) -> Unit | None:
        return (
            classify(f"{self.name} ({self.subheading.strip('()[]')})").unit
            if self.subheading
            else self.heading.unit
        )

    @cached_property
    def role(self) -> Role:
        role, words = self.heading.role, self.heading.words
        if self.declared:
            return self.declared
        if (self.content == Content.DATE and role != Role.LABEL) or self._holds_dates_as_numbers():
            return Role.DATE
        if self.content == Content.TEXT and self._holds_units():
            return Role.UNIT
        if words in _IF_BINARY and self.binary:
            return _IF_BINARY[words]
        if role == Role.MODE and self._holds_states():
            return Role.STATUS
        return role if self._bears_out(role) else Role.OTHER

    @cached_property
    def content(self) -> Content:
        filled = (cell for cell in self.all_cells if cell != "")
        judged = [c for c in itertools.islice(filled, _JUDGED) if unaccented(text_of(c)) not in NOTHING]
        kinds = Counter(map(_content, judged))
        if not kinds:
            return Content.TEXT if self.distinct - {""} else Content.EMPTY
        if 2 * kinds[Content.DATE] >= len(judged):
            return Content.DATE
        if 2 * kinds[Content.TEXT] > len(judged):
            return Content.TEXT
        if (
            kinds[Content.CLOCK]
            and not kinds[Content.DURATION]
            and kinds[Content.CLOCK] >= kinds[Content.NUMBER]
        ):
            return Content.CLOCK
        return Content.DURATION if kinds[Content.CLOCK] + kinds[Content.DURATION] else Content.NUMBER

    @property
    def numeric(self) -> bool:
        return self.content in (Content.NUMBER, Content.DURATION, Content.CLOCK)

    @cached_property
    def distinct(self) -> set[str]:
        """The different values, folded: all of them, unless there are thousands."""
        return {unaccented(text_of(cell)) for cell in _some_distinct(self.all_cells)}

    @cached_property
    def levels(self) -> list[str]:
        """The different values in the rows that are kept, as they are written."""
        return list({fold(text_of(c)): text_of(c) for c in _some_distinct(self.cells) if c != ""}.values())

    @cached_property
    def coded(self) -> tuple[list[Cell], Array]:
        """Every different cell, and each row's place among them."""
        places = {cell: place for place, cell in enumerate(dict.fromkeys(self.cells))}
        return list(places), np.fromiter(map(places.__getitem__, self.cells), np.intp, len(self.cells))

    @cached_property
    def numbers(self) -> Array:
        """The plain numbers in the first rows, to judge the column by."""
        values = np.array([loose_number(cell) for cell in self.all_cells[:_MANY]])
        return np.asarray(values[np.isfinite(values)])

    @property
    def binary(self) -> bool:
        return self.content != Content.EMPTY and all(digit(v) in (0, 1) for v in self.distinct - {""})

    @property
    def whole(self) -> bool:
        return bool(len(self.numbers)) and bool(np.all((self.numbers >= 0) & (self.numbers % 1 == 0)))

    @property
    def numbered(self) -> bool:
        """Whether it counts off the rows, as 1, 2, 3 or 1, 2, 1, 2 do."""
        steps, later = np.diff(self.numbers), self.numbers[1:]
        return self.whole and bool(np.any(steps == 1) and np.all((steps == 1) | ((later == 1) & (steps < 0))))

    @cached_property
    def blank(self) -> Array:
        return np.array([cell == "" for cell in self.cells], bool)

    @cached_property
    def absent(self) -> Array:
        """Where it is empty, or says "none"."""
        return self.mapped(lambda text: unaccented(text) in NOTHING, bool)

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.all_cells))

    @property
    def uncalculated(self) -> int | None:
        """The index of the first formula that has no result."""
        found = (index for index, cell in enumerate(self.cells) if isinstance(cell, Uncalculated))
        return next(found, None) if Uncalculated in self.types else None

    def mapped(self, meaning: Callable[[str], Any], dtype: type) -> Array:
        """The meaning of each cell's text, worked out once for each different cell."""
        meanings = {cell: meaning(text_of(cell)) for cell in set(self.cells)}
        return np.fromiter(map(meanings.__getitem__, self.cells), dtype, len(self.cells))

    def _bears_out(self, role: Role) -> bool:
        """Whether the values can be what the heading says."""
        if role in _NUMERIC_ROLES:
            return self.numeric
        if role in (Role.LABEL, Role.GROUP) and self.content in (Content.DURATION, Content.CLOCK):
            return self.heading.says(Sense.LABEL, Sense.NUMBER)
        if role == Role.UNIT:
            return not self.numeric
        if role == Role.COUNT and "frequency" in self.heading.words:
            return self.content != Content.TEXT and not np.any(self.numbers % 1)
        if (
            role == Role.GROUP
            and self.numeric
            and any(len(w) == 1 or w not in SENSES for w in self.heading.words[1:])
        ):
            return self.numbered or 2 * len(self.distinct) <= len(self.numbers)  # "Design A" over its lives
        if role == Role.CODE and not self.heading.says(Sense.CENSOR):
            values = self.distinct - NOTHING
            return not values or any(map(_could_be_status, values))  # "Part code"
        return True

    def _holds_dates_as_numbers(self) -> bool:
        """Years under "Year installed", or 20210301 under a heading that is no measure."""
        if (
            self.heading.role in (Role.ENTRY, Role.FAILED, Role.OTHER)
            and self.whole
            and self.numbers.min() > 10**7
        ):
            return all(map(dates.from_number, self.numbers.tolist()))
        named = not {"year", "yr", "jahr", "baujahr", "annee", "ano"}.isdisjoint(self.heading.words)
        return named and self.whole and bool(np.all((self.numbers >= 1850) & (self.numbers <= 2100)))

    def _holds_states(self) -> bool:
        sides_or_grades = self.distinct <= {"left", "right", "c", "f"}
        return not sides_or_grades and all(state_of(value, sides=True) is not None for value in self.distinct)

    def _holds_units(self) -> bool:
        values = self.distinct - NOTHING
        known = [value for value in values if unit_of(value)]
        # D, H and S may be the names of three units under test.
        spelt = any(len(value) > 1 for value in known) or {"h", "N"} & set(self.levels)
        if self.heading.words in (("unit",), ("units",)):
            return bool(spelt) and (len(known) == len(values) or any(len(value) > 2 for value in known))
        vague = self.heading.role in (Role.OTHER, Role.LIFE) or self.heading.words == ("type",)
        return vague and bool(spelt) and len(known) == len(values) and not values <= {"y", "n"}


def quoted(text: str) -> str:
    """Text as one word of a command line."""
    if re.fullmatch(r"[\w.:/+=,-]+", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', text) else f'"{text}"'


def loose_number(cell: Cell) -> float:
    """A cell's number under either decimal mark, or NaN."""
    if isinstance(cell, str):
        return numerals.value_of(numerals.split_mark(cell)[0])
    return cell if isinstance(cell, float) else np.nan


def digit(text: str) -> float:
    """A number, with yes and no as 1 and 0; or NaN."""
    answer = answer_of(text)
    return numerals.value_of(text) if answer is None else float(answer)


def _could_be_status(text: str) -> bool:
    return state_of(text, sides=True) is not None or digit(text) in (-1, 0, 1, 2) or text.startswith("=")


def _some_distinct(cells: list[Cell]) -> dict[Cell, None]:
    found: dict[Cell, None] = {}
    for start in range(0, len(cells), _MANY):
        found |= dict.fromkeys(cells[start : start + _MANY])
        if len(found) >= _MANY:
            break
    return found


def _content(cell: Cell) -> Content:
    if isinstance(cell, timedelta):
        return Content.CLOCK if cell.days == 0 else Content.DURATION
    if not isinstance(cell, str):
        return Content.DATE if isinstance(cell, datetime) else Content.NUMBER
    parts = written.take_apart(cell)
    if parts is None or parts.earliest:
        if dates.is_date(cell) or dates.is_month(cell):
            return Content.DATE
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)? ?[ap]m", cell, re.IGNORECASE):
            return Content.CLOCK
        return Content.NUMBER if written.is_missing(cell) or written.is_mistyped(cell) else Content.TEXT
    if parts.clock and re.match(r"([01]?\d|2[0-3]):", cell):
        return Content.CLOCK
    unit = parts.terms[0][1]
    return Content.DURATION if unit and unit.measures_life else Content.NUMBER
