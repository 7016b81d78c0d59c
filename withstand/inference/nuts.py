"""Run nutpie's NUTS on a problem's PyMC model, in coordinates standardised by the curvature at the mode."""

import threading
from dataclasses import dataclass

import numpy as np

from withstand.errors import WithstandError
from withstand.inference import modes
from withstand.inference.compiling import sampler_model
from withstand.inference.stack import nutpie
from withstand.models.problem import Problem, broadcast
from withstand.numerics.ops import Array
from withstand.numerics.optimise import Peak

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "logp": "lp",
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
    peaks = modes.modes(problem)
    # Chains start at every mode, so that R-hat shows it if they cannot cross between them.
    shares = np.array_split(np.arange(settings.chains), min(len(peaks), settings.chains))
    with _lock:
        runs = [
            _run(problem, peak, len(chains), settings, target_accept, seed + int(chains[0]))
            for peak, chains in zip(peaks, shares, strict=False)
        ]
    statistics = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    points = statistics.pop("point")
    return broadcast(problem.from_unconstrained(points), points.shape[:2]), statistics


def _run(
    problem: Problem, peak: Peak, chains: int, settings: Settings, target_accept: float, seed: int
) -> dict[str, Array]:
    basis = modes.basis(peak)
    model = sampler_model(problem, peak.point, basis, settings.numba)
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
    standardised = np.array([batch.column("point").to_pylist()[kept] for batch in points])
    result = {"point": peak.point + standardised @ basis.T}
    for theirs, ours in _STATISTICS.items():
        result[ours] = np.array([batch.column(theirs).to_numpy()[kept] for batch in statistics])
    return result
