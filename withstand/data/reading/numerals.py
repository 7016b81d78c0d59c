"""Numbers as people write them: either decimal mark, thousands separators, and censoring marks."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from withstand.data.columns import Origin
from withstand.errors import WithstandError
from withstand.numerics.ops import Array


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{grouping} '\u2019_]\d{{3}})+|[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    )
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BEYOND_PLAIN = re.compile(r"[^0-9.eE\n-]")
_MISSING = frozenset(
    ["nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "infinity", "-", "?"]
)
OPEN_ENDS = frozenset(["", "*", "inf", "+inf", "-inf", "infinity", "∞", "open", "na", "nan"])


def split_mark(cell: str) -> tuple[str, bool]:
    """The number in a cell, and whether it is marked as censored, as in 1200+, 1200* or >1200."""
    if not cell.isascii():
        spaces_and_digits = (
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        )
        cell = "".join(spaces_and_digits).replace("\u2212", "-")
    if cell[-1:] in ("+", "*"):
        return cell[:-1].rstrip(), True
    return (cell[1:].lstrip(), True) if cell[:1] == ">" else (cell, False)


def is_number(cell: str) -> bool:
    bare = split_mark(cell)[0]
    return len(bare) < 400 and any(style.fullmatch(bare) for style in _STYLES.values())


def is_meant_as_number(cell: str) -> bool:
    """True also for a missing or mistyped number, which must never be taken for a heading."""
    return (
        is_number(cell)
        or cell.lower() in _MISSING
        or bool(re.fullmatch(r"[-+<]?\.?\d[\d.,]*\s?\w{0,3}\d*", cell))
    )


def unambiguous(value: float) -> str:
    """Write a stored number so that it cannot be taken for one with a thousands separator."""
    text = repr(value).removesuffix(".0")
    return text + "0" if _EITHER.fullmatch(text) else text


def decimal_mark(cells: Sequence[str], separator: str, origin: Origin) -> tuple[str, list[str]]:
    """The decimal mark of these cells, and a note if it rests on convention alone."""
    joined = "\n".join(cells)
    if "," not in joined and (separator == "," or "." not in joined):
        return ".", []
    proof: dict[str, str] = {}
    unsure: list[str] = []
    whole = False
    for cell in cells:
        bare = split_mark(cell)[0]
        fits = [mark for mark, style in _STYLES.items() if len(bare) < 400 and style.fullmatch(bare)]
        if len(fits) == 1:
            proof.setdefault(fits[0], cell)
            if len(proof) == 2 or ("," not in joined and fits == ["."]):
                break
        elif _EITHER.fullmatch(bare):
            unsure.append(bare)
        whole = whole or bare.isdigit()
    if len(proof) == 2:
        origin.fail(
            f"{proof['.']!r} has a decimal point, but {proof[',']!r} has a decimal comma. Write all numbers "
            "one way, or state the mark with --decimal."
        )
    if proof or not unsure:
        return next(iter(proof), "."), []
    return _by_convention(unsure, whole, separator, origin)


def _by_convention(unsure: list[str], whole: bool, separator: str, origin: Origin) -> tuple[str, list[str]]:
    marks = {cell[-4] for cell in unsure}
    # 450 beside 1.150 is not how decimals are printed: one has dropped its zeros and the other has not.
    looks_grouped = whole and any(cell.endswith("0") for cell in unsure)
    usual = {",": ".", ";": "," if marks == {","} else ""}.get(separator, "." if marks == {"."} else "")
    if len(marks) > 1 or not usual or (looks_grouped and separator != ","):
        fraction, integer = unsure[0].replace(",", "."), re.sub("[.,]", "", unsure[0])
        origin.fail(
            f"{unsure[0]!r} could mean {fraction} or {integer}, and no other value settles it. State the "
            "decimal mark with --decimal point or --decimal comma."
        )
    other = "comma" if usual == "." else "point"
    return usual, [
        f"{unsure[0]} was read as {_value(unsure[0], usual):g}; if that is wrong, use --decimal {other}"
    ]


def stated_mark(decimal: str) -> str:
    marks = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise WithstandError(f"The decimal mark {decimal!r} is not known. Use point or comma.")
    return marks[decimal]


def parse(name: str, cells: Sequence[str], mark: str, origin: Origin) -> tuple[Array, Array]:
    """The numbers in a column, and which of them carry a censoring mark."""
    if mark == "." and not _BEYOND_PLAIN.search("\n".join(cells)):
        try:
            return np.array(cells, dtype=float), np.zeros(len(cells), bool)
        except ValueError:
            pass
    values, marked = np.empty(len(cells)), np.zeros(len(cells), bool)
    for index, cell in enumerate(cells):
        bare, marked[index] = split_mark(cell)
        values[index] = _value(bare, mark)
    rule = "it must be a finite number. Correct the value or remove the row."
    origin.reject(np.isnan(values), name, [cell or "(empty)" for cell in cells], rule)
    return values, marked


def value_of(cell: str) -> float:
    """A lone cell's number under either decimal mark, or NaN."""
    value = _value(cell, ".")
    return _value(cell, ",") if np.isnan(value) else value


def _value(bare: str, mark: str) -> float:
    if len(bare) >= 400 or not _STYLES[mark].fullmatch(bare):
        return np.nan
    return float(re.sub(r"[ '\u2019_,]" if mark == "." else r"[ '\u2019_.]", "", bare).replace(",", "."))
