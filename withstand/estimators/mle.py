"""Maximum likelihood for any model, with likelihood-ratio and Wald intervals for any quantity."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from withstand.errors import Unavailable, listing
from withstand.estimators.intervals import Confidence, wald
from withstand.estimators.posterior import Quantity
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.terms import Params, Term
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.numerics.ops import Array, Value
from withstand.numerics.optimise import Surface, maximise
from withstand.numerics.region import Region

# A pair's rates are searched on their own scale, so that they can reach the boundary at 0.
_EDGE = 1e-14


class MaximumLikelihood:
    """Raises ``Unavailable`` if the likelihood has no finite maximum."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem = problem.plain
        self._require_a_maximum()
        self._linear = np.array(
            [term.key not in ("log_slope", "location", "log_total") for term in problem.free]
        )
        start, lower, upper = np.array(
            [self._box(t, linear) for t, linear in zip(problem.free, self._linear, strict=True)]
        ).T
        starts = [start]
        if isinstance(problem.sides[""], PairModel) and self._linear.any():
            # Searches that end equally high in different places reveal what the data cannot identify.
            turns = np.arange(1, 4)[:, None] * 2.1 + np.arange(len(start)) * np.array([[2.1], [2.1], [1.3]])
            starts += list(np.where(self._linear, start * np.exp(0.8 * np.sin(turns)), start))
        peaks = [maximise(self._log_likelihood, each, lower, upper) for each in starts]
        best = max(peaks, key=lambda peak: peak.height)
        self.peak = replace(
            best, point=np.where(best.at_lower, lower, np.where(best.at_upper, upper, best.point))
        )
        self._equals = np.array(
            [p.point for p in peaks if p.height > self.peak.height - max(1e-7, 1e3 * p.noise)]
        )
        self._require_finite_slopes()
        self._regions: dict[float, Region] = {}
        self.params = self._params(self.peak.point)

    @property
    def log_likelihood(self) -> float:
        return self.peak.height

    def value(self, quantity: Quantity) -> float:
        """The estimate on the quantity's unbounded axis; infinite on the boundary."""
        surface = self._surface(quantity.line)
        if len(self._equals) > 1 and self._varies(surface, quantity):
            raise Unavailable(f"the data cannot identify {quantity.name}")
        return self._at(surface, self.peak.point)

    def limits(self, quantity: Quantity, confidence: Confidence, kind: str) -> tuple[float, float]:
        surface, value = self._surface(quantity.line), self.value(quantity)
        if np.isinf(surface(self._inside[None])[0]):
            return value, value
        if kind == "wald":
            if np.isinf(value):
                raise Unavailable("the estimate is on the boundary, where a Wald interval does not hold")
            gradient = self.peak.slope(surface, self.peak.point)[1]
            return wald(
                value, confidence.z * np.sqrt(gradient @ self._covariance @ gradient), quantity.domain
            )
        drop, side = confidence.z**2 / 2, -1 if confidence.z >= 0 else 1
        low = self._extreme(surface, drop, side)
        return low, self._extreme(surface, drop, -side) if confidence.two_sided else np.inf

    @cached_property
    def unidentified(self) -> list[str]:
        return [name for name, value in self._estimates.items() if value is None]

    @cached_property
    def on_boundary(self) -> list[str]:
        return [name for name, value in self._estimates.items() if value is not None and np.isinf(value)]

    @cached_property
    def _estimates(self) -> dict[str, float | None]:
        estimates: dict[str, float | None] = {}
        for quantity in Quantity.parameters(self.problem):
            try:
                estimates[quantity.name] = self.value(quantity)
            except Unavailable:
                estimates[quantity.name] = None
        return estimates

    def _varies(self, surface: Surface, quantity: Quantity) -> bool:
        *values, inside = surface(np.array([*self._equals, self._inside]))
        if quantity.domain == POSITIVE:
            values = np.exp(np.array(values) - max(*values, inside))
        elif quantity.domain == UNIT:  # judged by the smaller tail
            tails = special.expit(np.array([*values, inside]) * (-1 if inside > 0 else 1))
            values = tails[:-1] / tails.max()
        return bool(np.ptp(values) > 5e-3)

    def _extreme(self, surface: Surface, drop: float, sign: int) -> float:
        # A rate's log has no least value if the region reaches the boundary, so that is settled first.
        if self._at(surface, self.peak.point) == sign * np.inf:
            return sign * np.inf
        for index in np.flatnonzero(self._linear).tolist():
            for end in (_EDGE, 1 - _EDGE)[: 2 if self.peak.upper[index] < 1 else 1]:
                edge = np.where(np.arange(len(self._linear)) == index, end, self._inside)
                if (
                    self._at(surface, edge) == sign * np.inf
                    and self._height_on_edge(index, edge) >= self.peak.height - drop
                ):
                    return sign * np.inf
        region = self._regions.setdefault(drop, Region(self.peak, drop, self._covariance))
        return sign * region.greatest(lambda points: sign * surface(points))

    def _at(self, surface: Surface, point: Array) -> float:
        """The value at a point; infinite if it is still running away at the edge of the box."""
        edges = (_EDGE * 100, np.where(self.peak.upper < 1, 1 - _EDGE * 100, np.inf))
        value, nearby = surface(np.array([point, np.where(self._linear, np.clip(point, *edges), point)]))
        return float(np.sign(value - nearby) * np.inf if abs(value - nearby) > 3 else value)

    def _height_on_edge(self, index: int, start: Array) -> float:
        peak = self.peak
        if abs(peak.point[index] - start[index]) > 40 * peak.scale[index]:
            return -np.inf
        lower, upper = peak.lower.copy(), peak.upper.copy()
        lower[index] = upper[index] = start[index]
        return maximise(peak.surface, start, lower, upper).height

    @cached_property
    def _inside(self) -> Array:
        peak = self.peak
        return np.asarray(
            peak.point + 0.3 * np.minimum(peak.scale, 1) * (peak.at_lower * 1.0 - peak.at_upper)
        )

    @cached_property
    def _covariance(self) -> Array:
        return self.peak.covariance()

    def _params(self, points: Array) -> Params:
        columns = zip(self.problem.free, self._linear, np.moveaxis(points, -1, 0), strict=True)
        return self.problem.params([term.link.to_line(x) if linear else x for term, linear, x in columns])

    def _log_likelihood(self, points: Array) -> Value:
        return self.problem.log_likelihood(self._params(points))

    def _surface(self, line: Callable[[Params], Value]) -> Surface:
        return lambda points: line(self._params(points)) + np.zeros(len(points))

    @staticmethod
    def _box(term: Term, linear: bool) -> tuple[float, float, float]:
        if linear:
            return term.start, _EDGE, 1 - _EDGE if term.link == UNIT else 1e9
        start = float(term.link.to_line(term.start))
        return (start, start - 15, start + 15) if term.key == "log_slope" else (start, -np.inf, np.inf)

    def _require_a_maximum(self) -> None:
        problem = self.problem
        for term in problem.free:
            shares_slope = term.key == "log_slope" and getattr(problem.model, "common_shape", False)
            summaries = [
                s for prefix, s in problem.summaries.items() if shares_slope or prefix == term.prefix
            ]
            side = "the stress data" if term.prefix else "the data"
            if not summaries:
                raise Unavailable(f"there are no {'stress data' if term.prefix else 'test results'}")
            if not any(summary.failures for summary in summaries):
                raise Unavailable(f"{side} hold no failures, so the likelihood has no finite maximum")
            if term.key != "log_slope" and not summaries[0].any_survival:
                raise Unavailable(
                    f"no unit in {side} is known to have survived, so there is no finite maximum"
                )
        for term in problem.free:
            level_is_free = any(t.prefix == term.prefix and t.key != "log_slope" for t in problem.free)
            if term.key == "log_slope" and term.unbounded and level_is_free:
                raise Unavailable(
                    "there is no finite MLE: no unit is known to have outlasted a failure, so the "
                    "likelihood keeps rising as the spread shrinks. More data, or a known "
                    f"{self._slope_name(term)}, would settle it"
                )

    def _require_finite_slopes(self) -> None:
        peak = self.peak
        for index, term in enumerate(self.problem.free):
            if term.key == "log_slope":
                ends = np.array([peak.point, peak.point])
                ends[:, index] = peak.lower[index], peak.upper[index]
                if peak.surface(ends).max() > peak.height - 1e-5:
                    raise Unavailable(
                        f"there is no finite MLE: the data do not bound {self._slope_name(term)}"
                    )

    def _slope_name(self, term: Term) -> str:
        return f"{term.prefix}{self.problem.sides[term.prefix].slope_name}"

    def notes(self) -> list[str]:
        notes = []
        if self.on_boundary:
            notes.append(f"The MLE is on the boundary: {listing(self.on_boundary)} = 0.")
        if self.unidentified:
            notes.append(
                f"The data cannot identify {listing(self.unidentified)}: different values fit equally well, "
                "so any posterior for them rests on the prior."
            )
        return notes
