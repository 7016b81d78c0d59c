"""Numbers as people write them: either decimal mark, thousands separators, and censoring marks."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from withstand.data.columns import Origin
from withstand.data.words.states import State, state_of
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
_BEYOND_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE\n+*<>=-]") for mark in _STYLES}
_SIGNS = {">": State.SUSPENDED, "≥": State.SUSPENDED, "⩾": State.SUSPENDED, "<": State.LEFT, "≤": State.LEFT}


def in_plain_digits(cell: str) -> str:
    """Full-width digits, odd spaces and the minus sign in their usual forms. Powers and degrees stay."""
    forms = (
        c if c in "º˚" or unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
    )
    return "".join(forms).replace("\u2212", "-")


def split_mark(cell: str) -> tuple[str, State]:
    """The rest of a cell, and what its mark says: 1200+, 1200* and ≥1200 are suspended, <50 is left."""
    cell = cell if cell.isascii() else in_plain_digits(cell)
    if cell[-1:] in ("+", "*"):
        return cell[:-1].rstrip(), State.SUSPENDED
    if cell[-1:] == ")":
        bare, _, remark = cell[:-1].rpartition("(")
        if bare and len(remark) > 1 and state_of(remark) == State.SUSPENDED:
            return bare.rstrip(), State.SUSPENDED
    if cell[:1] in _SIGNS:
        return cell[1:].removeprefix("=").lstrip(), _SIGNS[cell[0]]
    return cell, State.FAILED


def marks_of(bare: str) -> list[str]:
    """The decimal marks under which this is a number."""
    return [mark for mark, style in _STYLES.items() if len(bare) < 400 and style.fullmatch(bare)]


def is_number(cell: str) -> bool:
    return bool(marks_of(split_mark(cell)[0]))


def decimal_mark(cells: Sequence[str], separator: str, origin: Origin) -> tuple[str, list[str]]:
    """The decimal mark of these cells, and a note if it rests on convention alone."""
    joined = "\n".join(cells)
    if "," not in joined and (separator == "," or "." not in joined):
        return ".", []
    proof: dict[str, str] = {}
    unsure: list[str] = []
    whole = False
    one_mark_used = "," not in joined or "." not in joined
    for bare in (number for cell in cells for number in _numbers_in(cell)):
        fits = marks_of(bare)
        if len(fits) == 1:
            proof.setdefault(fits[0], bare)
            if len(proof) == 2 or (one_mark_used and fits[0] in bare):
                break
        elif _EITHER.fullmatch(bare):
            unsure.append(bare)
        whole = whole or bare.isdigit()
    if len(proof) == 2:
        origin.fail(
            f"{proof['.']!r} has a decimal point, but {proof[',']!r} has a decimal comma. Write all numbers "
            "one way."
        )
    if proof or not unsure:
        return next(iter(proof), "."), []
    return _by_convention(unsure, whole, separator, origin)


def _numbers_in(cell: str) -> list[str]:
    bare = split_mark(cell)[0]
    return [bare] if marks_of(bare) else re.findall(r"\d+(?:[.,]\d+)*", bare[:400])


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
        f"{unsure[0]} was read as {number_of(unsure[0], usual):g}; if that is wrong, use --decimal {other}"
    ]


def stated_mark(decimal: str) -> str:
    marks = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise WithstandError(f"The decimal mark {decimal!r} is not known. Use point or comma.")
    return marks[decimal]


def plain_numbers(cells: Sequence[str], mark: str) -> Array:
    """The cells that need no closer look, quickly, and NaN for the others."""
    if not _BEYOND_PLAIN[mark].search("\n".join(cells)):
        for convert in (float, _float_if_unmarked):
            pointed = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
            with suppress(ValueError):
                return np.fromiter(map(convert, pointed), float, len(cells))
    return np.full(len(cells), np.nan)


def _float_if_unmarked(cell: str) -> float:
    return float(cell) if cell[-1:].isdigit() and cell[0] not in "<>" else np.nan


def value_of(cell: str) -> float:
    """A lone cell's number under either decimal mark, or NaN."""
    value = number_of(cell, ".")
    return number_of(cell, ",") if np.isnan(value) else value


def number_of(bare: str, mark: str) -> float:
    """The number under this decimal mark, or NaN."""
    if len(bare) >= 400 or not _STYLES[mark].fullmatch(bare):
        return np.nan
    return float(re.sub(r"[ '\u2019_,]" if mark == "." else r"[ '\u2019_.]", "", bare).replace(",", "."))
