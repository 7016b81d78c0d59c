"""What all models of single units share: lives, s-of-k systems, and reliability from an age on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Unpack

import numpy as np

from withstand import validate
from withstand.data.circumstances import Circumstances
from withstand.data.labels import Labels
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.models.designs import Design
from withstand.models.families.family import LifeFamily, LifeLaw
from withstand.models.laws.remaining import Remaining
from withstand.models.likelihoods import separation
from withstand.models.likelihoods.censored import CensoredLikelihood, SampleLikelihood
from withstand.models.likelihoods.replacement import ReplacementLikelihood
from withstand.models.likelihoods.rows import Rows
from withstand.models.parameters import MAIN, Parameter, Params, Role
from withstand.models.part import PartModel, require_times
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.systems.s_of_k import ONE_UNIT, SOfK
from withstand.systems.setting import Setting, Which


@dataclass(frozen=True, repr=False)
class UnitModel(PartModel):
    family: ClassVar[LifeFamily]
    takes_conditions: ClassVar[bool] = True
    """Whether conditions and lots may move its location."""

    paired = False
    sliceable = False
    observed_systems = members = (ONE_UNIT,)

    @quiet
    def mean_life(self, **which: Unpack[Which]) -> float:
        """The mean of a fully known model. With ``age``, it is the mean remaining life."""
        law = self.law(Setting.of(**which))
        return float(law.support.from_unbounded(life_of(law, self.known_params(), None)))

    @quiet
    def b_life(self, percent: float = 10, **which: Unpack[Which]) -> float:
        """The time by which ``percent`` of the units of a fully known model have failed."""
        law = self.law(Setting.of(**which))
        life = life_of(law, self.known_params(), validate.percentage("percent", percent))
        return float(law.support.from_unbounded(life))

    def value_at_hazard(self, params: Params, hazard: Value) -> Value:
        law = self.law(Setting())
        return law.support.from_unbounded(law.quantile(params, hazard))

    def law(self, setting: Setting) -> LifeLaw:
        self.require_suited(setting)
        from_new = self.law_from_new(setting)
        return from_new if setting.age is None else Remaining(from_new, setting.age)

    def law_from_new(self, setting: Setting) -> LifeLaw:
        return self.family

    def as_units(self) -> "UnitModel":
        return self

    def first_life(self) -> "UnitModel | None":
        return self

    @property
    def memoryless(self) -> bool:
        return self.has_rate and self.known_slope == 1

    def structure(self, system: object, independent: bool = False) -> SOfK:
        return SOfK.of_independent_units(system, independent)

    def checked_sample(self, data: Observations) -> Sample:
        require_times(self, data)
        if not isinstance(data, Sample):
            data.origin.fail(
                f"these are pairs, but the {self.name} model is for single units. Use a pair model such as "
                "marshall-olkin, or pick one component with --columns."
            )
        if (
            data.replacement
            and data.replacement.replaced
            and not (data.replacement.ages_known or self.memoryless)
        ):
            data.origin.fail(
                "unless the shape is 1, the ages of new replacements depend on where each failure "
                "happened. Give the positions (a position column, or positions=); or, if each replacement "
                "was as old as the unit it replaced, use --replacement same-age."
            )
        return data

    def likelihood(self, data: Observations, part: str = MAIN) -> SampleLikelihood:
        sample = self.checked_sample(data)
        replaced = sample.replacement is not None and sample.replacement.replaced
        return (ReplacementLikelihood if replaced else CensoredLikelihood)(
            self.family, sample, part, self.known_slope
        )

    def why_unsettled(self, data: Observations, unknown: Sequence[Parameter], posterior: bool) -> str | None:
        sample, family = data.as_sample(), self.family
        flat = any(each.role is Role.LOCATION and not each.prior.proper for each in unknown)
        if not (posterior and flat and family.levels_off and sample.entered_late):
            return None
        if (
            separation.free_direction(Rows.of(sample, family.support), np.ones((len(sample), 1)), True)
            is None
        ):
            return None
        return (
            f"no unit is known to have survived from new, and to a {self.name} model all very short lives "
            "then look alike. Use weibull, lognormal or gamma, or state a prior for the life"
        )

    def run_test(self, params: Params, design: Design, rng: np.random.Generator) -> Sample:
        if design.is_plain and not self.composite:
            return design.run(lambda hazard: self.value_at_hazard(params, hazard), rng)
        known, cells = design.layout(rng)
        entry = np.full(design.units, -np.inf) if known.entry is None else known.entry
        return design.recorded(*self.draw_units(params, known, entry, rng), known, cells, rng)

    def draw_units(
        self, params: Params, known: Circumstances, entry: Array, rng: np.random.Generator
    ) -> tuple[Array, Labels | None]:
        """Each unit's life, and its failure mode if the model has several."""
        return self.family.draw(params, entry, rng)[0], None


def life_of(law: LifeLaw, params: Params, percent: float | None, ops: Ops = NUMPY) -> Value:
    """The B-life at ``percent``, or else the mean life, on the law's axis."""
    return law.mean(params, ops) if percent is None else law.quantile(params, -np.log1p(-percent / 100), ops)
