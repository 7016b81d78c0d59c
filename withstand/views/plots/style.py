"""What the plots share: colours, axes for probabilities, and labels made from users' text."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from scipy import special

from withstand.data.observations import Observations
from withstand.numerics.ops import Array, Value
from withstand.tables import printable

BLUE, ORANGE, INK, GREY = "#1f66a8", "#d1701c", "#22272e", "#8a929c"
MOST_POINTS = 1_500
_WIDE_SCRIPT_FONTS = (
    "Noto Sans CJK KR",
    "Noto Sans CJK JP",
    "Malgun Gothic",
    "Apple SD Gothic Neo",
    "NanumGothic",
)
_TAILS = np.array([0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, *10.0 ** -np.arange(3, 301)])


def axes(ax: Any, height: float = 4.0) -> Any:
    """The caller's axes, or new ones on a figure that pyplot does not know and so never shows."""
    if ax is None:
        ax = Figure(figsize=(7, height), layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e3e6ea", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def figure_of(ax: Any) -> Any:
    return ax.get_figure().figure


def column_label(data: Observations | None, role: str, otherwise: str) -> dict[str, Any]:
    """Arguments for an axis label that shows a column's name as plain text."""
    name = printable(dict(data.origin.columns if data is not None else ()).get(role, otherwise))
    return {
        "label": name if len(name) <= 50 else name[:49] + "…",
        "parse_math": False,
        "fontfamily": _fonts(),
    }


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_SCRIPT_FONTS if name in installed), "sans-serif"]


def probability_ticks(
    axis: Any, low: float, high: float, place: Any = lambda log_odds: log_odds, most: int = 7
) -> None:
    """Label round probabilities between two positions. ``place`` turns log-odds into a position."""
    tails = (
        _TAILS
        if high - low > 2.5
        else np.unique(
            np.concatenate(
                [_TAILS, np.arange(5, 51, 5) / 100, np.outer(_TAILS[6:12], [0.3, 0.7, 1.5]).ravel()]
            )
        )
    )
    log_odds = np.unique(np.concatenate([special.logit(tails), -special.logit(tails)]).round(9))
    chosen = log_odds[(place(log_odds) >= low) & (place(log_odds) <= high)]
    if len(chosen) < 3:
        fine = np.linspace(-60, 60, 240_001)
        order = np.argsort(place(fine))
        chosen = np.interp(np.linspace(low, high, 6)[1:-1], place(fine)[order], fine[order])
    if axis.axis_name == "x" and high > 11:  # labels with many nines need more room
        most = min(most, 4)
    kept: list[float] = []
    for value in chosen:
        if not kept or abs(place(value) - place(kept[-1])) >= (high - low) / (most + 1):
            kept.append(value)
    digits = next((d for d in range(2, 9) if len({short_chance(v, d) for v in kept}) == len(kept)), 9)
    axis.set_ticks([place(value) for value in kept], [short_chance(value, digits) for value in kept])


def short_chance(log_odds: Value, digits: int = 2) -> str:
    """A probability with ``digits`` significant digits in its smaller tail, so never a false 1."""
    tail = float(f"{special.expit(-abs(log_odds)):.{digits}g}")
    if log_odds <= 0:
        return f"{tail:g}"
    return f"1 - {tail:g}" if tail < 1e-6 else f"{1 - tail:.15g}"


def thinned(size: int) -> Array:
    return np.unique(np.linspace(0, size - 1, min(size, MOST_POINTS)).astype(int))


def padded(low: float, high: float, share: float = 0.08) -> tuple[float, float]:
    margin = share * (high - low) or 0.5
    return low - margin, high + margin
