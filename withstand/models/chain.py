"""The chain behind every pair family.

On the clock u = t^shape, both components run until 1 fails alone, 2 fails alone or both fail together.
The survivor then fails at a rate of its own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from withstand.data.pairs import Pairs
from withstand.models.exposure import exposure_arrays, log_exposure
from withstand.numerics.ops import NUMPY, Array, Ops, Value, log1mexp

Arrays = dict[str, Value]
LOG_ZERO = -1e6
"""Stands for the log of a zero rate or time, so that 0 * log(0) is 0 and gradients stay finite."""


class Chain(NamedTuple):
    """Log rates. ``alone[i]``: component i fails first. ``after[i]``: it fails once the other has."""

    alone: tuple[Value, Value]
    together: Value
    after: tuple[Value, Value]

    def first(self, ops: Ops = NUMPY) -> Value:
        return ops.logaddexp(ops.logaddexp(*self.alone), self.together)

    def per_row(self, ops: Ops) -> "Chain":
        alone, after = (tuple(ops.per_row(rate) for rate in rates) for rates in (self.alone, self.after))
        return Chain(alone, ops.per_row(self.together), after)

    def log_lone_survivor(self, survivor: int, log_clock: Value, ops: Ops = NUMPY) -> Value:
        """The log chance that the other fails first and this one outlasts the clock: log(a_j B(a, b, u))."""
        first, after = (
            ops.exp(ops.minimum(rate + log_clock, 690.0)) for rate in (self.first(ops), self.after[survivor])
        )
        gap = ops.maximum(abs(first - after), 1e-30)
        return (
            self.alone[1 - survivor]
            + log_clock
            - ops.minimum(first, after)
            + ops.log1mexp(-gap)
            - ops.log(gap)
        )

    def log_unwatched(self, survivor: int, log_clock: Value, failed: Value, ops: Ops = NUMPY) -> Value:
        """The likelihood factor for a stretch in which only ``survivor`` was watched."""
        both_ran = -ops.exp(self.first(ops) + log_clock)
        struck_first = ops.logaddexp(self.alone[survivor], self.together)
        one_ran = self.log_lone_survivor(survivor, log_clock, ops)
        return ops.logaddexp(both_ran + failed * struck_first, one_ran + failed * self.after[survivor])

    def log_chance(self, log_clock: Value, system: str, survives: bool) -> Value:
        first = self.first()
        none_failed = -np.exp(first + log_clock)
        needed = {"series": (), "parallel": (0, 1), "component-1": (0,), "component-2": (1,)}[system]
        if survives:
            total = none_failed
            for i in needed:
                total = np.logaddexp(total, self.log_lone_survivor(i, log_clock))
            return np.minimum(total, 0.0)
        # Failure is summed from positive terms too, so that 1e-20 is not lost in 1 - R.
        at_once = self.together
        for i in (0, 1):
            at_once = at_once if 1 - i in needed else np.logaddexp(at_once, self.alone[i])
        total = at_once - first + log1mexp(none_failed)
        for i in needed:
            two_steps = _two_waits(first + log_clock, self.after[i] + log_clock)
            total = np.logaddexp(total, self.alone[1 - i] - first + np.log(two_steps))
        return np.minimum(total, 0.0)

    def log_chance_if_independent(self, log_clock: Value, system: str, survives: bool) -> Value:
        if system not in ("series", "parallel"):
            return self.log_chance(log_clock, system, survives)
        one, two = (self.log_chance(log_clock, f"component-{i}", survives) for i in (1, 2))
        return (
            one + two
            if survives == (system == "series")
            else np.minimum(np.logaddexp(one, two + log1mexp(one)), 0)
        )

    def lives(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Simulated logs of the two lives on the clock."""
        first = np.log(rng.exponential(size=size)) - self.first()
        shares = np.exp(np.array([*self.alone, self.together]) - self.first())
        cause = rng.choice(3, size, p=shares / shares.sum())
        wait = np.log(rng.exponential(size=size))
        one, two = (
            np.where(cause == 1 - i, np.logaddexp(first, wait - self.after[i]), first) for i in (0, 1)
        )
        return one, two


def _two_waits(log_x: Value, log_y: Value) -> Value:
    """P(Exp(x) + Exp(y) <= 1), without cancellation."""
    low, high = (np.exp(np.minimum(pick(log_x, log_y), 690.0)) for pick in (np.minimum, np.maximum))
    gap = np.maximum(high - low, 1e-300)
    rest = np.where(gap < 1e-20, gap / 2, -np.expm1(-gap) - special.gammainc(2, gap) / gap)
    return special.gammainc(2, low) + low * np.exp(-low) * rest


@dataclass(frozen=True)
class Rows:
    """Pairs sorted into the earlier and the later observation. At equal times a failure comes first."""

    early: Array
    late: Array
    survivor: Array
    early_failed: Array
    late_failed: Array
    tied: Array
    count: Array

    @classmethod
    def of(cls, pairs: Pairs, rows: slice = slice(None)) -> "Rows":
        one, two, failed_1, failed_2 = (
            c[rows] for c in (pairs.time_1, pairs.time_2, pairs.failed_1, pairs.failed_2)
        )
        one_first = (one < two) | (one == two) & failed_1
        tied = (one == two) & failed_1 & failed_2
        return cls(
            np.maximum(np.log(np.minimum(one, two)), LOG_ZERO),
            np.maximum(np.log(np.maximum(one, two)), LOG_ZERO),
            one_first.astype(int),
            np.where(one_first, failed_1, failed_2) & ~tied,
            np.where(one_first, failed_2, failed_1) & ~tied,
            tied,
            pairs.count[rows],
        )

    def failure_arrays(self) -> Arrays:
        """The number of distinct failure times and their mean log, for the factor c t^(c - 1) of each."""
        at_early, at_late = self.count * (self.early_failed | self.tied), self.count * self.late_failed
        failures = at_early.sum() + at_late.sum()
        return {
            "failures": failures,
            "mean_failure": (at_early @ self.early + at_late @ self.late) / max(failures, 1),
        }

    def arrays(self) -> Arrays:
        """Counts and exposures where the first failure was seen, and the other rows one by one."""
        arrays = {"ties": self.count @ self.tied, **exposure_arrays("both", self.early, self.count)}
        for i in (0, 1):
            seen = self.count * (self.early_failed & (self.survivor == i))
            arrays |= {f"first_{1 - i}": seen.sum(), f"second_{i}": seen @ self.late_failed}
            arrays |= exposure_arrays(f"from_{i}", self.early, seen) | exposure_arrays(
                f"to_{i}", self.late, seen
            )
            unseen = ~self.early_failed & (self.survivor == i) & (self.late > self.early)
            columns = {
                "early": self.early,
                "late": self.late,
                "failed": self.late_failed * 1.0,
                "count": self.count,
            }
            arrays |= {f"unseen_{name}_{i}": values[unseen] for name, values in columns.items()}
        return arrays


def _log_stretch(slope: Value, early: Value, late: Value, ops: Ops) -> Value:
    """log(late^c - early^c), from the log times."""
    return slope * late + ops.log1mexp(slope * (early - late))


def log_kernel(chain: Chain, slope: Value, arrays: Arrays, ops: Ops) -> Value:
    """The log-likelihood on the clock u."""

    def hazard(log_rate: Value, exposure: str) -> Value:
        return ops.exp(log_rate + log_exposure(arrays, exposure, slope, ops=ops))

    total = arrays["ties"] * chain.together - hazard(chain.first(ops), "both")
    for i in (0, 1):
        total = total + arrays[f"first_{i}"] * chain.alone[i] + arrays[f"second_{i}"] * chain.after[i]
        total = total - (hazard(chain.after[i], f"to_{i}") - hazard(chain.after[i], f"from_{i}"))
        stretch = _log_stretch(
            ops.per_row(slope), arrays[f"unseen_early_{i}"], arrays[f"unseen_late_{i}"], ops
        )
        factors = chain.per_row(ops).log_unwatched(i, stretch, arrays[f"unseen_failed_{i}"], ops)
        total = total + (arrays[f"unseen_count_{i}"] * factors).sum(-1)
    return total


def log_likelihood_rows(chain: Chain, log_slope: Value, rows: Rows) -> Array:
    wide, log_slope = chain.per_row(NUMPY), NUMPY.per_row(log_slope)
    slope = np.exp(log_slope)
    stretch = np.maximum(_log_stretch(slope, rows.early, rows.late, NUMPY), LOG_ZERO)
    factors = [
        np.where(
            rows.early_failed,
            wide.alone[1 - i] + rows.late_failed * wide.after[i] - np.exp(wide.after[i] + stretch),
            wide.log_unwatched(i, stretch, rows.late_failed),
        )
        for i in (0, 1)
    ]
    factor = np.where(rows.tied, wide.together, np.where(rows.survivor == 0, *factors))
    for failed, at in ((rows.early_failed | rows.tied, rows.early), (rows.late_failed, rows.late)):
        factor = factor + failed * (log_slope + (slope - 1) * at)
    return np.asarray(factor - np.exp(wide.first() + slope * rows.early))
