"""Turn users' lists, arrays and Series into checked columns, with errors that name the row."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from withstand import limits
from withstand.checks import Caution
from withstand.data.series import require_same_order
from withstand.data.words.states import State, answer_of, state_of
from withstand.errors import WithstandError
from withstand.numerics.ops import Array


@dataclass(frozen=True)
class Origin:
    """Where data came from: the source, each row's number there, the columns used and any notes."""

    source: str = ""
    rows: Array | None = field(default=None, compare=False)
    columns: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    unit: str = ""
    """The unit of the values as it reads after a number, such as "km", if the source gives one."""
    temperature_units: tuple[tuple[str, str], ...] = ()
    """The conditions that the source gives in "C", "K" or "F"."""

    def row(self, index: int) -> int:
        return index + 1 if self.rows is None else int(self.rows[index])

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.row(index)}" if self.source else f"Row {self.row(index)}"

    def taking(self, indices: Array) -> "Origin":
        return replace(self, rows=indices + 1 if self.rows is None else self.rows[indices])

    def reworded(self, reword: Callable[[str], str]) -> "Origin":
        """With each note and caution put in other words, such as the flags of another file."""
        cautions = tuple(replace(caution, detail=reword(caution.detail)) for caution in self.cautions)
        return replace(self, notes=tuple(map(reword, self.notes)), cautions=cautions)

    def fail(self, problem: str) -> NoReturn:
        raise WithstandError(f"{self.source}: {problem}" if self.source else problem[0].upper() + problem[1:])

    def reject(self, bad: Array, name: str, values: Any, rule: str) -> None:
        """Raise for the first row where ``bad`` holds."""
        if bad.any():
            index, others = int(bad.argmax()), int(bad.sum()) - 1
            value = values[index]
            shown = f"{value:.12g}" if isinstance(value, float) else "" if value == "" else repr(value)[:60]
            more = f" The same holds for {others:,} more." if others else ""
            raise WithstandError(f"{self.place(index)}: {name} is {shown or 'empty'}, but {rule}{more}")


def together(origin: Origin, times: dict[str, Any], **others: object) -> tuple[Origin, list[Any]]:
    """Check that a caller's columns belong together, and give durations among the ``times`` in hours."""
    require_same_order(times | others)
    hours = [_in_hours(values) for values in times.values()]
    if all(each is None for each in hours):
        return origin, list(times.values())
    for (name, values), each in zip(times.items(), hours, strict=True):
        if each is None and values is not None and np.isfinite(numbers(name, values, origin)).any():
            origin.fail(
                f"{name} holds plain numbers, and the other times are durations. Give all in one way."
            )
    converted = [values if each is None else each for values, each in zip(times.values(), hours, strict=True)]
    return replace(origin, unit="hours", notes=(*origin.notes, "durations were read as hours")), converted


def numbers(name: str, values: object, origin: Origin, size: int | None = None) -> Array:
    """A one-dimensional array of floats. Missing values become NaN."""
    if np.ma.isMaskedArray(values):
        values = np.ma.masked_array(values, dtype=object).filled(np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        origin.fail(
            f"{name} must be one flat list of values. For a file or a whole table, use withstand.read."
        )
    if size is not None and len(array) != size:
        origin.fail(f"{name} has {len(array):,} values for {size:,} rows. Give one for each row.")
    if len(array) > limits.ROWS:
        origin.fail(f"there are more than {limits.ROWS:,} rows. Merge equal rows and give their counts.")
    if array.dtype.kind in "mMc":
        origin.fail(
            f"{name} holds values of type {array.dtype}. Convert them to plain numbers, such as hours."
        )
    try:
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        items = array.tolist()
        bad = np.array([not _is_number(item) for item in items])
        origin.reject(bad, name, items, "it must be a number. Correct the value or remove the row.")
        raise


def times(name: str, values: object, origin: Origin, size: int | None = None) -> Array:
    array = numbers(name, values, origin, size)
    if not len(array):
        origin.fail("there are no observations. Give at least one time.")
    origin.reject(
        ~np.isfinite(array),
        name,
        array,
        "it must be a finite number. Correct the value; a unit that never failed is "
        "entered as suspended at the time it was last seen.",
    )
    return array


def flags(name: str, values: object, origin: Origin, size: int) -> Array:
    if values is None:
        return np.ones(size, bool)
    array = numbers(name, _from_words(name, values, origin), origin, size)
    rule = "it must be true or 1 for a failure, and false or 0 for a suspension. Recode it."
    origin.reject((array != 0) & (array != 1), name, array, rule)
    return np.asarray(array == 1)


def counts(values: object, origin: Origin, size: int) -> Array:
    if values is None:
        return np.ones(size)
    array = numbers("count", values, origin, size)
    bad = ~(array >= 0) | (array != np.floor(array))
    origin.reject(bad, "count", array, "a count must be a whole number, 0 or more. Correct the value.")
    too_many = np.cumsum(np.minimum(array, 2 * limits.UNITS)) > limits.UNITS
    origin.reject(too_many, "count", array, f"the counts may add up to {limits.UNITS:,} at most. Check it.")
    if not array.any():
        origin.fail("every count is 0, so there are no observations. Correct the counts.")
    return array


def require_lifetimes(name: str, values: Array, failed: Array, origin: Origin) -> None:
    rule = "a lifetime cannot be negative. Correct the value or remove the row."
    origin.reject(values < 0, name, values, rule)
    origin.reject(
        failed & (values == 0),
        name,
        values,
        "this model gives a failure at time 0 no chance. Enter the real time. If a single unit is only known "
        "to have failed before the first reading, say at 1, write <1 (in Python, use Sample.inspected). "
        "Removing the row, or making up a tiny time, would bias the answer.",
    )


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _flat(values: Any) -> Array:
    """An array to look at. What is no flat list gives an empty one, and ``numbers`` says why."""
    try:
        array = np.asarray(values)
    except ValueError:
        return np.empty(0)
    return array if array.ndim == 1 and not np.ma.isMaskedArray(values) else np.empty(0)


def _in_hours(values: object) -> Array | None:
    array = _flat(values)
    if array.dtype.kind == "O" and any(isinstance(item, timedelta | np.timedelta64) for item in array):
        hour = timedelta(hours=1)
        plain = (item.astype("m8[us]").item() if isinstance(item, np.timedelta64) else item for item in array)
        spans = [
            item / hour if isinstance(item, timedelta) else item if is_gap(item) else "?" for item in plain
        ]
        return None if "?" in spans else np.array([np.nan if is_gap(span) else span for span in spans])
    if array.dtype.kind == "m" and np.datetime_data(array.dtype)[0] not in ("Y", "M", "generic"):
        return np.asarray(array / np.timedelta64(1, "h"))
    return None


def is_gap(item: object) -> bool:
    return str(item) in ("None", "nan", "NaT", "<NA>")


def _from_words(name: str, values: object, origin: Origin) -> object:
    """Statuses such as F, S, "failed" and "running" as 1 and 0."""
    array = _flat(values)
    items = array.tolist() if array.dtype.kind in "UOT" else []
    words = {item for item in items if isinstance(item, str) and not _is_number(item)}
    if not words:
        return values
    letters = {word.strip().lower() for word in words}
    meanings = {
        word: state_of(word) if answer_of(word) is None else State(bool(answer_of(word))) for word in words
    }
    if "t" in letters:  # beside T, the letter F is false
        meanings |= {word: State.SUSPENDED for word in words if word.strip().lower() == "f"}
    origin.reject(
        np.array([isinstance(item, str) and meanings.get(item, 0) not in (0, 1) for item in items]),
        name,
        items,
        "a status must be true or false, 1 or 0, or a word such as F, S, failed or suspended. Recode it.",
    )
    return [meanings.get(item, item) if isinstance(item, str) else item for item in items]


def is_plain_number(item: object) -> bool:
    """A number or a missing value; not text, and not true or false."""
    return item is None or (isinstance(item, Real) and not isinstance(item, bool))


def _is_number(item: Any) -> bool:
    try:
        float(np.nan if item is None else item)
    except (TypeError, ValueError, OverflowError):
        return False
    return True
