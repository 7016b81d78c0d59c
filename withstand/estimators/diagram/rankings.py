"""The rows of advice on a system, and how they print."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, TypeVar

from withstand.errors import unknown_name
from withstand.figures import amount, probability
from withstand.records import NOT_IN_JSON, strict_json
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd


class Row(Protocol):
    header: ClassVar[tuple[str, ...]]

    def cells(self) -> Sequence[str]:
        """Its name comes first."""


_Row = TypeVar("_Row", bound=Row)


@dataclass(frozen=True)
class Importance:
    """``birnbaum`` is the chance that the part decides the outcome. ``criticality`` is the share of the
    system's failures that a perfect part would remove."""

    part: str
    birnbaum: float
    criticality: float
    header: ClassVar[tuple[str, ...]] = ("part", "share of failures", "decides the outcome")

    def cells(self) -> Sequence[str]:
        return self.part, amount(self.criticality, digits=2), amount(self.birnbaum, digits=2)


@dataclass(frozen=True)
class Share:
    """The share of the variance of the system's reliability that knowing this component would remove."""

    component: str
    share: float
    header: ClassVar[tuple[str, ...]] = ("component", "share of uncertainty")

    def cells(self) -> Sequence[str]:
        return self.component, f"{self.share:.2f}"


@dataclass(frozen=True)
class NextTest:
    """The one-sided Bayes bound now, and after so many more ``tests`` of a component or a block.

    ``gain`` is how far it is expected to rise, and ``gain_error`` the Monte Carlo error of that. Rows that
    this error cannot tell apart have the same ``rank``.
    """

    name: str
    kind: str
    tests: int
    lower_now: float
    expected_lower: float
    gain: float
    gain_error: float
    lower_if_all_pass: float
    chance_all_pass: float
    failure_uppers: tuple[float, float] = field(metadata=NOT_IN_JSON)
    """One minus each of the two later bounds, at full precision."""
    rank: int = 1
    header: ClassVar[tuple[str, ...]] = ("test", "rank", "expected bound", "if all pass", "chance of that")

    def cells(self) -> Sequence[str]:
        bounds = zip((self.expected_lower, self.lower_if_all_pass), self.failure_uppers, strict=True)
        written = (probability(*each, "down") for each in bounds)
        return self.name, str(self.rank), *written, probability(self.chance_all_pass)


@dataclass(frozen=True, repr=False)
class Ranked(Displayed, Generic[_Row]):
    """Rows, the most important first. Index it by place or by name."""

    title: str
    rows: tuple[_Row, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[_Row]:
        return iter(self.rows)

    def __getitem__(self, key: int | str) -> _Row:
        if isinstance(key, int):
            return self.rows[key]
        named = {row.cells()[0]: row for row in self.rows}
        if key not in named:
            raise unknown_name("name", key, named)
        return named[key]

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(strict_json(self.rows))

    def table(self, most: int | None = None) -> Table:
        shown = self.rows[:most]
        rest = f" (the first {len(shown)} of {len(self)})" if len(shown) < len(self) else ""
        return Table(self.title + rest, [row.cells() for row in shown], shown[0].header if shown else ())

    def tables(self) -> list[Table]:
        return [self.table()]
