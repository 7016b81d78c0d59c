"""A system of components under one common random stress."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from withstand.errors import WithstandError
from withstand.models import interference
from withstand.models.base import Component, Model, Summary
from withstand.models.designs import Design
from withstand.models.life import LifeModel
from withstand.models.terms import STRESS, Params, Term, local
from withstand.models.weibull import WeibullLike
from withstand.numerics.domains import REAL, Domain
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.systems import Question


@dataclass(frozen=True, repr=False)
class StressStrength(Model):
    """The system survives if enough of its components are stronger than one common stress.

    R is the integral of the system's survival at y over the distribution of the stress y.

    Parameters
    ----------
    strength
        Any single-component or pair model.
    stress
        Any single-component model.
    common_shape
        Whether both have the same shape (or ``sigma``, or ``sd``). State it on either side.

    Examples
    --------
    >>> model = StressStrength(strength=Normal(300, 20), stress=Normal(20, 20))
    >>> f"{model.failure_probability():.5e}"
    '2.09191e-23'
    """

    strength: Component
    stress: LifeModel
    common_shape: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.strength, Component) or not isinstance(self.stress, LifeModel):
            raise WithstandError(
                "StressStrength takes a model for the strength and a single-component model for the "
                "stress, as in StressStrength(strength=Weibull(), stress=Normal())."
            )
        if self.strength._pool or self.stress._pool:
            raise WithstandError("Pooled priors belong to the whole model. Apply them to the StressStrength.")
        if not self.common_shape:
            return
        name = self.strength.slope_name
        if name != self.stress.slope_name:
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
    def _one_weibull_shape(self) -> bool:
        """Whether reliability depends on the ratio of the two rates alone."""
        if not (isinstance(self.strength, WeibullLike) and isinstance(self.stress, WeibullLike)):
            return False
        return self.common_shape or self.strength._known_slope == (self.stress._known_slope or -1)

    def _title(self) -> str:
        common = f", common {self.stress.slope_name or 'shape'}" if self.common_shape else ""
        return f"{self.strength.name.title()} strength under {self.stress.name.title()} stress{common}"

    def _sides(self) -> dict[str, Component]:
        return {"": self.strength, STRESS: self.stress}

    def _with_sides(self, sides: dict[str, Any]) -> Model:
        return replace(self, strength=sides[""], stress=sides[STRESS])

    def _without_priors(self) -> Self:
        sides = self.strength._without_priors(), self.stress._without_priors()
        return type(self)(*sides, self.common_shape)

    def _terms(self, summaries: dict[str, Summary]) -> list[Term]:
        own, other = summaries.get("", Summary({})), summaries.get(STRESS, Summary({}))
        if self.common_shape:
            informative = [s for s in (own, other) if s.failures]
            own = replace(
                own, unbounded_slope=bool(informative) and all(s.unbounded_slope for s in informative)
            )
        slope, *levels = self.strength._terms({"": own})
        stress = [replace(term, prefix=STRESS) for term in self.stress._terms({"": other})]
        if self.common_shape:
            stress[0] = Term(
                "", STRESS + "log_slope", 0.0, REAL, lambda params, ops: (params["log_slope"], 1.0), ""
            )
        return [slope, *stress, *levels]

    def _reported(self, params: Params, ops: Ops = NUMPY) -> dict[str, tuple[Value, Domain]]:
        repeated = f"{STRESS}{self.stress.slope_name}" if self.common_shape else None
        return {name: item for name, item in super()._reported(params, ops).items() if name != repeated}

    def _question(self, time: object, system: object, **options: bool) -> Question:
        if time is not None:
            raise WithstandError(
                "A stress-strength model has no mission time: the stress is the question. Leave out the "
                "time, or the stress."
            )
        return Question(self.strength._system(system, options), None, **options)

    def _log_rate_ratio(self, params: Params) -> Value:
        return np.exp(params["log_slope"]) * (params[STRESS + "location"] - params["location"])

    def _log_odds(self, params: Params, question: Question) -> Value:
        if self._one_weibull_shape:
            return interference.log_odds_at_rate_ratio(self._log_rate_ratio(params), question.s_of_k)
        return interference.log_odds(self.strength, self.stress, params, question)

    def _simulate(self, params: Params, design: Design, rng: np.random.Generator) -> Any:
        return self.strength._simulate(params, design, rng), self.stress._simulate(
            local(params, STRESS), design, rng
        )
