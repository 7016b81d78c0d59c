"""Models of single components: one location and one slope on probability paper."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from withstand import validate
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import WithstandError
from withstand.models.designs import Design
from withstand.models.families.location_scale import LocationScale
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.replacement import ReplacementLikelihood
from withstand.models.model import Component, Given, SingleIndex
from withstand.models.parameters import MAIN, STRESS, Affine, Parameter, Params, Role, identity, local
from withstand.models.pilot import Pilot
from withstand.numerics.domains import REAL
from withstand.numerics.ops import NUMPY, Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Flat, Gamma, Normal, Prior
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT, SOfK


@dataclass(frozen=True, repr=False)
class LifeModel(Component):
    family: ClassVar[LocationScale]
    level_name: ClassVar[str]
    slope_sign: ClassVar[int]
    """1 if the parameter ``slope_name`` is the slope, and -1 if it is one over the slope."""
    score_prior: ClassVar[type[Gamma] | type[Normal]]
    """The kind of prior that ``anchored_at`` takes."""
    paired = False
    observed_systems = members = (ONE_UNIT,)

    @quiet
    def mean_life(self) -> float:
        """The mean of a fully known model."""
        return float(self.family.support.from_unbounded(self.life(self.known_params(), None)))

    @quiet
    def b_life(self, percent: float = 10) -> float:
        """The time by which ``percent`` of the units of a fully known model have failed."""
        life = self.life(self.known_params(), validate.percentage("percent", percent))
        return float(self.family.support.from_unbounded(life))

    def life(self, params: Params, percent: float | None, ops: Ops = NUMPY) -> Value:
        """The B-life at ``percent``, or else the mean life, on the model's axis."""
        if percent is None:
            return self.family.mean(params, ops)
        return self.family.quantile(params, -np.log1p(-percent / 100), ops)

    def value_at_hazard(self, params: Params, hazard: Value) -> Value:
        return self.family.support.from_unbounded(self.family.quantile(params, hazard))

    @property
    def level(self) -> Given:
        """What is stated for the location, in any of its forms."""
        return getattr(self, self.level_name)

    @property
    def anchor(self) -> Anchored | None:
        return self.level if isinstance(self.level, Anchored) else None

    @property
    def memoryless(self) -> bool:
        return self.has_rate and self.known_slope == 1

    def stated_for(self, name: str) -> tuple[str, Given]:
        return (
            (self.level_name, self.level) if name in (self.level_name, "rate") else super().stated_for(name)
        )

    def as_life(self) -> "LifeModel":
        return self

    def first_life(self) -> "LifeModel | None":
        return None if self.anchor and self.anchor.on == "margin" else self

    def structure(self, system: object, independent: bool = False) -> SOfK:
        if independent:
            raise WithstandError(
                "independent applies to pairs only: these components are independent already."
            )
        return SOfK.parse(system)

    def single_index(self, mission: Mission) -> SingleIndex:
        def log_odds(score: Value) -> Value:
            states = self.family.standard.states(score)
            return mission.structure.log_chance(states, True) - mission.structure.log_chance(states, False)

        return SingleIndex(lambda params: self.family.score(params, self.axis(mission.time)), log_odds)

    def likelihood(self, data: Observations, part: str = MAIN) -> CensoredLikelihood:
        if not isinstance(data, Sample):
            data.origin.fail(
                f"these are pairs, but the {self.name} model is for single units. Use a pair model such as "
                "marshall-olkin, or pick one component with --columns."
            )
        if data.replacement is None or not data.replacement.replaced:
            return CensoredLikelihood(self.family, data, part, self.known_slope)
        if not (data.replacement.ages_known or self.memoryless):
            data.origin.fail(
                "unless the shape is 1, the ages of new replacements depend on where each failure "
                "happened. Give the positions (a position column, or positions=); or, if each replacement "
                "was as old as the unit it replaced, use --replacement same-age."
            )
        return ReplacementLikelihood(self.family, data, part, self.known_slope)

    def run_test(self, params: Params, design: Design, rng: np.random.Generator) -> Sample:
        return design.run(lambda hazard: self.value_at_hazard(params, hazard), rng)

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
        return [
            Parameter(
                name, "location", Role.LOCATION, Flat(), REAL, _score_at_reference, text=text, start=start,
                default=True, flat_in=identity,
            )
        ]  # fmt: skip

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


def _safety_margin(params: Params, ops: Ops) -> tuple[Value, Value]:
    stress = local(params, STRESS)
    return stress["location"], (ops.exp(-2 * params["log_slope"]) + ops.exp(-2 * stress["log_slope"])) ** 0.5
