"""A parameter: its name, its domain, its value or prior, and the coordinate that it fixes.

Inside, a model is described by coordinates that cannot overflow: ``log_slope`` (the log of the slope on
probability paper), ``location``, and log rates. Whatever the user states, a scale, a rate or a hazard at some
time, is an affine function of one coordinate once the earlier ones are set. That one fact gives PyMC's
variables, the prior's density, the optimiser's axes and the quadrature's.

A parameter's value has two unbounded forms. The *linked* value is its log, its logit or itself. The
*unconstrained* value, in which samplers move, differs from that only where a prior has narrower bounds.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TypeVar

import numpy as np

from withstand.errors import WithstandError
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.laws import log_gamma_draws
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.priors.distributions import GammaKernel, Prior, Truncated

_T = TypeVar("_T")
Params = dict[str, Value]
"""Coordinates by name: numbers, arrays of draws, or tensors."""
Affine = Callable[[Params, Ops], tuple[Value, Value]]
"""An offset and a gain, from the coordinates that are set already."""
MAIN, STRESS = "", "stress"
"""The names of parts. The main part has none, so that its parameters go by their plain names."""


def qualified(part: str, name: str) -> str:
    return f"{part}.{name}" if part else name


def local(params: Params, owner: str) -> Params:
    """The coordinates as one part, or one failure mode, names them. The main part sees them all."""
    if owner == MAIN:
        return params
    prefix = f"{owner}."
    return {key.removeprefix(prefix): value for key, value in params.items() if key.startswith(prefix)}


def within(owner: str, named: Mapping[str, _T]) -> dict[str, _T]:
    """The reverse of ``local``."""
    return {qualified(owner, name): value for name, value in named.items()}


def shape_of(params: Params) -> tuple[int, ...]:
    return np.broadcast_shapes(*set(map(np.shape, params.values())))


class Cases:
    """Coordinates of any shape as one list of cases, for work that treats each on its own."""

    def __init__(self, params: Params) -> None:
        self.shape = shape_of(params)
        self.size = int(np.prod(self.shape))
        self._flat = {key: np.broadcast_to(value, self.shape).ravel() for key, value in params.items()}

    def at(self, rows: Array | slice | int) -> Params:
        return {key: values[rows] for key, values in self._flat.items()}

    @property
    def all(self) -> Params:
        """One to a row."""
        return {key: values[:, None] for key, values in self._flat.items()}


def identity(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, 1.0


class Role(Enum):
    SLOPE = auto()
    LOCATION = auto()
    TOTAL_RATE = auto()
    """The rate of a pair's first failure."""
    SHARE = auto()
    RATE = auto()
    SURVIVOR_RATE = auto()
    THRESHOLD = auto()
    COEFFICIENT = auto()
    """How the location moves with a condition. Users know it as that condition's slope."""
    LOT_SPREAD = auto()
    CHANCE = auto()
    """Of passing a test."""

    @property
    def may_be_on_boundary(self) -> bool:
        """Whether the likelihood may be greatest at an end of the parameter's domain."""
        return self in (Role.SHARE, Role.RATE, Role.SURVIVOR_RATE, Role.THRESHOLD, Role.LOT_SPREAD)


@dataclass(frozen=True)
class Parameter:
    """``params[coordinate] = offset + gain * linked value``, where the value is known or has a prior."""

    name: str
    coordinate: str
    role: Role
    given: float | Prior
    link: Domain
    affine: Affine = identity
    subject: str = ""
    """What the value is, in a user's words."""
    text: str = ""
    """How the known value or the prior reads. A parameter without it is not shown."""
    start: float = 1.0
    default: bool = False
    relative: bool = False
    """Whether the value is measured against a scale taken from the data."""
    flat_in: Affine | None = None
    """For a flat prior: the map from the quantity ``name`` that it is flat in. ``affine`` is then from a
    standard score, which the data fix whatever the slope."""
    hazard_at: Callable[[Params], Value] | None = None
    """If the value is a cumulative hazard, the log of the time at which it holds."""
    joint: bool = False
    """Whether the prior ties several parts or rates together."""
    unbounded: bool = False
    """For a slope: the likelihood keeps rising with it, so its posterior rests on its prior."""
    part: str = MAIN
    scope: str = ""
    """Within the part, the failure mode that it belongs to, as in ``mode.wear``."""
    shared_with: tuple[str, ...] = ()
    """Other parts that take the same coordinate."""

    def __post_init__(self) -> None:
        prior = self.given
        if isinstance(prior, Prior) and (
            prior.support.lower < self.link.lower or prior.support.upper > self.link.upper
        ):
            object.__setattr__(self, "given", Truncated(prior, self.link.lower, self.link.upper))
            object.__setattr__(self, "text", f"{self.text}, cut at {self._ends_cut(prior)}")

    def _ends_cut(self, prior: Prior) -> str:
        below, above = prior.support.lower < self.link.lower, prior.support.upper > self.link.upper
        return " and ".join([f"{self.link.lower:g}"] * below + [f"{self.link.upper:g}"] * above)

    @classmethod
    def of(
        cls, name: str, coordinate: str, role: Role, given: float | Prior, link: Domain, **rest: Value
    ) -> "Parameter":
        """A parameter that reads as "subject ~ prior" or "subject = value"."""
        subject = rest.pop("subject", name)
        text = f"{subject} ~ {given}" if isinstance(given, Prior) else f"{subject} = {given:.10g}"
        parameter = cls(name, coordinate, role, given, link, subject=subject, text=text, **rest)
        if isinstance(given, Prior) and not given.proper:
            scale_free = link != REAL and given.as_gamma == (0, 0)
            if not (scale_free or parameter.hazard_at):
                raise WithstandError(
                    f"The improper prior {given} suits a rate, but not {name}. Use a proper prior, or leave "
                    f"{name} out."
                )
        return parameter

    @property
    def free(self) -> bool:
        return isinstance(self.given, Prior)

    @property
    def prior(self) -> Prior:
        assert isinstance(self.given, Prior)
        return self.given

    @property
    def needs_data(self) -> bool:
        """Whether the prior means nothing without data: it is improper, or is relative to their scale."""
        return self.free and (self.relative or not self.prior.proper)

    @property
    def owner(self) -> str:
        """What goes in front of its names."""
        return qualified(self.part, self.scope) if self.scope else self.part

    @property
    def key(self) -> str:
        return qualified(self.owner, self.coordinate)

    @property
    def parts(self) -> tuple[str, ...]:
        return self.part, *self.shared_with

    def below(self, limit: float, why: str) -> "Parameter":
        """The same parameter with its prior cut off at ``limit``."""
        if self.prior.support.upper <= limit:
            return self
        cut = Truncated(self.prior, upper=limit)
        return replace(self, given=cut, text=f"{self.text}, cut at {limit:g} {why}")

    def offset_and_gain(self, params: Params, ops: Ops = NUMPY) -> tuple[Value, Value]:
        return self.affine(local(params, self.owner), ops)

    def to_coordinate(self, linked: Value, params: Params, ops: Ops = NUMPY) -> Value:
        offset, gain = self.offset_and_gain(params, ops)
        return offset + gain * linked

    def known_coordinate(self, params: Params, ops: Ops = NUMPY) -> Value:
        return self.to_coordinate(float(self.link.to_unbounded(self.given)), params, ops)

    def placed(self, coordinate: Value) -> Params:
        """The coordinate, under its name in each part that takes it."""
        return {qualified(owner, self.coordinate): coordinate for owner in (self.owner, *self.shared_with)}

    def linked(self, params: Params, ops: Ops = NUMPY) -> Value:
        offset, gain = self.offset_and_gain(params, ops)
        return (params[self.key] - offset) / gain

    def from_unconstrained(self, x: Value) -> Value:
        """The linked value."""
        support = self.prior.support
        return x if support == self.link else self.link.to_unbounded(support.from_unbounded(x))

    def to_unconstrained(self, linked: Value) -> Value:
        support = self.prior.support
        return linked if support == self.link else support.to_unbounded(self.link.from_unbounded(linked))

    def draw(self, size: int, rng: np.random.Generator) -> Value:
        """Linked values from the prior."""
        prior = self.prior
        if isinstance(prior, GammaKernel) and prior.proper:
            alpha, beta = prior.as_gamma
            return self.from_unconstrained(log_gamma_draws(alpha, size, rng) - np.log(beta))
        return self.link.to_unbounded(prior.quantile(rng.uniform(size=size)))

    def surprise(self, draws: Params) -> float:
        """The two-sided chance that a draw from the prior lies beyond one of these."""
        below = float(np.mean(self.prior.cdf(self.link.from_unbounded(self.linked(draws)))))
        return 2 * min(below, 1 - below)

    def log_gain(self, params: Params, ops: Ops = NUMPY) -> Value:
        return ops.log(abs(self.offset_and_gain(params, ops)[1]))

    def log_jacobian(self, x: Value, params: Params) -> Value:
        """The log derivative of the coordinate in the unconstrained value."""
        bounds = self.prior.support.log_jacobian(x) - self.link.log_jacobian(self.from_unconstrained(x))
        return self.log_gain(params) + bounds

    def log_prior_unconstrained(self, x: Value, params: Params) -> Value:
        """The prior's log density in the unconstrained value."""
        prior = self.prior
        if self.flat_in:
            return self.log_gain(params) + self.log_flat_density(params) + 0.0 * x
        if isinstance(prior, GammaKernel):
            return prior.log_density_of_log(x)
        return prior.log_density(prior.support.from_unbounded(x)) + prior.support.log_jacobian(x)

    def log_flat_density(self, params: Params, ops: Ops = NUMPY) -> Value:
        assert self.flat_in
        return -ops.log(abs(self.flat_in(local(params, self.owner), ops)[1]))

    def log_prior(self, params: Params, ops: Ops = NUMPY) -> Value:
        """The prior's log density in the coordinate."""
        if self.flat_in:
            return self.log_flat_density(params, ops) + 0.0 * params[self.key]
        prior, linked = self.prior, self.linked(params, ops)
        if isinstance(prior, GammaKernel) and self.link == POSITIVE:
            return prior.log_density_of_log(linked, ops) - self.log_gain(params, ops)
        value = self.link.from_unbounded(linked, ops)
        density = (
            prior.log_density(value, ops) + self.link.log_jacobian(linked, ops) - self.log_gain(params, ops)
        )
        if prior.support == self.link:
            return density
        inside = (value > prior.support.lower) & (value < prior.support.upper)
        return ops.where(inside, density, -float("inf"))
