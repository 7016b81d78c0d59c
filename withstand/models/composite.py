"""Models that are built from models of single units."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.labels import Labels
from withstand.errors import WithstandError
from withstand.models.conditions import Term
from withstand.models.families.family import LifeFamily
from withstand.models.laws.shifted import shifted
from withstand.models.model import Given, Reported, require_model
from withstand.models.parameters import MAIN, Parameter, Params
from withstand.models.part import PartModel
from withstand.models.pilot import Pilot
from withstand.models.units import UnitModel
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Array, Ops


@dataclass(frozen=True, repr=False)
class Composite(UnitModel):
    """Its parameters go by flat names, such as ``slope.temperature``, in ``stated`` and ``with_values``."""

    composite = True
    takes_conditions = False

    def __post_init__(self) -> None:
        self.parameters()

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        return self.parameters({MAIN: pilot})[0]

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        return self.parameters({MAIN: pilot})[1:]


def checked_inner(owner: str, model: object) -> UnitModel:
    inner = require_model(model, f"The first argument of {owner}")
    if not isinstance(inner, UnitModel):
        raise WithstandError(f"{owner} takes a model of single units, such as Weibull(), not {inner.title}.")
    if inner.pool:
        raise WithstandError(f"Pooled priors belong to the whole model. Apply them to the {owner} model.")
    return inner


@dataclass(frozen=True, repr=False, init=False)
class Extended(Composite):
    """One family, whose location other things move."""

    life: UnitModel

    @abstractmethod
    def own_stated(self) -> dict[str, Given]:
        """What is stated for the parameters that it adds."""

    @abstractmethod
    def with_own_values(self, values: Mapping[str, Given]) -> Self: ...

    @abstractmethod
    def covariates(self, known: Circumstances, origin: Origin) -> dict[str, Array]: ...

    @property
    def family(self) -> LifeFamily:  # type: ignore[override]
        return self.life.family

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.life.name

    @property
    def slope_name(self) -> str | None:  # type: ignore[override]
        return self.life.slope_name

    @property
    def core(self) -> PartModel:
        return self.life.core

    @property
    def terms(self) -> Mapping[str, Term]:
        return self.life.terms

    @property
    def homogeneous(self) -> bool:
        return False

    @property
    def known_coefficients(self) -> dict[str, float]:
        each = (term.coefficients(name) for name, term in self.terms.items())
        return {key: given for named in each for key, given in named.items() if isinstance(given, float)}

    def stated(self) -> dict[str, Given]:
        return self.life.stated() | self.own_stated()

    def stated_for(self, name: str) -> tuple[str, Given]:
        return (name, self.own_stated()[name]) if name in self.own_stated() else self.life.stated_for(name)

    def with_values(self, values: Mapping[str, Given]) -> Self:
        inner = {name: value for name, value in values.items() if name not in self.own_stated()}
        return replace(self.with_own_values(values), life=self.life.with_values(inner))

    def without_priors(self) -> Self:
        cleared = super().without_priors()
        return replace(cleared, life=cleared.life.without_priors(), sources=())

    def with_free_slope(self) -> PartModel | None:
        relaxed = self.life.with_free_slope()
        return relaxed and replace(self, life=relaxed.as_units())

    def domain_of(self, name: str) -> Domain:
        return self.life.domain_of(name)

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return self.life.unknowns(params, ops)

    def other_forms(self, params: Params) -> dict[str, Array]:
        return self.life.other_forms(params)

    def is_in_units(self, name: str) -> bool:
        return self.life.is_in_units(name)

    def reading(self, name: str, lower: float | None, upper: float | None) -> str:
        return self.life.reading(name, lower, upper)

    def label(self, name: str, members: Sequence[str]) -> str:
        return self.life.label(name, members)

    def first_life(self) -> UnitModel | None:
        return self.life.first_life()

    def draw_units(
        self, params: Params, known: Circumstances, entry: Array, rng: np.random.Generator
    ) -> tuple[Array, Labels | None]:
        law = shifted(self.family, self.covariates(known, Origin("the design")))
        return law.draw(params, entry, rng)[0], None
