"""Plots of answers: by method, by system, and before and after the data."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer.sentences import subject_of, unit_of
from withstand.estimators.answer.wording import from_age, which_units
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import SAMPLED, Posterior
from withstand.estimators.registry import ESTIMATORS
from withstand.estimators.results import Estimate
from withstand.figures import as_given, percent, probability, requirement
from withstand.models.lots import NEW_LOT_EFFECT
from withstand.numerics.ops import quiet
from withstand.questions.reliability import Reliability
from withstand.systems.setting import NEW_LOT, Which
from withstand.views.plots import scales, style
from withstand.views.plots.scales import FARTHEST
from withstand.views.plots.style import INK

LARGEST_SYSTEM = 12
_BAYESIAN = (SAMPLED, "bayes", "default-prior", "conservative")
_LOG_ODDS_LABEL = "reliability (log-odds scale)"
_REACH = 9.0
"""How far an axis follows one method, or a prior, away from the rest, in log-odds."""


@quiet
def estimates(comparison: Comparison, ax: Axes | None = None, *, label: str | None = None) -> Figure:
    """Every method's estimate and interval. A triangle at an edge stands for a value beyond it.

    Examples
    --------
    >>> figure = plots.estimates(compare(Exponential(), [8.2, 3.6, 20.4, 0.9], time=2))
    """
    rows = comparison.estimates
    if not rows:
        raise Unavailable("there are no estimates of reliability to plot")
    ax = style.axes(ax, 1.4 + 0.38 * len(rows))
    layer = style.Layer.on(ax, label or comparison.problem.model.main.name.title())
    names = [text.get_text() for text in ax.get_yticklabels()] if layer.earlier else []
    places = np.array([_log_odds(row) for row in rows])
    marks = [special.logit(comparison.target)] if comparison.target else []
    for time in {row.time for row in rows}:
        own = places[[row.time == time for row in rows]]
        if (own := own[np.isfinite(own)]).size:
            marks += list(own[np.abs(own - np.quantile(own, 0.5, method="lower")) <= _REACH])
    limits = scales.padded(min(marks, default=0), max(marks, default=0))
    low, high = layer.spanning(limits, ax.get_xlim())
    for y, (row, (lower, value, upper)) in enumerate(zip(rows, places, strict=True), start=len(names)):
        colour = layer.colour if row.method in _BAYESIAN else layer.ink
        ends = np.clip([lower, np.nan_to_num(upper, nan=np.inf)], -FARTHEST, FARTHEST)
        ax.plot(ends, [y, y], color=colour, linewidth=2)
        if not (row.method in ESTIMATORS and ESTIMATORS[row.method].gives_only_a_bound):
            marker = "<" if value < low else ">" if value > high else "o"
            ax.plot(np.clip(value, low, high), y, marker, color=colour, clip_on=False)
    ax.plot([], [], color=layer.colour, linewidth=2, label=layer.name)
    if comparison.target:
        text = layer.entry(f"target, {requirement(comparison.target)}")
        ax.axvline(special.logit(comparison.target), color=layer.contrast, linestyle="--", label=text)
    several = len({row.time for row in rows}) > 1
    names += [
        row.method + f" at {as_given(row.time or 0)}" * several + " (unusable)" * (not row.usable)
        for row in rows
    ]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(low, high), ylim=(len(names) - 0.4, -0.6))
    scales.probability_ticks(ax.xaxis, low, high, most=6)
    kind = "intervals" if comparison.confidence.two_sided else "lower bounds"
    problem, setting = comparison.problem, comparison.request.setting
    units = from_age(setting, unit_of(problem)) + which_units(problem, setting)
    return style.finished(
        ax, f"Estimates and {percent(comparison.confidence.level)} {kind}{units}", _LOG_ODDS_LABEL
    )


def _log_odds(row: Estimate) -> list[float]:
    """Of the lower limit, the estimate and the upper limit."""
    chances = np.array([row.lower, row.reliability, row.upper], float)
    complements = np.array([row.failure_upper, row.failure_probability, row.failure_lower], float)
    return list(np.log(np.maximum(chances, 0)) - np.log(np.maximum(complements, 0)))


@quiet
def prior_posterior(
    fit: Posterior,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    system: str | None = None,
    positive_stress_only: bool = False,
    label: str | None = None,
    **which: Unpack[Which],
) -> Figure:
    """The reliability before and after the data. The legend says so if the prior is improper.

    Examples
    --------
    >>> posterior = bayes(Exponential(priors.Gamma(2, 20)), [8.2, 3.6, 20.4, 0.9])
    >>> figure = plots.prior_posterior(posterior, time=2)
    """
    mission = fit.model.mission(time, system, positive_stress_only=positive_stress_only, **which)
    ax = style.axes(ax)
    layer = style.Layer.on(ax, label or fit.model.main.name.title())
    after = np.clip(fit.drawn(Reliability(fit.model, mission)).values.ravel(), -FARTHEST, FARTHEST)
    low, high = scales.bulk(after, 0.005)
    curves = [(after, layer.named("posterior"), layer.colour, True)]
    try:
        rng = np.random.default_rng(0)
        draws = fit.problem.prior_draws(4_000, rng)
        if (lot := mission.setting.lot) is not None:  # before the test, every lot is a new one
            draws[NEW_LOT_EFFECT] = np.exp(draws["log_lot_sd"]) * rng.normal(size=4_000)
        unseen = replace(mission, setting=replace(mission.setting, lot=None if lot is None else NEW_LOT))
        before = np.clip(fit.model.log_odds(draws, unseen), -FARTHEST, FARTHEST)
        curves.append((before, layer.entry("prior"), layer.contrast, False))
        ends = np.clip(scales.bulk(before, 0.02), low - _REACH, high + _REACH)
        low, high = min(low, ends[0]), max(high, ends[1])
    except Unavailable:
        style.remark(ax, layer.entry("prior: improper, not drawn"))
    low, high = layer.spanning(scales.padded(low, high), ax.get_xlim())
    for values, name, colour, filled in curves:
        start, end = np.clip(scales.padded(*scales.bulk(np.ravel(values), 0.001)), low, high)
        if start == end:
            style.remark(ax, f"{name}: off the scale")
            continue
        counts, edges = np.histogram(values, 40, (start, end))
        density = counts / np.size(values) / np.diff(edges)
        alpha, width = (0.45, 0) if filled else (1, 1.5)
        ax.stairs(density, edges, fill=filled, alpha=alpha, linewidth=width, color=colour, label=name)
    ax.set(xlim=(low, high), yticks=[])
    scales.probability_ticks(ax.xaxis, low, high, most=6)
    title = f"Prior and posterior {subject_of(fit.problem, mission)}"
    return style.finished(ax, title, _LOG_ODDS_LABEL, "density")


@quiet
def systems(
    fit: Posterior,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    largest: int = 6,
    **which: Unpack[Which],
) -> Figure:
    """The posterior mean reliability of every s-of-k system up to k = ``largest``.

    Examples
    --------
    >>> figure = plots.systems(bayes(Exponential(), [8.2, 3.6, 20.4, 0.9]), time=2, largest=3)
    """
    if fit.model.main.paired:
        raise WithstandError("s-of-k systems need a single-component model, not pairs.")
    ax, sizes = style.axes(ax), range(1, validate.whole("largest", largest, 1, LARGEST_SYSTEM) + 1)
    grid = np.full((len(sizes), len(sizes)), np.nan)
    for k in sizes:
        for s in range(1, k + 1):
            answer = fit.reliability(time, f"{s}-of-{k}", **which)
            log_odds = np.clip(np.log(answer.value) - np.log(answer.failure_probability), -FARTHEST, FARTHEST)
            grid[s - 1, k - 1] = log_odds
            moderate = min(answer.value, answer.failure_probability) > 1e-5
            text = (
                probability(answer.value, answer.failure_probability)
                if moderate
                else scales.short_chance(log_odds, 1)
            )
            ax.text(k, s, text, ha="center", va="center", fontsize=min(9, 54 / len(sizes)), color=INK)
    edges = np.arange(len(sizes) + 1) + 0.5
    ax.pcolormesh(edges, edges, np.arcsinh(grid), cmap="Blues", alpha=0.5, edgecolors="white")
    ax.grid(False)
    ax.set(xticks=sizes, yticks=sizes)
    title = f"Mean s-of-k reliability {subject_of(fit.problem, fit.model.mission(time, None, **which))}"
    return style.finished(ax, title, "components in the system, k", "components needed, s")
