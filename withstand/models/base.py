"""What every model provides."""

from abc import abstractmethod
from dataclasses import dataclass, field, fields, replace
from numbers import Number
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from withstand import validate
from withstand.data.observations import Observations
from withstand.errors import WithstandError, listing
from withstand.models.designs import Design
from withstand.models.terms import STRESS, Params, Term, local
from withstand.numerics.domains import Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Prior
from withstand.priors.foreign import as_prior
from withstand.systems import Question, System
from withstand.tables import Displayed, Table

Parameter = Any
"""A known number, a prior, or None for the default prior."""


@dataclass(frozen=True)
class Summary:
    """All that a likelihood needs from one set of data, and first guesses drawn from it."""

    arrays: dict[str, Value]
    failures: float = 0.0
    slope: float = 1.0
    reference: float = 0.0
    """The point on the time axis where the data pin the level down most independently of the slope."""
    log_hazard: float = 0.0
    """The log cumulative hazard there."""
    unbounded_slope: bool = False
    """Whether the likelihood keeps rising with the slope."""
    any_survival: bool = False
    row_cost: int = 1
    """How many rows the likelihood visits for each set of parameters, exposures aside."""

    @property
    def constants(self) -> Params:
        return {"reference": self.reference, "log_hazard": self.log_hazard, "log_unit": -np.log(self.slope)}


@dataclass(frozen=True, repr=False)
class Model(Displayed):
    """A family of distributions, with each parameter known, given a prior, or left to its default prior."""

    name: ClassVar[str]
    _pool: tuple[tuple[float, "Model"], ...] = field(default=(), kw_only=True)
    """Weighted experts, whose priors replace this model's own."""
    _sources: tuple[str, ...] = field(default=(), kw_only=True, compare=False)
    """Who believed what, if the priors were elicited."""

    @quiet
    def reliability(self, time: Any = None, system: str | None = None, **options: bool) -> Any:
        """The probability that the system survives, for a model whose parameters are all known."""
        return self._evaluate(time, system, options, +1)

    @quiet
    def failure_probability(self, time: Any = None, system: str | None = None, **options: bool) -> Any:
        """One minus the reliability, at full precision however small it is."""
        return self._evaluate(time, system, options, -1)

    @quiet
    def simulate(self, units: int | Design, seed: int | None = None, **design: Any) -> Any:
        """Simulate a test of a fully known model. Further arguments are those of ``Design``.

        A stress-strength model returns the strengths and the stresses, both tested in the same way.
        """
        plan = replace(units, **design) if isinstance(units, Design) else Design(units, **design)
        return self._simulate(self._known(), plan, np.random.default_rng(validate.seed(seed)))

    def _evaluate(self, time: Any, system: str | None, options: dict[str, bool], sign: int) -> Any:
        if np.ndim(time):
            return np.array([self._evaluate(each, system, options, sign) for each in time])
        return special.expit(
            sign * self._log_odds(self._known(), self._question(time, system, **options))
        ).item()

    def _known(self) -> Params:
        terms = self._terms({})
        if any(term.free for term in terms):
            raise WithstandError(
                f"This needs a fully known model, but there is no value for: {self._missing(terms)}. Give "
                "them, or fit the model to data."
            )
        return self._assemble(terms, [], {})

    def _missing(self, terms: list[Term]) -> str:
        constants = {prefix + key: 0.0 for prefix in self._sides() for key in Summary({}).constants}
        names = self._reported(self._assemble(terms, [0.0] * len(terms), constants))
        return listing(name for name in names if not (name.endswith("rate") and name[:-4] + "scale" in names))

    def _assemble(
        self, terms: list[Term], linked: list[Value], constants: Params, ops: Ops = NUMPY
    ) -> Params:
        """Internal coordinates, from the linked value of each free term."""
        params, values = dict(constants), iter(linked)
        for term in terms:
            value = next(values) if term.free else float(term.link.to_line(term.given))
            params[term.slot] = term.coordinate(value, params, ops)
        return self._sides()[""]._complete(params, ops)

    def _reported(self, params: Params, ops: Ops = NUMPY) -> dict[str, tuple[Value, Domain]]:
        """Each unknown parameter under its public name: its value on the unbounded axis, and its domain."""
        from_sides: dict[str, tuple[Value, Domain]] = {}
        for prefix, side in self._sides().items():
            from_sides |= {
                prefix + name: item for name, item in side._unknowns(local(params, prefix), ops).items()
            }
        return from_sides

    def tables(self) -> list[Table]:
        return [Table(self._title(), [[line] for line in self._describe(self._terms({}))])]

    def _describe(self, terms: list[Term]) -> list[str]:
        def line(term: Term) -> str:
            side = "stress: " if term.prefix == STRESS else ""
            return (
                side + term.text + (" (default prior)" if term.default else "" if term.free else " (known)")
            )

        return [line(term) for term in sorted(terms, key=lambda term: term.prefix) if term.text]

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _sides(self) -> dict[str, "Component"]:
        """The models of the data and of the stress, by the prefix of their parameters."""

    @abstractmethod
    def _with_sides(self, sides: dict[str, "Component"]) -> "Model": ...

    @abstractmethod
    def _terms(self, summaries: dict[str, Summary]) -> list[Term]:
        """The terms, each after those it depends on."""

    @abstractmethod
    def _without_priors(self) -> Self: ...

    @abstractmethod
    def _question(self, time: object, system: object, **options: bool) -> Question: ...

    @abstractmethod
    def _log_odds(self, params: Params, question: Question) -> Value:
        """log(R / (1 - R)), which keeps both a reliability and its complement at full precision."""

    @abstractmethod
    def _simulate(self, params: Params, design: Design, rng: np.random.Generator) -> Any: ...


@dataclass(frozen=True, repr=False)
class Component(Model):
    """A model of one set of data: single lifetimes, or pairs."""

    positive: ClassVar[bool] = True
    """Whether values are positive, so that the model's axis is their logarithm."""
    slope_name: ClassVar[str | None] = "shape"
    _real_parameters: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in self._stated().items():
            if isinstance(value, Number):
                check = (
                    validate.finite
                    if name in self._real_parameters or self._may_be_zero(name)
                    else validate.positive
                )
                if check(name, value) < 0 and name not in self._real_parameters:
                    raise WithstandError(f"{name} is {value}, but a rate cannot be negative.")
                object.__setattr__(self, name, check(name, value))
            elif value is not None and not isinstance(value, Anchored):
                object.__setattr__(self, name, as_prior(name, value))
        self._terms({})

    def _may_be_zero(self, name: str) -> bool:
        return False

    def _stated(self) -> dict[str, Parameter]:
        return {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}

    def _title(self) -> str:
        return f"{self.name.title()} model"

    def _sides(self) -> dict[str, "Component"]:
        return {"": self}

    def _with_sides(self, sides: dict[str, "Component"]) -> Model:
        return sides[""]

    def _with(self, parameters: dict[str, Parameter]) -> Self:
        return replace(self, **parameters)

    def _without_priors(self) -> Self:
        cleared = {
            name: None for name, value in self._stated().items() if isinstance(value, Prior | Anchored)
        }
        return replace(self, **cleared, _pool=(), _sources=())

    def _terms(self, summaries: dict[str, Summary]) -> list[Term]:
        summary = summaries.get("", Summary({}))
        slope = replace(self._slope_term(summary), unbounded=summary.unbounded_slope)
        return [slope, *self._level_terms(summary, slope)]

    def _question(self, time: object, system: object, **options: bool) -> Question:
        if time is None:
            raise WithstandError("A mission needs its length. Give time=, or --time on the command line.")
        if options.get("positive_stress_only"):
            raise WithstandError("positive_stress_only applies to stress-strength models only. Leave it out.")
        mission = validate.finite("time", time)
        if mission < 0 and self.positive:
            raise WithstandError(f"time is {mission:g}, but a mission cannot be shorter than 0.")
        return Question(self._system(system, options), mission, **options)

    def _log_odds(self, params: Params, question: Question) -> Value:
        at = self._axis(question.time)
        return self._log_chance(params, at, question, True) - self._log_chance(params, at, question, False)

    def _axis(self, values: Value) -> Value:
        return np.log(values) if self.positive else values

    def _complete(self, params: Params, ops: Ops) -> Params:
        """Add any coordinates that follow from the others."""
        return params

    @abstractmethod
    def _system(self, system: object, options: dict[str, bool]) -> System | str: ...

    @abstractmethod
    def _slope_term(self, summary: Summary) -> Term: ...

    @abstractmethod
    def _level_terms(self, summary: Summary, slope: Term) -> list[Term]: ...

    @abstractmethod
    def _unknowns(self, params: Params, ops: Ops) -> dict[str, tuple[Value, Domain]]: ...

    @abstractmethod
    def _log_chance(self, params: Params, at: Value, question: Question, survives: bool) -> Value:
        """The log probability that the system survives, or fails by, a point on the model's axis."""

    @abstractmethod
    def _summarise(self, data: Observations) -> Summary:
        """Check that the data suit this model, and reduce them."""

    @abstractmethod
    def _log_likelihood(self, params: Params, arrays: dict[str, Value], ops: Ops) -> Value: ...

    @abstractmethod
    def _log_likelihood_rows(self, params: Params, data: Any, rows: slice) -> Array:
        """The log-likelihood of one unit of each row, on a new last axis."""
