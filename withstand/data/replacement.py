"""Life tests with partial replacement, reduced to the age that each unit reached."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from withstand import limits, validate
from withstand.data.columns import Origin, require_lifetimes
from withstand.errors import WithstandError, counted
from withstand.numerics.ops import Array

KINDS = ("new", "same-age")


@dataclass(frozen=True)
class Replacement:
    """How a test was run. Without known ages its rows are right for an exponential life only."""

    units: int
    replaced: int
    kind: str
    ages_known: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", validate.whole("units", self.units, 1, limits.UNITS))
        object.__setattr__(self, "replaced", validate.whole("replaced", self.replaced, 0, limits.UNITS))
        validate.choice("replacement", self.kind, KINDS)

    def __str__(self) -> str:
        swapped = (
            f"the first {self.replaced:,} to fail replaced ({self.kind})"
            if self.replaced
            else "none replaced"
        )
        return f"{counted(self.units, 'position')}, {swapped}, ended at the last failure"


def unit_histories(
    times: Array, count: Array, positions: ArrayLike | None, test: Replacement, origin: Origin
) -> tuple[Replacement, Array, dict[str, Array]]:
    """The test, the input row behind each new row, and the columns of a ``Sample``."""
    failures = int(count.sum())
    if failures > test.units + test.replaced:
        origin.fail(
            f"{failures:,} failures cannot come from {counted(test.units, 'unit')} and "
            f"{counted(test.replaced, 'replacement')}. Check the times, units and replaced."
        )
    if test.replaced:
        require_lifetimes("time", times, count > 0, origin)
    order = np.argsort(times, kind="stable")
    order = order[count[order] > 0]
    # A unit put in at the last failure never runs.
    replaced = min(test.replaced, failures - 1)
    if positions is None and test.units == 1:
        positions = np.zeros(len(times))
    if positions is not None:
        origin.reject(count > 1, "count", count, "a position holds one unit at a time. Give each a row.")
        ages = _ages(times, order, _labels(positions, len(times), origin), replaced, test, origin)
        if test.kind == "new":
            return test, *ages
    earlier = np.cumsum(count[order]) - count[order]
    carried_on = np.clip(replaced - earlier, 0, count[order])
    rows = np.concatenate([order, order, order[-1:]])
    part = np.repeat([0, 1, 2], [len(order), len(order), 1])
    history = {
        "times": times[rows],
        "failed": part < 2,
        "count": np.concatenate([carried_on, count[order] - carried_on, [test.units + replaced - failures]]),
        "continued": part == 0,
    }
    return replace(test, ages_known=test.kind == "same-age" or replaced == 0), rows, history


def _labels(positions: ArrayLike, size: int, origin: Origin) -> list[Hashable]:
    array = np.asarray(positions, dtype=object)
    if array.shape != (size,):
        origin.fail(f"positions must be a list of {size:,} values, one for each failure.")
    labels = array.tolist()
    missing = np.array([str(label).strip() in ("", "None", "nan", "<NA>") for label in labels])
    origin.reject(missing, "position", labels, "every failure needs one. Fill it in.")
    return list(labels)


def _ages(
    times: Array, order: Array, labels: list[Hashable], replaced: int, test: Replacement, origin: Origin
) -> tuple[Array, dict[str, Array]]:
    installed: dict[Hashable, float] = {}
    emptied: dict[Hashable, int] = {}
    ages = []
    for rank, row in enumerate(order):
        label = labels[row]
        place = f"{origin.place(row)}: position {label!r}"
        if label in emptied:
            raise WithstandError(
                f"{place} fails again, but it was left empty in row {origin.row(emptied[label])}, since only "
                f"the first {test.replaced:,} failures were replaced. Check the positions and replaced."
            )
        ages.append(times[row] - installed.get(label, 0.0))
        if label in installed and ages[-1] == 0:
            raise WithstandError(
                f"{place} fails twice at time {times[row]:g}. Check the times and positions."
            )
        installed[label] = times[row]
        if len(installed) > test.units:
            raise WithstandError(f"{place} is one more than the {test.units:,} on test. Check it and units.")
        if rank >= replaced:
            emptied[label] = row
    end = times[order[-1]]
    running = [end - since for label, since in installed.items() if label not in emptied]
    size = len(ages) + len(running) + 1
    history = {
        "times": np.array([*ages, *running, end]),
        "failed": np.arange(size) < len(ages),
        "count": np.append(np.ones(size - 1), test.units - len(installed)),
    }
    return np.append(order, np.full(len(running) + 1, order[-1])), history
