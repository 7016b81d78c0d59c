"""Classical estimates for a diagram: the MLE, the UMVUE and the Lindstrom-Madden bound.

There is no likelihood-ratio bound, which covers far too little with few failures, and no bootstrap, from
which a type that never failed drops out.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import special

from withstand.errors import Unavailable, listing
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.classical.pivot import why_no_pivots
from withstand.estimators.intervals import Confidence
from withstand.estimators.results import Estimate
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem, has_only_a_rate, missions_run, rate_at
from withstand.models.likelihoods.trials import LOG_ODDS
from withstand.models.parameters import MAIN, Params
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, Value
from withstand.numerics.optimise import maximise
from withstand.systems import lindstrom_madden, unbiased

_EDGE = 1e-15
_MOST_SEARCHED = 100


@dataclass(frozen=True)
class _Box:
    """One component's parameters as a point in a box, with where its own likelihood is greatest."""

    problem: Problem
    params_at: Callable[[Array], Params]
    best: Array
    lower: Array
    upper: Array
    inside: Array
    """A start from which any result of a test is possible."""


def maximum_likelihood(system: SystemProblem) -> Evaluation:
    """Each component's own maximum; with tests of blocks, the joint one."""
    boxes = {name: _box(system, name) for name in system.unknown}
    own = {name: box.params_at(box.best[None]) for name, box in boxes.items()}
    fixed = system.known_params | {
        name: {k: np.ravel(v)[0] for k, v in each.items()} for name, each in own.items()
    }
    if not system.tested:
        return Evaluation(system.diagram, fixed, 1)
    searched = {name: boxes[name] for name in system.tested}
    splits = np.cumsum([len(box.best) for box in searched.values()])
    if splits[-1] > _MOST_SEARCHED:
        raise Unavailable(f"the joint maximum is limited to {_MOST_SEARCHED} parameters in tested blocks")

    def evaluated(points: Array) -> Evaluation:
        pieces = zip(searched.items(), np.split(points, splits[:-1], axis=1), strict=True)
        moved = {name: box.params_at(piece) for (name, box), piece in pieces}
        return Evaluation(system.diagram, fixed | moved, len(points), precise=True)

    def log_likelihood(points: Array) -> Value:
        at = evaluated(points)
        return at.log_likelihood() + sum(
            box.problem.log_likelihood(at.draws[n]) for n, box in searched.items()
        )

    def joined(name: str) -> Array:
        return np.concatenate([getattr(box, name) for box in searched.values()])

    # Searches that end equally high with different answers reveal what the tests cannot identify.
    untested = [name for name, box in searched.items() if not box.problem.data]
    turns = np.concatenate([np.full(len(box.best), name in untested) for name, box in searched.items()])
    starts = [
        joined("inside") * np.exp(turns * np.sin(2.1 * np.arange(len(turns)) + k))
        for k in range(1 + 2 * bool(untested))
    ]
    peaks = [maximise(log_likelihood, start, joined("lower"), joined("upper")) for start in starts]
    height = max(peak.height for peak in peaks)
    equals = evaluated(np.array([peak.point for peak in peaks if peak.height > height - 1e-6]))
    if np.ptp(special.expit(equals.log_odds(system.diagram.top, system.time))) > 1e-4:
        raise Unavailable(f"the tests of blocks cannot identify {listing(untested)}, which have no data")
    return equals.taking(np.array([0]))


def _box(system: SystemProblem, name: str) -> _Box:
    component, problem = system.diagram.components[name], system.stated[name].under_default_priors
    data = problem.data.get(MAIN)
    if not problem.model.main.has_clock and (data is not None or name in system.tested):
        tests, failures = (0, 0) if data is None else (data.units, data.failures)
        ends = (failures / max(tests, 1), _EDGE, 1 - _EDGE, (failures + 0.1) / (tests + 1))
        return _Box(problem, lambda q: {LOG_ODDS: -special.logit(q[:, 0])}, *np.array(ends)[:, None])
    if has_only_a_rate(component, problem) and not problem.fewest_failures:
        ends = (0.0, _EDGE, np.inf, 0.1)
        return _Box(problem, lambda x: rate_at(problem, np.log(x[:, 0])), *np.array(ends)[:, None])
    try:
        maximum = MaximumLikelihood(problem)
    except Unavailable as reason:
        raise Unavailable(f"for {name}, {reason.message}") from None
    if maximum.unidentified:
        raise Unavailable(f"for {name}, the data cannot identify {listing(maximum.unidentified)}")
    if component.setting.lot is not None:
        raise Unavailable(f"for {name}, one lot's effect is no parameter of the likelihood")
    peak = maximum.peak
    return _Box(problem, maximum.params_at, peak.point, peak.lower, peak.upper, peak.point)


def mle_row(system: SystemProblem, maximum: Evaluation, time: float | None) -> Estimate:
    log_odds = float(maximum.log_odds(system.diagram.top, time)[0])
    unfailed = [name for name in system.unknown if not system.stated[name].fewest_failures]
    note = (
        f"hopeful, since it takes {listing(unfailed, 3)} as perfect" if unfailed and not system.tested else ""
    )
    return Estimate.at_log_odds("mle", time, log_odds, note)


def known_chance(known: Evaluation, name: str, time: float | None) -> Fraction:
    """Of one unit working, from whichever tail keeps its digits."""
    works, fails = (float(np.exp(np.ravel(log)[0])) for log in known.own_chances(name, time)[:2])
    return Fraction(works) if works < 0.5 else 1 - Fraction(fails)


def umvue_row(system: SystemProblem, time: float | None) -> Estimate:
    diagram = system.diagram
    if system.tested:
        raise Unavailable("none is known with tests of blocks")
    if diagram.shared or any(stress.name in system.unknown for stress in diagram.stresses.values()):
        raise Unavailable("none is known under a random stress")
    powers = {name: _unbiased_powers(system, name, time) for name in system.unknown}
    known = Evaluation(diagram, system.known_params, 1)
    value = unbiased.umvue(
        diagram.decisions,
        lambda name, j: powers[name](j) if name in powers else known_chance(known, name, time) ** j,
    )
    return Estimate.unclipped("umvue", time, value, 1 - value)


def _unbiased_powers(
    system: SystemProblem, name: str, time: float | None
) -> Callable[[int], Fraction | None]:
    component, problem = system.diagram.components[name], system.stated[name].under_default_priors
    if (data := problem.data.get(MAIN)) is None:
        raise Unavailable(f"{name} has no test results")
    if not data.has_clock:
        return lambda j: unbiased.pass_fail_power(data.units, data.failures, j)
    if not has_only_a_rate(component, problem) or why_no_pivots(problem):
        raise Unavailable(f"none is known for {name}: it needs pass/fail results, or a known Weibull shape")
    if not (data.failures and data.as_sample().failure_terminated):
        raise Unavailable(f"the test of {name} was not failure-terminated")
    share = 1 / missions_run(component, problem, time)
    return lambda j: unbiased.life_power(data.failures, share, j)


def lindstrom_madden_row(system: SystemProblem, confidence: Confidence) -> Estimate:
    """A lower bound only. With two-sided intervals it is the one-sided bound all the same."""
    data = {name: system.stated[name].data.get(MAIN) for name in system.unknown}
    counts: Mapping[str, tuple[int, int]] = {
        name: (each.units, each.failures)
        for name, each in data.items()
        if each is not None and not each.has_clock
    }
    top = system.diagram.top
    if reason := lindstrom_madden.why_not(top, counts, bool(system.diagram.tests)):
        raise Unavailable(reason)
    lower, failure_upper = lindstrom_madden.lindstrom_madden(top, counts, confidence.level)
    row = replace(umvue_row(system, None), method="lindstrom-madden", note="")
    return replace(row, lower=lower, failure_upper=failure_upper, interval="lindstrom-madden")
