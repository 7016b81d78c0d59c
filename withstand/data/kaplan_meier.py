"""The product-limit estimate of survival."""

from dataclasses import dataclass

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.numerics.ops import Array, Value

_ENOUGH_AT_RISK = 10


@dataclass(frozen=True)
class KaplanMeier:
    """Survival just after each failure time, and Greenwood's variance of its log.

    Both are for units that have reached the age ``since``.
    """

    times: Array
    survival: Array
    log_variance: Array
    since: float = -np.inf

    @classmethod
    def of(cls, sample: Sample, since: float | None = None) -> "KaplanMeier":
        """With late entry, it starts by default where enough units are under watch."""
        if sample.found_at_inspection.any():
            raise Unavailable("the failures found at inspections have no exact times")
        if sample.replacement is not None and not sample.replacement.ages_known:
            raise Unavailable("without positions the ages of the replacements are not known")
        since = well_watched_from(sample) if since is None else since
        times, index = np.unique(sample.times, return_inverse=True)
        events = np.bincount(index, sample.count * sample.failed)
        times, events = (each[(events > 0) & (times > since)] for each in (times, events))
        units = np.maximum(at_risk(sample, times), events)
        with np.errstate(divide="ignore"):
            return cls(
                times, np.cumprod(1 - events / units), np.cumsum(events / units / (units - events)), since
            )

    def at(self, time: Value) -> tuple[Value, Value]:
        passed = np.searchsorted(self.times, time, side="right")
        return np.append(1.0, self.survival)[passed], np.append(0.0, self.log_variance)[passed]

    @property
    def midpoints(self) -> Array:
        """The fraction failed halfway up each step, which is where a probability plot puts the point."""
        return np.asarray(1 - (np.append(1.0, self.survival)[:-1] + self.survival) / 2)


def at_risk(sample: Sample, ages: Array) -> Array:
    """How many units were under watch just before each age."""
    count = sample.count * ~sample.continued

    def before(values: Array) -> Array:
        order = np.argsort(values)
        return np.append(0.0, np.cumsum(count[order]))[np.searchsorted(values[order], ages)]

    return np.asarray((before(sample.entry) if sample.entered_late else count.sum()) - before(sample.times))


def well_watched_from(sample: Sample) -> float:
    """Before this age so few units were watched that one failure could take the whole curve to 0."""
    if not sample.entered_late:
        return -np.inf
    entries = np.unique(sample.entry)
    watched = at_risk(sample, np.nextafter(entries, np.inf))
    return float(entries[np.argmax(watched >= min(_ENOUGH_AT_RISK, watched.max() / 3))])


def first_unwatched(sample: Sample, since: float, until: float) -> float | None:
    """The first age in this stretch after which no unit was under watch, if there is one."""
    ages = np.append(since, np.unique(sample.times[(sample.times > since) & (sample.times < until)]))
    empty = at_risk(sample, np.nextafter(ages, np.inf)) == 0
    return float(ages[empty.argmax()]) if empty.any() else None
