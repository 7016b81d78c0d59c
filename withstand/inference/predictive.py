"""Posterior predictive checks: repeat the test as it was run, and see whether the real data stand out."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from withstand.checks import Check
from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.observations import Observations
from withstand.errors import Unavailable
from withstand.estimators.assumptions import SURPRISE
from withstand.estimators.goodness import POOR_FAMILY
from withstand.estimators.residuals import residuals
from withstand.models.families.location_scale import LocationScale
from withstand.models.families.weibull import SmallestExtreme
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.parameters import Params, local, shape_of
from withstand.models.part import PartModel
from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.systems.structure import Structure

MOST_UNITS = 100_000
_REPLICATES = (200, 1_000)
_SURPRISE = SURPRISE / 2
"""Each data set faces two or more of these checks."""
_DOUBT = 0.05
"""Shared among a data set's checks; below it, one is a caution."""
Statistics = Callable[[Params, Observations], list[float]]
_ODD = {"straightness": "the probability plot bends", "ties": "the number of ties is odd"}
_FAR_FROM_COUNTS = "its curve lies far from the data's"


def replicates(
    problem: Problem, params: dict[str, Array], part: str, count: int, seed: int
) -> Iterator[tuple[Params, Observations]]:
    """Posterior draws of one part's parameters, each with a data set simulated from it."""
    likelihood, own, rng = problem.likelihood_of[part], local(params, part), np.random.default_rng(seed)
    if likelihood.data.units > MOST_UNITS:
        raise Unavailable(f"simulated repeats are limited to {MOST_UNITS:,} units")
    for index in rng.integers(np.prod(shape_of(own)), size=count):
        drawn = {key: values.flat[index] for key, values in own.items()}
        yield drawn, likelihood.repeat(drawn, rng)


def predictive_checks(problem: Problem, params: dict[str, Array], part: str, seed: int) -> list[Check]:
    component, data = problem.parts[part], problem.data[part]
    if not data.has_clock:
        raise Unavailable("counts fit any pass/fail model")
    if data.failures < 3:
        raise Unavailable("they need three or more failures")
    names, statistics = _statistics(component, problem.likelihood_of[part])

    def shares_as_extreme(count: int) -> list[float]:
        repeats = replicates(problem, params, part, count, seed)
        excess = np.array(
            [np.subtract(statistics(drawn, new), statistics(drawn, data)) for drawn, new in repeats]
        )
        above, below = np.mean(excess >= 0, axis=0), np.mean(excess <= 0, axis=0)
        return [
            min(2 * a, 2 * b, 1) if name == "ties" else a
            for name, a, b in zip(names, above, below, strict=True)
        ]

    doubt = _DOUBT / len(names)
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
        for name, p in zip(names, shares, strict=True)
    ]


def _statistics(component: PartModel, likelihood: Likelihood) -> tuple[list[str], Statistics]:
    if isinstance(likelihood, SampleLikelihood):
        return ["distance", "straightness"], partial(_of_units, component, likelihood)
    return [*map(str, component.observed_systems), "ties"], partial(_of_pairs, component)


def _of_units(
    component: PartModel, likelihood: SampleLikelihood, params: Params, observed: Observations
) -> list[float]:
    """The greatest gap from Kaplan-Meier's curve, and how far the probability plot bends."""
    sample, family = observed.as_sample(), component.family
    law = likelihood.law_of(
        likelihood.own_covariates if sample is likelihood.data else likelihood.covariates(sample)
    )
    if component.homogeneous:
        steps = KaplanMeier.of(sample)
        hazards, spent = law.hazard(params, steps.times), law.hazard(params, steps.since)
    else:
        steps = KaplanMeier.of(residuals(law, params, sample))
        hazards, spent = steps.times, max(steps.since, 0.0)
    gap = float(np.abs(steps.midpoints + np.expm1(spent - hazards)).max(initial=0))
    if len(hazards) < 3:
        return [gap, 0.0]
    paper = family.standard if isinstance(family, LocationScale) else SmallestExtreme()
    fitted = (
        component.axis(steps.times)
        if component.sliceable
        else paper.score_at_hazard(np.maximum(hazards, 1e-300))
    )
    return [
        gap,
        float(1 - np.corrcoef(fitted, paper.score_at_hazard(spent - np.log1p(-steps.midpoints)))[0, 1]),
    ]


def _of_pairs(component: PartModel, params: Params, observed: Observations) -> list[float]:
    def gap(system: Structure) -> float:
        steps = KaplanMeier.of(observed.lifetimes(system))
        fitted = np.exp(component.log_chance(params, component.axis(steps.times), system, False))
        return float(np.abs(steps.midpoints - fitted).max(initial=0))

    return [*map(gap, component.observed_systems), float(observed.as_pairs().ties)]
