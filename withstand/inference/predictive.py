"""Posterior predictive checks: repeat the test as it was run, and see whether the real data stand out."""

from collections.abc import Callable, Iterator

import numpy as np

from withstand.checks import Check
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.observations import Observations
from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.assumptions import SURPRISE
from withstand.models.base import Component
from withstand.models.designs import Design
from withstand.models.life import LifeModel
from withstand.models.problem import Problem
from withstand.models.terms import Params, local
from withstand.numerics.ops import Array
from withstand.systems import Question, System

MOST_UNITS = 100_000
_REPLICATES = (200, 1_000)
_SURPRISE = SURPRISE / 2
"""Each data set faces two or more of these checks."""
Repeat = Callable[[Params, np.random.Generator], Observations]


def replicates(
    problem: Problem, params: dict[str, Array], prefix: str, count: int, seed: int
) -> Iterator[tuple[Params, Observations]]:
    """Posterior draws of one side's parameters, each with a data set simulated from it."""
    family, data, rng = problem.sides[prefix], problem.data[prefix], np.random.default_rng(seed)
    if data.units > MOST_UNITS:
        raise Unavailable(f"simulated repeats are limited to {MOST_UNITS:,} units")
    repeat = _repeat_pairs(family, data) if isinstance(data, Pairs) else _repeat_sample(family, data)
    own = local(params, prefix)
    for index in rng.integers(own["log_slope"].size, size=count):
        drawn = {key: values.flat[index] for key, values in own.items()}
        yield drawn, repeat(drawn, rng)


def predictive_checks(problem: Problem, params: dict[str, Array], prefix: str, seed: int) -> list[Check]:
    family, data = problem.sides[prefix], problem.data[prefix]
    if data.failures < 3:
        raise Unavailable("they need three or more failures")
    statistics = _statistics(family, data)

    def shares_as_extreme(count: int) -> list[float]:
        repeats = replicates(problem, params, prefix, count, seed)
        excess = np.array(
            [[each(drawn, new) - each(drawn, data) for each in statistics.values()] for drawn, new in repeats]
        )
        above, below = np.mean(excess >= 0, axis=0), np.mean(excess <= 0, axis=0)
        return [
            min(2 * a, 2 * b, 1) if name == "ties" else a
            for name, a, b in zip(statistics, above, below, strict=True)
        ]

    # Only a close call needs the longer run.
    for count in _REPLICATES:
        shares = shares_as_extreme(count)
        if min(shares) > 4 * _SURPRISE:
            break
    remedy = (
        "This family describes the data poorly. Look at the probability plot, and give --model several times."
    )
    return [
        Check(
            f"predictive: {'stress ' if prefix else ''}{name}",
            p >= _SURPRISE,
            f"{p * count:,.0f} of {count:,} simulated tests are as extreme",
            remedy,
            "model",
        )
        for name, p in zip(statistics, shares, strict=True)
    ]


def _statistics(family: Component, data: Observations) -> dict[str, Callable[[Params, Observations], float]]:
    def gap(system: System | str) -> Callable[[Params, Observations], float]:
        def largest(params: Params, observed: Observations) -> float:
            steps = KaplanMeier.of(observed.lifetimes(str(system)))
            fitted = np.exp(family._log_chance(params, family._axis(steps.times), Question(system), False))
            return float(np.abs(steps.midpoints - fitted).max(initial=0))

        return largest

    def crookedness(params: Params, observed: Observations) -> float:
        assert isinstance(observed, Sample) and isinstance(family, LifeModel)
        steps = KaplanMeier.of(observed)
        scores = family.standard.score_at_hazard(-np.log1p(-steps.midpoints))
        return float(1 - np.corrcoef(family._axis(steps.times), scores)[0, 1]) if len(scores) > 2 else 0.0

    if not isinstance(data, Pairs):
        return {"distance": gap(System()), "straightness": crookedness}
    return {
        **{system: gap(system) for system in ("series", "component-1", "component-2")},
        "ties": lambda params, observed: float(getattr(observed, "ties", 0)),
    }


def _repeat_sample(family: Component, data: Observations) -> Repeat:
    assert isinstance(data, Sample)
    KaplanMeier.of(data)  # inspection data, or unknown ages, give no way to repeat the test
    test = data.replacement
    if test is not None:
        design = Design(test.units, failures=data.failures, replaced=test.replaced, replacement=test.kind)
    elif data.failure_terminated:
        failures = np.sort(_each_unit(data.times * 1.0, data.count * data.failed))
        after = (np.searchsorted(failures, data.times, side="right") - 1).clip(0)
        design = Design(
            data.units,
            removals=np.bincount(after, data.count * ~data.failed, len(failures)).astype(int).tolist(),
        )
    else:
        ends, complete = _censoring(data), Design(data.units)

        def repeat(params: Params, rng: np.random.Generator) -> Observations:
            lives, limit = family._simulate(params, complete, rng).times, ends(rng)
            return Sample(np.minimum(lives, limit), lives <= limit)

        return repeat
    return lambda params, rng: family._simulate(params, design, rng)


def _repeat_pairs(family: Component, data: Pairs) -> Repeat:
    later = np.maximum(data.time_1, data.time_2)
    common = np.all(data.failed_1 | (data.time_1 == later)) and np.all(data.failed_2 | (data.time_2 == later))
    watched = (
        [Sample(later, data.failed_1 & data.failed_2, data.count)]
        if common
        else [data.lifetimes(f"component-{i}") for i in (1, 2)]
    )
    ends, complete = [_censoring(each) for each in watched], Design(data.units)

    def repeat(params: Params, rng: np.random.Generator) -> Observations:
        lives, limits = family._simulate(params, complete, rng), [draw(rng) for draw in ends]
        one, two = limits[0], limits[-1]
        return Pairs(
            np.minimum(lives.time_1, one),
            np.minimum(lives.time_2, two),
            lives.time_1 <= one,
            lives.time_2 <= two,
        )

    return repeat


def _censoring(sample: Sample) -> Callable[[np.random.Generator], Array]:
    """A suspended unit keeps its censoring time. A failed one draws a later time from the suspensions."""
    suspensions = KaplanMeier.of(Sample(sample.times, ~sample.failed, sample.count))
    times, failed = _each_unit(sample.times, sample.count), _each_unit(sample.failed, sample.count)
    still_watched = suspensions.at(np.nextafter(times, -np.inf))[0]

    def draw(rng: np.random.Generator) -> Array:
        step = np.searchsorted(-suspensions.survival, -still_watched * rng.uniform(size=len(times)))
        return np.where(failed, np.append(suspensions.times, np.inf)[step], times)

    return draw


def _each_unit(values: Array, count: Array) -> Array:
    return np.repeat(values, count.astype(int))
