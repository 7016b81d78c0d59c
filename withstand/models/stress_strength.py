"""A system of components under one common random stress."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self, Unpack, cast

import numpy as np

from withstand.data.inputs import constant
from withstand.errors import WithstandError
from withstand.models import interference
from withstand.models.families.gamma import Gamma
from withstand.models.model import (
    FREE_THE_SHAPE,
    Assumption,
    Model,
    Reported,
    SingleIndex,
    require_model,
    require_no_age,
)
from withstand.models.parameters import MAIN, STRESS, Parameter, Params, local, qualified
from withstand.models.part import PartModel
from withstand.models.pilot import NO_DATA, Pilot
from withstand.models.units import UnitModel
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, Which


@dataclass(frozen=True, repr=False)
class StressStrength(Model):
    """The system survives if enough of its components are stronger than one common stress.

    R is the integral of the system's survival at y over the distribution of the stress y.

    Parameters
    ----------
    strength
        Any single-component or pair model.
    stress
        Any single-component model; or a number, for a stress that does not vary.
    common_shape
        Whether both have the same shape (or ``sigma``, or ``sd``). State it on either side.

    Examples
    --------
    >>> model = StressStrength(strength=Normal(300, 20), stress=Normal(20, 20))
    >>> f"{model.failure_probability():.5e}"
    '2.09191e-23'
    """

    strength: PartModel
    stress: UnitModel
    common_shape: bool = False
    under_stress = True

    def __new__(
        cls, strength: PartModel, stress: UnitModel | float, common_shape: bool = False, **_: object
    ) -> Self:
        if isinstance(strength, PartModel) and (load := constant(stress)) is not None:
            return cast(Self, strength.under_constant(load))  # there is nothing to integrate over
        return super().__new__(cls)

    def __getnewargs__(self) -> tuple[PartModel, UnitModel]:
        return self.strength, self.stress

    def __post_init__(self) -> None:
        require_model(self.strength, "The strength")
        require_model(self.stress, "The stress")
        if (
            not isinstance(self.strength, PartModel)
            or not isinstance(self.stress, UnitModel)
            or self.stress.composite
        ):
            raise WithstandError(
                "StressStrength takes a model for the strength and a single-component model for the "
                "stress, as in StressStrength(strength=Weibull(), stress=Normal())."
            )
        if not self.strength.has_clock:
            self.strength.as_units()
        if self.strength.pool or self.stress.pool:
            raise WithstandError("Pooled priors belong to the whole model. Apply them to the StressStrength.")
        if not self.common_shape:
            return
        name = self.strength.slope_name
        if self.strength.composite:
            raise WithstandError("A common shape is for two plain families. Leave out --common-shape.")
        if name != self.stress.slope_name or isinstance(self.strength, Gamma) != isinstance(
            self.stress, Gamma
        ):
            raise WithstandError(
                f"A {self.strength.name} strength and a {self.stress.name} stress have no shape in common. "
                "Use the same family for both, or leave out --common-shape."
            )
        if name is not None:
            own, other = getattr(self.strength, name), getattr(self.stress, name)
            if own is not None and other is not None and own != other:
                raise WithstandError(f"A common {name} cannot be both {own} and {other}. State it once.")
            shared = {name: other if own is None else own}
            self.__dict__.update(
                strength=replace(self.strength, **shared), stress=replace(self.stress, **shared)
            )

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.strength.name

    @property
    def title(self) -> str:
        common = f", common {self.stress.slope_name or 'shape'}" if self.common_shape else ""
        strength = self.strength.title.removesuffix(" model")
        return f"{strength} strength under {self.stress.name.title()} stress{common}"

    @property
    def parts(self) -> dict[str, PartModel]:
        return {MAIN: self.strength, STRESS: self.stress}

    def with_parts(self, parts: Mapping[str, PartModel]) -> Model:
        return replace(self, strength=parts[MAIN], stress=parts[STRESS].as_units())

    def with_part(self, part: str, component: PartModel) -> Model:
        parts = self.parts | {part: component}
        if self.common_shape and (name := component.slope_name):
            parts = {key: each.with_values({name: getattr(component, name)}) for key, each in parts.items()}
        return self.with_parts(parts)

    def without_priors(self) -> Self:
        return type(self)(self.strength.without_priors(), self.stress.without_priors(), self.common_shape)

    @property
    def needs_quadrature(self) -> bool:
        """With one Weibull shape it does not: reliability then depends on the ratio of the rates alone."""
        one_shape = self.common_shape or self.strength.known_slope == (self.stress.known_slope or -1)
        return not (one_shape and self.strength.has_rate and self.stress.has_rate)

    @property
    def slope_groups(self) -> list[list[str]]:
        return [[MAIN, STRESS]] if self.common_shape or not self.needs_quadrature else [[MAIN], [STRESS]]

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        own, other = ((pilots or {}).get(part, NO_DATA) for part in (MAIN, STRESS))
        if self.common_shape:
            unbounded = [pilot.unbounded_slope for pilot in (own, other) if pilot.failures]
            own = replace(own, unbounded_slope=bool(unbounded) and all(unbounded))
        slope, *levels = self.strength.parameters({MAIN: own})
        stress_slope, *stress_levels = (
            replace(p, part=STRESS) for p in self.stress.parameters({MAIN: other})
        )
        if not self.common_shape:
            return [slope, stress_slope, *stress_levels, *levels]
        if slope.free and stress_slope.prior.support.upper < slope.prior.support.upper:
            slope = slope.below(stress_slope.prior.support.upper, "so that the mean stress is finite")
        return [replace(slope, shared_with=(STRESS,)), *stress_levels, *levels]

    def reported(self, params: Params, ops: Ops = NUMPY) -> Reported:
        repeated = qualified(STRESS, str(self.stress.slope_name)) if self.common_shape else None
        return {name: item for name, item in super().reported(params, ops).items() if name != repeated}

    def assumptions(self) -> Iterator[Assumption]:
        if not self.common_shape:
            yield from super().assumptions()
            return
        strength, stress = self.strength.with_free_slope(), self.stress.with_free_slope()
        if strength and stress:
            name, relaxed = str(strength.slope_name), self.with_parts({MAIN: strength, STRESS: stress})
            yield Assumption(f"known {name}", relaxed, (name,), FREE_THE_SHAPE)
        elif not (strength or stress) and self.stress.slope_name:
            name, relaxed = self.stress.slope_name, replace(self, common_shape=False)
            freed = name, qualified(STRESS, name)
            yield Assumption(f"common {name}", relaxed, freed, "Leave out --common-shape.")

    def mission(
        self,
        time: object,
        system: object,
        independent: bool = False,
        positive_stress_only: bool = False,
        **which: Unpack[Which],
    ) -> Mission:
        if time is not None:
            raise WithstandError(
                "A stress-strength model has no mission time: the stress is the question. Leave out the "
                "time, or the stress."
            )
        setting = Setting.of(**which)
        require_no_age(setting)
        self.strength.law(setting)
        return Mission(self.strength.structure(system, independent), None, positive_stress_only, setting)

    def single_index(self, mission: Mission) -> SingleIndex | None:
        if self.needs_quadrature:
            return None
        return SingleIndex(
            lambda p: np.exp(p["log_slope"]) * (local(p, STRESS)["location"] - p["location"]),
            lambda log_ratio: interference.log_odds_at_rate_ratio(log_ratio, mission.s_of_k),
        )

    def log_odds(self, params: Params, mission: Mission) -> Value:
        if index := self.single_index(mission):
            return index.log_odds(index.value(params))
        return interference.log_odds(self.strength, self.stress, params, mission)
