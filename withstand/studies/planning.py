"""How many units, or how long a test, it takes to demonstrate a reliability."""

import bisect
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications
from withstand.elicitation.subjects import grown
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import IndexSlices, index_slices
from withstand.models.families.pass_fail import PassFail
from withstand.models.families.weibull import Weibull
from withstand.models.model import Model
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.integrate import log_integral
from withstand.numerics.laws import knots
from withstand.numerics.ops import Array, Value, log1mexp, log_sum, quiet
from withstand.numerics.roots import root
from withstand.studies.pass_fail import ChanceBeliefs
from withstand.studies.plans import Alternative, Plan
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT, SOfK

Outcome = Callable[[Value], Value]
"""The log probability of a test result, from the log cumulative hazard at the test's end."""


@quiet
def plan(
    reliability: float,
    time: float | None = None,
    *,
    level: float = 0.95,
    failures: int = 0,
    system: str | None = None,
    shape: float | None = None,
    test_time: float | None = None,
    units: int | None = None,
    prior: Beliefs | Model | None = None,
    good: float | None = None,
) -> Plan:
    """The fewest units, or given ``units`` the shortest test, that demonstrates a reliability.

    Without a prior, a system that misses the requirement passes with probability at most 1 - ``level``. With
    one, even the worst passing result leaves a posterior probability of ``level`` that it is met.

    Parameters
    ----------
    reliability, time, system
        The requirement. Components are tested singly, whatever the system.
    failures
        How many failures the test may have and still pass.
    shape
        The known Weibull shape, which trades time against units. A prior may describe it instead.
    test_time
        How long each unit runs; by default the mission time.
    prior
        Beliefs from ``elicit`` or ``read_prior``, or a Weibull, exponential or pass/fail model with
        proper priors.
    good
        The true reliability of a good design, for the chance that it passes. By default it fails a quarter
        as often as the requirement allows.

    Examples
    --------
    >>> plan(0.95, time=1000, level=0.9, shape=2, test_time=2000).units
    12
    """
    target, level = validate.probability("reliability", reliability), validate.probability("level", level)
    failures, structure = validate.whole("failures", failures, 0, 10**6), SOfK.parse(system)
    if units is not None and test_time is not None:
        raise WithstandError("Give the units or the test time, and the plan finds the other. Leave one out.")
    chance = _of_passing(prior, time)
    if chance and any(each is not None for each in (time, shape, test_time, units)):
        raise WithstandError(
            "A pass/fail test has no clock, and the plan finds its units. Leave out --time, --shape, "
            "--test-time and --units."
        )
    if time is None and not chance and (units is not None or test_time is not None or prior is not None):
        raise WithstandError("This plan needs the mission time. Give --time.")
    mission = 1.0 if time is None else validate.positive("time", time)
    stretch = 0.0 if test_time is None else float(np.log(validate.positive("test_time", test_time) / mission))
    units = None if units is None else validate.whole("units", units, failures + 1, limits.UNITS)
    log_odds = structure.unit_log_odds(special.logit(target))
    good = 1 - (1 - target) / 4 if good is None else validate.probability("good", good)
    if good <= target:
        raise WithstandError(f"good is {good:g}, but a good design must beat the requirement of {target:g}.")
    limit, good_hazard = (
        float(np.log(np.logaddexp(0.0, -structure.unit_log_odds(special.logit(r))))) for r in (target, good)
    )
    beliefs: _Beliefs | ChanceBeliefs | None = None
    if prior is not None:
        beliefs = ChanceBeliefs(chance, limit) if chance else _Beliefs(prior, shape, mission, limit)
    slope = beliefs.known_slope if beliefs else None if shape is None else validate.positive("shape", shape)
    trades = units is not None or stretch != 0
    if slope is None and trades and beliefs is None:
        raise WithstandError(
            "Trading test time against units needs the Weibull shape. Give --shape (1 is exponential)."
        )

    def passes(log_hazard: float, n: int, allowed: int, stretch: float) -> float | None:
        if slope is None and trades:
            return None
        return float(np.exp(_passing(n, allowed)(log_hazard + (slope or 0) * stretch)))

    def solved(allowed: int, beliefs: _Beliefs | ChanceBeliefs | None) -> tuple[int, float]:
        def excess(n: int, stretch: float) -> float:
            risk = (
                beliefs.missed_given(_exactly(n, allowed), stretch)[0]
                if beliefs
                else passes(limit, n, allowed, stretch)
            )
            # An exact tie, such as 0.5^2 against 0.25, must not be lost to rounding.
            return (risk or 0.0) - (1 - level) * (1 + 1e-12)

        return _solve(excess, units, stretch, allowed + (allowed > 0 or beliefs is None))

    def length(stretch: float) -> float | None:
        return None if time is None else test_time or mission * float(np.exp(stretch))

    n, found = solved(failures, beliefs)
    alternatives = []
    for allowed in sorted({0, 1, 2, 3, failures}):
        with suppress(WithstandError):  # no test of a practical size allows this many
            if units is None or allowed < units:
                m, s = (n, found) if allowed == failures else solved(allowed, beliefs)
                alternatives.append(Alternative(allowed, m, length(s), passes(good_hazard, m, allowed, s)))
    posterior_risk, assurance = (
        beliefs.missed_given(_passing(n, failures), found) if beliefs else (None, None)
    )
    classical = solved(failures, None) if beliefs and (slope is not None or not trades) else None
    return Plan(
        units=n,
        test_time=length(found),
        failures=failures,
        reliability=target,
        time=time,
        level=level,
        system=str(structure),
        unit_reliability=float(special.expit(log_odds)),
        consumer_risk=passes(limit, n, failures, found),
        assurance=assurance,
        posterior_risk=posterior_risk,
        classical={"units": classical[0], "test_time": length(classical[1])} if classical else None,
        good=good,
        good_design_passes=passes(good_hazard, n, failures, found),
        alternatives=tuple(alternatives),
    )


def _of_passing(prior: Beliefs | Model | None, time: float | None) -> Model | None:
    """The prior as a pass/fail model, if it is one."""
    if isinstance(prior, Model):
        return None if prior.main.has_clock else prior
    if prior is not None and time is None:
        with suppress(WithstandError):
            return Problem.of(PassFail(), prior=prior).model
    return None


def _solve(
    excess: Callable[[int, float], float], units: int | None, stretch: float, least: int
) -> tuple[int, float]:
    """The fewest units, or the least log(test time / mission time), with no excess risk."""
    unreachable = WithstandError(
        "No test of a practical size shows this. Lengthen the test, or ask for less."
    )
    if units is not None:
        if excess(units, -200.0) <= 0:
            return 0, 0.0
        if excess(units, 200.0) > 0:
            raise unreachable
        return units, root(lambda s: excess(units, s), -1, 1)
    most = max(least, 1)
    while excess(most, stretch) > 0:
        if (most := 4 * most) > 4 * limits.UNITS:
            raise unreachable
    return least + bisect.bisect_left(
        range(least, most), True, key=lambda n: excess(n, stretch) <= 0
    ), stretch


def _passing(units: int, failures: int) -> Outcome:
    if units <= failures:
        return lambda log_hazard: 0.0 * log_hazard
    return lambda log_hazard: np.log(
        special.betaincc(failures + 1, units - failures, -np.expm1(-np.exp(log_hazard)))
    )


def _exactly(units: int, failures: int) -> Outcome:
    """Up to a constant."""

    def log_chance(log_hazard: Value) -> Value:
        hazard = np.exp(np.clip(log_hazard, -700, 600))
        return failures * log1mexp(-hazard) - (units - failures) * hazard

    return log_chance


class _Beliefs:
    """The prior as slices over the shape, each with the law of the mission's log cumulative hazard."""

    def __init__(self, prior: Beliefs | Model, shape: float | None, mission: float, limit: float) -> None:
        if isinstance(prior, Model) and shape is not None:
            raise WithstandError("The prior is a model, which has its own shape. Leave out shape=.")
        if isinstance(prior, Elicited) and grown(Weibull(), prior.experts).main.composite:
            raise WithstandError(
                "A plan is for a test of whole units as they are used, so its prior cannot name conditions, "
                "lots or failure modes. State a belief about their reliability or life alone, or weigh up "
                "such a test with `withstand study`."
            )
        model = prior if isinstance(prior, Model) else Problem.of(Weibull(shape=shape), prior=prior).model
        if model.under_stress or not model.main.has_rate or isinstance(model.main.as_life().level, float):
            raise WithstandError(
                "A Bayesian plan needs a Weibull or exponential life whose scale has a prior."
            )
        try:
            problem = Implications(model).problem
        except Unavailable:
            raise WithstandError(
                "A Bayesian plan needs a belief about the reliability or a life. Add one to the prior."
            ) from None
        self.known_slope, self.limit = model.main.known_slope, limit
        self.slices = list(index_slices(problem, Mission(ONE_UNIT, mission)))

    def missed_given(self, outcome: Outcome, stretch: float) -> tuple[float, float]:
        """The chance that the requirement is missed given an outcome, and the chance of that outcome."""
        met, missed = (
            log_sum(np.hstack([self._joint(each, outcome, stretch, side) for each in self.slices]))
            for side in (False, True)
        )
        return float(special.expit(missed - met)), float(min(np.exp(np.logaddexp(met, missed)), 1.0))

    def _joint(self, slices: IndexSlices, outcome: Outcome, stretch: float, missed: bool) -> Array:
        log_weights, slopes, hazard = slices.log_weights, slices.slopes, slices.index
        points = knots(hazard.law, len(slopes))
        border = np.clip(
            hazard.inverse(self.limit, np.arange(len(slopes))[:, None]), points[:, :1], points[:, -1:]
        )
        points = (np.maximum if missed == hazard.rising else np.minimum)(points, border)

        def log_integrand(v: Array, rows: Array) -> Value:
            return hazard.law.log_density(v, rows) + outcome(hazard.value(v, rows) + slopes[rows] * stretch)

        return np.asarray(log_weights + log_integral(log_integrand, points, 1e-6))
