"""Estimator risk by simulation."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from withstand.errors import Unavailable, WithstandError
from withstand.estimators.estimator import Analysis
from withstand.estimators.intervals import Confidence
from withstand.estimators.registry import for_model
from withstand.estimators.results import Estimate
from withstand.inference.fit import Fit
from withstand.inference.sampling import Sampled
from withstand.models.designs import Design
from withstand.models.model import Model
from withstand.models.parameters import MAIN, STRESS, Params, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet
from withstand.records import Record
from withstand.systems.mission import Mission

BATCH = 25
_RUNS_WORTH_NUMBA = 100
Outcome = tuple[float, float, float] | str
"""An estimated failure probability and its limits, or the reason that there is none."""


@dataclass(frozen=True)
class Scenario:
    """A truth, a way to test it, and the model that the analyst fits."""

    analyst: Model
    truth: Params
    design: Design
    stress_design: Design
    mission: Mission
    confidence: Confidence
    replicates: int

    def problem(self, rng: np.random.Generator) -> Problem:
        data = {
            part: component.run_test(
                local(self.truth, part), self.stress_design if part else self.design, rng
            )
            for part, component in self.analyst.parts.items()
            if any(parameter.free for parameter in component.parameters())
        }
        return Problem.of(self.analyst, data.get(MAIN), data.get(STRESS))


def short_run(problem: Problem, rng: np.random.Generator, runs: int, draws: int = 1000) -> Sampled:
    """One NUTS chain: enough for a study, in which Monte Carlo error averages out over replicates.

    ``runs`` is how many there will be in all.
    """
    from withstand.inference import compiling, nuts

    problem.require_proper_posterior()
    numba = runs >= _RUNS_WORTH_NUMBA and not compiling.is_tied_to_its_data(problem)
    settings = nuts.Settings(draws, 1, 250, False, numba)
    params, statistics = nuts.sample(problem, settings, 0.9, int(rng.integers(2**62)))
    return Sampled(params, statistics, {"engine": "nuts", "chains": 1, "draws": draws, "seed": 0})


@quiet
def run_batch(
    scenario: Scenario, methods: list[str], seed: int, replicates: range
) -> list[dict[str, Outcome]]:
    return [_replicate(scenario, methods, np.random.default_rng([seed, index])) for index in replicates]


def _replicate(scenario: Scenario, methods: list[str], rng: np.random.Generator) -> dict[str, Outcome]:
    try:
        problem = scenario.problem(rng)
    except WithstandError as refusal:  # as of a threshold, with too few failures
        return dict.fromkeys(methods, refusal.message.rstrip("."))
    return estimated(problem, scenario, methods, rng)


def estimated(
    problem: Problem, scenario: Scenario, methods: list[str], rng: np.random.Generator
) -> dict[str, Outcome]:
    analysis = Analysis(problem, scenario.confidence, int(rng.integers(2**62)))

    def estimate(method: str) -> Estimate:
        if method == "posterior":
            return Fit(problem, short_run(problem, rng, scenario.replicates)).estimate(
                method, scenario.mission, scenario.confidence
            )
        return analysis.estimate(for_model(problem.model)[method], scenario.mission)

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
            outcomes[method] = reason.message
    return outcomes


def _measured(outcomes: list[Outcome], true_failure: float) -> dict[str, Array]:
    """Each measure, for those outcomes that have it."""
    estimate, low, high = np.array([o for o in outcomes if not isinstance(o, str)]).reshape(-1, 3).T
    low, high = low[~np.isnan(high)], high[~np.isnan(high)]
    error = true_failure - estimate
    return {
        "bias": error,
        "mse": error**2,
        "coverage": (low <= true_failure) & (true_failure <= high),
        "width": high - low,
    }


def expected(outcomes: list[Outcome], chances: Array, true_failure: float) -> Record:
    """From every possible outcome, with its chance. Raises ``Unavailable`` if any has no estimate."""
    for reason in (outcome for outcome in outcomes if isinstance(outcome, str)):
        raise Unavailable(reason)
    measured = _measured(outcomes, true_failure).items()
    return {name: float(chances @ values) if len(values) else None for name, values in measured}


def summarise(outcomes: list[Outcome], true_failure: float) -> Record:
    """Averages over the replicates that gave an estimate, with their standard errors."""
    reasons = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    samples = _measured(outcomes, true_failure)
    estimates, intervals = len(samples["bias"]), len(samples["width"])
    summary: Record = {}
    for name, values in samples.items():
        summary[name] = float(values.mean()) if len(values) else None
        summary[f"{name}_error"] = (
            float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None
        )
    return summary | {
        "replicates": len(outcomes),
        "no_estimate": reasons.total(),
        "no_interval": estimates - intervals if intervals else 0,
        "reason": reasons.most_common(1)[0][0] if reasons else None,
    }
