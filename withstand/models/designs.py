"""How a test is run, and how to simulate one."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from withstand import limits, validate
from withstand.data.circumstances import Circumstances, checked
from withstand.data.columns import Origin
from withstand.data.labels import Labels
from withstand.data.pairs import Pairs
from withstand.data.replacement import Replacement
from withstand.data.sample import Sample
from withstand.errors import WithstandError, counted, listing
from withstand.models.parameters import Params
from withstand.numerics.ops import Array, Value


@runtime_checkable
class CensoringModel(Protocol):
    def known_params(self) -> Params: ...

    def value_at_hazard(self, params: Params, hazard: Value) -> Value: ...


@dataclass(frozen=True)
class Design:
    """The plan of a test. With ``units`` alone, every unit runs to failure.

    Parameters
    ----------
    units
        How many units, or pairs, start.
    failures
        Stop at this failure (type II censoring).
    end_time
        Stop at this time (type I). Pairs may have one for each component.
    removals
        How many working units are taken off after each failure (progressive censoring).
    censoring
        A fully known model of random censoring times. For pairs, one model censors both components at
        the same time, and two censor them independently.
    replaced, replacement
        The first ``replaced`` failures are replaced by ``"new"`` or ``"same-age"`` units.
    conditions, allocation
        Each condition's value in each cell of the test, as in ``{"temperature": [150, 170, 190]}``, and each
        cell's share of the units; by default they are equal. ``failures`` then stops each cell, and
        ``end_time`` may have a value for each.
    lots
        The number of lots, which take turns to supply the units of every cell.
    entry
        The age at which units come under watch, or a fully known model of it. ``end_time`` and ``censoring``
        then count from each unit's entry.

    Examples
    --------
    >>> Weibull(2, 100).simulate(Design(20, failures=5), seed=1).failures
    5
    """

    units: int
    _: KW_ONLY
    failures: int | None = None
    end_time: float | Sequence[float] | None = None
    removals: Sequence[int] | None = None
    censoring: CensoringModel | Sequence[CensoringModel] | None = None
    replaced: int = 0
    replacement: str = "new"
    conditions: Mapping[str, Sequence[float | str]] | None = None
    allocation: Sequence[float] | None = None
    lots: int | None = None
    entry: float | CensoringModel | None = None

    def __post_init__(self) -> None:
        test = Replacement(
            validate.whole("units", self.units, 1, limits.ROWS), self.replaced, self.replacement
        )
        self.__dict__.update(units=test.units, replaced=test.replaced)
        if self.failures is not None:
            self.__dict__["failures"] = validate.whole("failures", self.failures, 1, limits.ROWS)
            if self.failures > self.units + self.replaced:
                raise WithstandError(
                    f"{self.failures} failures cannot come from {self.units + self.replaced} units."
                )
        for end in validate.listed(self.end_time):
            validate.finite("end_time", end)
        for model in validate.listed(self.censoring):
            if not isinstance(model, CensoringModel):
                raise WithstandError(
                    "censoring must be a fully known life model, as in Exponential(rate=0.1)."
                )
            model.known_params()
        if self.removals is not None:
            removals = tuple(validate.whole("A number in removals", each, 0) for each in self.removals)
            if len(removals) + sum(removals) != self.units or self.failures not in (None, len(removals)):
                raise WithstandError(
                    "removals needs one number for each failure, and must account for every unit."
                )
            self.__dict__.update(removals=removals, failures=len(removals))
        self._check_layout()
        special = (self.replaced > 0) + (self.removals is not None)
        if special and (special > 1 or self.failures is None or not self.failure_terminated):
            raise WithstandError(
                "Replacement and progressive tests end at a stated number of failures, and cannot be "
                "combined with each other, an end time or random censoring."
            )

    def _check_layout(self) -> None:
        if self.conditions is not None:
            if not isinstance(self.conditions, Mapping):
                raise WithstandError('conditions must give each by name, as in {"temperature": [150, 170]}.')
            self.__dict__["conditions"] = {
                name: tuple(validate.listed(v)) for name, v in self.conditions.items()
            }
        shares = [
            validate.positive("A share in allocation", each) for each in validate.listed(self.allocation)
        ]
        lengths = {len(each) for each in (*(self.conditions or {}).values(), *([shares] if shares else []))}
        if len(lengths) > 1 or 0 in lengths or (shares and not self.conditions):
            raise WithstandError(
                "Every condition, and any allocation, needs one value for each cell of the test."
            )
        if self.lots is not None:
            self.__dict__["lots"] = validate.whole("lots", self.lots, 1, self.units)
        if not isinstance(self.entry, CensoringModel | None):
            validate.not_negative("entry", self.entry)
        if self.conditions and self.cell_sizes.min() < (self.failures or 1):
            raise WithstandError(
                f"The cells would have {listing(self.cell_sizes)} units, too few for the test. Add units."
            )

    @property
    def is_plain(self) -> bool:
        """Whether all units are alike, and watched from new."""
        return not (self.conditions or self.lots or self.entry)

    @property
    def cell_sizes(self) -> Array:
        cells = max(map(len, (self.conditions or {}).values()), default=1)
        shares = np.cumsum(validate.listed(self.allocation) or np.ones(cells))
        ends: Array = np.floor(self.units * shares / shares[-1] + 0.5).astype(int)
        return np.diff(ends, prepend=0)

    @property
    def failure_terminated(self) -> bool:
        return self.end_time is None and self.censoring is None

    def __str__(self) -> str:
        parts = [
            counted(self.units, "unit"),
            self.failures and f"stopped at failure {self.failures}",
            self.end_time is not None and f"stopped at time {self.end_time}",
            self.removals and f"removals {list(self.removals)}",
            self.censoring is not None and "randomly censored",
            self.replaced and f"first {self.replaced} replaced ({self.replacement})",
            *(
                f"{name} {'/'.join(f'{v:g}' if isinstance(v, float) else str(v) for v in values)}"
                for name, values in (self.conditions or {}).items()
            ),
            self.conditions and f"split {'/'.join(map(str, self.cell_sizes))}",
            self.lots and counted(self.lots, "lot"),
            self.entry and "entering late",
        ]
        return ", ".join(str(part) for part in parts if part)

    def run(self, life_at: Callable[[Array], Value], rng: np.random.Generator) -> Sample:
        """Run the test on units whose life is ``life_at`` a unit-exponential cumulative hazard."""
        if not self.failure_terminated:
            lives, (ends,) = life_at(rng.exponential(size=self.units)), self._ends(1, rng)
            ends = np.minimum(ends, self._last_failure(lives, ends))
            return Sample(np.minimum(lives, ends), lives <= ends, design="other")
        if self.failures is None:
            return Sample(life_at(rng.exponential(size=self.units)))
        if self.replaced and self.replacement == "new":
            return self._renewals(life_at(rng.exponential(size=self.units + self.failures)), self.failures)
        # On the cumulative-hazard clock, the wait for the next failure is exponential in the number at risk.
        removals = np.array(self.removals or np.zeros(self.failures))
        leaving = (np.arange(self.failures) >= self.replaced) + removals
        at_risk = self.units - (np.cumsum(leaving) - leaving)
        times = life_at(np.cumsum(rng.exponential(size=self.failures) / at_risk))
        if self.removals is None:
            return Sample.partial_replacement(times, self.units, self.replaced, replacement=self.replacement)
        failed = np.repeat([True, False], self.failures)
        return Sample(np.tile(times, 2), failed, np.append(np.ones(self.failures), removals))

    def _last_failure(self, lives: Array, ends: Array) -> float:
        """The failure that stops the test, if one does."""
        seen = np.sort(lives[lives <= ends])
        return float(seen[self.failures - 1]) if self.failures and len(seen) >= self.failures else np.inf

    def layout(self, rng: np.random.Generator) -> tuple[Circumstances, Array]:
        """What is known of each unit before the test, and its cell."""
        if self.replaced or self.removals is not None:
            raise WithstandError(
                "Replacement and progressive tests cannot be combined with conditions, lots, failure modes "
                "or late entry. Stop the test at a time or at a failure."
            )
        cells = np.repeat(np.arange(len(self.cell_sizes)), self.cell_sizes)
        conditions = {name: np.array(values)[cells] for name, values in (self.conditions or {}).items()}
        lot = None if self.lots is None else np.arange(self.units) % self.lots + 1
        entry = self._drawn(self.entry, rng) if isinstance(self.entry, CensoringModel) else self.entry
        rows = {"times": np.full(self.units, np.inf), "failed": np.zeros(self.units, bool)}
        entries = None if entry is None else np.maximum(entry, np.zeros(self.units))
        return checked(rows, Origin("the design"), entries, None, lot, conditions), cells

    def recorded(
        self, lives: Array, modes: Labels | None, known: Circumstances, cells: Array, rng: np.random.Generator
    ) -> Sample:
        """What the test shows of units that were laid out by ``layout``."""
        entry = np.zeros(self.units) if known.entry is None else np.maximum(known.entry, 0.0)
        ends, on_test = self._ends(len(self.cell_sizes), rng)[cells, np.arange(self.units)], lives - entry
        for cell in range(len(self.cell_sizes)):
            own = cells == cell
            ends[own] = np.minimum(ends[own], self._last_failure(on_test[own], ends[own]))
        failed = on_test <= ends
        return Sample.from_columns(
            Origin(), "failure-terminated" if self.failure_terminated else "other", None,
            replace(known, mode=modes and modes.blanked(~failed)),
            times=np.where(failed, lives, entry + ends), failed=failed, count=np.ones(self.units),
        )  # fmt: skip

    def _drawn(self, model: CensoringModel, rng: np.random.Generator) -> Value:
        return model.value_at_hazard(model.known_params(), rng.exponential(size=self.units))

    def _renewals(self, lives: Array, failures: int) -> Sample:
        due = [(life, position) for position, life in enumerate(lives[: self.units].tolist())]
        heapq.heapify(due)
        events = []
        for index in range(failures):
            time, position = heapq.heappop(due)
            events.append((time, position))
            if index < self.replaced:
                # A life too short to move the clock must still fail after it was put in.
                heapq.heappush(
                    due, (max(time + lives[self.units + index], np.nextafter(time, np.inf)), position)
                )
        times, positions = zip(*events, strict=True)
        return Sample.partial_replacement(times, self.units, self.replaced, positions)

    def censor_pairs(self, first: Array, second: Array, rng: np.random.Generator) -> Pairs:
        if not self.is_plain:
            raise WithstandError("Conditions, lots and late entry are for single units, not for pairs.")
        if self.failures is not None:
            raise WithstandError(
                "A test of pairs is censored by end_time or censoring, not by a number of failures."
            )
        ends = self._ends(2, rng)
        return Pairs(
            np.minimum(first, ends[0]), np.minimum(second, ends[1]), first <= ends[0], second <= ends[1]
        )

    def _ends(self, components: int, rng: np.random.Generator) -> Array:
        random = [self._drawn(model, rng) for model in validate.listed(self.censoring)]
        ends = np.full((components, self.units), np.inf)
        for limit in (np.array(validate.listed(self.end_time))[:, None], np.array(random)):
            if len(limit) not in (0, 1, components):
                raise WithstandError(
                    "Give one end_time or censoring model, or one for each component of a pair or each cell "
                    "of conditions."
                )
            ends = np.minimum(ends, limit) if len(limit) else ends
        return ends
