"""What the data say of each expert in a pool, and whether the experts disagree."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from withstand.checks import Check
from withstand.estimators.posterior import Posterior
from withstand.figures import share_of_draws
from withstand.models.branches import expert_names
from withstand.models.parameters import MAIN, Parameter, Params, Role, qualified, within
from withstand.models.pilot import NO_DATA
from withstand.models.problem import Problem
from withstand.numerics.ops import Value

_APART = 0.05
"""Two 90% ranges of one width are this far apart when they overlap by a sixth."""
_DRAWS = 4_000


@dataclass(frozen=True)
class Weight:
    """An expert's share of the pool, before and after the data."""

    name: str
    weight: float
    weight_after: float | None


def weights(problem: Problem, posterior: Posterior | None) -> tuple[Weight, ...]:
    if not problem.pooled:
        return ()
    before = [weight for weight, _ in problem.experts]
    after = before if not problem.data else posterior.expert_weights().tolist() if posterior else None
    each = zip(expert_names(problem.model), before, after or [None] * len(before), strict=True)
    return tuple(Weight(*values) for values in each)


def agreement(problem: Problem, shares: Sequence[Weight]) -> list[Check]:
    if not shares:
        return []
    quarrel = disagreement(problem)
    detail = quarrel or "the experts' priors overlap"
    if problem.data and shares[0].weight_after is not None:
        moved = (f"{e.name} {share_of_draws(e.weight_after)} (from {e.weight:.3f})" for e in shares)
        detail += f"; after the data the weights are {', '.join(moved)}"
    remedy = "Find out why they differ, and report the answer under each expert's prior too."
    return [Check("experts", True, detail, remedy, "prior", caution=bool(quarrel))]


def disagreement(problem: Problem) -> str | None:
    """Judged by the two-sided chance that a draw from one expert's prior lies beyond one from another's."""
    rng = np.random.default_rng(0)
    experts = [
        (name, expert, stated_draws(expert, _DRAWS, rng))
        for name, (_, expert) in zip(expert_names(problem.model), problem.experts, strict=True)
    ]
    gaps = [
        (parameter.surprise(draws), f"{one} and {other} differ on {_spoken(parameter)}")
        for (one, expert, _), (other, _, draws) in permutations(experts, 2)
        for parameter in expert.free
        if not parameter.default and parameter.prior.proper
    ]
    apart = [text for chance, text in gaps if chance < _APART]
    return f"the experts disagree: {apart[0]}" if apart else None


def stated_draws(expert: Problem, size: int, rng: np.random.Generator, stand_in: float = 0.0) -> Params:
    """Draws from one expert's prior, with a stand-in for each parameter that only data could settle."""

    def drawn(each: Parameter) -> Value:
        is_open = each.needs_data and not (each.prior.proper and each.part in expert.data)
        return np.full(size, stand_in) if is_open else each.draw(size, rng)

    # Without data, a failure mode has no constants of its own.
    constants = {
        key: v for each in expert.parameters for key, v in within(each.owner, NO_DATA.constants).items()
    }
    return expert.model.assemble(
        expert.parameters, list(map(drawn, expert.free)), constants | expert.constants
    )


def _spoken(parameter: Parameter) -> str:
    if parameter.part == MAIN and parameter.role in (Role.LOCATION, Role.TOTAL_RATE):
        return "how reliable it is" + (
            f" ({parameter.scope.replace('.', ' ', 1)})" if parameter.scope else ""
        )
    return f"the {qualified(parameter.owner, parameter.subject)}"
