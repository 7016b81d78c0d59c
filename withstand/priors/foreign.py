"""Accept SciPy and PreliZ distributions as priors, without importing either."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from withstand.errors import WithstandError
from withstand.numerics.domains import Domain
from withstand.priors import distributions as own
from withstand.priors.distributions import Prior

_NAMED_AS_IN_PRELIZ = (
    own.Beta, own.Exponential, own.Gamma, own.HalfNormal, own.InverseGamma,
    own.LogNormal, own.Normal, own.StudentT, own.Uniform,
)  # fmt: skip


def as_prior(name: str, value: Any) -> Prior:
    if isinstance(value, Prior):
        return value
    if type(value).__name__ == "rv_histogram":
        value = value.freeze()  # an rv_histogram has no parameters to give
    is_scipy = hasattr(value, "kwds") and hasattr(getattr(value, "dist", None), "pdf")
    is_preliz = getattr(value, "kind", "") == "continuous" and getattr(value, "is_frozen", False)
    is_variable = hasattr(value, "icdf") and hasattr(value, "iccdf") and not isinstance(value, type)
    median = value.ppf(0.5) if is_scipy or is_preliz else value.icdf(0.5) if is_variable else np.nan
    if np.ndim(median) or not np.isfinite(median):
        raise WithstandError(
            f"{name} is {value!r}, but it must be a number, one of withstand.priors' distributions, or one "
            "continuous SciPy or PreliZ distribution with its parameters given."
        )
    return (_from_scipy if is_scipy else _from_preliz if is_preliz else _from_random_variable)(name, value)


def _from_scipy(name: str, frozen: Any) -> Prior:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (given[each] for each in names)
    match frozen.dist.name, loc:
        case "norm", _:
            return own.Normal(loc, scale)
        case "uniform", _:
            return own.Uniform(loc, loc + scale)
        case "t" | "cauchy", _:
            return own.StudentT(shapes[0] if shapes else 1, loc, scale)
        case "gamma" | "expon", 0:
            return own.Gamma(shapes[0] if shapes else 1, 1 / scale)
        case "lognorm", 0:
            return own.LogNormal(math.log(scale), shapes[0])
        case "invgamma", 0:
            return own.InverseGamma(shapes[0], scale)
        case "halfnorm", 0:
            return own.HalfNormal(scale)
        case "beta", 0 if scale == 1:
            return own.Beta(*shapes)
    return _tabulate(
        name, frozen, f"scipy.stats.{frozen.dist.name or 'distribution'}", frozen.support(), frozen.ppf
    )


def _from_preliz(name: str, frozen: Any) -> Prior:
    kind = type(frozen).__name__
    for family in _NAMED_AS_IN_PRELIZ:
        if family.__name__ == kind:
            return family(*(float(getattr(frozen, field.name)) for field in fields(family)))
    return _tabulate(name, frozen, f"preliz.{kind}", frozen.support, frozen.ppf)


def _from_random_variable(name: str, variable: Any) -> Prior:
    """SciPy's newer kind, such as ``scipy.stats.Normal(mu=1, sigma=2)``."""
    match kind := type(variable).__name__:
        case "Normal" | "StandardNormal":
            return own.Normal(float(variable.mu), float(variable.sigma))
        case "Uniform":
            return own.Uniform(*map(float, variable.support()))
    return _tabulate(name, variable, f"scipy.stats.{kind}", variable.support(), variable.icdf)


def _tabulate(name: str, frozen: Any, label: str, support: Any, quantile: Any) -> Prior:
    from withstand.priors.tabulating import Foreign, tabulated

    domain = Domain(*(0.0 if abs(end) < 1e-15 else float(end) for end in support))
    return tabulated(name, Foreign(label, domain, frozen.logpdf, frozen.cdf, quantile))
