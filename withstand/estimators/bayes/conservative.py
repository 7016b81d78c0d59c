"""The bound to quote from a test that did not stop at a failure.

With few failures, the default posterior is too hopeful after such a test. So it is weighted by the failures
that the test should have shown, which allows for one more. For a known Weibull shape that gives the usual
chi-squared bound on 2r + 2 degrees of freedom. With failure modes, that failure goes to the mode in which it
hurts most. No test fixes each mode's number of failures, so they get this bound after any test.

Where counting alone settles the question, the bound is that of Clopper and Pearson, "The Use of Confidence or
Fiducial Limits Illustrated in the Case of the Binomial". It needs no family, and agrees with a test plan.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import default_posterior, exact_posterior
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.posterior import Posterior, afforded
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.models.likelihoods.censored import CensoredLikelihood, SampleLikelihood
from withstand.models.likelihoods.one_more import least_quantile, weights_for_one_more, with_one_more_failure
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params, Role
from withstand.models.problem import Problem
from withstand.numerics.laws import binomial_limits
from withstand.numerics.ops import Array
from withstand.numerics.roots import root
from withstand.questions.quantities import Life
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting

CLOPPER_PEARSON, BINOMIAL, ZERO_FAILURES = "clopper-pearson", "binomial", "zero-failure"


@dataclass(frozen=True)
class Limit:
    """A lower limit on a question's unbounded axis, and the kind of interval that it belongs to."""

    value: float
    kind: str


class Conservative(Estimator):
    name = "conservative"
    gives_only_a_bound = True

    def expected(self, model: Model, mission: Mission) -> bool:
        return model.one_population

    def studied(self, model: Model, failure_terminated: bool) -> bool:
        return not failure_terminated or has_several_modes(model)

    def why_not(self, problem: Problem, mission: Mission | None) -> str | None:
        if MAIN not in problem.data:
            return "there are no test results"
        sample = problem.data[MAIN].as_sample()
        if not sample.failures or (mission and _stopped_at(sample, mission)):
            return None
        if not is_owed_a_failure(problem):
            return "the test was failure-terminated, so the Bayes bound needs no allowance"
        if not problem.free_levels(MAIN):
            return "it allows for one more failure in the scale, which is known"
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        confidence, sample = analysis.confidence, analysis.problem.data[MAIN].as_sample()
        low = reliability_limit(analysis, mission, confidence.tail)
        if low.kind == CLOPPER_PEARSON and sample.failures:
            survivors = sample.units - sample.failures
            value = _of_system(mission, np.log(survivors / sample.failures))
            high = _of_system(mission, binomial_limits(sample.units, sample.failures, confidence.tail)[1])
            estimate = Estimate.at_log_odds(self.name, mission.time, value)
        elif sample.failures:
            usual = default_posterior(analysis).survival(mission)
            high = usual.spread.cut(confidence.tail, True)
            estimate = Estimate(self.name, mission.time, usual.value, usual.failure_probability)
        else:
            high, estimate = np.inf, Estimate.at_log_odds(self.name, mission.time, np.inf)
        return estimate.between((low.value, high), confidence, low.kind)

    def estimate_of(self, analysis: Analysis, question: Question) -> ParameterEstimate | None:
        problem, confidence = analysis.problem, analysis.confidence
        if not (isinstance(question, Life) and problem.model.one_population) or self.why_not(problem, None):
            return None
        tail, value, high = (1 - confidence.level) / 2, np.nan, np.inf
        low = life_limit(analysis, question, tail)
        bound = None if confidence.two_sided else life_limit(analysis, question, confidence.tail)
        if low is None and bound is None:
            return None
        if problem.data[MAIN].failures:
            usual = default_posterior(analysis).spread(question)
            value, high = usual.cut(0.5, False), usual.cut(tail, True)
        limits, kind = ((low.value, high), low.kind) if low else (None, BINOMIAL)
        return ParameterEstimate.of(self.name, question, value, limits, kind, bound.value if bound else None)


def has_several_modes(model: Model) -> bool:
    return len(model.main.by_mode) > 1


def is_owed_a_failure(problem: Problem) -> bool:
    """Whether the number of failures, or of those by some mode, was left to chance."""
    return has_several_modes(problem.model) or not problem.data[MAIN].as_sample().failure_terminated


def reliability_limit(analysis: Analysis, mission: Mission, tail: float) -> Limit:
    problem = analysis.problem.under_default_priors
    sample = problem.data[MAIN].as_sample()
    if _stopped_at(sample, mission):
        return Limit(_binomial(mission, sample.units, sample.failures, tail), CLOPPER_PEARSON)
    if sample.failures:
        return _with_one_more(analysis, Reliability(problem.model, mission), tail)
    if _only_the_level_is_unknown(problem, mission.setting):
        return Limit(float(problem.model.log_odds(_least_lucky(problem, tail), mission)), ZERO_FAILURES)
    if not (reached := int(sample.count @ (_watched_for(sample, mission.setting) >= mission.time))):
        raise Unavailable(
            "with no failures and an unknown shape, nothing is known past the end of the test, at "
            f"{sample.latest:g}" + ", or before its units entered" * sample.entered_late
        )
    return Limit(_binomial(mission, reached, 0, tail), BINOMIAL)


def life_limit(analysis: Analysis, life: Life, tail: float) -> Limit | None:
    """None if there are no failures, the shape is unknown, and too few units survived."""
    problem = analysis.problem.under_default_priors
    sample = problem.data[MAIN].as_sample()
    if sample.failures:
        return _with_one_more(analysis, life, tail)
    if _only_the_level_is_unknown(problem, life.setting):
        return Limit(float(life.unbounded(_least_lucky(problem, tail))), ZERO_FAILURES)
    needed = np.inf if life.percent is None else np.log(tail) / np.log1p(-life.percent / 100)
    times = _watched_for(sample, life.setting)
    order = np.argsort(-times)
    enough = (np.cumsum(sample.count[order]) >= needed) & np.isfinite(times[order])
    if not enough.any():
        return None
    return Limit(float(life.domain.to_unbounded(times[order][enough.argmax()])), BINOMIAL)


def _only_the_level_is_unknown(problem: Problem, setting: Setting) -> bool:
    """And moves the answer one way only, which from an age on takes proportional hazards."""
    model = problem.model.main
    monotone = setting.age is None or model.has_rate
    return [each.role for each in problem.free] == [Role.LOCATION] and monotone and not model.composite


def _watched_for(sample: Sample, setting: Setting) -> Array:
    """How long each unit was watched from the question's age on, or -inf if it was not watched then."""
    age = -np.inf if setting.age is None else setting.age
    return np.where(
        (sample.entry <= age) & (sample.times >= age), sample.times - (setting.age or 0.0), -np.inf
    )


def _stopped_at(sample: Sample, mission: Mission) -> bool:
    """Whether every unit was watched from new until it failed or reached this time, and some did reach it."""
    time = mission.time
    if sample.entered_late or mission.setting != Setting():
        return False
    if time is None or not sample.censored or (sample.replacement and sample.replacement.replaced):
        return False
    at_time = np.isclose(sample.times, time, rtol=1e-12, atol=0)
    return bool(np.all(at_time | sample.failed & (sample.times < time))) and not sample.continued.any()


def _binomial(mission: Mission, units: int, failures: int, tail: float) -> float:
    return _of_system(mission, binomial_limits(units, failures, tail)[0])


def _of_system(mission: Mission, unit_log_odds: float) -> float:
    return float(mission.s_of_k.log_odds(unit_log_odds))


def _least_lucky(problem: Problem, tail: float) -> Params:
    """With no failures and a known slope: the location at which seeing none has the chance ``tail``."""
    if not problem.pilots[MAIN].any_survival:
        raise Unavailable("no unit is known to have survived for any time")

    def excess(score: float) -> float:
        return float(
            np.arcsinh(max(problem.log_likelihood(problem.params([score])), -1e300))
            - np.arcsinh(np.log(tail))
        )

    return problem.params([root(excess, -3, 1)])


def _with_one_more(analysis: Analysis, question: Reliability | Life, tail: float) -> Limit:
    if exact := analysis.if_available(_exactly_weighted, analysis.seed):
        spread = exact.survival(question.mission).spread if question.mission else exact.spread(question)
        return Limit(spread.cut(tail, False), Conservative.name)
    usual = default_posterior(analysis)
    by_mode = analysis.once(_weights, usual).items()
    weights = (afforded(question, each) for mode, each in by_mode if mode not in question.setting.without)
    return Limit(least_quantile(usual.drawn(question).values, tail, weights), Conservative.name)


def _exactly_weighted(problem: Problem, seed: int) -> Posterior:
    default = problem.under_default_priors
    default.require_proper_posterior()
    if not isinstance(likelihood := default.likelihood_of[MAIN], CensoredLikelihood):
        raise Unavailable("each failure mode has a weight of its own")
    return exact_posterior(replace(default, likelihoods=(with_one_more_failure(likelihood),)), seed)


def _weights(problem: Problem, usual: Posterior) -> dict[str | None, Array]:
    return weights_for_one_more(cast(SampleLikelihood, problem.likelihood_of[MAIN]), usual.params)
