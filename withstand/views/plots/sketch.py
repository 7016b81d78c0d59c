"""The pieces of a drawn diagram. Lengths are in points at full size, and y runs downwards."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

Point = tuple[float, float]
FONT_SIZE = 9.0
GAP = 12.0
"""The clear space between neighbours."""


@dataclass(frozen=True)
class Mark:
    """A wire through its points, a box or outline between two corners, or a dot or text at one point."""

    kind: Literal["wire", "box", "repeated", "outline", "vote", "dot", "name", "value", "title", "note"]
    points: tuple[Point, ...]
    text: str = ""


@dataclass
class Sketch:
    """A block as drawn. The wire enters at (0, 0) and leaves at (``width``, ``exit``)."""

    width: float = 0.0
    top: float = 0.0
    bottom: float = 0.0
    exit: float = 0.0
    marks: list[Mark] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def place(self, inner: "Sketch", x: float, y: float) -> Point:
        """Copy in another sketch with its entry at (x, y), and return where its wire leaves."""
        self.marks += [replace(m, points=tuple((x + a, y + b) for a, b in m.points)) for m in inner.marks]
        self._cover([(x, y + inner.top), (x + inner.width, y + inner.bottom)])
        return x + inner.width, y + inner.exit

    def add(self, mark: Mark) -> None:
        self.marks.append(mark)
        self._cover(mark.points)

    def wire(self, *points: Point) -> None:
        self.add(Mark("wire", points))

    def _cover(self, points: Iterable[Point]) -> None:
        for x, y in points:
            self.width, self.top, self.bottom = max(self.width, x), min(self.top, y), max(self.bottom, y)


def text_width(text: str) -> float:
    """An estimate on the generous side, which needs no renderer."""

    def ems(letter: str) -> float:
        if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.42 if letter in " .,:;-()fijlrt" else 0.78 if letter.isupper() else 0.65

    return FONT_SIZE * sum(map(ems, text))
