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


@dataclass(frozen=True)
class Grid:
    """A failure recorded at a multiple of ``step`` lies in that multiple's cell, (start, end]."""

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

    def require_failures_on_it(self, name: str, times: Array, failed: Array, origin: Origin) -> None:
        step = written(self.step)
        rule = f"a resolution of {step} is too fine to tell from an exact time. Check it, or leave it out."
        origin.reject(failed & (times > 2 * self.reach), name, times, rule)
        steps = np.where(failed, times, 0) / self.step
        rule = (
            f"with a resolution of {step} a failure time must be a multiple of that. Correct the value or "
            "the resolution, or round all failure times to it."
        )
        origin.reject(~_is_whole(steps), name, times, rule)
        rule = (
            f"no failure is rounded up to 0. Enter one found at the first inspection as {step}, or use "
            "--rounding nearest."
        )
        origin.reject(failed & (np.rint(steps) + self._overhang == 0), name, times, rule)

    def limits(self, times: Array, failed: Array) -> tuple[Array, Array]:
        """Each failure's cell. A suspension starts at its own time, and its end is infinite."""
        steps = np.minimum(times, 2 * self.reach) / self.step
        end = np.rint(steps) + self._overhang
        # A suspension on the edge of a cell must equal that edge to the last bit.
        edge = np.rint(steps - self._overhang) + self._overhang
        last_seen = np.where(np.abs(edge * self.step - times) <= 1e-14 * times, edge * self.step, times)
        start = np.where(failed, np.maximum(end - 1, 0) * self.step, last_seen)
        return start, np.where(failed, end * self.step, np.inf)

    def record(self, lives: Array) -> Array:
        """The times that a test would write down for these failures."""
        first = 0 if self.rounding == "nearest" else 1
        return np.asarray(np.maximum(np.ceil(lives / self.step - self._overhang), first) * self.step)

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


def _is_whole(steps: Array) -> Array:
    """To six digits, which single precision and a typed 0.333333 both keep."""
    slack = np.clip(2e-6 * steps, 1e-9, 0.01)
    return np.asarray(np.abs(steps - np.rint(steps)) <= slack)
