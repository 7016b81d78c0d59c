"""Priors, and the beliefs they are made from, as plain values.

Give a distribution in place of a parameter, as in ``Weibull(shape=priors.LogNormal(0.7, 0.3))``. Frozen
SciPy and PreliZ distributions work there too. To state a prior in an engineer's terms, build a ``Belief``
and pass it to ``withstand.elicit``.
"""

from withstand.priors.anchors import at_time
from withstand.priors.beliefs import Belief, EarlierTest, Expert, Stated, Worth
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
