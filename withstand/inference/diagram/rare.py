"""A type that never failed, under a prior with less than one failure.

Its posterior has a long flat tail and then a wall, on which NUTS stalls. But if E is the number of failures
that its test should have shown, v = (1 - exp(-E))^w is very nearly uniform. So NUTS samples v, and a
potential makes up the small difference.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.estimators.bayes.beta import beta_counts
from withstand.models.diagram.problem import SystemProblem, rate_at
from withstand.models.families.chain import log_failed_by
from withstand.models.likelihoods.trials import LOG_ODDS
from withstand.models.parameters import Params
from withstand.models.problem import Problem
from withstand.numerics.ops import NUMPY, Array, Ops, Value

_TINY = -30.0
"""Below this log, a hazard equals its chance of failure."""


@dataclass(frozen=True)
class NeverFailed:
    """The posterior is Beta(``passes``, ``failures``), or for a rate a gamma of shape ``failures``."""

    problem: Problem
    failures: float
    passes: float | None = None

    @classmethod
    def of(cls, system: SystemProblem, name: str) -> "NeverFailed | None":
        problem = system.stated[name]
        if len(counts := beta_counts(system.problems[name])) == 1:
            _, passes, failures = counts[0]
            return cls(problem, failures, passes) if failures < 1 else None
        return (
            cls(problem, system.shares[name])
            if name in system.shares and not problem.fewest_failures
            else None
        )

    def placed(self, log_v: Value, ops: Ops = NUMPY) -> tuple[Params, Value]:
        """The coordinates, and the log density of v."""
        log_u = log_v / self.failures
        log_expected = ops.where(log_u < _TINY, log_u, ops.log(-ops.log1mexp(ops.maximum(log_u, _TINY))))
        if self.passes is None:
            return rate_at(self.problem, log_expected), (self.failures - 1) * (log_expected - log_u)
        log_hazard = log_expected - np.log(self.passes)
        log_fails = log_failed_by(log_hazard, ops)
        params = self.problem.known_params() | {LOG_ODDS: -ops.exp(log_hazard) - log_fails}
        return params, (self.failures - 1) * (log_fails - log_u)

    def from_unconstrained(self, points: Array) -> Params:
        return self.placed(special.log_expit(points[..., 0]))[0]
