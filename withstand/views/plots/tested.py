"""Which of the tested units may be set beside a fitted curve."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from withstand.data.labels import BLANK, Labels
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.models.conditions import Group
from withstand.models.families.family import LifeLaw
from withstand.models.laws.shifted import LOT
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.likelihoods.modes import for_one_mode
from withstand.models.likelihoods.rows import Cells
from withstand.models.parameters import MAIN
from withstand.numerics.ops import Array
from withstand.systems.setting import NEW_LOT, Setting
from withstand.views.plots.fitted import Fitted

Conditions = dict[str, float | str]


def column(fitted: Fitted, sample: Sample, name: str) -> Array:
    """A condition's numbers or, for a group, each row's place among the levels."""
    term, values = fitted.model.terms[name], sample.conditions[name]
    if not isinstance(term, Group):
        return np.asarray(values).astype(float)
    labels = Labels.of(values)
    return np.array([term.levels.index(term.checked(name, each)) for each in labels.names])[labels.codes]


def _value(fitted: Fitted, name: str, entry: float) -> float | str:
    term = fitted.model.terms[name]
    return term.levels[int(entry)] if isinstance(term, Group) else float(entry)


def conditions(fitted: Fitted, sample: Sample, most: int) -> list[Conditions] | None:
    """Each combination that was tested, in order; or None if there are more than ``most``."""
    columns = {name: column(fitted, sample, name) for name in fitted.model.terms}
    rows = Cells.of(columns.values(), len(sample)).first_rows
    if len(rows) > most:
        return None
    return [{name: _value(fitted, name, values[row]) for name, values in columns.items()} for row in rows]


def completed(fitted: Fitted, sample: Sample | None) -> Setting:
    """The setting, with the middle tested value for each condition that it leaves out."""
    given = dict(fitted.setting.at)
    for name in fitted.model.terms if sample is not None else ():
        if sample is not None and name not in given:
            given[name] = _value(fitted, name, np.quantile(column(fitted, sample, name), 0.5, method="lower"))
    return replace(fitted.setting, at=tuple(given.items()))


def of_lot(sample: Sample, setting: Setting) -> Sample:
    """All the lots together stand for an unknown lot, or a new one."""
    if setting.lot in (None, NEW_LOT) or sample.lot is None:
        return sample
    return sample.taking(np.flatnonzero(sample.lot.codes == sample.lot.names.index(setting.lot)))


def units(fitted: Fitted, sample: Sample, setting: Setting) -> Sample:
    """Those of the setting's lot and conditions. A failure by a removed mode counts as a suspension."""
    sample = of_lot(sample, setting)
    rows = np.ones(len(sample), bool)
    for name, wanted in setting.at:
        term = fitted.model.terms[name]
        entry = term.levels.index(str(wanted)) if isinstance(term, Group) else wanted
        rows &= column(fitted, sample, name) == entry
    if not rows.any():
        raise Unavailable("no unit was tested at these conditions")
    return without_modes(sample if rows.all() else sample.taking(np.flatnonzero(rows)), setting)


def without_modes(sample: Sample, setting: Setting) -> Sample:
    if not setting.without or sample.mode is None:
        return sample
    if np.any(sample.failed & ((sample.mode.codes == BLANK) | sample.found_at_inspection)):
        raise Unavailable("to tell modes apart, every failure needs its mode and its exact time")
    return for_one_mode(sample, sample.failed & ~np.isin(np.asarray(sample.mode), setting.without))


def moved(fitted: Fitted, sample: Sample, to: Mapping[str, float | str]) -> Sample:
    """Each age becomes that at which the same share would have failed at other conditions, by the fit."""
    likelihood = fitted.problem.likelihood_of[MAIN]
    assert isinstance(likelihood, SampleLikelihood)
    if not fitted.has_estimate:
        raise Unavailable("there is no fitted law by which to bring the test conditions together")
    there = {
        name: Labels(np.zeros(len(sample)), (value,))
        if isinstance(value, str)
        else np.full(len(sample), value)
        for name, value in to.items()
    }
    known = replace(sample.circumstances, conditions={**sample.conditions, **there})

    def law(units: Sample) -> LifeLaw:
        """A lot moves a life by as much at one condition as at another, so it drops out."""
        return likelihood.law_of({name: x for name, x in likelihood.covariates(units).items() if name != LOT})

    old, new, params = law(sample), law(sample.changed(known)), fitted.typical(MAIN)

    def equivalent(ages: Array) -> Array:
        inside = ages > old.support.lower
        hazard = np.clip(old.hazard(params, np.where(inside, ages, sample.latest)), 1e-300, 1e300)
        return np.where(inside, new.support.from_unbounded(new.quantile(params, hazard)), ages)

    known = replace(known, entry=equivalent(sample.entry) if sample.entered_late else None)
    start = equivalent(sample.start) if sample.found_at_inspection.any() else sample.start
    return sample.changed(known, times=equivalent(sample.times), start=start)
