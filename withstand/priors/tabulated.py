"""Priors of families that Withstand lacks, held as tables."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from withstand.numerics.domains import Domain
from withstand.numerics.ops import NUMPY, Ops, Value, quiet
from withstand.numerics.tabulate import tabulate
from withstand.priors.distributions import Prior

_QUADRATURE_ERROR = 1e-3


@dataclass(frozen=True)
class Tabulated(Prior):
    """Any other continuous distribution, stored as values so that it can be saved and given to PyMC.

    ``heights`` is the log density at ``points`` on the support's unbounded axis (log or logit). It is linear
    between the points and carries on linearly beyond them.
    """

    label: str
    lower: float
    upper: float
    points: tuple[float, ...]
    heights: tuple[float, ...]
    shares: tuple[float, ...]
    in_pymc = False

    def __post_init__(self) -> None:
        self.__dict__.update({name: tuple(getattr(self, name)) for name in ("points", "heights", "shares")})

    def __str__(self) -> str:
        return f"{self.label}, tabulated"

    @property
    def support(self) -> Domain:
        return Domain(self.lower, self.upper)

    @cached_property
    @quiet
    def smooth(self) -> bool:
        """Steps and spikes show as errors in the quadrature of the prior alone."""
        support, shares = self.support, np.linspace(0.01, 0.99, 99)
        lines = support.to_unbounded(self.quantile(shares))
        table = tabulate(
            lambda x: self.log_density(support.from_unbounded(x)) + support.log_jacobian(x),
            lines[49],
            (lines[83] - lines[15]) / 2,
        )
        errors = table.variable.tail(lines, False, np.zeros(len(lines), int)) - shares
        return bool(max(abs(errors).max(), abs(table.log_total[0])) < _QUADRATURE_ERROR)

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        line, points = self.support.to_unbounded(x, ops), np.array(self.points)
        if ops is NUMPY:
            height = np.interp(line, points, self.heights)
        else:
            run = ops.minimum(ops.maximum(ops.per_row(line) - points[:-1], 0.0), np.diff(points))
            height = self.heights[0] + (run * (np.diff(self.heights) / np.diff(points))).sum(-1)
        first, last = np.abs(np.diff(self.heights) / np.diff(points))[[0, -1]]
        beyond = first * ops.maximum(points[0] - line, 0.0) + last * ops.maximum(line - points[-1], 0.0)
        return height - beyond - self.support.log_jacobian(line, ops)

    def cdf(self, x: Value) -> Value:
        return special.ndtr(np.interp(self.support.to_unbounded(x), self.points, special.ndtri(self.shares)))

    def quantile(self, p: Value) -> Value:
        return self.support.from_unbounded(
            np.interp(special.ndtri(p), special.ndtri(self.shares), self.points)
        )


@dataclass(frozen=True)
class Piecewise(Prior):
    """Tables side by side, with their shares of the mass. Any gap between two of them has none."""

    masses: tuple[float, ...]
    tables: tuple[Tabulated, ...]
    in_pymc = False

    def __post_init__(self) -> None:
        self.__dict__.update(masses=tuple(self.masses), tables=tuple(self.tables))

    def __str__(self) -> str:
        return f"{self.tables[0]} in {len(self.tables)} pieces"

    @property
    def support(self) -> Domain:
        return Domain(self.tables[0].lower, self.tables[-1].upper)

    @property
    def pieces(self) -> tuple[Prior, ...]:
        return self.tables

    @property
    def smooth(self) -> bool:
        return False

    @quiet
    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        density = -math.inf
        for mass, table in zip(self.masses, self.tables, strict=True):
            inside = (x > table.lower) & (x < table.upper)
            # Each table sees only values that it is finite for, or it would spoil the gradient.
            own = table.log_density(ops.where(inside, x, float(table.quantile(0.5))), ops)
            density = ops.where(inside, math.log(mass) + own, density)
        return density

    @quiet
    def cdf(self, x: Value) -> Value:
        return sum(mass * table.cdf(x) for mass, table in zip(self.masses, self.tables, strict=True))

    @quiet
    def quantile(self, p: Value) -> Value:
        starts = np.cumsum(self.masses) - self.masses
        each = zip(starts, self.masses, self.tables, strict=True)
        values = [table.quantile(np.clip((p - start) / mass, 0, 1)) for start, mass, table in each]
        return np.choose(np.maximum(np.searchsorted(starts, p) - 1, 0), values)
