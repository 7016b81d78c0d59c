"""The product-limit estimate of survival."""

from dataclasses import dataclass

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.numerics.ops import Array, Value


@dataclass(frozen=True)
class KaplanMeier:
    """Survival just after each failure time, and Greenwood's variance of its log."""

    times: Array
    survival: Array
    log_variance: Array

    @classmethod
    def of(cls, sample: Sample) -> "KaplanMeier":
        if sample.found_at_inspection.any():
            raise Unavailable("the failures found at inspections have no exact times")
        if sample.replacement is not None and not sample.replacement.ages_known:
            raise Unavailable("without positions the ages of the replacements are not known")
        times, index = np.unique(sample.times, return_inverse=True)
        events = np.bincount(index, sample.count * sample.failed)
        leaving = np.bincount(index, sample.count * ~sample.continued)
        at_risk = np.maximum(np.cumsum(leaving[::-1])[::-1], events)
        times, at_risk, events = times[events > 0], at_risk[events > 0], events[events > 0]
        with np.errstate(divide="ignore"):
            return cls(
                times, np.cumprod(1 - events / at_risk), np.cumsum(events / at_risk / (at_risk - events))
            )

    def at(self, time: Value) -> tuple[Value, Value]:
        passed = np.searchsorted(self.times, time, side="right")
        return np.append(1.0, self.survival)[passed], np.append(0.0, self.log_variance)[passed]

    @property
    def midpoints(self) -> Array:
        """The fraction failed halfway up each step, which is where a probability plot puts the point."""
        return np.asarray(1 - (np.append(1.0, self.survival)[:-1] + self.survival) / 2)
