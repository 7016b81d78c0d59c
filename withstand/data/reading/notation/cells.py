"""Cells keep the type that their source gave them. An empty cell is ``""``."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

from withstand.checks import Caution


@dataclass(frozen=True)
class Uncalculated:
    """A formula whose result the workbook does not hold."""

    formula: str


Cell = str | float | datetime | timedelta | Uncalculated
Row = tuple[int, list[Cell]]
BATCH = 128
"""Rows handled at once: enough to save steps in Python, too few to set off the garbage collector."""


@dataclass(frozen=True)
class Grid:
    """The numbered rows of a file, before anything is known of their meaning."""

    source: str
    rows: Iterable[Row]
    height: int
    """About how many rows there are, known before they are read."""
    separator: str = ","
    notes: tuple[str, ...] = ()
    hidden: frozenset[int] = frozenset()
    cautions: tuple[Caution, ...] = ()
    aggregates: frozenset[int] = frozenset()
    """Rows with a formula that sums up its own column."""
    merged: dict[int, list[int]] = field(default_factory=dict)
    """By column number, the rows that took their value from a merged cell above."""
    struck: set[int] = field(default_factory=set)
    """Rows with a cell that is struck through, known once the rows are read."""


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return float(value) if value == value else ""
    if value is None:
        return ""
    if isinstance(value, bool) or (isinstance(value, int) and abs(value) > 2**53):
        return str(value)
    if isinstance(value, int | Real | Decimal):
        return as_cell(float(value))
    if isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        return datetime.combine(date.min, value, tzinfo=None) - datetime.min
    return str(value).strip()


def text_of(cell: Cell) -> str:
    """A cell as people would write it, for messages and for comparing labels."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, Uncalculated):
        return f"={cell.formula}"
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)
