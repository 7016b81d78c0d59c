"""A system's block diagram, and the importance of its parts."""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Rectangle
from matplotlib.text import Text

from withstand.errors import Unavailable
from withstand.figures import amount
from withstand.systems.blocks import Block
from withstand.views.plots import style
from withstand.views.plots.diagram_layout import lay_out
from withstand.views.plots.sketch import FONT_SIZE, GAP, Mark, text_width
from withstand.views.plots.style import BLUE, GREY, INK, ORANGE

MOST_BARS = 20
_LARGEST_INCHES = 40
_BOXES: dict[str, dict[str, Any]] = {
    "box": {"facecolor": "#eaf2fa", "edgecolor": BLUE, "zorder": 2},
    "repeated": {"facecolor": "#fdf0e2", "edgecolor": ORANGE, "zorder": 2},
    "outline": {"fill": False, "edgecolor": GREY, "linestyle": (0, (4, 2)), "linewidth": 0.8, "zorder": 0},
}
_TEXTS: dict[str, dict[str, Any]] = {
    "name": {"color": INK, "ha": "center"},
    "value": {"color": BLUE, "ha": "center"},
    "title": {"color": INK, "ha": "left"},
    "note": {"color": "#59626d", "ha": "left"},
}
_REPEATED_NOTE = "Orange: one part, drawn in several places."


def block_diagram(top: Block, texts: Mapping[str, str] | None = None, ax: Axes | None = None) -> Figure:
    """The reliability block diagram. ``texts`` has a short text, by name, for any part or named block.

    Without ``ax``, the figure is as large as the diagram needs. With it, the drawing shrinks to fit.
    """
    sketch = lay_out(top, texts or {})
    if any(mark.kind == "repeated" for mark in sketch.marks):
        sketch.add(Mark("note", ((GAP, sketch.bottom + GAP),), _REPEATED_NOTE))
        sketch.width = max(sketch.width, GAP + text_width(_REPEATED_NOTE))
    if ax is None:
        width, height = (sketch.width + 2 * GAP) / 72, (sketch.height + 2 * GAP) / 72
        shrink = min(1, _LARGEST_INCHES / max(width, height))
        ax = Figure(figsize=(width * shrink, height * shrink)).add_axes((0, 0, 1, 1))
    ax.set(xlim=(-GAP, sketch.width + GAP), ylim=(sketch.bottom + GAP, sketch.top - GAP), aspect="equal")
    ax.set_axis_off()
    wires = [mark.points for mark in sketch.marks if mark.kind == "wire"]
    ax.add_collection(LineCollection(wires, colors=INK, linewidths=0.9, zorder=1), autolim=False)
    for mark in sketch.marks:
        if mark.kind != "wire":
            ax.add_artist(_artist(mark))
    return style.figure_of(ax)


def _artist(mark: Mark) -> Any:
    (left, top), (right, bottom) = mark.points[0], mark.points[-1]
    if mark.kind in _BOXES:
        return Rectangle((left, top), right - left, bottom - top, **_BOXES[mark.kind])
    if mark.kind == "vote":
        centre = (left + right) / 2, (top + bottom) / 2
        return Ellipse(centre, right - left, bottom - top, facecolor="white", edgecolor=INK, zorder=2)
    if mark.kind == "dot":
        return Circle((left, top), 2, color=INK, zorder=2)
    text = _ScaledText(left, top, mark.text, va="center", fontsize=FONT_SIZE, **_TEXTS[mark.kind])
    text.set_in_layout(False)
    style.plain(text)
    return text


class _ScaledText(Text):  # type: ignore[misc]
    """Text that keeps its size relative to the boxes, whatever the size of the axes."""

    def draw(self, renderer: Any) -> None:
        (start, _), (end, _) = self.axes.transData.transform([(0, 0), (FONT_SIZE, 0)])
        self.get_fontproperties().set_size(abs(end - start) / renderer.points_to_pixels(1))
        super().draw(renderer)


def importance_chart(rows: Iterable[tuple[str, float, float]], ax: Axes | None = None) -> Figure:
    """Bars for the most critical parts. Each row is a part's name, Birnbaum importance and criticality."""
    ranked = sorted(rows, key=lambda row: (-row[2], -row[1]))
    if not ranked:
        raise Unavailable("there are no parts to rank")
    names, birnbaum, criticality = zip(*ranked[:MOST_BARS], strict=True)
    ax = style.axes(ax, 1.7 + 0.36 * len(names))
    for offset, values, colour, label in (
        (-0.2, criticality, BLUE, "criticality: the share of failures that a perfect part would remove"),
        (0.2, birnbaum, GREY, "Birnbaum: the chance that the part decides the outcome"),
    ):
        bars = ax.barh([y + offset for y in range(len(names))], values, 0.38, color=colour, label=label)
        ax.bar_label(bars, [amount(value, digits=2) for value in values], padding=3, fontsize="x-small")
    ax.set_yticks(range(len(names)), [style.shortened(name) for name in names])
    for name in ax.get_yticklabels():
        style.plain(name)
    ax.grid(False, axis="y")
    ax.set(xlim=(0, 1.12 * (max(*birnbaum, *criticality) or 1)), ylim=(len(names) - 0.4, -0.6))
    shown = f"{MOST_BARS} most critical of {len(ranked)} parts" if len(ranked) > MOST_BARS else "parts"
    figure = style.finished(ax, f"Importance of the {shown}", "")
    # Any corner of the axes may hold a bar, so the legend goes below them.
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=2.2, fontsize="small", frameon=False)
    return figure
