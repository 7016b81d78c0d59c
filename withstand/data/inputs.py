"""Whatever a caller passes as data, as a sample or pairs."""

import os
from collections.abc import Sequence
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np

from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.data.series import is_series
from withstand.data.words.units import UNITS
from withstand.errors import WithstandError


def as_observations(data: Any, conditions: Sequence[str] = (), has_clock: bool = True) -> Observations:
    """A path, a table, a Series, a list of times or durations, or ``scipy.stats.CensoredData``."""
    return _observations(data, False, conditions, has_clock)


def as_stresses(data: Any) -> Observations:
    """The same for measured stresses: of a table with a time and a load, the load is read."""
    return _observations(data, True)


def constant(data: Any) -> float | None:
    """The number, if one was given in place of data, as for a stress that does not vary."""
    if isinstance(data, np.ndarray) and data.ndim == 0:
        data = data.item()
    return float(data) if isinstance(data, Real) and not isinstance(data, bool) else None


def require_one_unit(data: Sequence[Observations]) -> None:
    """Values that are compared as numbers must not state different units."""
    stated = [each.origin for each in data if each.origin.unit]
    if len({origin.unit for origin in stated}) < 2:
        return
    first, other = stated[:2]
    known = {unit.name: unit for unit in UNITS.values()}
    to, of = known.get(first.unit), known.get(other.unit)
    how = f": multiply by {of.size / to.size:.6g}" if to and of and to.dimension == of.dimension else ""
    other.fail(
        f"the values are in {other.unit}, but those of {first.source or 'the other data'} are in "
        f"{first.unit}. Put these in {first.unit} too{how}, and change the heading."
    )


def _observations(
    data: Any, stresses: bool, conditions: Sequence[str] = (), has_clock: bool = True
) -> Observations:
    if isinstance(data, Observations):
        return data
    if not has_clock and (isinstance(data, Real | list | tuple | np.ndarray) or is_series(data)):
        raise WithstandError(
            "Give pass/fail results as withstand.Trials(tests, failures), a table or a file."
        )
    if (number := constant(data)) is not None:
        raise WithstandError(
            f"The data must be a list of values, not one number. For one result, write [{number:g}]."
        )
    if hasattr(data, "num_censored"):
        return _from_scipy(data)
    if isinstance(data, list | tuple | np.ndarray) or (is_series(data) and _has_values_only(data)):
        return Sample(data)
    from withstand.data.reading import read_with
    from withstand.data.reading.options import Options
    from withstand.data.reading.sources import frames

    if isinstance(data, str | os.PathLike) or frames.is_table(data) or hasattr(data, "read"):
        return read_with(
            data, Options(None if has_clock else "none", stresses=stresses, conditions=conditions or None)
        )
    return Sample(data)


def _has_values_only(series: Any) -> bool:
    return all(name is None for name in series.index.names) and series.name not in ("count", "proportion")


def _from_scipy(data: Any) -> Sample:
    # SciPy offers no public way to the values.
    exact, left, right, between = attrgetter("_uncensored", "_left", "_right", "_interval")(data)
    if not len(left) and not len(between):
        return Sample(np.concatenate([exact, right]), np.arange(len(exact) + len(right)) < len(exact))
    start = np.concatenate([exact, np.full(len(left), np.nan), right, between[:, 0]])
    return Sample.inspected(start, np.concatenate([exact, left, np.full(len(right), np.nan), between[:, 1]]))
