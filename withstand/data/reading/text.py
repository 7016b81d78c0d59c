"""Split a text file into rows of cells, whatever its encoding and separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from withstand import limits
from withstand.data.reading import names, numerals
from withstand.errors import WithstandError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp949", "cp1250", "cp1251", "cp932", "gb18030"]
_SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " ", "none": ""}
_PEEK = 300

Rows = Iterable[tuple[int, list[str]]]


def rows(
    content: bytes, name: str, encoding: str | None, separator: str | None, decimal: str | None
) -> tuple[Rows, str]:
    """Numbered rows, and the separator between their cells."""
    text = _decode(content, name, encoding).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", text).rstrip("\x1a")
    if re.search("[\x00-\x08]", text):
        raise WithstandError(f"{name}: this is not a text file. Save it as CSV or xlsx, or state --encoding.")
    if text.count("\n") > limits.ROWS + _PEEK:
        raise WithstandError(f"{name}: more than {limits.ROWS:,} rows. Merge equal rows with a count column.")
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is None:
        lines = list(itertools.islice(filter(str.strip, io.StringIO(text)), _PEEK))
        separator = _detect(
            [re.sub(r'"[^"]*"', _hide_quoted, line[:20_000]).strip(" \n") for line in lines], name, decimal
        )
    separator = _SEPARATORS.get(separator, separator)
    if len(separator) > 1 or separator in ('"', "\n", "\r"):
        raise WithstandError(
            f"The separator {separator!r} is not known. Use one character, tab, space or none."
        )
    return _split(text, separator, name), separator


def _decode(content: bytes, name: str, encoding: str | None) -> str:
    encoding = encoding or _guess_encoding(content)
    try:
        return content.decode(encoding)
    except (LookupError, ValueError):
        raise WithstandError(
            f"{name}: cannot be read as {encoding} text. Save it as UTF-8, or state the right --encoding."
        ) from None


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decoded(content, "utf-8") is not None:
        return "utf-8"
    # A heading or two is too little for statistical detection, but common Hangul has a narrow byte range.
    korean = _decoded(content, "cp949")
    if korean and re.search(rb"[\xb0-\xc8][\xa1-\xfe]", content):
        syllables = re.findall("[가-힣]", korean[:100_000])
        if sum(len(s.encode("euc_kr")) == 2 for s in syllables) > 0.9 * len(syllables):
            return "cp949"
    from charset_normalizer import from_bytes

    foreign = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", content[:200_000])[:200])
    in_runs = (
        sum(map(len, re.findall(rb"[\x80-\xff]{3,}", foreign)))
        > len(re.findall(rb"[\x80-\xff]", foreign)) / 2
    )
    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best() if in_runs else None
    candidates = [best.encoding] if best else []
    return next(e for e in [*candidates, "cp1252", "latin-1"] if _decoded(content, e) is not None)


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _hide_quoted(match: re.Match[str]) -> str:
    return "0" if numerals.is_number(match[0][1:-1].strip()) else re.sub(r"[\s,;|\"]", "_", match[0])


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
    lone = [line for line in lines[first:] if numerals.is_number(line)]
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
        roles = {names.classify(title).role for title in titles} - {names.Role.OTHER}
        first, last = names.fold(titles[0]), names.fold(titles[-1])
        with_unit = (
            last in names.UNITS and first not in names.UNITS and names.classify(first).role in names.MEASURES
        )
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


def _split(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator or "\x01", skipinitialspace=True)
    begun = 1
    try:
        for cells in reader:
            if reader.line_num > begun and not _is_wrapped_text(cells, separator):
                raise csv.Error("a quotation mark is not closed on its line")
            yield begun, cells
            begun = reader.line_num + 1
    except csv.Error as error:
        raise WithstandError(
            f"{name}, row {begun}: {error}. Check the quotation marks and --separator."
        ) from None


def _is_wrapped_text(cells: list[str], separator: str) -> bool:
    """A quoted cell may span lines, but a stray quotation mark must not swallow rows of data."""
    swallowed = (line.split(separator or "\x01") for cell in cells for line in cell.split("\n")[1:])
    return not any(
        len(row) >= len(cells) and any(numerals.is_number(c.strip()) for c in row) for row in swallowed
    )
