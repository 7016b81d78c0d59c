"""Roots of monotone functions."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from withstand.errors import Unavailable
from withstand.numerics.ops import Value


def root(function: Callable[[float], Value], low: float, high: float) -> float:
    """The root of a monotone function. The bracket is widened until it holds one."""
    for _ in range(60):
        at_low, at_high = float(function(low)), float(function(high))
        if np.sign(at_low) * np.sign(at_high) <= 0:
            tolerance = min(1e-13, 1e-13 * (high - low))
            return float(optimize.brentq(lambda x: float(function(x)), low, high, xtol=tolerance, maxiter=500))
        width = high - low
        if not abs(at_low) > abs(at_high):
            low -= 2 * width
        if not abs(at_low) < abs(at_high):
            high += 2 * width
    raise Unavailable("an equation has no solution for these values")


def bisect(rising: Callable[[Value], Value], low: Value, high: Value, steps: int = 60) -> Value:
    """Where each member of a batch of rising functions crosses zero."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = rising(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
