"""Test results from one population."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from withstand import validate
from withstand.data import circumstances, columns
from withstand.data.circumstances import FROM_NEW, NO_CIRCUMSTANCES, Circumstances, Condition
from withstand.data.columns import Origin
from withstand.data.labels import Labels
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
    entry
        The age at which each unit came under watch; 0 or missing if it was watched from new. Both this and
        ``times`` count from new.
    mode
        How each failed unit failed, for ``CompetingModes``. Blank means unknown, or no failure.
    conditions
        Each unit's test conditions by name, for ``Accelerated``, as in ``{"temperature": [150, 170]}``.
    lot
        The lot that each unit came from, for ``Lots``.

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
    circumstances: Circumstances

    def __init__(
        self,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        design: str | None = None,
        entry: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        conditions: Mapping[str, ArrayLike] | None = None,
        lot: ArrayLike | None = None,
        origin: Origin = _UNNAMED,
    ) -> None:
        require_plain(times, has_status=failed is not None)
        origin, [times, entry] = columns.together(
            origin,
            {"times": times, "entry": entry},
            failed=failed,
            count=count,
            mode=mode,
            lot=lot,
            **_named(conditions),
        )
        values = columns.times("time", times, origin)
        rows = {
            "times": values,
            "failed": columns.flags("failed", failed, origin, len(values)),
            "count": columns.counts(count, origin, len(values)),
        }
        self._fill(
            origin, design, None, circumstances.checked(rows, origin, entry, mode, lot, conditions), **rows
        )

    @classmethod
    def inspected(
        cls,
        start: ArrayLike,
        end: ArrayLike,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        conditions: Mapping[str, ArrayLike] | None = None,
        lot: ArrayLike | None = None,
        origin: Origin = _UNNAMED,
    ) -> "Sample":
        """Units known only to have failed between ``start`` and ``end``.

        ``None``, NaN or infinity leaves that end open, and equal ends are an exact time. The keyword
        arguments are those of ``Sample``.

        Examples
        --------
        >>> Sample.inspected([None, 10, 20], [10, 20, None], count=[5, 3, 2]).censored
        2
        """
        origin, [start, end, entry] = columns.together(
            origin,
            {"start": start, "end": end, "entry": entry},
            count=count,
            mode=mode,
            lot=lot,
            **_named(conditions),
        )
        low = columns.numbers("start", start, origin)
        high = columns.numbers("end", end, origin, len(low))
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        origin.reject(low > high, "start", low, "it cannot come after the end. Check the order of the two.")
        unknown = np.isinf(low) & np.isinf(high)
        origin.reject(unknown, "start", ["open"] * len(low), "so is the end. Fill one in or remove the row.")
        failed = np.isfinite(high)
        rows = {
            "times": columns.times("time", np.where(failed, high, low), origin),
            "failed": failed,
            "count": columns.counts(count, origin, len(low)),
            "start": np.where(failed & (low < high), low, np.nan),
        }
        known = circumstances.checked(rows, origin, entry, mode, lot, conditions)
        return cls.from_columns(origin, None, None, known, **rows)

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
        return cls.from_columns(origin.taking(source_rows), design, test, NO_CIRCUMSTANCES, **history)

    @classmethod
    def from_columns(
        cls,
        origin: Origin,
        design: str | None = None,
        replacement: Replacement | None = None,
        known: Circumstances = NO_CIRCUMSTANCES,
        **rows: Array,
    ) -> "Sample":
        """A sample from columns that are already checked, named as in ``SAMPLE_COLUMNS``."""
        sample = super().__new__(cls)
        sample._fill(origin, design, replacement, known, **rows)
        return sample

    def changed(self, known: Circumstances | None = None, **rows: Array) -> "Sample":
        """The same rows, with other circumstances or other values in some of ``SAMPLE_COLUMNS``."""
        known = self.circumstances if known is None else known
        return self.from_columns(self.origin, None, None, known, **self._own_columns() | rows)

    def taking(self, rows: Array) -> "Sample":
        """The rows at these indices, as a test of their own."""
        kept = {name: values[rows] for name, values in self._own_columns().items()}
        return self.from_columns(
            self.origin.taking(rows), None, None, self.circumstances.taking(rows), **kept
        )

    @property
    def entry(self) -> Array:
        """Minus infinity for a unit that was watched from new."""
        entry = self.circumstances.entry
        return np.broadcast_to(FROM_NEW, len(self)) if entry is None else entry

    @property
    def entered_late(self) -> bool:
        return self.circumstances.entry is not None

    @property
    def mode(self) -> Labels | None:
        return self.circumstances.mode

    @property
    def lot(self) -> Labels | None:
        return self.circumstances.lot

    @property
    def conditions(self) -> Mapping[str, Condition]:
        return self.circumstances.conditions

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
        if self.entered_late or not self.censored:
            return not (self.censored or self.found_at_inspection.any())
        suspensions = self.times[~self.failed]
        return not self.found_at_inspection.any() and bool(
            np.isin(suspensions, self.times[self.failed]).all()
        )

    @property
    def found_at_inspection(self) -> Array:
        return np.asarray(~np.isnan(self.start))

    def _fill(
        self,
        origin: Origin,
        design: str | None,
        replacement: Replacement | None,
        known: Circumstances,
        **rows: Array,
    ) -> None:
        size = len(rows["times"])
        if known.entry is not None and "start" in rows:  # a unit is seen working when it enters
            rows["start"] = np.maximum(rows["start"], known.entry)
        if known:
            known = known.taking(np.flatnonzero(rows["count"])).in_use()
        self._store(origin, {"start": np.full(size, np.nan), "continued": np.zeros(size, bool), **rows})
        self.__dict__.update(design=design, replacement=replacement, circumstances=known)
        if design is None or validate.choice("design", design, DESIGNS) == "other":
            return
        if not self.failures or self.found_at_inspection.any():
            origin.fail(
                "a failure-terminated test ends at a failure whose time is known. Leave out the design."
            )

    def columns(self) -> dict[str, Array]:
        return self._own_columns() | self.circumstances.columns()

    def _own_columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in SAMPLE_COLUMNS}

    def settings(self) -> Record:
        return {"design": self.design, "replacement": self.replacement, **self.circumstances.names()}

    def lifetimes(self, system: Structure) -> "Sample":
        return self

    def as_sample(self) -> "Sample":
        return self

    def facts(self) -> Record:
        facts = {**super().facts(), "failure_terminated": self.failure_terminated}
        return facts | self.circumstances.facts(self.count, self.failed)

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
        counts = f"{counted(self.units, 'unit')}, {failed}" + (f", {survived}" if self.censored else "")
        return "; ".join([counts, *self.circumstances.phrases(self.count, self.failed)])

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
        return lines + self.circumstances.phrases(self.count, self.failed)


def _named(conditions: object) -> dict[str, object]:
    return (
        {f"condition {name}": each for name, each in conditions.items()}
        if isinstance(conditions, Mapping)
        else {}
    )
