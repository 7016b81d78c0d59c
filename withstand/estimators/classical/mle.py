"""The MLE as a row of a comparison, with the best interval that the test allows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from withstand.errors import Unavailable, listing
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.classical.pivot import NOT_TERMINATED, Pivot, Pivots
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.intervals import Confidence
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.numerics.domains import UNIT
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission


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
            found = _maximised(analysis, question, lambda pivots: pivots.reliability(mission), confidence)
        except Unavailable as reason:
            maximum = analysis.if_available(MaximumLikelihood)
            if maximum and maximum.unidentified:
                raise Unavailable(f"{reason}, which depends on {listing(maximum.unidentified)}") from None
            raise
        estimate = Estimate.at_log_odds(self.name, mission, found.value, found.note)
        return (
            estimate.between(found.limits, confidence, found.kind)
            if found.limits and found.kind
            else estimate
        )


def mle_of(analysis: Analysis, question: Question) -> ParameterEstimate:
    pivots, confidence = analysis.if_available(Pivots), replace(analysis.confidence, bound="two-sided")
    if not (pivots and pivots.no_failures) and question.name in analysis.once(MaximumLikelihood).unidentified:
        return ParameterEstimate(Mle.name, question.name, None, note="not identified")
    found = _maximised(analysis, question, lambda pivots: pivots.of(question), confidence)
    value, *ends = (float(question.domain.from_unbounded(x)) for x in (found.value, *(found.limits or ())))
    note = "" if ends else found.note
    if np.isinf(found.value):
        note = "on the boundary" + ("" if ends else ", so no interval")
    low, high = ends or (None, None)
    return ParameterEstimate(Mle.name, question.name, value, low, high, found.kind, note, question.domain)


def _maximised(
    analysis: Analysis, question: Question, pivot_of: Callable[[Pivots], Pivot], confidence: Confidence
) -> _Maximised:
    pivot: Pivot | None = None
    try:
        pivot = pivot_of(analysis.once(Pivots))
        inexact = "" if pivot.terminated else NOT_TERMINATED
    except Unavailable as reason:
        inexact = str(reason)
    if pivot is not None and pivot.no_failures:
        bound = float(pivot.at(pivot.law.cut(confidence.tail, upper=True)))
        value = float(pivot.at(-np.inf) if question.domain != UNIT else np.inf)
        note = "with no failures the estimate lies on the boundary, so use the bound, not the estimate"
        return _Maximised(value, (min(bound, value), max(bound, value)), "exact", note)
    kind, note = confidence.kind or ("likelihood" if inexact else "exact"), ""
    if inexact and kind in ("exact", "umau"):
        kind, note = "likelihood", f"no {kind} interval, because {inexact}; the likelihood-ratio one is given"
    if pivot is not None:
        return _Maximised(float(pivot.mle), pivot.limits(confidence, kind), kind, note)
    maximum = analysis.once(MaximumLikelihood)
    value = maximum.value(question)
    if kind == "wald" and maximum.on_boundary:
        note = f"the Wald interval treats {listing(maximum.on_boundary)} as known to be 0"
    try:
        return _Maximised(value, maximum.limits(question, confidence, kind), kind, note)
    except Unavailable as reason:
        return _Maximised(value, note=f"no interval: {reason}")
