"""Posterior predictive checks: repeat the test as it was run, and see whether the real data stand out."""

from collections.abc import Callable, Iterator

import numpy as np

from withstand.checks import Check
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.observations import Observations
from withstand.errors import Unavailable
from withstand.estimators.assumptions import SURPRISE
from withstand.estimators.goodness import POOR_FAMILY
from withstand.models.model import Component
from withstand.models.parameters import Params, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.structure import Structure

MOST_UNITS = 100_000
_REPLICATES = (200, 1_000)
_SURPRISE = SURPRISE / 2
"""Each data set faces two or more of these checks."""
_DOUBT = 0.05
"""Shared among a data set's checks; below it, one is a caution."""
Statistic = Callable[[Params, Observations], float]
_ODD = {"straightness": "the probability plot bends", "ties": "the number of ties is odd"}
_FAR_FROM_COUNTS = "its curve lies far from the data's"


def replicates(
    problem: Problem, params: dict[str, Array], part: str, count: int, seed: int
) -> Iterator[tuple[Params, Observations]]:
    """Posterior draws of one part's parameters, each with a data set simulated from it."""
    likelihood, own, rng = problem.likelihood_of[part], local(params, part), np.random.default_rng(seed)
    if likelihood.data.units > MOST_UNITS:
        raise Unavailable(f"simulated repeats are limited to {MOST_UNITS:,} units")
    for index in rng.integers(own["log_slope"].size, size=count):
        drawn = {key: values.flat[index] for key, values in own.items()}
        yield drawn, likelihood.repeat(drawn, rng)


def predictive_checks(problem: Problem, params: dict[str, Array], part: str, seed: int) -> list[Check]:
    component, data = problem.parts[part], problem.data[part]
    if data.failures < 3:
        raise Unavailable("they need three or more failures")
    statistics = _statistics(component)

    def shares_as_extreme(count: int) -> list[float]:
        repeats = replicates(problem, params, part, count, seed)
        excess = np.array(
            [[each(drawn, new) - each(drawn, data) for each in statistics.values()] for drawn, new in repeats]
        )
        above, below = np.mean(excess >= 0, axis=0), np.mean(excess <= 0, axis=0)
        return [
            min(2 * a, 2 * b, 1) if name == "ties" else a
            for name, a, b in zip(statistics, above, below, strict=True)
        ]

    doubt = _DOUBT / len(statistics)
    # Only a close call needs the longer run.
    for count in _REPLICATES:
        shares = shares_as_extreme(count)
        if min(shares) > 2 * doubt:
            break
    return [
        Check(
            f"predictive: {'stress ' if part else ''}{name}",
            p >= _SURPRISE,
            (
                f"the {component.name} model fits poorly: {_ODD.get(name, _FAR_FROM_COUNTS)}, and only "
                if p < doubt
                else ""
            )
            + f"{p * count:,.0f} of {count:,} simulated tests are as extreme",
            POOR_FAMILY,
            "model",
            p < doubt,
        )
        for name, p in zip(statistics, shares, strict=True)
    ]


def _statistics(component: Component) -> dict[str, Statistic]:
    def gap(system: Structure) -> Statistic:
        def largest(params: Params, observed: Observations) -> float:
            steps = KaplanMeier.of(observed.lifetimes(system))
            fitted = np.exp(component.log_chance(params, component.axis(steps.times), system, False))
            return float(np.abs(steps.midpoints - fitted).max(initial=0))

        return largest

    def crookedness(params: Params, observed: Observations) -> float:
        steps = KaplanMeier.of(observed.as_sample())
        scores = component.as_life().family.standard.score_at_hazard(-np.log1p(-steps.midpoints))
        return float(1 - np.corrcoef(component.axis(steps.times), scores)[0, 1]) if len(scores) > 2 else 0.0

    if not component.paired:
        return {"distance": gap(ONE_UNIT), "straightness": crookedness}
    gaps = {str(system): gap(system) for system in component.observed_systems}
    return gaps | {"ties": lambda params, observed: float(observed.as_pairs().ties)}
