"""Uniformly minimum-variance unbiased estimators, and the bias-corrected MLE.

A system's UMVUE is an alternating sum over j of g(j), the UMVUE that j given components all survive.
For 25-of-50 that sum cancels 20 digits, so where doubles will not do, it is done in decimal
arithmetic with digits to spare.

See Kim, "On Optimal Estimates of System Reliability", and Kim and Kang, "Estimation of Reliability in a
Multicomponent Stress-Strength Model in Weibull Case".
"""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.classical.pivot import NOT_TERMINATED, Pivot, Pivots, why_no_pivots
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.results import Estimate
from withstand.models.model import Model
from withstand.models.problem import Problem
from withstand.numerics.laws import LogRatio
from withstand.numerics.ops import Array, Value
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import SOfK

_MOST_STEPS, _STEPS_ALWAYS_ALLOWED = 300_000, 10_000
_FEW_FAILURES = 200

# These take an array of floats or of Decimals, and keep its kind.
Formula = Callable[[Array], Value]


class Umvue(Estimator):
    name = "umvue"

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        return "none is known for dependent pairs" if problem.model.main.paired else why_no_pivots(problem)

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        pivot = analysis.once(Pivots).reliability(mission)
        if pivot.no_failures:
            raise Unavailable("there are no failures")
        return Estimate.unclipped(
            self.name, mission.time, *self.formula(analysis.problem.model, pivot, mission.s_of_k)
        )

    def formula(self, model: Model, pivot: Pivot, system: SOfK) -> tuple[Value, Value]:
        return umvue(model, pivot, system)


class CorrectedMle(Umvue):
    name = "mle-corrected"

    def expected(self, model: Model, mission: Mission) -> bool:
        return model.under_stress and not model.main.paired

    def formula(self, model: Model, pivot: Pivot, system: SOfK) -> tuple[Value, Value]:
        return corrected_mle(pivot, system)


def umvue(model: Model, pivot: Pivot, system: SOfK, smallest: float = 0.0) -> tuple[Value, Value]:
    """The UMVUE of the reliability and of the failure probability, for each shift of the pivot.

    Both are good to ten digits, or to ten digits of ``smallest`` if they are smaller than that.
    """
    if not pivot.terminated:
        raise Unavailable(NOT_TERMINATED)
    sizes, weights = np.array(system.expansion(), dtype=object).T
    all_survive = _all_survive(model, pivot, max(_MOST_STEPS // len(sizes), _STEPS_ALWAYS_ALLOWED))
    shifts, growth = np.clip(np.ravel(pivot.shift), -1e6, 1e6), sum(abs(weights))

    def summed(loads: Array) -> Value:
        each = all_survive(np.outer(loads, sizes.astype(loads.dtype)).ravel()).reshape(len(loads), -1)
        value = each @ weights.astype(loads.dtype)
        return np.array([value, 1 - value], float) + 0.0

    result, error = np.zeros((2, len(shifts))), np.inf
    if (
        growth < 1e6
        and np.abs(shifts).max() < 600
        and pivot.law.a + getattr(pivot.law, "b", 0) < _FEW_FAILURES
    ):
        result, error = summed(np.exp(shifts)), 1e-15 * growth
    for spare in (40, 340):  # the second reaches below the smallest double
        if (rough := np.maximum(np.abs(result).min(axis=0), smallest) < 1e10 * error).any():
            with decimal.localcontext(
                prec=len(str(growth)) + spare, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN
            ):
                result[:, rough] = summed(np.array([Decimal(shift).exp() for shift in shifts[rough]]))
            error = 1e-30
    return result[0].reshape(np.shape(pivot.shift)), result[1].reshape(np.shape(pivot.shift))


def _all_survive(model: Model, pivot: Pivot, steps: int) -> Formula:
    law, failures = pivot.law, round(pivot.law.a)
    if not model.under_stress:
        return lambda x: _either(x, x < 1, lambda x: (1 - x) ** (failures - 1), lambda x: 0 * x)
    if model.needs_quadrature:
        raise Unavailable("stress and strength do not share one Weibull shape")
    if isinstance(law, LogRatio):
        loads = round(law.b)
        return lambda z: _either(
            z,
            z <= 1,
            lambda z: _ratio_series(failures, loads, z, steps),
            lambda z: 1 - _ratio_series(loads, failures, 1 / z, steps),
        )
    if pivot.gain < 0:
        raise Unavailable("none is provided for a known strength under a sampled stress")
    return lambda x: 1 - _kummer(failures, 1 / x, steps)


def _either(x: Array, first: Array, formula: Formula, otherwise: Formula) -> Array:
    result = x.copy()
    for rows, each in ((first, formula), (~first, otherwise)):
        if rows.any():
            result[rows] = each(x[rows])
    return result


def _series(first: Value, ratio: Callable[[int], Value], terms: int, steps: int) -> Value:
    total = term = first
    for index in range(terms - 1):
        if index > steps:
            raise Unavailable("its series is too long to sum for this many failures; use the MLE")
        term = term * ratio(index)
        previous, total = total, total + term
        if index % 8 == 7 and np.array_equal(previous, total):
            break
    return total


def _ratio_series(own: int, other: int, z: Array, steps: int) -> Value:
    """2F1(1 - own, 1; other; z) for z <= 1, rearranged into falling positive terms."""
    rest, both = 1 - z, own + other - 2
    if own == 1:
        return 1 + 0 * z
    if other == 1:
        return rest ** (own - 1)
    return _series((other - 1 + 0 * z) / both, lambda i: rest * (own - 1 - i) / (both - 1 - i), own, steps)


def _kummer(failures: int, x: Array, steps: int) -> Value:
    """1F1(1; failures; -x), by whichever of two series has falling terms."""

    def near(x: Array) -> Value:
        return _series(1 + 0 * x, lambda i: -x / (failures + i), steps + 3, steps)

    def remainder(x: Array) -> Value:
        return math.prod((-i / x for i in range(1, failures)), start=np.exp(-x))

    def far(x: Array) -> Value:
        total = _series((failures - 1) / x, lambda i: -(failures - 2 - i) / x, failures - 1, steps)
        return total + _either(x, x < 3_000, remainder, lambda x: 0 * x)

    return _either(x, x <= failures, near, far)


def corrected_mle(pivot: Pivot, system: SOfK) -> tuple[Value, Value]:
    """Kim and Kang's first-order correction of the MLE, and its complement."""
    law = pivot.law
    if not isinstance(law, LogRatio):
        raise Unavailable("it needs a known common Weibull shape and both rates unknown")
    if not pivot.terminated:
        raise Unavailable(NOT_TERMINATED)
    ratio = np.exp(np.asarray(pivot.shift) + law.mode)[..., None]
    shares = 1 / (1 + np.arange(system.s, system.k + 1) * ratio)
    first, second = shares.sum(-1), (shares**2).sum(-1)
    fails = np.exp(-np.logaddexp(0.0, pivot.mle)) * (
        1 + first / law.b - (first**2 + second) * law.variance_at_mode / 2
    )
    return 1 - fails, fails
