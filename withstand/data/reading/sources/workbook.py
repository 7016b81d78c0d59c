"""Rows of typed cells from an xlsx workbook."""

import io
import itertools
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from withstand import limits
from withstand.checks import Caution
from withstand.data.reading.column import quoted
from withstand.data.reading.notation import dates, written
from withstand.data.reading.notation.cells import BATCH, Cell, Grid, Row, Uncalculated, as_cell, text_of
from withstand.data.reading.sheet import require_within_limits
from withstand.data.reading.sources import markup
from withstand.data.reading.sources.markup import Area, Markup
from withstand.data.words.spelling import fold
from withstand.errors import WithstandError, listing, unknown_name


def grid(content: bytes, name: str, sheet: str | int | None) -> Grid:
    with _as_workbook(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise WithstandError(
                f"{name}: unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} MiB. "
                "Save the sheet with the data as CSV."
            )
        extents = markup.extents(archive)
        title = None if sheet is None else _named(list(extents), name, sheet)
        for each in extents if title is None else [title]:
            require_within_limits(f"{name}, sheet {each!r}", extents[each].height - 100, extents[each].width)
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        chosen, passed_over = _choose(book, name) if sheet is None else (book[title], [])
        source = f"{name}, sheet {chosen.title!r}"
        found = markup.survey(archive, extents[chosen.title])
        styled = markup.styles_matter(archive)
    unseen = Caution(
        "hidden sheet", f"The data are from the hidden sheet {chosen.title!r}. Check that it is current."
    )
    merged: dict[int, list[int]] = defaultdict(list)
    struck: set[int] = set()
    rows = _rows(chosen, source, struck if styled else None)
    return Grid(
        source,
        _filled_down(_with_formulas(rows, found), found.merged, merged),
        found.height,
        notes=(f"hidden sheets not read: {listing(passed_over)}",) if passed_over else (),
        cautions=(unseen,) if sheet is None and chosen.sheet_state != "visible" else (),
        hidden=frozenset(found.hidden),
        aggregates=frozenset(found.aggregates),
        merged=merged,
        struck=struck,
    )


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except WithstandError:
        raise
    except Exception as error:  # openpyxl lets every kind of parsing error through
        raise WithstandError(
            f"{name}: not a readable xlsx workbook ({type(error).__name__}). Save it again as xlsx or CSV."
        ) from None


def _rows(sheet: Any, source: str, struck: set[int] | None = None) -> Iterator[Row]:
    """With ``struck``, styles are read too, and it gathers the rows that are struck through."""
    sheet.reset_dimensions()  # some programs declare a smaller range than they fill
    rows = enumerate(sheet.iter_rows(values_only=True) if struck is None else _as_shown(sheet, struck), 1)
    while True:
        with _as_workbook(source):
            batch = list(itertools.islice(rows, BATCH))
        if not batch:
            return
        for number, values in batch:
            if number > limits.ROWS or any(value is not None for value in values[limits.COLUMNS :]):
                raise WithstandError(
                    f"{source}: more than {limits.ROWS:,} rows or {limits.COLUMNS:,} columns. Remove what is "
                    "not data."
                )
            yield number, [*map(as_cell, values[: limits.COLUMNS])]


def _as_shown(sheet: Any, struck: set[int]) -> Iterator[list[object]]:
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if any(cell.value is not None and cell.font.strike for cell in cells):
            struck.add(number)
        yield [*map(_with_mark, cells)]


def _with_mark(cell: Any) -> object:
    if type(cell.value) not in (int, float):
        return cell.value
    template = markup.shown_with(cell.number_format, cell.value)
    return cell.value if template == "{}" else template.format(cell.value)


def _with_formulas(rows: Iterator[Row], found: Markup) -> Iterator[Row]:
    """A formula that was never calculated would read as 0, or as an empty cell whose row might vanish."""
    by_row: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for (left, top, right, bottom), formula in found.uncalculated:
        area = itertools.product(range(top, bottom + 1), range(left, min(right, limits.COLUMNS) + 1))
        for row, column in itertools.islice(area, 20 * max(found.height, 100)):
            by_row[row].append((column, formula))
    for number, cells in rows:
        for column, formula in by_row.pop(number, ()):
            _put(cells, column, Uncalculated(formula))
        yield number, cells


def _filled_down(rows: Iterator[Row], areas: list[Area], filled: dict[int, list[int]]) -> Iterator[Row]:
    """A cell merged over several rows holds for each of them that has something of its own."""
    opening: dict[int, list[Area]] = defaultdict(list)
    for area in areas:
        opening[area[1]].append(area)
    carried: dict[int, tuple[Cell, int]] = {}
    for number, cells in rows:
        for column, (cell, bottom) in carried.items() if carried and cells.count("") < len(cells) else ():
            if number <= bottom:
                _put(cells, column, cell)
                filled[column].append(number)
        for column, _, _, bottom in opening.get(number, ()):
            if column <= len(cells):
                carried[column] = cells[column - 1], bottom
        yield number, cells


def _put(cells: list[Cell], column: int, cell: Cell) -> None:
    cells += [""] * (column - len(cells))
    cells[column - 1] = cell


def _named(titles: list[str], name: str, wanted: str | int) -> str:
    by_number = {str(number): title for number, title in enumerate(titles, start=1)}
    found = (by_number | {fold(title): title for title in titles}).get(fold(str(wanted)))
    if found is None:
        raise unknown_name("sheet", wanted, titles, name)
    return found


def _choose(book: Any, name: str) -> tuple[Any, list[str]]:
    """The one sheet with data, and the titles of hidden ones that hold numbers too."""
    with_values = [sheet for sheet in book.worksheets if _holds(sheet, name, _has_value)]
    with_numbers = [sheet for sheet in with_values if _holds(sheet, name, _has_times)]
    for state, sheets in itertools.product(("visible", "hidden"), (with_numbers, with_values)):
        found = [sheet for sheet in sheets if sheet.sheet_state == state]
        if len(found) > 1:
            titles = ", ".join(sheet.title for sheet in found)
            raise WithstandError(f"{name}: several sheets hold numbers ({titles}). Choose one with --sheet.")
        if found:
            return found[0], [
                s.title for s in with_numbers if s.sheet_state != "visible" and s is not found[0]
            ]
    if with_values:
        raise WithstandError(
            f"{name}: only the very hidden sheet {with_values[0].title!r}, which Excel does not show, holds "
            f"numbers. If they are the data, use --sheet {quoted(with_values[0].title)}."
        )
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if _holds(sheet, name, any)]
    if len(filled) > 1:  # passes and fails need no number
        titles = ", ".join(sheet.title for sheet in filled)
        raise WithstandError(
            f"{name}: several sheets could hold the data ({titles}). Choose one with --sheet."
        )
    return [*filled, *visible, *book.worksheets][0], []


def _holds(sheet: Any, name: str, wanted: Callable[[list[str]], bool]) -> bool:
    filled = (cells for _, cells in _rows(sheet, name) if cells.count("") < len(cells))
    return any(wanted([*map(text_of, cells)]) for cells in itertools.islice(filled, 200))


def _has_value(row: list[str]) -> bool:
    return any(map(written.is_value, row))


def _has_times(row: list[str]) -> bool:
    """A number or a duration, or two dates. One date may be that of the report."""
    return any(map(written.take_apart, filter(written.is_value, row))) or sum(map(dates.is_date, row)) > 1
