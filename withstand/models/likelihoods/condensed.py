"""The censored likelihood summed over its rows: the same value, at a cost that barely grows with them."""

from dataclasses import dataclass

import numpy as np

from withstand.data.sample import Sample
from withstand.models.families.family import LifeFamily
from withstand.models.families.location_scale import LocationScale
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.parameters import Params
from withstand.numerics.condense import condense, merge
from withstand.numerics.ops import NUMPY, Array, Ops, Value


def log_between(
    family: LifeFamily, params: Params, low: Value, high: Value, ops: Ops, wanted: Value = None
) -> Value:
    """log(S(low) - S(high)). Rows that are not ``wanted`` get a finite value of no meaning."""
    outlasts = family.log_survival(params, low, ops)
    drop = family.log_survival(params, high, ops) - outlasts
    return outlasts + ops.log1mexp(drop if wanted is None else ops.where(wanted, drop, -1.0))


@dataclass(frozen=True)
class Points:
    """Weighted points on the family's axis. For intervals, ``y`` is the end and ``start`` the start."""

    y: Value
    weights: Value
    start: Value = None

    def sum(self, values: Value) -> Value:
        return (self.weights * values).sum(-1)


@dataclass(frozen=True)
class FailuresAndExposure:
    """Under proportional hazards the log hazard is linear in y, and all survival is one exposure."""

    failures: Value
    mean_failure: Value
    exposure: Exposure
    rows_visited = 1

    def total(self, family: LocationScale, params: Params, ops: Ops) -> Value:
        score, jacobian = family.score(params, self.mean_failure, ops), family.support.log_jacobian
        log_hazard = params["log_slope"] + score - jacobian(self.mean_failure, ops)
        hazard = ops.exp(self.exposure.log(ops.exp(params["log_slope"]), params["location"], ops))
        return self.failures * log_hazard - hazard


@dataclass(frozen=True)
class FailuresAndSurvivors:
    """For any family: a few hundred points that give the same sums of smooth functions as all the rows."""

    failures: Points
    survivors: Points

    @property
    def rows_visited(self) -> int:
        return max(len(self.failures.y), len(self.survivors.y), 1)

    def total(self, family: LifeFamily, params: Params, ops: Ops) -> Value:
        wide = _per_row(family, params, ops)
        failed = self.failures.sum(family.log_density(wide, self.failures.y, ops))
        return failed + self.survivors.sum(family.log_survival(wide, self.survivors.y, ops))


@dataclass(frozen=True)
class CondensedSample:
    family: LocationScale
    timed: FailuresAndExposure | FailuresAndSurvivors
    """The failures at known times, and the suspensions."""
    before_first_inspection: Points | None
    between_inspections: Points | None

    @classmethod
    def of(
        cls, family: LocationScale, sample: Sample, slope: float, ages: Exposure | None
    ) -> "CondensedSample":
        """``slope`` is a pilot estimate. ``ages`` is the exposure of the timed rows, if it is at hand."""
        y, low = (family.support.to_unbounded(values) for values in (sample.times, sample.start))
        count, found = sample.count, sample.found_at_inspection
        first, later = found & ~np.isfinite(low), found & np.isfinite(low)
        intervals, weights = merge(low[later] + 1j * y[later], count[later])
        return cls(
            family,
            _timed_rows(family, sample, y, slope, ages),
            Points(*merge(y[first], count[first])) if first.any() else None,
            Points(intervals.imag.copy(), weights, intervals.real.copy()) if later.any() else None,
        )

    @property
    def rows_visited(self) -> int:
        inspected = (self.before_first_inspection, self.between_inspections)
        return max([self.timed.rows_visited, *(len(points.y) for points in inspected if points)])

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        family, total = self.family, self.timed.total(self.family, params, ops)
        if first := self.before_first_inspection:
            total = total + first.sum(family.log_failure(_per_row(family, params, ops), first.y, ops))
        if later := self.between_inspections:
            wide = _per_row(family, params, ops)
            total = total + later.sum(log_between(family, wide, later.start, later.y, ops))
        return total


def _timed_rows(
    family: LocationScale, sample: Sample, y: Array, slope: float, ages: Exposure | None
) -> FailuresAndExposure | FailuresAndSurvivors:
    count, found = sample.count, sample.found_at_inspection
    exact = sample.failed & ~found
    failures = float(count @ exact)
    mean = float(count[exact] @ y[exact] / failures) if failures else 0.0
    if family.standard.proportional_hazards:
        return FailuresAndExposure(failures, mean, ages or Exposure.of(y, count * ~sample.continued * ~found))
    sd = float(np.sqrt(count[exact] @ (y[exact] - mean) ** 2 / max(failures, 1)))
    widest = min(sd, 1 / slope) or 1e-300
    if family.standard.gaussian and failures:  # its log density is quadratic, so two points will do
        failed = Points(mean + sd * np.array([-1.0, 1.0]), np.full(2, failures / 2))
    else:
        failed = Points(*condense(y[exact], count[exact], widest))
    # A failure that a same-age replacement carries on contributes its hazard: density over survival.
    signed = count * (~sample.failed * 1.0 - sample.continued)
    used = (signed != 0) & np.isfinite(y)
    return FailuresAndSurvivors(failed, Points(*condense(y[used], signed[used], widest)))


def _per_row(family: LifeFamily, params: Params, ops: Ops) -> Params:
    return {name: ops.per_row(params[name]) for name in family.coordinates}
