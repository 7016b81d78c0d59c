"""Models of a location-scale family: one location and one slope on probability paper."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from withstand.errors import WithstandError
from withstand.models.families.location_scale import LocationScale
from withstand.models.model import Given, SingleIndex
from withstand.models.parameters import STRESS, Affine, Parameter, Params, Role, local
from withstand.models.pilot import WATCHED_AT, WATCHED_RATE, Pilot
from withstand.models.shape import flat_location
from withstand.models.units import UnitModel, life_of
from withstand.numerics.domains import REAL
from withstand.numerics.ops import NUMPY, Ops, Value, log1mexp
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Gamma, Normal, Prior
from withstand.systems.mission import Mission
from withstand.systems.structure import log_odds_of


@dataclass(frozen=True, repr=False)
class LifeModel(UnitModel):
    family: ClassVar[LocationScale]
    level_name: ClassVar[str]
    slope_sign: ClassVar[int]
    """1 if the parameter ``slope_name`` is the slope, and -1 if it is one over the slope."""
    score_prior: ClassVar[type[Gamma] | type[Normal]]
    """The kind of prior that ``anchored_at`` takes."""
    sliceable = True

    def life(self, params: Params, percent: float | None, ops: Ops = NUMPY) -> Value:
        return life_of(self.family, params, percent, ops)

    @property
    def level(self) -> Given:
        """What is stated for the location, in any of its forms."""
        return getattr(self, self.level_name)

    @property
    def anchor(self) -> Anchored | None:
        return self.level if isinstance(self.level, Anchored) else None

    def stated_for(self, name: str) -> tuple[str, Given]:
        return (
            (self.level_name, self.level) if name in (self.level_name, "rate") else super().stated_for(name)
        )

    def as_life(self) -> "LifeModel":
        return self

    def first_life(self) -> "LifeModel | None":
        return None if self.anchor and self.anchor.on == "margin" else self

    def single_index(self, mission: Mission) -> SingleIndex | None:
        age, time, standard = mission.setting.age, mission.time or 0.0, self.family.standard
        if age is not None and not standard.proportional_hazards:
            return None

        def index(params: Params) -> Value:
            if age is None:
                return self.family.score(params, self.axis(time))
            # The log of the hazard that is added between the two ages.
            stretch = np.exp(params["log_slope"]) * (np.log1p(time / age) if self.positive else time)
            return self.family.score(params, self.axis(age + time)) + log1mexp(-stretch)

        return SingleIndex(index, lambda score: log_odds_of(mission.structure, standard.states(score)))

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        slope, level = super().parameters(pilots)
        least = self.family.standard.least_slope_with_mean
        if not (least and self.positive and self.anchor and self.anchor.on == "mean-life"):
            return [slope, level]
        if slope.free:
            return [slope.below(1 / least, "so that the mean is finite"), level]
        if (self.known_slope or 0) <= least:
            raise WithstandError(
                f"With {slope.text}, the {self.name} model has no finite mean. State a B-life or a "
                "reliability instead."
            )
        return [slope, level]

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        if self.anchor and self.anchor.on != "hazard":
            return [self._anchored_level(self.anchor)]
        if self.level is not None:
            return [self.stated_level(slope)]
        name, text = self.flat_level(slope)
        start = float(self.family.standard.score_at_hazard(np.exp(min(pilot.log_hazard, 3.0))))
        if pilot.all_entered_late and self.family.standard.gaussian:
            return [flat_location(name, text, _score_of_late_units, min(start, 0.0))]
        return [flat_location(name, text, _score_at_reference, start)]

    def _anchored_level(self, anchor: Anchored) -> Parameter:
        def below_life(params: Params, ops: Ops) -> tuple[Value, Value]:
            percent = anchor.at if anchor.on == "b-life" else None
            return -self.life(params | {"location": 0.0}, percent, ops), 1.0

        if anchor.on == "score":
            link, affine = REAL, score_at(float(self.axis(anchor.at)))
        elif anchor.on == "margin":
            link, affine = REAL, _safety_margin
        else:
            link, affine = self.family.support, below_life
        return Parameter.of(
            anchor.on.replace("-", "_"), "location", Role.LOCATION, anchor.prior, link, affine=affine,
            subject=anchor.subject, joint=anchor.on == "margin",
        )  # fmt: skip

    @abstractmethod
    def flat_level(self, slope: Parameter) -> tuple[str, str]:
        """The name of the location, on which the default prior is flat, and how that prior reads."""

    @abstractmethod
    def stated_level(self, slope: Parameter) -> Parameter: ...

    @abstractmethod
    def anchored_at(self, prior: Prior, time: float) -> dict[str, Anchored]:
        """The values that put a prior on the standard score at a time, or on the hazard if that is exp(z)."""


def score_at(y: Value) -> Affine:
    """From the standard score at ``y`` to the location."""
    return lambda params, ops: (y, -ops.exp(-params["log_slope"]))


def _score_at_reference(params: Params, ops: Ops) -> tuple[Value, Value]:
    return score_at(params["reference"])(params, ops)


def _score_of_late_units(params: Params, ops: Ops) -> tuple[Value, Value]:
    """Late units fix the hazard rate. Far out in a normal's tail, that is the score over the spread."""
    spread = ops.exp(-params["log_slope"])
    far_score = params[WATCHED_RATE] * spread
    return params[WATCHED_AT] - spread * far_score, -spread * (1 + far_score**2) ** 0.5


def _safety_margin(params: Params, ops: Ops) -> tuple[Value, Value]:
    stress = local(params, STRESS)
    return stress["location"], (ops.exp(-2 * params["log_slope"]) + ops.exp(-2 * stress["log_slope"])) ** 0.5
