"""What is known of each unit besides its life: its age on entry, its failure mode, lot and conditions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from withstand.data import columns
from withstand.data.columns import Origin
from withstand.data.labels import BLANK, Labels
from withstand.data.words.spelling import unaccented
from withstand.data.words.states import NOTHING, UNKNOWN_MODE, State, state_of
from withstand.errors import counted, listing
from withstand.figures import as_given
from withstand.numerics.ops import Array
from withstand.records import Record

Condition = Array | Labels
FROM_NEW = -np.inf
"""The entry of a unit that was watched all its life."""


@dataclass(frozen=True, eq=False)
class Circumstances:
    """One value for each row of a sample, in whichever columns it has."""

    entry: Array | None = None
    mode: Labels | None = None
    """Blank on a suspension, and on a failure whose mode is unknown."""
    lot: Labels | None = None
    conditions: Mapping[str, Condition] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.columns())

    def taking(self, rows: Array | slice) -> "Circumstances":
        return self._mapped(lambda values: values[rows], lambda labels: labels.taking(rows))

    def in_use(self) -> "Circumstances":
        """Without the names that no row has, and without an entry if every unit was watched from new."""
        kept = self._mapped(lambda values: values, Labels.in_use)
        return kept if self.entry is None or np.any(self.entry > FROM_NEW) else replace(kept, entry=None)

    def _mapped(
        self, of_numbers: Callable[[Array], Array], of_labels: Callable[[Labels], Labels]
    ) -> "Circumstances":
        return Circumstances(
            None if self.entry is None else columns.frozen(of_numbers(self.entry)),
            None if self.mode is None else of_labels(self.mode),
            None if self.lot is None else of_labels(self.lot),
            {
                name: of_labels(each) if isinstance(each, Labels) else columns.frozen(of_numbers(each))
                for name, each in self.conditions.items()
            },
        )

    def _stored(self) -> dict[str, Condition]:
        """Conditions go by number, since a heading may not be a valid name in a file."""
        numbered = {f"condition_{i}": each for i, each in enumerate(self.conditions.values())}
        named = {"entry": self.entry, "mode": self.mode, "lot": self.lot, **numbered}
        return {name: each for name, each in named.items() if each is not None}

    def columns(self) -> dict[str, Array]:
        return {
            name: each.codes if isinstance(each, Labels) else each for name, each in self._stored().items()
        }

    def names(self) -> Record:
        """The text that ``columns`` leaves out."""
        labels = {name: each.names for name, each in self._stored().items() if isinstance(each, Labels)}
        return {"labels": labels, "conditions": list(self.conditions)}

    def facts(self, count: Array, failed: Array) -> Record:
        facts: Record = {}
        if self.entry is not None:
            facts["entered_late"] = int(count @ (self.entry > FROM_NEW))
        if self.mode is not None:
            facts["modes"] = dict(zip(self.mode.names, map(int, self.mode.totals(count)), strict=True))
            facts["unknown_mode"] = int(count @ (failed & (self.mode.codes == BLANK)))
        if self.lot is not None:
            facts["lots"] = len(self.lot.names)
        if self.conditions:
            facts["conditions"] = list(self.conditions)
        return facts

    def phrases(self, count: Array, failed: Array) -> list[str]:
        facts = self.facts(count, failed)
        modes = [f"{number:,} by {name}" for name, number in facts.get("modes", {}).items()]
        modes += [f"{facts['unknown_mode']:,} by an unknown mode"] if facts.get("unknown_mode") else []
        phrases = [
            "entered_late" in facts and f"{facts['entered_late']:,} entered late",
            listing(modes),
            "lots" in facts and counted(facts["lots"], "lot"),
            *(_range_of(name, each) for name, each in self.conditions.items()),
        ]
        return [phrase for phrase in phrases if phrase]

    @classmethod
    def restored(cls, stored: Mapping[str, Array], names: Record) -> "Circumstances":
        labels = {key: Labels(stored[key], each) for key, each in names["labels"].items()}
        either: dict[str, Condition] = {**stored, **labels}
        conditions = {name: either[f"condition_{i}"] for i, name in enumerate(names["conditions"])}
        return cls(stored.get("entry"), labels.get("mode"), labels.get("lot"), conditions)


NO_CIRCUMSTANCES = Circumstances()


def _range_of(name: str, values: Condition) -> str:
    if isinstance(values, Labels):
        return f"{name} {listing(values.names, 5)}"
    return f"{name} {' to '.join(dict.fromkeys(map(as_given, (values.min(), values.max()))))}"


def checked(
    rows: Mapping[str, Array], origin: Origin, entry: object, mode: object, lot: object, conditions: Any
) -> Circumstances:
    """A caller's columns, for a sample whose other ``rows`` are checked already."""
    size = len(rows["times"])
    if conditions is not None and not hasattr(conditions, "items"):
        origin.fail('conditions must give each column by name, as in {"temperature": [150, 150, 170]}.')
    named = () if conditions is None else conditions.items()
    return Circumstances(
        None if entry is None else _entry(columns.numbers("entry", entry, origin, size), rows, origin),
        None if mode is None else _modes(_labels("mode", mode, origin, size), rows["failed"], origin),
        None if lot is None else _complete("the lot", _labels("lot", lot, origin, size), origin),
        {str(name): _condition(str(name), values, origin, size) for name, values in named},
    )


def _entry(entry: Array, rows: Mapping[str, Array], origin: Origin) -> Array:
    # An age of 0 is new. Only among values that go below 0 is it a threshold like any other.
    below_zero = np.any(rows["times"] < 0) or np.any(np.isfinite(entry) & (entry < 0))
    entry = np.where(np.isnan(entry) | (entry == 0) & ~below_zero, FROM_NEW, entry)
    start = rows.get("start", np.nan)
    rules = {
        "that is after its time. Both count from when the unit was new: correct the row.": (
            entry > rows["times"]
        ),
        "it failed at that same age, so it was never seen working. Correct the row, or remove it.": (
            rows["failed"] & (entry == rows["times"])
        ),
        "that is after the inspection at which it was last seen working. Correct the row.": (
            (entry > start) & (start > (FROM_NEW if below_zero else 0))
        ),
    }
    for rule, bad in rules.items():
        origin.reject(bad, "the entry age", entry, rule)
    return entry


def _column(name: str, values: object, origin: Origin, size: int) -> Array:
    array = np.asarray(values) if hasattr(values, "dtype") else np.array(values, object)
    if array.ndim != 1 or len(array) != size:
        origin.fail(f"{name} must be one flat list, with a value for each of the {size:,} rows.")
    return array


def _labels(name: str, values: object, origin: Origin, size: int) -> Labels:
    if isinstance(values, Labels) and len(values) == size:
        return values
    return Labels.of(_column(name, values, origin, size))


def _complete(name: str, labels: Labels, origin: Origin) -> Labels:
    origin.reject(labels.codes == BLANK, name, labels, "every unit needs one. Fill it in, or remove the row.")
    return labels


def _modes(modes: Labels, failed: Array, origin: Origin) -> Labels:
    def rows_where(holds: Callable[[str], bool]) -> Array:
        return np.asarray(np.array([*(holds(unaccented(name)) for name in modes.names), False])[modes.codes])

    survived = rows_where(
        lambda word: word in ("none", "0") or (state_of(word) == State.SUSPENDED and len(word) > 1)
    )
    nothing = rows_where(lambda word: word in NOTHING)
    # A lone letter, such as the S of F and S, may also name a mode, as in modes A, B and C.
    lettered = rows_where(lambda word: state_of(word) == State.SUSPENDED)
    origin.reject(
        ~failed & (modes.codes != BLANK) & ~(survived | nothing | lettered & ~lettered[failed].any()),
        "the failure mode",
        modes,
        "this unit did not fail. Leave its mode blank, or correct its status.",
    )
    origin.reject(
        failed & survived,
        "the failure mode",
        modes,
        "this unit counts as failed. Mark it as suspended, or leave the mode blank if that is unknown.",
    )
    return modes.blanked(~failed | nothing | rows_where(lambda word: word in UNKNOWN_MODE))


def _condition(name: str, values: object, origin: Origin, size: int) -> Condition:
    """Numbers, unless some value is text."""
    if not isinstance(values, Labels):
        array = _column(name, values, origin, size)
        if array.dtype.kind in "iuf" or all(columns.is_plain_number(item) for item in array.tolist()):
            numbers = columns.numbers(name, array, origin)
            rule = "each unit's condition must be known. Fill it in, or remove the row."
            origin.reject(~np.isfinite(numbers), name, numbers, rule)
            return numbers
    return _complete(name, _labels(name, values, origin, size), origin)
