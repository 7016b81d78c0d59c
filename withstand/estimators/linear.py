"""Quantities whose exact law follows from the slices, because they are linear in one location."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from withstand.estimators.slices import GammaLevel, KnownLevel, Slices
from withstand.models import interference
from withstand.models.life import LifeModel
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import STRESS, Params
from withstand.numerics.laws import LogRatio, Mapped
from withstand.numerics.ops import Value
from withstand.systems import Question


@dataclass(frozen=True)
class Load:
    """One variable, ``line(params)``, that settles a question: the log-odds of survival are ``curve`` of it.

    ``curve`` falls as the load rises.
    """

    line: Callable[[Params], Value]
    curve: Callable[[Value], Value]

    @classmethod
    def of(cls, problem: Problem, question: Question) -> "Load | None":
        model = problem.model
        if isinstance(model, LifeModel):
            return cls(
                lambda params: model._score(params, model._axis(question.time)),
                lambda score: model._log_odds_at_score(score, question),
            )
        if not isinstance(model, StressStrength):
            return None
        if model._one_weibull_shape:
            return cls(
                model._log_rate_ratio,
                lambda ratio: interference.log_odds_at_rate_ratio(ratio, question.s_of_k),
            )
        if [term.key for term in problem.free] != ["location"]:
            return None
        known, [term] = problem.known_params(), problem.free
        gain = (1 if term.prefix else -1) * np.exp(known[term.prefix + "log_slope"])
        return cls(
            lambda params: gain * params[term.slot],
            lambda load: model._log_odds(known | {term.slot: load / gain}, question),
        )

    def law(self, problem: Problem, sides: dict[str, Slices]) -> Mapped | None:
        """Its law on each slice, if that is known."""
        unknown = [term.prefix for term in problem.free if term.key == "location"]
        if len(unknown) == 1:
            return linear_law(problem, sides[unknown[0]], unknown[0], self.line)
        strength, stress = sides[""].levels[""], sides[""].levels.get(STRESS)
        if not (isinstance(strength, GammaLevel) and isinstance(stress, GammaLevel)):
            return None
        shift = (
            np.exp(strength.log_slopes) * (stress.origin - strength.origin)
            + stress.log_totals
            - strength.log_totals
        )
        return Mapped.of(LogRatio(strength.law.a, stress.law.a)).affine(shift, 1.0)


def linear_law(
    problem: Problem, slices: Slices, prefix: str, line: Callable[[Params], Value]
) -> Mapped | None:
    """The law on each slice of a quantity that is linear in one side's location."""
    location = slices.levels[prefix].location
    if location is None:
        return None
    params = problem.known_params() | {side + "log_slope": slices.log_slopes for side in slices.levels}
    for other in slices.levels.values():
        params |= other.at(slices.log_slopes) if isinstance(other, KnownLevel) else {}
    near, step = problem.constants[prefix + "reference"], np.exp(-slices.log_slopes)
    here, there = (line(params | {prefix + "location": at}) + 0 * step for at in (near, near + step))
    gain = (there - here) / ((near + step) - near)
    gain = np.where(np.isfinite(gain) & (gain != 0), gain, np.median(gain))
    return location.affine(here - gain * near, gain) if np.isfinite(here).all() and gain.any() else None
