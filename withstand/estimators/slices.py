"""Exact posteriors as slices: a grid over the slope and, on each slice, the law of the other parameters.

With a gamma prior on a Weibull rate that law is a gamma in closed form. Otherwise it is tabulated too.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from withstand.errors import Unavailable
from withstand.models.exposure import log_exposure
from withstand.models.life import LifeModel
from withstand.models.problem import Problem
from withstand.models.terms import Params, Term, local
from withstand.models.weibull import WeibullLike
from withstand.numerics.laws import LogGamma, Mapped, log_gamma_draws
from withstand.numerics.ops import Array, Value
from withstand.numerics.tabulate import NODES, Table, tabulate
from withstand.priors.distributions import Flat

_MOST_DISTINCT_ROWS = 2_000
_UNRESOLVED = "its posterior is improper or too irregular for quadrature; state a firmer prior, or use fit"


class Level(ABC):
    """One side's parameters other than the slope, given each slope in a grid."""

    log_evidence: Array
    location: Mapped | None = None
    resolved: Value = True

    def __init__(self, problem: Problem, prefix: str, log_slopes: Array) -> None:
        self.problem, self.prefix, self.log_slopes = problem, prefix, log_slopes
        self.terms = [
            term for term in problem.terms if term.prefix == prefix and not term.key.endswith("log_slope")
        ]
        self.summary = problem.summaries.get(prefix)

    @abstractmethod
    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        """One draw at each slope; ``position`` is where that slope lies in the grid."""

    def given(self, log_slopes: Value) -> Params:
        return self.problem.constants | {self.prefix + "log_slope": log_slopes}

    def log_likelihood(self, log_slopes: Value, coordinates: Params) -> Value:
        return self.problem.log_likelihood(
            {self.prefix + "log_slope": log_slopes, **coordinates}, (self.prefix,)
        )


class KnownLevel(Level):
    def __init__(self, problem: Problem, prefix: str, log_slopes: Array) -> None:
        super().__init__(problem, prefix, log_slopes)
        self.log_evidence = self.log_likelihood(log_slopes, self.at(log_slopes))

    def at(self, log_slopes: Array) -> Params:
        given = self.given(log_slopes)
        return {t.slot: t.coordinate(t.link.to_line(t.given), given) + 0 * log_slopes for t in self.terms}

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        return self.at(log_slopes)


class GammaLevel(Level):
    """The cumulative hazard at one time is Gamma(a + failures, b + exposure)."""

    location: Mapped

    def __init__(self, problem: Problem, prefix: str, log_slopes: Array, extra_failures: float = 0) -> None:
        super().__init__(problem, prefix, log_slopes)
        [term] = self.terms
        alpha, self.beta = term.prior.as_gamma or (0.0, 0.0)
        constants = local(problem.constants, prefix)
        self.origin = constants["reference"] if term.hazard_at is None else term.hazard_at(constants)
        self.law = LogGamma(alpha + extra_failures + (self.summary.failures if self.summary else 0))
        self.log_totals = self.log_total(log_slopes)
        spread = np.exp(-log_slopes)
        self.location = Mapped.of(self.law).affine(self.origin + self.log_totals * spread, -spread)
        # Evidence is likelihood times prior over posterior, at any one point.
        point = {term.slot: self.location.value(self.law.mode, slice(None))}
        joint = self.log_likelihood(log_slopes, point) + term.log_prior(self.given(log_slopes) | point)
        self.log_evidence = joint - self.law.log_density(self.law.mode) - log_slopes

    @staticmethod
    def suits(problem: Problem, term: Term) -> bool:
        summary = problem.summaries.get(term.prefix)
        conjugate = isinstance(term.prior, Flat) or (
            term.hazard_at is not None and term.prior.as_gamma is not None
        )
        exact_times = summary is None or summary.arrays["failures"] == summary.failures
        return isinstance(problem.sides[term.prefix], WeibullLike) and conjugate and exact_times

    def log_total(self, log_slopes: Array) -> Value:
        exposure = (
            log_exposure(self.summary.arrays, "age", np.exp(log_slopes), self.origin)
            if self.summary
            else -np.inf
        )
        return np.logaddexp(np.log(self.beta) + 0 * log_slopes, exposure)

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        totals = self.log_totals if len(self.log_slopes) == 1 else self.log_total(log_slopes)
        log_hazard = log_gamma_draws(self.law.a, len(log_slopes), rng) - totals
        return {self.terms[0].slot: self.origin - log_hazard * np.exp(-log_slopes)}


class TabulatedLevel(Level):
    location: Mapped

    def __init__(self, problem: Problem, prefix: str, log_slopes: Array) -> None:
        super().__init__(problem, prefix, log_slopes)
        [term] = self.terms
        if self.summary and self.summary.row_cost > _MOST_DISTINCT_ROWS:
            raise Unavailable(
                f"quadrature is limited to {_MOST_DISTINCT_ROWS:,} distinct censored rows; use fit"
            )
        column = log_slopes[:, None]

        def log_density(x: Array) -> Array:
            location = {term.slot: self._location(x, column)}
            return np.asarray(
                term.log_prior_of_free(x, self.given(column)) + self.log_likelihood(column, location)
            )

        self.table = tabulate(log_density, *self._first_guess())
        self.log_evidence, self.resolved = self.table.log_total, self.table.resolved
        free = self.table.variable
        self.location = Mapped(
            self.table,
            lambda t, rows: self._location(free.value(t, rows), log_slopes[rows]),
            lambda location, rows: free.inverse(self._free(location, log_slopes[rows]), rows),
            rising=bool(np.all(term.offset_and_gain(self.given(log_slopes))[1] > 0)),
        )

    def _location(self, x: Value, log_slopes: Value) -> Value:
        return self.terms[0].coordinate(self.terms[0].from_free(x), self.given(log_slopes))

    def _free(self, location: Value, log_slopes: Value) -> Value:
        term = self.terms[0]
        return term.to_free(term.linked(self.given(log_slopes) | {term.slot: location}))

    def _first_guess(self) -> tuple[Value, Value]:
        prior, summary, family = self.terms[0].prior, self.summary, self.problem.sides[self.prefix]
        assert isinstance(family, LifeModel)
        low, middle, high = (
            prior.support.to_line(prior.quantile(np.array([0.16, 0.5, 0.84]))) if prior.proper else (-1, 0, 1)
        )
        centre, width = np.full(len(self.log_slopes), middle, float), (high - low) / 2
        if summary is None or not summary.failures:
            return centre, width
        scores = family.standard.score_at_hazard(np.exp(min(summary.log_hazard, 3))) + np.array(
            [[0], [summary.failures**-0.5]]
        )
        guess, beside = self._free(summary.reference - scores * np.exp(-self.log_slopes), self.log_slopes)
        usable = np.isfinite(guess - beside) & (guess != beside)
        return np.where(usable, guess, centre), np.where(usable, np.abs(guess - beside), width)

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        p, below = rng.uniform(size=len(position)), position.astype(int)
        neighbours = below, np.minimum(below + 1, len(self.log_slopes) - 1)
        left, right = (self.table.variable.value(self.table.rough_cut(p, rows), rows) for rows in neighbours)
        return {self.terms[0].slot: self._location(left + (position - below) * (right - left), log_slopes)}


def life_level(problem: Problem, prefix: str, log_slopes: Array) -> Level:
    [term] = [term for term in problem.free if term.prefix == prefix and term.key == "location"]
    return (GammaLevel if GammaLevel.suits(problem, term) else TabulatedLevel)(problem, prefix, log_slopes)


class Slices:
    """The posterior of the sides that share one slope."""

    def __init__(
        self, problem: Problem, prefixes: list[str], level: Callable[[Problem, str, Array], Level]
    ) -> None:
        [self.term] = [t for t in problem.terms if t.prefix == prefixes[0] and t.key == "log_slope"]
        self.problem, self.table = problem, None
        self.levels: dict[str, Level] = {}

        def log_evidence(log_slopes: Array) -> Value:
            self.log_slopes = log_slopes
            self.levels = {prefix: level(problem, prefix, log_slopes) for prefix in prefixes}
            return sum(each.log_evidence for each in self.levels.values())

        if self.term.free:
            self.table = self._tabulate(log_evidence, prefixes)
            self.log_weights, self.log_evidence = self.table.log_weights[0], float(self.table.log_total[0])
        else:
            known = self.term.coordinate(self.term.link.to_line(self.term.given), problem.constants)
            self.log_weights, self.log_evidence = np.zeros(1), float(log_evidence(np.array([known]))[0])
        if not all(np.all(each.resolved | (self.log_weights < -30)) for each in self.levels.values()):
            raise Unavailable(_UNRESOLVED)

    def _tabulate(self, log_evidence: Callable[[Array], Value], prefixes: list[str]) -> Table:
        """The last evaluation is on the final grid, and leaves the levels in place."""
        term = self.term
        failures = sum(self.problem.summaries[p].failures for p in prefixes if p in self.problem.summaries)
        centre = term.to_free(term.link.to_line(term.start))
        if term.prior.proper and not (failures and np.isfinite(centre)):
            centre = term.prior.support.to_line(term.prior.quantile(0.5))

        def log_density(x: Array) -> Array:
            return np.asarray(term.log_prior_of_free(x, {}) + log_evidence(self._log_slope(x[0])))

        table = tabulate(log_density, np.nan_to_num(centre, posinf=0, neginf=0), 0.8 / np.sqrt(failures + 1))
        if not table.resolved[0]:
            raise Unavailable(_UNRESOLVED)
        return table

    def _log_slope(self, x: Value) -> Value:
        return self.term.coordinate(self.term.from_free(x), self.problem.constants)

    @property
    def log_slope(self) -> Mapped | None:
        if self.table is None:
            return None
        term, free, constants = self.term, self.table.variable, self.problem.constants
        return Mapped(
            self.table,
            lambda t, rows: self._log_slope(free.value(t, rows)),
            lambda value, rows: free.inverse(term.to_free(term.linked(constants | {term.slot: value})), rows),
            rising=term.offset_and_gain(constants)[1] > 0,
        )

    def draw(self, size: int, rng: np.random.Generator) -> Params:
        position: Value = np.zeros(size)
        log_slopes = np.full(size, self.log_slopes[0])
        if self.table is not None:
            first = np.zeros(size, int)
            log_slopes = self._log_slope(
                self.table.variable.value(self.table.rough_cut(rng.uniform(size=size), first), first)
            )
            order = np.argsort(self.log_slopes)
            position = np.interp(log_slopes, self.log_slopes[order], np.arange(NODES)[order])
        params: Params = {}
        for prefix, level in self.levels.items():
            params |= {prefix + "log_slope": log_slopes, **level.draw(log_slopes, position, rng)}
        return params
