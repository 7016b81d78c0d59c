"""Plots of two things at once: stress and strength, and the two lives of a pair."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from withstand.data.pairs import Pairs
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet
from withstand.systems.pair import MEMBERS
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import ANY_NEW_UNIT, Setting, Which
from withstand.systems.structure import Structure
from withstand.views.plots import scales, style
from withstand.views.plots.fitted import Fitted
from withstand.views.plots.style import GREY

_TAILS = np.array([0.005, 0.99])
"""The shares of a distribution between which its density is drawn."""


@quiet
def interference(
    fit: Posterior | Comparison, ax: Axes | None = None, *, label: str | None = None, **which: Unpack[Which]
) -> Figure:
    """The predictive densities of stress and of one component's strength, and their overlap.

    Examples
    --------
    >>> figure = plots.interference(compare(StressStrength(Normal(300, 20), Normal(220, 30))))
    """
    fitted = Fitted.of(fit, **which)
    problem = fitted.problem
    if not problem.model.under_stress:
        raise WithstandError("This plot needs a stress-strength fit.")
    fitted.require_conditions()
    if not fitted.has_estimate:
        raise Unavailable("there is no estimate of the stress and the strength")
    ax, strength, data = style.axes(ax), problem.model.main, problem.data.get(MAIN)
    layer, names = style.Layer.on(ax, label or fitted.name), data.names if data is not None else ()
    # Each density gets its own share of the points, since one may be far narrower than the other.
    ranges = [_range(fitted, STRESS, ONE_UNIT), *(_range(fitted, MAIN, each) for each in strength.members)]
    whole = scales.padded(np.min(ranges), np.max(ranges), 0.06)
    size = 2 * fitted.resolution(fitted.setting)
    edges = np.unique(np.concatenate([np.linspace(*ends, size) for ends in (whole, *ranges)]))
    edges = edges[np.append(True, np.diff(edges) > 1e-9 * np.ptp(edges))]

    def density(part: str, system: Structure) -> Array:
        setting = _setting(fitted, part)
        law = problem.parts[part].law(setting)
        states = law.states(fitted.draws(part, setting), law.support.to_unbounded(edges))
        failed = np.exp(system.log_chance(states, False))
        return np.asarray(np.diff(failed.mean(axis=0)) / np.diff(edges))

    centres, stresses = (edges[1:] + edges[:-1]) / 2, density(STRESS, ONE_UNIT)
    ax.plot(
        centres, stresses, ":" if layer.earlier else "-", color=layer.contrast, label=layer.entry("stress")
    )
    densities = [stresses]
    for index, member in enumerate(strength.members):
        densities.append(strengths := density(MAIN, member))
        text = f"strength of {style.shortened(member.spoken(names))}" if strength.paired else "strength"
        ax.plot(centres, strengths, "--" if index else "-", color=layer.colour, label=layer.named(text))
        overlap = None if index or layer.earlier else "overlap"
        ax.fill_between(centres, np.minimum(stresses, strengths), color=GREY, alpha=0.35, lw=0, label=overlap)
    # A density may be infinite at 0, so its first few points do not set the height.
    top = max(np.quantile(each, 0.98) for each in densities)
    ax.set(ylim=layer.spanning((0, 1.15 * top or 1), ax.get_ylim()), yticks=[])
    scales.value_ticks(ax.xaxis)
    return style.finished(
        ax, f"Stress and strength{fitted.about(fitted.setting)}", _load_label(problem), "density"
    )


def _load_label(problem: Problem) -> str:
    """Without a unit, the columns' names are the best hint of one."""
    if unit := next((each.origin.unit for each in problem.data.values() if each.origin.unit), ""):
        return f"stress and strength ({style.shortened(unit)})"
    stress = style.column_label(problem.data.get(STRESS), "time", "stress")
    strength = style.column_label(problem.data.get(MAIN), "time", "strength")
    return stress if stress == strength else f"{stress} and {strength}"


def _setting(fitted: Fitted, part: str) -> Setting:
    return fitted.setting if part == MAIN else ANY_NEW_UNIT


def _range(fitted: Fitted, part: str, system: Structure) -> tuple[float, float]:
    """Where a typical draw of the model puts nearly all of its values."""
    component, setting = fitted.problem.parts[part], _setting(fitted, part)
    if not component.paired:
        law = component.as_units().law(setting)
        places = law.quantile(fitted.draws(part, setting), -np.log1p(-_TAILS))
        low, high = np.median(law.support.from_unbounded(places), axis=0)
        return float(low), float(min(high, 1e300))
    logs = np.linspace(-scales.FARTHEST, scales.FARTHEST, 50_001)
    failed = np.exp(component.log_chance(fitted.typical(part), logs, system, False))
    return 0.0, float(np.exp(logs[np.argmax(failed > _TAILS[1])]))


def pairs(
    data: Pairs | Posterior | Comparison, ax: Axes | None = None, *, label: str | None = None
) -> Figure:
    """Each pair's two times. A triangle points the way in which a censored component's life goes on.

    Examples
    --------
    >>> figure = plots.pairs(MarshallOlkin(1, 1, 0.5, shape=2).simulate(30, seed=1))
    """
    found = data.problem.data.get(MAIN) if isinstance(data, Posterior | Comparison) else data
    if not isinstance(found, Pairs):
        raise WithstandError("This plot needs pairs, or a fit to pairs.")
    ax, one, two = style.axes(ax, 4.6), found.failed_1, found.failed_2
    layer = style.Layer.on(ax, label or "pairs")
    first, second = (style.shortened(member.spoken(found.names)) for member in MEMBERS)
    kinds = [
        ("both failed, apart", one & two & ~found.tied, "o", layer.colour, True),
        (
            "failed in one interval" if found.grid else "failed together",
            found.tied,
            "D",
            layer.contrast,
            True,
        ),
        (f"only {first} failed", one & ~two, "^", layer.colour, False),
        (f"only {second} failed", ~one & two, ">", layer.colour, False),
        ("neither failed", ~one & ~two, "s", layer.colour if layer.earlier else GREY, False),
    ]
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
    for kind, rows, marker, colour, filled in kinds:
        if rows.any():
            times, index = np.unique([found.time_1[rows], found.time_2[rows]], axis=1, return_inverse=True)
            shown, text = style.thinned(times.shape[1]), f"{kind} ({found.count @ rows:,.0f})"
            look = {"color": colour, "markerfacecolor": colour if filled else "none"}
            ax.plot(
                *times[:, shown],
                marker,
                markersize=5,
                label=layer.named(text) if label else layer.entry(text),
                **look,
            )
            if found.grid:
                counts = np.bincount(index.ravel(), found.count[rows])
                style.count_marks(ax, times[:, shown], counts[shown], colour, below=not filled)
    scales.value_ticks(ax.xaxis)
    scales.value_ticks(ax.yaxis)
    return style.finished(
        ax,
        "The pairs",
        style.column_label(found, "time_1", first),
        style.column_label(found, "time_2", second),
    )
