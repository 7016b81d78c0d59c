"""Checks on single arguments."""

import math
import secrets
from collections.abc import Iterable
from numbers import Real
from typing import Any

from withstand.errors import WithstandError, unknown_name


def finite(name: str, value: object) -> float:
    try:
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise WithstandError(f"{name} is {value!r}, but it must be a finite number.")


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise WithstandError(f"{name} is {number:g}, but it must be above 0.")
    return number


def not_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise WithstandError(f"{name} is {number:g}, but it cannot be negative.")
    return number


def probability(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 < number < 1:
        hint = f" For {number:g}%, write {number / 100:g}." if 1 < number < 100 else ""
        raise WithstandError(f"{name} is {number:g}, but it must lie strictly between 0 and 1.{hint}")
    return number


def percentage(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 < number < 100:
        raise WithstandError(
            f"{name} is {number:g}, but it must lie between 0 and 100: 10 gives the B10 life."
        )
    return number


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    number = finite(name, value)
    if number != int(number) or number < least:
        raise WithstandError(f"{name} is {number:g}, but it must be a whole number, {least} or more.")
    if number > most:
        raise WithstandError(f"{name} is {number:,.0f}, past the limit of {most:,}. Use a smaller value.")
    return value if isinstance(value, int) else int(number)


def choice(name: str, value: object, valid: Iterable[str]) -> str:
    names = list(valid)
    if not isinstance(value, str) or value not in names:
        raise unknown_name(name, value, names)
    return value


def seed(value: object) -> int | None:
    return None if value is None else whole("seed", value, 0, 2**63 - 1)


def seed_or_random(value: object) -> int:
    given = seed(value)
    return secrets.randbelow(2**31) if given is None else given


def listed(value: Any) -> list[Any]:
    """An argument that may be left out, one value, or several."""
    several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    return list(value) if several else [] if value is None else [value]
