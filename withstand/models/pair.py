"""Models of two dependent components: the priors on their rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Number
from typing import ClassVar

import numpy as np

from withstand import validate
from withstand.data.observations import Observations
from withstand.data.pairs import Pairs
from withstand.errors import WithstandError, listing
from withstand.models.designs import Design
from withstand.models.families.chain import LOG_ZERO, SURVIVOR_RATES, PairFamily
from withstand.models.families.weibull import Weibull
from withstand.models.life import LifeModel
from withstand.models.likelihoods.chain import ChainLikelihood
from withstand.models.likelihoods.pairs import TimedLikelihood
from withstand.models.likelihoods.rounded import RoundedLikelihood
from withstand.models.model import Given, Reported
from withstand.models.parameters import MAIN, Affine, Parameter, Params, Role
from withstand.models.part import PartModel, require_times
from withstand.models.pilot import NO_DATA, Pilot
from withstand.models.shape import hazard_and_time, shape_parameter
from withstand.numerics.domains import POSITIVE, REAL, UNIT
from withstand.numerics.ops import Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Beta, Flat, Gamma, LogNormal
from withstand.systems.pair import MEMBERS, SERIES, PairSystem

# 1/rate on each rate is improper as soon as one kind of failure is missing, which is common. So the default
# is 1/rate on their total, with Dirichlet shares. This alpha balances the two tails' coverage at ten
# failures.
SHARE_ALPHA = 2 / 3
_SHARES = {
    "split": ("rate_1 / (rate_1 + rate_2)", Beta(SHARE_ALPHA, SHARE_ALPHA)),
    "share": ("rate_12 / total rate", Beta(SHARE_ALPHA, 2 * SHARE_ALPHA)),
}
# For a rate left out while another is stated.
_DEFAULT_RATE = Gamma(1 / 3, 0)
# A survivor's rate may have no exposure at all, so its prior is proper.
_DEFAULT_AFTER = LogNormal(0, 2)


@dataclass(frozen=True, repr=False)
class PairModel(PartModel):
    family: ClassVar[PairFamily]
    likelihood_class: ClassVar[type[TimedLikelihood]] = ChainLikelihood
    paired = True
    members = MEMBERS
    observed_systems = (SERIES, *MEMBERS)

    @quiet
    def failing_together(self) -> float:
        """The probability that both components of a fully known model fail at the same moment."""
        return float(UNIT.from_unbounded(self.family.log_odds_together(self.known_params())))

    @property
    def rates(self) -> dict[str, Given]:
        return {name: getattr(self, name) for name in self.family.rates}

    @property
    def first_rates(self) -> list[str]:
        """Those that hold while both components work."""
        return list(self.family.first_rates)

    def as_pair(self) -> "PairModel":
        return self

    def label(self, name: str, members: Sequence[str]) -> str:
        if not members:
            return name
        one, two = members
        about = {"rate_1": one, "after_1": one, "rate_2": two, "after_2": two, "rate_12": "both"}
        about |= {"rate_1 / rate_2": f"{one} / {two}", "P(rate_1 > rate_2)": f"{one} fails sooner"}
        return f"{name} ({about[name]})" if name in about else name

    def checked_value(self, name: str, value: Number) -> float:
        if name != "rate_12":
            return super().checked_value(name, value)
        if validate.finite(name, value) < 0:
            raise WithstandError(f"{name} is {value}, but a rate cannot be negative.")
        return validate.finite(name, value)

    def first_life(self) -> LifeModel | None:
        total = self.rates["rate_1"]
        if not (isinstance(total, Anchored) and total.on == "total"):
            return None
        return Weibull(shape=self.slope_parameter(NO_DATA).given, rate=replace(total, on="hazard"))

    def structure(self, system: object, independent: bool = False) -> PairSystem:
        return PairSystem.parse(system, independent)

    def likelihood(self, data: Observations, part: str = MAIN) -> TimedLikelihood | RoundedLikelihood:
        require_times(self, data)
        if not isinstance(data, Pairs):
            data.origin.fail(
                f"the {self.name} model needs two times in each row, but one was read. Name both with "
                "--columns A,B, or use a model for single units."
            )
        shape = self.stated()["shape"]
        known_slope = shape if isinstance(shape, float) else None
        if data.grid is not None:
            return RoundedLikelihood(self.family, data, part, known_slope)
        if data.ties and (not self.family.allows_ties or self.rates["rate_12"] == 0):
            rows = listing(data.origin.row(index) for index in np.flatnonzero(data.tied).tolist())
            data.origin.fail(
                f"both components fail at the same time in rows {rows}, which this {self.name} model gives "
                "no chance. If the ties come from rounding, add --resolution STEP with --rounding nearest or "
                "--rounding up. Otherwise use marshall-olkin or proschan-sullo with rate_12 above 0, which "
                "allow ties."
            )
        return self.likelihood_class(self.family, data, part, known_slope)

    def run_test(self, params: Params, design: Design, rng: np.random.Generator) -> Pairs:
        return design.censor_pairs(*self.family.lives(params, design.units, rng), rng)

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        return shape_parameter(self.stated()["shape"], pilot)

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        first = [self.rates[name] for name in self.first_rates]
        anchors = {rate.on: rate for rate in first if isinstance(rate, Anchored) and rate.on != "hazard"}
        if not anchors and any(rate is not None for rate in first):
            return [self._rate(name, pilot, slope) for name in self.rates]
        shares = [_share(name, anchors.get(name)) for name in list(_SHARES)[: len(first) - 1]]
        survivors = [self._rate(name, pilot, slope) for name in self.rates if name in SURVIVOR_RATES]
        return [_total_rate(anchors.get("total"), slope), *shares, *survivors]

    def _rate(self, name: str, pilot: Pilot, slope: Parameter) -> Parameter:
        rate, coordinate = self.rates[name], f"log_{name}"
        role = Role.SURVIVOR_RATE if name in SURVIVOR_RATES else Role.RATE
        if rate is None:
            relative = Parameter.of(
                f"relative_{name}", coordinate, role, _DEFAULT_AFTER, POSITIVE, affine=_relative,
                subject=f"{name} / the data's overall failure rate", default=True, relative=True,
            )  # fmt: skip
            if role is Role.SURVIVOR_RATE:
                return relative
            at = f"{math.exp(pilot.reference):.4g}" if pilot.has_data else "a time taken from the data"
            text = f"{name} ~ Gamma(1/3, 0)" + (f", as a cumulative hazard at {at}" if slope.free else "")
            return replace(relative, given=_DEFAULT_RATE, text=text, start=0.7, hazard_at=_reference)
        if isinstance(rate, float) and rate == 0:
            return Parameter(name, coordinate, role, LOG_ZERO, REAL, text=f"{name} = 0")
        given, log_time = hazard_and_time(name, rate, not slope.free)
        if not isinstance(rate, Anchored):
            return Parameter.of(name, coordinate, role, given, POSITIVE, hazard_at=lambda _: 0.0)
        return Parameter.of(
            f"hazard_of_{name}", coordinate, role, given, POSITIVE, affine=_hazard_at(log_time),
            subject=f"{name}, as a {rate.subject}", hazard_at=lambda _: log_time,
        )  # fmt: skip

    def complete(self, params: Params, ops: Ops) -> Params:
        # The map between log rates and (log total, logit shares) has a Jacobian of 1.
        shared = "rate_12" in self.family.rates
        if "log_rate_1" in params:
            alone = ops.logaddexp(params["log_rate_1"], params["log_rate_2"])
            shares = {"log_total": alone, "logit_split": params["log_rate_1"] - params["log_rate_2"]}
            if shared:
                shares["log_total"] = ops.logaddexp(alone, params["log_rate_12"])
                shares["logit_share"] = params["log_rate_12"] - alone
            return params | shares
        alone = params["log_total"] - (ops.logaddexp(0.0, params["logit_share"]) if shared else 0.0)
        rates = {
            "log_rate_1": alone - ops.logaddexp(0.0, -params["logit_split"]),
            "log_rate_2": alone - ops.logaddexp(0.0, params["logit_split"]),
        }
        return params | rates | ({"log_rate_12": alone + params["logit_share"]} if shared else {})

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return {
            name: (params["log_slope" if name == "shape" else f"log_{name}"], POSITIVE)
            for name, value in self.stated().items()
            if not isinstance(value, float)
        }


def _total_rate(anchor: Anchored | None, slope: Parameter) -> Parameter:
    if anchor:
        return Parameter.of(
            "total", "log_total", Role.TOTAL_RATE, anchor.prior, POSITIVE,
            affine=_hazard_at(math.log(anchor.at)), subject=anchor.subject, joint=True,
        )  # fmt: skip
    text = "scale of the first failure ~ 1/scale" if slope.free else "total rate ~ 1/rate"
    return Parameter(
        "log_scale", "log_total", Role.TOTAL_RATE, Flat(), REAL, _relative, text=text, start=math.log(2),
        default=True, flat_in=_from_log_scale,
    )  # fmt: skip


def _share(name: str, anchor: Anchored | None) -> Parameter:
    subject, default = _SHARES[name]
    return Parameter.of(
        name, f"logit_{name}", Role.SHARE, anchor.prior if anchor else default, UNIT, subject=subject,
        start=0.4, default=anchor is None, joint=anchor is not None,
    )  # fmt: skip


def _reference(params: Params) -> Value:
    return params["reference"]


def _relative(params: Params, ops: Ops) -> tuple[Value, Value]:
    return params["log_hazard"] - ops.exp(params["log_slope"]) * params["reference"], 1.0


def _from_log_scale(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, -ops.exp(params["log_slope"])


def _hazard_at(log_time: float) -> Affine:
    return lambda params, ops: (-ops.exp(params["log_slope"]) * log_time, 1.0)
