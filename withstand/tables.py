"""Tables and paragraphs that print on a terminal, and show in a notebook or a report."""

import html
import shutil
import sys
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from withstand.hints import for_caller

_WIDEST, _NARROWEST = 110, 30
# These classes stop a notebook from typesetting text between dollar signs.
_PLAIN = "tex2jax_ignore mathjax_ignore"
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


class Block(Protocol):
    def __bool__(self) -> bool:
        """Whether there is anything to show."""

    def text(self) -> str: ...

    def html(self) -> str: ...


@dataclass(frozen=True)
class Paragraph:
    lines: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.lines)

    def text(self) -> str:
        return "\n".join(piece for line in self.lines for piece in _wrapped(_shown(line)))

    def html(self) -> str:
        return f'<p class="{_PLAIN}">{"<br>".join(html.escape(_shown(line)) for line in self.lines)}</p>'


@dataclass(frozen=True)
class Table:
    """Rows of plain text. The last column is prose and wraps, unless it has a heading."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    alarm: bool = False
    indent: int = 2

    def __bool__(self) -> bool:
        return bool(self.rows)

    def text(self) -> str:
        rows = [[_shown(cell) for cell in row] for row in filter(None, [self.header, *self.rows])]
        widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
        title = printable(self.title)
        lines = [f"!!! {title.upper()} !!!" if self.alarm else title] if title else []
        for *cells, last in rows:
            padded = (c + " " * (w + 2 - _columns(c)) for c, w in zip(cells, widths, strict=False))
            start = " " * self.indent + "".join(padded)
            pieces = [last] if self.header and self.header[-1] else _wrapped(last, _columns(start))
            lines.append((start + ("\n" + " " * _columns(start)).join(pieces)).rstrip())
        return "\n".join(lines)

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            inner = (f'<{tag} style="text-align:left">{html.escape(_shown(c))}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        head = f"<thead>{row('th', self.header)}</thead>" if self.header else ""
        body = "".join(row("td", cells) for cells in self.rows)
        classes, colour = (f"{_PLAIN} alarm", ' style="color:#b3261e"') if self.alarm else (_PLAIN, "")
        title = f"<h3>{html.escape(printable(self.title))}</h3>" if self.title else ""
        return (
            f'<section class="{classes}"{colour}>{title}<table>{head}<tbody>{body}</tbody></table></section>'
        )


class Displayed(ABC):
    """A result that shows itself as tables."""

    @abstractmethod
    def tables(self) -> Sequence[Block]: ...

    def __repr__(self) -> str:
        return "\n\n".join(block.text() for block in self.tables() if block)

    def _repr_html_(self) -> str:
        return "".join(block.html() for block in self.tables() if block)


@dataclass(frozen=True, repr=False)
class Page(Displayed):
    blocks: Sequence[Block]

    def tables(self) -> Sequence[Block]:
        return self.blocks


def _shown(text: str) -> str:
    return printable(for_caller(text))


def _wrapped(text: str, margin: int = 0) -> list[str]:
    on_a_terminal = sys.stdout is not None and sys.stdout.isatty()
    available = min(shutil.get_terminal_size().columns, _WIDEST) if on_a_terminal else _WIDEST
    width = max(available - margin, _NARROWEST)
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or c in _DIRECTION_OVERRIDES else c
        for c in text
    )


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
