"""The few functions a formula may use, so that one formula serves both NumPy and PyTensor."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = Any
"""A number, an array of numbers or a symbolic tensor."""

_P = ParamSpec("_P")
_R = TypeVar("_R")


@dataclass(frozen=True)
class Ops:
    exp: Callable[..., Value]
    expm1: Callable[..., Value]
    log: Callable[..., Value]
    log1mexp: Callable[..., Value]
    logaddexp: Callable[..., Value]
    log_ndtr: Callable[..., Value]
    gammaln: Callable[..., Value]
    minimum: Callable[..., Value]
    maximum: Callable[..., Value]
    where: Callable[..., Value]
    per_row: Callable[..., Value]
    """Give parameters a last axis, to broadcast against rows of data."""


def log1mexp(x: Value) -> Value:
    """log(1 - exp(x)) for x <= 0, accurate at both ends."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_sum(terms: Value, axis: int | None = -1) -> Value:
    """log(sum(exp(terms))). SciPy's version costs ten times more on the small arrays used here."""
    top = np.max(terms, axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return np.log(np.exp(terms - top).sum(axis=axis)) + np.squeeze(top, axis=axis)


NUMPY = Ops(
    exp=np.exp,
    expm1=np.expm1,
    log=np.log,
    log1mexp=log1mexp,
    logaddexp=np.logaddexp,
    log_ndtr=special.log_ndtr,
    gammaln=special.gammaln,
    minimum=np.minimum,
    maximum=np.maximum,
    where=np.where,
    per_row=lambda x: np.asarray(x)[..., None],
)


def quiet(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Silence floating-point warnings: on a log scale, zero and infinity are ordinary values."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper
