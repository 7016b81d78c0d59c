"""Test results from one population."""

import numpy as np
from numpy.typing import ArrayLike

from withstand import validate
from withstand.data import columns
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.data.replacement import Replacement, unit_histories
from withstand.data.series import require_plain
from withstand.errors import counted
from withstand.numerics.ops import Array
from withstand.records import Record
from withstand.systems.structure import Structure

DESIGNS = ("failure-terminated", "other")
SAMPLE_COLUMNS = ("times", "failed", "count", "start", "continued")
"""What a stored sample consists of; the names are part of both file formats."""
_UNNAMED = Origin()


class Sample(Observations):
    """Lifetimes, strengths or stresses, with any right censoring.

    Parameters
    ----------
    times
        When, or at what load, each unit failed or was last seen working. Durations become hours.
    failed
        True for a failure, false for a suspension; or words such as F and S. By default every unit failed.
    count
        How many units each row stands for.
    design
        ``"failure-terminated"`` if the number of failures was fixed beforehand, else ``"other"``. By
        default a test is taken as failure-terminated when every suspension falls on a failure time.

    Examples
    --------
    >>> Sample([8.2, 3.6, 20.4, 25.0], failed=[True, True, True, False]).failures
    3
    """

    times: Array
    failed: Array
    start: Array
    """For a failure found at an inspection, the last time it was seen working (-inf if never); else NaN."""
    continued: Array
    """True where a replacement of the same age carried on in the failed unit's place."""
    design: str | None
    replacement: Replacement | None

    def __init__(
        self,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        design: str | None = None,
        origin: Origin = _UNNAMED,
    ) -> None:
        require_plain(times, has_status=failed is not None)
        origin, [times] = columns.together(origin, {"times": times}, failed=failed, count=count)
        values = columns.times("time", times, origin)
        flags = columns.flags("failed", failed, origin, len(values))
        self._fill(
            origin, design, times=values, failed=flags, count=columns.counts(count, origin, len(values))
        )

    @classmethod
    def inspected(
        cls, start: ArrayLike, end: ArrayLike, count: ArrayLike | None = None, *, origin: Origin = _UNNAMED
    ) -> "Sample":
        """Units known only to have failed between ``start`` and ``end``.

        ``None``, NaN or infinity leaves that end open, and equal ends are an exact time.

        Examples
        --------
        >>> Sample.inspected([None, 10, 20], [10, 20, None], count=[5, 3, 2]).censored
        2
        """
        origin, [start, end] = columns.together(origin, {"start": start, "end": end}, count=count)
        low = columns.numbers("start", start, origin)
        high = columns.numbers("end", end, origin, len(low))
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        origin.reject(low > high, "start", low, "it cannot come after the end. Check the order of the two.")
        unknown = np.isinf(low) & np.isinf(high)
        origin.reject(unknown, "start", ["open"] * len(low), "so is the end. Fill one in or remove the row.")
        failed = np.isfinite(high)
        return cls.from_columns(
            origin,
            times=columns.times("time", np.where(failed, high, low), origin),
            failed=failed,
            count=columns.counts(count, origin, len(low)),
            start=np.where(failed & (low < high), low, np.nan),
        )

    @classmethod
    def partial_replacement(
        cls,
        times: ArrayLike,
        units: int,
        replaced: int = 0,
        positions: ArrayLike | None = None,
        replacement: str = "new",
        *,
        count: ArrayLike | None = None,
        design: str | None = None,
        origin: Origin = _UNNAMED,
    ) -> "Sample":
        """A test of ``units`` units in which the first ``replaced`` to fail were replaced.

        The test ended at its last failure. ``replaced=0`` is type II censoring.

        Parameters
        ----------
        times
            Failure times on the test's clock.
        positions
            The socket of each failure. New replacements need it, unless the life is exponential.
        replacement
            ``"new"``, or ``"same-age"`` if a replacement is as old as the unit it replaces.

        Examples
        --------
        >>> Sample.partial_replacement([3, 5, 9], units=4, replaced=1, positions=[2, 1, 2]).times
        array([3., 5., 6., 9.])
        """
        require_plain(times, has_status=False)
        origin, [times] = columns.together(origin, {"times": times}, positions=positions, count=count)
        values = columns.times("time", times, origin)
        weights = columns.counts(count, origin, len(values))
        test, source_rows, history = unit_histories(
            values, weights, positions, Replacement(units, replaced, replacement), origin
        )
        return cls.from_columns(origin.taking(source_rows), design, test, **history)

    @classmethod
    def from_columns(
        cls, origin: Origin, design: str | None = None, replacement: Replacement | None = None, **rows: Array
    ) -> "Sample":
        """A sample from columns that are already checked, named as in ``SAMPLE_COLUMNS``."""
        sample = super().__new__(cls)
        sample._fill(origin, design, replacement, **rows)
        return sample

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def censored(self) -> int:
        return self.units - self.failures

    @property
    def latest(self) -> float:
        return float(self.times.max())

    @property
    def failure_terminated(self) -> bool:
        """Whether the number of failures was fixed beforehand, which UMVUEs and exact intervals need."""
        if self.design is not None:
            return self.design == "failure-terminated"
        if self.replacement is not None:
            return True
        suspensions = self.times[~self.failed]
        return not self.found_at_inspection.any() and bool(
            np.isin(suspensions, self.times[self.failed]).all()
        )

    @property
    def found_at_inspection(self) -> Array:
        return np.asarray(~np.isnan(self.start))

    def _fill(
        self, origin: Origin, design: str | None, replacement: Replacement | None = None, **rows: Array
    ) -> None:
        size = len(rows["times"])
        self._store(origin, {"start": np.full(size, np.nan), "continued": np.zeros(size, bool), **rows})
        self.__dict__.update(design=design, replacement=replacement)
        if design is None or validate.choice("design", design, DESIGNS) == "other":
            return
        if not self.failures or self.found_at_inspection.any():
            origin.fail(
                "a failure-terminated test ends at a failure whose time is known. Leave out the design."
            )

    def columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in SAMPLE_COLUMNS}

    def lifetimes(self, system: Structure) -> "Sample":
        return self

    def as_sample(self) -> "Sample":
        return self

    def facts(self) -> Record:
        return {**super().facts(), "failure_terminated": self.failure_terminated}

    def assumed_design(self) -> str | None:
        if self.design is None and self.replacement is None and self.censored and self.failure_terminated:
            return "taken as failure-terminated; if the end was set by the clock, use --design other"
        return None

    def summary(self, loads: bool = False) -> str:
        if loads and not self.censored:
            return counted(self.units, "value")
        found = self.count @ self.found_at_inspection
        failed = f"{self.failures:,} failed" + (f" ({found:,.0f} found at inspections)" if found else "")
        survived = f"{self.censored:,} {'held' if loads else 'still running'}"
        return f"{counted(self.units, 'unit')}, {failed}" + (f", {survived}" if self.censored else "")

    def description(self) -> list[str]:
        found = self.count @ self.found_at_inspection
        failures = counted(self.failures, "failure") + (
            f" ({found:,.0f} found at inspections)" if found else ""
        )
        lines = [f"{counted(self.units, 'unit')}: {failures}, {counted(self.censored, 'suspension')}"]
        if self.replacement is not None:
            lines.append(str(self.replacement))
        if self.design is not None:
            lines.append(f"design stated as {self.design}")
        elif not self.failure_terminated:
            lines.append("taken as not failure-terminated")
        elif self.censored:
            lines.append(self.assumed_design() or "taken as failure-terminated")
        else:
            lines[0] += " (complete, so taken as failure-terminated)"
        return lines
