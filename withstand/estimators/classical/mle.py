"""The MLE as a row of a comparison, with the best interval that the test allows."""

from dataclasses import dataclass, replace

import numpy as np

from withstand.errors import Unavailable, listing
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.classical.pivot import NOT_TERMINATED, Pivot, Pivots
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.intervals import LARGE_SAMPLE, Confidence
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.numerics.domains import UNIT
from withstand.questions.quantities import Life
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission

_LARGE_SAMPLE_FAILURES = 20


@dataclass(frozen=True)
class _Maximised:
    """On the question's unbounded axis."""

    value: float
    limits: tuple[float, float] | None = None
    kind: str | None = None
    note: str = ""


class Mle(Estimator):
    name = "mle"

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        question, confidence = Reliability(analysis.problem.model, mission), analysis.confidence
        try:
            found = _maximised(analysis, question, confidence)
        except Unavailable as reason:
            maximum = analysis.if_available(MaximumLikelihood)
            if maximum and maximum.unidentified:
                raise Unavailable(f"{reason}, which depends on {listing(maximum.unidentified)}") from None
            raise
        estimate = Estimate.at_log_odds(self.name, mission.time, found.value, found.note)
        if found.kind in LARGE_SAMPLE and analysis.problem.fewest_failures < _LARGE_SAMPLE_FAILURES:
            estimate = estimate.noting("optimistic with few failures")
        return (
            estimate.between(found.limits, confidence, found.kind)
            if found.limits and found.kind
            else estimate
        )

    def estimate_of(self, analysis: Analysis, question: Question) -> ParameterEstimate:
        pivots, confidence = analysis.if_available(Pivots), analysis.confidence
        if (
            not (pivots and pivots.no_failures)
            and question.name in analysis.once(MaximumLikelihood).unidentified
        ):
            return ParameterEstimate(self.name, question.name, None, note="not identified")
        found = _maximised(analysis, question, replace(confidence, bound="two-sided"))
        note, bound = found.note, None
        if np.isinf(found.value):
            note = "on the boundary" + ("" if found.limits else ", so no interval")
        if isinstance(question, Life) and not confidence.two_sided and found.limits:
            bound = (_maximised(analysis, question, confidence).limits or (None,))[0]
        return ParameterEstimate.of(self.name, question, found.value, found.limits, found.kind, bound, note)


def mle_limit(analysis: Analysis, question: Question, confidence: Confidence) -> tuple[float, str | None]:
    """The lower limit on the question's unbounded axis, and its kind."""
    found = _maximised(analysis, question, confidence)
    if found.limits is None:
        raise Unavailable(found.note)
    return found.limits[0], found.kind


def _maximised(analysis: Analysis, question: Question, confidence: Confidence) -> _Maximised:
    pivot: Pivot | None = None
    try:
        pivots = analysis.once(Pivots)
        pivot = (
            pivots.reliability(question.mission) if isinstance(question, Reliability) else pivots.of(question)
        )
        inexact = "" if pivot.terminated else NOT_TERMINATED
    except Unavailable as reason:
        inexact = str(reason)
    if pivot is not None and pivot.no_failures:
        bound = float(pivot.at(pivot.law.cut(confidence.tail, upper=True)))
        value = float(pivot.at(-np.inf) if question.domain != UNIT else np.inf)
        note = "with no failures the estimate lies on the boundary, so use the bound, not the estimate"
        return _Maximised(value, (min(bound, value), max(bound, value)), "exact", note)
    kind, note = confidence.kind or ("likelihood" if inexact else "exact"), ""
    if inexact and kind == "exact" and pivot is not None and pivot.of_one_rate:
        note = "the chi-squared interval, which errs on the safe side as the test did not stop at a failure"
    elif inexact and kind in ("exact", "umau"):
        kind, note = "likelihood", f"no {kind} interval, because {inexact}; the likelihood-ratio one is given"
    if pivot is not None:
        return _Maximised(float(pivot.mle), pivot.limits(confidence, kind), kind, note)
    maximum = analysis.once(MaximumLikelihood)
    value = maximum.value(question)
    if question.setting.lot is not None:
        return _Maximised(value, note="no interval: it takes the lot's likeliest effect as known")
    if kind == "wald" and maximum.is_local:
        kind, note = (
            "likelihood",
            "no wald interval, because a threshold has none; the likelihood-ratio one is given",
        )
    if kind == "wald" and maximum.on_boundary:
        note = f"the Wald interval treats {listing(maximum.on_boundary)} as known to be 0"
    try:
        return _Maximised(value, maximum.limits(question, confidence, kind), kind, note)
    except Unavailable as reason:
        return _Maximised(value, note=f"no interval: {reason}")
