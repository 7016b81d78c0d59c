"""The chance that each component of a pair fails between two limits of its own.

As a sum of four joint survivals it would cancel in narrow cells. So the chain is stepped through the sorted
limits, dropping the states that each excludes, and every term is positive. Call the component with the later
start the *second*. Both must work until the first's start. Then there are two routes:

- *in turn*: the first fails before the second's start, and the second then runs alone;
- *abreast*: both still work at the second's start, which is possible only if their intervals overlap.
"""

from dataclasses import dataclass

import numpy as np

from withstand.models.families.chain import PairFamily, Transitions, log_failed_by
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Array, Ops, Value

_NEVER = -1e100
"""The log of a time of 0: finite for the gradient's sake, and still 0 to the power of any shape."""
_LEAD_COST, _ALONE_COST, _CELL_COST, _OVERLAP_COST = 4, 1, 3, 20
"""The work in each kind of term, counted in rows of a censored sample."""


@dataclass(frozen=True)
class Stretch:
    """From one time to another, as log(until) and log(since / until), which hold a narrow one accurately."""

    log_end: Value
    log_ratio: Value

    @classmethod
    def of(cls, since: Value, until: Value, ops: Ops) -> "Stretch":
        """It is empty unless ``until`` is the later."""
        lasts = until > since
        end = ops.where(lasts, until, 1.0)
        log_ratio = ops.maximum(ops.log(ops.where(lasts, since, 0.0) / end), _NEVER)
        return cls(ops.where(lasts, ops.log(end), _NEVER), log_ratio)

    def log_clock(self, slope: Value, ops: Ops) -> Value:
        """log(until^slope - since^slope)."""
        return slope * self.log_end + ops.log(-ops.expm1(slope * self.log_ratio))


@dataclass(frozen=True)
class Limits:
    """A component failed in (start, end]; or it was suspended at ``start``, and ``end`` is the same."""

    start: Value
    end: Value
    failed: Value

    def unless(self, swap: Value, other: "Limits", ops: Ops) -> "Limits":
        return Limits(
            ops.where(swap, other.start, self.start),
            ops.where(swap, other.end, self.end),
            ops.where(swap, other.failed, self.failed),
        )


@dataclass(frozen=True)
class Rectangles:
    """Rows of start_1, start_2, end_1, end_2, failed_1 and failed_2, put in order of their starts."""

    first: Limits
    second: Limits
    two_is_second: Value

    @classmethod
    def of(cls, table: Value, ops: Ops = NUMPY) -> "Rectangles":
        one, two = (Limits(table[..., i], table[..., i + 2], table[..., i + 4]) for i in (0, 1))
        swap = two.start < one.start
        return cls(one.unless(swap, two, ops), two.unless(swap, one, ops), ops.where(swap, 0.0, 1.0))

    @property
    def apart(self) -> Value:
        """Whether the first is known to have failed while the second worked."""
        return (self.first.failed > 0) & (self.first.end <= self.second.start)

    def log_chance(self, rates: Transitions, slope: Value, ops: Ops) -> Value:
        both_ran = -ops.exp(rates.first(ops) + Stretch.of(0.0, self.first.start, ops).log_clock(slope, ops))
        in_turn = InTurn.of(self, ops).log_chance(rates, slope, ops)
        abreast = Abreast.of(self, ops).log_chance(rates, slope, ops)
        return both_ran + ops.logaddexp(in_turn, ops.where(self.apart, -np.inf, abreast))


@dataclass(frozen=True)
class Step:
    """A stretch of the route in turn, and how many times its log chance counts."""

    stretch: Stretch
    two_is_second: Value
    weight: Value

    @classmethod
    def merged(cls, since: Array, until: Array, two_is_second: Array, count: Array) -> "Step":
        """Equal stretches are counted, and empty ones left out."""
        lasts = until > since
        distinct, index = np.unique(
            np.array([since, until, two_is_second])[:, lasts], axis=1, return_inverse=True
        )
        starts, ends, sides = distinct
        return cls(
            Stretch.of(starts, ends, NUMPY), sides, np.bincount(index.ravel(), count[lasts]).astype(float)
        )

    @classmethod
    def cut(cls, since: Array, until: Array, two_is_second: Array, count: Array) -> "Step":
        """Cut at every limit, and counted. That suits only a hazard, which adds up over the pieces."""
        pieces = []
        for side in (0.0, 1.0):
            own = (two_is_second == side) & (until > since)
            edges, index = np.unique([since[own], until[own]], return_inverse=True)
            changes = np.bincount(index.ravel(), np.append(count[own], -count[own]), len(edges))
            within = np.cumsum(changes)[:-1]
            pieces.append(
                np.array([edges[:-1], edges[1:], np.full(len(within), side), within])[:, within > 0]
            )
        starts, ends, sides, weights = np.hstack(pieces)
        return cls(Stretch.of(starts, ends, NUMPY), sides, weights)

    def log_hazard(self, rates: Transitions, slope: Value, ops: Ops) -> Value:
        """Of the second, running alone."""
        after = ops.where(self.two_is_second > 0, rates.after[1], rates.after[0])
        return after + self.stretch.log_clock(slope, ops)


@dataclass(frozen=True)
class InTurn:
    """The first fails in ``lead``. The second runs alone through ``alone``, and may fail in ``cell``."""

    lead: Step
    alone: Step
    cell: Step

    @classmethod
    def of(cls, rows: Rectangles, ops: Ops = NUMPY) -> "InTurn":
        first, second, side = rows.first, rows.second, rows.two_is_second
        gone_by = ops.where(rows.apart, first.end, second.start)
        return cls(
            Step(Stretch.of(first.start, gone_by, ops), side, 1),
            Step(Stretch.of(gone_by, second.start, ops), side, 1),
            Step(Stretch.of(second.start, second.end, ops), side, second.failed),
        )

    @classmethod
    def merged(cls, rows: Rectangles, count: Array) -> "InTurn":
        """For rows that are apart. Each of their three factors is merged by itself."""
        first, second, side = rows.first, rows.second, rows.two_is_second
        alone = (form(first.end, second.start, side, count) for form in (Step.cut, Step.merged))
        return cls(
            Step.merged(first.start, first.end, side, count),
            min(alone, key=lambda step: len(step.weight)),
            Step.merged(second.start, second.end, side, count),
        )

    def log_factors(self, rates: Transitions, slope: Value, ops: Ops) -> tuple[Value, Value, Value]:
        turned, lead = rates.turned(self.lead.two_is_second > 0, ops), self.lead.stretch.log_clock(slope, ops)
        return (
            self.lead.weight * turned.log_lone_survivor(0, lead, ops, rates.first(ops)),
            self.alone.weight * -ops.exp(self.alone.log_hazard(rates, slope, ops)),
            self.cell.weight * log_failed_by(self.cell.log_hazard(rates, slope, ops), ops),
        )

    def log_chance(self, rates: Transitions, slope: Value, ops: Ops) -> Value:
        lead, alone, cell = self.log_factors(rates, slope, ops)
        return lead + alone + cell


@dataclass(frozen=True)
class Abreast:
    """Both work through ``lead``. In ``shared`` both fail, or all but the one whose end is the later.

    That one, the *last*, then fails in ``rest`` unless it was suspended.
    """

    lead: Stretch
    shared: Stretch
    rest: Stretch
    any_failed: Value
    both_failed: Value
    two_is_last: Value

    @classmethod
    def of(cls, rows: Rectangles, ops: Ops = NUMPY) -> "Abreast":
        first, second = rows.first, rows.second
        first_is_last = (first.failed < 1) | (second.failed > 0) & (first.end > second.end)
        sooner, last = first.unless(first_is_last, second, ops), second.unless(first_is_last, first, ops)
        return cls(
            Stretch.of(first.start, second.start, ops),
            Stretch.of(second.start, sooner.end, ops),
            Stretch.of(sooner.end, last.end, ops),
            sooner.failed,
            last.failed,
            ops.where(first_is_last, 1 - rows.two_is_second, rows.two_is_second),
        )

    def log_chance(self, rates: Transitions, slope: Value, ops: Ops) -> Value:
        lead, shared, rest = (each.log_clock(slope, ops) for each in (self.lead, self.shared, self.rest))
        first, turned = rates.first(ops), rates.turned(self.two_is_last > 0, ops)
        one_left = turned.log_lone_survivor(0, shared, ops, first)
        one_left = one_left + self.both_failed * log_failed_by(turned.after[0] + rest, ops)
        failures = ops.logaddexp(rates.log_both_failed(shared, ops), one_left)
        return self.any_failed * failures - ops.exp(first + lead)


@dataclass(frozen=True)
class RectangleStatistics:
    """Most rows are apart, and reduce to a few terms for each distinct cell. Equal others are merged."""

    family: PairFamily
    both_working: Exposure
    apart: InTurn
    overlapping: tuple[InTurn, Abreast]
    overlapping_count: Value

    @classmethod
    def of(cls, family: PairFamily, table: Array, count: Array) -> "RectangleStatistics":
        table, index = np.unique(table, axis=0, return_inverse=True)
        count, rows = np.bincount(index.ravel(), count), Rectangles.of(table)
        suspended_together = rows.first.start == np.maximum(rows.first.end, rows.second.end)
        overlap = ~rows.apart & ~suspended_together
        overlapping = Rectangles.of(table[overlap])
        return cls(
            family,
            Exposure.of(np.log(rows.first.start), count),
            InTurn.merged(Rectangles.of(table[rows.apart]), count[rows.apart]),
            (InTurn.of(overlapping), Abreast.of(overlapping)),
            count[overlap],
        )

    @property
    def rows_visited(self) -> int:
        return 1 + int(
            _LEAD_COST * np.size(self.apart.lead.weight)
            + _ALONE_COST * np.size(self.apart.alone.weight)
            + _CELL_COST * np.size(self.apart.cell.weight)
            + _OVERLAP_COST * np.size(self.overlapping_count)
        )

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        exposure = self.both_working.log(ops.exp(params["log_slope"]), ops=ops)
        both_ran = -ops.exp(self.family.transitions(params, ops).first(ops) + exposure)
        wide = {key: ops.per_row(params[key]) for key in self.family.coordinates}
        rates, slope = self.family.transitions(wide, ops), ops.exp(wide["log_slope"])
        apart = sum(factor.sum(-1) for factor in self.apart.log_factors(rates, slope, ops))
        overlapping = ops.logaddexp(*(route.log_chance(rates, slope, ops) for route in self.overlapping))
        return both_ran + apart + (self.overlapping_count * overlapping).sum(-1)
