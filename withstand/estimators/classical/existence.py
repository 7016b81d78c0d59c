"""Whether a likelihood has a finite maximum. Each check raises ``Unavailable`` with the reason if not."""

from contextlib import suppress

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.models.parameters import Role
from withstand.models.problem import Problem
from withstand.numerics.optimise import Peak, maximise_holding

_LEVEL = 1e-5
"""Log-likelihoods this close are equal."""
_TOWARDS_NO_LIFE = {Role.SLOPE: -2.0, Role.LOCATION: 8.0}


def require_enough_data(problem: Problem) -> None:
    """What shows before any search."""
    if unsettled := problem.why_unsettled(posterior=False):
        raise Unavailable(unsettled)
    for parameter in problem.free:
        pilots = [problem.pilots[part] for part in parameter.parts if part in problem.data]
        data = f"the {parameter.part} data" if parameter.part else "the data"
        if not pilots:
            raise Unavailable(
                f"there are no {f'{parameter.part} data' if parameter.part else 'test results'}"
            )
        if parameter.role is Role.CHANCE:
            raise Unavailable("pass/fail results need no search: see the mle row")
        if not any(pilot.failures for pilot in pilots):
            raise Unavailable(f"{data} hold no failures, so the likelihood has no finite maximum")
        if (
            parameter.role is not Role.SLOPE
            and not pilots[0].scopes.get(parameter.scope, pilots[0]).any_survival
        ):
            raise Unavailable(f"no unit in {data} is known to have survived, so there is no finite maximum")
    for parameter in problem.free:
        if parameter.unbounded and problem.free_levels(parameter.part):
            cause = (
                "no unit is known to have outlasted a failure, so the likelihood keeps rising as the "
                "spread shrinks"
            )
            if problem.parts[parameter.part].terms:
                cause = (
                    "the law fits every failure exactly, or failures do not grow with age, so the spread "
                    "has no estimate"
                )
            raise Unavailable(
                f"there is no finite MLE: {cause}. More data, or a known {problem.slope_name(parameter)}, "
                "would settle it"
            )


def require_finite(problem: Problem, peak: Peak) -> None:
    """What shows only at the end of the search, which may have stalled on a plateau."""
    for index, parameter in enumerate(problem.free):
        ends = np.array([peak.point, peak.point])
        ends[:, index] = peak.lower[index], peak.upper[index]
        if parameter.role is Role.SLOPE and peak.surface(ends).max() > peak.height - _LEVEL:
            raise Unavailable(
                f"there is no finite MLE: the data do not bound {problem.slope_name(parameter)}"
            )
        if parameter.role in (Role.RATE, Role.SURVIVOR_RATE):
            # Between rounded times a survivor may fail at once. A rate that changes nothing is not refused.
            at_zero, at_infinity = peak.surface(ends)
            if at_infinity > peak.height - _LEVEL > at_zero:
                rate = parameter.coordinate.removeprefix("log_")
                raise Unavailable(f"there is no finite MLE: the data set no upper limit on {rate}")
        data = problem.data.get(parameter.part)
        if parameter.role in _TOWARDS_NO_LIFE and isinstance(data, Sample) and data.entered_late:
            _require_a_fall(peak, index, _TOWARDS_NO_LIFE[parameter.role])


def _require_a_fall(peak: Peak, index: int, step: float) -> None:
    """With late entry the likelihood can level off as the shape or the life shrinks."""
    further = peak.point + step * (np.arange(len(peak.point)) == index)
    with suppress(Unavailable):
        if (
            maximise_holding(index, peak.surface, further, peak.lower, peak.upper).height
            < peak.height - _LEVEL
        ):
            return
    raise Unavailable(
        "there is no finite MLE: these late entrants show no wear, so the likelihood keeps rising towards a "
        "life of 0 from new. Units watched from new, or a known shape, would settle it"
    )
