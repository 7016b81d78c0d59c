"""The probability plot."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import amount, digits_for, percent
from withstand.models.life import LifeModel
from withstand.models.parameters import MAIN, STRESS
from withstand.numerics.ops import Array, Value, quiet
from withstand.questions import quantities
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT
from withstand.views.plots import scales, style
from withstand.views.plots.fitted import Fitted
from withstand.views.plots.positions import fractions_failed

_B10 = float(special.logit(0.9))
_USUAL_RANGE = special.logit([0.999, 0.01])
"""A fitted line is followed from 0.1% to 99% failed. Only the data take the axis further."""
_REACH = 7.0
"""How far from the data B10 may stretch the axis: as a log, or else in widths of the data."""


@dataclass(frozen=True)
class _Paper:
    """A family's paper. Other families are curves on it."""

    component: LifeModel

    def height(self, log_odds: Value) -> Value:
        """Of a chance of survival."""
        bounded = np.clip(log_odds, -scales.FARTHEST, scales.FARTHEST)
        return self.component.family.standard.score_at_log_odds(bounded)

    def value(self, place: Value) -> Value:
        if self.component.positive:
            place = np.clip(place, -scales.FARTHEST, scales.FARTHEST)
        return self.component.family.support.from_unbounded(place)


@dataclass(frozen=True)
class _B10Life:
    value: float | None
    lower: float | None


@quiet
def probability(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    stress: bool = False,
    label: str | None = None,
) -> Figure:
    """The failures on the family's probability paper, with the parameters and B10.

    Points lie halfway up the steps of the Kaplan-Meier estimate, which allows for censoring; for inspection
    data they are Turnbull's estimate. A fit has a credible band. The comparison of a life test has the bound
    that its answer quotes instead, at its own level.
    """
    fitted, part = Fitted.of(fit), STRESS if stress else MAIN
    problem, level = fitted.problem, validate.probability("level", level)
    if part not in problem.data or problem.parts[part].paired:
        raise Unavailable("a probability plot needs a single-component model and its data")
    ax, component, sample = style.axes(ax), problem.parts[part].as_life(), problem.data[part].as_sample()
    layer = style.Layer.on(ax, label or component.name.title(), _Paper(component))
    paper = next(each.subject for each in (*layer.earlier, layer) if isinstance(each.subject, _Paper))
    before = ax.get_xlim(), ax.get_ylim()
    b10 = _B10Life(None, None) if stress else _b10_life(fitted)
    span = _span(paper, sample, b10)
    if paper.component.positive:
        ax.set_xscale("log")
    points = _draw_points(ax, layer, paper, sample, "values" if stress else "failures")
    lines = _draw_model(ax, layer, paper, fitted, part, paper.value(np.linspace(*span, 60)), level)
    if fitted.comparison and problem.model.one_population:
        lines += _draw_bound(ax, layer, paper, fitted, paper.value(np.linspace(*span, 24)), b10)
    _mark_b10(ax, layer, paper, fitted, b10, paper.value(np.array(span)))

    shown = paper.height(np.array([*points, *np.clip(lines, *sorted(_USUAL_RANGE)), _B10 + 1, _B10 - 0.5]))
    low, high = layer.spanning(scales.padded(shown.min(), shown.max(), 0.06), before[1])
    ax.set(xlim=layer.spanning(tuple(paper.value(np.array(span))), before[0]), ylim=(low, high))
    scales.probability_ticks(ax.yaxis, low, high, lambda x: paper.height(-x), 13, scales.short_percent)
    if paper.component.positive:
        scales.log_value_ticks(ax)
    else:
        scales.value_ticks(ax.xaxis)
    loaded = problem.model.under_stress
    subject = "Stress" if stress else "Strength" if loaded else "Data"
    return style.finished(
        ax,
        f"{subject} on {paper.component.name.title()} paper",
        style.column_label(sample, "time", subject.lower() if loaded else "time"),
        "percent below" if stress else "percent failed",
    )


def _b10_life(fitted: Fitted) -> _B10Life:
    life, table = quantities.life(fitted.problem.model, 10), fitted.comparison
    quote = table.quoter.quote(life) if table and fitted.problem.model.one_population else None
    return _B10Life(
        fitted.median(life) if fitted.has_estimate else None,
        float(life.domain.from_unbounded(quote.bound)) if quote and quote.method != KNOWN else None,
    )


def _span(paper: _Paper, sample: Sample, b10: _B10Life) -> tuple[float, float]:
    """From the first failure to the end of the data, and on to B10 unless that would squash them."""
    places = paper.component.axis(np.append(sample.times[sample.failed], sample.latest))
    places = places[np.isfinite(places)]
    if not places.size:
        raise Unavailable("no unit has run for any time")
    low, high = places.min(), places.max()
    reach = _REACH * (1.0 if paper.component.positive else high - low or abs(high))
    marks = paper.component.axis(np.array([b10.value, b10.lower], float))
    ends = [low, high, *marks[(marks > low - reach) & (marks < high + reach)]]
    return scales.padded(min(ends), max(ends))


def _draw_points(ax: Axes, layer: style.Layer, paper: _Paper, sample: Sample, noun: str) -> list[float]:
    """This and the next two return the log-odds of survival that the axis should show."""
    try:
        times, fractions = fractions_failed(sample)
    except Unavailable as reason:
        style.remark(ax, f"no points: {reason}")
        return []
    if not len(times):
        style.remark(ax, layer.entry("too few inspections for points" if sample.failures else "no failures"))
        return []
    shown = style.thinned(len(times))
    times, log_odds = times[shown], -special.logit(fractions[shown])
    if not any(np.array_equal(line.get_xydata().T, [times, paper.height(log_odds)]) for line in ax.lines):
        name = "failed by each inspection" if sample.found_at_inspection.any() else noun
        ax.plot(times, paper.height(log_odds), "o", color=layer.ink, ms=4, zorder=3, label=layer.entry(name))
    return list(log_odds)


def _draw_model(
    ax: Axes, layer: style.Layer, paper: _Paper, fitted: Fitted, part: str, values: Array, level: float
) -> list[float]:
    if not fitted.has_estimate:
        return []
    log_odds = fitted.problem.parts[part].log_odds(fitted.draws(part), Mission(ONE_UNIT, values))  # type: ignore[arg-type]
    bounded = np.clip(log_odds, -scales.FARTHEST, scales.FARTHEST)
    low, middle, high = np.quantile(bounded, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    label = layer.named(f"{_parameters(fitted, part)} ({fitted.kind('median')})")
    ax.plot(values, paper.height(middle), color=layer.colour, label=label)
    quoted = fitted.comparison and fitted.problem.model.one_population
    if fitted.posterior and fitted.problem.free and not quoted:
        style.draw_band(ax, layer, values, paper.height(low), paper.height(high), level)
    return [middle[0], middle[-1]]


def _draw_bound(
    ax: Axes, layer: style.Layer, paper: _Paper, fitted: Fitted, values: Array, b10: _B10Life
) -> list[float]:
    assert fitted.comparison is not None
    if b10.lower is not None and values[0] < b10.lower < values[-1]:
        values = np.sort(np.append(values, b10.lower))
    bounds = fitted.bounds(Mission(ONE_UNIT), values)
    if np.isnan(bounds).all():
        return []
    label = layer.entry(f"{percent(fitted.comparison.request.level)} one-sided bound")
    ax.plot(values, paper.height(bounds), "--", color=layer.colour, linewidth=1.2, label=label)
    return [np.nanmin(bounds), np.nanmax(bounds)]


def _parameters(fitted: Fitted, part: str) -> str:
    problem = fitted.problem
    distinct, unit = problem.model.distinct(problem.known_params()), problem.data[part].origin.unit
    texts = [each.text for each in problem.parameters if each.part == part and each.text and not each.free]
    for question in quantities.parameters(problem):
        if question.part == part and question.name in distinct:
            name, value = problem.model.owner_of(question.name)[1], fitted.median(question)
            lower = fitted.posterior.answer(question).interval()[0] if fitted.posterior else None
            figure = amount(value, digits=digits_for(value, lower))
            texts.append(f"{name} {figure} {unit * problem.parts[part].is_in_units(name)}".strip())
    return ", ".join(texts)


def _mark_b10(
    ax: Axes, layer: style.Layer, paper: _Paper, fitted: Fitted, b10: _B10Life, span: Array
) -> None:
    if b10.value is None and b10.lower is None:
        return
    digits, unit = digits_for(b10.value, b10.lower), fitted.problem.data[MAIN].origin.unit
    height = paper.height(_B10)
    ax.axhline(height, color=style.GREY, linewidth=0.8, linestyle=":")
    marks = (
        (b10.value, f"B10 = {amount(b10.value, digits=digits)} {unit}", layer.contrast),
        (b10.lower, f"B10 at least {amount(b10.lower, 'down', digits)} {unit}", "white"),
    )
    for value, text, fill in marks:
        if value is None:
            continue
        if span[0] <= value <= span[1]:
            label = layer.entry(text.strip())
            ax.plot(value, height, "D", color=layer.contrast, markerfacecolor=fill, zorder=4, label=label)
        else:
            style.remark(ax, layer.entry(f"{text.strip()}, off the scale"))
