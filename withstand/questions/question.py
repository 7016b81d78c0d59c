"""What every question provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from withstand.models.parameters import MAIN, Params
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Value
from withstand.systems.setting import ANY_NEW_UNIT, Setting


class Question(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def domain(self) -> Domain:
        """Where the answer lies."""

    @property
    def part(self) -> str:
        """The part that it is mainly about."""

    @property
    def setting(self) -> Setting:
        """Which units it is about."""

    @property
    def costly(self) -> bool:
        """Whether each value is an integral, so that fewer draws must do."""

    @property
    def unbounded(self) -> Callable[[Params], Value]:
        """The answer on its domain's unbounded axis, where neither tail loses digits."""


@dataclass(frozen=True)
class Quantity:
    """A question that needs nothing more."""

    name: str
    unbounded: Callable[[Params], Value]
    domain: Domain
    part: str = MAIN
    setting: Setting = ANY_NEW_UNIT
    costly: bool = False
    title: str = ""
    """How it reads in a table, if not as its name."""
