"""Decide which rows are failures. A flipped status is the classic silent error, so nothing is guessed."""

import numpy as np

from withstand.data.columns import Origin
from withstand.data.reading import names, numerals
from withstand.data.reading.names import Role
from withstand.data.reading.sheet import Column, same_value
from withstand.data.reading.workbook import cell_text
from withstand.errors import listing
from withstand.numerics.ops import Array

_FAILED = "f|fail|failed|failure|event|dead|died|death|broken|uncensored|exact|고장"
_SUSPENDED = (
    "s|c|susp|suspend|suspended|suspension|cens|censor|censored|right censored|rc|running|still "
    "running|still working|survived|survivor|alive|working|operating|in service|runout|run "
    "out|unfailed|not failed|pass|passed|ok|중단|중도절단|정상"
)
_WORDS = dict.fromkeys(_FAILED.split("|"), True) | dict.fromkeys(_SUSPENDED.split("|"), False)
_DIGITS = dict.fromkeys(["yes", "y", "true", "t"], 1.0) | dict.fromkeys(["no", "n", "false"], 0.0)


def word(cell: str) -> bool | None:
    return _WORDS.get(names.fold(cell).replace("-", " ").replace("_", " "))


def digit(cell: str) -> float:
    return _DIGITS.get(names.fold(cell), numerals.value_of(cell))


def in_words(column: Column) -> bool:
    """Whether every value is a status word. One repeated letter could as well be a grade or a lot."""
    values = column.distinct
    return all(word(v) is not None for v in values) and (
        len({word(v) for v in values}) == 2 or all(len(v) > 2 and v not in ("pass", "passed") for v in values)
    )


def likeness(column: Column) -> int:
    """2 if leaving the column out would probably turn suspensions into failures, 1 if it might, else 0."""
    values = column.distinct - {""}
    if not values or len(values) > 12:
        return 0
    digits = {digit(value) for value in values}
    if any(word(v) is False and len(v) > 6 for v in values) or digits == {0, 1} or values <= {"+", "*", "x"}:
        return 2
    spelt = sum(word(value) is not None for value in values)
    return int(
        digits <= {0, 1, 2}
        or digits <= {-1, 0, 1}
        or 2 * spelt >= len(values)
        or column.role in names.INDICATORS
    )


def decode(column: Column, failed_value: object, origin: Origin) -> tuple[Array, list[str]]:
    """Which rows failed, and a note on any convention that was applied."""
    values = set(column.cells)
    if "" in values:
        empty = np.array([not cell for cell in column.cells])
        origin.reject(empty, column.name, ["(empty)"] * len(empty), "every row needs a status. Fill it in.")
    if failed_value is None:
        meaning, notes = _by_convention(column, values, origin)
    else:
        meaning, notes = _as_stated(column, values, cell_text(failed_value), origin)
    return np.array([meaning[cell] for cell in column.cells], bool), notes


def _by_convention(column: Column, values: set[str], origin: Origin) -> tuple[dict[str, bool], list[str]]:
    # Beside T, the letter F is false, not failed.
    digits = {v: 0.0 if names.fold(v) == "f" and "t" in column.distinct else digit(v) for v in values}
    meaning = {v: bool(word(v)) for v in values if word(v) is not None and np.isnan(digits[v])}
    coded = values - set(meaning)
    if column.distinct == {"f"} and column.role in (Role.SUSPENDED, Role.FAILED):
        return meaning, [f"F under {column.name} was read as failed"]
    if strange := {v for v in coded if digits[v] not in (0, 1)}:
        origin.reject(
            np.array([cell in strange for cell in column.cells]),
            column.name,
            column.cells,
            "a status must be 0 or 1, or a word such as F, S, failed or suspended. Correct it, or say which "
            "value means a failure with --failed-value. If these are numbers of units, use --count.",
        )
    if not coded:
        return meaning, []
    if column.role not in (Role.FAILED, Role.SUSPENDED, Role.STATUS) or "2" in column.distinct:
        origin.fail(
            f"tools disagree on what the values under {column.name!r} mean "
            f"({listing(sorted(column.distinct))}). Say which one is a failure, as in --failed-value 1 or "
            "--failed-value 0."
        )
    meaning |= {v: digits[v] == (column.role != Role.SUSPENDED) for v in coded}
    note = (
        f"under {column.name}, 1 was read as failed and 0 as suspended, as in R; if not, use --failed-value 0"
    )
    return meaning, [note] if column.role == Role.STATUS else []


def _as_stated(
    column: Column, values: set[str], stated: str, origin: Origin
) -> tuple[dict[str, bool], list[str]]:
    def matches(value: str) -> bool:
        return (
            same_value(value, stated) or digit(value) == digit(stated) or bool(word(value) and word(stated))
        )

    everywhere = set(column.all_cells) - {""}
    others = {names.fold(value) for value in everywhere if not matches(value)}
    codes = {digit(value) for value in others if not np.isnan(digit(value))}
    no_failures = len(others) == 1 and ((codes and digit(stated) in (0, 1, 2)) or word(stated))
    if not any(map(matches, everywhere)) and not no_failures:
        origin.fail(
            f"{column.name} never equals --failed-value {stated}. It holds: {listing(sorted(others))}."
        )
    if len(codes) > 1 or any(word(value) for value in others - {"f"}) or word(stated) is False:
        origin.fail(
            f"with --failed-value {stated}, {listing(sorted(others))} under {column.name!r} would all count "
            "as suspended, which looks wrong. Recode the column to two values."
        )
    rest = f", and {listing(sorted(others))} as suspended" if others else ""
    return {value: matches(value) for value in values}, [
        f"under {column.name}, {stated} was read as failed{rest}"
    ]
