"""Classical estimates from pass/fail results.

The exact interval is that of Clopper and Pearson, "The Use of Confidence or Fiducial Limits Illustrated in
the Case of the Binomial".
"""

import math
from dataclasses import replace

import numpy as np

from withstand.data.trials import Trials
from withstand.estimators.classical.pivot import cut_points
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.intervals import Confidence, wald
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.models.likelihoods.trials import LOG_ODDS
from withstand.models.model import Model
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT
from withstand.numerics.laws import LogRatio, binomial_limits
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission

_ON_THE_BOUNDARY = "with {} the estimate lies on the boundary, so use the bound, not the estimate"


def clopper_pearson(problem: Problem, question: Question, tail: float) -> tuple[float, float]:
    """Each limit is one-sided at ``tail``, on the question's unbounded axis."""
    trials = problem.data[MAIN].as_trials()
    low, high = (_at(question, each) for each in binomial_limits(trials.tests, trials.failures, tail))
    return low, high


def likeliest_log_odds(trials: Trials) -> float:
    return float(np.log(trials.passes) - np.log(trials.failures))


def _at(question: Question, log_odds: float) -> float:
    return float(question.unbounded({LOG_ODDS: log_odds}))


class _FromCounts(Estimator):
    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        return None if MAIN in problem.data else "there are no test results"


class BinomialMle(_FromCounts):
    name = "mle"

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        problem, confidence = analysis.problem, analysis.confidence
        value, limits, kind, note = _maximised(problem, Reliability(problem.model, mission), confidence)
        return Estimate.at_log_odds(self.name, mission.time, value, note).between(limits, confidence, kind)

    def estimate_of(self, analysis: Analysis, question: Question) -> ParameterEstimate | None:
        if MAIN not in analysis.problem.data:
            return None
        two_sided = replace(analysis.confidence, bound="two-sided")
        value, limits, kind, note = _maximised(analysis.problem, question, two_sided)
        return ParameterEstimate.of(self.name, question, value, limits, kind, note=note)


def _maximised(
    problem: Problem, question: Question, confidence: Confidence
) -> tuple[float, tuple[float, float], str, str]:
    """The estimate and its limits on the unbounded axis, the kind of interval, and any note."""
    trials, kind = problem.data[MAIN].as_trials(), confidence.kind
    best = likeliest_log_odds(trials)
    value, exact = _at(question, best), clopper_pearson(problem, question, confidence.tail)
    if math.isinf(best):
        return value, exact, "exact", _ON_THE_BOUNDARY.format("no failures" if trials.passes else "no passes")
    # In the log-odds, the likelihood has the form of this law's density.
    law = LogRatio(trials.passes, trials.failures)
    if kind == "likelihood":
        low, high = (_at(question, each) for each in cut_points(law, confidence, kind))
        return value, (low, high) if confidence.z >= 0 else (high, low), kind, ""
    if kind == "wald":
        slope = (_at(question, best + 1e-5) - _at(question, best - 1e-5)) / 2e-5
        return value, wald(value, confidence.z * slope * np.sqrt(law.variance_at_mode), UNIT), kind, ""
    return value, exact, "exact", "no umau interval, because counts are discrete" * (kind == "umau")


class ClopperPearson(_FromCounts):
    """The exact limits as a row of their own, whatever interval the MLE is asked for."""

    name = "conservative"
    gives_only_a_bound = True

    def studied(self, model: Model, failure_terminated: bool) -> bool:
        return False

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        problem, confidence = analysis.problem, analysis.confidence
        question = Reliability(problem.model, mission)
        value = _at(question, likeliest_log_odds(problem.data[MAIN].as_trials()))
        limits = clopper_pearson(problem, question, confidence.tail)
        return Estimate.at_log_odds(self.name, mission.time, value).between(
            limits, confidence, "clopper-pearson"
        )


class HypergeometricUmvue(_FromCounts):
    """The chance that a system built from the tested units would work."""

    name = "umvue"

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        if MAIN in problem.data and mission.s_of_k.k > problem.data[MAIN].units:
            return "no unbiased estimator exists: the system has more units than were tested"
        return super().why_not(problem, mission)

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        from fractions import Fraction

        trials, system = analysis.problem.data[MAIN].as_trials(), mission.s_of_k
        working = sum(
            math.comb(trials.passes, j) * math.comb(trials.failures, system.k - j)
            for j in range(system.s, system.k + 1)
        )
        value = Fraction(working, math.comb(trials.tests, system.k))
        return Estimate.unclipped(self.name, mission.time, value, 1 - value)
