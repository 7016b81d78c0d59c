"""Find the heading among title rows, and turn rows of cells into named columns."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from withstand import limits
from withstand.data.columns import Origin
from withstand.data.reading import names, numerals
from withstand.data.reading.text import Rows
from withstand.data.reading.workbook import cell_text
from withstand.errors import WithstandError, counted, listing, unknown_name

_HEADING_WITHIN = 100
_SUMMARIES = frozenset(["total", "totals", "sum", "mean", "average", "median", "합계", "평균"])

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    number: int
    cells: list[str]
    all_cells: list[str]
    """Before any filter on rows: the best evidence of how the column is written."""

    @cached_property
    def heading(self) -> names.Heading:
        return names.classify(self.name)

    @property
    def role(self) -> names.Role:
        return self.heading.role

    @cached_property
    def distinct(self) -> set[str]:
        """The different values among the first rows, folded."""
        return {names.fold(cell) for cell in set(self.all_cells[:20_000])}

    @cached_property
    def numeric(self) -> bool:
        filled = list(itertools.islice(filter(None, self.all_cells), 200))
        return bool(filled) and 2 * sum(map(numerals.is_meant_as_number, filled)) >= len(filled)


@dataclass(frozen=True)
class Sheet:
    origin: Origin
    columns: list[Column]
    separator: str
    has_heading: bool = True

    @classmethod
    def of_frame(cls, frame: Any) -> "Sheet":
        if len(frame) > limits.ROWS or not len(frame):
            raise WithstandError(
                f"The DataFrame has {len(frame):,} rows, but must have 1 to {limits.ROWS:,}."
            )
        columns = []
        for index, name in enumerate(frame.columns):
            series = frame.iloc[:, index]
            cells = [
                "" if gap else cell_text(v).strip() for v, gap in zip(series, series.isna(), strict=True)
            ]
            columns.append(Column(str(name), index + 1, cells, cells))
        return cls(Origin("DataFrame", np.arange(1, len(frame) + 1)), columns, ",")

    @classmethod
    def of_rows(cls, source: str, rows: Rows, separator: str = ",") -> "Sheet":
        stripped = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
        filled = (row for row in stripped if any(row[1]))
        top = list(itertools.islice(filled, _HEADING_WITHIN))
        titles, heading, top = _divide(top)
        if (
            heading is None
            and len(top) == 1
            and all(map(numerals.is_meant_as_number, filter(None, top[0][1])))
        ):
            top = [(top[0][0], [cell]) for cell in top[0][1] if cell]  # a list written on one line
        notes = (
            [f"skipped {counted(len(titles), 'row')} of titles or units: {_quote(titles)}"] if titles else []
        )
        width = len(heading) if heading else max((len(cells) for _, cells in top), default=0)
        if width > limits.COLUMNS:
            raise WithstandError(f"{source}: more than {limits.COLUMNS:,} columns. Put one unit on each row.")
        numbers, cells = _gather(itertools.chain(top, filled), width, source, notes)
        if not numbers:
            raise WithstandError(f"{source}: there are no rows of data. Add one row for each unit tested.")
        labels = heading or [""] * width
        columns = [
            Column(labels[i] or f"column {i + 1}", i + 1, column, column)
            for i, column in enumerate(cells[i::width] for i in range(width))
            if labels[i] or any(column)
        ]
        return cls(
            Origin(source, np.array(numbers), notes=tuple(notes)), columns, separator, heading is not None
        )

    def find(self, name: str) -> Column:
        wanted = names.fold(name)
        found = [column for column in self.columns if names.fold(column.name) == wanted]
        found = found or [column for column in self.columns if str(column.number) == wanted]
        if len(found) > 1:
            self.origin.fail(
                f"several columns are called {name!r}. Rename them, or give the column's number."
            )
        if not found:
            raise unknown_name("column", name, [column.name for column in self.columns], self.origin.source)
        return found[0]

    def find_all(self, given: tuple[str, ...]) -> list[Column]:
        if len(given) == 1 and names.fold(given[0]) not in {
            names.fold(column.name) for column in self.columns
        }:
            given = tuple(given[0].split(","))
        return [self.find(name) for name in given]

    def where(self, conditions: Mapping[str, object]) -> "Sheet":
        sheet = self
        for name, value in conditions.items():
            column, wanted = sheet.find(str(name)), cell_text(value)
            rule = "the filter needs a value in every row. Fill it in or remove the row."
            sheet.origin.reject(
                np.array([not c for c in column.cells]), column.name, ["(empty)"] * len(column.cells), rule
            )
            seen = set(column.cells)
            matching = {cell for cell in seen if same_value(cell, wanted)}
            if not matching:
                sheet.origin.fail(
                    f"no row has {column.name} = {wanted}. Choose from: {listing(sorted(seen))}."
                )
            kept = np.flatnonzero([cell in matching for cell in column.cells])
            note = f"kept the {len(kept):,} of {len(column.cells):,} rows where {column.name} is {wanted}"
            sheet = replace(
                sheet,
                origin=replace(sheet.origin.taking(kept), notes=(*sheet.origin.notes, note)),
                columns=[replace(c, cells=[c.cells[i] for i in kept.tolist()]) for c in sheet.columns],
            )
        return sheet


def same_value(cell: str, wanted: str) -> bool:
    return names.fold(cell) == names.fold(wanted) or numerals.value_of(cell) == numerals.value_of(wanted)


def _divide(top: list[Row]) -> tuple[list[Row], list[str] | None, list[Row]]:
    """Titles, heading and data. A row that might be data is never taken for a title."""
    best: tuple[tuple[int, bool], int] | None = None
    after_numbers = False
    for index, (_, cells) in enumerate(top):
        filled = [cell for cell in cells if cell]
        if numerals.is_meant_as_number(filled[0]) and (
            len(filled) > 1 or index or numerals.is_number(filled[0])
        ):
            break
        if index == 0 and filled[0].lower() in ("nan", "inf", "-inf", "na", "n/a"):
            break
        if any(map(numerals.is_number, filled)):
            after_numbers = True
            continue
        roles = {(h.role, h.qualifier) for h in map(names.classify, filled) if h.role != names.Role.OTHER}
        below = max((sum(map(bool, row)) for _, row in top[index + 1 : index + 4]), default=0)
        rank = (len(roles) + (len(filled) >= below), len(filled) >= below)
        if _is_units(filled) and best is not None and best[1] == index - 1 and best[0][0] > 1:
            continue
        if (len(roles) > 1 or not after_numbers or (roles and best is None)) and (
            best is None or rank >= best[0]
        ):
            best = rank, index
    if best is None:
        return [], None, top
    index = best[1]
    units = [row for row in top[index + 1 : index + 2] if _is_units([cell for cell in row[1] if cell])]
    return top[:index] + units, top[index][1], top[index + 1 + len(units) :]


def _is_units(cells: list[str]) -> bool:
    return all(
        re.fullmatch(r"[(\[]\D*[)\]]|[-=:]{2,}", c) or names.fold(c) in {*names.UNITS, "-"} for c in cells
    )


def _gather(rows: Iterator[Row], width: int, source: str, notes: list[str]) -> tuple[list[int], list[str]]:
    numbers: list[int] = []
    flat: list[str] = []
    comments: list[Row] = []
    for number, cells in rows:
        if cells[0].startswith("# ") and not any(map(numerals.is_number, cells[1:])):
            comments.append((number, cells))
            continue
        if len(cells) != width:
            if any(cells[width:]):
                raise WithstandError(
                    f"{source}, row {number}: {len(cells)} cells, but the table has "
                    f"{counted(width, 'column')}. Quote any number that holds the separator, name the extra "
                    "column, or state --separator."
                )
            cells = (cells + [""] * width)[:width]
        numbers.append(number)
        flat += cells
        if len(flat) > 8 * limits.ROWS:
            raise WithstandError(f"{source}: more than {8 * limits.ROWS:,} cells. Remove unused columns.")
    for index in range(max(len(flat) - 5 * width, 0), len(flat)):
        if names.fold(flat[index]).rstrip(":") in _SUMMARIES and flat[index] not in flat[: -5 * width]:
            raise WithstandError(
                f"{source}, row {numbers[index // width]}: {flat[index]!r} marks a summary, which would be "
                "counted as a test result. Remove the row."
            )
    if width == 1 and numbers and (gaps := numbers[-1] - numbers[0] + 1 - len(numbers) - len(comments)) > 0:
        notes.append(f"skipped {counted(gaps, 'empty row')} between values")
    if comments:
        notes.append(f"skipped {counted(len(comments), 'comment')}: {_quote(comments)}")
    return numbers, flat


def _quote(rows: list[Row]) -> str:
    return listing((repr(" ".join(filter(None, cells))[:40]) for _, cells in rows), most=3)
