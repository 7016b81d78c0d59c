"""Bias, error, coverage and width as one-dimensional integrals.

With known Weibull shapes and failure-terminated tests, every estimate is a function of one pivot whose law
does not depend on the true rates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from withstand.estimators.classical import umvue
from withstand.estimators.classical.pivot import Pivot
from withstand.estimators.intervals import Confidence
from withstand.models.model import Model
from withstand.numerics.integrate import integral, log_integral
from withstand.numerics.laws import knots
from withstand.numerics.ops import Array, Value
from withstand.systems.s_of_k import SOfK

METHODS = ("bayes", "mle", "umvue", "mle-corrected")
_TOLERANCE = 1e-5
_TAILS = np.array([1e-40, 1e-20, 1e-12, 1e-7, 1e-4, 3e-3, 0.03, 0.2, 0.5])


@dataclass(frozen=True)
class ExactRisk:
    model: Model
    pivot: Pivot
    """Centred on the truth: ``pivot.at(0)`` is the true log-odds."""
    system: SOfK
    confidence: Confidence

    def of(self, method: str) -> dict[str, float | None]:
        true_failure = special.expit(-self.pivot.at(0.0))

        def error_and_square(v: Array, rows: Array) -> Value:
            points, index = np.unique(v, return_inverse=True)  # both integrals visit mostly the same ones
            return (true_failure - self._failure(method, self._seen(points)))[index] ** (rows + 1)

        bias, mse = self._means(error_and_square, 2, method == "umvue")
        risk: dict[str, float | None] = {
            "bias": float(bias),
            "mse": float(mse),
            "coverage": None,
            "width": None,
        }
        if method in ("bayes", "mle"):
            kind = "exact" if method == "bayes" else self.confidence.kind or "exact"
            risk |= {
                "coverage": self._coverage(kind),
                "width": float(self._means(lambda v, _: self._width(v, kind), 1)[0]),
            }
        return risk

    def _seen(self, v: Array) -> Pivot:
        """The pivot of the data in which the pivotal variable took each of these values."""
        return replace(self.pivot, shift=self.pivot.shift - self.pivot.gain * v)

    def _failure(self, method: str, seen: Pivot) -> Value:
        if method == "mle":
            return special.expit(-seen.mle)
        if method == "umvue":
            smallest = special.expit(-abs(self.pivot.at(0.0)))
            return umvue.umvue(self.model, seen, self.system, smallest)[1]
        if method == "mle-corrected":
            return umvue.corrected_mle(seen, self.system)[1]

        def log_integrand(v: Array, rows: Array) -> Value:
            return seen.law.log_density(v) - np.logaddexp(0.0, seen.curve(seen.shift[rows] + seen.gain * v))

        return np.exp(log_integral(log_integrand, knots(seen.law, len(seen.shift)), _TOLERANCE))

    @cached_property
    def _knots(self) -> Array:
        law = self.pivot.law
        return np.concatenate([law.cut(_TAILS, False), law.cut(_TAILS[-2::-1], True)])

    def _means(self, function: Callable[[Array, Array], Value], size: int, kinked: bool = False) -> Array:
        law, points = self.pivot.law, self._knots
        if kinked:  # the UMVUE changes formula wherever j times the load reaches 1
            kinks = self.pivot.shift + np.log(np.arange(self.system.s, self.system.k + 1))
            points = np.unique(np.append(points, kinks.clip(points[0], points[-1])))
        return integral(
            lambda v, rows: np.exp(law.log_density(v)) * function(v, rows),
            np.tile(points, (size, 1)),
            _TOLERANCE,
        )

    def _limits(self, v: Array, kind: str) -> tuple[Value, Value]:
        low, high = self._seen(v).limits(self.confidence, kind)
        return low, high if self.confidence.two_sided else np.inf

    def _width(self, v: Array, kind: str) -> Value:
        low, high = self._limits(v, kind)
        return special.expit(-low) - special.expit(-high)

    def _coverage(self, kind: str) -> float:
        law, truth = self.pivot.law, self.pivot.at(0.0)

        def covers(v: Array) -> Value:
            low, high = self._limits(v, kind)
            return (low <= truth) & (truth <= high)

        grid = law.cut(special.ndtr(np.linspace(-7, 7, 141)), False)
        covered = covers(grid)
        changes = np.flatnonzero(covered[1:] != covered[:-1])
        low, high = grid[changes], grid[changes + 1]
        for _ in range(4):  # each pass narrows every change between covered and missed 75-fold
            step = (high - low) / 75
            unchanged = covers(low[:, None] + step[:, None] * np.arange(1, 75)) == covered[changes, None]
            low = low + step * unchanged.sum(axis=1)
            high = low + step
        turns = (low + high) / 2
        shares = np.diff([0, *law.tail(turns, False), 1])
        return float(shares[0 if covered[0] else 1 :: 2].sum())
