"""Roots of monotone functions."""

import math
from collections.abc import Callable

import numpy as np

from withstand.errors import Unavailable
from withstand.numerics.ops import Value

_NO_SOLUTION = "an equation has no solution for these values"


def root(function: Callable[[float], Value], low: float, high: float) -> float:
    """The root of a monotone function. The bracket is widened until it holds one."""
    for _ in range(60):
        at_low, at_high = float(function(low)), float(function(high))
        if np.sign(at_low) * np.sign(at_high) <= 0:
            return _within(function, (low, at_low), (high, at_high))
        width = high - low
        if not abs(at_low) > abs(at_high):
            low -= 2 * width
        if not abs(at_low) < abs(at_high):
            high += 2 * width
    raise Unavailable(_NO_SOLUTION)


def _within(function: Callable[[float], Value], *ends: tuple[float, float]) -> float:
    """The root between two points, each with its value. SciPy's solvers take 0.3 s to import.

    See Chandrupatla, "A New Hybrid Quadratic/Bisection Algorithm for Finding the Zero of a Nonlinear Function
    Without Using Derivatives".
    """
    (new, at_new), (far, at_far) = ((float(x), value) for x, value in ends)
    resolution, share = min(1e-13, 1e-13 * abs(far - new)), 0.5
    while at_new != 0 and at_far != 0:
        tolerance = resolution / 2 + 2 * math.ulp(max(abs(new), abs(far)))
        if abs(far - new) <= 2 * tolerance:
            break
        margin = tolerance / abs(far - new)
        point = new + min(max(share, margin), 1 - margin) * (far - new)
        if math.isnan(value := float(function(point))):
            raise Unavailable(_NO_SOLUTION)
        if (value > 0) == (at_new > 0):
            old, at_old = new, at_new
        else:
            old, at_old, far, at_far = far, at_far, new, at_new
        new, at_new, share = point, value, 0.5
        run, rise = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        if rise * rise < run and (1 - rise) * (1 - rise) < 1 - run:  # a parabola through them is monotone
            share = at_new / (at_far - at_new) * at_old / (at_far - at_old)
            share += (old - new) / (far - new) * at_new / (at_old - at_new) * at_far / (at_old - at_far)
    return new if abs(at_new) < abs(at_far) else far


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
