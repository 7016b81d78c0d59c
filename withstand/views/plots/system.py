"""Plots of a diagram's answer."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer.sentences import written_bound
from withstand.estimators.diagram import bounds
from withstand.estimators.diagram.comparer import SystemComparer
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.estimators.diagram.posterior import SystemPosterior
from withstand.estimators.request import Request
from withstand.figures import percent, probability, requirement
from withstand.models.diagram.diagram import Diagram
from withstand.numerics.ops import quiet
from withstand.views.plots import scales, style
from withstand.views.plots.block_diagram import block_diagram, importance_chart

Answered = SystemComparison | SystemPosterior
_TIMES_BY_SHARED_STRESSES, _DRAWS_BY_SHARED_STRESSES = (40, 12, 6), (4_000, 1_000, 200)


@quiet
def diagram(system: Diagram | Answered, ax: Axes | None = None) -> Figure:
    """The block diagram. Given a fit or a comparison, each part and named block shows its reliability.

    Examples
    --------
    >>> valve = Component("valve", PassFail(), Trials(40, failures=1))
    >>> figure = plots.diagram(compare(Diagram(parallel(*valve.units(2)))))
    """
    if isinstance(system, Diagram):
        return block_diagram(system.top, ax=ax)
    table = _table(system)
    top, answer = table.system.diagram.top, table.answer
    texts = {name: probability(each.value, each.failure_probability) for name, each in table.parts.items()}
    texts |= {row.name: probability(row.reliability, row.failure_probability) for row in table.blocks}
    if top.name and answer.reliability is not None:
        texts[top.name] = probability(answer.reliability, answer.failure_probability)
    return block_diagram(top, texts, ax)


@quiet
def importance(system: Answered, ax: Axes | None = None) -> Figure:
    """The criticality and the Birnbaum importance of a diagram's most critical parts.

    Examples
    --------
    >>> valve, pump = Component("valve", PassFail(0.99)), Component("pump", PassFail(0.9))
    >>> figure = plots.importance(compare(Diagram(series(valve, parallel(*pump.units(2))))))
    """
    return importance_chart(
        [(row.part, row.birnbaum, row.criticality) for row in _table(system).importance], ax
    )


def against_time(
    system: Answered, ax: Axes | None, level: float, until: float | None, label: str | None
) -> Figure:
    """The mean, and the bound to quote. A comparison has its own level, and its missions are marked."""
    table = _table(system, level)
    problem, posterior = table.system, table.comparer.posterior
    if table.time is None or posterior is None:
        raise Unavailable("nothing in this diagram depends on time" if posterior else "there is no posterior")
    shared, level, top = len(problem.diagram.shared), table.request.level, problem.diagram.top
    end = 2 * (table.time or problem.time or 1) if until is None else validate.positive("until", until)
    times = np.linspace(0, end, _TIMES_BY_SHARED_STRESSES[shared] + 1)
    some = posterior.evaluation.thinned(_DRAWS_BY_SHARED_STRESSES[shared])
    curves = [some.log_odds(top, time) for time in times]
    ax = style.axes(ax)
    layer = style.Layer.on(ax, label or "System")
    ax.plot(times, special.expit(curves).mean(axis=1), color=layer.colour, label=layer.named("best estimate"))
    if problem.unknown:
        lows = special.expit([bounds.conservative_limit(problem, some, each, 1 - level) for each in curves])
        ax.plot(times, lows, "--", color=layer.colour, label=layer.entry(f"{percent(level)} lower bound"))
    answer = table.answer
    if answer.quote and table.time <= end:
        ax.plot([table.time] * 2, [answer.reliability, answer.lower], "o", color=layer.colour)
        ax.annotate(
            written_bound(answer.quote, answer.target),
            (table.time, answer.lower),
            (-6, -12),
            textcoords="offset points",
            ha="right",
        )
    if answer.target:
        ax.axhline(
            answer.target,
            color=layer.contrast,
            linestyle=":",
            label=layer.entry(f"target, {requirement(answer.target)}"),
        )
    ax.set_xlim(0, end)
    scales.value_ticks(ax.xaxis)
    scales.reliability_ticks(ax.yaxis)
    return style.finished(
        ax, "Reliability of the system", style.shortened(problem.diagram.unit or "time"), "reliability"
    )


def _table(system: object, level: float = 0.95) -> SystemComparison:
    if isinstance(system, SystemPosterior):
        return SystemComparison(SystemComparer(system.system, Request(level=level), sampled=system))
    if not isinstance(system, SystemComparison):
        raise WithstandError("This plot is for a Diagram. Pass its fit, or its comparison.")
    return system
