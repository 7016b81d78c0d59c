"""Draw from a posterior by NUTS or exactly."""

from dataclasses import dataclass, replace

import numpy as np

from withstand import limits, validate
from withstand.checks import Check
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.inference import diagnostics
from withstand.inference.mixtures import mixed
from withstand.models.branches import Branch, branches_of
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet
from withstand.progress import is_wanted, stage
from withstand.records import Record
from withstand.version import __version__

ENGINES = ("nuts", "exact")
# A run whose checks fail is repeated with smaller steps before anyone is troubled with it.
_TARGET_ACCEPTANCES = (0.8, 0.95, 0.995)
_TARGETS_WITH_LOTS = (0.9, 0.97, 0.995)
_NEGLIGIBLE_WEIGHT = 1e-4


@dataclass(frozen=True)
class Sampled:
    """Draws of the coordinates and the sampler's statistics, by chain and draw, and the run's settings."""

    params: dict[str, Array]
    statistics: dict[str, Array]
    run: Record
    convergence: tuple[Check, ...] | None = None


def checked_run(seed: int | None, engine: str, draws: int, chains: int, tune: int) -> tuple[Record, int]:
    """The record of a run's settings, and its warm-up steps."""
    validate.choice("engine", engine, ENGINES)
    chains = validate.whole("chains", chains, 1, limits.CHAINS)
    tune = validate.whole("tune", tune, 1, limits.DRAWS // limits.CHAINS)
    draws = validate.whole("draws", draws, 10, limits.DRAWS // chains)
    run = {"engine": engine, "seed": validate.seed_or_random(seed), "chains": chains, "draws": draws}
    return run | {"version": __version__}, tune


@quiet
def sample(
    problem: Problem,
    seed: int | None = None,
    engine: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 300,
    progress: bool | None = None,
    numba: bool = False,
) -> Sampled:
    run, tune = checked_run(seed, engine, draws, chains, tune)
    seed, draws, chains = run["seed"], run["draws"], run["chains"]
    problem.require_something_to_estimate()
    problem.require_proper_posterior()
    if engine == "exact":
        try:
            drawn = exact_posterior(problem, seed).draw(chains * draws, np.random.default_rng([seed, 2]))
        except Unavailable as reason:
            raise WithstandError(f"The exact engine cannot be used: {reason}. Use the nuts engine.") from None
        return Sampled({key: values.reshape(chains, draws) for key, values in drawn.items()}, {}, run)

    with stage("Loading PyMC"):
        from withstand.inference import nuts

    settings = nuts.Settings(draws, chains, tune, is_wanted(progress), numba)
    targets = _TARGETS_WITH_LOTS if problem.model.main.lots else _TARGET_ACCEPTANCES

    def converged(branch: Problem, number: int) -> Sampled:
        for attempt, target in enumerate(targets):
            stream = np.random.default_rng([seed, attempt + number * len(targets)])
            params, statistics = nuts.sample(branch, settings, target, int(stream.integers(2**62)))
            checks = tuple(diagnostics.convergence(branch, params, statistics))
            too_short_to_pass = chains * draws < 1000 and not statistics["diverging"].any()
            if all(check.passed for check in checks) or too_short_to_pass:
                break
        return Sampled(params, statistics, run | {"tune": tune, "target_accept": target}, checks)

    branches = branches_of(problem)
    runs = [converged(each.problem, number) for number, each in enumerate(branches)]
    return runs[0] if len(runs) == 1 else _together(problem, branches, runs, seed)


def _together(problem: Problem, branches: list[Branch], runs: list[Sampled], seed: int) -> Sampled:
    """Mixing hides one branch's poor chains, so a check fails if it does for any branch that matters."""
    (params, statistics), weights = mixed(branches, [(each.params, each.statistics) for each in runs], seed)
    checks = {check.name: check for check in diagnostics.convergence(problem, params, statistics)}
    for branch, run, weight in zip(branches, runs, weights, strict=True):
        whose = f"for {branch.name or 'one peak of the prior'}"
        failed = (each for each in run.convergence or () if not each.passed and weight > _NEGLIGIBLE_WEIGHT)
        checks |= {each.name: replace(each, detail=f"{each.detail}, {whose}") for each in failed}
    return Sampled(params, statistics, runs[int(weights.argmax())].run, tuple(checks.values()))
