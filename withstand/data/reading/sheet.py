"""Named columns of equal length, and the ways to pick from them."""

import itertools
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np

from withstand import limits
from withstand.checks import Caution
from withstand.data.columns import Origin
from withstand.data.reading import titles
from withstand.data.reading.column import Column
from withstand.data.reading.notation import numerals, written
from withstand.data.reading.notation.cells import BATCH, Cell, Grid, Row, text_of
from withstand.data.reading.options import Options, each, is_none
from withstand.data.words.roles import Role
from withstand.data.words.spelling import fold
from withstand.errors import WithstandError, counted, listing, unknown_name
from withstand.numerics.ops import Array

_HEADING_WITHIN = 100


@dataclass(frozen=True)
class Sheet:
    origin: Origin
    columns: list[Column]
    separator: str = ","
    has_heading: bool = True
    titles: tuple[str, ...] = ()
    aggregates: frozenset[int] = frozenset()
    merged: dict[int, list[int]] = field(default_factory=dict)
    values: int | None = None
    """The number of the column of values, where the source has settled it, as a Series does."""
    group_sizes: int | None = None
    """The number of a column that looks as if a DataFrame's ``groupby`` had added it."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @classmethod
    def of_grid(cls, grid: Grid) -> "Sheet":
        source, notes = grid.source, list(grid.notes)
        rows = iter(grid.rows)
        top = titles.divide(_first_rows(rows, source))
        data = top.data
        if top.heading is None and len(data) == 1 and _is_list(data[0][1]):
            data = [(data[0][0], [cell]) for cell in data[0][1] if cell != ""]
        if top.titles:
            notes.append(
                f"skipped {counted(len(top.titles), 'row')} of titles or units: {_quote(top.titles)}"
            )
        width = len(top.heading) if top.heading else max((len(cells) for _, cells in data), default=0)
        require_within_limits(source, grid.height - _HEADING_WITHIN, width)
        numbers, cells = _gather(itertools.chain(data, rows), width, source, notes)
        if not len(numbers) and any(len(row) > 2 and _is_list(row[1:]) for _, row in top.titles):
            raise WithstandError(
                f"{source}: the table seems to run across the page. Transpose it, so that the headings are "
                "in the first row and each unit has a row of its own."
            )
        if not len(numbers):
            raise WithstandError(f"{source}: there are no rows of data. Add one row for each unit tested.")
        columns = named(top.heading or [""] * width, (cells[i::width] for i in range(width)), top.units)
        cautions = (*grid.cautions, *_hidden(grid.hidden, numbers), *_struck(grid.struck, numbers))
        return cls(
            Origin(source, numbers, notes=tuple(notes), cautions=cautions),
            columns,
            separator=grid.separator,
            has_heading=top.heading is not None,
            titles=tuple(_joined(cells) for _, cells in top.titles),
            aggregates=grid.aggregates,
            merged=grid.merged,
        )

    def in_rows(self, numbers: Iterable[int]) -> Array:
        """Which rows have one of these numbers in the source."""
        return np.isin(np.asarray(self.origin.rows), list(numbers))

    def find(self, name: object) -> Column:
        wanted = fold(str(name))
        found = [column for column in self.columns if fold(column.name) == wanted]
        found = found or [column for column in self.columns if str(column.number) == wanted]
        found = found or [column for column in self.columns if _without_unit(column.name) == wanted]
        if len(found) > 1:
            numbers = listing(column.number for column in found)
            self.origin.fail(f"several columns are called {name!r}. Give the column's number: {numbers}.")
        if not found:
            raise unknown_name("column", name, [column.name for column in self.columns], self.origin.source)
        return found[0]

    def find_all(self, given: object) -> list[Column]:
        """The columns of a list of names, each of which may itself be a list with commas."""
        known = {fold(column.name) for column in self.columns}
        texts = map(str, each(given))
        return [
            self.find(name) for text in texts for name in ([text] if fold(text) in known else text.split(","))
        ]

    def times_named(self, options: Options) -> list[Column]:
        if is_none(options.columns) and all(fold(column.name) != "none" for column in self.columns):
            return []
        return self.find_all(options.columns or options.inspections or options.dates)

    def declaring(self, name: object, role: Role) -> "Sheet":
        """With a column in the role that the user gave it."""
        found = self.find(name)
        return replace(self, columns=[replace(c, declared=role) if c is found else c for c in self.columns])

    def taking(self, kept: Array, note: str, as_evidence: bool = False) -> "Sheet":
        """Some of the rows. With ``as_evidence`` the others still show how the columns are written."""
        indices = kept.tolist()
        columns = []
        for column in self.columns:
            cells = [column.cells[index] for index in indices]
            columns.append(replace(column, cells=cells, all_cells=column.all_cells if as_evidence else cells))
        origin = replace(self.origin.taking(kept), notes=(*self.origin.notes, note))
        return replace(self, origin=origin, columns=columns)


def named(names: Sequence[str], values: Iterable[list[Cell]], units: Sequence[str] = ()) -> list[Column]:
    """Columns numbered from 1, without those that have neither a name nor a value."""
    uses = Counter(map(fold, names))
    return [
        Column(
            name or f"column {i + 1}",
            i + 1,
            cells,
            cells,
            "".join(units[i : i + 1]),
            bool(name) and uses[fold(name)] > 1,
        )
        for i, (name, cells) in enumerate(zip(names, values, strict=True))
        if name or cells.count("") < len(cells)
    ]


def require_within_limits(source: str, height: int, width: int) -> None:
    if height > limits.ROWS:
        raise WithstandError(
            f"{source}: more than {limits.ROWS:,} rows. Merge equal rows with a count column."
        )
    if width > limits.COLUMNS:
        raise WithstandError(f"{source}: more than {limits.COLUMNS:,} columns. Put one unit on each row.")
    if height * width > limits.CELLS:
        raise WithstandError(f"{source}: more than {limits.CELLS:,} cells. Remove unused columns.")


def _without_unit(heading: str) -> str:
    """Stress is enough to name Stress (MPa)."""
    return re.sub(r"(?<=.)(\([^()]*\)|\[[^\[\]]*\])$", "", fold(heading)).strip()


def _is_filled(row: Row) -> bool:
    return row[1].count("") < len(row[1])


def _first_rows(rows: Iterator[Row], source: str) -> list[Row]:
    top: list[Row] = []
    for row in itertools.islice(filter(_is_filled, rows), _HEADING_WITHIN):
        if top and len(top[-1][1]) > limits.COLUMNS:  # only a list on one line may be so long
            require_within_limits(source, 0, len(top[-1][1]))
        top.append(row)
    return top


def _is_list(cells: list[Cell]) -> bool:
    texts = (text_of(cell) for cell in cells if cell != "")
    return all(
        written.take_apart(text) or written.is_missing(text) or written.is_mistyped(text) for text in texts
    )


def _gather(rows: Iterator[Row], width: int, source: str, notes: list[str]) -> tuple[Array, list[Cell]]:
    numbers = array("q")
    flat: list[Cell] = []
    comments: list[Row] = []
    while batch := list(itertools.islice(rows, BATCH)):
        places, table = zip(*batch, strict=True)
        regular = set(map(len, table)) == {width} and [""] * width not in table
        if not regular or "# " in "".join(map(str, map(itemgetter(0), table))):
            comments += filter(_is_comment, batch)
            batch = [row for row in batch if _is_filled(row) and not _is_comment(row)]
            places, table = (
                tuple(number for number, _ in batch),
                tuple(_fitted(r, width, source) for r in batch),
            )
        numbers.extend(places)
        flat.extend(itertools.chain.from_iterable(table))
        require_within_limits(source, len(numbers), width)
    if width == 1 and numbers and (gaps := numbers[-1] - numbers[0] + 1 - len(numbers) - len(comments)) > 0:
        notes.append(f"skipped {counted(gaps, 'empty row')} between values")
    if comments:
        notes.append(f"skipped {counted(len(comments), 'comment')}: {_quote(comments)}")
    return np.array(numbers), flat


def _is_comment(row: Row) -> bool:
    cells = row[1]
    opens = bool(cells) and isinstance(cells[0], str) and cells[0].startswith("# ")
    return opens and not any(numerals.is_number(text_of(cell)) for cell in cells)


def _fitted(row: Row, width: int, source: str) -> list[Cell]:
    number, cells = row
    if any(cell != "" for cell in cells[width:]):
        raise WithstandError(
            f"{source}, row {number}: {len(cells)} cells, but the table has {counted(width, 'column')}. "
            "Quote any number that holds the separator, name the extra column, or state --separator."
        )
    return [*cells, *[""] * width][:width]


def _hidden(hidden: frozenset[int], numbers: Array) -> list[Caution]:
    rows = sorted(hidden.intersection(numbers.tolist())) if hidden else []
    detail = (
        f"The workbook hides or filters out {counted(len(rows), 'row')} ({listing(rows)}). Hidden rows were "
        "read like the others. To leave them out, delete them or select rows with --where."
    )
    return [Caution("hidden rows", detail)] if rows else []


def _struck(struck: set[int], numbers: Array) -> list[Caution]:
    rows = sorted(struck.intersection(numbers.tolist())) if struck else []
    detail = (
        f"Cells are struck through in {counted(len(rows), 'row')} ({listing(rows)}), and were read like the "
        "others. To leave such rows out, delete them."
    )
    return [Caution("struck rows", detail)] if rows else []


def _joined(cells: list[Cell]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "")


def _quote(rows: list[Row]) -> str:
    return listing((repr(_joined(cells)[:40]) for _, cells in rows), most=3)
