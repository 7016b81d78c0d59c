"""Write a problem as a PyMC model."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import TypeVar, cast

import numpy as np

from withstand.inference.observed import add_observed, require_doubles
from withstand.inference.pymc_priors import add_priors
from withstand.inference.stack import TENSOR, pm
from withstand.inference.variables import storable
from withstand.models.diagram.diagram import Diagram
from withstand.models.likelihoods.lots import LOT_EFFECTS
from withstand.models.model import Model
from withstand.models.parameters import Params, local, qualified
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.ops import Array, Value, quiet

_T = TypeVar("_T")


@quiet
def pymc_model(
    model: Model | Diagram,
    data: object = None,
    stress: object = None,
    *,
    prior: Beliefs | None = None,
    condensed: bool = False,
) -> "pm.Model":
    """The plain ``pm.Model``, to extend or sample yourself.

    Each prior is a named variable, and each parameter is there under its own name. The data are the variable
    ``observed`` (and ``stress.observed``), with one row for each unit. Without data the model holds the prior
    alone. A pool of experts may have several peaks, so ``fit`` samples each expert's model on its own.

    ``condensed=True`` gives the model that ``fit`` samples. It has the same variables and log density, but
    its likelihood is a potential over condensed data, whose cost barely grows with their size.

    For a ``Diagram``, each component's variables go by names such as ``pump::shape``. Each test of a block is
    an observed variable, and ``reliability`` is that of the system.

    Examples
    --------
    >>> model = pymc_model(Weibull(), Sample([8.2, 3.6, 20.4], [True, True, False]))
    >>> model.free_RVs, model.observed_RVs
    ([shape, log_scale], [observed])
    """
    require_doubles()
    with pm.Model.get_context(error_if_none=False) or pm.Model() as graph:
        if isinstance(model, Diagram):
            from withstand.inference.diagram.pymc_model import add_whole_system

            model.require_nothing_else(data, stress, prior)
            add_whole_system(model, condensed)
        else:
            (add_condensed if condensed else add_with_observed)(Problem.of(model, data, stress, prior))
    return graph


def add_with_observed(problem: Problem) -> Params:
    """Add the priors and the data to the current model, and return the coordinates."""
    params = add_priors(problem, problem.constants)
    _add_parameters(problem, params)
    for each in problem.likelihoods:
        values = _named_parameters(problem, each.part, pm.modelcontext(None))
        effects = local(params, each.part).get(LOT_EFFECTS)
        add_observed(
            qualified(each.part, "observed"), problem.parts[each.part].blank(), each, values, effects
        )
    return params


def add_condensed(problem: Problem) -> Params:
    """All that comes from the data enters as ``pm.Data``, so that the compiled model serves other data."""
    constants = {
        key: pm.Data(storable(f"data_{key}"), np.float64(value)) for key, value in problem.constants.items()
    }
    params = add_priors(problem, constants)
    _add_parameters(problem, params)
    for each in problem.likelihoods:
        condensed = _map_arrays(each.condensed, f"data_{qualified(each.part, 'test')}", pm.Data)
        pm.Potential(qualified(each.part, "likelihood"), condensed.total(local(params, each.part), TENSOR))
    return params


def _named_parameters(problem: Problem, part: str, graph: "pm.Model") -> dict[str, Value]:
    """A part's numbers and named variables. The data depend on these, so that ``pm.do`` on one has effect."""
    unknown, component = problem.model.distinct(problem.known_params()), problem.parts[part]
    values = {}
    for name, given in component.stated().items():
        if isinstance(given, float):
            values[name] = given
        elif qualified(part, name) in unknown:
            values[name] = graph[storable(qualified(part, name))]
        elif name == component.slope_name:  # in common with the main part
            values[name] = graph[name]
    return values


def data_values(problem: Problem) -> dict[str, Array]:
    """The value of each ``pm.Data`` in the condensed model."""
    values = {storable(f"data_{key}"): np.asarray(value, float) for key, value in problem.constants.items()}
    for each in problem.likelihoods:
        _map_arrays(each.condensed, f"data_{qualified(each.part, 'test')}", values.setdefault)
    return values


def _add_parameters(problem: Problem, params: Params) -> None:
    model = pm.modelcontext(None)
    for name, (value, domain) in problem.model.reported(params, TENSOR).items():
        if model.name_for(storable(name)) not in model.named_vars:
            pm.Deterministic(storable(name), domain.from_unbounded(value, TENSOR))


def _map_arrays(item: _T, name: str, convert: Callable[[str, Array], Value]) -> _T:
    """The same nest of dataclasses, dicts and tuples, with each array converted under its own name."""
    if isinstance(item, float | np.ndarray):
        is_index = isinstance(item, np.ndarray) and item.dtype.kind == "i"
        return cast(_T, convert(name, np.asarray(item, np.int32 if is_index else float)))
    if isinstance(item, dict):
        return cast(
            _T, {key: _map_arrays(each, storable(f"{name}_{key}"), convert) for key, each in item.items()}
        )
    if isinstance(item, tuple):
        return cast(_T, tuple(_map_arrays(each, f"{name}_{i}", convert) for i, each in enumerate(item)))
    if not is_dataclass(item) or isinstance(item, type):
        return item
    data = (each.name for each in fields(item) if each.name != "family")
    return replace(item, **{key: _map_arrays(getattr(item, key), f"{name}_{key}", convert) for key in data})
