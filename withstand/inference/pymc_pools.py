"""A pool of experts as one conditional distribution after another, so that PyMC can draw it forwards.

Each earlier value shifts the weights towards the experts who find it likely.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from withstand.errors import Unavailable
from withstand.inference.stack import TENSOR
from withstand.models.parameters import Parameter, Params, local
from withstand.models.problem import Problem
from withstand.numerics.ops import NUMPY, Ops, Value, quiet

CANNOT_DRAW = (
    "An improper prior, or a pool of priors on different parameters, cannot be drawn from. For prior "
    "predictions, state a proper prior for each parameter. For posterior predictions, pass draws that hold "
    "every free variable."
)


def takes_turns(problem: Problem) -> bool:
    """Whether it is a pool whose experts all fix the same coordinates, in the same order."""
    keys = [each.key for each in problem.free]
    return problem.pooled and all([p.key for p in expert.free] == keys for _, expert in problem.experts)


@dataclass(frozen=True, eq=False)
class Conditional:
    """One variable given those before it. Its inputs begin with the coordinates named in ``keys``."""

    parameter: Parameter
    experts: list[tuple[float, list[Parameter]]]
    """Each one's weight, and free parameters up to this one."""
    keys: tuple[str, ...]

    @classmethod
    def of(cls, parameter: Parameter, problem: Problem, params: Params) -> "Conditional":
        count = [each.key for each in problem.free].index(parameter.key) + 1
        return cls(
            parameter, [(weight, each.free[:count]) for weight, each in problem.experts], tuple(params)
        )

    def log_density(self, value: Value, *inputs: Value) -> Value:
        params = dict(zip(self.keys, inputs, strict=False))
        before, (offset, gain) = self._log_weights(params, TENSOR), self._offset_and_gain(params, TENSOR)
        params |= self.parameter.placed(offset + gain * value)
        after = [
            w + own[-1].log_prior(params, TENSOR) for w, (_, own) in zip(before, self.experts, strict=True)
        ]
        total, earlier = (reduce(TENSOR.logaddexp, each) for each in (after, before))
        density = total - earlier + TENSOR.log(abs(gain))
        return TENSOR.where(earlier > -np.inf, density, -np.inf)

    @quiet
    def draw(self, *inputs: Value, rng: np.random.Generator, size: Value = None) -> Value:
        if not all(own[-1].prior.proper for _, own in self.experts):
            raise Unavailable(CANNOT_DRAW)
        shape = np.broadcast_shapes(*map(np.shape, inputs), () if size is None else tuple(size))
        params = {
            key: np.broadcast_to(value, shape).ravel() for key, value in zip(self.keys, inputs, strict=False)
        }
        count = int(np.prod(shape))
        chosen = np.argmax([w + rng.gumbel(size=count) for w in self._log_weights(params, NUMPY)], axis=0)
        each = np.array([own[-1].to_coordinate(own[-1].draw(count, rng), params) for _, own in self.experts])
        offset, gain = self._offset_and_gain(params, NUMPY)
        return np.reshape((each[chosen, np.arange(count)] - offset) / gain, shape)

    def _log_weights(self, params: Params, ops: Ops) -> list[Value]:
        return [sum((p.log_prior(params, ops) for p in own[:-1]), np.log(w)) for w, own in self.experts]

    def _offset_and_gain(self, params: Params, ops: Ops) -> tuple[Value, Value]:
        parameter = self.parameter
        return (parameter.flat_in or parameter.affine)(local(params, parameter.owner), ops)
