"""Median-rank regression of time on rank, as Weibull++ does by default. It has no interval.

Ranks are adjusted for suspensions as in Johnson, "The Statistical Treatment of Fatigue Experiments", and
plotted as in Benard and Bos-Levenbach, "The Plotting of Observations on Probability Paper".
"""

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.models.life import LifeModel
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params
from withstand.models.problem import Problem
from withstand.questions.question import Question
from withstand.systems.mission import Mission

_MOST_FAILURES = 5_000_000


class RankRegression(Estimator):
    name = "rank-regression"

    def expected(self, model: Model, mission: Mission) -> bool:
        return isinstance(model, LifeModel)

    def studied(self, model: Model, failure_terminated: bool) -> bool:
        return False

    def why_not(self, problem: Problem, mission: Mission | None) -> str | None:
        if MAIN not in problem.data:
            return "there are no test results"
        sample = problem.data[MAIN].as_sample()
        if len(problem.under_default_priors.free) < 2:
            return "it fits a line, so it needs two unknown parameters"
        if sample.found_at_inspection.any() or sample.continued.any() or sample.entered_late:
            return "it needs exact failures and suspensions only" + ", watched from new" * sample.entered_late
        if not sample.failures or np.ptp(sample.times[sample.failed]) == 0:
            return "it needs two distinct failure times"
        if sample.failures > _MOST_FAILURES:
            return f"it is limited to {_MOST_FAILURES:,} failures"
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        log_odds = analysis.problem.model.log_odds(analysis.once(_fitted_line), mission)
        return Estimate.at_log_odds(self.name, mission.time, log_odds)

    def estimate_of(self, analysis: Analysis, question: Question) -> ParameterEstimate | None:
        if not isinstance(analysis.problem.model, LifeModel):
            return None
        if reason := self.why_not(analysis.problem, None):
            raise Unavailable(reason)
        return ParameterEstimate.of(self.name, question, question.unbounded(analysis.once(_fitted_line)))


def _fitted_line(problem: Problem) -> Params:
    component, sample = problem.model.main.as_life(), problem.data[MAIN].as_sample()
    order = np.lexsort((~sample.failed, sample.times))
    times, failed, count = sample.times[order], sample.failed[order], sample.count[order]
    units, tied = count.sum(), count[failed].astype(int)
    suspended_before = np.repeat(np.cumsum(count * ~failed)[failed], tied)
    from_here_on = units - suspended_before - np.arange(tied.sum())
    # Each failure leaves this share of the gap between the last rank and units + 1.
    ranks = -(units + 1) * np.expm1(np.cumsum(-np.log1p(1 / from_here_on)))
    scores = component.family.standard.score_at_hazard(-np.log1p(-(ranks - 0.3) / (units + 0.4)))
    y, centred = np.repeat(component.axis(times[failed]), tied), scores - scores.mean()
    spread = centred @ (y - y.mean()) / (centred @ centred)
    return {"log_slope": -np.log(spread), "location": y.mean() - spread * scores.mean()}
