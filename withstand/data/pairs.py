"""Test results from systems of two components."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from withstand.checks import Caution
from withstand.data import columns
from withstand.data.columns import Origin
from withstand.data.grid import LAST_BITS, Grid, common_step, written
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import counted
from withstand.numerics.ops import Array
from withstand.records import Record
from withstand.systems.pair import MEMBERS, SERIES
from withstand.systems.structure import Structure

_UNNAMED = Origin()
_ROUNDED_TIES, _OFF_GRID = "rounded ties", "off the grid"
_SHARE_BY_CHANCE = 0.1
"""A grid is coarse if it would give this share of the ties by chance."""


class Pairs(Observations):
    """Lifetimes or strengths of two components per system, each with its own right censoring.

    A censored component ran on unobserved; it was not taken out. Two failures at exactly the same time
    are a tie: one shock took both, unless the times are rounded.

    Parameters
    ----------
    time_1, time_2
        When each component failed or was last seen working.
    failed_1, failed_2
        True for a failure, false for a suspension. By default every component failed.
    count
        How many pairs each row stands for.
    resolution
        The step to which failure times are rounded. Each is then known only to lie in a cell of that width.
        One that is not a multiple of the step brings a caution. Suspension times are taken as they stand.
    rounding
        ``"up"`` if failures were found at the next inspection, or ``"nearest"``. It goes with a resolution.

    Examples
    --------
    >>> Pairs([2.0, 5.0], [2.0, 7.5], failed_2=[True, False]).ties
    1
    """

    time_1: Array
    time_2: Array
    failed_1: Array
    failed_2: Array
    grid: Grid | None
    """None if the times are exact."""
    kind = "pairs"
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
        grid = Grid.stated(resolution, rounding)
        size = len(columns.numbers("time_1", time_1, origin))
        rows = {"count": columns.counts(count, origin, size)}
        for i, times, failed in ((1, time_1, failed_1), (2, time_2, failed_2)):
            rows[f"time_{i}"] = columns.times(f"time_{i}", times, origin, size)
            rows[f"failed_{i}"] = columns.flags(f"failed_{i}", failed, origin, size)
            column = f"time_{i}", rows[f"time_{i}"]
            columns.require_lifetimes(*column, rows[f"failed_{i}"] & (grid is None), origin)
            if grid is not None:
                grid.require_cells(*column, rows[f"failed_{i}"], origin)
        self._store(origin, rows)
        self.__dict__.update(grid=grid)
        # An origin that was saved, or taken from other pairs, may hold these cautions already.
        others = [caution for caution in origin.cautions if caution.name not in (_ROUNDED_TIES, _OFF_GRID)]
        own = self._doubts_on_ties() if grid is None else self._doubts_on_step(grid)
        self.__dict__.update(origin=replace(self.origin, cautions=(*others, *own)))

    @property
    def resolution(self) -> float | None:
        return self.grid.step if self.grid else None

    @property
    def rounding(self) -> str | None:
        return self.grid.rounding if self.grid else None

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
        """How many pairs failed together; if rounded, in the very same cell."""
        return int(self.count @ self.tied)

    @property
    def tied(self) -> Array:
        one, two = self.limits()[1] if self.grid else (self.time_1, self.time_2)
        return np.asarray(self.failed_1 & self.failed_2 & (one == two))

    def by_component(self) -> tuple[Array, Array]:
        """The times and the failure flags, each with a row for each component."""
        return np.array([self.time_1, self.time_2]), np.array([self.failed_1, self.failed_2])

    def limits(self) -> tuple[Array, Array]:
        """The starts and the ends between which the lives lie, each with a row for each component."""
        times, failed = self.by_component()
        return self.grid.limits(times, failed) if self.grid else (times, np.where(failed, times, np.inf))

    def columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("time_1", "time_2", "failed_1", "failed_2", "count")}

    def settings(self) -> Record:
        return {"resolution": self.resolution, "rounding": self.rounding}

    def as_pairs(self) -> "Pairs":
        return self

    def lifetimes(self, system: Structure) -> Sample:
        if self.grid is not None:
            return self._inspected(system)
        if system == SERIES:
            first = np.minimum(self.time_1, self.time_2)
            seen = self.failed_1 & (self.time_1 == first) | self.failed_2 & (self.time_2 == first)
            return Sample(first, seen, self.count)
        if system == MEMBERS[0]:
            return Sample(self.time_1, self.failed_1, self.count)
        return Sample(self.time_2, self.failed_2, self.count)

    def _inspected(self, system: Structure) -> Sample:
        starts, ends = self.limits()
        if system != SERIES:
            member = 0 if system == MEMBERS[0] else 1
            return Sample.inspected(starts[member], ends[member], self.count)
        # As with exact times, the system is watched only until either component is suspended.
        suspended = np.where(np.isinf(ends), starts, np.inf).min(axis=0)
        start, end = starts.min(axis=0), ends.min(axis=0)
        # If the two are suspended separately, a failure in the same cell as the other's suspension may have
        # come after it. Counting all of those would overstate the hazard, so the cell's middle decides.
        separately = np.any(suspended < starts.max(axis=0))
        seen = suspended > ((start + end) / 2 * (1 + LAST_BITS) if separately else start)
        return Sample.inspected(np.where(seen, start, suspended), np.where(seen, end, np.inf), self.count)

    def _doubts_on_step(self, grid: Grid) -> list[Caution]:
        times, failed = self.by_component()
        missed = np.argwhere((failed & grid.misses(times)).T).tolist()
        if not missed:
            return []
        index, member = missed[0]
        role = f"time_{member + 1}"
        name = dict(self.origin.columns).get(role, role)
        step = f"{written(grid.step)} {self.origin.unit}".strip()
        more = f" The same holds for {len(missed) - 1:,} more." if len(missed) > 1 else ""
        detail = (
            f"{self.origin.place(index)}: {name} is {times[member, index]:.12g}, which is not a multiple of "
            f"the resolution, {step}.{more} Each failure is taken to lie {grid.cell_in_words()}, as when "
            "units have schedules of their own. Check the step, and that it is in the unit of the times."
        )
        return [Caution(_OFF_GRID, detail)]

    def _doubts_on_ties(self) -> list[Caution]:
        if not self.ties:
            return []
        times = np.append(self.time_1[self.failed_1], self.time_2[self.failed_2])
        if self.ties == 1 and np.ptp(times) == 0:  # a single time shows no grid
            return []
        both = self.failed_1 & self.failed_2
        apart = both & ~self.tied
        rows, gaps = (apart, np.abs(self.time_1 - self.time_2)) if apart.any() else (both, self.time_1)
        typical_gap = np.exp(np.average(np.log(gaps[rows]), weights=self.count[rows]))
        # Whether the gaps are exponential or normal, about step / (4 * their geometric mean) round to 0.
        least = _SHARE_BY_CHANCE * self.ties / (self.count @ both) * 4 * typical_gap
        if (found := common_step(times, least)) is None:
            return []
        step = written(found)
        detail = (
            f"Every failure time is a multiple of {step}, so the {counted(self.ties, 'tie')} may come from "
            f"rounding, yet a tie is taken as proof of a common shock. If the times are rounded, add "
            f"--resolution {step} with --rounding up (found at inspections) or --rounding nearest."
        )
        return [Caution(_ROUNDED_TIES, detail)]

    def facts(self) -> Record:
        return {**super().facts(), "ties": self.ties, **(self.settings() if self.grid else {})}

    @property
    def names(self) -> tuple[str, ...]:
        used = dict(self.origin.columns)
        names = tuple(used[role] for role in ("time_1", "time_2") if role in used)
        merely_numbered = len({name.rstrip("12") for name in names}) < 2
        return () if merely_numbered else names

    def summary(self, loads: bool = False) -> str:
        return "; ".join(self.description()).replace(":", ",", 1)

    def description(self) -> list[str]:
        one, two = (member.spoken(self.names) for member in MEMBERS)
        each = f"{self.count @ self.failed_1:,.0f} of {one}, {self.count @ self.failed_2:,.0f} of {two}"
        return [
            f"{counted(self.units, 'pair')}: {counted(self.failures, 'failure')} ({each}), "
            f"{counted(self.censored, 'suspension')}, {counted(self.ties, 'tie')}",
            *([self.grid.description(self.origin.unit)] if self.grid else []),
        ]
