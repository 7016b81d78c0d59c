"""What the plots share: colours, legends, and labels made from users' text."""

import re
import textwrap
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from withstand.data.observations import Observations
from withstand.errors import counted
from withstand.figures import percent
from withstand.numerics.ops import Array
from withstand.tables import printable

BLUE, ORANGE, INK, GREY = "#1f66a8", "#d1701c", "#22272e", "#8a929c"
COLOURS = (BLUE, "#2e8b57", "#a8327f", "#7a5c1e", "#17a2b0", "#6a4fc4", "#c23b32", "#59626d")
_SERIES_COLOURS = (*COLOURS[:7], "#c79a00", "#e06c9f", "#7ba428", "#0f4c5c", GREY)
_MARKERS = "os^vPX<>p*hd"
MOST_SERIES = len(_MARKERS)
MOST_POINTS = 1_500
_MOST_COUNTS = 150
_LONGEST_NAME = 50
_TITLE, _LINE, _LINE_BESIDE = 48, 54, 30
_WIDE_SCRIPT_FONTS = (
    "Noto Sans CJK KR",
    "Noto Sans CJK JP",
    "Malgun Gothic",
    "Apple SD Gothic Neo",
    "NanumGothic",
)


def axes(ax: Axes | None, height: float = 4.0, wide: bool = False) -> Axes:
    """The caller's axes, or new ones on a figure that pyplot does not know and so never shows."""
    if ax is None:
        ax = Figure(figsize=(8.6 if wide else 7, height), layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e3e6ea", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def figure_of(ax: Axes) -> Figure:
    return ax.get_figure().figure


@dataclass(frozen=True)
class Layer:
    """One of the fits on a set of axes. ``earlier`` holds the layers that were there before it."""

    name: str
    subject: object
    earlier: tuple["Layer", ...]

    @classmethod
    def on(cls, ax: Axes, name: str, subject: object = None) -> "Layer":
        earlier = tuple(line.layer for line in ax.lines if isinstance(line, _Bookmark))
        if any(each.name == name for each in earlier):
            name = f"{name} (fit {len(earlier) + 1})"
        layer = cls(name, subject, earlier)
        ax.add_line(_Bookmark(layer))
        return layer

    @property
    def colour(self) -> str:
        return COLOURS[len(self.earlier) % len(COLOURS)]

    @property
    def contrast(self) -> str:
        """For what is set against the fit, such as its prior or the stress."""
        return self.colour if self.earlier else ORANGE

    @property
    def ink(self) -> str:
        """For the data."""
        return self.colour if self.earlier else INK

    def named(self, text: str) -> str:
        return f"{self.name}: {text}"

    def entry(self, text: str) -> str:
        """For a lesser entry in the legend, which needs the name only to tell it from an earlier one."""
        # Matplotlib leaves out any entry that starts with an underscore, as a user's name may.
        return self.named(text) if self.earlier else " " * text.startswith("_") + text

    def spanning(self, limits: tuple[float, float], before: tuple[float, float]) -> tuple[float, float]:
        """Limits that keep the earlier layers in view."""
        return (min(limits[0], before[0]), max(limits[1], before[1])) if self.earlier else limits


class _Bookmark(Line2D):  # type: ignore[misc]
    """An empty line that keeps a layer with its axes, so that clearing them forgets it."""

    def __init__(self, layer: Layer) -> None:
        super().__init__([], [], color=layer.colour, visible=False)
        self.layer = layer


def draw_band(ax: Axes, layer: Layer, x: Array, low: Array, high: Array, level: float) -> None:
    label = layer.entry(f"{percent(level)} credible band")
    ax.fill_between(x, low, high, color=layer.colour, alpha=0.16, linewidth=0, label=label)


def remark(ax: Axes, text: str) -> None:
    """An entry in the legend with nothing drawn for it."""
    ax.plot([], [], " ", color=GREY, label=text)


def remark_on_unplaced(ax: Axes, layer: Layer, failures: int) -> None:
    if failures:
        remark(ax, layer.entry(f"{counted(failures, 'failure')} not shown: too few units were under watch"))


def mark_unwatched(ax: Axes, layer: Layer, start: float, end: float, upright: bool = True) -> None:
    if end > start:
        label = layer.entry("no unit was watched: this rests on the family alone")
        (ax.axvspan if upright else ax.axhspan)(
            start, end, facecolor="none", edgecolor="#c3c8cf", hatch="///", lw=0, zorder=0.6, label=label
        )


def count_marks(ax: Axes, spots: Array, counts: Array, colour: str, below: bool = False) -> None:
    """Many units on one spot would pass for one."""
    shared = np.flatnonzero(counts > 1)
    for spot in shared if len(shared) <= _MOST_COUNTS else ():
        ax.annotate(
            f"{counts[spot]:,.0f}", spots[:, spot], (4, -9 if below else 3), textcoords="offset points",
            color=colour, fontsize="x-small",
        )  # fmt: skip


def series(index: int) -> tuple[str, str]:
    """A colour and a marker, so that they can be told apart in print too."""
    return _SERIES_COLOURS[index % MOST_SERIES], _MARKERS[index % MOST_SERIES]


def finished(ax: Axes, title: str, x_label: str, y_label: str = "", beside: bool = False) -> Figure:
    """A legend goes ``beside`` the axes only where the layout will make room for it."""
    figure = figure_of(ax)
    title = printable(title)
    lines = [title] if len(title) <= _TITLE else title.replace(" (", "\n(", 1).splitlines()
    plain(ax.set_title("\n".join(textwrap.fill(line, _TITLE) for line in lines), fontsize="medium"))
    plain(ax.set_xlabel(textwrap.fill(printable(x_label), _LINE)))
    plain(ax.set_ylabel(y_label))
    beside = beside and len(figure.axes) == 1 and figure.get_constrained_layout()
    handles, labels = legend_entries(ax, _LINE_BESIDE if beside else _LINE)
    if handles:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0} if beside else {}
        legend = ax.legend(handles, labels, fontsize="small", edgecolor="none", framealpha=0.7, **place)
        for text in legend.get_texts():
            plain(text)
    return figure


def legend_entries(ax: Axes, width: int = _LINE) -> tuple[list[Artist], list[str]]:
    handles, labels = ax.get_legend_handles_labels()
    return handles, [textwrap.fill(printable(label), width) for label in labels]


def plain(text: Text) -> None:
    """A user's text stays text: dollar signs start no formula, and any script finds a font."""
    text.set(parse_math=False, fontfamily=_fonts())


def column_label(data: Observations | None, role: str, otherwise: str) -> str:
    """A column's name, with the unit unless the name already gives it."""
    if data is None:
        return otherwise
    name, unit = shortened(dict(data.origin.columns).get(role, otherwise)), shortened(data.origin.unit)
    return f"{name} ({unit})" if unit and not _gives_unit(name.casefold(), unit.casefold()) else name


def _gives_unit(name: str, unit: str) -> bool:
    """In full, as in ``load_kn``, or cut short after other words, as in ``Life (hrs)``."""
    letter = r"[^\W\d_]"
    if re.search(rf"(?<!{letter}){re.escape(unit)}s?(?!{letter})", name):
        return True
    return any(re.match(".*".join(word), unit) for word in re.findall(f"{letter}+", name)[1:])


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    name = printable(name)
    return name if len(name) <= longest else name[: longest - 1] + "…"


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_SCRIPT_FONTS if name in installed), "sans-serif"]


def thinned(size: int, most: int = MOST_POINTS) -> Array:
    return np.unique(np.linspace(0, size - 1, min(size, most)).astype(int))


def thinned_in_the_middle(size: int, most: int = 500) -> Array:
    """Probability paper spreads out the first and last points, and heaps up the rest."""
    if size <= most:
        return np.arange(size)
    shares = 1 / (1 + np.exp(np.linspace(1, -1, most) * np.log(2 * size)))
    return np.unique((shares * size).astype(int))
