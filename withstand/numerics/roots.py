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
            return float(
                optimize.brentq(lambda x: float(function(x)), low, high, xtol=tolerance, maxiter=500)
            )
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


def secant(rising: Callable[[Value], Value], size: int) -> Value:
    """The same for costly functions with no known bracket. A member with no root gets an infinite one."""
    low, high = np.full(size, -1.0), np.full(size, 1.0)
    at_low, at_high = rising(low), rising(high)
    for _ in range(9):
        if np.all((at_low <= 0) & (at_high >= 0)):
            break
        low, high = np.where(at_low > 0, 4 * low, low), np.where(at_high < 0, 4 * high, high)
        at_low, at_high = rising(low), rising(high)
    bracketed = (at_low <= 0) & (at_high >= 0)
    beyond = np.where(at_low > 0, -np.inf, np.inf)
    for _ in range(100):  # the Illinois rule, with low as the older point
        step = at_high * (high - low) / (at_high - at_low)
        point = np.where(np.isfinite(step) & np.isfinite(at_low) & bracketed, high - step, (low + high) / 2)
        value = rising(point)
        crossed = np.sign(value) != np.sign(at_high)
        low, at_low = np.where(crossed, high, low), np.where(crossed, at_high, at_low / 2)
        high, at_high = point, value
        if np.all((np.abs(value) < 1e-11) | (np.abs(high - low) < 1e-11) | ~bracketed):
            break
    return np.where(bracketed, high, beyond)
