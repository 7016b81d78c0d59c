"""What a layout says about each row, before it becomes a sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.sample import Sample
from withstand.data.words.states import State
from withstand.numerics.ops import Array


@dataclass(frozen=True)
class Records:
    times: Array
    states: Array
    unit: str
    count: Array | None = None
    earliest: Array | None = None
    """Where the state is INTERVAL, when the unit was last seen working."""
    rows: Array | None = None
    """The index of the sheet's row behind each record, where they are not one to one."""
    states_given: bool = True
    """False if units count as failed only because nothing says otherwise."""
    entry: Array | None = None

    @property
    def failed(self) -> Array:
        return np.asarray(self.states != State.SUSPENDED)

    @property
    def inspected(self) -> bool:
        return bool(np.any(self.states > State.FAILED))

    @property
    def counted(self) -> Array:
        """Which records stand for at least one unit."""
        return np.ones(len(self.times), bool) if self.count is None else np.asarray(self.count != 0)

    def spread(self, by_row: Array) -> Array:
        """The values of the sheet's rows, for each record."""
        return by_row if self.rows is None else np.asarray(by_row[self.rows])

    def in_rows(self, chosen: Array, size: int) -> Array:
        """Which of the sheet's rows are behind the chosen records."""
        return chosen if self.rows is None else np.isin(np.arange(size), self.rows[chosen])

    def sample(self, origin: Origin, design: str | None, known: Circumstances) -> Sample:
        """``known`` has a value for each record."""
        extra: dict[str, Any] = {
            "entry": self.entry, "mode": known.mode, "lot": known.lot, "conditions": known.conditions,
        }  # fmt: skip
        origin = origin if self.rows is None else origin.taking(self.rows)
        if not self.inspected and self.earliest is None:
            return Sample(self.times, self.failed, self.count, design=design, origin=origin, **extra)
        if design is not None:
            origin.fail("--design does not apply to pairs or inspection data. Leave it out.")
        earliest = np.where(
            self.states == State.INTERVAL, np.nan if self.earliest is None else self.earliest, np.nan
        )
        start = np.where(self.states > State.FAILED, earliest, self.times)
        return Sample.inspected(
            start, np.where(self.failed, self.times, np.nan), self.count, origin=origin, **extra
        )
