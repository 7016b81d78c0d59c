"""Priors for a single-component family, from beliefs about its life."""

from dataclasses import replace

import numpy as np
from scipy import special

from withstand.elicitation import matching
from withstand.elicitation.matching import Met, conflict
from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.posterior import Posterior
from withstand.models.life import LifeModel
from withstand.models.model import Given
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.models.units import UnitModel
from withstand.numerics.domains import POSITIVE, REAL
from withstand.numerics.ops import Array
from withstand.priors import fitting
from withstand.priors.anchors import Anchored
from withstand.priors.beliefs import Belief, EarlierTest, Worth
from withstand.priors.distributions import Beta, Gamma, InverseGamma, LogNormal, Normal, Prior
from withstand.questions.question import Quantity
from withstand.systems.s_of_k import SOfK

Fitted = tuple[dict[str, Given], list[Met]]
"""New values for the model's parameters, and how each belief is met."""
PROBABILITIES = special.ndtr(np.linspace(-2, 2, 5))
"""Where the posterior of an earlier test is matched."""


def from_worth(belief: Worth, memoryless: bool) -> Anchored:
    if belief.time is None and not memoryless:
        raise conflict(
            [belief], "unless the shape is 1, hours at different ages differ. Give the time each unit ran."
        )
    time = belief.time or 1.0
    return Anchored(Gamma(belief.failures, belief.hours / time), "hazard", time)


def from_passing(belief: Belief) -> Fitted:
    """A beta on one unit's chance of passing."""
    system = SOfK.parse(belief.system)
    prior, met = matching.through(
        belief, Beta, lambda value: system.unit_log_odds(special.logit(value)), np.ones(1), rising=True
    )
    return {"p_pass": prior}, [met]


def as_reliability(belief: Worth) -> Belief:
    """For a family with no rate, which the experience could update."""
    ends = np.exp(-from_worth(belief, False).prior.quantile(np.array([0.95, 0.05])))
    if not 0 < ends[0] < ends[1] < 1:
        raise conflict(
            [belief], "this says too little for a family with no rate. State a reliability instead."
        )
    return Belief("reliability", *ends.tolist(), time=belief.time, mode=belief.mode, at=belief.at)


def from_one(component: LifeModel, belief: Belief | Worth) -> Fitted:
    if isinstance(belief, Worth):
        return {"rate": from_worth(belief, component.memoryless)}, []
    slope = component.known_slope
    if belief.about == "reliability" or (slope is not None and component.has_rate):
        axis = matching.central_axis(component, belief)
        thresholds = matching.score_thresholds(component, belief, axis, np.log([slope or 1.0]))
        prior, met = matching.through(belief, component.score_prior, thresholds, np.ones(1))
        return matching.at_score(component, prior, axis), [met]
    # A gamma on the hazard would make the life look far more certain at steep slopes than the expert said.
    prior, met = matching.direct(
        belief, LogNormal if component.positive else Normal, component.family.support
    )
    anchor = (
        Anchored(prior, "b-life", belief.percent)
        if belief.about == "b-life"
        else Anchored(prior, "mean-life")
    )
    return {component.level_name: anchor}, [met]


def from_two(component: LifeModel, beliefs: list[Belief]) -> Fitted:
    """Two points on the curve fix its slope as well as its level."""
    axes = np.array([matching.central_axis(component, belief) for belief in beliefs])
    if np.isclose(axes[0], axes[1], rtol=1e-12, atol=0):
        raise conflict(beliefs, matching.SAME_POINT, surplus=True)

    def guess(slope: float) -> Array:
        rows = []
        for belief, axis in zip(beliefs, axes, strict=True):
            probabilities, values = matching.split(belief)
            thresholds = matching.score_thresholds(component, belief, axis, np.log([slope]))
            rows.append(fitting.first_guess(np.array([thresholds(v)[0] for v in values]), 1 - probabilities))
        return np.array(rows).T

    slope = (
        1 + component.family.standard.least_slope_with_mean
        if component.positive
        else 1 / abs(axes[1] - axes[0])
    )
    for _ in range(3):
        centres, log_spreads = guess(slope)
        slope = (centres[1] - centres[0]) / (axes[1] - axes[0])
        if not slope > 0:
            raise conflict(
                beliefs, "these contradict each other: reliability would have to rise with time. Revise one."
            )
    precision = np.exp(-2 * log_spreads)
    # Between the two points the beliefs count as independent. Failing that, the firmer one anchors the other.
    for shares in (precision / precision.sum(), np.eye(2)[precision.argmax()]):
        start = (np.log(slope), np.log(min(np.hypot(*np.exp(log_spreads)) / abs(np.diff(centres)[0]), 1.0)))
        level = (shares @ centres, 0.5 * np.log(shares**2 @ (1 / precision)))
        fitted = _both(component, beliefs, float(shares @ axes), start, level)
        if all(met.acceptable for met in fitted[1]):
            return fitted
    raise conflict(beliefs, matching.NO_SHAPE)


def _both(
    component: LifeModel,
    beliefs: list[Belief],
    axis: float,
    slope: tuple[float, float],
    level: tuple[float, float],
) -> Fitted:
    def fitted(steps: Array) -> Fitted:
        centre, log_spread = slope[0] + steps[0], min(slope[1] + steps[1], 2.0)
        slopes, weights = matching.nodes(
            fitting.member(LogNormal, float(np.clip(centre, -300, 300)), log_spread), 401
        )
        prior = fitting.member(component.score_prior, level[0] + steps[2], level[1] + steps[3])
        mets = [
            matching.met_through(
                b, prior, matching.score_thresholds(component, b, axis, np.log(slopes)), weights
            )
            for b in beliefs
        ]
        slope_prior = fitting.member(LogNormal, component.slope_sign * centre, log_spread)
        return {str(component.slope_name): slope_prior, **matching.at_score(component, prior, axis)}, mets

    def chances(steps: Array) -> Array:
        return np.array([met.cdf(value) for met in fitted(steps)[1] for _, value in met.belief.points])

    probabilities = np.array([p for belief in beliefs for p, _ in belief.points])
    return fitted(fitting.solve(chances, probabilities, 4, exact=len(probabilities) == 4))


def posterior_of(component: UnitModel, test: EarlierTest) -> Posterior:
    problem = Problem.of(component, test.sample)
    try:
        return exact_posterior(problem)
    except Unavailable as reason:
        raise conflict(
            [test], f"this gives no prior by itself ({str(reason).split(',')[0]}). Add a belief."
        ) from None


def after_test(component: LifeModel, test: EarlierTest) -> LifeModel:
    """The posterior as priors on the slope, and on the level at the time where the two are uncorrelated.

    With a known Weibull shape and a gamma prior that is exact. Otherwise it matches five quantiles of each.
    """
    posterior = posterior_of(component, test)

    def matched(kind: fitting.Family, quantity: Quantity) -> Prior:
        spread = posterior.spread(quantity)
        return fitting.match(kind, np.array([spread.cut(p, False) for p in PROBABILITIES]), PROBABILITIES)

    changes: dict[str, Given] = {}
    axis = posterior.problem.pilots[MAIN].reference
    if component.known_slope is None:
        name, sign = str(component.slope_name), component.slope_sign
        changes[name] = matched(
            Gamma if sign > 0 else InverseGamma, Quantity(name, lambda p: sign * p["log_slope"], POSITIVE)
        )
        draws = posterior.params
        covariance = np.cov(np.exp(draws["log_slope"]), component.family.score(draws, axis))
        axis -= covariance[0, 1] / covariance[0, 0]
    if not isinstance(component.level, float):
        score = matched(
            component.score_prior, Quantity("score", lambda p: component.family.score(p, axis), REAL)
        )
        changes |= {component.level_name: None} | matching.at_score(component, score, axis)
    return replace(component, **changes)
