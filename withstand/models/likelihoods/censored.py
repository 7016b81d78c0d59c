"""The likelihood of a censored sample, for every family.

A failure at a known time gives the density f(t), a suspension the survival S(t), and a failure found at an
inspection S(start) - S(t). A unit that comes under watch at age t, as a late entrant or a same-age
replacement does, gives 1 / S(t).
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from withstand.data.columns import require_lifetimes
from withstand.data.labels import Labels
from withstand.data.sample import Sample
from withstand.models.families.family import LifeFamily, LifeLaw
from withstand.models.laws.shifted import Covariates, shifted
from withstand.models.likelihoods.condensed import CondensedSample, Condenser, log_between
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.likelihood import Condensed, why_improper
from withstand.models.likelihoods.piloting import exposure_of, pilot_of
from withstand.models.likelihoods.repeats import Repeater, each_unit
from withstand.models.likelihoods.rows import Rows
from withstand.models.parameters import Parameter, Params
from withstand.models.pilot import Pilot
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import NUMPY, Array, Ops, Value

Row = dict[str, Value]
"""The columns of a table, by name."""


class SampleLikelihood:
    """What all likelihoods of single units share. Each row has a law, which its covariates settle."""

    label = "Censored"
    rows_are_units = True
    sliceable = True
    notes: tuple[str, ...] = ()
    """What a reader should know of how the data were taken."""
    data: Sample
    part: str
    pilot: Pilot

    @abstractmethod
    def law_of(self, covariates: Covariates) -> LifeLaw: ...

    @abstractmethod
    def of_row(self, params: Params, row: Row, ops: Ops) -> Value: ...

    @abstractmethod
    def as_survivors(self) -> Condensed:
        """The same units as suspensions, whose log-likelihood is minus the hazard that they bore."""

    def as_survivors_of_each_mode(self) -> dict[str | None, Condensed]:
        """One population has a single mode, with no name."""
        return {None: self.as_survivors()}

    @abstractmethod
    def why_improper(self, parameter: Parameter) -> str | None: ...

    @abstractmethod
    def condense_all(self) -> Condensed: ...

    @cached_property
    def condensed(self) -> Condensed:
        return self.condense_all()

    def covariates(self, data: Sample) -> dict[str, Array]:
        return {}

    @cached_property
    def own_covariates(self) -> dict[str, Array]:
        return self.covariates(self.data)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        data = self.data
        optional = {
            "start": data.found_at_inspection.any(),
            "continued": data.continued.any(),
            "entry": data.entered_late,
        }
        return "time", "failed", *(name for name, needed in optional.items() if needed), *self.own_covariates

    def row_of(self, data: Sample) -> Row:
        """``start`` equals ``time`` unless the failure was found at an inspection."""
        start = np.where(data.found_at_inspection, data.start, data.times)
        values = {"time": data.times, "failed": data.failed, "start": start, "continued": data.continued}
        return (
            values
            | {"entry": data.entry}
            | (self.own_covariates if data is self.data else self.covariates(data))
        )

    def table(self, data: Sample) -> Array:
        row = self.row_of(data)
        return np.column_stack([row[name] for name in self.columns]).astype(float)

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        return self.of_row(params, {name: table[..., i] for i, name in enumerate(self.columns)}, ops)

    def repeat(self, params: Params, rng: np.random.Generator) -> Sample:
        return self.repeated(params, rng)

    def repeated(self, params: Params, rng: np.random.Generator, modes: Sequence[str] = ()) -> Sample:
        law, entry = self._each_unit
        lives, codes = law.draw(params, entry, rng)
        return self._repeater.recorded(lives, None if codes is None else Labels(codes, tuple(modes)), rng)

    @cached_property
    def _each_unit(self) -> tuple[LifeLaw, Array]:
        count = self.data.count
        law = self.law_of({name: each_unit(x, count) for name, x in self.own_covariates.items()})
        return law, each_unit(self.data.entry, count)

    @cached_property
    def _repeater(self) -> Repeater:
        return Repeater(self.data, self._each_unit[0].support.lower, self.own_covariates)


class CensoredLikelihood(SampleLikelihood):
    def __init__(self, family: LifeFamily, data: Sample, part: str, known_slope: float | None) -> None:
        self.family, self.data, self.part = family, data, part
        if family.support == POSITIVE:
            require_lifetimes("time", data.times, data.failed, data.origin)
            for name, ages in (("start", data.start), ("the entry age", data.entry)):
                require_lifetimes(
                    name, np.where(np.isfinite(ages), ages, 0), np.zeros(len(data), bool), data.origin
                )
        self.rows = Rows.of(data, family.support)
        self.ages, self.pilot = self.ages_and_pilot(known_slope)

    def ages_and_pilot(self, known_slope: float | None) -> tuple[Exposure, Pilot]:
        ages = exposure_of(self.rows, self.rows.middle)
        return ages, pilot_of(self.rows, self.family.support, ages, known_slope)

    def condense_all(self) -> Condensed:
        return self.condense(self.rows)

    def condense(self, rows: Rows) -> CondensedSample:
        condenser = Condenser(self.family, rows, self.own_covariates, self.pilot.slope)
        return condenser.result(self.ages if rows is self.rows else None)

    def as_survivors(self) -> Condensed:
        data = self.data
        never = np.zeros(len(data), bool)
        kept = data.changed(failed=never, continued=never, start=np.full(len(data), np.nan))
        until = np.where(data.continued, -np.inf, self.rows.y)
        return self.condense(Rows(kept, until, kept.start, self.rows.entry))

    def law_of(self, covariates: Covariates) -> LifeLaw:
        return shifted(self.family, covariates)

    def of_row(self, params: Params, row: Row, ops: Ops) -> Value:
        law, support = self.law_of({name: row[name] for name in self.own_covariates}), self.family.support

        def inside(values: Value) -> tuple[Value, Value]:
            """A branch that is not taken must still be finite, or it would spoil the gradient."""
            above = values > support.lower
            return above, ops.where(above, support.to_unbounded(values, ops), self.pilot.reference)

        ran, y = inside(row["time"])
        survival = law.log_survival(params, y, ops)
        value = ops.where(row["failed"] > 0, law.log_density(params, y, ops), survival)
        if "continued" in row:
            value = ops.where(row["continued"] > 0, value - survival, value)
        if "start" in row:
            seen_working, low = inside(row["start"])
            found = row["start"] < row["time"]
            between = log_between(law, params, low, y, ops, found & seen_working)
            value = ops.where(found, ops.where(seen_working, between, law.log_failure(params, y, ops)), value)
        if "entry" in row:
            late, entry = inside(row["entry"])
            value = ops.where(late, value - law.log_survival(params, entry, ops), value)
        return ops.where(ran, value, 0.0)

    def why_improper(self, parameter: Parameter) -> str | None:
        return why_improper(parameter, self.pilot, self.pilot.failures)
