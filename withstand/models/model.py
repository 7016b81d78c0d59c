"""What every model provides: named parts, their parameters, and the chance of surviving a mission."""

import os
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from withstand import validate
from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.errors import WithstandError, listing
from withstand.models.designs import Design
from withstand.models.parameters import MAIN, Parameter, Params, local, qualified
from withstand.models.pilot import NO_DATA, Pilot
from withstand.numerics.domains import Domain
from withstand.numerics.ops import NUMPY, Ops, Value, quiet
from withstand.priors.distributions import Prior
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, Which
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    from withstand.models.part import PartModel

Given: TypeAlias = Any
"""A known number, a prior of ours or of SciPy or PreliZ, or None for the default prior."""
TWINS = {"LogNormal": "Lognormal", "Gamma": "Gamma", "Normal": "Normal", "Exponential": "Exponential"}
"""The priors that are named like a model."""
Reported = dict[str, tuple[Value, Domain]]
"""Unknown parameters by their public names: each one's value on its unbounded axis, and its domain."""


@dataclass(frozen=True)
class SingleIndex:
    """One function of the parameters that settles a mission. ``log_odds`` of survival fall as it rises."""

    value: Callable[[Params], Value]
    log_odds: Callable[[Value], Value]


@dataclass(frozen=True)
class Assumption:
    """Something stated that the data could contradict, with the model that does without it."""

    name: str
    relaxed: "Model"
    freed: tuple[str, ...]
    remedy: str


@dataclass(frozen=True, repr=False)
class Model(Displayed):
    """A family of distributions, with each parameter known, given a prior, or left to its default prior."""

    name: ClassVar[str]
    under_stress: ClassVar[bool] = False
    pool: tuple[tuple[float, "Model"], ...] = field(default=(), kw_only=True)
    """Weighted experts, whose priors replace this model's own."""
    sources: tuple[str, ...] = field(default=(), kw_only=True, compare=False)
    """Who believed what, if the priors were elicited."""

    @quiet
    def reliability(self, time: ArrayLike | None = None, system: str | None = None, **options: Any) -> Value:
        """The probability that the system survives, for a model whose parameters are all known.

        The options are those of ``Fit.reliability``.
        """
        return self._known_chance(time, system, options, +1)

    @quiet
    def failure_probability(
        self, time: ArrayLike | None = None, system: str | None = None, **options: Any
    ) -> Value:
        """One minus the reliability, at full precision however small it is."""
        return self._known_chance(time, system, options, -1)

    @quiet
    def simulate(self, units: int | Design, seed: int | None = None, **design: Value) -> Any:
        """Simulate a test of a fully known model. Further arguments are those of ``Design``.

        A stress-strength model returns the strengths and the stresses, both tested in the same way.
        """
        plan = replace(units, **design) if isinstance(units, Design) else Design(units, **design)
        params, rng = self.known_params(), np.random.default_rng(validate.seed(seed))
        first, *others = (each.run_test(local(params, part), plan, rng) for part, each in self.parts.items())
        return (first, *others) if others else first

    def _known_chance(self, time: Value, system: str | None, options: dict[str, Any], sign: int) -> Value:
        if np.ndim(time):
            return np.array([self._known_chance(each, system, options, sign) for each in time])
        log_odds = self.log_odds(self.known_params(), self.mission(time, system, **options))
        return special.expit(sign * log_odds).item()

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def parts(self) -> dict[str, "PartModel"]: ...

    @abstractmethod
    def with_parts(self, parts: Mapping[str, "PartModel"]) -> "Model": ...

    @abstractmethod
    def without_priors(self) -> Self: ...

    @abstractmethod
    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        """Each after those that it depends on. ``pilots`` are by part."""

    @abstractmethod
    def mission(
        self,
        time: object,
        system: object,
        independent: bool = False,
        positive_stress_only: bool = False,
        **which: Unpack[Which],
    ) -> Mission:
        """Check what a user asked."""

    @abstractmethod
    def log_odds(self, params: Params, mission: Mission) -> Value:
        """log(R / (1 - R)), which keeps both a reliability and its complement at full precision."""

    @property
    def main(self) -> "PartModel":
        return self.parts[MAIN]

    @property
    def has_lives(self) -> bool:
        """Whether the model is of one sample of single units."""
        return self.main.has_clock and not (self.under_stress or self.main.paired)

    @property
    def one_population(self) -> bool:
        """Whether those units are also alike: no condition or lot sets any apart."""
        return self.has_lives and self.main.homogeneous

    def for_data(self, known: Circumstances, origin: Origin) -> "Model":
        """The model with whatever it leaves to the main data filled in, such as the names of the modes."""
        if not self.main.composite:
            return self
        pool = tuple((weight, each.for_data(known, origin)) for weight, each in self.pool)
        return replace(self.with_part(MAIN, self.main.fitted_to(known, origin)), pool=pool)

    @property
    def bears_a_stress(self) -> bool:
        """Whether a stress, random or constant, is the question, so that no time is needed."""
        return self.under_stress or self.main.constant_stress is not None

    @property
    def needs_a_time(self) -> bool:
        return self.main.has_clock and not self.bears_a_stress

    @property
    def slope_groups(self) -> list[list[str]]:
        """The parts, grouped by the slope that they have in common."""
        return [[part] for part in self.parts]

    @property
    def needs_quadrature(self) -> bool:
        """Whether each value of ``log_odds`` is an integral."""
        return False

    def with_part(self, part: str, component: "PartModel") -> "Model":
        return self.with_parts(self.parts | {part: component})

    def single_index(self, mission: Mission) -> SingleIndex | None:
        return None

    def assumptions(self) -> Iterator[Assumption]:
        for part, component in self.parts.items():
            if relaxed := component.with_free_slope():
                name = qualified(part, str(relaxed.slope_name))
                yield Assumption(f"known {name}", self.with_part(part, relaxed), (name,), FREE_THE_SHAPE)

    def assemble(
        self, parameters: Sequence[Parameter], linked: Sequence[Value], constants: Params, ops: Ops = NUMPY
    ) -> Params:
        """The coordinates, from the linked value of each free parameter."""
        params, values = dict(constants), iter(linked)
        for each in parameters:
            value = each.to_coordinate(next(values), params, ops) if each.free else None
            params |= each.placed(each.known_coordinate(params, ops) if value is None else value)
        return self.main.complete(params, ops)

    def known_params(self) -> Params:
        parameters = self.parameters()
        if any(each.free for each in parameters):
            raise WithstandError(
                f"This needs a fully known model, but there is no value for: {self.missing()}. Give them, or "
                "fit the model to data."
            )
        return self.assemble(parameters, [], {})

    def missing(self) -> str:
        """The parameters that have no value, for a message."""
        parameters = self.parameters()
        owners = {owner for each in parameters for owner in (each.owner, *each.parts)}
        constants = {qualified(owner, key): 0.0 for owner in owners for key in NO_DATA.constants}
        return listing(self.distinct(self.assemble(parameters, [0.0] * len(parameters), constants)))

    def reported(self, params: Params, ops: Ops = NUMPY) -> Reported:
        return {
            qualified(part, name): item
            for part, component in self.parts.items()
            for name, item in component.unknowns(local(params, part), ops).items()
        }

    def distinct(self, params: Params) -> Reported:
        """What is reported, less any that is only another form of one of them."""
        reported = self.reported(params)
        others = {
            qualified(p, name)
            for p, each in self.parts.items()
            for name in each.other_forms(local(params, p))
        }
        return {name: item for name, item in reported.items() if name not in others}

    def owner_of(self, name: str) -> tuple[str, str]:
        """The part that a parameter belongs to, and its name there."""
        part = next((part for part in self.parts if part and name.startswith(f"{part}.")), MAIN)
        return part, name.removeprefix(f"{part}." if part else "")

    def describe(self, parameters: Sequence[Parameter]) -> list[str]:
        def line(each: Parameter) -> str:
            status = " (default prior)" if each.default else "" if each.free else " (known)"
            return (f"{each.part}: " if each.part else "") + each.text + status

        return [line(each) for each in sorted(parameters, key=lambda each: each.part) if each.text]

    def tables(self) -> list[Table]:
        return [Table(self.title, [[line] for line in self.describe(self.parameters())])]


def require_model(value: object, place: str) -> Model:
    if isinstance(value, Prior):
        name = type(value).__name__
        raise WithstandError(
            f"{place} must be a model, but withstand.priors.{name} is a prior for one parameter. The model "
            f"is withstand.{TWINS.get(name, 'Weibull')}."
        )
    if isinstance(value, str | os.PathLike) and os.fsdecode(value).lower().endswith(".toml"):
        raise WithstandError(f"{place} must be a model. Open a system file with withstand.read_system first.")
    if not isinstance(value, Model):
        raise WithstandError(f"{place} must be a model such as withstand.Weibull(), not {value!r:.60}.")
    return value


def require_no_age(setting: Setting) -> None:
    if setting.age is not None:
        raise WithstandError("Under a stress there is no time, and so no age. Leave out --age.")


FREE_THE_SHAPE = "Leave the shape free (for exponential, use weibull), unless it is well established."
