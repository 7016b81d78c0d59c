"""Quantities whose exact law follows from the slices, because they are linear in one location."""

from collections.abc import Callable

import numpy as np

from withstand.estimators.bayes.slices import GammaConditional, KnownConditional, Slices
from withstand.models.model import SingleIndex
from withstand.models.parameters import MAIN, STRESS, Params, Role, local, qualified
from withstand.models.problem import Problem
from withstand.numerics.laws import LogRatio, Mapped
from withstand.numerics.ops import Value
from withstand.systems.mission import Mission


def index_of(problem: Problem, mission: Mission) -> SingleIndex | None:
    """The model's own single index; or else a location, if that is all that is unknown."""
    model = problem.model
    if index := model.single_index(mission):
        return index
    if [each.role for each in problem.free] != [Role.LOCATION] or mission.setting.age is not None:
        return None
    known, [location] = problem.known_params(), problem.free
    gain = (1 if location.part == STRESS else -1) * np.exp(local(known, location.part)["log_slope"])
    return SingleIndex(
        lambda params: gain * params[location.key],
        lambda index: model.log_odds(known | {location.key: index / gain}, mission),
    )


def index_law(problem: Problem, slices: dict[str, Slices], index: SingleIndex) -> Mapped | None:
    """The law of the index on each slice, if that is known."""
    unknown = [each.part for each in problem.free if each.role is Role.LOCATION]
    if len(unknown) == 1:
        return linear_law(problem, slices[unknown[0]], unknown[0], index.value)
    strength, stress = (slices[MAIN].conditionals.get(part) for part in (MAIN, STRESS))
    if not (isinstance(strength, GammaConditional) and isinstance(stress, GammaConditional)):
        return None
    apart = np.exp(strength.log_slopes) * (stress.origin - strength.origin)
    shift = apart + stress.log_totals - strength.log_totals
    return Mapped.of(LogRatio(strength.law.a, stress.law.a)).affine(shift, 1.0)


def linear_law(
    problem: Problem, slices: Slices, part: str, value: Callable[[Params], Value]
) -> Mapped | None:
    """The law on each slice of a quantity that is linear in one part's location."""
    location = slices.conditionals[part].location
    if location is None:
        return None
    params = problem.known_params() | {
        qualified(p, "log_slope"): slices.log_slopes for p in slices.conditionals
    }
    for other in slices.conditionals.values():
        params |= other.at(slices.log_slopes) if isinstance(other, KnownConditional) else {}
    near, step = problem.pilots[part].reference, np.exp(-slices.log_slopes)
    here, there = (value(params | {qualified(part, "location"): at}) + 0 * step for at in (near, near + step))
    gain = (there - here) / ((near + step) - near)
    gain = np.where(np.isfinite(gain) & (gain != 0), gain, np.median(gain))
    return location.affine(here - gain * near, gain) if np.isfinite(here).all() and gain.any() else None
