"""The likelihood of censored pairs from any family's chain.

Both components outlast the earlier time. If that is a failure, the other then runs at its own rate until the
later time. If it is not, the unwatched component may have failed at any moment in between.
"""

from dataclasses import dataclass

import numpy as np

from withstand.models.families.chain import LOG_ZERO, PairFamily, Transitions
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.pairs import FailureCounts, OrderedPairs, TimedLikelihood
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.numerics.thinning import thinned


class ChainLikelihood(TimedLikelihood):
    def of_ordered(self, params: Params, pairs: OrderedPairs, ops: Ops) -> Value:
        rates, slope = self.family.transitions(params, ops), ops.exp(params["log_slope"])
        failures, apart = pairs.failures(ops), pairs.late > pairs.early
        stretch = _log_stretch(slope, ops.where(apart, pairs.early, pairs.late - 1), pairs.late, ops)
        stretch = ops.where(apart, stretch, LOG_ZERO)
        # In these rates, component 0 is whichever was watched for longer.
        turned = rates.turned(pairs.two_is_later, ops)
        watched = pairs.late_failed * turned.after[0] - ops.exp(turned.after[0] + stretch)
        unwatched = _log_unwatched(turned, 0, stretch, pairs.late_failed, ops)
        return (
            failures.log_first_rates(rates)
            + failures.log_clock_rates(params["log_slope"], ops)
            - ops.exp(rates.first(ops) + slope * pairs.early)
            + ops.where(pairs.early_failed > 0, watched, unwatched)
        )

    def condense(self, pairs: OrderedPairs) -> "ChainStatistics":
        count = self.data.count
        one, two = (
            Survivors.of(pairs, count * later, self.pilot.slope)
            for later in (~pairs.two_is_later, pairs.two_is_later)
        )
        return ChainStatistics(self.family, self.failures, Exposure.of(pairs.early, count), (one, two))


@dataclass(frozen=True)
class Survivors:
    """The pairs in which one component was watched for longer than the other.

    Where the other was seen to fail they reduce to a count and an exposure. The rest stay rows, thinned.
    """

    failures: Value
    since: Exposure
    until: Exposure
    early: Value
    late: Value
    failed: Value
    count: Value

    @classmethod
    def of(cls, pairs: OrderedPairs, count: Array, slope: float) -> "Survivors":
        seen = count * pairs.early_failed
        unseen = (count > 0) & (pairs.early_failed == 0) & (pairs.late > pairs.early)
        weights = np.where(unseen, count, 0.0)
        for failed in (0, 1):
            rows = unseen & (pairs.late_failed == failed) & np.isfinite(pairs.early)
            weights[rows] = thinned(pairs.late[rows], pairs.early[rows], weights[rows], 1 / slope)
        return cls(
            seen @ pairs.late_failed,
            Exposure.of(pairs.early, seen),
            Exposure.of(pairs.late, seen),
            *(column[weights > 0] for column in (pairs.early, pairs.late, pairs.late_failed, weights)),
        )


@dataclass(frozen=True)
class ChainStatistics:
    family: PairFamily
    failures: FailureCounts
    both_working: Exposure
    survivors: tuple[Survivors, Survivors]

    @property
    def rows_visited(self) -> int:
        return max(1, *(np.size(each.count) for each in self.survivors))

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        rates, slope = self.family.transitions(params, ops), ops.exp(params["log_slope"])
        wide = self.family.transitions({k: ops.per_row(params[k]) for k in self.family.coordinates}, ops)

        def hazard(log_rate: Value, exposure: Exposure) -> Value:
            return ops.exp(log_rate + exposure.log(slope, ops=ops))

        total = self.failures.log_first_rates(rates) + self.failures.log_clock_rates(params["log_slope"], ops)
        total = total - hazard(rates.first(ops), self.both_working)
        for i, each in enumerate(self.survivors):
            total = total + each.failures * rates.after[i]
            total = total - (hazard(rates.after[i], each.until) - hazard(rates.after[i], each.since))
            stretch = _log_stretch(ops.per_row(slope), each.early, each.late, ops)
            total = total + (each.count * _log_unwatched(wide, i, stretch, each.failed, ops)).sum(-1)
        return total


def _log_stretch(slope: Value, early: Value, late: Value, ops: Ops) -> Value:
    """log(late^c - early^c), from the log times."""
    return slope * late + ops.log1mexp(slope * (early - late))


def _log_unwatched(rates: Transitions, survivor: int, log_clock: Value, failed: Value, ops: Ops) -> Value:
    """The factor for a stretch of the clock in which only ``survivor`` was watched."""
    both_ran = -ops.exp(rates.first(ops) + log_clock)
    struck_first = ops.logaddexp(rates.alone[survivor], rates.together)
    one_ran = rates.log_lone_survivor(survivor, log_clock, ops)
    return ops.logaddexp(both_ran + failed * struck_first, one_ran + failed * rates.after[survivor])
