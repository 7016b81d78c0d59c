"""Intervals of the real line, each with a smooth map onto the whole line."""

import math
from dataclasses import dataclass

from withstand.numerics.ops import NUMPY, Ops, Value


@dataclass(frozen=True)
class Domain:
    lower: float = -math.inf
    upper: float = math.inf

    def to_unbounded(self, value: Value, ops: Ops = NUMPY) -> Value:
        """Identity, log or logit. Values beyond an end map to infinity."""
        if self == REAL:
            return value
        above = ops.log(ops.maximum(value - self.lower, 0.0)) if self.lower > -math.inf else 0.0
        below = ops.log(ops.maximum(self.upper - value, 0.0)) if self.upper < math.inf else 0.0
        return above - below

    def from_unbounded(self, x: Value, ops: Ops = NUMPY) -> Value:
        if self == REAL:
            return x
        if self.upper == math.inf:
            return self.lower + ops.exp(x)
        if self.lower == -math.inf:
            return self.upper - ops.exp(-x)
        return self.lower + (self.upper - self.lower) * ops.exp(-ops.logaddexp(0.0, -x))

    def log_jacobian(self, x: Value, ops: Ops = NUMPY) -> Value:
        """The log derivative of ``from_unbounded``."""
        if self == REAL:
            return 0.0 * x
        if self.upper == math.inf:
            return x
        if self.lower == -math.inf:
            return -x
        return math.log(self.upper - self.lower) + x - 2 * ops.logaddexp(0.0, x)


REAL = Domain()
POSITIVE = Domain(0.0)
UNIT = Domain(0.0, 1.0)
