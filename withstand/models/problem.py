"""A model bound to its data: the likelihoods and the prior that every method works from."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, cast, runtime_checkable

import numpy as np

from withstand.data.inputs import as_observations, as_stresses, constant, require_one_unit
from withstand.data.observations import Observations
from withstand.errors import Unavailable, WithstandError
from withstand.models.laws.series import scope_of
from withstand.models.likelihoods.likelihood import Likelihood, why_improper
from withstand.models.likelihoods.modes import ModesLikelihood
from withstand.models.model import Model, require_model
from withstand.models.parameters import (
    MAIN,
    STRESS,
    Cases,
    Parameter,
    Params,
    Role,
    local,
    qualified,
    shape_of,
)
from withstand.models.part import PartModel
from withstand.models.pilot import NO_DATA, Pilot
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.distributions import Prior

HOW_TO_STATE_A_PRIOR = "State a prior with `withstand elicit` and pass it with --prior"
_CELLS_AT_ONCE = 500_000


@runtime_checkable
class Beliefs(Protocol):
    def apply(self, model: Model) -> Model:
        """The model with priors that fit these beliefs."""


@dataclass(frozen=True)
class Defaults:
    """Default priors that replace today's, for a fit that was made under them."""

    units: Mapping[str, float] = field(default_factory=dict)
    """Each part's ``Pilot.unit``."""
    priors: Mapping[str, Prior] = field(default_factory=dict)
    """By the key of the parameter."""

    def of_scope(self, scope: str) -> "Defaults":
        return Defaults(
            {MAIN: self.units[scope]} if scope in self.units else {}, local(dict(self.priors), scope)
        )

    def applied_to(self, parameter: Parameter) -> Parameter:
        prior = self.priors.get(parameter.key, parameter.given) if parameter.default else parameter.given
        if prior == parameter.given:
            return parameter
        return replace(parameter, given=prior, text=f"{parameter.subject or parameter.name} ~ {prior}")


@dataclass(frozen=True, eq=False)
class Problem:
    """Named parts, their parameters, and a list of likelihoods. It does not know how it will be solved."""

    model: Model
    likelihoods: tuple[Likelihood, ...]
    memo: dict[object, Value] = field(default_factory=dict)
    """Costly results, shared by problems that differ only in their priors."""
    defaults: Defaults = field(default_factory=Defaults)

    @classmethod
    @quiet
    def of(
        cls, model: Model, data: object = None, stress: object = None, prior: Beliefs | None = None
    ) -> "Problem":
        model = require_model(model, "The first argument")
        if (load := constant(stress)) is not None:
            if model.under_stress and (model.pool or model.parts[STRESS] != type(model.parts[STRESS])()):
                raise WithstandError("The stress is both a constant and a stated model. Leave one out.")
            model, stress = model.main.under_constant(load), None
        if stress is not None and not model.under_stress:
            raise WithstandError(
                "Stress data need a stress model. Use StressStrength(strength=..., stress=...)."
            )
        observed = (
            {}
            if data is None
            else {MAIN: as_observations(data, tuple(model.main.terms), model.main.has_clock)}
        )
        observed |= {} if stress is None else {STRESS: as_stresses(stress)}
        require_one_unit(list(observed.values()))
        if MAIN in observed and model.main.composite:
            sample = model.main.as_units().checked_sample(observed[MAIN])
            model = model.for_data(sample.circumstances, sample.origin)
        if prior is not None:
            if not isinstance(prior, Beliefs):
                raise WithstandError("prior must come from withstand.elicit or withstand.read_prior.")
            model = prior.apply(model)
        return cls(model, tuple(model.parts[part].likelihood(each, part) for part, each in observed.items()))

    @cached_property
    def parts(self) -> dict[str, PartModel]:
        return self.model.parts

    @cached_property
    def likelihood_of(self) -> dict[str, Likelihood]:
        return {each.part: each for each in self.likelihoods}

    @cached_property
    def data(self) -> dict[str, Observations]:
        return {each.part: each.data for each in self.likelihoods}

    @cached_property
    def pilots(self) -> dict[str, Pilot]:
        pilots = dict.fromkeys(self.parts, NO_DATA) | {each.part: each.pilot for each in self.likelihoods}
        return {part: pilot.with_units(self.defaults.units, part) for part, pilot in pilots.items()}

    @cached_property
    def constants(self) -> Params:
        """What the parameters take from the data."""
        return {
            qualified(p, key): v for p, pilot in self.pilots.items() for key, v in pilot.constants.items()
        }

    @cached_property
    def parameters(self) -> list[Parameter]:
        return [self.defaults.applied_to(each) for each in self.model.parameters(self.pilots)]

    def defaults_in_force(self) -> Defaults:
        """Leaves out a prior that differs between experts, as one cut by their beliefs may."""
        problems = self, self.under_default_priors, *(expert for _, expert in self.experts)
        found = {(each.key, each.prior) for problem in problems for each in problem.free if each.default}
        keys = [key for key, _ in found]
        priors = {key: prior for key, prior in found if keys.count(key) == 1}
        units = {owner: unit for part in self.data for owner, unit in self.pilots[part].units(part).items()}
        return Defaults(units, dict(sorted(priors.items())))

    @cached_property
    def free(self) -> list[Parameter]:
        return [each for each in self.parameters if each.free]

    def free_levels(self, part: str) -> list[Parameter]:
        """A part's free parameters, other than its slope."""
        return [each for each in self.free if each.part == part and each.role is not Role.SLOPE]

    @property
    def fewest_failures(self) -> int:
        """Over the parts that are estimated from data."""
        estimated = {part for each in self.free for part in each.parts} & self.data.keys()
        return min((self.data[part].failures for part in estimated), default=0)

    def slope_name(self, slope: Parameter) -> str:
        return qualified(slope.part, self.parts[slope.part].slope_called(slope))

    @cached_property
    def under_default_priors(self) -> "Problem":
        model = self.model.without_priors()
        return self if model == self.model else replace(self, model=model)

    @property
    def has_stated_priors(self) -> bool:
        return self.under_default_priors is not self

    @cached_property
    def experts(self) -> list[tuple[float, "Problem"]]:
        return [(weight, replace(self, model=model)) for weight, model in self.model.pool] or [(1.0, self)]

    @property
    def pooled(self) -> bool:
        return bool(self.model.pool)

    @cached_property
    def by_mode(self) -> dict[str, "Problem"]:
        """Each failure mode as a problem of its own, with only the failures that are known to be its."""
        likelihood = self.likelihood_of.get(MAIN)
        if not isinstance(likelihood, ModesLikelihood):
            return {}
        return {
            mode: Problem(model, (likelihood.by_mode[mode],), defaults=self.defaults.of_scope(scope_of(mode)))
            for mode, model in self.model.main.by_mode.items()
        }

    @property
    def factors(self) -> dict[str, "Problem"]:
        """By scope, the independent problems that this one is the product of; or none."""
        likelihood = self.likelihood_of.get(MAIN)
        separate = isinstance(likelihood, ModesLikelihood) and likelihood.factorises
        if not separate or self.pooled or self.model.under_stress:
            return {}
        return {scope_of(mode): problem for mode, problem in self.by_mode.items()}

    @property
    def sliceable(self) -> bool:
        """Whether every part is one slope and one location, as the exact engine needs."""
        return all(each.sliceable for each in self.likelihoods) and all(
            each.sliceable for each in self.parts.values()
        )

    def params(self, linked: Sequence[Value]) -> Params:
        params = self.model.assemble(self.parameters, linked, self.constants)
        return {key: value for key, value in params.items() if key not in self.constants}

    def known_params(self) -> Params:
        """Coordinates in which every known one is right, and the others are placeholders."""
        return self.params([0.0] * len(self.free))

    def pilot_params(self) -> Params:
        """Where the data point, roughly."""
        default = self.under_default_priors
        return default.params([each.link.to_unbounded(each.start) for each in default.free])

    def from_unconstrained(self, points: Array) -> Params:
        """Points have one value for each free parameter, along their last axis."""
        columns = zip(self.free, np.moveaxis(points, -1, 0), strict=True)
        return self.params([each.from_unconstrained(x) for each, x in columns])

    def to_unconstrained(self, params: Params) -> Array:
        full = params | self.constants
        return np.stack([each.to_unconstrained(each.linked(full)) for each in self.free], axis=-1)

    def log_posterior(self, points: Array) -> Value:
        """The log density of unconstrained points, up to a constant."""
        params = self.from_unconstrained(points)
        columns = zip(self.free, np.moveaxis(points, -1, 0), strict=True)
        jacobian = sum(each.log_jacobian(x, params | self.constants) for each, x in columns)
        return np.fmax(self.log_prior(params) + jacobian + self.log_likelihood(params), -np.inf)

    def log_likelihood(self, params: Params, parts: Collection[str] | None = None) -> Value:
        shape = shape_of(params)
        wanted = [each for each in self.likelihoods if parts is None or each.part in parts]
        step = max(_CELLS_AT_ONCE // max((each.condensed.rows_visited for each in wanted), default=1), 1)
        size = math.prod(shape)
        if size > step:
            cases = Cases(params)
            pieces = (cases.at(slice(i, i + step)) for i in range(0, size, step))
            return np.concatenate([self.log_likelihood(piece, parts) for piece in pieces]).reshape(shape)
        total = sum((each.condensed.total(local(params, each.part)) for each in wanted), np.zeros(shape))
        return np.fmax(total, -np.inf)

    def log_likelihood_by_row(self, params: Params, part: str, rows: slice = slice(None)) -> Array:
        """For one unit of each row, on a new last axis."""
        likelihood = self.likelihood_of[part]
        wide = {key: NUMPY.per_row(value) for key, value in local(params, part).items()}
        return np.asarray(likelihood.by_row(wide, likelihood.table(likelihood.data)[rows]))

    def log_prior(self, params: Params, ops: Ops = NUMPY, constants: Params | None = None) -> Value:
        """The prior's log density in the coordinates."""
        full = params | (self.constants if constants is None else constants)
        first, *others = (
            sum((each.log_prior(full, ops) for each in expert.free), np.log(weight))
            for weight, expert in self.experts
        )
        for other in others:
            first = ops.logaddexp(first, other)
        return first

    def prior_draws(self, size: int, rng: np.random.Generator) -> Params:
        def draw(parameter: Parameter) -> Value:
            prior = parameter.prior
            if parameter.relative and prior.proper and parameter.part not in self.data:
                raise Unavailable(
                    "a default prior takes its scale from data, so it cannot be drawn from without them"
                )
            return parameter.draw(size, rng)

        each = [broadcast(expert.params(list(map(draw, expert.free))), size) for _, expert in self.experts]
        chosen = rng.choice(len(each), size, p=[weight for weight, _ in self.experts])
        return {key: np.array([draws[key] for draws in each])[chosen, np.arange(size)] for key in each[0]}

    def describe_priors(self) -> list[str]:
        if not self.pooled:
            return self.model.describe(self.parameters)
        return [
            f"expert {number} (weight {weight:.3g}): {line}"
            for number, (weight, expert) in enumerate(self.experts, start=1)
            for line in expert.describe_priors()
        ]

    def describe(self) -> list[str]:
        """The priors, and the beliefs that they were fitted to."""
        return [*self.describe_priors(), *self.model.sources]

    def require_something_to_estimate(self) -> None:
        if not self.free:
            raise WithstandError(
                "Every parameter is known, so there is nothing to estimate. Leave one out, or ask the "
                "model itself: model.reliability(...)."
            )
        free = (each for _, expert in self.experts for each in expert.free)
        starved = [each.part for each in free if each.needs_data and not self.data.keys() & each.parts]
        if starved:
            part = min(starved)
            what, how = ("stress data", "--stress FILE") if part else ("test results", "the first file")
            raise WithstandError(
                f"There are no {what} to estimate {self.parts[part].missing()} from. Pass data ({how}), "
                f"state priors, or fix values with --set {qualified(part, 'NAME')}=VALUE."
            )

    @property
    def has_proper_posterior(self) -> bool:
        try:
            self.require_something_to_estimate()
            self.require_proper_posterior()
        except WithstandError:
            return False
        return True

    def why_unsettled(self, posterior: bool) -> str | None:
        """Why the data leave some parameters free to move together for ever, and the way out."""
        if (key := ("unsettled", self.model, posterior)) not in self.memo:
            vague = [[p for p in each.free if p.default or not p.prior.proper] for _, each in self.experts]
            reasons = (
                self.parts[part].why_unsettled(data, [p for p in unknown if p.part == part], posterior)
                for part, data in self.data.items()
                for unknown in vague
                if data.failures or self.parts[part].composite
            )
            self.memo[key] = next(filter(None, reasons), None)
        return cast(str | None, self.memo[key])

    def require_proper_posterior(self) -> None:
        if unsettled := self.why_unsettled(posterior=True):
            raise Unavailable(unsettled)
        for parameter in (
            each for _, expert in self.experts for each in expert.free if not each.prior.proper
        ):
            likelihood = self.likelihood_of.get(parameter.part)
            reason = likelihood.why_improper(parameter) if likelihood else why_improper(parameter, NO_DATA, 0)
            if reason:
                raise Unavailable(
                    f"{reason}, so there is no posterior without a prior. {HOW_TO_STATE_A_PRIOR}"
                )


def broadcast(params: Params, shape: int | tuple[int, ...]) -> dict[str, Array]:
    return {key: np.broadcast_to(value, shape) for key, value in params.items()}
