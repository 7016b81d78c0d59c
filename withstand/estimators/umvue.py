"""Uniformly minimum-variance unbiased estimators, and the bias-corrected MLE.

A system's UMVUE is an alternating sum over j of g(j), the UMVUE that j given components all survive.
For 25-of-50 that sum cancels 20 digits, so it is done in decimal arithmetic with digits to spare.
"""

import decimal
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.pivot import NOT_TERMINATED, Pivot
from withstand.models.base import Model
from withstand.models.stress_strength import StressStrength
from withstand.numerics.laws import LogRatio
from withstand.numerics.ops import Value
from withstand.systems import System

_ONE = Decimal(1)
_MOST_STEPS = 10_000_000

AllSurvive = Callable[[Decimal], Decimal]


def umvue(model: Model, pivot: Pivot, system: System) -> tuple[Value, Value]:
    """The UMVUE of the reliability and of the failure probability, for each shift of the pivot."""
    if not pivot.terminated:
        raise Unavailable(NOT_TERMINATED)
    expansion = system.expansion()
    all_survive = _all_survive(model, pivot, _MOST_STEPS // len(expansion))
    cancelled = len(str(sum(abs(weight) for _, weight in expansion)))

    def one(shift: float) -> tuple[float, float]:
        # A result near 0 or 1 is done again with enough digits for the smallest double.
        for spare in (36, 340):
            with decimal.localcontext(prec=cancelled + spare, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
                load = (
                    Decimal(np.exp(shift)) if abs(shift) < 700 else Decimal(min(max(shift, -1e6), 1e6)).exp()
                )
                value = sum((weight * all_survive(j * load) for j, weight in expansion), Decimal(0))
                result = float(value), float(1 - value)
            if min(map(abs, result)) > 1e-16:
                break
        return result[0] + 0.0, result[1] + 0.0

    values = np.array([one(shift) for shift in np.ravel(pivot.shift).tolist()])
    return values[:, 0].reshape(np.shape(pivot.shift)), values[:, 1].reshape(np.shape(pivot.shift))


def _all_survive(model: Model, pivot: Pivot, steps: int) -> AllSurvive:
    law, failures = pivot.law, round(pivot.law.a)
    if not isinstance(model, StressStrength):
        return lambda x: (1 - x) ** (failures - 1) if x < 1 else Decimal(0)
    if not model._one_weibull_shape:
        raise Unavailable("stress and strength do not share one Weibull shape")
    if isinstance(law, LogRatio):
        loads = round(law.b)
        return lambda z: (
            _ratio_series(failures, loads, z, steps)
            if z <= 1
            else 1 - _ratio_series(loads, failures, 1 / z, steps)
        )
    if pivot.gain < 0:
        raise Unavailable("none is provided for a known strength under a sampled stress")
    return lambda x: 1 - _kummer(failures, 1 / x, steps)


def _series(first: Decimal, ratio: Callable[[int], Decimal], terms: int, steps: int) -> Decimal:
    total = term = first
    for index in range(terms - 1):
        if index > steps:
            raise Unavailable("its series is too long to sum for this many failures; use the MLE")
        term *= ratio(index)
        if total + term == total:
            break
        total += term
    return total


def _ratio_series(own: int, other: int, z: Decimal, steps: int) -> Decimal:
    """2F1(1 - own, 1; other; z) for z <= 1, rearranged into falling positive terms."""
    if own == 1:
        return _ONE
    rest = 1 - z
    if other == 1:
        return rest ** (own - 1)
    both = own + other - 2
    return _series(Decimal(other - 1) / both, lambda i: rest * (own - 1 - i) / (both - 1 - i), own, steps)


def _kummer(failures: int, x: Decimal, steps: int) -> Decimal:
    """1F1(1; failures; -x), by whichever of two series has falling terms."""
    if x <= failures:
        return _series(_ONE, lambda i: -x / (failures + i), steps + 3, steps)
    total = _series((failures - 1) / x, lambda i: -(failures - 2 - i) / x, failures - 1, steps)
    if x > 3 * decimal.getcontext().prec:
        return total
    remainder = (-x).exp()
    for i in range(1, failures):
        remainder *= -i / x
    return total + remainder


def corrected_mle(model: Model, pivot: Pivot, system: System) -> tuple[Value, Value]:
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
