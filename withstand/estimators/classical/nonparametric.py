"""Estimates that assume no family."""

import numpy as np
from scipy import special

from withstand.data.kaplan_meier import KaplanMeier, first_unwatched
from withstand.errors import Unavailable, counted
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.intervals import wald
from withstand.estimators.results import Estimate
from withstand.models.model import Model
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.numerics.domains import UNIT
from withstand.systems.mission import Mission

_NO_DATA = "there are no test results"
_NO_SPREAD = "no interval, because all units are on the same side of this time"


class RelativeFrequency(Estimator):
    """The share of systems seen to outlast the mission.

    From Cho, "Reliability for Series System in Bivariate Weibull Model under Bivariate Random Censorship".
    """

    name = "relative-frequency"

    def expected(self, model: Model, mission: Mission) -> bool:
        return model.main.paired and not model.under_stress

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        if MAIN not in problem.data:
            return _NO_DATA
        if problem.data[MAIN].as_pairs().grid is not None:
            return "it needs exact failure times, and these are rounded"
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        assert mission.time is not None
        pairs, works, confidence = (
            analysis.problem.data[MAIN].as_pairs(),
            mission.pair.works,
            analysis.confidence,
        )
        outlasts = np.array([pairs.time_1, pairs.time_2]) > mission.time
        unfailed = outlasts | ~np.array([pairs.failed_1, pairs.failed_2])
        survivors, unknown = pairs.count @ works(outlasts), pairs.count @ (works(unfailed) & ~works(outlasts))
        note = f"biased low: it counts {counted(unknown, 'system')} censored before this time as failed"
        log_odds = special.logit(survivors / pairs.units)
        estimate = Estimate.at_log_odds(self.name, mission.time, log_odds, note if unknown else "")
        if np.isinf(log_odds):
            return estimate.noting(_NO_SPREAD)
        margin = confidence.z * np.sqrt(1 / survivors + 1 / (pairs.units - survivors))
        return estimate.between(wald(log_odds, margin, UNIT), confidence, "wald")


class KaplanMeierEstimator(Estimator):
    """With Greenwood's variance, on the log cumulative hazard."""

    name = "kaplan-meier"

    def expected(self, model: Model, mission: Mission) -> bool:
        as_tested = not model.under_stress and model.main.homogeneous and not mission.setting.without
        return as_tested and (model.main.paired or mission.structure.life_is_observed)

    def studied(self, model: Model, failure_terminated: bool) -> bool:
        return model.main.paired

    def why_not(self, problem: Problem, mission: Mission) -> str | None:
        if MAIN not in problem.data:
            return _NO_DATA
        if not mission.structure.life_is_observed:
            return "under censoring the life of a parallel pair is not a right-censored observation"
        return None

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        assert mission.time is not None
        sample, confidence = analysis.problem.data[MAIN].lifetimes(mission.structure), analysis.confidence
        age = mission.setting.age
        since, end = -np.inf if age is None else age, mission.time + (age or 0.0)
        survival, log_variance = KaplanMeier.of(sample, since).at(end)
        if (
            gap := first_unwatched(sample, since, min(end, sample.latest))
        ) is not None and gap < sample.latest:
            raise Unavailable(
                f"no unit was under watch {f'just after {gap:g}' if np.isfinite(gap) else 'from new'}"
            )
        if survival == 0 and sample.entered_late and end < sample.latest:
            raise Unavailable("it falls to 0 at an age when almost no unit was under watch")
        if end > sample.latest and survival > 0:
            raise Unavailable("the mission outlasts every observation")
        if survival == 1:
            raise Unavailable("no failure comes this early, so it says nothing about the risk")
        if survival == 0:
            return Estimate.at_log_odds(self.name, mission.time, -np.inf, note=_NO_SPREAD)
        factor = np.exp(confidence.z * np.sqrt(log_variance) / -np.log(survival))
        limits = special.logit(survival**factor), special.logit(survival ** (1 / factor))
        estimate = Estimate.at_log_odds(self.name, mission.time, special.logit(survival))
        return estimate.between(limits, confidence, "greenwood")
