"""Where the junctions and links of a network go.

Junctions stand in columns, by their distance from ``in``. A link's box lies in the gap after the column that
it leaves, or upright between two neighbours in one column, as in a bridge. Wires slant only in the strips
between columns and boxes, so none runs through a box.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.optimize import isotonic_regression

from withstand.systems.blocks import IN, OUT, Network, Part
from withstand.views.plots import style
from withstand.views.plots.sketch import GAP, Mark, Point, Sketch, text_width

_SLANT = 2.5 * GAP


@dataclass(eq=False)
class _Junction:
    name: str
    """Empty for a bend in a wire that passes a column on its way to ``out``."""
    column: int
    y: float = 0.0
    upright: Sketch | None = None
    """The link to the junction just below."""


@dataclass(eq=False)
class _Span:
    """A link that lies in a gap. It turns back if both of its ends are in one column."""

    start: _Junction
    end: _Junction
    sketch: Sketch = field(default_factory=Sketch)
    is_part: bool = False
    y: float = 0.0

    @property
    def turns_back(self) -> bool:
        return self.start.column == self.end.column

    @property
    def bottom(self) -> float:
        return self.sketch.bottom + GAP / 2 * self.turns_back


def lay_out_network(network: Network, sketches: Sequence[Sketch]) -> Sketch:
    """``sketches`` are those of the links' blocks."""
    junctions = _junctions(network)
    columns = [[j for j in junctions.values() if j.column == c] for c in range(junctions[OUT].column + 1)]
    gaps: list[list[_Span]] = [[] for _ in columns[1:]]
    for link, sketch in zip(network.links, sketches, strict=True):
        start, end = sorted((junctions[link.start], junctions[link.end]), key=lambda each: each.column)
        bends = [_Junction("", column) for column in range(start.column + 1, end.column)]
        for bend in bends:
            columns[bend.column].append(bend)
        first, *rest = pairwise([start, *bends, end])
        for span in (_Span(*first, sketch, isinstance(link.block, Part)), *(_Span(*ends) for ends in rest)):
            gaps[span.start.column].append(span)
    for column, before, after in zip(columns[1:], gaps, [*gaps[1:], []], strict=True):
        _arrange(column, before, after)
    return _drawn(columns, gaps)


def _junctions(network: Network) -> dict[str, _Junction]:
    distances = network.distances()
    for name in (name for link in network.links for name in (link.start, link.end)):
        if name not in distances:  # it cannot be reached, but is drawn so that the mistake shows
            distances = {each: 1 + far for each, far in network.distances(name).items()} | distances
    distances[OUT] = 1 + max(far for name, far in distances.items() if name != OUT)
    return {name: _Junction(name, far) for name, far in distances.items()}


def _arrange(column: list[_Junction], before: list[_Span], after: list[_Span]) -> None:
    """Put each junction level with the links that lead to it, and then those links level with their ends."""
    _spread_spans(before, [span.start.y for span in before])
    for junction in column:
        junction.y = fmean([span.y for span in before if span.end is junction] or [0.0])
    column.sort(key=lambda junction: junction.y)
    for above, below in pairwise(column):
        between = [span for span in after if span.is_part and {span.start, span.end} == {above, below}]
        if between:
            above.upright = between[0].sketch
            after.remove(between[0])
    clearances = [
        2.5 * GAP + (junction.upright.height if junction.upright else 0) for junction in column[:-1]
    ]
    for junction, y in zip(column, _apart([each.y for each in column], clearances), strict=True):
        junction.y = y
    before.sort(key=lambda span: (span.start.y + span.end.y, span.end.y))
    _spread_spans(before, [_level(span, before) for span in before])


def _level(span: _Span, gap: list[_Span]) -> float:
    """Level with the end that has fewer links, so that the wires fan out at the other."""
    leaving, arriving = sum(s.start is span.start for s in gap), sum(s.end is span.end for s in gap)
    if leaving == arriving > 1:
        return (span.start.y + span.end.y) / 2
    return span.start.y if leaving <= arriving else span.end.y


def _spread_spans(gap: list[_Span], wanted: list[float]) -> None:
    ordered = sorted(zip(wanted, gap, strict=True), key=lambda each: each[0])
    clearances = [above.bottom + GAP - below.sketch.top for (_, above), (_, below) in pairwise(ordered)]
    for (_, span), y in zip(ordered, _apart([y for y, _ in ordered], clearances), strict=True):
        span.y = y


def _apart(wanted: list[float], clearances: list[float]) -> list[float]:
    """The positions nearest to those wanted that keep their order and these distances."""
    offsets = np.cumsum([0.0, *clearances])
    return [float(y) for y in isotonic_regression(np.array(wanted) - offsets).x + offsets]


def _drawn(columns: list[list[_Junction]], gaps: list[list[_Span]]) -> Sketch:
    whole = Sketch(exit=columns[-1][0].y)
    x = _draw_column(whole, columns[0], 0.0)
    for gap, (left, right) in zip(gaps, pairwise(columns), strict=True):
        start = x + (GAP if len(left) == 1 else _SLANT)
        end = start + max(span.sketch.width for span in gap) + 1.5 * GAP
        far = end + (GAP if len(right) == 1 else _SLANT)
        for span in gap:
            entry = (start + end - span.sketch.width) / 2
            leaves = whole.place(span.sketch, entry, span.y)
            whole.wire(*_fan((x, span.start.y), (start, span.y), len(left) == 1), (entry, span.y))
            if span.turns_back:
                turn, lane = leaves[0] + GAP / 3, span.y + span.bottom
                whole.wire(leaves, (turn, leaves[1]), (turn, lane), (start, lane), (x, span.end.y))
            else:
                whole.wire(*_fan((far, span.end.y), (end, leaves[1]), len(right) == 1), leaves)
        x = _draw_column(whole, right, far)
    return whole


def _fan(junction: Point, link: Point, alone: bool) -> list[Point]:
    """A junction that is alone in its column can be a bar. Several would merge, so their wires slant."""
    return [junction, (link[0], junction[1]), link] if alone else [junction, link]


def _draw_column(whole: Sketch, column: list[_Junction], left: float) -> float:
    """Returns its right edge."""
    labels = {each: style.shortened(each.name) for each in column if each.name not in ("", IN, OUT)}
    boxes = [junction.upright.width for junction in column if junction.upright]
    width = GAP / 2 + max([0, *boxes, *(2 * text_width(label) for label in labels.values())])
    middle = left + width / 2
    for junction in column:
        whole.wire((left, junction.y), (left + width, junction.y))
        if junction in labels:
            whole.add(Mark("dot", ((middle, junction.y),)))
            whole.add(Mark("note", ((middle + 3, junction.y - 6),), labels[junction]))
    for above, below in pairwise(column):
        if box := above.upright:
            centre = (above.y + below.y) / 2
            whole.place(box, middle - box.width / 2, centre)
            whole.wire((middle, above.y), (middle, centre + box.top))
            whole.wire((middle, centre + box.bottom), (middle, below.y))
    return left + width
