"""Reliability against time."""

from contextlib import suppress
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.answer.sentences import unit_of, written_bound
from withstand.estimators.answer.wording import from_age
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import amount, as_given, percent, probability, requirement
from withstand.models.parameters import MAIN
from withstand.numerics.domains import POSITIVE
from withstand.numerics.ops import Array, quiet
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.setting import NEW_LOT, Which
from withstand.systems.structure import Structure
from withstand.views.plots import positions, scales, style, tested
from withstand.views.plots.fitted import Fitted
from withstand.views.plots.system import Answered, against_time

_QUOTED_TIMES = 30
"""Each takes a quadrature, so there are few."""


@quiet
def reliability(
    fit: Posterior | Comparison | Answered,
    ax: Axes | None = None,
    *,
    system: str | None = None,
    level: float = 0.95,
    until: float | None = None,
    label: str | None = None,
    **which: Unpack[Which],
) -> Figure:
    """Reliability against time, or a fixed load, over any Kaplan-Meier estimate.

    A fit has its median and a credible band. A comparison has the best estimate and the bound that its
    answer quotes, at its own level, with its missions and target marked.

    ``age``, ``at``, ``lot`` and ``without`` are as for ``Fit.reliability``. Kaplan-Meier's estimate is from
    only the units of those conditions and that lot.

    Examples
    --------
    >>> figure = plots.reliability(bayes(Weibull(), [8.2, 3.6, 20.4, 0.9]), system="1-of-2")
    """
    if isinstance(fit, Answered):
        if system is not None or which:
            raise WithstandError(
                "A diagram says which system and units are meant. Leave those arguments out."
            )
        return against_time(fit, ax, level, until, label)
    fitted = Fitted.of(fit, **which)
    problem, table = fitted.problem, fitted.comparison
    if table and problem.model.under_stress:
        raise Unavailable("this comparison is under a stress, so it has no times. Plot the fit instead")
    fitted.require_conditions()
    setting, data = fitted.setting, problem.data.get(MAIN)
    structure = fitted.model.structure(system or (table.system if table else None))
    missions = [
        m for m in (table.missions if table else ()) if (m.structure, m.setting) == (structure, setting)
    ]
    start, end = _span(fitted, [each.time or 0.0 for each in missions], until)
    ax = style.axes(ax)
    layer, before = style.Layer.on(ax, label or fitted.name), ax.get_xlim()
    if table:
        _draw_answer(ax, layer, fitted, structure, start, end, missions)
        _mark_missions(ax, layer, fitted, table, missions)
    elif fitted.posterior:
        times, level = (
            np.linspace(start, end, 2 * fitted.resolution(setting)),
            validate.probability("level", level),
        )
        low, middle, high = special.expit(fitted.curve(setting, times, level, structure))
        ax.plot(times, middle, color=layer.colour, label=layer.named("posterior median"))
        style.draw_band(ax, layer, times, low, high, level)
    if data is not None and structure.life_is_observed:
        _draw_data(ax, layer, fitted, data.lifetimes(structure), start, end)
    if fitted.sample is not None:
        style.mark_unwatched(ax, layer, start, min(fitted.sample.entry.min() - (setting.age or 0.0), end))
    ax.set_xlim(layer.spanning((start, end), before))
    scales.value_ticks(ax.xaxis)
    scales.reliability_ticks(ax.yaxis)
    loaded, subject = problem.model.under_stress, structure.spoken(_names(data))
    subject += " against a fixed load" * loaded + from_age(setting, fitted.unit) + fitted.about(setting)
    x_label = style.column_label(data, "time", "load" if loaded else "time")
    return style.finished(
        ax, f"Reliability of {subject}", "further " * (setting.age is not None) + x_label, "reliability"
    )


@quiet
def prior(
    elicited: Elicited, ax: Axes | None = None, *, level: float = 0.9, label: str | None = None
) -> Figure:
    """The reliability curve that elicited beliefs imply.

    Examples
    --------
    >>> beliefs = [priors.Belief("b-life", 1000, 3000), priors.Belief("shape", 1.5, 3)]
    >>> figure = plots.prior(elicit(Weibull(), beliefs))
    """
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
    setting, data = fitted.setting, fitted.problem.data.get(MAIN)
    if fitted.sample is not None and fitted.model.terms:
        try:
            data = tested.units(fitted, fitted.sample, setting)
        except Unavailable:  # how long the test ran says nothing of life at other conditions
            data = None
    if data is not None and setting.age is not None and data.latest <= setting.age:
        data = None
    ends = [*asked, *([] if until is None else [until])]
    if data is not None:
        ends.append(data.latest - (setting.age or 0.0))
    elif not ends and fitted.sample is not None and fitted.has_estimate:
        ends.append(fitted.life(setting, 80))
    if not ends:
        raise Unavailable("without data, the curve needs until=")
    if fitted.model.law(setting).support == POSITIVE:
        end, longest = 1.1 * max(ends), max(asked, default=0.0)
        if longest and until is None:
            end = float(np.clip(end, 1.25 * longest, 2.5 * longest))
        return 0.0, end or 1.0
    if data is not None:
        ends.append(float(data.as_sample().times.min()))
    elif fitted.has_estimate:
        ends += [fitted.life(setting, share) for share in (1, 50)]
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
    problem, mission = fitted.problem, Mission(structure, setting=fitted.setting)
    # With no failures the bound may stop where the test did.
    unfailed = [data.latest for data in problem.data.values() if not data.failures and data.latest < end]
    grid = np.linspace(
        start + 1e-3 * (end - start), end, min(_QUOTED_TIMES, fitted.resolution(fitted.setting) // 2)
    )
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


def _draw_data(
    ax: Axes, layer: style.Layer, fitted: Fitted, sample: Sample, start: float, end: float
) -> None:
    setting, age = fitted.setting, fitted.setting.age or 0.0
    try:
        sample = tested.units(fitted, sample, setting)
    except Unavailable as reason:
        style.remark(ax, layer.entry(f"no Kaplan-Meier: {reason}"))
        return
    name = "Kaplan-Meier" + " of all lots" * (
        fitted.model.lots is not None and setting.lot in (None, NEW_LOT)
    )
    with suppress(Unavailable):  # the probability plot says why some data have no estimate of their own
        if sample.found_at_inspection.any() and setting.age is None:
            points, name = positions.points(sample), layer.entry("surviving each inspection")
            seen = (start <= points.times) & (points.times <= end)
            ax.plot(points.times[seen], 1 - points.fractions[seen], "o", color=layer.ink, ms=3, label=name)
            return
        steps, last = positions.watched_steps(sample, setting.age)
        first, last, height = max(start, steps.since - age), min(last - age, end), 1.0
        if first >= last:
            return
        if steps.since > (-np.inf if setting.age is None else age):
            height = fitted.surviving(setting, steps.since - age)
            name += f", joined to the fit at {amount(steps.since - age)}"
        within: Array = steps.times[steps.times - age <= last]
        ages = np.concatenate([[first + age], within[style.thinned(len(within))], [last + age]])
        drawn = [ages - age, height * steps.at(ages)[0]]
        if not any(np.array_equal(line.get_xydata().T, drawn) for line in ax.lines):
            ax.step(*drawn, where="post", color=layer.ink, lw=0.9, label=layer.entry(name))
