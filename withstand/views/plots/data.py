"""Plots of the data, and of the fitted curves over them."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from withstand import validate
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.pairs import Pairs
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications, band
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.posterior import Posterior
from withstand.figures import percent
from withstand.models.model import Component
from withstand.models.parameters import MAIN, STRESS, local
from withstand.numerics.ops import Array, quiet
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.structure import Structure
from withstand.views.plots import style
from withstand.views.plots.style import BLUE, GREY, INK, ORANGE


@quiet
def probability(fit: Posterior, ax: Any = None, *, level: float = 0.95, stress: bool = False) -> Any:
    """The failures on the family's probability paper, where the model is a straight line.

    Points lie halfway up the steps of the Kaplan-Meier estimate, which allows for censoring.
    """
    part = STRESS if stress else MAIN
    if part not in fit.problem.data or fit.model.parts[part].paired:
        raise Unavailable("a probability plot needs a single-component model and its data")
    ax, component, sample = (
        style.axes(ax),
        fit.model.parts[part].as_life(),
        fit.problem.data[part].as_sample(),
    )
    ends = component.axis(np.append(sample.times[sample.failed], sample.latest))
    grid = np.linspace(*style.padded(ends.min(), ends.max()), 60)
    scores = component.family.score({key: values[:, None] for key, values in _some(fit, part).items()}, grid)
    _draw_band(
        ax, component.family.support.from_unbounded(grid), np.quantile(scores, _levels(level), axis=0), level
    )
    heights = list(np.quantile(scores, 0.5, axis=0)[[0, -1]])
    try:
        steps = KaplanMeier.of(sample)
        shown = style.thinned(len(steps.times))
        points = component.family.standard.score_at_hazard(-np.log1p(-steps.midpoints[shown]))
        ax.plot(steps.times[shown], points, "o", color=INK, markersize=4, label="failures")
        heights += list(points)
    except Unavailable as reason:
        ax.plot([], [], " ", label=f"no points: {reason}")
    low, high = style.padded(
        max(min(heights), -25) - 0.5, min(max(heights), component.family.standard.knots[-2]) + 0.3, 0.04
    )
    ax.set_ylim(low, high)
    style.probability_ticks(
        ax.yaxis, low, high, lambda log_odds: component.family.standard.score_at_log_odds(-log_odds), most=9
    )
    if component.positive:
        ax.set_xscale("log")
        span = (grid[-1] - grid[0]) / np.log(10)
        digits = [1] if span > 2.2 else [1, 2, 5] if span > 1 else [1, 2, 3, 5, 7]
        ax.xaxis.set_major_locator(LogLocator(subs=digits, numticks=7) if span > 0.6 else MaxNLocator(6))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(
        ylabel="fraction failed", title=f"{'Stress' if stress else 'Data'} on {component.name.title()} paper"
    )
    return _finished(ax, style.column_label(sample, "time", "time"))


@quiet
def reliability(
    fit: Posterior,
    ax: Any = None,
    *,
    system: str | None = None,
    level: float = 0.95,
    until: float | None = None,
) -> Any:
    """Reliability against time, or a fixed load, over any Kaplan-Meier estimate."""
    component, data = fit.problem.model.main, fit.problem.data.get(MAIN)
    if data is None and until is None:
        raise Unavailable("without data, the curve needs until=")
    structure, ax = component.structure(system), style.axes(ax)
    end = 1.1 * max(data.latest if data is not None else -np.inf, -np.inf if until is None else until)
    start = 0.0 if component.positive else min(fit.b_life(0.1).value, end - abs(end) / 5)
    times = np.linspace(start, end, 120)
    _draw_band(
        ax, times, band(component, fit.params, times, structure, validate.probability("level", level)), level
    )
    if data is not None and structure.life_is_observed:
        with suppress(Unavailable):  # inspection data have no Kaplan-Meier estimate
            sample = data.lifetimes(structure)
            steps = KaplanMeier.of(sample)
            at = np.concatenate([[start], steps.times[style.thinned(len(steps.times))], [sample.latest]])
            ax.step(at, steps.at(at)[0], where="post", color=INK, linewidth=1.1, label="Kaplan-Meier")
    ax.ticklabel_format(axis="y", useOffset=False)
    loaded = fit.model.under_stress
    name = structure.spoken()
    ax.set(
        ylabel="reliability",
        title=f"Reliability of {name} against {'a fixed load' if loaded else 'time'}",
        xlim=(start, end),
    )
    return _finished(ax, style.column_label(data, "time", "load" if loaded else "time"))


@quiet
def prior(elicited: Elicited, ax: Any = None, *, level: float = 0.9) -> Any:
    """The reliability curve that elicited beliefs imply."""
    implied, ax = Implications(elicited.model), style.axes(ax)
    times = np.linspace(0, 3 * implied.time, 120)
    _draw_band(ax, times, elicited.curve(times, level), level, "prior median")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(ylabel="reliability", title="Reliability that the beliefs imply")
    return _finished(ax, {"label": "time"})


@quiet
def interference(fit: Posterior, ax: Any = None) -> Any:
    """The predictive densities of stress and of one component's strength, and their overlap."""
    model = fit.model
    if not model.under_stress:
        raise WithstandError("This plot needs a stress-strength fit.")
    ax, strength, stress = style.axes(ax), model.main, model.parts[STRESS].as_life()
    own = {key: values[:, None] for key, values in _some(fit, MAIN).items()}
    load = {key: values[:, None] for key, values in _some(fit, STRESS).items()}
    systems = {
        f"strength {i}" if strength.paired else "strength": each for i, each in enumerate(strength.members, 1)
    }
    ends = list(np.median(stress.value_at_hazard(load, np.array([0.002, 5.0])), axis=0))
    if not strength.paired:
        ends += list(np.median(strength.as_life().value_at_hazard(own, np.array([0.002, 4.5])), axis=0))
    elif MAIN in fit.problem.data:
        ends += [0, fit.problem.data[MAIN].latest]
    # Each density gets its own share of the points, since one may be far narrower than the other.
    edges = np.unique(
        np.concatenate(
            [np.linspace(*style.padded(min(ends), max(ends), 0.04), 200), np.linspace(ends[0], ends[1], 100)]
        )
    )

    def density(component: Component, params: dict[str, Array], system: Structure) -> Array:
        at = component.axis(np.maximum(edges, 0) if component.positive else edges)
        failed = np.exp(component.log_chance(params, at, system, False)).mean(axis=0)
        return np.asarray(np.diff(failed) / np.diff(edges))

    centres, stresses = (edges[1:] + edges[:-1]) / 2, density(stress, load, ONE_UNIT)
    ax.plot(centres, stresses, color=ORANGE, label="stress")
    for index, (label, system) in enumerate(systems.items()):
        strengths = density(strength, own, system)
        ax.plot(centres, strengths, "--" if index else "-", color=BLUE, label=label)
        ax.fill_between(
            centres,
            np.minimum(stresses, strengths),
            color=GREY,
            alpha=0.35,
            linewidth=0,
            label=None if index else "overlap",
        )
    ax.set(ylabel="density", title="Stress and strength", ylim=(0, None))
    return _finished(ax, style.column_label(fit.problem.data.get(MAIN), "time", "load"))


def pairs(data: Pairs | Posterior, ax: Any = None) -> Any:
    """Each pair's two times. A triangle points the way in which a censored component's life goes on."""
    found = data.problem.data.get(MAIN) if isinstance(data, Posterior) else data
    if not isinstance(found, Pairs):
        raise WithstandError("This plot needs pairs, or a fit to pairs.")
    ax, one, two = style.axes(ax, 4.6), found.failed_1, found.failed_2
    kinds = [
        ("both failed", one & two & ~found.tied, "o", BLUE, True),
        ("failed together", found.tied, "D", ORANGE, True),
        ("1 censored", ~one & two, ">", BLUE, False),
        ("2 censored", one & ~two, "^", BLUE, False),
        ("both censored", ~one & ~two, "s", GREY, False),
    ]
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
    for label, rows, marker, colour, filled in kinds:
        if rows.any():
            shown = np.flatnonzero(rows)[style.thinned(int(rows.sum()))]
            ax.plot(
                found.time_1[shown], found.time_2[shown], marker, color=colour, markersize=5,
                markerfacecolor=colour if filled else "none", label=f"{label} ({found.count @ rows:,.0f})",
            )  # fmt: skip
    ax.set_title("The pairs")
    ax.yaxis.set_label_text(**style.column_label(found, "time_2", "component 2"))
    return _finished(
        ax, style.column_label(found, "time_1", "component 1"), loc="upper left", bbox_to_anchor=(1, 1)
    )


def _some(fit: Posterior, part: str) -> dict[str, Array]:
    return {
        key: values.ravel()[style.thinned(values.size)] for key, values in local(fit.params, part).items()
    }


def _levels(level: float) -> list[float]:
    return [(1 - validate.probability("level", level)) / 2, 0.5, (1 + level) / 2]


def _draw_band(ax: Any, x: Array, rows: Array, level: float, label: str = "posterior median") -> None:
    ax.plot(x, rows[1], color=BLUE, label=label)
    ax.fill_between(
        x, rows[0], rows[2], color=BLUE, alpha=0.18, linewidth=0, label=f"{percent(level)} credible band"
    )


def _finished(ax: Any, label: dict[str, Any], **legend: Any) -> Any:
    ax.xaxis.set_label_text(**label)
    ax.legend(frameon=False, **legend)
    return style.figure_of(ax)
