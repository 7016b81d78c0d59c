"""Exact posteriors as slices: a grid over the slope and, on each slice, the law of the other parameters.

With a gamma prior on a Weibull rate that law is a gamma in closed form. Otherwise it is tabulated too.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np

from withstand.errors import Unavailable
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.parameters import Parameter, Params, Role, local, qualified
from withstand.models.problem import Problem
from withstand.numerics.laws import LogGamma, Mapped, log_gamma_draws
from withstand.numerics.ops import Array, Value
from withstand.numerics.tabulate import NODES, Table, tabulate

_MOST_DISTINCT_ROWS = 2_000
_UNRESOLVED = "its posterior is improper or too irregular for quadrature; state a firmer prior, or use fit"


class Conditional(ABC):
    """One part's parameters other than the slope, given each slope in a grid."""

    log_evidence: Array
    location: Mapped | None = None
    resolved: Value = True

    def __init__(self, problem: Problem, part: str, log_slopes: Array) -> None:
        self.problem, self.part, self.log_slopes = problem, part, log_slopes
        self.parameters = [p for p in problem.parameters if p.part == part and p.role is not Role.SLOPE]
        self.pilot, self.likelihood = problem.pilots[part], problem.likelihood_of.get(part)

    @abstractmethod
    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        """One draw at each slope; ``position`` is where that slope lies in the grid."""

    def given(self, log_slopes: Value) -> Params:
        return self.problem.constants | {qualified(self.part, "log_slope"): log_slopes}

    def log_likelihood(self, log_slopes: Value, coordinates: Params) -> Value:
        return self.problem.log_likelihood(
            {qualified(self.part, "log_slope"): log_slopes, **coordinates}, (self.part,)
        )


class KnownConditional(Conditional):
    def __init__(self, problem: Problem, part: str, log_slopes: Array) -> None:
        super().__init__(problem, part, log_slopes)
        self.log_evidence = self.log_likelihood(log_slopes, self.at(log_slopes))

    def at(self, log_slopes: Array) -> Params:
        given = self.given(log_slopes)
        return {t.key: t.known_coordinate(given) + 0 * log_slopes for t in self.parameters}

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        return self.at(log_slopes)


class GammaConditional(Conditional):
    """The cumulative hazard at one time is Gamma(a + failures, b + exposure)."""

    location: Mapped

    def __init__(self, problem: Problem, part: str, log_slopes: Array, extra_failures: float = 0) -> None:
        super().__init__(problem, part, log_slopes)
        [parameter] = self.parameters
        alpha, self.beta = parameter.prior.as_gamma or (0.0, 0.0)
        constants = local(problem.constants, part)
        self.origin = (
            constants["reference"] if parameter.hazard_at is None else parameter.hazard_at(constants)
        )
        self.law = LogGamma(alpha + extra_failures + self.pilot.failures)
        self.log_totals = self.log_total(log_slopes)
        spread = np.exp(-log_slopes)
        self.location = Mapped.of(self.law).affine(self.origin + self.log_totals * spread, -spread)
        # Evidence is likelihood times prior over posterior, at any one point.
        point = {parameter.key: self.location.value(self.law.mode, slice(None))}
        joint = self.log_likelihood(log_slopes, point) + parameter.log_prior(self.given(log_slopes) | point)
        self.log_evidence = joint - self.law.log_density(self.law.mode) - log_slopes

    @staticmethod
    def suits(problem: Problem, parameter: Parameter) -> bool:
        pilot = problem.pilots[parameter.part]
        gamma = parameter.hazard_at is not None and parameter.prior.as_gamma is not None
        conjugate = problem.parts[parameter.part].has_rate and (gamma or parameter.flat_in is not None)
        return conjugate and pilot.timed_failures == pilot.failures

    def log_total(self, log_slopes: Array) -> Value:
        log_exposure = -np.inf
        if self.likelihood:
            exposure = cast(CensoredLikelihood, self.likelihood).ages
            log_exposure = exposure.log(np.exp(log_slopes), self.origin)
        total = log_exposure + np.zeros_like(log_slopes)
        return np.logaddexp(np.log(self.beta), total) if self.beta else total

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        totals = self.log_totals if len(self.log_slopes) == 1 else self.log_total(log_slopes)
        log_hazard = log_gamma_draws(self.law.a, len(log_slopes), rng) - totals
        return {self.parameters[0].key: self.origin - log_hazard * np.exp(-log_slopes)}


class TabulatedConditional(Conditional):
    location: Mapped

    def __init__(self, problem: Problem, part: str, log_slopes: Array) -> None:
        super().__init__(problem, part, log_slopes)
        [parameter] = self.parameters
        if self.likelihood and self.likelihood.condensed.rows_visited > _MOST_DISTINCT_ROWS:
            raise Unavailable(
                f"quadrature is limited to {_MOST_DISTINCT_ROWS:,} distinct censored rows; use fit"
            )
        column = log_slopes[:, None]

        def log_density(x: Array) -> Array:
            location = {parameter.key: self._location(x, column)}
            return np.asarray(
                parameter.log_prior_unconstrained(x, self.given(column))
                + self.log_likelihood(column, location)
            )

        self.table = tabulate(log_density, *self._first_guess())
        self.log_evidence, self.resolved = self.table.log_total, self.table.resolved
        free = self.table.variable
        self.location = Mapped(
            self.table,
            lambda t, rows: self._location(free.value(t, rows), log_slopes[rows]),
            lambda location, rows: free.inverse(self._unconstrained(location, log_slopes[rows]), rows),
            rising=bool(np.all(parameter.offset_and_gain(self.given(log_slopes))[1] > 0)),
        )

    def _location(self, x: Value, log_slopes: Value) -> Value:
        return self.parameters[0].to_coordinate(
            self.parameters[0].from_unconstrained(x), self.given(log_slopes)
        )

    def _unconstrained(self, location: Value, log_slopes: Value) -> Value:
        parameter = self.parameters[0]
        return parameter.to_unconstrained(
            parameter.linked(self.given(log_slopes) | {parameter.key: location})
        )

    def _first_guess(self) -> tuple[Value, Value]:
        prior, pilot, family = (
            self.parameters[0].prior,
            self.pilot,
            self.problem.parts[self.part].as_life().family,
        )
        low, middle, high = (
            prior.support.to_unbounded(prior.quantile(np.array([0.16, 0.5, 0.84])))
            if prior.proper
            else (-1, 0, 1)
        )
        centre, width = np.full(len(self.log_slopes), middle, float), (high - low) / 2
        if not pilot.failures or (pilot.all_entered_late and self.parameters[0].flat_in):
            return centre, width
        scores = family.standard.score_at_hazard(np.exp(min(pilot.log_hazard, 3))) + np.array(
            [[0], [pilot.failures**-0.5]]
        )
        guess, beside = self._unconstrained(
            pilot.reference - scores * np.exp(-self.log_slopes), self.log_slopes
        )
        usable = np.isfinite(guess - beside) & (guess != beside)
        return np.where(usable, guess, centre), np.where(usable, np.abs(guess - beside), width)

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        p, below = rng.uniform(size=len(position)), position.astype(int)
        neighbours = below, np.minimum(below + 1, len(self.log_slopes) - 1)
        left, right = (self.table.variable.value(self.table.rough_cut(p, rows), rows) for rows in neighbours)
        return {
            self.parameters[0].key: self._location(left + (position - below) * (right - left), log_slopes)
        }


ConditionalOf = Callable[[Problem, str, Array], Conditional]


def slices_by_part(problem: Problem, conditional: ConditionalOf) -> dict[str, "Slices"]:
    groups = ((parts, Slices(problem, parts, conditional)) for parts in problem.model.slope_groups)
    return {part: slices for parts, slices in groups for part in parts}


class Slices:
    """The posterior of the parts that share one slope."""

    def __init__(self, problem: Problem, parts: list[str], conditional: ConditionalOf) -> None:
        [self.parameter] = [t for t in problem.parameters if t.part == parts[0] and t.role is Role.SLOPE]
        self.problem, self.table = problem, None
        self.conditionals: dict[str, Conditional] = {}

        def log_evidence(log_slopes: Array) -> Value:
            self.log_slopes = log_slopes
            self.conditionals = {part: conditional(problem, part, log_slopes) for part in parts}
            return sum(each.log_evidence for each in self.conditionals.values())

        if self.parameter.free:
            self.table = self._tabulate(log_evidence, parts)
            self.log_weights, self.log_evidence = self.table.log_weights[0], float(self.table.log_total[0])
        else:
            known = self.parameter.known_coordinate(problem.constants)
            self.log_weights, self.log_evidence = np.zeros(1), float(log_evidence(np.array([known]))[0])
        if not all(np.all(each.resolved | (self.log_weights < -30)) for each in self.conditionals.values()):
            raise Unavailable(_UNRESOLVED)

    def _tabulate(self, log_evidence: Callable[[Array], Value], parts: list[str]) -> Table:
        """The last evaluation is on the final grid, and leaves the conditionals in place."""
        parameter = self.parameter
        failures = sum(self.problem.pilots[part].failures for part in parts)
        centre = parameter.to_unconstrained(parameter.link.to_unbounded(parameter.start))
        if parameter.prior.proper and not (failures and np.isfinite(centre)):
            centre = parameter.prior.support.to_unbounded(parameter.prior.quantile(0.5))

        def log_density(x: Array) -> Array:
            return np.asarray(parameter.log_prior_unconstrained(x, {}) + log_evidence(self._log_slope(x[0])))

        table = tabulate(log_density, np.nan_to_num(centre, posinf=0, neginf=0), 0.8 / np.sqrt(failures + 1))
        if not table.resolved[0]:
            raise Unavailable(_UNRESOLVED)
        return table

    def _log_slope(self, x: Value) -> Value:
        return self.parameter.to_coordinate(self.parameter.from_unconstrained(x), self.problem.constants)

    @property
    def log_slope(self) -> Mapped | None:
        if self.table is None:
            return None
        parameter, free, constants = self.parameter, self.table.variable, self.problem.constants
        return Mapped(
            self.table,
            lambda t, rows: self._log_slope(free.value(t, rows)),
            lambda value, rows: free.inverse(
                parameter.to_unconstrained(parameter.linked(constants | {parameter.key: value})), rows
            ),
            rising=parameter.offset_and_gain(constants)[1] > 0,
        )

    def draw(self, size: int, rng: np.random.Generator) -> Params:
        position: Value = np.zeros(size)
        log_slopes = np.full(size, self.log_slopes[0])
        if self.table is not None:
            t = self.table.rough_cut(rng.uniform(size=size), 0)
            log_slopes, order = self._log_slope(self.table.variable.value(t, 0)), np.argsort(self.log_slopes)
            # A gamma law is exact at any slope, so it needs no place among the nodes.
            if not all(isinstance(each, GammaConditional) for each in self.conditionals.values()):
                position = np.interp(log_slopes, self.log_slopes[order], np.arange(NODES)[order])
        params: Params = {}
        for part, conditional in self.conditionals.items():
            params |= {
                qualified(part, "log_slope"): log_slopes,
                **conditional.draw(log_slopes, position, rng),
            }
        return params
