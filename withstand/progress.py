"""One line on the terminal that says what is taking so long.

Rich's status line is slow to import, and reroutes standard output while it shows.
"""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_PATIENCE, _TICK = 1.0, 0.25


class _Line:
    def __init__(self, label: str) -> None:
        self.label: str | None = label
        self._began = self._quiet_since = time.monotonic()
        self._width, self._lock, self.done = 0, threading.Lock(), threading.Event()

    def relabel(self, label: str | None) -> None:
        """With None, the line is cleared for other output."""
        with self._lock:
            before, self.label = self.label, label
            if label is None and self._width:
                self._write("")
            if before is None:
                self._quiet_since = time.monotonic()

    def keep_drawing(self) -> None:
        while not self.done.wait(_TICK):
            with self._lock:
                if self.label and time.monotonic() - self._quiet_since > _PATIENCE:
                    self._write(f"{self.label}... {time.monotonic() - self._began:.0f} s")

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        with suppress(OSError, ValueError):
            print(f"\r{text:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)


_line: ContextVar[_Line | None] = ContextVar("line", default=None)


def is_wanted(progress: bool | None) -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress


@contextmanager
def shown(label: str, progress: bool | None = None) -> Iterator[None]:
    """The line appears if the work lasts over a second; by default, on a terminal. The outer call decides."""
    if _line.get():
        with stage(label):
            yield
        return
    line = _Line(label)
    token = _line.set(line)
    if is_wanted(progress):
        threading.Thread(target=line.keep_drawing, daemon=True).start()
    try:
        yield
    finally:
        line.relabel(None)
        line.done.set()
        _line.reset(token)


@contextmanager
def stage(label: str | None) -> Iterator[None]:
    """Name a part of the work, if a line is on show. With None, leave the terminal to others."""
    if (line := _line.get()) is None:
        yield
        return
    before = line.label
    line.relabel(before and label)
    try:
        yield
    finally:
        line.relabel(before)
