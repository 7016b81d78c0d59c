"""Life against a test condition."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import amount, as_given, percent
from withstand.models.conditions import Arrhenius, Power, Term
from withstand.numerics.ops import Array, quiet
from withstand.systems.setting import Setting, Which
from withstand.views.plots import scales, style, tested
from withstand.views.plots.fitted import Fitted

_MOST_TICKS = 9
_CROWD, _FEW_SPOTS = 500, 20


@quiet
def acceleration(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    condition: str | None = None,
    level: float = 0.95,
    label: str | None = None,
    **which: Unpack[Which],
) -> Figure:
    """The B10 and median lives from new against one ``condition``, on the axis that makes its law straight.

    Any other condition is held at its value in ``at``, or else at the middle of those tested, and the fitted
    law moves the units there. ``at``, ``lot`` and ``without`` are as for ``Fit.reliability``.

    Examples
    --------
    >>> lives = Sample([90, 60, 80, 12, 9, 7], conditions={"load": [1, 1, 1, 2, 2, 2]})
    >>> figure = plots.acceleration(compare(Accelerated(Lognormal(), load=Power()), lives, at={"load": 0.5}))
    """
    fitted, level = Fitted.of(fit, **which), validate.probability("level", level)
    if not fitted.measured:
        raise WithstandError(
            "This plot needs a model with a condition that is a number, as a temperature is."
        )
    name = validate.choice("condition", condition or fitted.measured[0], fitted.measured)
    if fitted.sample is None or not fitted.has_estimate:
        raise Unavailable("this plot needs test results and an estimate of the law")
    sample, use = fitted.sample, dict(fitted.setting.at).get(name)
    setting = replace(tested.completed(fitted, sample), age=None)
    held = replace(setting, at=tuple((other, value) for other, value in setting.at if other != name))
    values, term = tested.column(fitted, sample, name), fitted.model.terms[name]
    ax = style.axes(ax, 4.4, wide=True)
    layer, before = style.Layer.on(ax, label or fitted.name), (ax.get_xlim(), ax.get_ylim())
    marked = np.append(values, [] if use is None else float(use))
    grid = _scale_to_the_law(ax, term, marked, fitted.resolution(setting) // 3)
    lives = [*_draw_units(ax, layer, fitted, sample, name, held)]
    for share, text, dashes in ((50, "median", "--"), (10, "B10", "-")):
        low, middle, high = _lives(fitted, held, name, grid, share, level)
        ax.plot(
            grid, middle, dashes, color=layer.colour, zorder=3.5, label=layer.entry(f"{text} {fitted.noun}")
        )
        if fitted.posterior:
            band = layer.entry(f"{percent(level)} credible bands") if share == 10 else None
            ax.fill_between(grid, low, high, color=layer.colour, alpha=0.14, linewidth=0, label=band)
        lives += [middle.min(), middle.max()]
    _draw_modes(ax, layer, fitted, held, name, grid)
    style.remark(ax, layer.entry(f"lines: {fitted.kind('median')}"))
    if use is not None:
        b10 = fitted.life(setting, 10)
        text = layer.entry(f"in use at {as_given(float(use))}: B10 = {amount(b10)} {fitted.unit}".strip())
        ax.axvline(use, color=layer.contrast, linewidth=0.8, linestyle=":")
        ax.plot(use, b10, "D", color=layer.contrast, zorder=4, label=text)
        lives += list(_lives(fitted, held, name, np.array([use]), 10, level).ravel())
    ax.set_xlim(layer.spanning((grid[0], grid[-1]), before[0]))
    _condition_ticks(ax, use, np.unique(values))
    scales.life_axis(ax, "y", fitted.model.positive, np.array(lives), layer, before[1])
    if not held.at:
        low, high = ax.get_ylim()
        style.mark_unwatched(ax, layer, low, min(float(sample.entry.min()), high), upright=False)
    unit = f" ({'' if term.unit == 'K' else '°'}{term.unit})" if isinstance(term, Arrhenius) else ""
    title = f"{fitted.noun.capitalize()} against {style.shortened(name)}{fitted.about(held)}"
    scale = {"function": ", on the Arrhenius scale", "log": ", on a log scale"}.get(ax.get_xscale(), "")
    x_label = f"{style.shortened(name)}{unit}{scale}"
    return style.finished(ax, title, x_label, fitted.value_label, beside=True)


def _scale_to_the_law(ax: Axes, term: Term, values: Array, size: int) -> Array:
    """Returns evenly spaced conditions, a little past ``values`` on each side."""
    if isinstance(term, Arrhenius):
        zero = -term.kelvin(0.0) / (term.kelvin(1.0) - term.kelvin(0.0))
        ax.set_xscale("function", functions=(quiet(lambda v: 1 / (zero - v)), quiet(lambda u: zero - 1 / u)))
    elif isinstance(term, Power):
        ax.set_xscale("log")
    law, (low, high) = ax.xaxis.get_transform(), (values.min(), values.max())
    if low == high:
        low, high = sorted([0.99 * low, 1.01 * high]) if low else (-1.0, 1.0)
    start, end = scales.padded(*law.transform(np.array([low, high])))
    if isinstance(term, Arrhenius):  # the scale ends at 0, where the temperature is infinite
        end = min(end, law.transform(np.array([high]))[0] / 2)
    return np.asarray(law.inverted().transform(np.linspace(start, end, size)))


def _condition_ticks(ax: Axes, use: float | str | None, levels: Array) -> None:
    """In the user's own units: use first, then the tested levels, then round numbers where there is room."""
    low, high = ax.get_xlim()
    wanted = [] if use is None else [float(use)]
    wanted += [*(levels if len(levels) <= _MOST_TICKS else []), *MaxNLocator(6).tick_values(low, high)]
    wanted = [value for value in wanted if low <= value <= high]
    start, end, *places = ax.xaxis.get_transform().transform(np.array([low, high, *wanted]))
    kept: dict[float, float] = {}
    for value, place in zip(wanted, places, strict=True):
        if all(abs(place - other) > (end - start) / (_MOST_TICKS + 2) for other in kept.values()):
            kept[value] = place
    ax.set_xticks(sorted(kept), [scales.tick_label(float(f"{value:.6g}")) for value in sorted(kept)])
    ax.xaxis.set_minor_locator(NullLocator())


def _lives(fitted: Fitted, held: Setting, name: str, grid: Array, share: float, level: float) -> Array:
    each = [fitted.life_band(held.with_conditions({name: float(value)}), share, level) for value in grid]
    return np.array(each).T


def _draw_modes(ax: Axes, layer: style.Layer, fitted: Fitted, held: Setting, name: str, grid: Array) -> None:
    """Where their lines cross, another mode takes the lead."""
    kept = [mode for mode in fitted.model.by_mode if mode not in held.without]
    for index, mode in enumerate(kept if len(kept) > 1 else ()):
        text = layer.entry(f"B10 of {style.shortened(mode)} alone")
        middle = _lives(fitted, fitted.alone(mode, held), name, grid, 10, 0.5)[1]
        ax.plot(grid, middle, color=style.series(index + 1)[0], linewidth=0.9, label=text)


def _draw_units(
    ax: Axes, layer: style.Layer, fitted: Fitted, sample: Sample, name: str, held: Setting
) -> Array:
    """Returns the ages drawn."""
    sample, is_moved = tested.of_lot(sample, held), bool(held.at)
    try:
        if is_moved and held.without:
            raise Unavailable("units cannot be moved to other conditions with a mode removed")
        sample = tested.without_modes(
            tested.moved(fitted, sample, dict(held.at)) if is_moved else sample, held
        )
    except Unavailable as reason:
        style.remark(ax, layer.entry(f"no points: {reason}"))
        return np.array([])
    values, inspected = tested.column(fitted, sample, name), sample.found_at_inspection
    kinds = [
        ("failed", sample.failed & ~inspected, "o", layer.ink),
        ("found failed", inspected, "v", layer.ink),
        ("had not failed", ~sample.failed, "^", "none"),
    ]
    size = 3.5 if len(sample) <= _CROWD else 1.5
    for kind, rows, marker, fill in kinds:
        if rows.any():
            marks, index = np.unique([sample.times[rows], values[rows]], axis=1, return_inverse=True)
            times, places = marks[:, style.thinned(marks.shape[1])]
            if kind != "failed" and marks.shape[1] <= _FEW_SPOTS:
                style.count_marks(ax, marks[::-1], np.bincount(index.ravel(), sample.count[rows]), layer.ink)
            ax.plot(
                places, times, marker, color=layer.ink, markerfacecolor=fill, alpha=0.7, zorder=3,
                ms=size * (2.2 if fill == "none" else 1),
                label=layer.entry(f"{kind} ({sample.count @ rows:,.0f})"),
            )  # fmt: skip
    if is_moved:
        style.remark(ax, layer.entry("the fitted law moved each unit to the conditions in the title"))
    if sample.entered_late:
        style.remark(ax, layer.entry("units entered late, so their ages run longer than lives from new"))
    return sample.times
