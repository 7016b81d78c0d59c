"""The probability plot."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import amount, as_given, digits_for, percent
from withstand.models.parameters import MAIN, STRESS
from withstand.numerics.ops import quiet
from withstand.questions import quantities
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import ANY_NEW_UNIT, NEW_LOT, Setting, Which
from withstand.views.plots import conditions, style, tested
from withstand.views.plots.fitted import Fitted
from withstand.views.plots.sheet import Sheet


@quiet
def probability(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    stress: bool = False,
    label: str | None = None,
    **which: Unpack[Which],
) -> Figure:
    """The failures on the family's probability paper, with the parameters and B10.

    Points lie halfway up the steps of the Kaplan-Meier estimate, which allows for censoring and late entry;
    for inspection data they are Turnbull's estimate. A fit has a credible band. The comparison of a life test
    has the bound that its answer quotes instead, at its own level.

    Each test condition has its own points and line, and the band is for the conditions ``at``. That, ``lot``
    and ``without`` are as for ``Fit.reliability``. The paper always counts from new.

    Examples
    --------
    >>> figure = plots.probability(bayes(Weibull(), [8.2, 3.6, 20.4, 0.9]))
    """
    fitted, part = Fitted.of(fit, **which), STRESS if stress else MAIN
    problem, level = fitted.problem, validate.probability("level", level)
    if part not in problem.data or problem.parts[part].paired:
        raise Unavailable("a probability plot needs a single-component model and its data")
    sample, setting = problem.data[part].as_sample(), ANY_NEW_UNIT if stress else fitted.from_new
    if not problem.parts[part].terms:
        return _one_line(fitted, ax, part, sample, setting, level, label)
    if cells := tested.conditions(fitted, tested.of_lot(sample, setting), style.MOST_SERIES):
        return conditions.side_by_side(fitted, ax, sample, cells, level, label)
    # Too many to tell apart. Moving a unit would mix up its modes, so all of those stay in.
    setting = replace(tested.completed(fitted, sample), age=None, without=())
    together = tested.moved(fitted, tested.of_lot(sample, setting), dict(setting.at))
    return _one_line(fitted, ax, part, together, setting, level, label)


def _one_line(
    fitted: Fitted,
    ax: Axes | None,
    part: str,
    sample: Sample,
    setting: Setting,
    level: float,
    label: str | None,
) -> Figure:
    problem, stress = fitted.problem, part == STRESS
    crowded = sample.entered_late or problem.parts[part].composite
    sheet = Sheet.on(style.axes(ax, wide=crowded), fitted, part, label)
    quoted = not stress and fitted.comparison is not None and problem.model.one_population
    b10 = fitted.life(setting, 10) if fitted.has_estimate and not stress else None
    lower = _quoted_b10(fitted, setting) if quoted else None
    sheet.cover(sample, [b10, lower, None if stress else fitted.setting.age])
    _draw_points(sheet, sample, setting)
    if fitted.has_estimate:
        name = sheet.layer.named(_about_the_line(fitted, part))
        band = None if quoted else sheet.layer.entry(f"{percent(level)} credible band")
        sheet.follow(sheet.line(setting, level, band, color=sheet.layer.colour, label=name))
    if quoted:
        _draw_bound(sheet, setting, lower)
    age = None if stress else fitted.setting.age
    sheet.mark_b10(b10, lower, "B10" if age is None else "B10 from new")
    if age is not None:
        text = sheet.layer.entry(f"age asked about, {as_given(age, fitted.unit)}")
        sheet.ax.axvline(age, color=style.GREY, linewidth=1, linestyle="-.", label=text)
    sheet.scale(sample)
    subject = "Stress" if stress else "Strength" if problem.model.under_stress else "Data"
    return style.finished(
        sheet.ax,
        f"{subject} on {sheet.paper.name}" + ("" if stress else fitted.about(setting)),
        style.column_label(sample, "time", subject.lower() if problem.model.under_stress else "time"),
        "percent below" if stress else "percent failed",
        crowded,
    )


def _quoted_b10(fitted: Fitted, setting: Setting) -> float | None:
    assert fitted.comparison is not None
    life = quantities.life(fitted.problem.model, 10, setting)
    quote = fitted.comparison.quoter.quote(life)
    return float(life.domain.from_unbounded(quote.bound)) if quote and quote.method != KNOWN else None


def _draw_points(sheet: Sheet, sample: Sample, setting: Setting) -> None:
    ax, layer, fitted = sheet.ax, sheet.layer, sheet.fitted
    try:
        sample = tested.without_modes(tested.of_lot(sample, setting), setting)
        points, heights = sheet.points(sample, setting)
    except Unavailable as reason:
        style.remark(ax, f"no points: {reason}")
        return
    if not len(heights):
        few = "too few inspections" if sample.found_at_inspection.any() else "too few units under watch"
        style.remark(ax, layer.entry(f"{few} for points" if sample.failures else "no failures"))
        return
    name = "values" if sheet.part == STRESS else "failures"
    name = "failed by each inspection" if sample.found_at_inspection.any() else name
    if fitted.problem.parts[sheet.part].lots is not None and setting.lot in (None, NEW_LOT):
        name += " of all lots"
    if setting.at:
        name += ", moved to these conditions by the fitted law"
    if np.isfinite(points.since):
        name += f", joined to the line at {amount(points.since)}"
    if not any(np.array_equal(line.get_xydata().T, [points.times, heights]) for line in ax.lines):
        ax.plot(points.times, heights, "o", color=layer.ink, ms=4, zorder=3, label=layer.entry(name))
    style.remark_on_unplaced(ax, layer, points.unplaced)


def _draw_bound(sheet: Sheet, setting: Setting, b10_lower: float | None) -> None:
    fitted, layer, values = sheet.fitted, sheet.layer, sheet.values(24)
    assert fitted.comparison is not None
    if b10_lower is not None and values[0] < b10_lower < values[-1]:
        values = np.sort(np.append(values, b10_lower))
    bounds = fitted.bounds(Mission(ONE_UNIT, setting=setting), values)
    if not np.isnan(bounds).all():
        label = layer.entry(f"{percent(fitted.comparison.request.level)} one-sided bound")
        sheet.ax.plot(values, sheet.paper.height(bounds), "--", color=layer.colour, lw=1.2, label=label)
        sheet.follow(bounds)


def _about_the_line(fitted: Fitted, part: str) -> str:
    """A model that is built from others has too many parameters for a legend."""
    problem = fitted.problem
    if problem.parts[part].composite:
        return fitted.kind("median")
    distinct, unit = problem.model.distinct(problem.known_params()), problem.data[part].origin.unit
    texts = [each.text for each in problem.parameters if each.part == part and each.text and not each.free]
    for question in quantities.parameters(problem):
        if question.part == part and question.name in distinct:
            name, value = problem.model.owner_of(question.name)[1], fitted.median(question)
            lower = fitted.posterior.answer(question).interval()[0] if fitted.posterior else None
            figure = amount(value, digits=digits_for(value, lower))
            texts.append(f"{name} {figure} {unit * problem.parts[part].is_in_units(name)}".strip())
    return f"{', '.join(texts)} ({fitted.kind('median')})"
