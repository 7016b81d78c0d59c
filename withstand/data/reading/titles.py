"""Tell titles, the heading and a row of units from the data. What might be data is never a heading."""

import re
from typing import NamedTuple

from withstand.data.reading.notation import numerals, written
from withstand.data.reading.notation.cells import Row, Uncalculated, text_of
from withstand.data.words.headings import classify
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.data.words.spelling import fold
from withstand.data.words.states import fails_trial, state_of
from withstand.data.words.units import OTHER_UNITS, unit_of

_AS_IN_TITLES = (Role.OTHER, Role.OTHER_TIME, Role.GROUP, Role.CONDITION, Role.ASIDE, Role.TESTED, Role.ENTRY)
"""Roles whose words are as common in a title as in a heading."""


class Top(NamedTuple):
    titles: list[Row]
    heading: list[str] | None
    units: list[str]
    data: list[Row]


def divide(rows: list[Row]) -> Top:
    """Divide the first rows of a table, none of which is empty."""
    texts = [["#N/A" if isinstance(c, Uncalculated) else text_of(c) for c in cells] for _, cells in rows]
    index = _heading(texts)
    if index is None or _is_data(texts[index], texts[index + 1 :]):
        return Top([], None, [], rows)
    below = texts[index + 1 : index + 2]
    units = below[0] if below and _is_units(below[0], texts[index]) else []
    end = index + 1 + bool(units)
    return Top(rows[:index] + rows[index + 1 : end], texts[index], units, rows[end:])


def _heading(rows: list[list[str]]) -> int | None:
    best: tuple[tuple[int, bool], int] | None = None
    after_values = False
    all_text = not any(numerals.is_number(cell) for cells in rows for cell in cells)
    for index, cells in enumerate(rows):
        filled = [cell for cell in cells if cell]
        if _opens_data(filled, index) or (best and best[1] == index - 1 and _opens_verdicts(rows, index)):
            break
        if any(map(numerals.is_number, filled)):
            after_values = True
            continue
        roles = {(h.role, h.qualifier) for h in map(classify, filled) if h.role not in _AS_IN_TITLES}
        if any(map(_is_value, filled)) and (len(roles) < 2 or best is not None):
            after_values = after_values or len(filled) > 1
            continue
        below = max((sum(map(bool, row)) for row in rows[index + 1 : index + 4]), default=0)
        rank = (len(roles) + (len(filled) >= below), len(filled) >= below)
        if best is not None and best[1] == index - 1 and best[0][0] > 1 and _is_units(cells, rows[index - 1]):
            continue
        if best is not None and best[0][0] > 1 and _is_data(cells, rows[index + 1 :]):
            continue
        if all_text and best is not None and best[0][0] > 2 and len(cells) == len(rows[best[1]]):
            break  # with no number to tell them by, the rows under a full heading are data
        if (len(roles) > 1 or not after_values or (roles and best is None)) and (
            best is None or rank >= best[0]
        ):
            best = rank, index
    return None if best is None else best[1]


def _opens_data(filled: list[str], index: int) -> bool:
    first = filled[0]
    if numerals.is_number(first) or (written.is_missing(first) and (index or first not in ("-", "?"))):
        return True
    return written.is_mistyped(first) and (len(filled) > 1 or index > 0)


def _opens_verdicts(rows: list[list[str]], index: int) -> bool:
    """A table of passes and fails may hold no number at all."""
    above, cells, *below = rows[index - 1 : index + 4]
    if len(above) != len(cells) or not all(above) or any(classify(c).role in MEASURES for c in cells):
        return False
    return any(
        fails_trial(cell) is not None
        and all(any(row[i : i + 1]) and not _is_value(row[i]) for row in below[:1])
        for i, cell in enumerate(cells)
    )


def _is_value(text: str) -> bool:
    """A value or an attempt at one. A test condition such as "34 kV" can be a heading."""
    if suffixed := re.fullmatch(r"\d[\d.,]* ?([^\d\s.,]\S*)", text):
        return fold(suffixed[1]) not in OTHER_UNITS
    return (
        written.take_apart(text) is not None
        or written.is_value(text)
        or written.is_mistyped(text)
        or (written.is_missing(text) and len(text) > 1)
    )


def _is_data(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row without numbers is a unit all the same: its status stands above other statuses."""
    if any(classify(cell).role not in (Role.OTHER, Role.LABEL, *INDICATORS) for cell in cells):
        return False
    under = [row for row in below[:5] if len(row) == len(cells)]
    return any(
        state_of(cell) is not None and len(cell) == 1 and cell in {row[i] for row in under}
        for i, cell in enumerate(cells)
    )


def _is_units(cells: list[str], heading: list[str]) -> bool:
    own = [cell for cell in cells if cell and cell not in heading]  # a merged heading fills both rows
    return bool(own) and all(
        re.fullmatch(r"[(\[]\D*[)\]]|[-=:]+", cell) or unit_of(cell) or fold(cell) in OTHER_UNITS - {"a", "c"}
        for cell in own
    )
