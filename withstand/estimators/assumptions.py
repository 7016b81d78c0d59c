"""Checks of what the user assumed against what the data say."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from withstand.checks import Check
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.mle import MaximumLikelihood
from withstand.estimators.posterior import Posterior
from withstand.models.base import Component, Model
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import STRESS
from withstand.models.weibull import Weibull
from withstand.numerics.ops import log_sum
from withstand.tables import number

SURPRISE = 0.01
"""A check fails when data this extreme would arise less often than this."""
_FAR = 2.0


def extrapolation(problem: Problem, times: Sequence[float]) -> list[Check]:
    if not times or "" not in problem.data:
        return []
    longest, latest = max(times), problem.data[""].latest
    beyond = longest > _FAR * latest > 0
    detail = (
        f"time {longest:g} is {'far beyond' if beyond else 'within reach of'} the data, which end at "
        f"{latest:g}"
    )
    remedy = (
        "That answer extrapolates: it rests on the model's form and the prior. Test for longer, or compare "
        "families."
    )
    return [Check("mission time", not beyond, detail, remedy, "model")]


def shape_checks(problem: Problem, fitted: Callable[[], MaximumLikelihood]) -> list[Check]:
    """Likelihood-ratio tests of a known or a common shape."""
    checks = []
    for name, model, reported, remedy in _relaxations(problem.plain.model):
        try:
            relaxed = MaximumLikelihood(Problem.of(model, problem.data.get(""), problem.data.get(STRESS)))
            gain = relaxed.log_likelihood - fitted().log_likelihood
        except WithstandError:
            continue  # the data cannot estimate the shape, so they cannot contradict it
        p = float(special.chdtrc(1, max(2 * gain, 0)))
        values = relaxed.problem.reported(relaxed.params)
        found = " and ".join(f"{each} {number(float(np.exp(values[each][0])), 4)}" for each in reported)
        verdict = "" if p >= SURPRISE else "the data contradict it: "
        checks.append(
            Check(
                name,
                p >= SURPRISE,
                f"{verdict}left free, the data give {found} (p = {p:.2g})",
                remedy,
                "model",
            )
        )
    return checks


def _relaxations(model: Model) -> Iterator[tuple[str, Model, list[str], str]]:
    """For each assumption about a shape: its name, the model without it, what that frees, and the remedy."""
    sides = model._sides()
    freed = {prefix: other for prefix, side in sides.items() if (other := _with_free_slope(side))}
    groups = [{prefix: side} for prefix, side in freed.items()]
    if isinstance(model, StressStrength) and model.common_shape:
        groups = [freed] if len(freed) == 2 else []
        if not freed and (name := model.stress.slope_name):
            yield (
                f"common {name}",
                replace(model, common_shape=False),
                [name, STRESS + name],
                "Leave out --common-shape.",
            )
    for group in groups:
        prefix, side = next(iter(group.items()))
        remedy = "Leave the shape free (for exponential, use weibull), unless it is well established."
        yield (
            f"known {prefix}{side.slope_name}",
            model._with_sides(sides | group),
            [f"{prefix}{side.slope_name}"],
            remedy,
        )


def _with_free_slope(side: Component) -> Component | None:
    if side.slope_name is None:
        return Weibull() if side._stated()["rate"] is None else None
    return side._with({side.slope_name: None}) if isinstance(side._stated()[side.slope_name], float) else None


def prior_conflict(problem: Problem, data_alone: Posterior | None) -> list[Check]:
    """How far into the tails of the stated priors the data point.

    For each quantity with a prior, this is the two-sided chance that a draw from the prior lies beyond a draw
    from the default posterior. With no failures it is the prior chance of seeing none.
    """
    remedy = (
        "The answer is a compromise that neither supports. Check the units, and revisit the prior or the "
        "test."
    )
    if data_alone is None:
        if any(summary.failures for summary in problem.summaries.values()) or not problem.data:
            return []
        try:
            logs = problem.log_likelihood(problem.prior_draws(20_000, np.random.default_rng(0)))
        except Unavailable:
            return []
        p = float(np.exp(log_sum(logs)) / len(logs))
        return [
            Check(
                "prior-data conflict",
                p >= SURPRISE,
                f"the prior gives no failures a chance of {p:.2g}",
                remedy,
                "prior",
            )
        ]
    params, surprises = data_alone._params | problem.constants, []
    for weight, expert in problem.experts:
        tails = {}
        for term in expert.free:
            if not term.default and term.prior.proper:
                below = float(np.mean(term.prior.cdf(term.link.from_line(term.linked(params)))))
                tails[term.prefix + term.text.split(" ~")[0]] = 2 * min(below, 1 - below)
        if tails:
            surprises.append((weight, *min(tails.items(), key=lambda item: item[1])))
    if not surprises:
        return []
    p = sum(weight * tail for weight, _, tail in surprises) / sum(weight for weight, _, _ in surprises)
    verdict = "prior and data agree; least on" if p >= SURPRISE else "prior and data conflict on"
    detail = f"{verdict} the {max(surprises, key=lambda each: each[2])[1]} (p = {p:.2g})"
    return [Check("prior-data conflict", p >= SURPRISE, detail, remedy, "prior")]
