"""Run nutpie's NUTS on a problem's PyMC model, in coordinates standardised by the curvature at the mode."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from withstand.errors import WithstandError
from withstand.estimators.bayes import peaks
from withstand.inference.compiling import sampler_model
from withstand.inference.geometry import place, standardising
from withstand.inference.mixtures import mixed
from withstand.inference.stack import nutpie
from withstand.models.branches import branches_of
from withstand.models.laws.shifted import effect_of
from withstand.models.lots import NEW_LOT_EFFECT
from withstand.models.parameters import within
from withstand.models.problem import Problem, broadcast
from withstand.numerics.ops import Array, Value
from withstand.progress import stage

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "logp": "lp",
}
_COMBINED: dict[str, Callable[..., Array]] = {
    "energy": np.sum,
    "lp": np.sum,
    "n_steps": np.sum,
    "step_size": np.min,
}
_lock = threading.Lock()


@dataclass(frozen=True)
class Settings:
    draws: int
    chains: int
    tune: int
    progress: bool
    numba: bool = False


def sample(
    problem: Problem, settings: Settings, target_accept: float, seed: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Draws of the coordinates, and the sampler's statistics, by chain and draw."""
    if problem.factors:
        return _sample_factors(problem, settings, target_accept, seed)
    if len(branches := branches_of(problem)) > 1:
        runs = [sample(each.problem, settings, target_accept, seed + n) for n, each in enumerate(branches)]
        return mixed(branches, runs, seed)[0]
    with _lock:
        statistics = _run(problem, settings, target_accept, seed)
    points = statistics.pop("point")
    params = broadcast(problem.from_unconstrained(points), points.shape[:2])
    if (scores := statistics.pop("lot_scores", None)) is not None:
        lot_sd = np.exp(params["log_lot_sd"])
        params |= {effect_of(lot): lot_sd * scores[..., lot] for lot in range(scores.shape[-1])}
        params[NEW_LOT_EFFECT] = lot_sd * np.random.default_rng(seed).normal(size=lot_sd.shape)
    return params, statistics


def _sample_factors(
    problem: Problem, settings: Settings, target_accept: float, seed: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Independent failure modes are sampled one by one, so that they share one compiled model."""
    params, runs = broadcast(problem.known_params(), (settings.chains, settings.draws)), []
    for number, (scope, factor) in enumerate(problem.factors.items()):
        if factor.free:
            drawn, statistics = sample(factor, settings, target_accept, seed + number * settings.chains)
            params |= within(scope, drawn)
            runs.append(statistics)
    return params, {
        name: _COMBINED.get(name, np.max)([run[name] for run in runs], axis=0) for name in runs[0]
    }


def _run(problem: Problem, settings: Settings, target_accept: float, seed: int) -> dict[str, Array]:
    geometry = standardising(problem, peaks.mode(problem))
    model = sampler_model(problem, geometry, settings.numba)
    return run_chains(model, geometry, len(problem.free), settings, target_accept, seed)


@stage(None)  # nutpie has its own bar
def run_chains(
    model: Value, geometry: dict[str, Array], free: int, settings: Settings, target_accept: float, seed: int
) -> dict[str, Array]:
    """The statistics, and under "point" the unconstrained values, of a compiled model."""
    chains = settings.chains
    try:
        trace = nutpie.sample(
            model,
            draws=settings.draws,
            tune=settings.tune,
            chains=chains,
            cores=None if settings.numba else 1,  # the C gradient holds Python's lock
            seed=seed,
            target_accept=target_accept,
            progress_bar=settings.progress,
            save_warmup=False,
            return_raw_trace=True,
        )
    except RuntimeError as error:
        raise WithstandError(
            f"The sampler could not run ({str(error).splitlines()[0]}). Check that the priors are in the "
            "data's units, or use --engine exact."
        ) from None
    points, statistics = trace.get_arrow_trace()
    if len(points) < chains or any(batch.num_rows < settings.tune + settings.draws for batch in points):
        raise KeyboardInterrupt  # nutpie answers an interrupt with the draws so far
    kept = slice(-settings.draws, None)
    columns = (np.array(batch.column("point").to_pylist()) for batch in points)
    placed = [place(column[kept], geometry, free) for column in columns]
    result = {"point": np.array([np.stack(each.unconstrained, axis=-1) for each in placed])}
    if placed[0].lot_scores is not None:
        result["lot_scores"] = np.array([each.lot_scores for each in placed])
    for theirs, ours in _STATISTICS.items():
        result[ours] = np.array([batch.column(theirs).to_numpy()[kept] for batch in statistics])
    return result
