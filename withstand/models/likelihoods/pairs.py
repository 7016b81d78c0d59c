"""Pairs under bivariate censoring: what the likelihoods of all pair families share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.models.families.chain import LOG_ZERO, PairFamily, Transitions
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.likelihood import Condensed, why_improper
from withstand.models.likelihoods.repeats import censoring_times
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.numerics.ops import NUMPY, Array, Ops, Value


@dataclass(frozen=True)
class FailureCounts:
    """Failures of each kind, in one pair or in a whole test, and the sum of the logs of their times."""

    alone_1: Value
    alone_2: Value
    together: Value
    after_1: Value
    """Failures of 1 at a later time than 2 failed or was last seen."""
    after_2: Value
    log_times: Value

    @property
    def distinct(self) -> Value:
        return self.alone_1 + self.alone_2 + self.together + self.after_1 + self.after_2

    def summed(self, count: Array) -> "FailureCounts":
        return FailureCounts(*(float(count @ getattr(self, each.name)) for each in fields(self)))

    def log_clock_rates(self, log_slope: Value, ops: Ops = NUMPY) -> Value:
        """The factor du/dt = shape * t^(shape - 1) of each distinct failure time."""
        return self.distinct * log_slope + (ops.exp(log_slope) - 1) * self.log_times

    def log_first_rates(self, rates: Transitions) -> Value:
        return self.alone_1 * rates.alone[0] + self.alone_2 * rates.alone[1] + self.together * rates.together

    def log_hazards(self, rates: Transitions, log_slope: Value, ops: Ops) -> Value:
        """The sum over the failures of the log hazard of their kind."""
        later = self.after_1 * rates.after[0] + self.after_2 * rates.after[1]
        return self.log_first_rates(rates) + later + self.log_clock_rates(log_slope, ops)


@dataclass(frozen=True)
class OrderedPairs:
    """Each pair as its earlier and its later log time. At equal times a failure comes first.

    Flags are 0 or 1, and a tie counts as neither an early nor a late failure.
    """

    early: Value
    late: Value
    two_is_later: Value
    early_failed: Value
    late_failed: Value
    tied: Value

    @classmethod
    def of(cls, table: Value, ops: Ops = NUMPY) -> "OrderedPairs":
        one, two, failed_1, failed_2 = (table[..., i] for i in range(4))
        simultaneous = (one <= two) & (one >= two)
        two_is_later = (one < two) | simultaneous & (failed_1 > 0)
        tied = simultaneous * failed_1 * failed_2
        return cls(
            ops.maximum(ops.log(ops.minimum(one, two)), LOG_ZERO),
            ops.maximum(ops.log(ops.maximum(one, two)), LOG_ZERO),
            two_is_later,
            ops.where(two_is_later, failed_1, failed_2) - tied,
            ops.where(two_is_later, failed_2, failed_1) - tied,
            tied,
        )

    def by_component(self, later: Value, earlier: Value, ops: Ops) -> tuple[Value, Value]:
        """Values for components 1 and 2, from those for the later and the earlier; or the reverse."""
        return ops.where(self.two_is_later, earlier, later), ops.where(self.two_is_later, later, earlier)

    def failures(self, ops: Ops = NUMPY) -> FailureCounts:
        alone_1, alone_2 = self.by_component(0.0, self.early_failed, ops)
        after_1, after_2 = self.by_component(self.late_failed, 0.0, ops)
        log_times = (self.early_failed + self.tied) * self.early + self.late_failed * self.late
        return FailureCounts(alone_1, alone_2, self.tied, after_1, after_2, log_times)


def pilot_of(pairs: OrderedPairs, data: Pairs, known_slope: float | None) -> Pilot:
    counts = pairs.failures().summed(data.count)
    failures = counts.distinct
    ages = Exposure.of(np.append(pairs.early, pairs.late), np.tile(data.count, 2))
    fitted = ages.weibull_shape(counts.log_times / failures) if failures else None
    slope = known_slope or fitted or 1.0
    return Pilot(
        has_data=True,
        failures=failures,
        timed_failures=failures,
        slope=slope,
        reference=ages.centre(slope),
        log_hazard=ages.log_hazard(slope, data.failures),
        unbounded_slope=fitted is None and failures > 0,
        any_survival=bool(pairs.early.max() > LOG_ZERO),
    )


class PairLikelihood(ABC):
    """How the test was watched. A censored component ran on unobserved; it was not taken out."""

    rows_are_units = True
    label: str
    sliceable: bool
    columns: tuple[str, ...]
    pilot: Pilot
    condensed: Condensed

    def __init__(self, family: PairFamily, data: Pairs, part: str) -> None:
        self.family, self.data, self.part = family, data, part

    @abstractmethod
    def watched_until(self) -> Array:
        """For each component, the time up to which each row is known to have been under watch."""

    def lives_and_ends(self, params: Params, rng: np.random.Generator) -> tuple[Array, Array]:
        """For each component in a repeat of the test, its life and when the watch on it would end."""
        lives = self.family.lives(params, self.data.units, rng)
        ends = [draw(rng) for draw in self._censoring]
        return np.array(lives), np.array([ends[0], ends[-1]])

    @cached_property
    def _censoring(self) -> list[Callable[[np.random.Generator], Array]]:
        """One censoring time for both components if the data allow that, else one for each."""
        times, count = self.watched_until(), self.data.count
        failed, later = np.array([self.data.failed_1, self.data.failed_2]), times.max(axis=0)
        if np.all(failed | (times == later)):
            return [censoring_times(Sample(later, failed.all(axis=0), count))]
        return [censoring_times(Sample(times[i], failed[i], count)) for i in (0, 1)]


class TimedLikelihood(PairLikelihood):
    """For pairs whose failure times are exact."""

    label = "Censored"
    sliceable = True
    columns = ("time_1", "time_2", "failed_1", "failed_2")

    def __init__(self, family: PairFamily, data: Pairs, part: str, known_slope: float | None) -> None:
        super().__init__(family, data, part)
        pairs = OrderedPairs.of(self.table(data))
        self.failures = pairs.failures().summed(data.count)
        self.pilot = pilot_of(pairs, data, known_slope)
        self.condensed = self.condense(pairs)

    @abstractmethod
    def of_ordered(self, params: Params, pairs: OrderedPairs, ops: Ops) -> Value:
        """The log-likelihood of each pair."""

    @abstractmethod
    def condense(self, pairs: OrderedPairs) -> Condensed: ...

    def table(self, data: Pairs) -> Array:
        return np.column_stack([getattr(data, name) for name in self.columns]).astype(float)

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        return self.of_ordered(params, OrderedPairs.of(table, ops), ops)

    def watched_until(self) -> Array:
        return np.array([self.data.time_1, self.data.time_2])

    def repeat(self, params: Params, rng: np.random.Generator) -> Pairs:
        lives, ends = self.lives_and_ends(params, rng)
        times, failed = np.minimum(lives, ends), lives <= ends
        return Pairs(times[0], times[1], failed[0], failed[1])

    def why_improper(self, parameter: Parameter) -> str | None:
        if parameter.role is Role.TOTAL_RATE:
            return why_improper(parameter, self.pilot, self.pilot.failures)
        kinds = {f"log_{rate}": kind for rate, kind in self.family.sole_cause_of.items()}
        kind = kinds.get(parameter.coordinate)
        return why_improper(parameter, self.pilot, getattr(self.failures, kind) if kind else 0.0)
