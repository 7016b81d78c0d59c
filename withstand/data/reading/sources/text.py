"""Split a text file into rows of cells, whatever its separator."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn, cast

from withstand import limits
from withstand.data.reading.notation import dates, numerals, written
from withstand.data.reading.notation.cells import BATCH, Cell, Grid, Row
from withstand.data.reading.options import Options
from withstand.data.reading.sheet import require_within_limits
from withstand.data.reading.sources import decoding
from withstand.data.words.headings import classify
from withstand.data.words.roles import MEASURES, Role
from withstand.data.words.spelling import fold
from withstand.data.words.units import UNITS, unit_of
from withstand.errors import WithstandError

_SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " ", "none": ""}
_UNIT_WORDS = {*UNITS, "mm"} - {"day", "week", "month", "year", "cycle", "tag", "bar", "rev", "y"}
_SPACE_AT_AN_EDGE = re.compile(r"\s(?:\0|(?<=\0.))", re.DOTALL)
_PEEK = 300
_VALUE = "-0e0"
"""Stands for a date or a duration: a number, but never part of a longer one."""


def grid(content: bytes, name: str, options: Options) -> Grid:
    height = content.count(b"\n") or content.count(b"\r")
    require_within_limits(name, height - _PEEK, 1)
    lines = decoding.lines(content, name, options.encoding)
    top, separator = _top(lines), options.separator
    if top and (declared := re.fullmatch(r'"?sep=(.)"?[^\w\n]*\n', top[0], re.IGNORECASE)):
        separator, top[0] = separator or declared[1], "\n"
    if separator is None:
        separator = _detect([_outline(line) for line in top if line.strip()], name, options.decimal)
    separator = _SEPARATORS.get(separator, separator)
    if len(separator) > 1 or separator in ('"', "\n", "\r"):
        raise WithstandError(
            f"The separator {separator!r} is not known. Use one character, tab, space or none."
        )
    widths = sorted(line.count(separator) for line in top) if separator.strip() else []
    if len(widths) > 1 and widths[-2] > 50 * limits.COLUMNS:  # far more than quoted text could explain
        require_within_limits(name, 0, widths[-2])
    if separator and any(line.count(separator) > limits.ROWS for line in top):
        raise WithstandError(f"{name}: a line has more than {limits.ROWS:,} cells. Put one unit on each row.")
    return Grid(name, _split(itertools.chain(top, lines), separator, name), height, separator)


def _top(lines: Iterator[str]) -> list[str]:
    """Enough of the first lines to judge the separator by."""
    top: list[str] = []
    filled = size = 0
    while filled < _PEEK and size < limits.LINE_LENGTH and (line := next(lines, "")):
        top.append(line)
        filled, size = filled + bool(line.strip()), size + len(line)
    return top


def _outline(line: str) -> str:
    """A line without the spaces and commas that lie within its cells."""
    line = re.sub(r'"[^"]*"', _hide_quoted, line[:5_000]).strip(" \n")
    line = re.sub(r"(?<=[<>≤≥=]) +(?=\d)", "", re.sub(dates.ANYWHERE, _VALUE, line))
    line = re.sub(r"(?<=\d) \([^\W\d][\w .-]+\)$", "", line)
    line = re.sub(r"(?:\b\d+ days?,? )?\b\d+(:\d\d){1,2}\b", _VALUE, line)
    return re.sub(r"(?<=\d)\+? ?([^\W\d_]+)\b(?: \d+ ?(?:h|m|min|s)\b)*", _hide_unit, line)


def _hide_unit(match: re.Match[str]) -> str:
    """After a number and a space, S may also be the next column's "suspended", and N its "no"."""
    return "" if unit_of(match[1]) and fold(match[1]) not in ("s", "n", "y", "d") else match[0]


def _hide_quoted(match: re.Match[str]) -> str:
    cell = match[0][1:-1].strip()
    if numerals.is_number(cell):
        return "0"
    return _VALUE if written.is_value(cell) else re.sub(r"[\s,;|\"]", "_", match[0])


def _detect(lines: list[str], name: str, decimal: str | None) -> str:
    """The separator, judged by the lines that hold data, since titles may contain anything."""
    data = [line for line in lines if any(map(numerals.is_number, re.split(r"[\t;|, ]", line)))]
    first = next((i for i, line in enumerate(lines) if numerals.is_number(line)), len(lines))
    if not data:
        return next((s for s in "\t;|," if lines and s in lines[-1]), "")
    for separator in "\t;|":
        uses = sum(separator in line for line in data)
        # Titles with numbers, or columns of unequal length, leave few rows with a separator, but then a
        # heading has one too.
        headed = any(separator in line and line not in data for line in lines[: lines.index(data[-1])])
        if 2 * uses > len(data) or (uses and headed):
            return separator
    lone = [line for line in lines[first:] if numerals.is_number(line) and not line.endswith(",")]
    if 2 * len(lone) > len(lines) - first and 2 * len(lone) >= len(data):
        return _for_lone_numbers(lines[:first], lone, name, decimal)
    commas = 2 * sum("," in line for line in data) >= len(data)
    spaced = all(len(line.split()) > 1 and all(map(numerals.is_number, line.split())) for line in data)
    if commas and not (spaced and not any(cell.endswith(",") for line in data for cell in line.split())):
        return ","
    return " " if any(len(line.split()) > 1 for line in data[len(data) // 2 :]) else ""


def _for_lone_numbers(above: list[str], lone: list[str], name: str, decimal: str | None) -> str:
    """Lines such as ``12,5`` or ``1 200`` may hold one number or two."""
    heading = above[-1] if above else ""
    for separator in ",\t;| ":
        split = [line for line in lone if separator in line]
        titles = [title.strip() for title in re.sub(r"\(.*?\)|\[.*?\]", "", heading).split(separator)]
        roles = {classify(title).role for title in titles} - {Role.OTHER}
        first, last = fold(titles[0]), fold(titles[-1])
        with_unit = last in _UNIT_WORDS and first not in _UNIT_WORDS and classify(first).role in MEASURES
        named = len(titles) > 1 and not with_unit  # "Time, h" is one heading
        if separator == " ":
            if split and len(titles) == 2 and len(roles) == 2:
                return " "
        elif len(titles) > 1 and (
            len(roles) > 1 or (named and (split or (len(roles) > 0 and separator != ",")))
        ):
            return separator
        elif separator == "," and split and (len(titles) > 1 or not heading) and decimal is None:
            raise WithstandError(
                f"{name}: {split[0]!r} could be one number or two columns. For one number, use --decimal "
                "comma or --decimal point; for columns, use --separator comma."
            )
    return ""


def _split(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator or "\x01", skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        batch: list[list[str]] = []
        try:
            batch.extend(itertools.islice(reader, BATCH))
        except csv.Error as error:
            _refuse_quotes(name, first + sum(map(_lines_taken, batch)), str(error))
        if not batch:
            return
        numbers: Iterable[int] = range(first, reader.line_num + 1)
        if reader.line_num >= first + len(batch):
            numbers = list(itertools.accumulate(map(_lines_taken, batch), initial=first))
            for number, cells in zip(numbers, batch, strict=False):
                if not _is_wrapped_text(cells, separator):
                    _refuse_quotes(name, number, "a quotation mark is not closed on its line")
        if _SPACE_AT_AN_EDGE.search("\0" + "\0".join(itertools.chain.from_iterable(batch)) + "\0"):
            batch = [[*map(str.strip, cells)] for cells in batch]
        yield from zip(numbers, cast(list[list[Cell]], batch), strict=False)


def _lines_taken(cells: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in cells)


def _refuse_quotes(name: str, row: int, cause: str) -> NoReturn:
    raise WithstandError(f"{name}, row {row}: {cause}. Check the quotation marks and --separator.") from None


def _is_wrapped_text(cells: list[str], separator: str) -> bool:
    """A quoted cell may span lines, but a stray quotation mark must not swallow rows of data."""
    swallowed = (line.split(separator or "\x01") for cell in cells for line in cell.split("\n")[1:])
    return not any(
        len(row) >= len(cells) and any(numerals.is_number(c.strip()) for c in row) for row in swallowed
    )
