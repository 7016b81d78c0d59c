"""Any likelihood as an observed PyMC variable."""

import warnings
from numbers import Number

import numpy as np

from withstand.data.inputs import as_observations
from withstand.errors import Unavailable, WithstandError, listing, unknown_name
from withstand.inference.stack import TENSOR, pm, pt, pytensor
from withstand.models.families.chain import LOG_ZERO
from withstand.models.laws.shifted import LOT_EFFECT
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.likelihoods.repeats import each_unit
from withstand.models.parameters import Parameter, Params, Role, qualified
from withstand.models.part import PartModel
from withstand.numerics.domains import REAL, UNIT, Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Beta, LogNormal, Normal, Prior

_MOST_UNITS = 1_000_000
_PLACEHOLDERS: dict[Domain, Prior] = {REAL: Normal(0, 1), UNIT: Beta(1, 1)}


@quiet
def observe(name: str, family: type[PartModel], data: object, **parameters: Value) -> Value:
    """Add a family's likelihood for some data to the PyMC model that you are building.

    Parameters
    ----------
    name
        Of the observed variable. It has one row for each unit or pair, holding its times and failure flags.
    family
        A class such as ``Weibull`` or ``MarshallOlkin``. For stress and strength, observe each in turn.
    data
        As for ``fit``.
    parameters
        Each of the family's, as a number or a PyMC variable: one value, or one for each row of the data.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model():
    ...     scale = pm.LogNormal("scale", 2, 1)
    ...     life = observe("life", Weibull, Sample([8, 20], [True, False]), shape=2, scale=scale)
    >>> life.name
    'life'
    """
    if not (isinstance(family, type) and issubclass(family, PartModel)) or family.composite:
        raise WithstandError(
            "observe takes a family's class, such as withstand.Weibull without brackets, and then its "
            "parameters by name. For stress and strength, call it once for each. For conditions or lots, "
            "give a scale for each row."
        )
    if pm.Model.get_context(error_if_none=False) is None:
        raise WithstandError("observe adds to a PyMC model. Call it inside `with pm.Model():`.")
    require_doubles()
    component = _with_placeholders(family(), parameters)
    if any(each.default for each in component.parameters()):
        missing = component.with_values(dict.fromkeys(parameters, 1.0)).missing()
        raise WithstandError(f"observe has no default priors. Give a number or a variable for: {missing}.")
    return add_observed(name, family(), component.likelihood(as_observations(data)), parameters)


def require_doubles() -> None:
    if pytensor.config.floatX != "float64":
        raise WithstandError(
            f"PyTensor's floatX is {pytensor.config.floatX}, in which small failure probabilities are lost. "
            'Set pytensor.config.floatX = "float64" before building the model.'
        )


def _with_placeholders(blank: PartModel, parameters: dict[str, Value]) -> PartModel:
    """Numbers are known, and a prior stands in for each variable so that the usual checks apply."""
    values = {}
    for name, value in parameters.items():
        if name not in blank.stated():
            raise unknown_name(f"parameter of the {blank.name} model", name, blank.stated())
        if value is None or isinstance(value, Prior | Anchored | str) or hasattr(value, "ppf"):
            raise WithstandError(
                f"{name} is {value!r}, but observe takes a number or a PyMC variable, such as "
                f'pm.LogNormal("{name}", 0, 1). For priors of this kind, use withstand.pymc_model.'
            )
        placeholder = _PLACEHOLDERS.get(blank.domain_of(name), LogNormal(0, 1))
        values[name] = value if isinstance(value, Number) else placeholder
    return blank.with_values(values)


def _checked(name: str, given: Value, likelihood: Likelihood) -> Value:
    value, rows = (
        pt.as_tensor(np.asarray(given, float) if isinstance(given, Number) else given),
        len(likelihood.data),
    )
    if value.ndim > 1 or (value.ndim and value.type.shape[0] not in (None, rows)):
        raise WithstandError(
            f"{name} has the shape {value.type.shape}, but it must be one value, or one for each of the "
            f"{rows:,} rows of the data. Rows with a count of 0 are not among them."
        )
    if value.ndim and not likelihood.rows_are_units:
        raise WithstandError(
            f"{name} must be one value: the rows of a replacement test are not those that you gave."
        )
    return (pt.specify_shape(value, (rows,)) if value.ndim else value).astype("float64")


def _coordinates(component: PartModel, values: dict[str, Value], ops: Ops) -> Params:
    def linked(parameter: Parameter) -> Value:
        value = values[qualified(parameter.scope, parameter.name)]
        if parameter.link == REAL or parameter.role is Role.CHANCE:
            return parameter.link.to_unbounded(value, ops)
        log = ops.log(value)
        return ops.maximum(log, LOG_ZERO) if parameter.role.may_be_on_boundary else log

    declared = component.parameters()
    params = component.assemble(declared, [linked(each) for each in declared if each.free], {}, ops)
    return params | {key: value for key, value in values.items() if key == LOT_EFFECT}


def add_observed(
    name: str,
    blank: PartModel,
    likelihood: Likelihood,
    parameters: dict[str, Value],
    lot_effects: Value = None,
) -> Value:
    """Each unit is one observation, so a row with a count of 5 appears five times."""
    data, component = likelihood.data, _with_placeholders(blank, parameters)
    names = [key for key in component.stated() if key in parameters]
    inputs = [_checked(key, parameters[key], likelihood) for key in names]
    if lot_effects is not None and (lot := data.as_sample().lot):
        names, inputs = [*names, LOT_EFFECT], [*inputs, lot_effects[lot.codes]]
    expanded = data.units <= max(_MOST_UNITS, len(data))
    if not expanded:
        warnings.warn(
            f"With more than {_MOST_UNITS:,} units, {name} keeps the rows of the data and weights each by "
            "its count. Leaving one out then leaves out a whole row, and the test cannot be simulated.",
            stacklevel=4,
        )
    rows = each_unit(np.arange(len(data)), data.count) if expanded else np.arange(len(data))

    def logp(table: Value, *values: Value) -> Value:
        each = likelihood.by_row(
            _coordinates(component, dict(zip(names, values, strict=True)), TENSOR), table, TENSOR
        )
        return pt.where(pt.isnan(each), -np.inf, each if expanded else each * data.count)

    @quiet
    def random(*values: Array, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        if not expanded:
            raise Unavailable(f"A test of more than {_MOST_UNITS:,} units cannot be simulated.")
        tables = np.empty((*size, len(likelihood.columns)))
        for test in np.ndindex(*size[:-1]):
            drawn = (np.broadcast_to(v, (*size[:-1], np.shape(v)[-1]))[test].squeeze() for v in values)
            repeat = likelihood.repeat(
                _coordinates(component, dict(zip(names, drawn, strict=True)), NUMPY), rng
            )
            tables[test] = each_unit(likelihood.table(repeat), repeat.count)
        return tables

    model = pm.modelcontext(None)
    dims = f"{model.name_for(name)}_unit", f"{model.name_for(name)}_column"
    if any(dim in model.coords for dim in dims):
        raise WithstandError(
            f"The model already has one of the dimensions {listing(dims)}. Use another name."
        )
    model.add_coords({dims[0]: np.arange(len(rows)), dims[1]: likelihood.columns})
    return pm.CustomDist(
        name,
        *(value[rows] if value.ndim else value for value in inputs),
        logp=logp,
        random=random,
        signature=f"{','.join('()' for _ in inputs)}->({len(likelihood.columns)})",
        class_name=likelihood.label + type(blank).__name__,
        observed=likelihood.table(data)[rows],
        dims=dims,
    )
