"""The records in a comparison."""

import math
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from scipy import special

from withstand.estimators.intervals import Confidence
from withstand.numerics.domains import REAL, Domain
from withstand.numerics.ops import Value
from withstand.systems.mission import Mission

JSON_FORMAT = 1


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
    def at_log_odds(cls, method: str, mission: Mission, log_odds: Value, note: str = "") -> "Estimate":
        return cls(
            method, mission.time, float(special.expit(log_odds)), float(special.expit(-log_odds)), note=note
        )

    @classmethod
    def unclipped(cls, method: str, mission: Mission, value: Value, complement: Value) -> "Estimate":
        """For an estimator that can leave [0, 1]. Clipping would bias it, so it is kept and marked."""
        usable = bool(value >= 0 and complement >= 0)
        note = "" if usable else "unusable: it lies outside [0, 1], as this estimator can with few failures"
        if usable and 0 in (value, complement):
            note = f"exactly {value:g} because there are few failures, not because the outcome is certain"
        return cls(method, mission.time, float(value), float(complement), usable=usable, note=note)

    def between(self, log_odds: tuple[Value, Value], confidence: Confidence, kind: str) -> "Estimate":
        low, high = log_odds
        bounded = replace(
            self, interval=kind, lower=float(special.expit(low)), failure_upper=float(special.expit(-low))
        )
        if not confidence.two_sided:
            return bounded
        return replace(bounded, upper=float(special.expit(high)), failure_lower=float(special.expit(-high)))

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
    domain: Domain = field(default=REAL, repr=False, metadata={"json": False})


@dataclass(frozen=True)
class Omission:
    """A method that is not valid here, and why."""

    method: str
    reason: str


def strict_json(value: Any) -> Any:
    """Plain values, with null in place of infinity and NaN."""
    if is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in fields(value) if f.metadata.get("json", True)}
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
