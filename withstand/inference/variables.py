"""What each free parameter is called in PyMC, and its value there. This needs no PyMC to work out."""

import numpy as np

from withstand.models.laws.shifted import LOT_EFFECT, effect_of
from withstand.models.parameters import Parameter, Params, local, qualified
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, REAL, UNIT
from withstand.numerics.ops import NUMPY, Value

_LINKS = {REAL: "", POSITIVE: "log_", UNIT: "logit_"}


LOT_DIMENSION, LOT_SCORE = "lot", "lot_score"


def storable(name: str) -> str:
    """A heading such as kV/mm as a variable's name: xarray forbids a slash, and PyMC nests models by ::."""
    return name.replace("/", "_per_").replace("::", "_")


def lot_variables(problem: Problem, params: Params) -> dict[str, Value]:
    """The vectors that have a value for each lot."""
    if not (lots := problem.model.main.lots) or effect_of(0) not in params:
        return {}
    effects = np.stack([params[effect_of(lot)] for lot in range(len(lots))], axis=-1)
    return {LOT_EFFECT: effects, LOT_SCORE: np.nan_to_num(effects / np.exp(params["log_lot_sd"])[..., None])}


def is_linked(parameter: Parameter, problem: Problem) -> bool:
    """An improper or a pooled prior is stated for the linked value, which no choice of units can overflow."""
    return problem.pooled or not parameter.prior.proper


def name_of(parameter: Parameter, problem: Problem) -> str:
    link = _LINKS[parameter.link] if is_linked(parameter, problem) else ""
    return storable(qualified(parameter.owner, link + parameter.name))


def free_variables(problem: Problem, params: Params) -> dict[str, Value]:
    """The value of every free variable of the PyMC model."""
    full = params | problem.constants

    def value(parameter: Parameter) -> Value:
        if parameter.flat_in:
            offset, gain = parameter.flat_in(local(full, parameter.owner), NUMPY)
            return (full[parameter.key] - offset) / gain
        linked = parameter.linked(full)
        return linked if is_linked(parameter, problem) else parameter.link.from_unbounded(linked)

    return {name_of(parameter, problem): value(parameter) for parameter in problem.free}
