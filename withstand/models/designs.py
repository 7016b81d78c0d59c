"""How a test is run, and how to simulate one."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from withstand import limits, validate
from withstand.data.pairs import Pairs
from withstand.data.replacement import Replacement
from withstand.data.sample import Sample
from withstand.errors import WithstandError, counted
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
    """

    units: int
    _: KW_ONLY
    failures: int | None = None
    end_time: float | Sequence[float] | None = None
    removals: Sequence[int] | None = None
    censoring: CensoringModel | Sequence[CensoringModel] | None = None
    replaced: int = 0
    replacement: str = "new"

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
        special = (self.replaced > 0) + (self.removals is not None)
        if special and (special > 1 or self.failures is None or not self.failure_terminated):
            raise WithstandError(
                "Replacement and progressive tests end at a stated number of failures, and cannot be "
                "combined with each other, an end time or random censoring."
            )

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
        ]
        return ", ".join(str(part) for part in parts if part)

    def run(self, life_at: Callable[[Array], Value], rng: np.random.Generator) -> Sample:
        """Run the test on units whose life is ``life_at`` a unit-exponential cumulative hazard."""
        if not self.failure_terminated:
            lives, (ends,) = life_at(rng.exponential(size=self.units)), self._ends(1, rng)
            if self.failures is not None:
                seen = np.sort(lives[lives <= ends])
                ends = np.minimum(ends, seen[self.failures - 1] if len(seen) >= self.failures else np.inf)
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
        if self.failures is not None:
            raise WithstandError(
                "A test of pairs is censored by end_time or censoring, not by a number of failures."
            )
        ends = self._ends(2, rng)
        return Pairs(
            np.minimum(first, ends[0]), np.minimum(second, ends[1]), first <= ends[0], second <= ends[1]
        )

    def _ends(self, components: int, rng: np.random.Generator) -> Array:
        random = [
            m.value_at_hazard(m.known_params(), rng.exponential(size=self.units))
            for m in validate.listed(self.censoring)
        ]
        ends = np.full((components, self.units), np.inf)
        for limit in (np.array(validate.listed(self.end_time))[:, None], np.array(random)):
            if len(limit) not in (0, 1, components):
                raise WithstandError(
                    "Give one end_time or censoring model, or for pairs one for each component."
                )
            ends = np.minimum(ends, limit) if len(limit) else ends
        return ends
