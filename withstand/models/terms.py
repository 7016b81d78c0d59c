"""How a stated parameter or prior fixes one internal coordinate of a model.

Inside, every model is described by coordinates that cannot overflow: ``log_slope`` (the log of the slope
on probability paper), ``location``, and log rates. Whatever the user states, a scale, a rate or a hazard
at some time, is a straight line in one coordinate once the earlier ones are set. That one fact gives
PyMC's variables, the prior's density, the optimiser's axes and the quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass

from withstand.errors import WithstandError
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.priors.distributions import Flat, GammaKernel, Prior, Truncated

Params = dict[str, Value]
Line = Callable[[Params, Ops], tuple[Value, Value]]
STRESS = "stress."


def same(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, 1.0


def local(params: Params, prefix: str) -> Params:
    """The coordinates of one side, under the names that side uses."""
    if not prefix:
        return params
    return {key.removeprefix(prefix): value for key, value in params.items() if key.startswith(prefix)}


@dataclass(frozen=True)
class Term:
    """``params[key] = offset + gain * link.to_line(value)``, where ``value`` is known or has a prior."""

    name: str
    key: str
    given: float | Prior
    link: Domain
    line: Line
    text: str
    """How the known value or the prior reads to a user."""
    start: float = 1.0
    default: bool = False
    hazard_at: Callable[[Params], Value] | None = None
    """If the value is a cumulative hazard, the log of the time at which it holds."""
    prefix: str = ""
    per_slope: bool = False
    """Whether the prior is divided by the slope, which turns 1/rate into 1/scale."""
    unbounded: bool = False
    """For a slope: the likelihood keeps rising with it, so its posterior rests on its prior."""

    def __post_init__(self) -> None:
        prior = self.given
        if isinstance(prior, Prior) and (
            prior.support.lower < self.link.lower or prior.support.upper > self.link.upper
        ):
            object.__setattr__(self, "given", Truncated(prior, self.link.lower, self.link.upper))
            object.__setattr__(self, "text", f"{self.text}, cut at 0")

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
        return self.free and (not self.prior.proper or self.name.startswith("relative_"))

    @property
    def label(self) -> str:
        return self.prefix + self.name

    @property
    def slot(self) -> str:
        return self.prefix + self.key

    def offset_and_gain(self, params: Params, ops: Ops = NUMPY) -> tuple[Value, Value]:
        return self.line(local(params, self.prefix), ops)

    def coordinate(self, linked: Value, params: Params, ops: Ops = NUMPY) -> Value:
        offset, gain = self.offset_and_gain(params, ops)
        return offset + gain * linked

    def linked(self, params: Params, ops: Ops = NUMPY) -> Value:
        offset, gain = self.offset_and_gain(params, ops)
        return (params[self.slot] - offset) / gain

    def from_free(self, x: Value, ops: Ops = NUMPY) -> Value:
        """The linked value, from a coordinate that maps the prior's support onto the whole line."""
        support = self.prior.support
        return x if support == self.link else self.link.to_line(support.from_line(x, ops), ops)

    def to_free(self, linked: Value) -> Value:
        support = self.prior.support
        return linked if support == self.link else support.to_line(self.link.from_line(linked))

    def log_gain(self, params: Params, ops: Ops = NUMPY) -> Value:
        return ops.log(abs(self.offset_and_gain(params, ops)[1]))

    def log_prior_of_free(self, x: Value, params: Params) -> Value:
        """The prior's log density in the free coordinate. A flat prior is flat in ``params[key]``."""
        prior = self.prior
        if isinstance(prior, Flat):
            return self.log_gain(params) + 0.0 * x
        if isinstance(prior, GammaKernel):
            return prior.log_density_of_log(x)
        return prior.log_density(prior.support.from_line(x)) + prior.support.log_stretch(x)

    def log_prior(self, params: Params, ops: Ops = NUMPY) -> Value:
        """The prior's log density in ``params[key]``."""
        prior = self.prior
        if isinstance(prior, Flat):
            return 0.0 * params[self.slot]
        linked = self.linked(params, ops)
        if isinstance(prior, GammaKernel) and self.link == POSITIVE:
            density = prior.log_density_of_log(linked, ops) - self.log_gain(params, ops)
            return density - params["log_slope"] if self.per_slope else density
        value = self.link.from_line(linked, ops)
        density = (
            prior.log_density(value, ops) + self.link.log_stretch(linked, ops) - self.log_gain(params, ops)
        )
        if prior.support == self.link:
            return density
        return ops.where(
            (value > prior.support.lower) & (value < prior.support.upper), density, -float("inf")
        )


def stated(name: str, key: str, given: float | Prior, link: Domain, line: Line = same, **rest: Value) -> Term:
    """The term for a value or prior that the user gave directly."""
    improper = isinstance(given, Prior) and not given.proper
    harmless = rest.get("hazard_at") or (
        link != REAL and isinstance(given, Prior) and given.as_gamma == (0, 0)
    )
    if improper and not harmless:
        raise WithstandError(
            f"The improper prior {given} suits a rate, but not {name}. Use a proper prior, or leave {name} "
            "out."
        )
    text = f"{name} ~ {given}" if isinstance(given, Prior) else f"{name} = {given:.10g}"
    return Term(name, key, given, link, line, text, **rest)
