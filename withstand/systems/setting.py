"""Which units a question is about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypedDict

from withstand import validate
from withstand.errors import WithstandError
from withstand.figures import as_given
from withstand.records import Record

NEW_LOT = "new"


class Which(TypedDict, total=False):
    """The arguments with which a caller says which units are meant."""

    age: float | None
    at: Mapping[str, float | str] | None
    lot: str | float | None
    without: str | Sequence[str] | None


@dataclass(frozen=True)
class Setting:
    """Units of an ``age``, ``at`` some conditions, from a ``lot``, and ``without`` some modes."""

    age: float | None = None
    at: tuple[tuple[str, float | str], ...] = ()
    lot: str | None = None
    without: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        age: float | None = None,
        at: Mapping[str, float | str] | None = None,
        lot: str | float | None = None,
        without: str | Sequence[str] | None = None,
    ) -> "Setting":
        if at is not None and not isinstance(at, Mapping):
            raise WithstandError('at must give each condition by name, as in at={"temperature": 55}.')
        conditions = {
            str(name): validate.finite(f"The condition {name}", value) if _is_number(value) else str(value)
            for name, value in (at or {}).items()
        }
        return cls(
            None if age is None else validate.not_negative("age", age) or None,
            tuple(conditions.items()),
            None if lot is None else _written(lot),
            tuple(dict.fromkeys(map(_written, validate.listed(without)))),
        )

    def with_conditions(self, conditions: Mapping[str, float | str]) -> "Setting":
        return replace(self, at=tuple((dict(self.at) | dict(conditions)).items()))

    def to_dict(self) -> Record:
        return {"age": self.age, "at": dict(self.at) or None, "lot": self.lot, "without": list(self.without)}


ANY_NEW_UNIT = Setting()


def spoken_conditions(conditions: Mapping[str, float | str]) -> str:
    shown = (f"{name} = {v if isinstance(v, str) else as_given(v)}" for name, v in conditions.items())
    return ", ".join(shown)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _written(name: object) -> str:
    return f"{name:.15g}" if isinstance(name, float) else str(name).strip()
