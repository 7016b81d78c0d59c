"""A model bound to its data: the likelihood and the prior that every method works from."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import Unavailable, WithstandError
from withstand.models.base import Component, Model, Summary
from withstand.models.propriety import why_improper
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import STRESS, Params, Term, local
from withstand.numerics.domains import Domain
from withstand.numerics.laws import log_gamma_draws
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.distributions import GammaKernel

HOW_TO_STATE_A_PRIOR = (
    "State a prior with `withstand elicit` and pass it with --prior (in Python: withstand.elicit, or a prior "
    "for the parameter)"
)
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    data: dict[str, Observations]
    summaries: dict[str, Summary]
    memo: dict[Hashable, Any] = field(default_factory=dict)
    """Costly results, shared by problems that differ only in their priors."""

    @classmethod
    @quiet
    def of(cls, model: Model, data: Any = None, stress: Any = None, prior: Any = None) -> "Problem":
        if not isinstance(model, Model):
            raise WithstandError(
                f"The first argument must be a model such as withstand.Weibull(), not {model!r:.60}."
            )
        if prior is not None:
            if not hasattr(prior, "apply"):
                raise WithstandError("prior must come from withstand.elicit or withstand.read_prior.")
            model = prior.apply(model)
        if stress is not None and not isinstance(model, StressStrength):
            raise WithstandError(
                "Stress data need a stress model. Use StressStrength(strength=..., stress=...)."
            )
        given = {
            prefix: as_observations(each)
            for prefix, each in (("", data), (STRESS, stress))
            if each is not None
        }
        return cls(
            model, given, {prefix: model._sides()[prefix]._summarise(each) for prefix, each in given.items()}
        )

    @cached_property
    def terms(self) -> list[Term]:
        return self.model._terms(self.summaries)

    @cached_property
    def free(self) -> list[Term]:
        return [term for term in self.terms if term.free]

    @cached_property
    def sides(self) -> dict[str, Component]:
        return self.model._sides()

    @cached_property
    def constants(self) -> Params:
        summaries = {prefix: self.summaries.get(prefix, Summary({})) for prefix in self.sides}
        return {prefix + key: value for prefix, s in summaries.items() for key, value in s.constants.items()}

    @cached_property
    def plain(self) -> "Problem":
        """The same problem under the default priors."""
        model = self.model._without_priors()
        return self if model == self.model else replace(self, model=model)

    @cached_property
    def experts(self) -> list[tuple[float, "Problem"]]:
        return [(weight, replace(self, model=model)) for weight, model in self.model._pool] or [(1.0, self)]

    @property
    def pooled(self) -> bool:
        return bool(self.model._pool)

    def params(self, linked: list[Value]) -> Params:
        params = self.model._assemble(self.terms, linked, self.constants)
        return {key: value for key, value in params.items() if key not in self.constants}

    def known_params(self) -> Params:
        """Coordinates in which every known one is right, and the others are placeholders."""
        return self.params([0.0] * len(self.free))

    def log_likelihood(self, params: Params, prefixes: tuple[str, ...] = ("", STRESS)) -> Value:
        shape = np.broadcast_shapes(*map(np.shape, params.values()))
        step = max(_CELLS_AT_ONCE // max((s.row_cost for s in self.summaries.values()), default=1), 1)
        size = int(np.prod(shape))
        if size > step:
            flat = {key: np.broadcast_to(value, shape).ravel() for key, value in params.items()}
            parts = ({key: value[i : i + step] for key, value in flat.items()} for i in range(0, size, step))
            return np.concatenate([self.log_likelihood(part, prefixes) for part in parts]).reshape(shape)
        total = np.zeros(shape)
        for prefix in prefixes:
            if prefix in self.summaries:
                total += self.sides[prefix]._log_likelihood(
                    local(params, prefix), self.summaries[prefix].arrays, NUMPY
                )
        return np.fmax(total, -np.inf)

    def log_prior(self, params: Params, ops: Ops = NUMPY, constants: Params | None = None) -> Value:
        """The prior's log density in the internal coordinates."""
        full = params | (self.constants if constants is None else constants)
        first, *others = (
            sum((term.log_prior(full, ops) for term in expert.free), np.log(weight))
            for weight, expert in self.experts
        )
        for other in others:
            first = ops.logaddexp(first, other)
        return first

    def prior_draws(self, size: int, rng: np.random.Generator) -> Params:
        def draw(term: Term) -> Value:
            prior = term.prior
            if term.needs_data and prior.proper and term.prefix not in self.summaries:
                raise Unavailable(
                    "a default prior takes its scale from data, so it cannot be drawn from without them"
                )
            if isinstance(prior, GammaKernel) and prior.proper:
                return term.from_free(
                    log_gamma_draws(prior.as_gamma[0], size, rng) - np.log(prior.as_gamma[1])
                )
            return term.link.to_line(prior.quantile(rng.uniform(size=size)))

        each = [
            broadcast(expert.params([draw(term) for term in expert.free]), size) for _, expert in self.experts
        ]
        chosen = rng.choice(len(each), size, p=[weight for weight, _ in self.experts])
        return {key: np.array([draws[key] for draws in each])[chosen, np.arange(size)] for key in each[0]}

    def reported(self, params: Params) -> dict[str, tuple[Value, Domain]]:
        return self.model._reported(params)

    def describe(self) -> list[str]:
        if not self.pooled:
            return [*self.model._describe(self.terms), *self.model._sources]
        lines = [
            f"expert {number} (weight {weight:.3g}): {line}"
            for number, (weight, expert) in enumerate(self.experts, start=1)
            for line in expert.model._describe(expert.terms)
        ]
        return [*lines, *self.model._sources]

    def require_something_to_estimate(self) -> None:
        if not self.free:
            raise WithstandError(
                "Every parameter is known, so there is nothing to estimate. Leave one out, or ask the "
                "model itself: model.reliability(...)."
            )
        shared = isinstance(self.model, StressStrength) and self.model.common_shape and bool(self.data)
        for prefix in sorted(self.sides.keys() - self.data.keys()):
            terms = [
                t for _, expert in self.experts for t in expert.free if t.prefix == prefix and t.needs_data
            ]
            if any(not (shared and term.key == "log_slope") for term in terms):
                what, how = (
                    ("stress data", "--stress FILE or stress=") if prefix else ("test results", "DATA")
                )
                missing = self.sides[prefix]._missing(self.sides[prefix]._terms({}))
                raise WithstandError(
                    f"There are no {what} to estimate {missing} from. Pass data ({how}), state priors, or "
                    f"fix values with --set {prefix}NAME=VALUE."
                )

    @property
    def has_proper_posterior(self) -> bool:
        try:
            self.require_something_to_estimate()
            self.require_proper_posterior()
        except WithstandError:
            return False
        return True

    def require_proper_posterior(self) -> None:
        for _, expert in self.experts:
            for term in expert.free:
                summary = self.summaries.get(term.prefix, Summary({}))
                if not term.prior.proper and (reason := why_improper(term, summary, self.sides[term.prefix])):
                    raise Unavailable(
                        f"{reason}, so there is no posterior without a prior. {HOW_TO_STATE_A_PRIOR}"
                    )


def as_observations(data: Any) -> Observations:
    if isinstance(data, Observations):
        return data
    if hasattr(data, "itertuples") or isinstance(data, str) or hasattr(data, "__fspath__"):
        from withstand.data.reading import read

        return read(data)
    return Sample(data)


def broadcast(params: Params, shape: int | tuple[int, ...]) -> dict[str, Array]:
    return {key: np.broadcast_to(value, shape) for key, value in params.items()}
