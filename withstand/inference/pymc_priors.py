"""Write each free parameter as a PyMC variable."""

from typing import NoReturn

import numpy as np

from withstand.errors import Unavailable
from withstand.inference.pymc_pools import CANNOT_DRAW, Conditional, takes_turns
from withstand.inference.stack import TENSOR, Transform, double, pm, pt
from withstand.inference.variables import LOT_DIMENSION, LOT_SCORE, is_linked, name_of
from withstand.models.laws.shifted import LOT_EFFECT
from withstand.models.likelihoods.lots import LOT_EFFECTS
from withstand.models.parameters import MAIN, STRESS, Parameter, Params, local
from withstand.models.problem import Problem
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Value
from withstand.priors.distributions import GammaKernel, Prior
from withstand.records import Record


def add_priors(problem: Problem, constants: Params) -> Params:
    """Add the variables to the current model, and return the coordinates that they give."""
    params, log_jacobian = dict(constants), 0.0
    for parameter in problem.parameters:
        name = name_of(parameter, problem) if parameter.free else ""
        if not parameter.free:
            coordinate = double(parameter.known_coordinate(params, TENSOR))
        elif parameter.flat_in:
            offset, gain = parameter.flat_in(local(params, parameter.owner), TENSOR)
            coordinate = _affine(offset, gain, _flat(name, parameter, problem, params))
            log_jacobian -= parameter.log_flat_density(params, TENSOR)
        else:
            linked = _linked(name, parameter, problem, params)
            coordinate = _affine(*parameter.offset_and_gain(params, TENSOR), linked)
            log_jacobian += parameter.log_gain(params, TENSOR)
        params |= parameter.placed(coordinate)
    params = problem.model.main.complete(params, TENSOR)
    if problem.pooled and not takes_turns(problem):  # the variables are then flat
        pm.Potential("prior", problem.log_prior(params, TENSOR, constants) + log_jacobian)
    if (lots := problem.model.main.lots) and MAIN in problem.data:
        model = pm.modelcontext(None)
        model.add_coord(dimension := model.name_for(LOT_DIMENSION), list(lots))
        effects = TENSOR.exp(params["log_lot_sd"]) * pm.Normal(LOT_SCORE, dims=dimension)
        params[LOT_EFFECTS] = pm.Deterministic(LOT_EFFECT, effects, dims=dimension)
    return params


def _affine(offset: Value, gain: Value, value: Value) -> Value:
    """Leaving out an identity lets the model print with the variable's own name."""
    unchanged = isinstance(offset, float) and isinstance(gain, float) and (offset, gain) == (0, 1)
    return value if unchanged else offset + gain * value


def _linked(name: str, parameter: Parameter, problem: Problem, params: Params) -> Value:
    prior = parameter.prior
    if not is_linked(parameter, problem):
        return parameter.link.to_unbounded(_proper(name, prior), TENSOR)
    start = np.nan_to_num(parameter.linked(problem.pilot_params() | problem.constants), posinf=0, neginf=0)

    def log_density(value: Value) -> Value:
        if isinstance(prior, GammaKernel) and not problem.pooled:
            return prior.log_density_of_log(value, TENSOR)
        return pt.zeros_like(value)

    inputs, law = _law(
        parameter, problem, params, log_density, "Flat" if problem.pooled else "LogImproperGamma"
    )
    return pm.CustomDist(name, *inputs, support_point=lambda rv, size, *_: double(float(start)), **law)


def _law(
    parameter: Parameter, problem: Problem, params: Params, log_density: Value, kind: str
) -> tuple[list[Value], Record]:
    """The inputs and arguments of a variable whose prior is pooled, or else has this improper density."""
    if not takes_turns(problem):
        return [], {"logp": log_density, "random": _cannot_draw, "class_name": kind}
    pool = Conditional.of(parameter, problem, params)
    inputs = [pt.as_tensor(value, dtype="float64") for value in params.values()]
    return inputs, {"logp": pool.log_density, "random": pool.draw, "class_name": "Pool"}


def _proper(name: str, prior: Prior) -> Value:
    if isinstance(prior, GammaKernel):
        return pm.Gamma(name, *map(np.float64, prior.as_gamma))
    kind = type(prior).__name__
    if prior.in_pymc:
        return getattr(pm, kind)(name, **{key: np.float64(v) for key, v in prior.arguments().items()})
    return pm.CustomDist(
        name,
        logp=lambda value: prior.log_density(value, TENSOR),
        random=lambda rng=None, size=None: prior.quantile(rng.uniform(size=size)),
        support_point=lambda rv, size: double(float(prior.quantile(0.5))),
        transform=_Unbounded(prior.support),
        class_name=kind,
    )


def _flat(name: str, parameter: Parameter, problem: Problem, params: Params) -> Value:
    """Flat whatever the earlier parameters. They are its inputs only so that its transform can use them."""
    own = local(params, parameter.owner)
    settled = {key: value for key, value in own.items() if not key.startswith(f"{STRESS}.")}
    inputs = {key: value for key, value in settled.items() if _varies(value)}
    transform = _StandardScore(parameter, settled, tuple(inputs))
    earlier, law = _law(parameter, problem, params, lambda value, *_: pt.zeros_like(value), "Flat")
    return pm.CustomDist(
        name,
        *earlier,
        *inputs.values(),
        support_point=lambda rv, size, *given: transform.backward(double(parameter.start), *given),
        transform=transform,
        **law,
    )


def _varies(value: Value) -> bool:
    return isinstance(value, pt.TensorVariable) and not isinstance(value, pt.TensorConstant)


def _cannot_draw(*inputs: Value, **options: Value) -> NoReturn:
    raise Unavailable(CANNOT_DRAW)


class _Unbounded(Transform):  # type: ignore[misc]
    name = "unbounded"

    def __init__(self, domain: Domain) -> None:
        self.domain = domain

    def forward(self, value: Value, *inputs: Value) -> Value:
        return self.domain.to_unbounded(value, TENSOR)

    def backward(self, value: Value, *inputs: Value) -> Value:
        return self.domain.from_unbounded(value, TENSOR)

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return self.domain.log_jacobian(value, TENSOR)


class _StandardScore(Transform):  # type: ignore[misc]
    """Samplers move in the score at the centre of the data. The scale and the slope form a funnel."""

    name = "score"

    def __init__(self, parameter: Parameter, settled: Params, keys: tuple[str, ...]) -> None:
        assert parameter.flat_in
        self.from_score, self.from_flat, self.keys = parameter.affine, parameter.flat_in, keys
        self.fixed = {key: value for key, value in settled.items() if key not in keys}

    def _offset_and_gain(self, inputs: tuple[Value, ...]) -> tuple[Value, Value]:
        params = self.fixed | dict(zip(reversed(self.keys), reversed(inputs), strict=False))
        (offset, gain), (flat_offset, flat_gain) = (
            self.from_score(params, TENSOR),
            self.from_flat(params, TENSOR),
        )
        return (offset - flat_offset) / flat_gain, gain / flat_gain

    def forward(self, value: Value, *inputs: Value) -> Value:
        offset, gain = self._offset_and_gain(inputs)
        return (value - offset) / gain

    def backward(self, value: Value, *inputs: Value) -> Value:
        offset, gain = self._offset_and_gain(inputs)
        return offset + gain * value

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return TENSOR.log(abs(self._offset_and_gain(inputs)[1])) + pt.zeros_like(value)
