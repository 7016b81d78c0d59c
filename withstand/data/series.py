"""What a pandas Series holds besides its values, which an array would lose."""

from collections.abc import Mapping
from typing import Any

from withstand.data.words.headings import classify
from withstand.data.words.roles import INDICATORS, MEASURES, Role
from withstand.errors import WithstandError

_ABOUT_UNITS = (*INDICATORS, Role.MODE, Role.COUNT, Role.ENTRY)


def is_series(values: object) -> bool:
    return hasattr(type(values), "iloc") and getattr(values, "ndim", 0) == 1


def require_same_order(columns: Mapping[str, Any]) -> None:
    """pandas pairs values by their index and we by their place, so the two must agree."""
    series = [(name, values.index) for name, values in columns.items() if is_series(values)]
    for name, index in series[1:]:
        first_name, first = series[0]
        if len(index) == len(first) and not index.equals(first) and set(index) == set(first):
            raise WithstandError(
                f"{first_name} and {name} are Series with the same index in different orders, so their rows "
                f"do not match. Take both from one DataFrame, or use {name}.reindex({first_name}.index)."
            )


def holds_tallies(series: Any) -> bool:
    """Whether the times are in its index, as after ``value_counts`` or ``groupby(...).size()``."""
    if series.name in ("count", "proportion"):
        return True
    index = series.index
    numeric = [
        name for i, name in enumerate(index.names) if name and index.get_level_values(i).dtype.kind in "iufm"
    ]
    roles = {classify(str(name)).role for name in numeric}
    timed = not roles.isdisjoint(MEASURES)
    if series.name is None:
        return series.dtype.kind in "iub" and (timed or (Role.OTHER in roles and bool((series == 1).any())))
    return timed and classify(str(series.name)).role in (*_ABOUT_UNITS, Role.COUNT_OR_SERIAL)


def require_plain(values: Any, has_status: bool) -> None:
    """Refuse a Series of times whose index says more about the units."""
    if not is_series(values):
        return
    levels = [
        name for name in values.index.names if name is not None and classify(str(name)).role in _ABOUT_UNITS
    ]
    if holds_tallies(values) or (levels and not has_status):
        raise WithstandError(
            "The index of this Series holds data too, which would be lost. Pass the Series to "
            "withstand.read, or use reset_index() and give each column."
        )
