"""Reliability against time."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.observations import Observations
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications, band
from withstand.errors import Unavailable
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.answer.verdict import unit_of, written_bound
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import as_given, percent, probability, requirement
from withstand.models.parameters import MAIN
from withstand.numerics.ops import Array, quiet
from withstand.questions import quantities
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.structure import Structure
from withstand.views.plots import scales, style
from withstand.views.plots.fitted import Fitted

_QUOTED_TIMES = 30
"""Each takes a quadrature, so there are few."""


@quiet
def reliability(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    system: str | None = None,
    level: float = 0.95,
    until: float | None = None,
    label: str | None = None,
) -> Figure:
    """Reliability against time, or a fixed load, over any Kaplan-Meier estimate.

    A fit has its median and a credible band. A comparison has the best estimate and the bound that its
    answer quotes, at its own level, with its missions and target marked.
    """
    fitted = Fitted.of(fit)
    problem, table = fitted.problem, fitted.comparison
    if table and problem.model.under_stress:
        raise Unavailable("this comparison is under a stress, so it has no times. Plot the fit instead")
    component, data = problem.model.main, problem.data.get(MAIN)
    structure = component.structure(system or (table.system if table else None))
    missions = [each for each in table.missions if each.structure == structure] if table else []
    start, end = _span(fitted, [each.time or 0.0 for each in missions], until)
    ax = style.axes(ax)
    layer, before = style.Layer.on(ax, label or fitted.name), ax.get_xlim()
    if table:
        _draw_answer(ax, layer, fitted, structure, start, end, missions)
        _mark_missions(ax, layer, fitted, table, missions)
    elif fitted.posterior:
        times, level = np.linspace(start, end, 120), validate.probability("level", level)
        low, middle, high = band(component, fitted.posterior.params, times, structure, level)
        ax.plot(times, middle, color=layer.colour, label=layer.named("posterior median"))
        style.draw_band(ax, layer, times, low, high, level)
    if data is not None and structure.life_is_observed:
        _draw_kaplan_meier(ax, layer, data, structure, start, end)
    ax.set_xlim(layer.spanning((start, end), before))
    scales.value_ticks(ax.xaxis)
    scales.reliability_ticks(ax.yaxis)
    loaded, subject = problem.model.under_stress, structure.spoken(_names(data))
    return style.finished(
        ax,
        f"Reliability of {subject}" + " against a fixed load" * loaded,
        style.column_label(data, "time", "load" if loaded else "time"),
        "reliability",
    )


@quiet
def prior(
    elicited: Elicited, ax: Axes | None = None, *, level: float = 0.9, label: str | None = None
) -> Figure:
    """The reliability curve that elicited beliefs imply."""
    implied, ax = Implications(elicited.model), style.axes(ax)
    layer = style.Layer.on(ax, label or elicited.model.main.name.title())
    times = np.linspace(0, 3 * implied.time, 120)
    low, middle, high = elicited.curve(times, level)
    ax.plot(times, middle, color=layer.colour, label=layer.named("prior median"))
    style.draw_band(ax, layer, times, low, high, level)
    scales.value_ticks(ax.xaxis)
    scales.reliability_ticks(ax.yaxis)
    return style.finished(ax, "Reliability that the beliefs imply", "time", "reliability")


def _names(data: Observations | None) -> list[str]:
    return [] if data is None else [style.shortened(name) for name in data.names]


def _span(fitted: Fitted, asked: list[float], until: float | None) -> tuple[float, float]:
    """Over the data, but not so far past the missions that they are lost in a corner."""
    problem, data = fitted.problem, fitted.problem.data.get(MAIN)
    ends = [*asked, *([] if until is None else [until]), *([] if data is None else [data.latest])]
    if not ends:
        raise Unavailable("without data, the curve needs until=")
    if problem.model.main.positive:
        end, longest = 1.1 * max(ends), max(asked, default=0.0)
        if longest and until is None:
            end = float(np.clip(end, 1.25 * longest, 2.5 * longest))
        return 0.0, end or 1.0
    if data is not None:
        ends.append(float(data.as_sample().times.min()))
    elif fitted.has_estimate:
        ends += [fitted.median(quantities.life(problem.model, share)) for share in (1, 50)]
    return scales.padded(min(ends), max(ends), 0.15)


def _draw_answer(
    ax: Axes,
    layer: style.Layer,
    fitted: Fitted,
    structure: Structure,
    start: float,
    end: float,
    missions: list[Mission],
) -> None:
    assert fitted.comparison is not None
    problem, mission = fitted.problem, Mission(structure)
    # With no failures the bound may stop where the test did.
    unfailed = [data.latest for data in problem.data.values() if not data.failures and data.latest < end]
    grid = np.linspace(start + 1e-3 * (end - start), end, _QUOTED_TIMES)
    times = np.unique([*grid, *unfailed, *(each.time or 0.0 for each in missions)])
    if fitted.has_estimate:
        best = fitted.best_estimates(mission, times)
        ax.plot(times, best, color=layer.colour, label=layer.named(fitted.kind("mean")))
    bounds = special.expit(fitted.bounds(mission, times))
    if not np.isnan(bounds).all():
        label = layer.entry(f"{percent(fitted.comparison.request.level)} lower bound")
        ax.plot(times, bounds, "--", color=layer.colour, linewidth=1.2, label=label)


def _mark_missions(
    ax: Axes, layer: style.Layer, fitted: Fitted, table: Comparison, missions: list[Mission]
) -> None:
    """All are marked. The legend gives the figures of the longest, as the answer does."""
    answer, unit = table.answer, unit_of(table.problem)
    for mission in missions:
        time, is_answer = mission.time or 0.0, mission.time == answer.time
        ax.axvline(time, color=style.GREY, linewidth=0.8, linestyle=":")
        if fitted.has_estimate:
            figure = probability(answer.reliability, answer.failure_probability)
            label = layer.entry(f"{figure} at {as_given(time, unit)}") if is_answer and figure else None
            best = fitted.best_estimates(mission, np.array([time]))
            ax.plot(time, best, "o", color=layer.colour, zorder=4, label=label)
        quote = table.quoter.quote(Reliability(table.problem.model, mission))
        if quote and quote.method != KNOWN:
            text = f"at least {written_bound(quote, table.target)} at {as_given(time, unit)} ({quote.name})"
            ax.plot(
                time, special.expit(quote.bound), "o", color=layer.colour, markerfacecolor="white", zorder=4,
                label=layer.entry(text) if is_answer else None,
            )  # fmt: skip
    if missions and table.target is not None:
        label = layer.entry(f"target, {requirement(table.target)}")
        ax.axhline(table.target, color=layer.contrast, linewidth=1, label=label)


def _draw_kaplan_meier(
    ax: Axes, layer: style.Layer, data: Observations, structure: Structure, start: float, end: float
) -> None:
    with suppress(Unavailable):  # inspection data have no Kaplan-Meier estimate
        sample = data.lifetimes(structure)
        steps, last = KaplanMeier.of(sample), min(sample.latest, end)
        within: Array = steps.times[steps.times <= last]
        at = np.concatenate([[start], within[style.thinned(len(within))], [last]])
        survival = steps.at(at)[0]
        if not any(np.array_equal(line.get_xydata().T, [at, survival]) for line in ax.lines):
            ax.step(at, survival, where="post", color=layer.ink, lw=0.9, label=layer.entry("Kaplan-Meier"))
