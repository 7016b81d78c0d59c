"""Closed-form estimates and intervals when every Weibull shape is known.

Then rate * exposure follows a gamma law, and the ratio of two such a beta law, whatever the true rates
are. Each interval is a pair of cut points of that law. The UMAU interval is from Kim and Kang, "Estimation of
Reliability in a Multicomponent Stress-Strength Model in Weibull Case".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import GammaLaws
from withstand.estimators.intervals import Confidence, wald
from withstand.models.parameters import MAIN, Role
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT, Domain
from withstand.numerics.laws import LogGamma, LogRatio, Mapped
from withstand.numerics.ops import Value
from withstand.numerics.roots import root
from withstand.questions.question import Question
from withstand.systems.mission import Mission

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

    @property
    def of_one_rate(self) -> bool:
        return isinstance(self.law, LogGamma)

    def limits(self, confidence: Confidence, kind: str) -> tuple[Value, Value]:
        """The lower and upper limit, on the quantity's unbounded axis."""
        if kind == "wald":
            step = 1e-5
            slope = np.abs(self.at(self.law.mode + step) - self.at(self.law.mode - step)) / (2 * step)
            return wald(self.mle, confidence.z * slope * np.sqrt(self.law.variance_at_mode), self.domain)
        cuts = cut_points(self.law, confidence, kind)
        if kind == "exact" and not self.terminated:  # 2r degrees of freedom at one end, 2r + 2 at the other
            cuts = cuts[0], cut_points(LogGamma(self.law.a + 1), confidence, kind)[1]
        one, other = (self.at(v) for v in cuts)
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
            share = UNIT.from_unbounded(np.array([log_odds, -log_odds]))
            return float(law.cut(missed * share[0], False)), float(law.cut(missed * share[1], True))

        return cuts(root(lambda x: np.subtract(*law.log_density(np.array(cuts(x)))), -1, 1))
    floor, spread = law.log_density(law.mode) - confidence.z**2 / 2, np.sqrt(law.variance_at_mode)

    def end(side: int) -> float:
        reach = root(lambda x: law.log_density(law.mode + side * spread * np.exp(x)) - floor, -1, 2)
        return float(law.mode + side * spread * np.exp(reach))

    return (end(-1), end(1)) if abs(confidence.z) > 1e-6 else (law.mode, law.mode)


def why_no_pivots(problem: Problem) -> str | None:
    free = problem.under_default_priors.free
    if problem.model.main.composite:
        return "none is provided for conditions, lots or failure modes"
    for parameter in free:
        if not (component := problem.parts[parameter.part]).has_rate:
            return f"none is provided for the {component.name} model"
    for parameter in free:
        pilot = problem.pilots[parameter.part]
        if parameter.role is Role.SLOPE:
            return "the shape is not known"
        if not pilot.has_data:
            return "a parameter with a prior has no data"
        if pilot.timed_failures < pilot.failures:
            return "the failures found at inspections have no exact times"
    return None


class Pivots:
    """The pivots of a problem, whatever its priors. Raises ``Unavailable`` if it has none."""

    def __init__(self, problem: Problem) -> None:
        if reason := why_no_pivots(problem):
            raise Unavailable(reason)
        self.problem = problem = problem.under_default_priors
        self._unknown = [parameter.part for parameter in problem.free]
        self.no_failures = any(not problem.pilots[part].failures for part in self._unknown)
        if self.no_failures and (self._unknown != [MAIN] or not problem.pilots[MAIN].any_survival):
            raise Unavailable("there are no failures")
        # With no failures, P(none) = exp(-rate T) is the upper tail of Gamma(1).
        self.laws = GammaLaws(problem, extra_failures=self.no_failures)

    def reliability(self, mission: Mission) -> Pivot:
        if (found := self.laws.of_index(mission)) is None:
            raise Unavailable("the mission has no length" if mission.time == 0 else "the two shapes differ")
        index, law = found
        return self._pivot(law, index.log_odds, UNIT, self._unknown)

    def of(self, question: Question) -> Pivot:
        if (law := self.laws.of(question)) is None:
            raise Unavailable(f"{question.name} is known")
        return self._pivot(law, lambda x: x, question.domain, [question.part])

    def _pivot(
        self, mapped: Mapped, curve: Callable[[Value], Value], domain: Domain, parts: list[str]
    ) -> Pivot:
        assert isinstance(mapped.law, LogGamma | LogRatio)
        terminated = all(self.problem.data[part].as_sample().failure_terminated for part in parts)
        shift = float(mapped.value(0.0, 0))
        gain = float(mapped.value(1e3, 0) - shift) / 1e3
        return Pivot(mapped.law, shift, gain, curve, domain, terminated, self.no_failures)
