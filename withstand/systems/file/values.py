"""Checks on the values in a system file. Each takes the key, as the user would find it, and the value."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import date

from withstand import limits, validate
from withstand.errors import WithstandError, unknown_name
from withstand.records import Json, Record

Checker = Callable[[str, Json], Json]


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put the place before the message of any error."""
    try:
        yield
    except WithstandError as error:
        raise WithstandError(f"{place}: {error.message}") from None


def wrong(key: str, value: Json, wanted: str) -> WithstandError:
    if isinstance(value, dict | list):
        shown = "a table" if isinstance(value, dict) else "a list"
    else:
        shown = repr(value) if isinstance(value, str) else str(value).lower()
    return WithstandError(f"{key} is {shown}, but it must be {wanted}.")


def table(key: str, value: Json, example: str) -> Record:
    if not isinstance(value, dict):
        raise wrong(key, value, f"a table, as in {example}")
    return value


def only(key: str, given: Record, keys: Collection[str]) -> None:
    for name in given:
        if name not in keys:
            raise unknown_name("key", name, keys, key)


def refuse_prior_on_block(key: str, given: Record) -> None:
    if "prior" in given:
        raise WithstandError(
            f"{key}: a block cannot have a prior, since its components' priors already give it one. "
            "Enter what you know as equivalent tests, under [tests]."
        )


def text(key: str, value: Json) -> str:
    if not isinstance(value, str) or not value:
        raise wrong(key, value, "some text in quotes")
    return value


def number(key: str, value: Json) -> float:
    if type(value) not in (int, float):
        raise wrong(key, value, "a number, without quotes or units")
    return validate.finite(key, value)


def positive(key: str, value: Json) -> float:
    return validate.positive(key, number(key, value))


def not_negative(key: str, value: Json) -> float:
    if number(key, value) < 0:
        raise wrong(key, value, "0 or more")
    return float(value)


def chance(key: str, value: Json) -> float:
    if not 0 <= number(key, value) <= 1:
        raise wrong(key, value, "from 0 to 1: for 2%, write 0.02")
    return float(value)


def count(key: str, value: Json) -> int:
    return validate.whole(key, number(key, value), 0, limits.UNITS)


def label(key: str, value: Json) -> Json:
    """A column or a sheet, by name or by number."""
    return value if type(value) is int else text(key, value)


def cell(key: str, value: Json) -> Json:
    if isinstance(value, dict | list):
        raise wrong(key, value, "one number or some text in quotes")
    return value


def day(key: str, value: Json) -> Json:
    if not isinstance(value, str | date):
        raise wrong(key, value, "a date, as in 2024-03-31")
    return value


def one_or_several(check: Checker) -> Checker:
    return lambda key, value: [check(key, v) for v in value] if isinstance(value, list) else check(key, value)


def table_of(check: Checker, example: str) -> Checker:
    """TOML nests a key such as slope.temperature; this joins it up again."""

    def checked(key: str, value: Json) -> Record:
        flat, pending = {}, list(table(key, value, example).items())
        for name, item in pending:
            if isinstance(item, dict) and item:
                pending += [(f"{name}.{inner}", each) for inner, each in item.items()]
            elif name in flat:
                raise WithstandError(f"{key} gives {name} two values. Keep one.")
            else:
                flat[name] = check(f"{key}.{name}", item)
        return flat

    return checked


def trials(key: str, given: Record) -> tuple[int, int]:
    """The tests and the failures."""
    for name in ("tests", "failures"):
        if name not in given:
            raise WithstandError(f"{key}: {name} is missing. Give both, as in tests = 40, failures = 0.")
    tests, failures = (count(f"{key}.{name}", given[name]) for name in ("tests", "failures"))
    if failures > tests:
        raise WithstandError(
            f"{key}: failures is {failures:,}, but tests is only {tests:,}. Count the failed tests in both."
        )
    return tests, failures
