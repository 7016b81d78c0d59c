"""Rough estimates from a censored sample."""

import numpy as np

from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.rows import Rows
from withstand.models.pilot import WATCHED_AT, WATCHED_RATE, Pilot
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import Array


def exposure_of(rows: Rows, until: Array, counted: Array | bool = True) -> Exposure:
    """A same-age replacement takes over from the failure, so that row adds none."""
    sample = rows.sample
    count = sample.count * ~sample.continued * counted
    return Exposure.of(until, count * (until > rows.entry), rows.entry if sample.entered_late else None)


def pilot_of(
    rows: Rows, support: Domain, ages: Exposure, slope: float | None, unbounded: bool | None = None
) -> Pilot:
    """``slope`` is given if it is known, and ``unbounded`` if conditions have a say in it."""
    data, y, survived = rows.sample, rows.y, rows.survived
    failed = np.flatnonzero(data.failed)  # on long columns, several times quicker than a mask
    if unbounded is None:
        unbounded = bool(survived.max() <= y[failed].min(initial=np.inf))
    if slope is None and not unbounded and data.failures:
        slope = ages.weibull_shape(np.average(rows.middle[failed], weights=data.count[failed]))
    if slope is None and support == POSITIVE:
        slope = 1.0
    elif slope is None:
        slope = 1 / (float(np.ptp(y)) or 0.1 * abs(float(y[0])) or 1.0)
    unit = 1 / slope
    if support != POSITIVE and (unbounded or not data.failures or np.ptp(y[failed]) <= 1e-12 * np.ptp(y)):
        # Without a spread among the failures, the gaps to the suspensions say nothing of the scatter.
        unit = max(unit, float(np.abs(y).max()))
    all_late = data.entered_late and bool(rows.watched.any() and np.isfinite(rows.entry[rows.watched]).all())
    # Late units show the hazard rate where they were watched, and not the hazard that has built up by then.
    reference = ages.centre(slope) - all_late / slope
    return Pilot(
        has_data=True,
        failures=float(data.failures),
        timed_failures=float(data.count @ (data.failed & ~data.found_at_inspection)),
        slope=slope,
        reference=reference,
        log_hazard=ages.log_hazard(slope, data.failures) - all_late,
        unbounded_slope=unbounded and data.failures > 0,
        unit=unit,
        any_survival=bool(np.isfinite(survived).any()),
        all_entered_late=all_late,
        extra=_under_watch(rows) if all_late else {},
    )


def _under_watch(rows: Rows) -> dict[str, float]:
    """Where on the axis late units failed, and at what rate."""
    data, watched = rows.sample, rows.watched
    exposure = data.count[watched] @ (rows.middle - rows.entry)[watched]
    weights = data.count * (data.failed if data.failures else watched)
    return {
        WATCHED_AT: float(np.average(rows.middle[watched], weights=weights[watched])),
        WATCHED_RATE: float(max(data.failures, 1) / exposure),
    }
