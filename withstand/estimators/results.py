"""The records in a comparison."""

import math
from dataclasses import dataclass, field, replace

from scipy import special

from withstand.estimators.intervals import LARGE_SAMPLE, Confidence
from withstand.hints import for_caller
from withstand.numerics.domains import REAL, Domain
from withstand.numerics.ops import Value
from withstand.questions.question import Question
from withstand.records import NOT_IN_JSON


@dataclass(frozen=True)
class Estimate:
    """One method's answer to one mission. What does not apply is None.

    ``failure_lower`` and ``failure_upper`` are the limits of the failure probability, which keep their
    precision when the reliability rounds to 1. ``usable`` is false for a value outside [0, 1].
    """

    method: str
    time: float | None
    reliability: float
    failure_probability: float
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    failure_lower: float | None = None
    failure_upper: float | None = None
    monte_carlo_error: float | None = None
    probability_above_target: float | None = None
    usable: bool = True
    note: str = ""

    @classmethod
    def at_log_odds(cls, method: str, time: float | None, log_odds: Value, note: str = "") -> "Estimate":
        return cls(method, time, float(special.expit(log_odds)), float(special.expit(-log_odds)), note=note)

    @classmethod
    def unclipped(cls, method: str, time: float | None, value: Value, complement: Value) -> "Estimate":
        """For an estimator that can leave [0, 1]. Clipping would bias it, so it is kept and marked."""
        usable = bool(value >= 0 and complement >= 0)
        note = "" if usable else "unusable: it lies outside [0, 1], as this estimator can with few failures"
        if usable and 0 in (value, complement):
            note = (
                f"exactly {float(value):g} because there are few failures, not because the outcome is certain"
            )
        return cls(method, time, float(value), float(complement), usable=usable, note=note)

    def between(self, log_odds: tuple[Value, Value], confidence: Confidence, kind: str) -> "Estimate":
        low, high = log_odds
        bounded = replace(
            self, interval=kind, lower=float(special.expit(low)), failure_upper=float(special.expit(-low))
        )
        if not confidence.two_sided:
            return bounded
        return replace(bounded, upper=float(special.expit(high)), failure_lower=float(special.expit(-high)))

    @property
    def approximate(self) -> bool:
        """Whether the interval holds its level only in large samples."""
        return self.interval in LARGE_SAMPLE

    def __float__(self) -> float:
        return self.reliability

    def __format__(self, specification: str) -> str:
        return format(self.reliability, specification) if specification else repr(self)

    def noting(self, note: str) -> "Estimate":
        return replace(self, note="; ".join(filter(None, [self.note, note])))


@dataclass(frozen=True)
class ParameterEstimate:
    """One method's estimate of a parameter, or of a quantity derived from the parameters."""

    method: str
    name: str
    value: float | None
    lower: float | None = None
    upper: float | None = None
    interval: str | None = None
    note: str = ""
    domain: Domain = field(default=REAL, repr=False, metadata=NOT_IN_JSON)
    lower_bound: float | None = None
    """The one-sided bound on a life, if lower bounds were asked for."""
    title: str = field(default="", repr=False, metadata=NOT_IN_JSON)

    @classmethod
    def of(
        cls,
        method: str,
        question: Question,
        value: float,
        limits: tuple[float, float] | None = None,
        kind: str | None = None,
        lower_bound: float | None = None,
        note: str = "",
    ) -> "ParameterEstimate":
        """From values on the question's unbounded axis."""
        estimate, low, high, bound = (
            None if x is None or math.isnan(x) else float(question.domain.from_unbounded(x))
            for x in (value, *(limits or (None, None)), lower_bound)
        )
        return cls(method, question.name, estimate, low, high, kind, note, question.domain, bound)


@dataclass(frozen=True)
class Omission:
    """A method that is not valid here, and why."""

    method: str
    reason: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", for_caller(self.reason))
