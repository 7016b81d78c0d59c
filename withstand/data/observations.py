"""What samples and pairs have in common."""

import copy
from abc import abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np

from withstand.data.columns import Origin, frozen
from withstand.numerics.ops import Array
from withstand.records import Record
from withstand.systems.structure import Structure
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    from withstand.data.pairs import Pairs
    from withstand.data.sample import Sample
    from withstand.data.trials import Trials


class Observations(Displayed):
    """Immutable rows, each standing for ``count`` units or pairs."""

    count: Array
    origin: Origin
    kind = "single units"
    paired = False
    has_clock = True
    """Whether the rows hold times or loads."""

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Build a new one.")

    def __len__(self) -> int:
        return len(self.count)

    def with_origin(self, origin: Origin) -> Self:
        """The same rows, with another account of where they came from."""
        other = copy.copy(self)
        object.__setattr__(other, "origin", origin)
        return other

    @property
    def units(self) -> int:
        """How many units, or pairs, were on test."""
        return int(self.count.sum())

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many failures were seen."""

    @property
    @abstractmethod
    def censored(self) -> int:
        """How many units, or components, were still working when last seen."""

    @property
    @abstractmethod
    def latest(self) -> float:
        """The greatest value in the data."""

    @abstractmethod
    def columns(self) -> dict[str, Array]:
        """Every column, under the name that it is stored with."""

    def settings(self) -> Record:
        """All else that the rows need in order to be stored and rebuilt."""
        return {}

    @abstractmethod
    def lifetimes(self, system: Structure) -> "Sample":
        """The observed life of one unit, one component or the series system."""

    def as_sample(self) -> "Sample":
        self.origin.fail(f"this needs a sample of single units, but these are {self.kind}.")

    def as_pairs(self) -> "Pairs":
        self.origin.fail(f"this needs pairs, but these are {self.kind}.")

    def as_trials(self) -> "Trials":
        self.origin.fail(f"this needs pass/fail results, but these are {self.kind}.")

    @property
    def names(self) -> tuple[str, ...]:
        """What the source calls the components, if there are several and it names them."""
        return ()

    def assumed_design(self) -> str | None:
        """A guess at the stopping rule that the answer depends on."""
        return None

    @abstractmethod
    def summary(self, loads: bool = False) -> str:
        """The counts in a few words. ``loads`` says that the values are not times."""

    @abstractmethod
    def description(self) -> list[str]: ...

    def facts(self) -> Record:
        return {
            "units": self.units,
            "failures": self.failures,
            "censored": self.censored,
            "source": self.origin.source or None,
            "columns": {
                role: ", ".join(n for r, n in self.origin.columns if r == role)
                for role, _ in self.origin.columns
            },
            "notes": list(self.origin.notes),
        }

    def source_and_columns(self) -> str:
        used = ", ".join(
            f"{'values' if role == 'time' else role}: {name}" for role, name in self.origin.columns
        )
        return f"{self.origin.source} ({used})" if used else self.origin.source

    def lines(self) -> list[str]:
        source = [self.source_and_columns()] if self.origin.source else []
        return [*source, *self.description(), *self.origin.notes]

    def tables(self) -> list[Table]:
        return [Table(type(self).__name__, [[line] for line in self.lines()])]

    def _store(self, origin: Origin, columns: dict[str, Array]) -> None:
        """Keep checked columns, leaving out rows that stand for no units."""
        if not columns["count"].all():
            kept = np.flatnonzero(columns["count"])
            origin, columns = origin.taking(kept), {name: values[kept] for name, values in columns.items()}
        self.__dict__.update({name: frozen(values) for name, values in columns.items()}, origin=origin)
