"""The Markov chain behind every pair family.

On the clock u = t^shape, both components run until 1 fails alone, 2 fails alone or both fail together.
The survivor then fails at a rate of its own. The four families are those of Hong, "Estimation of Reliability
for a Two-Component Parallel Stress-Strength System".
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from withstand.models.parameters import Params
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.systems.structure import State, StateChances

LOG_ZERO = -1e6
"""Stands for the log of a zero rate or time, so that 0 * log(0) is 0 and gradients stay finite."""
SURVIVOR_RATES = ("after_1", "after_2")
_LOG_GREATEST = 690.0


class Transitions(NamedTuple):
    """Log rates. ``alone[i]``: component i fails first. ``after[i]``: it fails once the other has."""

    alone: tuple[Value, Value]
    together: Value
    after: tuple[Value, Value]

    def first(self, ops: Ops = NUMPY) -> Value:
        return ops.logaddexp(ops.logaddexp(*self.alone), self.together)

    def turned(self, swap: Value, ops: Ops) -> "Transitions":
        """With the two components exchanged wherever ``swap`` holds."""
        alone, after = (
            (ops.where(swap, two, one), ops.where(swap, one, two)) for one, two in (self.alone, self.after)
        )
        return Transitions(alone, self.together, after)

    def log_lone_survivor(
        self, survivor: int, log_clock: Value, ops: Ops = NUMPY, first: Value = None
    ) -> Value:
        """The log chance that the other fails first and this one outlasts the clock.

        Rates that are turned row by row can be spared working out ``first`` for each.
        """
        first = self.first(ops) if first is None else first
        log_first, log_after = (_capped(rate + log_clock, ops) for rate in (first, self.after[survivor]))
        low, high = _in_order(ops.exp(log_first), ops.exp(log_after), ops)
        return self.alone[1 - survivor] - first + log_first - low + _log_mean_survival(high - low, ops)

    def log_both_failed(self, log_clock: Value, ops: Ops = NUMPY) -> Value:
        """Summed from positive terms, so that 1e-20 is not lost in 1 - R."""
        first = self.first(ops)
        total = self.together + log_failed_by(first + log_clock, ops)
        for i in (0, 1):
            two_steps = _log_two_waits(first + log_clock, self.after[i] + log_clock, ops)
            total = ops.logaddexp(total, self.alone[1 - i] + two_steps)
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
    def first_rates(self) -> tuple[str, ...]:
        """Those that hold while both components work."""
        return tuple(name for name in self.rates if name not in SURVIVOR_RATES)

    @property
    def allows_ties(self) -> bool:
        return "together" in self.sole_cause_of.values()

    def states(self, params: Params, y: Value, ops: Ops = NUMPY) -> StateChances:
        rates, log_clock = self.transitions(params, ops), ops.exp(params["log_slope"]) * y

        def log_chance(state: State) -> Value:
            if all(state):
                return -ops.exp(rates.first(ops) + log_clock)
            if any(state):
                return rates.log_lone_survivor(state.index(True), log_clock, ops)
            return rates.log_both_failed(log_clock, ops)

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


def log_failed_by(log_hazard: Value, ops: Ops) -> Value:
    """log(1 - exp(-hazard)), which stays finite where the hazard underflows."""
    log_hazard = _capped(log_hazard, ops)
    return log_hazard + _log_mean_survival(ops.exp(log_hazard), ops)


def _log_two_waits(log_x: Value, log_y: Value, ops: Ops) -> Value:
    """log P(Exp(x) + Exp(y) <= 1): the slower wait ends in time, less the share that the other makes late."""
    log_low, log_high = _in_order(_capped(log_x, ops), _capped(log_y, ops), ops)
    low, high = ops.exp(log_low), ops.exp(log_high)
    slower = _log_mean_survival(low, ops)
    late = _log_mean_survival(high - low, ops) - low - slower
    return log_low + slower + ops.log1mexp(ops.minimum(late, -1e-300))


def _log_mean_survival(hazard: Value, ops: Ops) -> Value:
    """log((1 - exp(-hazard)) / hazard). A series keeps its digits, and its gradient, near 0."""
    near = hazard < 0.1
    small, large = ops.where(near, hazard, 0.0), ops.where(near, 1.0, hazard)
    square = small * small
    series = square * (1 / 24 - square * (1 / 2880 - square / 181440)) - small / 2
    return ops.where(near, series, ops.log(1 - ops.exp(-large)) - ops.log(large))


def _in_order(a: Value, b: Value, ops: Ops) -> tuple[Value, Value]:
    """By one comparison, since the gradients of a minimum and a maximum are wrong where the two are equal."""
    swap = a > b
    return ops.where(swap, b, a), ops.where(swap, a, b)


def _capped(log_hazard: Value, ops: Ops) -> Value:
    return ops.where(log_hazard > _LOG_GREATEST, _LOG_GREATEST, log_hazard)
