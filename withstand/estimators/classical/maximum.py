"""Maximum likelihood for any model, with likelihood-ratio and Wald intervals for any question.

For both intervals, see Meeker and Escobar, "Statistical Methods for Reliability Data", chapter 8.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from withstand.data.sample import Sample
from withstand.errors import Unavailable, listing
from withstand.estimators.classical import existence
from withstand.estimators.classical.threshold import around_local_maximum
from withstand.estimators.intervals import Confidence, wald
from withstand.models.families.location_scale import LocationScale, Standard
from withstand.models.families.weibull import SmallestExtreme
from withstand.models.laws.shifted import effect_of
from withstand.models.likelihoods.lots import OverLots
from withstand.models.parameters import MAIN, Cases, Parameter, Params, Role
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.numerics.newton import Surface
from withstand.numerics.ops import Array, Value
from withstand.numerics.optimise import Peak, maximise, maximise_holding, verified
from withstand.numerics.region import Region
from withstand.questions import quantities
from withstand.questions.question import Question
from withstand.systems.setting import NEW_LOT

# A pair's rates are searched on their own scale, so that they can reach the boundary at 0.
_EDGE = 1e-14
_SHARP = 0.08
_WALD_AS_IN_THE_PAPERS = ("weibull", "exponential", "normal", "lognormal")
"""For these, one plain sample's Wald interval is on the reliability itself."""


class MaximumLikelihood:
    """Raises ``Unavailable`` if the likelihood has no finite maximum."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem = problem.under_default_priors
        existence.require_enough_data(problem)
        self._bounded = np.array([each.role.may_be_on_boundary for each in problem.free])
        start, lower, upper = np.array(
            [self._box(t, bounded) for t, bounded in zip(problem.free, self._bounded, strict=True)]
        ).T
        thresholds = [i for i, each in enumerate(problem.free) if each.role is Role.THRESHOLD]
        self.is_local = bool(thresholds)
        """Whether the likelihood is unbounded elsewhere."""
        for index in thresholds:
            start, upper = around_local_maximum(self._log_likelihood, start, lower, upper, index)
        peaks = [maximise(self._log_likelihood, start, lower, upper)]
        if self._bounded.any() and problem.model.main.paired and not self._is_sharp(peaks[0]):
            # Searches that end equally high in different places reveal what the data cannot identify.
            turns = np.arange(1, 4)[:, None] * 2.1 + np.arange(len(start)) * np.array([[2.1], [2.1], [1.3]])
            starts = np.where(self._bounded, start * np.exp(0.8 * np.sin(turns)), start)
            peaks += [maximise(self._log_likelihood, each, lower, upper) for each in starts]
        best = max(peaks, key=lambda peak: peak.height)
        if problem.model.main.composite:
            peaks = [best := verified(best)]
        self.peak = replace(
            best, point=np.where(best.at_lower, lower, np.where(best.at_upper, upper, best.point))
        )
        self._equals = np.array(
            [p.point for p in peaks if p.height > self.peak.height - max(1e-7, 1e3 * p.noise)]
        )
        existence.require_finite(problem, self.peak)
        self._regions: dict[float, Region] = {}
        self._values: dict[Question, float] = {}
        self.params = self.params_at(self.peak.point)

    def _is_sharp(self, peak: Peak) -> bool:
        """Whether every rate is known to a few percent, with no ridge or flat direction."""
        if np.any((peak.scale > _SHARP * peak.point)[self._bounded]):
            return False
        variances = np.linalg.eigvalsh(peak.covariance())
        return bool(variances.min() > 0.01 and variances.max() < 100)

    @property
    def log_likelihood(self) -> float:
        return self.peak.height

    def value(self, question: Question) -> float:
        """The estimate on the quantity's unbounded axis; infinite on the boundary."""
        if question.setting.lot == NEW_LOT:
            raise Unavailable("a new lot's effect is still to be drawn, so there is nothing to estimate")
        if question.setting.lot is not None:
            return float(question.unbounded(self.with_lot_effects))
        if question not in self._values:
            surface = self._surface(question.unbounded)
            if len(self._equals) > 1 and self._varies(surface, question):
                raise Unavailable(f"the data cannot identify {question.name}")
            self._values[question] = self._at(surface, self.peak.point)
        return self._values[question]

    @cached_property
    def with_lot_effects(self) -> Params:
        """The estimates, and the likeliest effect of any tested lot given them."""
        likelihood = self.problem.likelihood_of.get(MAIN)
        if likelihood is None or not isinstance(condensed := likelihood.condensed, OverLots):
            return self.params
        scores = condensed.likeliest_scores(Cases(self.params).at(slice(None)))[0][0]
        return self.params | {
            effect_of(lot): np.exp(self.params["log_lot_sd"]) * z for lot, z in enumerate(scores)
        }

    def limits(self, question: Question, confidence: Confidence, kind: str) -> tuple[float, float]:
        surface, value = self._surface(question.unbounded), self.value(question)
        if np.isinf(value) and np.isinf(surface(self._inside[None])[0]):
            return value, value
        if kind == "wald":
            if np.isinf(value):
                raise Unavailable("the estimate is on the boundary, where a Wald interval does not hold")
            return self._wald(question, value, confidence.z)
        drop, side = confidence.z**2 / 2, -1 if confidence.z >= 0 else 1
        signs = [side, -side] if confidence.two_sided else [side]
        finite = [s for s in signs if value != s * np.inf and not self._runs_off(surface, drop, s)]
        region = self._regions.setdefault(drop, Region(self.peak, drop, self._covariance))
        ends = dict(zip(finite, region.extremes(surface, finite), strict=True)) if finite else {}
        low, *high = (ends.get(sign, sign * np.inf) for sign in signs)
        return low, high[0] if high else np.inf

    def _wald(self, question: Question, value: float, z: float) -> tuple[float, float]:
        def margin(function: Callable[[Params], Value]) -> Value:
            gradient = self.peak.slope(self._surface(function), self.peak.point)[1]
            return z * np.sqrt(gradient @ self._covariance @ gradient)

        if question.domain != UNIT or (standard := _wald_scale(self.problem, question)) is None:
            return wald(value, margin(question.unbounded), question.domain)
        reach = margin(lambda params: standard.score_at_log_odds(question.unbounded(params)))
        low, high = standard.score_at_log_odds(value) + np.array([reach, -reach])
        return standard.log_odds(low), standard.log_odds(high)

    @cached_property
    def unidentified(self) -> list[str]:
        return [name for name, value in self._estimates.items() if value is None]

    @cached_property
    def on_boundary(self) -> list[str]:
        return [name for name, value in self._estimates.items() if value is not None and np.isinf(value)]

    @cached_property
    def _estimates(self) -> dict[str, float | None]:
        estimates: dict[str, float | None] = {}
        for question in quantities.parameters(self.problem):
            try:
                estimates[question.name] = self.value(question)
            except Unavailable:
                estimates[question.name] = None
        return estimates

    def _varies(self, surface: Surface, question: Question) -> bool:
        *values, inside = surface(np.array([*self._equals, self._inside]))
        if question.domain == POSITIVE:
            values = np.exp(np.array(values) - max(*values, inside))
        elif question.domain == UNIT:  # judged by the smaller tail
            tails = special.expit(np.array([*values, inside]) * (-1 if inside > 0 else 1))
            values = tails[:-1] / tails.max()
        return bool(np.ptp(values) > 5e-3)

    def _runs_off(self, surface: Surface, drop: float, sign: int) -> bool:
        """Whether the region reaches a boundary where the value is infinite, as a rate's log is at 0."""
        for index in np.flatnonzero(self._bounded).tolist():
            for end in (_EDGE, 1 - _EDGE)[: 2 if self.peak.upper[index] < 1 else 1]:
                edge = np.where(np.arange(len(self._bounded)) == index, end, self._inside)
                if (
                    self._at(surface, edge) == sign * np.inf
                    and self._height_on_edge(index, edge) >= self.peak.height - drop
                ):
                    return True
        return False

    def _at(self, surface: Surface, point: Array) -> float:
        """The value at a point; infinite if it is still running away at the edge of the box."""
        edges = (_EDGE * 100, np.where(self.peak.upper < 1, 1 - _EDGE * 100, np.inf))
        value, nearby = surface(np.array([point, np.where(self._bounded, np.clip(point, *edges), point)]))
        return float(np.sign(value - nearby) * np.inf if abs(value - nearby) > 3 else value)

    def _height_on_edge(self, index: int, start: Array) -> float:
        peak = self.peak
        if abs(peak.point[index] - start[index]) > 40 * peak.scale[index]:
            return -np.inf
        return maximise_holding(index, peak.surface, start, peak.lower, peak.upper).height

    @cached_property
    def _inside(self) -> Array:
        peak = self.peak
        return np.asarray(
            peak.point + 0.3 * np.minimum(peak.scale, 1) * (peak.at_lower * 1.0 - peak.at_upper)
        )

    @cached_property
    def _covariance(self) -> Array:
        return self.peak.covariance()

    def params_at(self, points: Array) -> Params:
        """At one point, or at one in each row."""
        columns = zip(self.problem.free, self._bounded, points.T, strict=True)
        return self.problem.params(
            [parameter.link.to_unbounded(x) if bounded else x for parameter, bounded, x in columns]
        )

    def _log_likelihood(self, points: Array) -> Value:
        return self.problem.log_likelihood(self.params_at(points))

    def _surface(self, value: Callable[[Params], Value]) -> Surface:
        return lambda points: value(self.params_at(points)) + np.zeros(len(points))

    @staticmethod
    def _box(parameter: Parameter, bounded: bool) -> tuple[float, float, float]:
        if bounded:
            return parameter.start, _EDGE, 1 - _EDGE if parameter.link == UNIT else 1e9
        start = float(parameter.link.to_unbounded(parameter.start))
        return (start, start - 15, start + 15) if parameter.role is Role.SLOPE else (start, -np.inf, np.inf)

    def notes(self) -> list[str]:
        notes = []
        if self.is_local:
            notes.append(
                "The likelihood has no limit as the threshold nears the first failure. The MLE is the local "
                "maximum short of that, and its intervals end where the likelihood starts to rise again."
            )
        if self.on_boundary:
            notes.append(f"The MLE is on the boundary: {listing(self.on_boundary)} = 0.")
        if self.unidentified:
            notes.append(
                f"The data cannot identify {listing(self.unidentified)}: different values fit equally well, "
                "so any posterior for them rests on the prior."
            )
        return notes


def _wald_scale(problem: Problem, question: Question) -> Standard | None:
    """A probability is far from normal. Its score, or its log hazard, is nearer."""
    model, data = problem.model.main, problem.data.get(MAIN)
    late = question.setting.age is not None or (isinstance(data, Sample) and data.entered_late)
    plain = not (late or model.composite)
    if plain and (model.name in _WALD_AS_IN_THE_PAPERS or not problem.model.has_lives):
        return None
    family = model.family
    return family.standard if isinstance(family, LocationScale) and not late else SmallestExtreme()
