"""Read test results from files as engineers save them.

Bytes become rows of cells (``text``, ``workbook``), rows become named columns (``sheet``), and columns
get their roles (``names``, ``layout``) and values (``numerals``, ``status``).
"""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from withstand import limits
from withstand.data.pairs import Pairs
from withstand.data.reading import text, workbook
from withstand.data.reading.layout import Options, interpret
from withstand.data.reading.sheet import Sheet
from withstand.data.sample import Sample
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
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    units: int | None = None,
    replaced: int | None = None,
    replacement: str | None = None,
    design: str | None = None,
    _stress: bool = False,
) -> Sample | Pairs:
    """Read a sample or pairs from CSV, TSV, a plain list, xlsx or a pandas DataFrame.

    Layout, encoding, separator and number format are detected. Where a file is ambiguous, the error names
    the argument that settles it. Print the result to see what was read.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, an open file or a DataFrame.
    columns, status, count
        The columns of times, failure indicators and counts, by name or by number from 1. Two time
        columns make pairs. ``"none"`` says that there is no status or count column.
    failed_value
        The status that means a failure.
    where
        Keep only rows with these values, as in ``{"gauge_mm": 10}``.
    sheet
        A workbook's sheet, by name or by number from 1.
    separator, decimal, encoding
        How a text file is written.
    units, replaced, replacement
        For a file of failure times from a replacement test; see ``Sample.partial_replacement``.
    design
        The stopping rule; see ``Sample``.
    """
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        table = Sheet.of_frame(source)
    else:
        name, content = _content(source)
        if workbook.is_workbook(content, name):
            table = Sheet.of_rows(*workbook.rows(content, name, sheet))
        elif sheet is not None:
            raise WithstandError(f"{name}: this is a text file, which has no sheets. Leave out --sheet.")
        else:
            table = Sheet.of_rows(name, *text.rows(content, name, encoding, separator, decimal))
    options = Options(
        _names(columns), _names(status), failed_value, count, dict(where or {}), decimal,
        units, replaced, replacement, design, _stress,
    )  # fmt: skip
    return interpret(table, options)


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


def _names(given: str | Sequence[str] | None) -> tuple[str, ...]:
    if given is None:
        return ()
    return (str(given),) if isinstance(given, str | int) else tuple(map(str, given))
