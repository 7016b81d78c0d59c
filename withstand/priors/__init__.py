"""Priors, and the beliefs they are made from, as plain values.

Give a distribution in place of a parameter, as in ``Weibull(shape=priors.LogNormal(0.7, 0.3))``. Frozen
SciPy and PreliZ distributions work there too. To state a prior in an engineer's terms, build a ``Belief``
and pass it to ``withstand.elicit``.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from withstand.priors.anchors import at_time
from withstand.priors.distributions import (
    Beta,
    Exponential,
    Gamma,
    HalfNormal,
    InverseGamma,
    LogNormal,
    Normal,
    StudentT,
    Truncated,
    Uniform,
    Vague,
)

__all__ = [
    "Belief",
    "Beta",
    "EarlierTest",
    "Expert",
    "Exponential",
    "Gamma",
    "HalfNormal",
    "InverseGamma",
    "LogNormal",
    "Normal",
    "Stated",
    "StudentT",
    "Truncated",
    "Uniform",
    "Vague",
    "Worth",
    "at_time",
]

if TYPE_CHECKING:
    from withstand.priors.beliefs import Belief, EarlierTest, Expert, Stated, Worth
else:
    # Every model needs the distributions, and few need beliefs, so those load on first use.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'withstand.priors' has no attribute {name!r}")
        return getattr(import_module("withstand.priors.beliefs"), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
