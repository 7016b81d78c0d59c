"""The Markov chain behind every pair family.

On the clock u = t^shape, both components run until 1 fails alone, 2 fails alone or both fail together.
The survivor then fails at a rate of its own. The four families are those of Hong, "Estimation of Reliability
for a Two-Component Parallel Stress-Strength System".
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from withstand.models.parameters import Params
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Array, Ops, Value, log1mexp
from withstand.systems.structure import State, StateChances

LOG_ZERO = -1e6
"""Stands for the log of a zero rate or time, so that 0 * log(0) is 0 and gradients stay finite."""


class Transitions(NamedTuple):
    """Log rates. ``alone[i]``: component i fails first. ``after[i]``: it fails once the other has."""

    alone: tuple[Value, Value]
    together: Value
    after: tuple[Value, Value]

    def first(self, ops: Ops = NUMPY) -> Value:
        return ops.logaddexp(ops.logaddexp(*self.alone), self.together)

    def log_lone_survivor(self, survivor: int, log_clock: Value, ops: Ops = NUMPY) -> Value:
        """The log chance that the other fails first and this one outlasts the clock: log(a_j B(a, b, u))."""
        first, after = (
            ops.exp(ops.minimum(rate + log_clock, 690.0)) for rate in (self.first(ops), self.after[survivor])
        )
        gap = ops.maximum(abs(first - after), 1e-30)
        wait = log_clock - ops.minimum(first, after) + ops.log1mexp(-gap) - ops.log(gap)
        return self.alone[1 - survivor] + wait

    def log_both_failed(self, log_clock: Value) -> Value:
        """Summed from positive terms, so that 1e-20 is not lost in 1 - R."""
        first = self.first()
        total = self.together + log1mexp(-np.exp(first + log_clock))
        for i in (0, 1):
            two_steps = _two_waits(first + log_clock, self.after[i] + log_clock)
            total = np.logaddexp(total, self.alone[1 - i] + np.log(two_steps))
        return total - first


@dataclass(frozen=True, eq=False)
class PairFamily:
    """A map from a family's own rates to those of the chain."""

    rates: tuple[str, ...]
    transitions: Callable[[Params, Ops], Transitions]
    sole_cause_of: Mapping[str, str]
    """For each rate that has one, the kind of failure in ``FailureCounts`` that cannot happen without it."""
    support = POSITIVE

    @property
    def coordinates(self) -> tuple[str, ...]:
        return "log_slope", *(f"log_{rate}" for rate in self.rates)

    @property
    def allows_ties(self) -> bool:
        return "together" in self.sole_cause_of.values()

    def states(self, params: Params, y: Value) -> StateChances:
        rates, log_clock = self.transitions(params, NUMPY), np.exp(params["log_slope"]) * y

        def log_chance(state: State) -> Value:
            if all(state):
                return -np.exp(rates.first() + log_clock)
            if any(state):
                return rates.log_lone_survivor(state.index(True), log_clock)
            return rates.log_both_failed(log_clock)

        return log_chance

    def log_odds_together(self, params: Params) -> Value:
        rates = self.transitions(params, NUMPY)
        return rates.together - np.logaddexp(*rates.alone)

    def lives(self, params: Params, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Simulated lives of the two components."""
        rates = self.transitions(params, NUMPY)
        first = np.log(rng.exponential(size=size)) - rates.first()
        one_share, two_share = (np.exp(rate - rates.first()) for rate in rates.alone)
        cause = rng.uniform(size=size)
        outlives = (cause >= one_share) & (cause < one_share + two_share), cause < one_share
        wait = np.log(rng.exponential(size=size))
        one, two = (np.where(outlives[i], np.logaddexp(first, wait - rates.after[i]), first) for i in (0, 1))
        slope = np.exp(params["log_slope"])
        return np.exp(one / slope), np.exp(two / slope)


def _two_waits(log_x: Value, log_y: Value) -> Value:
    """P(Exp(x) + Exp(y) <= 1), without cancellation."""
    low, high = (np.exp(np.minimum(pick(log_x, log_y), 690.0)) for pick in (np.minimum, np.maximum))
    gap = np.maximum(high - low, 1e-300)
    rest = np.where(gap < 1e-20, gap / 2, -np.expm1(-gap) - special.gammainc(2, gap) / gap)
    return special.gammainc(2, low) + low * np.exp(-low) * rest
