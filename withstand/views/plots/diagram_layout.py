"""Where each box and wire of a block diagram goes."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import pairwise

from withstand.systems import survey
from withstand.systems.blocks import AtLeast, Block, Network, Parallel
from withstand.views.plots import style
from withstand.views.plots.network_layout import lay_out_network
from withstand.views.plots.sketch import GAP, Mark, Sketch, text_width

_LINE_HEIGHT = 12.0
_NAME_COLUMNS = 16
_PAGE_WIDTH = 620.0
_MOST_DRAWN_IN_FULL = 200
"""With more boxes than this, a reused block is drawn in full once, and after that as one box."""


def lay_out(top: Block, texts: Mapping[str, str]) -> Sketch:
    inner = _Layout(top, texts).sketch(top)
    whole = Sketch()
    x, y = whole.place(inner, GAP, 0)
    whole.wire((0, 0), (GAP, 0))
    whole.wire((x, y), (x + GAP, y))
    whole.marks += [Mark("dot", ((0, 0),)), Mark("dot", ((x + GAP, y),))]
    whole.exit = y
    return whole


class _Layout:
    def __init__(self, top: Block, texts: Mapping[str, str]) -> None:
        self._texts, self._places = texts, survey.places(top)
        boxes = sum(self._places[part] for part in survey.parts(top))
        self._abridge = boxes > _MOST_DRAWN_IN_FULL
        self._drawn: set[Block] = set()
        self._row_width = max(_PAGE_WIDTH, 80 * math.sqrt(min(boxes, 2 * len(top.part_names))))

    def sketch(self, block: Block) -> Sketch:
        if not block.members or (self._abridge and block in self._drawn):
            return self._box(block)
        self._drawn.add(block)
        members = [self.sketch(member) for member in block.members]
        if isinstance(block, Network):
            inner = lay_out_network(block, members)
        elif isinstance(block, AtLeast):
            inner = _stacked(members, f"{block.needed}/{len(members)}")
        elif isinstance(block, Parallel):
            inner = _stacked(members)
        else:
            inner = _in_rows(members, self._row_width)
        if not block.name:
            return inner
        return _outlined(inner, f"{style.shortened(block.name)}  {self._text(block)}".strip())

    def _text(self, block: Block) -> str:
        return style.shortened(self._texts.get(block.name, ""))

    def _box(self, block: Block) -> Sketch:
        lines = textwrap.wrap(style.shortened(str(block)), _NAME_COLUMNS)
        value = self._text(block)
        width = max(44, *(text_width(line) + 10 for line in (*lines, value)))
        half = (_LINE_HEIGHT * (len(lines) + bool(value)) + 8) / 2
        box = Sketch()
        box.add(Mark("repeated" if self._places[block] > 1 else "box", ((0, -half), (width, half))))
        box.add(Mark("name", ((width / 2, -_LINE_HEIGHT / 2 * bool(value)),), "\n".join(lines)))
        if value:
            box.add(Mark("value", ((width / 2, _LINE_HEIGHT / 2 * len(lines)),), value))
        return box


def _in_line(members: Sequence[Sketch]) -> Sketch:
    line = Sketch()
    x, y = line.place(members[0], 0, 0)
    for member in members[1:]:
        line.wire((x, y), (x + GAP, y))
        x, y = line.place(member, x + GAP, y)
    line.exit = y
    return line


def _in_rows(members: Sequence[Sketch], row_width: float) -> Sketch:
    """From left to right. A long series wraps like text, into rows of about equal length."""
    total = sum(member.width + GAP for member in members)
    target = total / math.ceil(total / row_width)
    rows: list[list[Sketch]] = [[]]
    used = 0.0
    for member in members:
        if rows[-1] and used + member.width / 2 > target and member.width < total - row_width / 4:
            rows.append([])
            used = 0.0
        rows[-1].append(member)
        used += member.width + GAP
    if len(rows) == 1:
        return _in_line(members)
    whole = Sketch()
    whole.wire((0, 0), (GAP, 0))
    x, y = whole.place(_in_line(rows[0]), GAP, 0)
    for row in map(_in_line, rows[1:]):
        lane = whole.bottom + GAP
        entry = lane + GAP - row.top
        turn = x + GAP / 2
        whole.wire((x, y), (turn, y), (turn, lane), (GAP / 2, lane), (GAP / 2, entry), (GAP, entry))
        x, y = whole.place(row, GAP, entry)
    whole.wire((x, y), (whole.width, y))
    whole.exit = y
    return whole


def _stacked(members: Sequence[Sketch], vote: str = "") -> Sketch:
    """One above another, between two bars. ``vote`` is written on the way out."""
    entries = [0.0]
    for above, below in pairwise(members):
        entries.append(entries[-1] + above.bottom + GAP * 0.75 - below.top)
    widest, stack, exits = max(member.width for member in members), Sketch(), []
    left, right = GAP / 2, widest + 2.5 * GAP
    for member, entry in zip(members, entries, strict=True):
        x, y = (left + right - member.width) / 2, entry - entries[-1] / 2
        end = stack.place(member, x, y)
        stack.wire((0, 0), (left, 0), (left, y), (x, y))
        exits.append(end)
    stack.exit = (exits[0][1] + exits[-1][1]) / 2
    for x, y in exits:
        stack.wire((x, y), (right, y), (right, stack.exit), (right + GAP / 2, stack.exit))
    if vote:
        start, end_x = stack.width, stack.width + text_width(vote) + 12
        stack.add(Mark("vote", ((start, stack.exit - 11), (end_x, stack.exit + 11))))
        stack.add(Mark("name", (((start + end_x) / 2, stack.exit),), vote))
    return stack


def _outlined(inner: Sketch, title: str) -> Sketch:
    margin, outer = GAP * 0.6, Sketch(exit=inner.exit)
    width = max(inner.width, text_width(title)) + 2 * margin
    start, top = (width - inner.width) / 2, inner.top - margin - _LINE_HEIGHT
    outer.add(Mark("outline", ((0, top), (width, inner.bottom + margin))))
    outer.add(Mark("title", ((margin, top + _LINE_HEIGHT * 0.75),), title))
    outer.wire((0, 0), (start, 0))
    outer.wire(outer.place(inner, start, 0), (width, inner.exit))
    return outer
