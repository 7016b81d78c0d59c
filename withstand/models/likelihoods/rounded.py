"""The likelihood of pairs whose failure times are rounded, for every pair family.

Each failure lies in a cell, so a pair gives the probability of a rectangle. Unlike a density, that does not
fall to 0 as a rate or the shape grows, and a tie no longer proves a shock.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from withstand.data.pairs import Pairs
from withstand.models.families.chain import PairFamily
from withstand.models.likelihoods.likelihood import why_improper
from withstand.models.likelihoods.pairs import OrderedPairs, PairLikelihood, pilot_of
from withstand.models.likelihoods.rectangles import Rectangles, RectangleStatistics
from withstand.models.likelihoods.repeats import each_unit
from withstand.models.parameters import Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.numerics.ops import NUMPY, Array, Ops, Value

_LOG_HUGE = 100.0


class RoundedLikelihood(PairLikelihood):
    label = "Rounded"
    sliceable = False
    columns = ("start_1", "start_2", "end_1", "end_2", "failed_1", "failed_2")

    def __init__(self, family: PairFamily, data: Pairs, part: str, known_slope: float | None) -> None:
        super().__init__(family, data, part)
        table = self.table(data)
        self._rows = Rectangles.of(table)
        self._starts, self._ends = data.limits()
        self.pilot = self._pilot(table, known_slope)
        self.condensed = RectangleStatistics.of(family, table, data.count)

    def table(self, data: Pairs) -> Array:
        """A suspension's end is its start."""
        starts, ends = data.limits()
        failed = np.isfinite(ends)
        return np.vstack([starts, np.where(failed, ends, starts), failed]).T

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        rates, slope = self.family.transitions(params, ops), ops.exp(params["log_slope"])
        return Rectangles.of(table, ops).log_chance(rates, slope, ops)

    def repeat(self, params: Params, rng: np.random.Generator) -> Pairs:
        """Each component keeps its own schedule."""
        grid = self.data.grid
        assert grid is not None
        lives, ends = self.lives_and_ends(params, rng)
        ends = np.minimum(ends, grid.reach)
        failed = lives <= ends
        offsets = each_unit(grid.offsets(*self.data.by_component()).T, self.data.count).T
        one, two = np.where(failed, grid.record(np.minimum(lives, ends), offsets), ends)
        return Pairs(one, two, failed[0], failed[1], resolution=grid.step, rounding=grid.rounding)

    def why_improper(self, parameter: Parameter) -> str | None:
        if parameter.role is Role.SLOPE:
            # As the shape goes to 0, only a failure in a cell that starts after 0 loses its chance.
            later = float(self.data.count @ (np.isfinite(self._ends) & (self._starts > 0)).any(axis=0))
            return why_improper(parameter, replace(self.pilot, timed_failures=later), later)
        if parameter.role is Role.TOTAL_RATE:
            pilot = replace(self.pilot, any_survival=self._bounded_above(self.family.first_rates))
            return why_improper(parameter, pilot, pilot.failures)
        rate = parameter.coordinate.removeprefix("log_")
        kind = self.family.sole_cause_of.get(rate, "")
        if kind == "together" and self.data.ties and (parameter.prior.as_gamma or (0, 0))[0] <= 0:
            return (
                f"a tie between rounded times does not prove the shock that {parameter.prior} on {rate} needs"
            )
        if not self._bounded_above([rate]):
            return f"these rounded times may set no upper limit on {rate}"
        return why_improper(parameter, replace(self.pilot, any_survival=True), self._proven.get(kind, 0.0))

    def _pilot(self, table: Array, known_slope: float | None) -> Pilot:
        """For pilot estimates only, a failure is put in the middle of its cell."""
        middles = np.column_stack([(table[:, :2] + table[:, 2:4]) / 2, table[:, 4:]])
        unbounded = self.data.failures > 0 and self._could_be_without_scatter()
        slope = known_slope or (1.0 if unbounded else None)
        return replace(
            pilot_of(OrderedPairs.of(middles), self.data, slope),
            timed_failures=0.0,
            unbounded_slope=unbounded,
            any_survival=all(self._bounded_above([rate]) for rate in self.family.first_rates),
        )

    @cached_property
    def _outlived(self) -> tuple[Array, Array]:
        """For each component, the rows in which it is known to have outlived the other."""
        apart, two_is_second = self._rows.apart, self._rows.two_is_second > 0
        return apart & ~two_is_second, apart & two_is_second

    @cached_property
    def _proven(self) -> dict[str, float]:
        """How many failures are certainly of each kind in ``FailureCounts``."""
        data, (one, two) = self.data, self._outlived
        rows = {
            "alone_1": two,
            "alone_2": one,
            "after_1": one & data.failed_1,
            "after_2": two & data.failed_2,
        }
        return {kind: float(data.count @ each) for kind, each in rows.items()}

    def _bounded_above(self, rates: Collection[str]) -> bool:
        """Whether anything is known to have run for a time that these rates, if huge, would cut short."""
        logs = {f"log_{rate}": _LOG_HUGE * (rate in rates) for rate in self.family.rates}
        chain = self.family.transitions(logs, NUMPY)
        first_is_sudden = chain.first() > _LOG_HUGE / 2
        if first_is_sudden and self._rows.first.start.any():
            return True
        for own, other in ((0, 1), (1, 0)):
            alone_from = 0.0 if first_is_sudden else self._ends[other]
            if chain.after[own] > _LOG_HUGE / 2 and (self._starts[own] > alone_from).any():
                return True
        return False

    def _could_be_without_scatter(self) -> bool:
        """Whether, for each life that has a rate of its own, one moment lies in every row's interval."""
        starts, ends = self._starts, self._ends
        if self.family.first_rates == self.family.rates:
            return bool(np.all(starts.max(axis=1) <= ends.min(axis=1)))
        # Every first failure comes by the earliest end, so whatever starts later is a survivor too.
        survivors = np.array(self._outlived) | (starts > ends.min())
        in_time = np.where(survivors, starts, 0.0).max(axis=1, keepdims=True) <= ends
        at_one_moment = starts.min(axis=0).max() <= ends.min()
        # Where the order is unknown, either component may have been the survivor.
        return bool(at_one_moment and in_time[survivors].all() and in_time.any(axis=0).all())

    def watched_until(self) -> Array:
        return np.where(np.isfinite(self._ends), np.nextafter(self._starts, np.inf), self._starts)
