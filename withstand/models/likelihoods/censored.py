"""The likelihood of a censored sample, for every family.

A failure at a known time gives the density f(t), a suspension the survival S(t), and a failure found at an
inspection S(start) - S(t). A unit that carries on from age t, as a same-age replacement does, gives 1 / S(t).
"""

from functools import cached_property

import numpy as np

from withstand.data.columns import require_lifetimes
from withstand.data.sample import Sample
from withstand.models.families.location_scale import LocationScale
from withstand.models.likelihoods.condensed import CondensedSample, log_between
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.likelihood import why_improper
from withstand.models.likelihoods.repeats import Watch, watch_of
from withstand.models.parameters import Parameter, Params
from withstand.models.pilot import Pilot
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Array, Ops, Value


class CensoredLikelihood:
    label = "Censored"
    rows_are_units = True
    sliceable = True

    def __init__(self, family: LocationScale, data: Sample, part: str, known_slope: float | None) -> None:
        self.family, self.data, self.part = family, data, part
        if family.support == POSITIVE:
            require_lifetimes("time", data.times, data.failed, data.origin)
            starts = np.where(np.isfinite(data.start), data.start, 0)
            require_lifetimes("start", starts, np.zeros(len(data), bool), data.origin)
        y, low = (family.support.to_unbounded(values) for values in (data.times, data.start))
        found = data.found_at_inspection
        # For pilot estimates only, a failure found at an inspection is put in the middle of its interval.
        middle = np.where(found & np.isfinite(low), (low + y) / 2, y)
        self.ages = Exposure.of(middle, data.count * ~data.continued)
        self.pilot = self._pilot(middle, y, np.where(found, low, y), known_slope)
        self.condensed = CondensedSample.of(
            family, data, self.pilot.slope, None if found.any() else self.ages
        )

    def _pilot(self, middle: Array, y: Array, survived: Array, slope: float | None) -> Pilot:
        data, ages = self.data, self.ages
        unbounded = bool(survived.max() <= y[data.failed].min(initial=np.inf))
        if slope is None and not unbounded:
            slope = ages.weibull_shape(np.average(middle[data.failed], weights=data.count[data.failed]))
        if slope is None and self.family.support == POSITIVE:
            slope = 1.0
        elif slope is None:
            slope = 1 / (float(np.ptp(y)) or 0.1 * abs(float(y[0])) or 1.0)
        unit = 1 / slope
        if self.family.support != POSITIVE and (unbounded or np.ptp(y[data.failed]) == 0):
            # Without a spread among the failures, the gaps to the suspensions say nothing of the scatter.
            unit = max(unit, float(np.abs(y).max()))
        return Pilot(
            has_data=True,
            failures=float(data.failures),
            timed_failures=float(data.count @ (data.failed & ~data.found_at_inspection)),
            slope=slope,
            reference=ages.centre(slope),
            log_hazard=ages.log_hazard(slope, data.failures),
            unbounded_slope=unbounded and data.failures > 0,
            unit=unit,
            any_survival=bool(np.isfinite(survived).any()),
        )

    @cached_property
    def columns(self) -> tuple[str, ...]:
        optional = {"start": self.data.found_at_inspection.any(), "continued": self.data.continued.any()}
        return "time", "failed", *(name for name, needed in optional.items() if needed)

    def table(self, data: Sample) -> Array:
        """``start`` equals ``time`` unless the failure was found at an inspection."""
        start = np.where(data.found_at_inspection, data.start, data.times)
        values = {"time": data.times, "failed": data.failed, "start": start, "continued": data.continued}
        return np.column_stack([values[name] for name in self.columns]).astype(float)

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        family, row = self.family, {name: table[..., i] for i, name in enumerate(self.columns)}

        def inside(values: Value) -> tuple[Value, Value]:
            """A branch that is not taken must still be finite, or it would spoil the gradient."""
            above = values > family.support.lower
            return above, ops.where(above, family.support.to_unbounded(values, ops), self.pilot.reference)

        ran, y = inside(row["time"])
        survival = family.log_survival(params, y, ops)
        value = ops.where(row["failed"] > 0, family.log_density(params, y, ops), survival)
        if "continued" in row:
            value = ops.where(row["continued"] > 0, value - survival, value)
        if "start" in row:
            seen_working, low = inside(row["start"])
            found = row["start"] < row["time"]
            between = log_between(family, params, low, y, ops, found & seen_working)
            value = ops.where(
                found, ops.where(seen_working, between, family.log_failure(params, y, ops)), value
            )
        return ops.where(ran, value, 0.0)

    def repeat(self, params: Params, rng: np.random.Generator) -> Sample:
        lives = self.family.quantile(params, rng.exponential(size=self.data.units))
        return self._watch(self.family.support.from_unbounded(lives), rng)

    @cached_property
    def _watch(self) -> Watch:
        return watch_of(self.data, self.family.support.lower)

    def why_improper(self, parameter: Parameter) -> str | None:
        return why_improper(parameter, self.pilot, self.pilot.failures)
