"""What a worksheet's XML says that openpyxl's streaming reader leaves out."""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple
from xml.etree import ElementTree

from withstand import limits

_AGGREGATE = re.compile(
    r"(?:_xlfn\.)?(?:SUM|AVERAGE|MEDIAN|STDEV\w*|VAR|MIN|MAX|COUNTA?|SUBTOTAL)(?:\.\w)?"
    r"\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)"
)

Area = tuple[int, int, int, int]
"""The first column, first row, last column and last row, counted from 1."""


@dataclass
class Markup:
    height: int = 0
    hidden: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    uncalculated: list[tuple[Area, str]] = field(default_factory=list)
    aggregates: set[int] = field(default_factory=set)


class Extent(NamedTuple):
    """What can be told of a worksheet without parsing it, so that one too large is refused at once."""

    path: str
    height: int
    width: int
    special: bool
    """Whether it has formulas, merged cells or hidden rows, which take a second reading."""


def extents(archive: zipfile.ZipFile) -> dict[str, Extent]:
    """Each worksheet's extent, by its title."""
    path, book = _book(archive)
    links = _links(archive, path)
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        kind, part = links.get(next((v for key, v in sheet.items() if key.endswith("}id")), ""), ("", ""))
        if kind.endswith("/worksheet") and part in archive.namelist():
            found[sheet.attrib["name"]] = _extent(archive, part)
    return found


def survey(archive: zipfile.ZipFile, extent: Extent) -> Markup:
    markup = Markup(extent.height)
    if extent.special:
        settings = _book(archive)[1].iterfind("{*}calcPr")
        _read(
            archive,
            extent.path,
            any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings),
            markup,
        )
    return markup


def styles_matter(archive: zipfile.ZipFile) -> bool:
    """Whether some style strikes a cell through or shows a censoring mark. Styles are slow to read."""
    links = _links(archive, _book(archive)[0]).values()
    parts = [part for kind, part in links if kind.endswith("/styles") and part in archive.namelist()]
    if not parts:
        return False
    styles = ElementTree.fromstring(archive.read(parts[0]))
    formats = ";".join(each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt"))
    struck = (each.get("val") not in ("0", "false") for each in styles.iterfind("{*}fonts/{*}font/{*}strike"))
    return any(struck) or any(_template(section) != "{}" for section in formats.split(";"))


def shown_with(number_format: str, value: float) -> str:
    """A template with the censoring mark that a number format adds to a value: "{}+" for ``0"+"``."""
    for section in number_format.split(";"):
        condition = re.search(r"\[([<>=]+)(-?\d+\.?\d*)\]", section)
        if not condition or _relation(value, float(condition[2])) in condition[1]:
            return _template(section)
    return "{}"


def _relation(value: float, limit: float) -> str:
    return "<" if value < limit else ">" if value > limit else "="


@lru_cache(maxsize=256)
def _template(section: str) -> str:
    parts = re.findall(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)', section[:255])
    shown = "".join(map("".join, parts)).strip()
    if shown.endswith(("+", "*")):
        return "{}+"
    return shown[0] + "{}" if shown.startswith(tuple("<>≤≥")) else "{}"


def _extent(archive: zipfile.ZipFile, path: str) -> Extent:
    rows = values = width = 0
    special, overlap = False, b""
    with archive.open(path) as xml:
        while min(rows, values) <= limits.ROWS + 100 and (block := xml.read(2**22)):
            width = width or max(map(_values_in, block.split(b"</row>", 100)[:100]))
            rows += block.count(b"</row>")
            values += _values_in(block) if values < rows else 0  # rows may be formatted, yet empty
            special = special or _is_special(overlap + block)
            overlap = block[-12:]
            if width > limits.COLUMNS or min(rows, values) * width > limits.CELLS + 100 * width:
                break
    return Extent(path, min(rows, values), width, special)


def _values_in(xml: bytes) -> int:
    return xml.count(b"</v>") + xml.count(b"</is>")


def _is_special(xml: bytes) -> bool:
    return any(sign in xml for sign in (b"<f", b":f>", b"mergeCell", b'hidden="1', b'hidden="t'))


def _book(archive: zipfile.ZipFile) -> tuple[str, ElementTree.Element]:
    path = next(link for kind, link in _links(archive, "").values() if kind.endswith("/officeDocument"))
    return path, ElementTree.fromstring(archive.read(path))


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            link.attrib["Type"],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def _read(archive: zipfile.ZipFile, path: str, recalculates: bool, markup: Markup) -> None:
    from openpyxl.utils.cell import range_boundaries

    zeros: list[tuple[Area, str]] = []
    calculated: set[int] = set()
    row = 0
    with archive.open(path) as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                markup.merged.append(range_boundaries(element.attrib["ref"]))
            if not element.tag.endswith("}row"):
                continue
            row, space = int(element.get("r", row + 1)), element.tag.removesuffix("row")
            if element.get("hidden") in ("1", "true"):
                markup.hidden.add(row)
            for position, cell in enumerate(element, start=1):
                if (formula := cell.find(space + "f")) is None:
                    continue
                place, text, result = cell.get("r"), formula.text or "", cell.findtext(space + "v")
                reach = formula.get("ref", place) if formula.get("t") == "array" else place
                area = range_boundaries(reach) if reach else (position, row, position, row)
                if (summed := _AGGREGATE.fullmatch(text)) and place == f"{summed[1]}{row}":
                    markup.aggregates.add(row)
                if result is None or (not result and cell.get("t") != "str"):
                    markup.uncalculated.append((area, text))
                elif result == "0":
                    zeros.append((area, text))
                else:
                    calculated.add(area[0])
            element.clear()
    # XlsxWriter stores 0 for a result that it was not given, and asks Excel to calculate on opening.
    markup.uncalculated += [zero for zero in zeros if recalculates and zero[0][0] not in calculated]
