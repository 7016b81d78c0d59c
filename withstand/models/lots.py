"""Lives that differ from lot to lot."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Number
from typing import Self

import numpy as np

from withstand import limits, validate
from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.labels import Labels
from withstand.data.observations import Observations
from withstand.errors import WithstandError, counted
from withstand.models.accelerated import Accelerated
from withstand.models.composite import Extended, checked_inner
from withstand.models.families.chain import LOG_ZERO
from withstand.models.families.family import LifeLaw
from withstand.models.laws.shifted import LOT, Shifted, effect_of
from withstand.models.laws.unknown_lot import UnknownLot
from withstand.models.likelihoods.lots import LotsLikelihood
from withstand.models.likelihoods.rows import Cells
from withstand.models.model import Given, Reported
from withstand.models.parameters import MAIN, Parameter, Params, Role
from withstand.models.pilot import Pilot
from withstand.models.units import UnitModel
from withstand.numerics.domains import POSITIVE, REAL
from withstand.numerics.ops import Array, Ops, Value
from withstand.priors.distributions import StudentT, Truncated
from withstand.priors.foreign import as_prior
from withstand.systems.setting import NEW_LOT, Setting

NEW_LOT_EFFECT = "new_lot_effect"
# A lighter tail covered too little when a few lots were very unequal.
_DEFAULT_RELATIVE_SD = Truncated(StudentT(3, 0, 2), lower=0)


@dataclass(frozen=True, repr=False)
class Lots(Extended):
    """Each lot moves the family's location by its own effect, which is normal with the sd ``lot_sd``.

    By default an answer is for a unit from an unknown lot. ``lot="new"`` asks about one new lot, and a name
    about that tested lot.

    Parameters
    ----------
    life
        A family such as ``Weibull()``, or an ``Accelerated`` model.
    lot_sd
        A value or a prior, on the axis of the location: for a log family, 0.1 is about 10% of the life.

    Examples
    --------
    >>> round(Lots(Lognormal(mu=0, sigma=0.3), lot_sd=0.4).reliability(time=1.6487213), 4)
    0.1587
    """

    life: UnitModel
    lot_sd: Given = None
    _: KW_ONLY
    tested: tuple[str, ...] = field(default=(), repr=False)
    """The lots in the data."""

    def __post_init__(self) -> None:
        life = checked_inner("Lots", self.life)
        if not (life.takes_conditions or isinstance(life, Accelerated)):
            raise WithstandError(
                f"Lots cannot be combined with the {life.title}. Use a two-parameter family such as weibull, "
                "with one failure mode at a time."
            )
        if self.lot_sd is not None:
            check = validate.not_negative if isinstance(self.lot_sd, Number) else as_prior
            object.__setattr__(self, "lot_sd", check("lot_sd", self.lot_sd))
        object.__setattr__(self, "sources", self.sources or life.sources)
        super().__post_init__()

    @property
    def title(self) -> str:
        return f"{self.life.title.removesuffix(' model')} with lots"

    @property
    def lots(self) -> Sequence[str] | None:
        return self.tested

    def own_stated(self) -> dict[str, Given]:
        return {"lot_sd": self.lot_sd}

    def with_own_values(self, values: Mapping[str, Given]) -> Self:
        return replace(self, lot_sd=values.get("lot_sd", self.lot_sd))

    def blank(self) -> Self:
        return replace(super().blank(), life=self.life.blank())

    def fitted_to(self, known: Circumstances, origin: Origin) -> Self:
        names = _lots(known, origin).names
        if len(names) > limits.LOTS:
            origin.fail(
                f"there are {len(names):,} lots, past the limit of {limits.LOTS:,}. Check the column."
            )
        return replace(self, life=self.life.fitted_to(known, origin), tested=names)

    def covariates(self, known: Circumstances, origin: Origin) -> dict[str, Array]:
        conditions = self.life.covariates(known, origin) if isinstance(self.life, Accelerated) else {}
        return conditions | {LOT: _lots(known, origin).codes}

    def law_from_new(self, setting: Setting) -> LifeLaw:
        conditions = self.life.covariates_at(setting) if isinstance(self.life, Accelerated) else {}
        if setting.lot is None:
            return UnknownLot(self.family, conditions)
        if setting.lot == NEW_LOT and NEW_LOT in self.tested:
            raise WithstandError(
                f"A tested lot is called {NEW_LOT!r}, which also means a new one. Rename it in the data."
            )
        if not self.tested:
            raise WithstandError("One lot's reliability is known only after a fit. Leave out the lot.")
        lot = validate.choice("lot", setting.lot, [NEW_LOT, *self.tested])
        effect = NEW_LOT_EFFECT if lot == NEW_LOT else effect_of(self.tested.index(lot))
        return Shifted(self.family, conditions | {effect: 1.0})

    def likelihood(self, data: Observations, part: str = MAIN) -> LotsLikelihood:
        return LotsLikelihood(
            self.family, self.checked_sample(data), part, self.known_slope,
            lambda sample: self.covariates(sample.circumstances, sample.origin), self.known_coefficients,
        )  # fmt: skip

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        return [*self.life.parameters(pilots), self._lot_sd()]

    def _lot_sd(self) -> Parameter:
        coordinate, role = "log_lot_sd", Role.LOT_SPREAD
        if isinstance(self.lot_sd, float) and self.lot_sd == 0:
            return Parameter("lot_sd", coordinate, role, LOG_ZERO, REAL, text="lot_sd = 0")
        if self.lot_sd is not None:
            return Parameter.of("lot_sd", coordinate, role, self.lot_sd, POSITIVE)

        def in_spreads(params: Params, ops: Ops) -> tuple[Value, Value]:
            return ops.log(self.family.spread(params, ops)), 1.0

        relative = Parameter.of(
            "relative_lot_sd", coordinate, role, _DEFAULT_RELATIVE_SD, POSITIVE, affine=in_spreads,
            subject="lot_sd / the spread within a lot", start=0.7, default=True,
        )  # fmt: skip
        return replace(relative, text=f"{relative.subject} ~ HalfStudentT(nu=3, sigma=2)")

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return super().unknowns(params, ops) | self.only_unknown({"lot_sd": (params["log_lot_sd"], POSITIVE)})

    def is_in_units(self, name: str) -> bool:
        return not self.positive if name == "lot_sd" else super().is_in_units(name)

    def reading(self, name: str, lower: float | None, upper: float | None) -> str:
        if name == "lot_sd":
            return "between lots" + ", in the log life" * self.positive
        reading = super().reading(name, lower, upper)
        is_level = name != self.slope_name and name in self.core.stated()
        return f"of the median lot {reading}".strip() if is_level else reading

    def why_unsettled(self, data: Observations, unknown: Sequence[Parameter], posterior: bool) -> str | None:
        if reason := self.life.why_unsettled(data, unknown, posterior):
            return reason
        if not any(each.role is Role.LOT_SPREAD for each in unknown):
            return None
        sample, lots = data.as_sample(), len(self.tested)
        covariates = self.covariates(sample.circumstances, sample.origin) | {"location": np.ones(len(sample))}
        flat = [covariates[each.coordinate] for each in unknown if each.coordinate in covariates]
        between = sum(len(Cells.of([covariates[LOT], x], len(sample))) == lots for x in flat)
        if lots == 1:
            cause = "there is only one lot"
        elif lots == sample.units and self.known_slope is None:
            cause = "every lot has only one unit"
        elif lots <= between:
            cause = f"the conditions account for all differences between the {counted(lots, 'lot')}"
        else:
            return None
        return (
            f"{cause}, so the data cannot show how lots differ. Leave out the lots, or give --set "
            "lot_sd=VALUE"
        )

    def with_new_effects(self, params: Params, lots: int, rng: np.random.Generator) -> Params:
        """For one set of parameters."""
        effects = np.exp(params["log_lot_sd"]) * rng.normal(size=lots)
        return params | {effect_of(lot): effect for lot, effect in enumerate(effects)}

    def draw_units(
        self, params: Params, known: Circumstances, entry: Array, rng: np.random.Generator
    ) -> tuple[Array, Labels | None]:
        lots = len(_lots(known, Origin("the design")).names)
        return super().draw_units(self.with_new_effects(params, lots, rng), known, entry, rng)


def _lots(known: Circumstances, origin: Origin) -> Labels:
    if known.lot is None:
        origin.fail(
            "the model has lots, but no unit's lot is given. Name their column with --lots, give Sample a "
            "lot=, or give Design a number of lots."
        )
    return known.lot
