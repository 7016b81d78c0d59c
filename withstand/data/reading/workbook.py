"""Rows of cells from an xlsx workbook."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from withstand import limits
from withstand.data.reading import names, numerals
from withstand.data.reading.text import Rows
from withstand.errors import WithstandError, unknown_name


def is_workbook(content: bytes, name: str) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise WithstandError(
            f"{name}: an old or password-protected Excel file. Save it as plain xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04")


def cell_text(value: object) -> str:
    if value is None:
        return ""
    return numerals.unambiguous(float(value)) if isinstance(value, float) else str(value)


def rows(content: bytes, name: str, sheet: str | int | None) -> tuple[str, Rows]:
    """The name of the source, sheet included, and its numbered rows."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _load(content, name, sheet)
    except WithstandError:
        raise
    except Exception as error:  # openpyxl lets every kind of parsing error through
        raise WithstandError(
            f"{name}: not a readable xlsx workbook ({type(error).__name__}). Save it again as xlsx or CSV."
        ) from None


def _load(content: bytes, name: str, sheet: str | int | None) -> tuple[str, Rows]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise WithstandError(
                f"{name}: unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} MiB. "
                "Save the sheet with the data as CSV."
            )
        has_formulas = False
        for xml in (archive.read(entry) for entry in archive.namelist() if "worksheets/" in entry):
            has_formulas = has_formulas or b"<f>" in xml or b"<f " in xml or b":f>" in xml
            if xml.count(b"</row>") > limits.ROWS:
                raise WithstandError(
                    f"{name}: more than {limits.ROWS:,} rows. Merge equal rows with a count column."
                )
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    title = _choose(book, name, sheet)
    source = f"{name}, sheet {title!r}"
    table = list(_cells(book[title], source))
    if has_formulas:
        # A formula that was never calculated reads as an empty cell, and its row would vanish.
        written = _cells(load_workbook(io.BytesIO(content), read_only=True)[title], source)
        calculated = dict(table)
        for number, formulas in written:
            values = calculated.get(number, [])
            for index, (formula, value) in enumerate(itertools.zip_longest(formulas, values, fillvalue="")):
                if formula.startswith("=") and not value and '""' not in formula:
                    values += [""] * (index + 1 - len(values))
                    values[index] = f"{formula} (a formula with no saved result)"
                    calculated[number] = values
        table = sorted(calculated.items())
    return source, table


def _cells(sheet: Any, source: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs declare a smaller range than they fill
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > limits.ROWS or any(value is not None for value in values[limits.COLUMNS :]):
            raise WithstandError(
                f"{source}: more than {limits.ROWS:,} rows or {limits.COLUMNS:,} columns. Remove what is "
                "not data."
            )
        if any(value is not None for value in values):
            yield number, [cell_text(value) for value in values[: limits.COLUMNS]]


def _choose(book: Any, name: str, sheet: str | int | None) -> str:
    titles: list[str] = [each.title for each in book.worksheets]
    if sheet is not None:
        by_number = {str(number): title for number, title in enumerate(titles, start=1)}
        found = (by_number | {names.fold(title): title for title in titles}).get(names.fold(str(sheet)))
        if found is None:
            raise unknown_name("sheet", sheet, titles, name)
        return found
    filled = [
        title
        for title in titles
        if any(
            any(map(numerals.is_number, row)) for _, row in itertools.islice(_cells(book[title], name), 200)
        )
    ]
    if len(filled) > 1:
        raise WithstandError(
            f"{name}: several sheets hold numbers ({', '.join(filled)}). Choose one with --sheet."
        )
    return (filled or titles)[0]
