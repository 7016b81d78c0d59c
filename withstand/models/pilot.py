"""Rough estimates from one set of data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from withstand.models.parameters import Params, qualified, within

WATCHED_AT, WATCHED_RATE = "watched_at", "watched_rate"
"""Extra constants, for data in which no unit was watched from new."""


@dataclass(frozen=True)
class Pilot:
    """What the data can and cannot settle, and the estimates that start searches and scale default priors."""

    has_data: bool = False
    failures: float = 0.0
    timed_failures: float = 0.0
    """Those whose time is known exactly."""
    slope: float = 1.0
    reference: float = 0.0
    """The point on the time axis where the data pin the level down most independently of the slope."""
    log_hazard: float = 0.0
    """The log cumulative hazard there."""
    unbounded_slope: bool = False
    """Whether the likelihood keeps rising with the slope."""
    any_survival: bool = False
    unit: float = 1.0
    """What the default prior measures a spread in, where values may be negative."""
    all_entered_late: bool = False
    coefficients: int = 1
    """How many numbers settle the location: its level, and each unknown slope on a condition."""
    extra: Mapping[str, float] = field(default_factory=dict)
    """Constants that only some models need, such as where the conditions are centred."""
    scopes: Mapping[str, "Pilot"] = field(default_factory=dict)
    """Each failure mode's own."""

    @property
    def constants(self) -> Params:
        constants = {
            "reference": self.reference,
            "log_hazard": self.log_hazard,
            "log_unit": np.log(self.unit),
        }
        for scope, pilot in self.scopes.items():
            constants |= within(scope, pilot.constants)
        return constants | dict(self.extra)

    def units(self, owner: str) -> dict[str, float]:
        return {owner: self.unit} | {
            qualified(owner, scope): each.unit for scope, each in self.scopes.items()
        }

    def with_units(self, units: Mapping[str, float], owner: str) -> "Pilot":
        scopes = {
            scope: each.with_units(units, qualified(owner, scope)) for scope, each in self.scopes.items()
        }
        return replace(self, unit=units.get(owner, self.unit), scopes=scopes)


NO_DATA = Pilot()
