"""Estimator risk by simulation."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.intervals import Confidence
from withstand.estimators.methods import Methods, posterior_estimate
from withstand.estimators.results import Estimate
from withstand.inference.fitting import Fit
from withstand.models.base import Model
from withstand.models.designs import Design
from withstand.models.problem import Problem
from withstand.models.terms import STRESS, Params, local
from withstand.numerics.ops import Array, quiet
from withstand.systems import Question

BATCH = 25
Outcome = tuple[float, float, float] | str
"""An estimated failure probability and its limits, or the reason that there is none."""


@dataclass(frozen=True)
class Scenario:
    """A truth, a way to test it, and the model that the analyst fits."""

    analyst: Model
    truth: Params
    design: Design
    stress_design: Design
    question: Question
    confidence: Confidence

    def problem(self, rng: np.random.Generator) -> Problem:
        data = {
            prefix: side._simulate(
                local(self.truth, prefix), self.stress_design if prefix else self.design, rng
            )
            for prefix, side in self.analyst._sides().items()
            if not all(isinstance(term.given, float) for term in side._terms({}))
        }
        return Problem.of(self.analyst, data.get(""), data.get(STRESS))


def short_run(problem: Problem, rng: np.random.Generator, draws: int = 1000) -> Fit:
    """One NUTS chain: enough for a study, in which Monte Carlo error averages out over replicates."""
    from withstand.inference import nuts

    problem.require_proper_posterior()
    params, statistics = nuts.sample(
        problem, nuts.Settings(draws, 1, 250, False), 0.9, int(rng.integers(2**62))
    )
    return Fit(problem, params, statistics, {"engine": "nuts", "chains": 1, "draws": draws, "seed": 0})


@quiet
def run_batch(
    scenario: Scenario, methods: list[str], seed: int, replicates: range
) -> list[dict[str, Outcome]]:
    return [_replicate(scenario, methods, np.random.default_rng([seed, index])) for index in replicates]


def _replicate(scenario: Scenario, methods: list[str], rng: np.random.Generator) -> dict[str, Outcome]:
    problem = scenario.problem(rng)
    analysis = Methods(problem, scenario.confidence, int(rng.integers(2**62)))

    def estimate(method: str) -> Estimate:
        if method == "posterior":
            return posterior_estimate(method, short_run(problem, rng), scenario.question, scenario.confidence)
        return analysis.estimate(method, scenario.question)

    outcomes: dict[str, Outcome] = {}
    for method in methods:
        try:
            e = estimate(method)
            outcomes[method] = (
                e.failure_probability,
                e.failure_lower or 0.0,
                np.nan if e.failure_upper is None else e.failure_upper,
            )
        except Unavailable as reason:
            outcomes[method] = str(reason)
    return outcomes


def summarise(outcomes: list[Outcome], true_failure: float) -> dict[str, Any]:
    """Averages over the replicates that gave an estimate, with their standard errors."""
    reasons = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    estimate, low, high = np.array([o for o in outcomes if not isinstance(o, str)]).reshape(-1, 3).T
    low, high = low[~np.isnan(high)], high[~np.isnan(high)]
    error = true_failure - estimate
    samples: dict[str, Array] = {
        "bias": error,
        "mse": error**2,
        "coverage": (low <= true_failure) & (true_failure <= high),
        "width": high - low,
    }
    summary: dict[str, Any] = {}
    for name, values in samples.items():
        summary[name] = float(values.mean()) if len(values) else None
        summary[f"{name}_error"] = (
            float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None
        )
    return summary | {
        "replicates": len(outcomes),
        "no_estimate": reasons.total(),
        "no_interval": len(estimate) - len(high) if len(high) else 0,
        "reason": reasons.most_common(1)[0][0] if reasons else None,
    }
