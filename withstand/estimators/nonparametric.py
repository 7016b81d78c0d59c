"""Estimates that assume no family: Cho's relative frequency, and Kaplan-Meier."""

import numpy as np
from scipy import special

from withstand.data.kaplan_meier import KaplanMeier
from withstand.data.observations import Observations
from withstand.data.pairs import Pairs
from withstand.errors import Unavailable, counted
from withstand.estimators.intervals import Confidence, wald
from withstand.estimators.results import Estimate
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import Array, Value
from withstand.systems import Question

_NO_SPREAD = "no interval, because all units are on the same side of this time"


def relative_frequency(pairs: Pairs, question: Question, confidence: Confidence) -> Estimate:
    """The share of systems seen to outlast the mission."""
    assert question.time is not None
    outlasts = np.array([pairs.time_1, pairs.time_2]) > question.time
    unfailed = outlasts | ~np.array([pairs.failed_1, pairs.failed_2])

    def works(up: Array) -> Value:
        systems = {
            "series": up[0] & up[1],
            "parallel": up[0] | up[1],
            "component-1": up[0],
            "component-2": up[1],
        }
        return systems[str(question.system)]

    survivors, unknown = pairs.count @ works(outlasts), pairs.count @ (works(unfailed) & ~works(outlasts))
    notes = (
        [f"biased low: it counts {counted(unknown, 'system')} censored before this time as failed"]
        if unknown
        else []
    )
    log_odds = special.logit(survivors / pairs.units)
    if np.isinf(log_odds):
        return Estimate.at_log_odds(
            "relative-frequency", question, log_odds, note="; ".join([*notes, _NO_SPREAD])
        )
    limits = wald(log_odds, confidence.z * np.sqrt(1 / survivors + 1 / (pairs.units - survivors)), UNIT)
    return Estimate.at_log_odds("relative-frequency", question, log_odds, note="".join(notes)).between(
        limits, confidence, "wald"
    )


def kaplan_meier(data: Observations, question: Question, confidence: Confidence) -> Estimate:
    """With Greenwood's variance, on the log cumulative hazard."""
    if question.system == "parallel":
        raise Unavailable("under censoring the life of a parallel pair is not a right-censored observation")
    sample = data.lifetimes(str(question.system))
    assert question.time is not None
    survival, log_variance = KaplanMeier.of(sample).at(question.time)
    if question.time > sample.latest and survival > 0:
        raise Unavailable("the mission outlasts every observation")
    if survival == 1:
        raise Unavailable("no failure comes this early, so it says nothing about the risk")
    if survival == 0:
        return Estimate.at_log_odds("kaplan-meier", question, -np.inf, note=_NO_SPREAD)
    factor = np.exp(confidence.z * np.sqrt(log_variance) / -np.log(survival))
    limits = special.logit(survival**factor), special.logit(survival ** (1 / factor))
    return Estimate.at_log_odds("kaplan-meier", question, special.logit(survival)).between(
        limits, confidence, "greenwood"
    )
