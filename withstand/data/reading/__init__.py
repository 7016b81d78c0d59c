"""Read test results from files as engineers save them.

1. A source becomes a ``sheet`` of named columns with typed cells (``sources``, ``notation``).
2. Its heading and its content give each ``column`` a role (with ``withstand.data.words``).
3. The roles decide where the times are, and that layout takes the columns it needs from a ``ledger``
   (``layouts``, with ``quantities``, ``outcomes`` and ``counts``).
4. Each unit gets its circumstances (``entries``, ``modes``, ``names`` and ``conditions``).
5. Every column that is left is judged (``audit``).

``interpret`` takes these steps in order.
"""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from withstand import limits
from withstand.data.pairs import Pairs
from withstand.data.reading.interpret import interpret
from withstand.data.reading.options import Options
from withstand.data.reading.sheet import Sheet
from withstand.data.reading.sources import decoding, frames, text
from withstand.data.sample import Sample
from withstand.data.trials import Trials
from withstand.errors import WithstandError
from withstand.files import read_bytes


def read(
    source: Any,
    *,
    columns: str | Sequence[str] | None = None,
    status: str | Sequence[str] | None = None,
    failed_value: object = None,
    count: str | None = None,
    where: Mapping[str, object] | None = None,
    ignore: str | Sequence[str] | None = None,
    inspections: str | Sequence[str] | None = None,
    dates: str | Sequence[str] | None = None,
    as_of: str | date | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    units: int | None = None,
    replaced: int | None = None,
    replacement: str | None = None,
    design: str | None = None,
    entry: str | None = None,
    failure_mode: str | None = None,
    conditions: str | Sequence[str] | None = None,
    lots: str | None = None,
    resolution: float | None = None,
    rounding: str | None = None,
) -> Sample | Pairs | Trials:
    """Read a sample, pairs or pass/fail results from CSV, TSV, a plain list, xlsx, or a DataFrame.

    Layout, encoding, separator and number format are detected. Where a file is ambiguous, the error names
    the argument that settles it. Print the result to see what was read.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, an open file, a DataFrame or a dict of columns.
    columns, status, count
        The columns of times, failure indicators and counts, by name or by number from 1. Two time
        columns make pairs. ``"none"`` says that there is no such column; with no times, the results are
        pass/fail.
    failed_value
        The status that means a failure, or a list of them.
    where
        Keep only rows with these values, as in ``{"gauge_mm": 10}``.
    ignore
        Columns that mean nothing here, whatever they look like.
    inspections
        Two columns, between whose times each unit failed.
    dates, as_of, date_order
        The columns of the dates when units were installed and when they failed or were removed; the date
        when those with no end were last seen; and ``"dmy"``, ``"mdy"`` or ``"ymd"``. Ages are in days.
    sheet
        A workbook's sheet, by name or by number from 1.
    separator, decimal, encoding
        How a text file is written.
    units, replaced, replacement
        For a file of failure times from a replacement test; see ``Sample.partial_replacement``.
    design
        The stopping rule; see ``Sample``.
    entry, failure_mode, conditions, lots
        The columns of the ages on entry, the failure modes, the test conditions and the lots. Each
        condition keeps the name that it is given here.
    resolution, rounding
        For pairs whose times are rounded; see ``Pairs``.

    Examples
    --------
    >>> sample = read({"Hours": [850, 1200, 2000], "Status": ["F", "F", "S"]})
    >>> sample.units, sample.failures
    (3, 2)
    """
    options = Options(
        columns=columns, status=status, failed_value=failed_value, count=count, where=where, ignore=ignore,
        inspections=inspections, dates=dates, as_of=as_of, date_order=date_order, sheet=sheet,
        separator=separator, decimal=decimal, encoding=encoding, units=units, replaced=replaced,
        replacement=replacement, design=design, entry=entry, failure_mode=failure_mode,
        conditions=conditions, lots=lots, resolution=resolution, rounding=rounding,
    )  # fmt: skip
    return read_with(source, options)


def read_with(source: Any, options: Options) -> Sample | Pairs | Trials:
    """``read``, for callers within the package."""
    return interpret(_sheet(source, options), options)


def _sheet(source: Any, options: Options) -> Sheet:
    if frames.is_table(source):
        return frames.sheet(source)
    name, content = _content(source)
    if decoding.is_workbook(content, name):
        from withstand.data.reading.sources import workbook

        return Sheet.of_grid(workbook.grid(content, name, options.sheet))
    if options.sheet is not None:
        raise WithstandError(f"{name}: this is a text file, which has no sheets. Leave out --sheet.")
    return Sheet.of_grid(text.grid(content, name, options))


def _content(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        return "standard input" if name == "-" else name, read_bytes(source, limits.FILE_BYTES)
    if not hasattr(source, "read"):
        raise WithstandError(
            f"read takes a path, an open file or a DataFrame, not {type(source).__name__}. "
            "For a list of times, use withstand.Sample."
        )
    name, content = str(getattr(source, "name", "the open file")), source.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise WithstandError(f"{name}: larger than the limit of {limits.FILE_BYTES // 2**20} MiB. Trim it.")
    return name, content.encode("utf-8", "replace") if isinstance(content, str) else content
