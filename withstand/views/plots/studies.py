"""Plots of a study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import special

from withstand import validate
from withstand.records import Record
from withstand.studies.results import MEASURES, Study
from withstand.views.plots import scales, style

_NAMES = {"mse": "mean squared error"}
_MARKERS = "osD^v<>p"


def study(result: Study, ax: Axes | None = None, *, measure: str = "mse") -> Figure:
    """A study's ``bias``, ``mse``, ``coverage`` or ``width``, over sample size or true reliability.

    Examples
    --------
    >>> figure = plots.study(study(Exponential(), [5, 10], reliability=0.9, methods=["mle"]))
    """
    validate.choice("measure", measure, MEASURES)
    ax, name = style.axes(ax), _NAMES.get(measure, measure)
    rows = [row for row in result.rows if row[measure] is not None]
    # From all the rows, so that a method looks the same in the plot of every measure.
    methods, designs, truths = (_distinct(result, key) for key in ("method", "design", "reliability"))
    by_size = len(designs) >= len(truths)
    x, other, groups = (
        (_size(result), "reliability", truths) if by_size else ("reliability", "design", designs)
    )
    for method, group in dict.fromkeys((row["method"], row[other]) for row in rows):
        line = sorted((r for r in rows if (r["method"], r[other]) == (method, group)), key=lambda r: r[x])
        index, which = methods.index(method), f"R = {group:.6g}" if by_size else group
        ax.errorbar(
            [row[x] if by_size else special.logit(row[x]) for row in line],
            [row[measure] for row in line],
            [2 * (row[f"{measure}_error"] or 0) for row in line],
            marker=_MARKERS[index % len(_MARKERS)],
            markerfacecolor="none",
            color=f"C{index}",
            linestyle=["-", "--", ":", "-."][groups.index(group) % 4],
            label=method if len(groups) == 1 else f"{method}, {which}",
        )
    if not rows:
        style.remark(ax, f"no method here has a {name}")
        ax.set(xticks=[], yticks=[])
        return style.finished(ax, "", "", name)
    _scale_measure(ax, measure, rows, result.about["level"])
    if by_size:
        scales.value_ticks(ax.xaxis, whole=True)
    else:
        scales.probability_ticks(ax.xaxis, *ax.get_xlim())
    return style.finished(ax, "", x if by_size else "true reliability", name)


def _distinct(result: Study, key: str) -> list[object]:
    return list(dict.fromkeys(row[key] for row in result.rows))


def _size(result: Study) -> str:
    failures = _distinct(result, "failures")
    return "failures" if all(failures) and len(failures) >= len(_distinct(result, "units")) else "units"


def _scale_measure(ax: Axes, measure: str, rows: list[Record], level: float) -> None:
    """The axis spans a difference that would matter, so that rounding error is drawn flat."""
    if measure == "coverage":
        reference, least = level, min(level, 1 - level) / 2
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        reference = 0.0
        least = 0.1 * np.sqrt(max(row["mse"] or 0 for row in rows)) if measure == "bias" else 0.0
        scales.value_ticks(ax.yaxis)
    ax.axhline(reference, color=style.GREY, linewidth=0.8, zorder=1)
    low, high = ax.dataLim.intervaly
    if measure == "coverage":  # an error bar may reach past 100%
        low, high = max(low, 0), min(high, 1)
    ax.set_ylim(scales.padded(min(low, reference - least), max(high, reference + least), 0.05))
