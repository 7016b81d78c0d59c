"""The limits and ticks of axes."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from scipy import special

from withstand.numerics.ops import Array, Value
from withstand.views.plots.style import Layer

Limits = tuple[float, float]
FARTHEST = 690.0
"""The greatest log, or log-odds, that is drawn. Its exponential is still a double."""
_TAILS = np.array([0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, *10.0 ** -np.arange(3, 301)])
_FINE_TAILS = np.concatenate([np.arange(5, 51, 5) / 100, np.outer(_TAILS[6:12], [0.3, 0.7, 1.5]).ravel()])
_FIRST_CHOICE = (0.1, 0.5, 0.01, 0.001)


def padded(low: float, high: float, share: float = 0.08) -> tuple[float, float]:
    margin = share * (high - low) or max(0.5, 1e-6 * abs(low))
    return low - margin, high + margin


def bulk(values: Array, tail: float) -> tuple[float, float]:
    """Limits that leave out a share of each tail, and any draw that lies very far from the middle half."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 0.0
    low, first = np.quantile(finite, [tail, 0.25], method="higher")
    third, high = np.quantile(finite, [0.75, 1 - tail], method="lower")
    reach = 5 * abs(third - first) or np.inf
    ends = max(low, first - reach), min(high, third + reach)
    return float(min(ends)), float(max(ends))


def tick_label(value: float, position: int | None = None) -> str:
    """With thousands separators, and a power of ten only for the very large and the very small."""
    if value and not 1e-5 <= abs(value) < 1e9:
        return f"{Decimal(f'{value:.12g}').normalize():e}".replace("e+", "e")
    return f"{Decimal(f'{value:.12g}'):,f}"


def value_ticks(axis: Axis, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(tick_label))


def log_value_ticks(axis: Axis) -> None:
    decades = float(np.ptp(np.log10(axis.get_view_interval())))
    value_ticks(axis)
    if decades < 0.6:
        axis.get_major_locator().set_params(nbins=7)
    if decades > 0.8:
        digits = [1] if decades > 2.4 else [1, 3] if decades > 1.8 else [1, 2, 5]
        axis.set_major_locator(LogLocator(subs=digits, numticks=6))
    axis.set_minor_formatter(NullFormatter())


def life_axis(
    ax: Axes, name: str, positive: bool, lives: Array, layer: Layer | None = None, before: Limits = (0, 1)
) -> None:
    """Have the axis ``"x"`` or ``"y"`` show these lives, on a log scale if they must be positive."""
    places = np.clip(np.log(lives[lives > 0]), -FARTHEST / 2, FARTHEST / 2) if positive else lives
    low, high = padded(places[np.isfinite(places)].min(), places[np.isfinite(places)].max())
    limits = (np.exp(low), np.exp(high)) if positive else (low, high)
    ax.set(**{f"{name}scale": "log" if positive else "linear"})
    ax.set(**{f"{name}lim": layer.spanning(limits, before) if layer else limits})
    (log_value_ticks if positive else value_ticks)(ax.xaxis if name == "x" else ax.yaxis)


def reliability_ticks(axis: Axis) -> None:
    """For a linear axis, whose margin may reach past 0 and 1."""

    def label(value: float, position: int | None) -> str:
        value = round(value, 15)
        if not 0 <= value <= 1:
            return ""
        return f"1 - {1 - value:.2g}" if 0 < 1 - value < 1e-6 else tick_label(value)

    axis.set_major_formatter(FuncFormatter(label))


def short_chance(log_odds: Value, digits: int = 2) -> str:
    """A probability with ``digits`` significant digits in its smaller tail, so never a false 1."""
    tail = float(f"{special.expit(-abs(log_odds)):.{digits}g}")
    if log_odds <= 0:
        return f"{tail:g}"
    return f"1 - {tail:g}" if tail < 1e-6 else f"{1 - tail:.15g}"


def short_percent(log_odds: Value, digits: int = 2) -> str:
    tail = Decimal(f"{100 * special.expit(-abs(log_odds)):.{digits}g}")
    return f"{tick_label(float(tail if log_odds <= 0 else 100 - tail))}%"


def probability_ticks(
    axis: Axis,
    low: float,
    high: float,
    place: Callable[[Value], Value] = lambda log_odds: log_odds,
    most: int = 7,
    written: Callable[[Value, int], str] = short_chance,
) -> None:
    """Label round probabilities between two positions. ``place`` turns log-odds into a position."""
    tails = np.concatenate([_FIRST_CHOICE, _TAILS, _FINE_TAILS if high - low <= 2.5 else []])
    log_odds = np.outer(special.logit(tails), [1, -1]).ravel().round(9)
    chosen = log_odds[(place(log_odds) >= low) & (place(log_odds) <= high)]
    if len(set(chosen)) < 3:
        fine = np.linspace(-FARTHEST, FARTHEST, 240_001)
        order = np.argsort(place(fine))
        chosen = np.interp(np.linspace(low, high, 6)[1:-1], place(fine)[order], fine[order])
    if axis.axis_name == "x" and max(high, -low) > 9:  # labels with many nines need more room
        most = min(most, 4)
    kept: list[float] = []
    for value in chosen:
        if all(abs(place(value) - place(other)) >= (high - low) / (most + 1) for other in kept):
            kept.append(value)
    kept.sort()
    digits = next((d for d in range(2, 9) if len({written(v, d) for v in kept}) == len(kept)), 9)
    axis.set_ticks([place(value) for value in kept], [written(value, digits) for value in kept])
