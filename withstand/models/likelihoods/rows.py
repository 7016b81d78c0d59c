"""A sample's rows on a family's axis, and the cells of equal conditions that they fall into."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from withstand.data.sample import Sample
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Array, Value


@dataclass(frozen=True)
class Rows:
    """``start`` is NaN unless the failure was found at an inspection. ``entry`` is -inf for a new unit."""

    sample: Sample
    y: Array
    start: Array
    entry: Array

    @classmethod
    def of(cls, sample: Sample, support: Domain) -> "Rows":
        entry = support.to_unbounded(sample.entry) if sample.entered_late else sample.entry
        return cls(sample, support.to_unbounded(sample.times), support.to_unbounded(sample.start), entry)

    def less(self, shift: Value) -> "Rows":
        return replace(self, y=self.y - shift, start=self.start - shift, entry=self.entry - shift)

    @property
    def middle(self) -> Array:
        """For pilot estimates only, a failure found at an inspection is put in the middle of its interval."""
        return np.where(np.isfinite(self.start), (self.start + self.y) / 2, self.y)

    @property
    def survived(self) -> Array:
        """How far each unit is known to have lasted while watched, or -inf if it is not known to have."""
        reached = np.where(self.sample.found_at_inspection, self.start, self.y)
        return np.where(reached > self.entry, reached, -np.inf)

    @property
    def watched(self) -> Array:
        """A suspension at the age of entry says nothing."""
        return np.asarray(self.y > self.entry)


@dataclass(frozen=True)
class Cells:
    """Rows that agree in every one of some columns."""

    of_row: Array
    first_rows: Array

    @classmethod
    def of(cls, columns: Iterable[Array], size: int) -> "Cells":
        of_row, first_rows = np.zeros(size, int), np.zeros(min(size, 1), int)
        for column in columns:
            levels, codes = np.unique(column, return_inverse=True)
            _, first_rows, of_row = np.unique(
                of_row * len(levels) + codes, return_index=True, return_inverse=True
            )
        return cls(of_row, first_rows)

    def __len__(self) -> int:
        return len(self.first_rows)

    def totals(self, weights: Array) -> Array:
        return np.bincount(self.of_row, weights, len(self))

    def greatest(self, values: Array) -> Array:
        found = np.full(len(self), -np.inf)
        np.maximum.at(found, self.of_row, values)
        return found

    def members(self) -> list[Array]:
        """The rows of each cell."""
        return np.split(np.argsort(self.of_row, kind="stable"), np.cumsum(np.bincount(self.of_row))[:-1])
