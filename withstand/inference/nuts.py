"""Run NUTS on a PyMC model, compiling each model structure only once.

Data enter as shared variables, so a second fit reuses the compiled gradient. The sampler is nutpie's, and
it moves in coordinates that are standardised by the curvature at the posterior's mode.
"""

import ctypes
import threading
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from withstand.errors import Unavailable, WithstandError
from withstand.inference import pymc_models
from withstand.inference.stack import compiled_gradient, from_pyfunc, nutpie, pt, pytensor
from withstand.models.problem import Problem, broadcast
from withstand.numerics.ops import Array, Value
from withstand.numerics.optimise import Peak, maximise

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "logp": "lp",
}
_MOST_COMPILED = 32
_compiled: dict[Hashable, "_Gradient"] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Settings:
    draws: int
    chains: int
    tune: int
    progress: bool


class _Gradient:
    """The PyMC model's log density and its gradient, at ``centre + basis @ point``."""

    def __init__(self, problem: Problem) -> None:
        self.model = pymc_models.build(problem)
        size = len(problem.free)
        self.axes = [(pytensor.shared(np.zeros(())), pytensor.shared(row)) for row in np.eye(size)]
        point = pt.dvector("point")
        free = [centre + (row * point).sum() for centre, row in self.axes]
        values = [self.model.rvs_to_values[variable] for variable in self.model.free_RVs]
        log_density = pytensor.graph.graph_replace(
            self.model.logp(), {v: free[i] for i, v in enumerate(values)}
        )
        self.function = compiled_gradient(log_density, point)

    def load(self, problem: Problem, centre: Array, basis: Array) -> None:
        for name, value in pymc_models.shared_values(problem).items():
            self.model[name].set_value(value)
        for (shared_centre, shared_row), value, row in zip(self.axes, centre, basis, strict=True):
            shared_centre.set_value(np.asarray(value))
            shared_row.set_value(row)

    def callback(self) -> Value:
        function = self.function
        [inputs, *_], run = function.input_storage, function.vm
        value, gradient = (container.storage for container in function.output_storage)
        point = inputs.storage

        # Calling the compiled code directly skips PyTensor's argument handling, which costs more than it
        # does.
        def log_density_and_gradient(position: Array) -> tuple[float, Array]:
            point[0] = position
            run()
            return value[0].item(), gradient[0]

        return log_density_and_gradient


class _Recorder:
    """Hands each draw of one chain to nutpie, and keeps the chain's Python thread state alive meanwhile.

    nutpie calls back from a thread of its own, for which Python would otherwise build and free a thread
    state around every gradient. That costs several times more than the gradient.
    """

    def __init__(self, draws: int) -> None:
        self._left = draws
        self._held: tuple[int, int] | None = None

    def __call__(self, position: Array) -> dict[str, Array]:
        self._left -= 1
        if self._held is None and self._left > 0:
            self._held = threading.get_ident(), ctypes.pythonapi.PyGILState_Ensure()
        elif self._held is not None and self._left == 0 and self._held[0] == threading.get_ident():
            ctypes.pythonapi.PyGILState_Release(self._held[1])
        return {"point": position}


def sample(
    problem: Problem, settings: Settings, target_accept: float, seed: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Draws of the internal coordinates, and the sampler's statistics, by chain and draw."""
    peaks = _modes(problem)
    centre, basis = peaks[0].point, _basis(peaks[0])
    with _lock:
        gradient = _gradient_for(problem)
        gradient.load(problem, centre, basis)
        # Chains start at every mode, so that R-hat shows it if they cannot cross between them.
        shares = np.array_split(np.arange(settings.chains), min(len(peaks), settings.chains))
        runs = [
            _run(
                gradient,
                np.linalg.solve(basis, peak.point - centre),
                len(chains),
                settings,
                target_accept,
                seed + int(chains[0]),
            )
            for peak, chains in zip(peaks, shares, strict=False)
        ]
    statistics = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    free = centre + statistics.pop("point") @ basis.T
    return broadcast(problem.params(pymc_models.linked_values(problem, free)), free.shape[:2]), statistics


def _gradient_for(problem: Problem) -> _Gradient:
    priors = tuple(term.given for _, expert in problem.experts for term in expert.terms)
    key = (problem.model, priors, tuple(pymc_models.shared_values(problem)))
    _compiled[key] = _compiled.pop(key) if key in _compiled else _Gradient(problem)
    if len(_compiled) > _MOST_COMPILED:
        del _compiled[next(iter(_compiled))]
    return _compiled[key]


def _run(
    gradient: _Gradient, start: Array, chains: int, settings: Settings, target_accept: float, seed: int
) -> dict[str, Array]:
    size = len(start)
    model = from_pyfunc(
        size,
        gradient.callback,
        lambda *seeds: _Recorder(settings.tune + settings.draws),
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=lambda seed: start + np.random.default_rng(seed).uniform(-1.5, 1.5, size),
    )
    try:
        # One core: the gradient holds Python's lock, and threads would only fight over it.
        trace = nutpie.sample(
            model,
            draws=settings.draws,
            tune=settings.tune,
            chains=chains,
            cores=1,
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
    result = {"point": np.array([batch.column("point").to_pylist()[kept] for batch in points])}
    for theirs, ours in _STATISTICS.items():
        result[ours] = np.array([batch.column(theirs).to_numpy()[kept] for batch in statistics])
    return result


def _modes(problem: Problem) -> list[Peak]:
    if not problem.pooled:
        return [_climb(problem, _first_guesses(problem))]
    each = (
        expert.params(pymc_models.linked_values(expert, _modes(expert)[0].point))
        for _, expert in problem.experts
    )
    peaks = sorted(
        (_climb(problem, [pymc_models.free_values(problem, params)]) for params in each),
        key=lambda p: -p.height,
    )
    distinct = [
        p for i, p in enumerate(peaks) if all(np.any(abs(p.point - q.point) > q.scale) for q in peaks[:i])
    ]
    return [peak for peak in distinct if peak.height > peaks[0].height - 8]


def _first_guesses(problem: Problem) -> list[Array]:
    """Where the data point, where the priors point, and the first as far as the priors allow."""
    plain = problem.plain
    from_data = pymc_models.free_values(
        problem, plain.params([term.link.to_line(term.start) for term in plain.free])
    )
    from_priors = np.array(
        [
            t.prior.support.to_line(t.prior.quantile(0.5)) if t.prior.proper else x
            for t, x in zip(problem.free, from_data, strict=True)
        ]
    )
    return [np.where(np.isfinite(from_data), from_data, from_priors), from_priors]


def _climb(problem: Problem, starts: list[Array]) -> Peak:
    def log_density(free: Array) -> Value:
        params = problem.params(pymc_models.linked_values(problem, free))
        prior = problem.log_prior(params) + pymc_models.log_jacobian(problem, free, params)
        return np.fmax(prior + problem.log_likelihood(params), -np.inf)

    points = np.nan_to_num(starts, posinf=0, neginf=0)
    unbounded = np.full(points.shape[1], np.inf)
    try:
        return maximise(log_density, points[np.argmax(log_density(points))], -unbounded, unbounded)
    except Unavailable:
        raise WithstandError(
            "The priors give these data next to no chance, so sampling cannot start. Check that they are "
            "in the data's units."
        ) from None


def _basis(peak: Peak) -> Array:
    try:
        return np.asarray(
            peak.scale[:, None] * np.linalg.cholesky(peak.covariance() + 1e-9 * np.eye(len(peak.scale)))
        )
    except np.linalg.LinAlgError:
        return np.diag(peak.scale)
