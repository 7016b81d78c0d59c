"""The components of a diagram, and the tests of its blocks, as one PyMC model."""

from collections.abc import Mapping, Sequence

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.diagram import drawing
from withstand.inference.diagram.rare import NeverFailed
from withstand.inference.pymc_models import add_condensed, add_with_observed
from withstand.inference.stack import TENSOR, double, pm, pt
from withstand.inference.variables import storable
from withstand.models.diagram.component import Stress
from withstand.models.diagram.diagram import Diagram
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem
from withstand.models.families.family import LifeLaw
from withstand.models.likelihoods.trials import log_binomial_kernel
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.systems import survey
from withstand.systems.blocks import Block

_PILOT_DRAWS = 300
_HAZARDS = np.exp(np.linspace(-14, 3.4, 200))
_STRESS_POINTS, _STRENGTH_POINTS = 160, 120


def why_not_in_pymc(diagram: Diagram, block: Block) -> str | None:
    """Why a block's reliability cannot be written as a PyMC expression."""
    types = survey.types_in(block)
    for name in sorted(types):
        if diagram.types[name].problem.model.main.lots is not None:
            return f"{name} has lots"
    shared = [stress for stress in diagram.shared if stress in map(diagram.stresses.get, types)]
    return "two shared stresses act on one block" if len(shared) > 1 else None


def add_whole_system(diagram: Diagram, condensed: bool) -> None:
    system = SystemProblem.of(diagram)
    for test in diagram.tests:
        if reason := why_not_in_pymc(diagram, test.block):
            raise Unavailable(f"These tests of blocks cannot go into a PyMC model: {reason}. Use fit.")
    pilot = _pilot(system) if diagram.stresses else None
    chances = add_system(system, system.unknown, pilot, condensed)
    if not why_not_in_pymc(diagram, diagram.top):
        pm.Deterministic("reliability", pt.exp(chances.of(diagram.top, system.time)[0]))


def _pilot(system: SystemProblem) -> Evaluation:
    """Draws of the stresses and of the strengths that bear them."""
    stresses = system.diagram.stresses
    names = {*stresses, *(stress.name for stress in stresses.values())}.intersection(system.unknown)
    rng = np.random.default_rng(0)
    drawn = {
        n: drawing.exact_of(system, n, system.problems[n], 0).draw(_PILOT_DRAWS, rng) for n in sorted(names)
    }
    return Evaluation(system.diagram, system.known_params | drawn, _PILOT_DRAWS)


def add_system(
    system: SystemProblem, names: Sequence[str], pilot: Evaluation | None, condensed: bool
) -> "BlockChances":
    """Add these components, in order, and the tests. ``pilot`` shows where any stresses and strengths lie."""
    params = dict(system.known_params)
    for name in names:
        with pm.Model(storable(name)):
            if rare := NeverFailed.of(system, name):
                params[name], log_density = rare.placed(
                    pt.log(pm.Uniform("rank", double(0.0), double(1.0))), TENSOR
                )
                pm.Potential("likelihood", log_density)
                for key, (value, domain) in rare.problem.model.reported(params[name], TENSOR).items():
                    pm.Deterministic(key, domain.from_unbounded(value, TENSOR))
            else:
                params[name] = (add_condensed if condensed else add_with_observed)(system.problems[name])
    chances = BlockChances(system.diagram, params, pilot)
    for number, test in enumerate(system.diagram.tests, start=1):
        if not survey.types_in(test.block) <= params.keys():
            continue
        name, logs = (
            storable(f"{system.diagram.name_of(test.block)}.test_{number}"),
            chances.of(test.block, test.time),
        )
        if condensed:
            pm.Potential(
                name,
                log_binomial_kernel(float(test.trials.passes), float(test.trials.failures), logs, TENSOR),
            )
        else:
            pm.Binomial(name, n=test.trials.tests, logit_p=logs[1] - logs[0], observed=test.trials.failures)
    return chances


class BlockChances:
    """As ``Evaluation``, in PyTensor. A stress is summed over a fixed grid of loads, which has a gradient."""

    def __init__(self, diagram: Diagram, params: Mapping[str, Params], pilot: Evaluation | None) -> None:
        self.diagram, self.params, self.pilot = diagram, params, pilot

    def of(self, block: Block, time: float | None) -> tuple[Value, Value]:
        """log R and log Q."""
        diagram, types = self.diagram, sorted(survey.types_in(block))
        grids = {stress: self._grid(stress) for stress in filter(None, map(diagram.stresses.get, types))}
        chances = {}
        for name in types:
            component, params = diagram.types[name], self.params[name]
            if (stress := component.stress) is None:
                chances[name] = component.log_chances(params, time, _ops_for(params))
                continue
            loads, log_weights = grids[stress]
            if component.problem.model.main.positive:  # a load of 0 or less would leave no gradient
                loads = np.maximum(loads, 1e-6 * loads.min(where=loads > 0, initial=1.0))
            logs = component.log_chances(params, loads, _ops_for(params))
            chances[name] = (
                logs if stress in diagram.shared else tuple(_log_sum(log + log_weights) for log in logs)
            )
        works, fails = (diagram.decisions.log_chance(chances, each, block, TENSOR) for each in (True, False))
        for log_weights in (weights for stress, (_, weights) in grids.items() if stress in diagram.shared):
            works, fails = _log_sum(works + log_weights), _log_sum(fails + log_weights)
        return works, fails

    def _grid(self, stress: Stress) -> tuple[Array, Value]:
        """Loads that are dense wherever the stress or a strength may lie, and their log chances."""
        assert self.pilot is not None
        family, draws = stress.model.family, self.pilot.thinned(_PILOT_DRAWS).draws

        def spread_of(values: Value, points: int) -> Array:
            return np.asarray(np.quantile(np.asarray(values)[np.isfinite(values)], np.linspace(0, 1, points)))

        grid = spread_of(family.quantile(_wide(stress.params(draws)), _HAZARDS), _STRESS_POINTS)
        for name in (name for name, each in self.diagram.stresses.items() if each == stress):
            if isinstance(law := self.diagram.types[name].law, LifeLaw):
                strengths = law.support.from_unbounded(law.rough_quantile(_wide(draws[name]), _HAZARDS))
                near = family.support.to_unbounded(spread_of(strengths, _STRENGTH_POINTS))
                grid = np.union1d(grid, near[(near > grid[0]) & (near < grid[-1])])
        params = stress.params(self.params)
        heights = family.log_density(params, grid, _ops_for(params)) + family.support.log_jacobian(grid)
        logs = heights + np.log(np.gradient(grid))
        return family.support.from_unbounded(grid), logs - _log_sum(logs)


def _ops_for(params: Params) -> Ops:
    return TENSOR if any(isinstance(each, pt.TensorVariable) for each in params.values()) else NUMPY


def _wide(params: Params) -> Params:
    return {key: NUMPY.per_row(value) for key, value in params.items()}


def _log_sum(logs: Value) -> Value:
    return pt.logsumexp(pt.as_tensor(logs))
