"""The binomial likelihood of pass/fail results."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.data.trials import Trials
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.parameters import Parameter, Params
from withstand.models.pilot import Pilot
from withstand.numerics.ops import NUMPY, Array, Ops, Value

LOG_ODDS = "log_odds"
"""The one coordinate of a pass/fail model: the log-odds of a pass."""


def log_pass_and_fail(log_odds: Value, ops: Ops = NUMPY) -> tuple[Value, Value]:
    return -ops.logaddexp(0.0, -log_odds), -ops.logaddexp(0.0, log_odds)


def log_binomial_kernel(passes: Value, failures: Value, logs: tuple[Value, Value], ops: Ops = NUMPY) -> Value:
    """From the log chances of a pass and of a failure. An outcome that was never seen may be impossible."""
    log_pass, log_fail = (ops.maximum(log, -1e280) for log in logs)
    return passes * log_pass + failures * log_fail


@dataclass(frozen=True)
class _Counts:
    passes: Value
    failures: Value
    rows_visited = 1

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        return log_binomial_kernel(self.passes, self.failures, log_pass_and_fail(params[LOG_ODDS], ops), ops)


class TrialsLikelihood(Likelihood):
    label = "Tested"
    rows_are_units = sliceable = False

    def __init__(self, trials: Trials, part: str) -> None:
        self.trials, self.part = trials, part
        self.pilot = Pilot(has_data=True, failures=trials.failures, any_survival=trials.passes > 0)

    @property
    def data(self) -> Trials:
        return self.trials

    @property
    def condensed(self) -> _Counts:
        return _Counts(float(self.trials.passes), float(self.trials.failures))

    @property
    def columns(self) -> tuple[str, ...]:
        return ("failed",)

    def table(self, data: Value) -> Array:
        return np.asarray(data.failed, float)[:, None]

    def by_row(self, params: Params, table: Value, ops: Ops = NUMPY) -> Value:
        failed = table[..., 0]
        return _Counts(1 - failed, failed).total(params, ops)

    def repeat(self, params: Params, rng: np.random.Generator) -> Trials:
        return simulated_trials(self.trials.tests, params, rng)

    def why_improper(self, parameter: Parameter) -> str | None:
        return None


def simulated_trials(tests: int, params: Params, rng: np.random.Generator) -> Trials:
    return Trials(tests, int(rng.binomial(tests, special.expit(-params[LOG_ODDS]))))
