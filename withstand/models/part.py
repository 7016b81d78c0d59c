"""What every model of one set of data provides."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Number
from typing import TYPE_CHECKING, ClassVar, Self, Unpack

import numpy as np

from withstand import validate
from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.models.designs import Design
from withstand.models.families.family import Family
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.model import TWINS, Given, Model, Reported, require_no_age
from withstand.models.parameters import MAIN, Parameter, Params
from withstand.models.pilot import NO_DATA, Pilot
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.ops import Array, Ops, Value
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Prior
from withstand.priors.foreign import as_prior
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, Which
from withstand.systems.structure import Structure, log_odds_of

if TYPE_CHECKING:
    from withstand.models.conditions import Term
    from withstand.models.life import LifeModel
    from withstand.models.pair import PairModel
    from withstand.models.units import UnitModel


@dataclass(frozen=True, repr=False)
class PartModel(Model):
    """A model of one set of data: single lifetimes, or pairs."""

    family: ClassVar[Family]
    slope_name: ClassVar[str | None] = "shape"
    paired: ClassVar[bool]
    has_clock: ClassVar[bool] = True
    """Whether its data are times or loads, and not just passes and failures."""
    sliceable: ClassVar[bool] = True
    """Whether the exact engine may try it."""
    composite: ClassVar[bool] = False
    """Whether it is built from other models, for conditions, lots or failure modes."""
    independent_shocks: ClassVar[bool] = False
    """Whether each rate is that of a stream of shocks with no memory of the others."""
    observed_systems: ClassVar[tuple[Structure, ...]]
    """The systems whose lives a test shows; the first is the one to show when none is asked for."""
    members: ClassVar[tuple[Structure, ...]]
    """Each component on its own."""
    constant_stress: float | None = field(default=None, kw_only=True)
    """A stress that does not vary. To bear it is to survive to that value, so it stands in for the time."""

    def __post_init__(self) -> None:
        for name, value in self.stated().items():
            if isinstance(value, Number):
                object.__setattr__(self, name, self.checked_value(name, value))
            elif isinstance(value, Model):
                prior = {model: prior for prior, model in TWINS.items()}.get(
                    type(value).__name__, "LogNormal"
                )
                raise WithstandError(
                    f"{name} takes a number or a prior, but withstand.{type(value).__name__} is a model of "
                    f"data. The prior is withstand.priors.{prior}."
                )
            elif value is not None and not isinstance(value, Anchored):
                object.__setattr__(self, name, as_prior(name, value))
        self.parameters()

    def domain_of(self, name: str) -> Domain:
        return POSITIVE

    def checked_value(self, name: str, value: Number) -> float:
        return (validate.finite if self.domain_of(name) == REAL else validate.positive)(name, value)

    def stated(self) -> dict[str, Given]:
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.kw_only}

    def stated_for(self, name: str) -> tuple[str, Given]:
        """A parameter's usual name, and what is stated for it in any of its forms."""
        return name, self.stated().get(name, 1.0)  # a model that has no shape takes it as 1

    def with_values(self, values: Mapping[str, Given]) -> Self:
        return replace(self, **values)

    def blank(self) -> Self:
        """The same structure with nothing stated, ready to take any value for each parameter."""
        return self.without_priors().with_values(dict.fromkeys(self.stated()))

    def under_constant(self, stress: float) -> Self:
        pool = tuple((weight, each.main.under_constant(stress)) for weight, each in self.pool)
        return replace(self, constant_stress=validate.finite("stress", stress), pool=pool)

    def with_free_slope(self) -> "PartModel | None":
        """The model without its known slope, if it has one."""
        name = str(self.slope_name)
        return self.with_values({name: None}) if isinstance(self.stated()[name], float) else None

    def without_priors(self) -> Self:
        cleared = {name: None for name, value in self.stated().items() if isinstance(value, Prior | Anchored)}
        if not (cleared or self.pool or self.sources):
            return self
        return replace(self.with_values(cleared), pool=(), sources=())

    @property
    def title(self) -> str:
        return f"{self.name.title()} model"

    @property
    def parts(self) -> dict[str, "PartModel"]:
        return {MAIN: self}

    def with_parts(self, parts: Mapping[str, "PartModel"]) -> Model:
        return parts[MAIN]

    @property
    def core(self) -> "PartModel":
        """The family's own model, without any conditions or lots."""
        return self

    @property
    def terms(self) -> "Mapping[str, Term]":
        """The conditions that it depends on."""
        return {}

    @property
    def lots(self) -> Sequence[str] | None:
        """The tested lots, if it has lots at all."""
        return None

    @property
    def by_mode(self) -> "Mapping[str, UnitModel]":
        """Each failure mode's model."""
        return {}

    @property
    def homogeneous(self) -> bool:
        return True

    def fitted_to(self, known: Circumstances, origin: Origin) -> Self:
        return self

    def law(self, setting: Setting) -> Family:
        """The distribution of the units that a question is about."""
        if setting.age is not None:
            raise WithstandError(
                "A pair's state at an age is not known, so --age is for single units. Leave it out."
            )
        self.require_suited(setting)
        return self.family

    def require_suited(self, setting: Setting) -> None:
        if setting.at and not self.terms:
            raise WithstandError(
                "--at gives the conditions of use, but the model has none. Say how life depends on them, "
                "with --arrhenius, --eyring, --power, --linear or --group."
            )
        if setting.lot is not None and self.lots is None:
            raise WithstandError(
                "--lot asks about one lot, but the model has no lots. Add --lots, or leave it out."
            )
        if setting.without and not self.by_mode:
            raise WithstandError(
                "--without removes a failure mode, but the model has none. Add --failure-mode."
            )
        for name, _ in setting.at:
            validate.choice("condition", name, self.terms)
        for name in setting.without:
            validate.choice("failure mode", name, self.by_mode)

    def why_unsettled(self, data: Observations, unknown: Sequence[Parameter], posterior: bool) -> str | None:
        """Why the data cannot settle these parameters together, and the way out.

        They are those with no proper prior from the user. ``posterior`` is false if the MLE is meant.
        """
        return None

    def slope_called(self, slope: Parameter) -> str:
        return str(self.slope_name)

    def only_unknown(self, reported: Reported) -> Reported:
        return {name: item for name, item in reported.items() if not isinstance(self.stated()[name], float)}

    @property
    def positive(self) -> bool:
        """Whether values are positive, so that the model's axis is their logarithm."""
        return self.family.support == POSITIVE

    def axis(self, values: Value) -> Value:
        return self.family.support.to_unbounded(values)

    @property
    def known_slope(self) -> float | None:
        slope = self.slope_parameter(NO_DATA)
        return None if slope.free else float(np.exp(slope.known_coordinate({})))

    @property
    def has_rate(self) -> bool:
        """Whether one unit has survival exp(-rate * t^shape), so that gamma priors and pivots apply."""
        return False

    def as_life(self) -> "LifeModel":
        self.as_units()
        raise WithstandError(f"This is for a family such as weibull or lognormal, not for the {self.title}.")

    def as_units(self) -> "UnitModel":
        raise WithstandError(f"This is for single components, but the {self.name} model is for pairs.")

    def as_pair(self) -> "PairModel":
        raise WithstandError(f"This question is about pairs, but the model is {self.name}.")

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        pilot = (pilots or {}).get(MAIN, NO_DATA)
        slope = replace(self.slope_parameter(pilot), unbounded=pilot.unbounded_slope)
        return [slope, *self.level_parameters(pilot, slope)]

    def mission(
        self,
        time: object,
        system: object,
        independent: bool = False,
        positive_stress_only: bool = False,
        **which: Unpack[Which],
    ) -> Mission:
        if self.constant_stress is not None and time is not None:
            raise WithstandError("The constant stress is the question. Leave out the time, or the stress.")
        time = self.constant_stress if time is None else time
        if time is None:
            raise WithstandError("A mission needs its length. Give --time.")
        if positive_stress_only:
            raise WithstandError("positive_stress_only applies to stress-strength models only. Leave it out.")
        length = validate.finite("time", time)
        setting = Setting.of(**which)
        if self.constant_stress is not None:
            require_no_age(setting)
        if length < 0 and self.law(setting).support == POSITIVE:
            raise WithstandError(f"time is {length:g}, but a mission cannot be shorter than 0.")
        self.law(setting)
        return Mission(self.structure(system, independent), length, setting=setting)

    def log_chance(self, params: Params, y: Value, structure: Structure, survives: bool) -> Value:
        """The log probability that the system survives, or fails by, a point on the model's axis."""
        return structure.log_chance(self.family.states(params, y), survives)

    def log_odds(self, params: Params, mission: Mission) -> Value:
        law = self.law(mission.setting)
        return log_odds_of(mission.structure, law.states(params, law.support.to_unbounded(mission.time)))

    def complete(self, params: Params, ops: Ops) -> Params:
        """Add any coordinates that follow from the others."""
        return params

    def is_in_units(self, name: str) -> bool:
        """Whether the parameter is in the units of the data."""
        return False

    def reading(self, name: str, lower: float | None, upper: float | None) -> str:
        """What an engineer would take from a parameter's interval."""
        if name != "shape" or lower is None or upper is None:
            return ""
        return (
            "wear-out" if lower > 1 else "early failures" if upper < 1 else "could be a constant failure rate"
        )

    def label(self, name: str, members: Sequence[str]) -> str:
        """A quantity's name, with the names of the components that it is about."""
        return name

    def other_forms(self, params: Params) -> dict[str, Array]:
        """Values of the unknown parameters under names that say the same in another way."""
        return {}

    @abstractmethod
    def structure(self, system: object, independent: bool = False) -> Structure: ...

    @abstractmethod
    def slope_parameter(self, pilot: Pilot) -> Parameter: ...

    @abstractmethod
    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]: ...

    @abstractmethod
    def unknowns(self, params: Params, ops: Ops) -> Reported: ...

    @abstractmethod
    def likelihood(self, data: Observations, part: str = MAIN) -> Likelihood:
        """Raises if the data do not suit this model."""

    @abstractmethod
    def run_test(self, params: Params, design: Design, rng: np.random.Generator) -> Observations: ...

    @abstractmethod
    def first_life(self) -> "UnitModel | None":
        """The prior for the time to the first failure, if the priors say what that is."""


def require_times(model: PartModel, data: Observations) -> None:
    if not data.has_clock:
        data.origin.fail(
            f"these are {data.kind}, but the {model.name} model needs times or loads. Use the pass-fail "
            "model. If the times are in the file, name them with --columns."
        )
