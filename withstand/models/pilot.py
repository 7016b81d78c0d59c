"""Rough estimates from one set of data."""

from dataclasses import dataclass

import numpy as np

from withstand.models.parameters import Params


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

    @property
    def constants(self) -> Params:
        return {"reference": self.reference, "log_hazard": self.log_hazard, "log_unit": np.log(self.unit)}


NO_DATA = Pilot()
