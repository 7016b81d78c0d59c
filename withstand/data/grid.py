"""The grid to which failure times are rounded: as the user states it, or as tied times betray it."""

from dataclasses import dataclass

import numpy as np

from withstand import validate
from withstand.data.columns import Origin
from withstand.errors import WithstandError
from withstand.numerics.ops import Array

ROUNDINGS = ("nearest", "up")
_MOST_STEPS = 1e12
"""Further out, floating point cannot hold the width of a cell."""
_MOST_DIVISORS = 1_000
LAST_BITS = 1e-14
"""Limits that differ by less than this share are one moment, reached by different arithmetic."""


@dataclass(frozen=True)
class Grid:
    """A recorded failure lies in a cell, (start, end], that is ``step`` wide unless it is cut at 0.

    If some failure times are not multiples of the step, the cells are staggered and may overlap in part.
    """

    step: float
    rounding: str

    @classmethod
    def stated(cls, resolution: object, rounding: object) -> "Grid | None":
        if resolution is None and rounding is None:
            return None
        if resolution is None:
            raise WithstandError(
                "Rounded times need the step that they are rounded to. Add --resolution STEP."
            )
        step = validate.positive("resolution", resolution)
        if rounding is None:
            raise WithstandError(
                "A resolution does not say which way the times were rounded. Add --rounding up if failures "
                "were found at the next inspection, or --rounding nearest if they went to the nearest step."
            )
        return cls(step, validate.choice("rounding", rounding, ROUNDINGS))

    @property
    def reach(self) -> float:
        """The latest failure that can be recorded."""
        return self.step * _MOST_STEPS

    @property
    def _overhang(self) -> float:
        """How many steps a cell goes on past its recorded time."""
        return 0.5 if self.rounding == "nearest" else 0.0

    def require_cells(self, name: str, times: Array, failed: Array, origin: Origin) -> None:
        step = written(self.step)
        rule = f"a resolution of {step} is too fine to tell from an exact time. Check it, or leave it out."
        origin.reject(failed & (times > 2 * self.reach), name, times, rule)
        rule = (
            f"no failure is rounded up to 0. Enter one found at the first inspection as {step}, or use "
            "--rounding nearest."
        )
        origin.reject(failed & (times == 0) & (self.rounding == "up"), name, times, rule)

    def misses(self, times: Array) -> Array:
        """Which times are not multiples of the step."""
        steps = np.minimum(times, 2 * self.reach) / self.step
        return np.asarray(~_is_whole(steps) | (times > 0) & (np.rint(steps) + self._overhang == 0))

    def limits(self, times: Array, failed: Array) -> tuple[Array, Array]:
        """Each failure's cell. A suspension starts at its own time, and its end is infinite."""
        staggered = self.misses(times[failed]).any()
        start, end = (self._staggered_limits if staggered else self._common_limits)(times, failed)
        return start, np.where(failed, end, np.inf)

    def _common_limits(self, times: Array, failed: Array) -> tuple[Array, Array]:
        steps = np.minimum(times, 2 * self.reach) / self.step
        end = np.rint(steps) + self._overhang
        # A suspension on the edge of a cell must equal that edge to the last bit.
        edge = (np.rint(steps - self._overhang) + self._overhang) * self.step
        last_seen = np.where(np.abs(edge - times) <= LAST_BITS * times, edge, times)
        return np.where(failed, np.maximum(end - 1, 0) * self.step, last_seen), end * self.step

    def _staggered_limits(self, times: Array, failed: Array) -> tuple[Array, Array]:
        end = times + failed * self._overhang * self.step
        start = end - failed * self.step
        noise = LAST_BITS * end
        start, end = _welded(np.array([np.where(start > noise, start, 0.0), end]), np.array([noise, noise]))
        return start, end

    def offsets(self, times: Array, failed: Array) -> Array:
        """How far each component's schedule lies past the multiples of the step.

        A suspended component is taken to share the schedule of its partner, if that one failed.
        """
        if not self.misses(times[failed]).any():
            return np.zeros(times.shape)
        on_schedule = np.where(~failed & failed[::-1], times[::-1], times)
        return np.where(self.misses(on_schedule), on_schedule % self.step, 0.0)

    def record(self, lives: Array, offsets: Array) -> Array:
        """The times that a test would write down for these failures."""
        steps = np.ceil((lives - offsets) / self.step - self._overhang)
        if self.rounding == "up":
            steps = np.maximum(steps, offsets == 0)
        # No time is negative, and the cell of 0 holds every life that is nearest to one.
        return np.asarray(np.maximum(steps * self.step + offsets, 0.0))

    def cell_in_words(self) -> str:
        if self.rounding == "up":
            return f"in the {written(self.step)} before its time"
        return f"within {written(self.step / 2)} of its time"

    def description(self, unit: str) -> str:
        step = f"{written(self.step)} {unit}".strip()
        if self.rounding == "up":
            return f"failures found at inspections every {step}"
        return f"failure times rounded to the nearest {step}"


def common_step(times: Array, least: float) -> float | None:
    """The greatest step of which all these times are multiples, unless it is below ``least``."""
    distinct = np.unique(np.append(times, 0.0))
    gaps, latest = np.diff(distinct), distinct[-1]
    closest = gaps[gaps > latest / _MOST_STEPS].min()
    for divisor in range(1, int(min(closest / least, _MOST_DIVISORS)) + 1):
        step = latest / np.rint(latest / closest * divisor)
        if _is_whole(distinct / step).all():
            return float(step)
    return None


def written(step: float) -> str:
    """With enough digits to be typed back as a resolution."""
    return np.format_float_positional(step, precision=10, fractional=False, trim="-")


def _welded(limits: Array, noise: Array) -> Array:
    """With neighbours that differ only by noise made equal, so that cells which touch do not overlap."""
    order = np.argsort(limits, axis=None)
    rising, slack = limits.ravel()[order], noise.ravel()[order]
    # A limit is never welded to 0, which would empty a very short first cell.
    is_new = np.append(True, (np.diff(rising) > np.maximum(slack[1:], slack[:-1])) | (rising[:-1] == 0))
    welded = np.empty(limits.size)
    welded[order] = rising[is_new][np.cumsum(is_new) - 1]
    return welded.reshape(limits.shape)


def _is_whole(steps: Array) -> Array:
    """To six digits, which single precision and a typed 0.333333 both keep."""
    slack = np.clip(2e-6 * steps, 1e-9, 0.01)
    return np.asarray(np.abs(steps - np.rint(steps)) <= slack)
