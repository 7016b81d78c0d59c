"""Write a problem as a PyMC model."""

from typing import Any

import numpy as np

from withstand.inference.stack import TENSOR, Transform, pm, pt
from withstand.models.base import Model
from withstand.models.problem import Problem
from withstand.models.terms import Params, Term, local
from withstand.numerics.domains import REAL, Domain
from withstand.numerics.ops import Value, quiet
from withstand.priors.distributions import GammaKernel, Prior


@quiet
def pymc_model(model: Model, data: Any = None, stress: Any = None, *, prior: Any = None) -> Any:
    """The plain ``pm.Model``, to extend or sample yourself.

    Each proper prior is a random variable, each parameter is there under its own name, and the likelihood
    is a potential over the data's sufficient statistics. Without data the model holds the prior alone.
    An improper prior or a pool of experts is a potential too, so only MCMC can draw from it.
    """
    return build(Problem.of(model, data, stress, prior))


def shared_values(problem: Problem) -> dict[str, Value]:
    """Everything in the PyMC model that depends on the data, by the name of its ``pm.Data``."""
    arrays = {
        p + key: value for p, summary in problem.summaries.items() for key, value in summary.arrays.items()
    }
    return {f"data_{key}": np.asarray(value, float) for key, value in (problem.constants | arrays).items()}


def build(problem: Problem) -> Any:
    with pm.Model() as graph:
        shared = {
            name.removeprefix("data_"): pm.Data(name, value) for name, value in shared_values(problem).items()
        }
        constants = {key: shared[key] for key in problem.constants}
        linked = [_variable(term, problem.pooled) for term in problem.free]
        params = problem.model._assemble(problem.terms, linked, constants, TENSOR)
        params = {
            key: pt.as_tensor(np.float64(v)) if isinstance(v, float) else v for key, v in params.items()
        }
        if flat := [term for term in problem.free if _is_flat(term, problem.pooled)]:
            pm.Potential("prior", _missing_prior(problem, flat, params, constants))
        for prefix in problem.summaries:
            arrays = local(shared, prefix)
            pm.Potential(
                prefix + "likelihood",
                problem.sides[prefix]._log_likelihood(local(params, prefix), arrays, TENSOR),
            )
        for name, (line, domain) in problem.model._reported(params, TENSOR).items():
            if name not in graph.named_vars:
                pm.Deterministic(name, domain.from_line(line, TENSOR))
    return graph


def linked_values(problem: Problem, free: Value) -> list[Value]:
    """The terms' linked values, from PyMC's unconstrained variables along the last axis."""
    columns = zip(problem.free, np.moveaxis(free, -1, 0), strict=True)
    return [x if _is_flat(term, problem.pooled) else term.from_free(x) for term, x in columns]


def log_jacobian(problem: Problem, free: Value, params: Params) -> Value:
    """From the internal coordinates to PyMC's unconstrained variables."""
    total = 0.0
    for term, x in zip(problem.free, np.moveaxis(free, -1, 0), strict=True):
        total = total + term.log_gain(params | problem.constants)
        if not _is_flat(term, problem.pooled):
            total = total + term.prior.support.log_stretch(x) - term.link.log_stretch(term.from_free(x))
    return total


def free_values(problem: Problem, params: Params) -> Value:
    linked = ((term, term.linked(params | problem.constants)) for term in problem.free)
    return np.array([x if _is_flat(term, problem.pooled) else term.to_free(x) for term, x in linked])


def _is_flat(term: Term, pooled: bool) -> bool:
    """An improper prior, or a joint one, is a flat variable with its density in a potential."""
    return pooled or not term.prior.proper


def _missing_prior(problem: Problem, flat: list[Term], params: Params, constants: Params) -> Value:
    jacobian = sum(term.log_gain(params, TENSOR) for term in flat)
    if problem.pooled:
        return jacobian + problem.log_prior(params, TENSOR, constants)
    return jacobian + sum(term.log_prior(params, TENSOR) for term in flat)


def _variable(term: Term, pooled: bool) -> Value:
    prior = term.prior
    if _is_flat(term, pooled):
        return pm.Flat(term.label if term.link == REAL else f"{term.label}_unbounded")
    if isinstance(prior, GammaKernel):
        value = pm.Gamma(term.label, *map(np.float64, prior.as_gamma))
    elif prior.in_pymc:
        value = getattr(pm, type(prior).__name__)(
            term.label, **{k: np.float64(v) for k, v in prior.arguments().items()}
        )
    else:
        value = _custom(term.label, prior)
    return term.link.to_line(value, TENSOR)


def _custom(name: str, prior: Prior) -> Value:
    return pm.CustomDist(
        name,
        logp=lambda value: prior.log_density(value, TENSOR),
        random=lambda rng=None, size=None: prior.quantile(rng.uniform(size=size)),
        support_point=lambda rv, size: pt.full_like(rv, float(prior.quantile(0.5))),
        transform=_OntoLine(prior.support),
    )


class _OntoLine(Transform):  # type: ignore[misc]
    name = "line"

    def __init__(self, domain: Domain) -> None:
        self.domain = domain

    def forward(self, value: Value, *inputs: Value) -> Value:
        return self.domain.to_line(value, TENSOR)

    def backward(self, value: Value, *inputs: Value) -> Value:
        return self.domain.from_line(value, TENSOR)

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return self.domain.log_stretch(value, TENSOR)
