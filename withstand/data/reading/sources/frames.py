"""Columns from a pandas or polars DataFrame, a pandas Series, an Arrow table or a dict."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from withstand.data.columns import Origin
from withstand.data.reading.notation import statistics
from withstand.data.reading.notation.cells import Cell, as_cell
from withstand.data.reading.sheet import Sheet, named, require_within_limits
from withstand.data.series import holds_tallies, is_series, require_same_order
from withstand.errors import WithstandError

_SOURCE = "DataFrame"


def is_table(source: object) -> bool:
    return isinstance(source, Mapping) or any(
        hasattr(type(source), name) for name in ("iloc", "get_column", "collect_schema", "column_names")
    )


def sheet(table: Any) -> Sheet:
    pairs = _named_values(table)
    heights = {len(values) for _, values in pairs}
    if len(heights) > 1:
        raise WithstandError(f"{_SOURCE}: its columns differ in length. Give each a value for every row.")
    height = max(heights, default=0)
    if not height:
        raise WithstandError(f"{_SOURCE}: there are no rows of data. Add one row for each unit tested.")
    require_within_limits(_SOURCE, height, len(pairs))
    columns = named([_name(name) for name, _ in pairs], (_cells(values) for _, values in pairs))
    own_values = is_series(table) and not holds_tallies(table)
    grouped = len(pairs) > 1 and pairs[-1][0] in (0, "size", "len")
    return Sheet(
        Origin(_SOURCE, np.arange(1, height + 1)),
        columns,
        values=1 if own_values else None,
        group_sizes=len(pairs) if grouped else None,
    )


def _named_values(table: Any) -> list[tuple[object, Any]]:
    if isinstance(table, Mapping):
        if any(isinstance(values, str) or not hasattr(values, "__len__") for values in table.values()):
            raise WithstandError('A dict must hold a list for each column, as in {"hours": [850, 1200]}.')
        require_same_order({str(name): values for name, values in table.items()})
        return list(table.items())
    if hasattr(table, "iloc"):
        return _with_index(table)
    table = table.collect() if hasattr(type(table), "collect") else table
    return [(name, table[name]) for name in getattr(table, "column_names", None) or table.columns]


def _with_index(table: Any) -> list[tuple[object, Any]]:
    """Named index levels are columns. They come last, so that the others keep their numbers."""
    if is_series(table) and holds_tallies(table) and table.name in (None, "proportion"):
        raise WithstandError(
            "The index of this Series holds the times, and it is unclear what its values are. If they are "
            "numbers of units, use .rename('count'); shares cannot be used. If they are the data, use "
            ".to_numpy()."
        )
    own = [(table.name, table)] if table.ndim == 1 else list(table.items())
    index, taken = table.index, {name for name, _ in own}
    levels = [
        (name, index.get_level_values(i)) for i, name in enumerate(index.names) if name not in {None, *taken}
    ]
    if table.ndim == 1 and table.name == "count" and index.names == [None]:  # from value_counts
        levels = [("value", index)]
    elif index.names == [None] and any(statistics.named_by(str(name)) for name in index[-10:]):
        levels = [("index", index)]  # from describe, or with a row of totals
    return own + levels


def _name(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else "" if name is None else str(name)


def _cells(values: Any) -> list[Cell]:
    if hasattr(values, "isna"):
        gaps = np.asarray(values.isna()).tolist()
        return ["" if gap else as_cell(value) for value, gap in zip(values.tolist(), gaps, strict=True)]
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        values = values.astype(f"{values.dtype.kind}8[us]")  # at finer steps, tolist gives integers
    to_list = next(
        (getattr(values, n) for n in ("to_list", "to_pylist", "tolist") if hasattr(values, n)), None
    )
    return [as_cell(value) for value in (to_list() if to_list else values)]
