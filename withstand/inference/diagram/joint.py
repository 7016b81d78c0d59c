"""Run NUTS on the components that tests of blocks tie together."""

import numpy as np
from scipy import linalg

from withstand.inference import diagnostics, nuts
from withstand.inference.compiling import Density, compiled
from withstand.inference.diagram.pymc_model import add_system, why_not_in_pymc
from withstand.inference.diagram.rare import NeverFailed
from withstand.inference.geometry import linear
from withstand.inference.sampling import Sampled
from withstand.models.branches import branches_of
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem
from withstand.models.parameters import within
from withstand.models.problem import broadcast
from withstand.numerics.ops import Array
from withstand.records import Record

_MOST_PARAMETERS, _MOST_NODES = 60, 300
_TARGET_ACCEPTANCES = (0.9, 0.98)
_LOGISTIC_SD = np.pi / np.sqrt(3)


def why_not(system: SystemProblem) -> str | None:
    diagram = system.diagram
    for name in system.tested:
        if len(branches_of(system.problems[name])) > 1:
            return f"the prior for {name} has several peaks"
    nodes = diagram.decisions.nodes.below([diagram.decisions.root(test.block) for test in diagram.tests])
    if (
        len(nodes) > _MOST_NODES
        or sum(len(system.problems[n].free) for n in system.tested) > _MOST_PARAMETERS
    ):
        return "the tested blocks are too large to compile"
    return next(filter(None, (why_not_in_pymc(diagram, test.block) for test in diagram.tests)), None)


def sample(system: SystemProblem, alone: Evaluation, settings: nuts.Settings, run: Record) -> Sampled:
    """The coordinates go by their component's name. ``alone`` has draws that ignore the tests of blocks."""
    maps = {name: NeverFailed.of(system, name) or system.problems[name] for name in system.tested}
    centres, roots = zip(*(_spread(system, name, alone) for name in maps), strict=True)
    geometry, size = linear(np.concatenate(centres), linalg.block_diag(*roots)), sum(map(len, centres))
    density = Density(
        lambda: add_system(system, system.tested, alone, True), geometry, size, size, used_once=True
    )
    model = compiled(density, settings.numba).loaded({})
    for attempt, target in enumerate(_TARGET_ACCEPTANCES):
        seed = int(np.random.default_rng([run["seed"], 7, attempt]).integers(2**62))
        statistics = nuts.run_chains(model, geometry, size, settings, target, seed)
        pieces = np.split(statistics.pop("point"), np.cumsum(list(map(len, centres)))[:-1], axis=-1)
        params: dict[str, Array] = {}
        watched: dict[str, Array] = {}
        for (name, each), points in zip(maps.items(), pieces, strict=True):
            params |= within(name, broadcast(each.from_unconstrained(points), points.shape[:2]))
            labels = (f"{name}.{parameter.name}" for parameter in system.problems[name].free)
            watched |= zip(labels, np.moveaxis(points, -1, 0), strict=True)
        checks = tuple(diagnostics.convergence_of(watched, statistics))
        if all(check.passed for check in checks):
            break
    return Sampled(params, statistics, run | {"tune": settings.tune, "target_accept": target}, checks)


def _spread(system: SystemProblem, name: str, alone: Evaluation) -> tuple[Array, Array]:
    """The centre of a component's unconstrained values, and a square root of their covariance."""
    if NeverFailed.of(system, name):
        return np.zeros(1), np.array([[_LOGISTIC_SD]])
    points = system.problems[name].to_unconstrained(alone.draws[name])
    points = np.clip(points, *np.nanquantile(np.clip(points, -1e100, 1e100), [0.005, 0.995], axis=0))
    covariance = np.atleast_2d(np.cov(points[np.isfinite(points).all(axis=1)].T))
    return np.nanmedian(points, axis=0), np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))
