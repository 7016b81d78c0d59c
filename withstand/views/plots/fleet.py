"""The failures that lie ahead in a fleet."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from withstand.errors import WithstandError, counted
from withstand.estimators.forecast import PLUG_IN, Forecast, Prediction
from withstand.estimators.posterior import SAMPLED
from withstand.figures import as_given, percent
from withstand.models.parameters import Cases
from withstand.numerics.ops import Array, quiet
from withstand.views.plots import scales, style

_STEPS = 10
"""Each is a mixture over every draw and every age, so there are few."""


@quiet
def forecast(result: Forecast, ax: Axes | None = None, *, label: str | None = None) -> Figure:
    """Failures from now on, with the predictive band. Beside its end is the MLE's narrower interval.

    Examples
    --------
    >>> fleet = Sample([300, 700, 900], failed=[True, True, False], count=[1, 1, 98])
    >>> figure = plots.forecast(bayes(Exponential(), fleet).forecast(500, periods=2))
    """
    if not isinstance(result, Forecast):
        raise WithstandError("This plot takes a forecast. Pass the result of fit.forecast(...).")
    ax, last = style.axes(ax), result[SAMPLED]
    layer = style.Layer.on(ax, label or result.comparison.problem.model.main.name.title())
    before, level = (ax.get_xlim(), ax.get_ylim()), percent(result.level)
    rows = _path(result)
    times, mean, lower, upper = np.array(
        [(0, 0, 0, 0), *((r.next, r.mean, r.lower, r.upper) for r in rows)]
    ).T
    # The rougher points must not pass the forecast's own, since failures only add up.
    own = np.isin(times, result.times)
    mean, lower, upper = (_rising_through(each, own) for each in (mean, lower, upper))
    ax.plot(times, mean, color=layer.colour, label=layer.named("expected failures"))
    ax.fill_between(
        times, lower, upper, color=layer.colour, alpha=0.16, linewidth=0,
        label=layer.entry(f"{level} predictive band"),
    )  # fmt: skip
    ends = [(last, 1.0, layer.colour, "quote this")]
    if PLUG_IN in result.params:
        ends.append((result[PLUG_IN], 1.035, layer.contrast, "from the MLE alone, too narrow"))
    for row, place, colour, about in ends:
        text = layer.entry(f"{row.lower:,} to {row.upper:,}: {about}")
        ax.plot([place * row.next] * 2, [row.lower, row.upper], "_-", color=colour, ms=8, label=text)
        ax.plot(place * row.next, row.mean, "o", color=colour, ms=5)
    top = max(1.0, *(max(row.upper, row.mean) for row, *_ in ends))
    ax.set_xlim(layer.spanning((0, 1.07 * last.next), before[0]))
    ax.set_ylim(layer.spanning((-0.02 * top, 1.06 * top), before[1]))
    scales.value_ticks(ax.xaxis)
    scales.value_ticks(ax.yaxis, whole=True)
    unit, warranty = style.shortened(result.unit), result.fleet.warranty
    covered = f" up to an age of {as_given(warranty, unit)}" if np.isfinite(warranty) else ""
    return style.finished(
        ax,
        f"Forecast for {counted(last.running, 'running unit')}",
        "further time" + f" ({unit})" * bool(unit),
        f"failures{covered}",
    )


def _rising_through(values: Array, fixed: Array) -> Array:
    ceiling = np.minimum.accumulate(np.where(fixed, values, np.inf)[::-1])[::-1]
    return np.maximum.accumulate(np.minimum(values, ceiling))


def _path(result: Forecast) -> list[Prediction]:
    """The forecast's own rows, with more from fewer draws wherever they lie far apart."""
    asked, end = np.array([0.0, *result.times]), result.times[-1]
    grid = np.linspace(0, end, _STEPS + 1)
    between = [float(time) for time in grid if np.abs(asked - time).min() > 0.5 * end / _STEPS]
    rows = [row for row in result.rows if row.method == SAMPLED]
    cases = Cases(result.params[SAMPLED])
    rough = replace(result, params={SAMPLED: cases.at(style.thinned(cases.size))})
    return sorted([*rows, *(rough.predict(SAMPLED, time) for time in between)], key=lambda row: row.next)
