"""The drawn diagram and the importance chart."""

import io
from itertools import combinations, pairwise

import matplotlib
import numpy as np
import pytest
from diagram_cases import doubling, every_state, grid, numbered, random_diagram, works
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.sparse.csgraph import connected_components

from withstand.systems import survey
from withstand.systems.blocks import AtLeast, at_least, network, parallel, series
from withstand.views.plots.block_diagram import block_diagram, importance_chart
from withstand.views.plots.diagram_layout import lay_out


def svg(figure):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(out := io.StringIO(), format="svg")
    return out.getvalue()


@pytest.mark.parametrize("top", [*map(random_diagram, range(30)), grid(4, 4), series(*numbered(40))])
def test_every_part_has_a_box_and_nothing_runs_through_one(top):
    marks = lay_out(top, dict.fromkeys(top.part_names, "0.9987")).marks
    boxes = np.array([mark.points for mark in marks if mark.kind in ("box", "repeated")])
    assert len(boxes) == sum(survey.places(top)[part] for part in survey.parts(top))
    for one, other in combinations(boxes, 2):
        assert (one[1] < other[0]).any() or (other[1] < one[0]).any()
    segments = [ends for mark in marks if mark.kind == "wire" for ends in pairwise(mark.points)]
    points = np.linspace(*np.transpose(segments, (1, 0, 2)), 25).reshape(-1, 1, 2)
    assert not ((boxes[:, 0] + 0.01 < points) & (points < boxes[:, 1] - 0.01)).all(axis=-1).any()


def without_votes(top):
    return not any(isinstance(block, AtLeast) for block in survey.walk(top))


@pytest.mark.parametrize("top", list(filter(without_votes, map(random_diagram, range(60)))))
def test_the_drawn_wires_have_the_logic_of_the_diagram(top):
    """Wires meet where a corner or end of one lies on another, and a box conducts while its part works."""
    sketch, up = lay_out(top, {}), every_state()
    wires = [np.array(mark.points) @ [1, 1j] for mark in sketch.marks if mark.kind == "wire"]
    corners, owner = np.concatenate(wires), np.repeat(range(len(wires)), list(map(len, wires)))
    meets = np.zeros((len(wires), len(wires)), bool)
    for i, wire in enumerate(wires):
        for a, b in pairwise(wire):
            meets[i, owner[abs(corners - a) + abs(corners - b) - abs(a - b) < 1e-9]] = True
    net = connected_components(meets, directed=False)[1][owner]

    def nets_at(low, high):
        x, y = corners.real, corners.imag
        return set(
            net[(low[0] - 1e-6 < x) & (x < high[0] + 1e-6) & (low[1] - 1e-6 < y) & (y < high[1] + 1e-6)]
        )

    boxes = [
        (nets_at(*box.points), up[name.text])
        for box, name in pairwise(sketch.marks)
        if box.kind in ("box", "repeated")
    ]
    [start], [end] = (nets_at(point, point) for point in ((0, 0), (sketch.width, sketch.exit)))
    live = np.zeros((net.max() + 1, len(up["c"])), bool)
    live[start] = True
    for _ in boxes:
        for (one, other), conducts in boxes:
            live[[one, other]] |= live[[other, one]] & conducts
    assert (live[end] == works(top, up)).all()


@pytest.mark.parametrize("size", [None, (5, 4)])
def test_text_fits_its_box_at_any_size(size):
    top = series("WWWWWWWW MMMM a rather long name", at_least(2, *numbered(4)), *numbered(35, "valve_"))
    ax = size and Figure(figsize=size).subplots()
    figure = block_diagram(top, dict.fromkeys(top.part_names, "1 - 2.4e-23"), ax)
    FigureCanvasAgg(figure).draw()
    [ax] = figure.axes
    boxes = [patch.get_window_extent() for patch in ax.patches if isinstance(patch, Rectangle)]
    texts = [text for text in ax.texts if text.get_text() != "2/4"]
    assert (len(boxes), len(texts), len(ax.texts)) == (40, 80, 81)
    for text in texts:
        extent = text.get_window_extent()
        assert any(box.contains(*extent.min) and box.contains(*extent.max) for box in boxes)
    assert size or (texts[0].get_fontsize() > 8.9 and figure.get_figwidth() < 11)


def test_names_stay_text():
    top = parallel("$\\bad{$", network([("in", "$j$", "<b>"), ("$j$", "out", "c")]), name="$x^2$")
    drawn = svg(block_diagram(top, {"$x^2$": "0.95"}))
    assert all(text in drawn for text in ("$\\bad{$", "&lt;b&gt;", ">$j$<", "$x^2$  0.95"))
    assert ">$\\bad{$<" in svg(importance_chart([("$\\bad{$", 0.1, 0.2)]))


def test_a_block_reused_many_times_is_drawn_in_full_once():
    assert sum(mark.kind in ("box", "repeated") for mark in lay_out(doubling(20), {}).marks) == 61


def test_the_chart_ranks_by_criticality_and_says_what_it_leaves_out():
    [ax] = importance_chart([(f"p{i}", 0.5, i / 100) for i in range(25)]).axes
    assert [label.get_text() for label in ax.get_yticklabels()][:2] == ["p24", "p23"]
    assert [bar.get_width() for bar in ax.containers[0]][:2] == [0.24, 0.23]
    assert "20 most critical of 25" in ax.get_title()
