"""Distributions on the real line, and weighted mixtures of monotone functions of them.

``rows`` picks, for each point, one member of a batch. Closed-form laws are the same for all members.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from withstand.numerics.integrate import log_integral
from withstand.numerics.ops import Array, Value, log_sum
from withstand.numerics.roots import root

_KNOT_TAILS = np.array([1e-300, 1e-40, 1e-12, 1e-4, 0.05])
_NEAR_ENOUGH = 1e-12
"""In normal scores. A search for a quantile that went on would be chasing rounding errors."""


class Law(Protocol):
    def log_density(self, v: Value, rows: Value = 0) -> Value: ...

    def tail(self, v: Value, upper: bool, rows: Value = 0) -> Value:
        """P(V > v) if ``upper``, else P(V <= v)."""

    def cut(self, p: Value, upper: bool, rows: Value = 0) -> Value:
        """The inverse of ``tail``."""


@dataclass(frozen=True)
class LogGamma:
    """The log of a Gamma(a, 1) variable."""

    a: float

    @property
    def mode(self) -> float:
        return float(np.log(self.a))

    @property
    def variance_at_mode(self) -> float:
        return 1 / self.a

    def log_density(self, v: Value, rows: Value = 0) -> Value:
        # Centred on the mode, so that a billion failures lose no digits.
        offset = v - self.mode
        return self.a * (offset - np.expm1(offset)) + _log_gamma_peak(self.a)

    def tail(self, v: Value, upper: bool, rows: Value = 0) -> Value:
        return (special.gammaincc if upper else special.gammainc)(self.a, np.exp(v))

    def cut(self, p: Value, upper: bool, rows: Value = 0) -> Value:
        value = (special.gammainccinv if upper else special.gammaincinv)(self.a, p)
        underflowed = ((np.log1p(-p) if upper else np.log(p)) + special.gammaln(self.a + 1)) / self.a
        return np.where(value > 1e-290, np.log(value), underflowed)


@dataclass(frozen=True)
class LogRatio:
    """The log of a Gamma(a) variable over an independent Gamma(b) one: the logit of Beta(a, b)."""

    a: float
    b: float

    @property
    def mode(self) -> float:
        return float(np.log(self.a / self.b))

    @property
    def variance_at_mode(self) -> float:
        return 1 / self.a + 1 / self.b

    def log_density(self, v: Value, rows: Value = 0) -> Value:
        if self.a > self.b:
            return LogRatio(self.b, self.a).log_density(-v)
        total, offset = self.a + self.b, v - self.mode
        peak = _log_gamma_peak(self.a) + _log_gamma_peak(self.b) - _log_gamma_peak(total)
        share = self.a / total
        growth = np.where(offset < 700, np.log1p(share * np.expm1(offset)), offset + np.log(share))
        return self.a * offset - total * growth + peak

    def tail(self, v: Value, upper: bool, rows: Value = 0) -> Value:
        if upper:
            return LogRatio(self.b, self.a).tail(-v, upper=False)
        low = special.betainc(self.a, self.b, special.expit(v))
        return np.where(v < 0, low, special.betaincc(self.b, self.a, special.expit(-v)))

    def cut(self, p: Value, upper: bool, rows: Value = 0) -> Value:
        if upper:
            return -LogRatio(self.b, self.a).cut(p, upper=False)
        share, rest = special.betaincinv(self.a, self.b, p), special.betainccinv(self.b, self.a, p)
        value = np.where(share < 0.5, special.logit(share), -special.logit(rest))
        underflowed = (np.log(p * self.a) + special.betaln(self.a, self.b)) / self.a
        return np.where(share > 1e-290, value, underflowed)


def binomial_limits(tests: int, failures: int, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's limits on the log-odds of a pass, each one-sided at ``tail``."""
    passes = tests - failures
    low = LogRatio(passes, failures + 1).cut(tail, False) if passes else -np.inf
    high = LogRatio(passes + 1, failures).cut(tail, True) if failures else np.inf
    return float(low), float(high)


def _log_gamma_peak(a: float) -> float:
    if a > 1e4:
        return float(0.5 * np.log(a / (2 * np.pi)) - 1 / (12 * a))
    return float(a * np.log(a) - a - special.gammaln(a))


def log_gamma_draws(a: Value, size: int, rng: np.random.Generator) -> Value:
    """Logs of Gamma(a) draws, which for a small ``a`` would underflow if drawn directly."""
    return np.log(rng.gamma(a + 1, size=size)) - rng.exponential(size=size) / a


def knots(law: Law, size: int = 1) -> Array:
    """Points that bracket all of each member's mass, closest together in its bulk."""
    rows = np.arange(size)[:, None]
    halves = law.cut(_KNOT_TAILS, False, rows), law.cut(_KNOT_TAILS[::-1], True, rows)
    return np.sort(np.hstack([np.broadcast_to(half, (size, len(_KNOT_TAILS))) for half in halves]))


@dataclass(frozen=True)
class Mapped:
    """A batch of variables, each a monotone function ``value`` of a variable that follows ``law``."""

    law: Law
    value: Callable[[Value, Value], Value]
    inverse: Callable[[Value, Value], Value]
    rising: bool = True

    @classmethod
    def of(cls, law: Law) -> "Mapped":
        return cls(law, lambda v, rows: v, lambda x, rows: x)

    def affine(self, offset: Value, gain: Value) -> "Mapped":
        """``offset + gain * self``, with one offset and gain per member. Gains share one sign."""
        offset, gain = np.broadcast_arrays(np.atleast_1d(offset), gain)
        return Mapped(
            self.law,
            lambda v, rows: offset[rows] + gain[rows] * self.value(v, rows),
            lambda x, rows: self.inverse((x - offset[rows]) / gain[rows], rows),
            self.rising == bool(gain[0] > 0),
        )

    def tail(self, x: Value, upper: bool, rows: Value) -> Value:
        return self.law.tail(self.inverse(x, rows), upper == self.rising, rows)

    def cut(self, p: Value, upper: bool, rows: Value) -> Value:
        return self.value(self.law.cut(p, upper == self.rising, rows), rows)

    def log_means(self, log_function: Callable[[Value], Value], size: int) -> Array:
        """log E[exp(log_function(x))] for each member."""
        return log_integral(
            lambda v, rows: self.law.log_density(v, rows) + log_function(self.value(v, rows)),
            knots(self.law, size),
            tolerance=1e-7,
        )


@dataclass(frozen=True)
class Mixture:
    """Batches of variables with their log weights, which add up to 1 over all batches."""

    parts: Sequence[tuple[Array, Mapped]]

    def tail(self, x: float, upper: bool) -> float:
        return float(
            sum((np.exp(w) * part.tail(x, upper, np.arange(len(w)))).sum() for w, part in self.parts)
        )

    def cut(self, p: float, upper: bool) -> float:
        weights, heaviest = max(self.parts, key=lambda part: part[0].max())
        if len(self.parts) == len(weights) == 1:
            return float(heaviest.cut(p, upper, 0))
        centre, low, high = heaviest.cut(np.array([p, 0.25, 0.75]), upper, np.full(3, weights.argmax()))

        def placed(t: float) -> float:
            """Searching in asinh copes with members that lie many orders of magnitude away."""
            return float(centre + abs(high - low) * math.sinh(min(max(t, -600), 600)))

        def excess(t: float) -> float:
            """As normal scores, the tails are almost a straight line, whose root is quickly found."""
            gap = float(special.ndtri(min(self.tail(placed(t), upper), 1.0)) - special.ndtri(p))
            return 0.0 if abs(gap) < _NEAR_ENOUGH else gap

        return placed(root(excess, -1, 1))

    def log_mean(self, log_function: Callable[[Value], Value]) -> float:
        return float(log_sum(np.hstack([w + part.log_means(log_function, len(w)) for w, part in self.parts])))
