"""Accept frozen SciPy and PreliZ distributions as priors, without importing either."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import special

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
    is_scipy = hasattr(value, "kwds") and hasattr(getattr(value, "dist", None), "pdf")
    is_preliz = getattr(value, "kind", "") == "continuous" and getattr(value, "is_frozen", False)
    if not (is_scipy or is_preliz) or np.ndim(value.ppf(0.5)) or not np.isfinite(value.ppf(0.5)):
        raise WithstandError(
            f"{name} is {value!r}, but it must be a number, one of withstand.priors' distributions, or one "
            "continuous SciPy or PreliZ distribution with its parameters given."
        )
    return _from_scipy(value) if is_scipy else _from_preliz(value)


def _from_scipy(frozen: Any) -> Prior:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (given[name] for name in names)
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
    return _tabulate(frozen, f"scipy.stats.{frozen.dist.name}", frozen.support())


def _from_preliz(frozen: Any) -> Prior:
    name = type(frozen).__name__
    for family in _NAMED_AS_IN_PRELIZ:
        if family.__name__ == name:
            return family(*(float(getattr(frozen, field.name)) for field in fields(family)))
    return _tabulate(frozen, f"preliz.{name}", frozen.support)


def _tabulate(frozen: Any, label: str, support: Any) -> Prior:
    domain = Domain(*(0.0 if abs(end) < 1e-15 else float(end) for end in support))
    shares = special.ndtr(np.linspace(-6.5, 6.5, 801))
    with np.errstate(all="ignore"):
        values = np.asarray(frozen.ppf(shares), float)
        points = domain.to_unbounded(values)
        heights = frozen.logpdf(values) + domain.log_jacobian(points)
    usable = np.flatnonzero(np.isfinite(points) & np.isfinite(heights))
    kept = usable[np.unique(points[usable], return_index=True)[1]]
    columns = (tuple(column[kept].tolist()) for column in (points, heights, shares))
    return own.Tabulated(label, domain.lower, domain.upper, *columns)
