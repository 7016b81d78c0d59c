"""Test results from systems of two components."""

import numpy as np
from numpy.typing import ArrayLike

from withstand.data import columns
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import counted
from withstand.numerics.ops import Array
from withstand.records import Record
from withstand.systems.pair import MEMBERS, SERIES
from withstand.systems.structure import Structure

_UNNAMED = Origin()


class Pairs(Observations):
    """Lifetimes or strengths of two components per system, each with its own right censoring.

    A censored component ran on unobserved; it was not taken out. Two failures at exactly the same time
    are a tie: one shock took both.

    Parameters
    ----------
    time_1, time_2
        When each component failed or was last seen working.
    failed_1, failed_2
        True for a failure, false for a suspension. By default every component failed.
    count
        How many pairs each row stands for.

    Examples
    --------
    >>> Pairs([2.0, 5.0], [2.0, 7.5], failed_2=[True, False]).ties
    1
    """

    time_1: Array
    time_2: Array
    failed_1: Array
    failed_2: Array
    resolution: float | None
    rounding: str | None
    paired = True

    def __init__(
        self,
        time_1: ArrayLike,
        time_2: ArrayLike,
        failed_1: ArrayLike | None = None,
        failed_2: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        resolution: float | None = None,
        rounding: str | None = None,
        origin: Origin = _UNNAMED,
    ) -> None:
        origin, [time_1, time_2] = columns.together(
            origin, {"time_1": time_1, "time_2": time_2}, failed_1=failed_1, failed_2=failed_2, count=count
        )
        size = len(columns.numbers("time_1", time_1, origin))
        rows = {"count": columns.counts(count, origin, size)}
        for i, times, failed in ((1, time_1, failed_1), (2, time_2, failed_2)):
            rows[f"time_{i}"] = columns.times(f"time_{i}", times, origin, size)
            rows[f"failed_{i}"] = columns.flags(f"failed_{i}", failed, origin, size)
            columns.require_lifetimes(f"time_{i}", rows[f"time_{i}"], rows[f"failed_{i}"], origin)
        self._store(origin, rows)
        self.__dict__.update(resolution=resolution, rounding=rounding)

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed_1 + self.count @ self.failed_2)

    @property
    def censored(self) -> int:
        return 2 * self.units - self.failures

    @property
    def latest(self) -> float:
        return float(max(self.time_1.max(), self.time_2.max()))

    @property
    def ties(self) -> int:
        """How many pairs failed together."""
        return int(self.count @ self.tied)

    @property
    def tied(self) -> Array:
        return np.asarray(self.failed_1 & self.failed_2 & (self.time_1 == self.time_2))

    def columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("time_1", "time_2", "failed_1", "failed_2", "count")}

    def settings(self) -> Record:
        return {"resolution": self.resolution, "rounding": self.rounding}

    def as_pairs(self) -> "Pairs":
        return self

    def lifetimes(self, system: Structure) -> Sample:
        if system == SERIES:
            first = np.minimum(self.time_1, self.time_2)
            seen = self.failed_1 & (self.time_1 == first) | self.failed_2 & (self.time_2 == first)
            return Sample(first, seen, self.count)
        if system == MEMBERS[0]:
            return Sample(self.time_1, self.failed_1, self.count)
        return Sample(self.time_2, self.failed_2, self.count)

    def facts(self) -> Record:
        return {**super().facts(), "ties": self.ties}

    @property
    def names(self) -> tuple[str, ...]:
        used = dict(self.origin.columns)
        names = tuple(used[role] for role in ("time_1", "time_2") if role in used)
        merely_numbered = len({name.rstrip("12") for name in names}) < 2
        return () if merely_numbered else names

    def summary(self, loads: bool = False) -> str:
        return self.description()[0].replace(":", ",", 1)

    def description(self) -> list[str]:
        one, two = (member.spoken(self.names) for member in MEMBERS)
        each = f"{self.count @ self.failed_1:,.0f} of {one}, {self.count @ self.failed_2:,.0f} of {two}"
        return [
            f"{counted(self.units, 'pair')}: {counted(self.failures, 'failure')} ({each}), "
            f"{counted(self.censored, 'suspension')}, {counted(self.ties, 'tie')}"
        ]
