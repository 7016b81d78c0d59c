"""A prior with several peaks, as a mixture of priors with one each.

No sampler can be trusted to cross between distant peaks. So each expert of a pool, and each piece of a prior
with gaps, is solved on its own, and the results are weighted by how well each foresaw the data.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from withstand import limits
from withstand.errors import WithstandError
from withstand.models.model import Model
from withstand.models.parameters import Params, Role, shape_of
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, Value, log_sum
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Prior, Truncated


@dataclass(frozen=True)
class Branch:
    problem: Problem
    expert: Problem
    """The problem that it is a piece of, or the same one."""
    weight: float
    """The expert's, before the data."""
    name: str

    def log_weight(self, draws: Params) -> float:
        """Its share of the whole prior. Within a piece, that is the ratio of the two densities."""
        share = np.nanmedian(self.expert.log_prior(draws) - self.problem.log_prior(draws))
        return float(np.log(self.weight) + share + _log_allowed(self.expert))


def branches_of(problem: Problem) -> list[Branch]:
    found = [
        Branch(expert if model is expert.model else replace(expert, model=model), expert, weight, name)
        for name, (weight, expert) in zip(expert_names(problem.model), problem.experts, strict=True)
        for model in _pieces(expert)
    ]
    if len(found) > max(limits.PRIOR_PEAKS, len(problem.experts)):
        raise WithstandError(
            f"Together these priors have {len(found)} separate peaks, past the limit of "
            f"{limits.PRIOR_PEAKS}. Use smoother priors."
        )
    return found


def expert_names(model: Model) -> list[str]:
    """A member of a pool holds its expert's name as its source."""
    members = enumerate(model.pool, start=1)
    return ["".join(each.sources) or f"expert {number}" for number, (_, each) in members] or [""]


def shares_of_the_prior(problem: Problem, draws: Params) -> Array:
    """Each expert's mean share of the pooled density. Over a posterior, it is their weight after the data."""
    each = (
        np.log(weight) + _log_allowed(expert) + expert.log_prior(draws) for weight, expert in problem.experts
    )
    logs = np.array([np.broadcast_to(log, shape_of(draws)).ravel() for log in each])
    return np.asarray(np.nanmean(np.exp(logs - log_sum(logs, axis=0)), axis=1))


def _log_allowed(expert: Problem) -> Value:
    """A threshold's prior is cut at the first failure. What it lost there counts against its expert."""
    cuts = ((each.prior, each.link.upper) for each in expert.free if each.role is Role.THRESHOLD)
    return sum(
        np.log(cut.prior.cdf(end)) for cut, end in cuts if isinstance(cut, Truncated) and cut.upper == end
    )


def _pieces(problem: Problem) -> Iterator[Model]:
    for part, component in problem.parts.items():
        for name, given in component.stated().items():
            prior = given.prior if isinstance(given, Anchored) else given
            if isinstance(prior, Prior) and len(prior.pieces) > 1:
                for piece in prior.pieces:
                    value = piece if prior is given else replace(given, prior=piece)
                    with suppress(WithstandError):  # the piece lies where the parameter cannot
                        model = problem.model.with_part(part, component.with_values({name: value}))
                        model.parameters(problem.pilots)
                        yield from _pieces(replace(problem, model=model))
                return
    yield problem.model
