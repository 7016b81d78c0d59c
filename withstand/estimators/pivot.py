"""Closed-form estimates and intervals when every Weibull shape is known.

Then rate * exposure follows a gamma law, and the ratio of two such a beta law, whatever the true rates
are. Each interval is a pair of cut points of that law.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.bayes import slices_by_side
from withstand.estimators.intervals import Confidence, wald
from withstand.estimators.linear import Load, linear_law
from withstand.estimators.posterior import Quantity
from withstand.estimators.slices import GammaLevel, KnownLevel, Level
from withstand.models.problem import Problem
from withstand.models.weibull import WeibullLike
from withstand.numerics.domains import UNIT, Domain
from withstand.numerics.laws import LogGamma, LogRatio, Mapped
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import root
from withstand.systems import Question

NOT_TERMINATED = (
    "the test was not failure-terminated (if the number of failures was fixed beforehand, use --design "
    "failure-terminated)"
)


@dataclass(frozen=True)
class Pivot:
    """The quantity is ``curve(shift + gain * V)``, where V follows ``law``. ``shift`` may be a batch."""

    law: LogGamma | LogRatio
    shift: Value
    gain: float
    curve: Callable[[Value], Value]
    domain: Domain
    terminated: bool
    no_failures: bool = False

    def at(self, v: Value) -> Value:
        return self.curve(self.shift + self.gain * v)

    @property
    def mle(self) -> Value:
        return self.at(self.law.mode)

    def limits(self, confidence: Confidence, kind: str) -> tuple[Value, Value]:
        """The lower and upper limit, on the quantity's unbounded axis."""
        if kind == "wald":
            step = 1e-5
            slope = np.abs(self.at(self.law.mode + step) - self.at(self.law.mode - step)) / (2 * step)
            return wald(self.mle, confidence.z * slope * np.sqrt(self.law.variance_at_mode), self.domain)
        one, other = (self.at(v) for v in cut_points(self.law, confidence, kind))
        low, high = np.minimum(one, other), np.maximum(one, other)
        return (low, high) if confidence.z >= 0 else (high, low)


@lru_cache(maxsize=256)
def cut_points(law: LogGamma | LogRatio, confidence: Confidence, kind: str) -> tuple[float, float]:
    if kind == "exact" or (kind == "umau" and not confidence.two_sided):
        return float(law.cut(confidence.tail, False)), float(law.cut(confidence.tail, True))
    if kind == "umau":
        # Holding the level under both Beta(r, s) and Beta(r + 1, s) is the same as equal densities at the
        # cuts.
        missed = 1 - confidence.level

        def cuts(log_odds: float) -> tuple[float, float]:
            share = UNIT.from_line(np.array([log_odds, -log_odds]))
            return float(law.cut(missed * share[0], False)), float(law.cut(missed * share[1], True))

        return cuts(root(lambda x: np.subtract(*law.log_density(np.array(cuts(x)))), -1, 1))
    floor, spread = law.log_density(law.mode) - confidence.z**2 / 2, np.sqrt(law.variance_at_mode)

    def end(side: int) -> float:
        reach = root(lambda x: law.log_density(law.mode + side * spread * np.exp(x)) - floor, -1, 2)
        return float(law.mode + side * spread * np.exp(reach))

    return (end(-1), end(1)) if abs(confidence.z) > 1e-6 else (law.mode, law.mode)


class Pivots:
    """The pivots of a problem under its default priors. Raises ``Unavailable`` if it has none."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        if reason := self._obstacle():
            raise Unavailable(reason)
        self.no_failures = [prefix for prefix in self._unknown if not problem.summaries[prefix].failures]
        if self.no_failures and (self._unknown != [""] or not problem.summaries[""].any_survival):
            raise Unavailable("there are no failures")
        self.sides = slices_by_side(problem, self._level)

    @property
    def _unknown(self) -> list[str]:
        return [term.prefix for term in self.problem.free]

    def _obstacle(self) -> str | None:
        for term in self.problem.free:
            family = self.problem.sides[term.prefix]
            if not isinstance(family, WeibullLike):
                return f"none is provided for the {family.name} model"
        for term in self.problem.free:
            if term.key == "log_slope":
                return "the shape is not known"
            if term.prefix not in self.problem.data:
                return "a parameter with a prior has no data"
            if not GammaLevel.suits(self.problem, term):
                return "the failures found at inspections have no exact times"
        return None

    def _level(self, problem: Problem, prefix: str, log_slopes: Array) -> Level:
        if prefix not in self._unknown:
            return KnownLevel(problem, prefix, log_slopes)
        # With no failures, P(none) = exp(-rate T) is the upper tail of Gamma(1).
        return GammaLevel(problem, prefix, log_slopes, extra_failures=len(self.no_failures))

    def reliability(self, question: Question) -> Pivot:
        load = Load.of(self.problem, question)
        if load is None or (law := load.law(self.problem, self.sides)) is None:
            raise Unavailable("the mission has no length" if question.time == 0 else "the two shapes differ")
        return self._pivot(law, load.curve, UNIT, self._unknown)

    def quantity(self, quantity: Quantity) -> Pivot:
        law = linear_law(self.problem, self.sides[quantity.prefix], quantity.prefix, quantity.line)
        if law is None:
            raise Unavailable(f"{quantity.name} is known")
        return self._pivot(law, lambda x: x, quantity.domain, [quantity.prefix])

    def _pivot(
        self, mapped: Mapped, curve: Callable[[Value], Value], domain: Domain, prefixes: list[str]
    ) -> Pivot:
        assert isinstance(mapped.law, LogGamma | LogRatio)
        samples = [self.problem.data[prefix] for prefix in prefixes]
        terminated = all(isinstance(sample, Sample) and sample.failure_terminated for sample in samples)
        shift = float(mapped.value(0.0, 0))
        gain = float(mapped.value(1e3, 0) - shift) / 1e3
        return Pivot(mapped.law, shift, gain, curve, domain, terminated, bool(self.no_failures))
