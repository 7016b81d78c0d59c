"""Units that pass or fail, with no time or load."""

from dataclasses import dataclass
from numbers import Number
from typing import Unpack

import numpy as np

from withstand import validate
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.models.designs import Design
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.likelihoods.trials import (
    LOG_ODDS,
    TrialsLikelihood,
    log_pass_and_fail,
    simulated_trials,
)
from withstand.models.model import Given, Reported
from withstand.models.parameters import MAIN, Parameter, Params, Role
from withstand.models.part import PartModel
from withstand.models.pilot import Pilot
from withstand.models.shape import require_plain_priors
from withstand.models.units import UnitModel
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.priors.distributions import Beta
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT, SOfK
from withstand.systems.setting import Setting, Which
from withstand.systems.structure import StateChances

_NO_CLOCK = "Pass/fail results have no clock"


class Bernoulli:
    support = REAL

    def states(self, params: Params, y: Value, ops: Ops = NUMPY) -> StateChances:
        log_pass, log_fail = log_pass_and_fail(params[LOG_ODDS], ops)
        return lambda state: log_pass if state[0] else log_fail


@dataclass(frozen=True, repr=False)
class PassFail(PartModel):
    """Each unit passes with the probability ``p_pass``, whose default prior is uniform.

    Give a number or a prior for ``p_pass``, or else for ``p_fail``, which keeps the digits of a small one.

    Examples
    --------
    >>> round(PassFail(0.9).reliability(system="1-of-2"), 6)
    0.99
    """

    p_pass: Given = None
    p_fail: Given = None
    name = "pass-fail"
    family = Bernoulli()
    slope_name = None
    paired = sliceable = has_clock = False
    observed_systems = members = (ONE_UNIT,)

    @property
    def title(self) -> str:
        return "Pass/fail model"

    def domain_of(self, name: str) -> Domain:
        return UNIT

    def checked_value(self, name: str, value: Number) -> float:
        chance = validate.finite(name, value)
        return chance if chance in (0, 1) else validate.probability(name, chance)

    def with_free_slope(self) -> None:
        return None

    def slope_parameter(self, pilot: Pilot) -> Parameter:
        return Parameter("shape", "log_slope", Role.SLOPE, 1.0, POSITIVE)

    def level_parameters(self, pilot: Pilot, slope: Parameter) -> list[Parameter]:
        require_plain_priors(self)
        if self.p_fail is None:
            default = self.p_pass is None
            given = Beta(1, 1) if default else self.p_pass
            return [
                Parameter.of(
                    "p_pass", LOG_ODDS, Role.CHANCE, given, UNIT, start=0.9, default=default, relative=default
                )
            ]
        if self.p_pass is not None:
            raise WithstandError("p_pass and p_fail are two forms of one parameter. Give only one of them.")
        return [Parameter.of("p_fail", LOG_ODDS, Role.CHANCE, self.p_fail, UNIT, affine=_reversed, start=0.1)]

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        if isinstance(self.p_pass, float) or isinstance(self.p_fail, float):
            return {}
        return {"p_pass": (params[LOG_ODDS], UNIT)}

    def structure(self, system: object, independent: bool = False) -> SOfK:
        return SOfK.of_independent_units(system, independent)

    def law(self, setting: Setting) -> Bernoulli:
        if setting.age is not None:
            raise WithstandError(f"{_NO_CLOCK}, and so no age. Leave out --age.")
        self.require_suited(setting)
        return Bernoulli()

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
                f"{_NO_CLOCK}: the answer is for one more test like them. Leave out --time. If each unit ran "
                "for a known time, give a file with the columns Hours, Tested and Failed."
            )
        if positive_stress_only or self.constant_stress is not None:
            raise WithstandError(
                "Pass/fail results hold no strengths, so a stress has no meaning. Leave it out."
            )
        self.law(Setting.of(**which))
        return Mission(self.structure(system, independent))

    def log_odds(self, params: Params, mission: Mission) -> Value:
        return mission.s_of_k.log_odds(params[LOG_ODDS])

    def likelihood(self, data: Observations, part: str = MAIN) -> Likelihood:
        if data.has_clock:
            data.origin.fail(
                "these data have times or loads, but the pass-fail model takes counts alone. Leave out "
                "--model, or give --tests and --failures."
            )
        return TrialsLikelihood(data.as_trials(), part)

    def run_test(self, params: Params, design: Design, rng: np.random.Generator) -> Observations:
        if design != Design(design.units):
            raise WithstandError("A pass/fail test has only a size. Give --units alone.")
        return simulated_trials(design.units, params, rng)

    def first_life(self) -> None:
        return None

    def as_units(self) -> UnitModel:
        raise WithstandError(
            f"{_NO_CLOCK}, so they give no life, and take no stress, conditions, lots or modes."
        )


def _reversed(params: Params, ops: Ops) -> tuple[Value, Value]:
    return 0.0, -1.0
