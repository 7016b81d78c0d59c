"""Turn users' lists, arrays and Series into checked columns, with errors that name the row."""

from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np

from withstand import limits
from withstand.checks import Caution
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

    def row(self, index: int) -> int:
        return index + 1 if self.rows is None else int(self.rows[index])

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.row(index)}" if self.source else f"Row {self.row(index)}"

    def taking(self, indices: Array) -> "Origin":
        return replace(self, rows=indices + 1 if self.rows is None else self.rows[indices])

    def fail(self, problem: str) -> NoReturn:
        raise WithstandError(f"{self.source}: {problem}" if self.source else problem[0].upper() + problem[1:])

    def reject(self, bad: Array, name: str, values: Any, rule: str) -> None:
        """Raise for the first row where ``bad`` holds."""
        if bad.any():
            index, others = int(bad.argmax()), int(bad.sum()) - 1
            value = values[index]
            shown = f"{value:.12g}" if isinstance(value, float) else repr(value)[:60]
            more = f" The same holds for {others:,} more." if others else ""
            raise WithstandError(f"{self.place(index)}: {name} is {shown or 'empty'}, but {rule}{more}")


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
        "it must be a finite number. Correct the value or remove the row; a unit that never failed is "
        "entered as suspended at the time it was last seen.",
    )
    return array


def flags(name: str, values: object, origin: Origin, size: int) -> Array:
    if values is None:
        return np.ones(size, bool)
    array = numbers(name, values, origin, size)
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
        "this model gives a failure at time 0 no chance. Enter the real time, or remove a unit that was dead "
        "on arrival and account for it separately.",
    )


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _is_number(item: Any) -> bool:
    try:
        float(np.nan if item is None else item)
    except (TypeError, ValueError, OverflowError):
        return False
    return True
