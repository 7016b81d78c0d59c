"""Tables that print on a terminal and show in a notebook, and the way numbers are written in them."""

import html
import math
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

_WIDTH = 100
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


@dataclass(frozen=True)
class Table:
    """Titled rows of plain text. Without a header, the last column is prose and wraps."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    alarm: bool = False

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in filter(None, [self.header, *self.rows])]
        widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
        title = printable(self.title)
        lines = [f"!!! {title.upper()} !!!" if self.alarm else title]
        for *cells, last in rows:
            padded = (c + " " * (w + 2 - _columns(c)) for c, w in zip(cells, widths, strict=False))
            start = "  " + "".join(padded)
            room = max(_WIDTH - _columns(start), 40)
            wrapped = textwrap.wrap(last, room, break_long_words=False, break_on_hyphens=False)
            indent = "\n" + " " * _columns(start)
            lines.append((start + (last if self.header else indent.join(wrapped))).rstrip())
        return "\n".join(lines)

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            inner = (f'<{tag} style="text-align:left">{html.escape(printable(c))}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        head = f"<thead>{row('th', self.header)}</thead>" if self.header else ""
        body = "".join(row("td", cells) for cells in self.rows)
        # The two ignore classes stop a notebook from typesetting text between dollar signs.
        classes = "tex2jax_ignore mathjax_ignore" + (" alarm" if self.alarm else "")
        colour = ' style="color:#b3261e"' if self.alarm else ""
        title = f"<h3{colour}>{html.escape(printable(self.title))}</h3>"
        return f'<section class="{classes}">{title}<table>{head}<tbody>{body}</tbody></table></section>'


class Displayed(ABC):
    """A result that shows itself as tables."""

    @abstractmethod
    def tables(self) -> list[Table]: ...

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self.tables() if table.rows)

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables() if table.rows)


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or c in _DIRECTION_OVERRIDES else c
        for c in text
    )


def number(value: float | None, digits: int = 6) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def chance(value: float | None, complement: float | None = None, digits: int = 6) -> str:
    """A probability, with enough digits that it never rounds to 1 unless it is 1."""
    if value is None:
        return ""
    complement = 1 - value if complement is None else complement
    if complement <= 0 or value < 1e-3:
        return f"1 + {-complement:.3g}" if -1e-5 < complement < 0 else number(value, digits)
    if complement < 1e-9:
        return f"1 - {complement:.3g}"
    return f"{value:.{max(digits, 1 - math.floor(math.log10(complement)))}f}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
