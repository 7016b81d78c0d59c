"""What studies and plans need for pass/fail tests."""

from collections.abc import Callable

import numpy as np
from scipy import special

from withstand.data.trials import Trials
from withstand.models.likelihoods.trials import LOG_ODDS
from withstand.models.model import Model
from withstand.models.parameters import Parameter
from withstand.models.problem import Problem
from withstand.numerics.integrate import log_integral
from withstand.numerics.ops import Array, Value, log_sum
from withstand.records import Record
from withstand.studies import simulation
from withstand.studies.simulation import Scenario

_NEGLIGIBLE, _MOST_OUTCOMES = 1e-14, 2_000
_KNOTS = np.array([0, 1e-12, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1])


def summed_risk(scenario: Scenario, method: str, true_failure: float) -> Record | None:
    """The measures of a study, summed over every number of failures. None if those are too many."""
    from scipy import stats  # it takes a second, which a plan should not wait for

    tests = scenario.design.units
    law = stats.binom(tests, special.expit(-scenario.truth[LOG_ODDS]))
    counts = np.arange(max(law.ppf(_NEGLIGIBLE), 0), law.isf(_NEGLIGIBLE) + 1)
    if len(counts) > _MOST_OUTCOMES:
        return None
    problems = (Problem.of(scenario.analyst, Trials(tests, int(failures))) for failures in counts)
    outcomes = [simulation.estimated(each, scenario, [method], np.random.default_rng(0)) for each in problems]
    return simulation.expected([each[method] for each in outcomes], law.pmf(counts), true_failure)


class ChanceBeliefs:
    """A prior on the chance of passing, for a plan. ``limit`` is the log hazard that is just allowed."""

    known_slope = None

    def __init__(self, model: Model, limit: float) -> None:
        problem = Problem.of(model)
        problem.require_something_to_estimate()
        self._experts = [(weight, each.free[0]) for weight, each in problem.experts]
        self._limit = limit

    def missed_given(self, outcome: Callable[[Value], Value], stretch: float) -> tuple[float, float]:
        """The chance that the requirement is missed given an outcome, and the chance of that outcome."""
        met, missed = log_sum(np.array([self._joint(*each, outcome) for each in self._experts]), axis=0)
        return float(special.expit(missed - met)), float(min(np.exp(np.logaddexp(met, missed)), 1.0))

    def _joint(self, weight: float, parameter: Parameter, outcome: Callable[[Value], Value]) -> Array:
        """With the requirement met, and with it missed. The integrals run over the prior's own CDF."""
        prior, of_passing = parameter.prior, parameter.name == "p_pass"

        def log_height(share: Array, rows: Array) -> Value:
            chance = prior.quantile(np.clip(share, 0, 1))
            return outcome(np.log(-(np.log(chance) if of_passing else np.log1p(-chance))))

        hazard = np.exp(self._limit)
        border = float(prior.cdf(np.exp(-hazard) if of_passing else -np.expm1(-hazard)))
        below, above = log_integral(
            log_height, np.array([border * _KNOTS, border + (1 - border) * _KNOTS]), 1e-7
        )
        return np.asarray(np.log(weight) + np.array([above, below] if of_passing else [below, above]))
