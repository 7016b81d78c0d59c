"""The extremes of a function over a likelihood-ratio region, which are its profile-likelihood limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from withstand.errors import Unavailable
from withstand.numerics import newton
from withstand.numerics.newton import Surface
from withstand.numerics.ops import Array
from withstand.numerics.optimise import Peak

_SCOUTS, _SCOUTING_STEPS = 100, 30


@dataclass(frozen=True)
class Region:
    """The points whose height is within ``drop`` of the peak's."""

    peak: Peak
    drop: float
    covariance: Array

    def extremes(self, function: Surface, signs: list[int]) -> list[float]:
        """The function's greatest value for a sign of 1, and its least for -1."""
        if (found := self._by_newton(function, np.array(signs))) is not None:
            return [float(value) for value in found]
        return [sign * self._greatest(lambda points: sign * function(points)) for sign in signs]  # noqa: B023

    @property
    def _near_a_bound(self) -> bool:
        """There the region can be far from an ellipse, with more than one extreme."""
        return bool(np.abs(self.peak.bounds()).min() < 4)

    def _by_newton(self, function: Surface, signs: Array) -> Array | None:
        """From the Wald limits."""
        peak = self.peak
        if self._near_a_bound or len(peak.point) > newton.MOST_DIMENSIONS:
            return None
        gradient = peak.slope(function, peak.point)[1]
        if (step := self._wald_step(self.covariance @ gradient, gradient)) is None:
            return None
        starts = np.outer(signs, step)
        slack = peak.scaled(lambda points: peak.surface(points) - peak.height + self.drop)
        return newton.extremes(peak.scaled(function), signs, slack, starts, 4 * peak.noise**0.25)

    def _wald_step(self, direction: Array, gradient: Array) -> Array | None:
        """The move, in scales, to the edge of the region if the peak is quadratic. None unless it climbs."""
        rise = direction @ gradient
        return np.sqrt(2 * self.drop / rise) * direction if rise > 0 else None

    def _greatest(self, function: Surface) -> float:
        peak = self.peak
        inward = 0.05 * peak.scale * (peak.at_lower * 1.0 - peak.at_upper)
        base = self._pulled_inside(np.clip(peak.point + inward, peak.lower, peak.upper), peak.point)
        gradient = peak.slope(function, base)[1]
        direction = self.covariance @ gradient + gradient * (inward != 0)
        found = None
        if (step := self._wald_step(direction, gradient)) is not None:
            start = np.clip(base + peak.scale * step, peak.lower, peak.upper)
            found = self._climb(function, self._pulled_inside(start, base))
        if found is None or self._near_a_bound:
            values = np.fmax(function(self._scouts), -np.inf)
            if values.max() == values.min() or values.max() == np.inf:
                return float(values.max())
            if found is None or values.max() > found:
                found = self._climb(function, self._scouts[values.argmax()])
        if found is None:
            raise Unavailable("the search for the likelihood-ratio limit did not converge")
        return found

    def _holds(self, points: Array, margin: float = 0.0) -> Array:
        return np.asarray(self.peak.surface(points) >= self.peak.height - self.drop - margin)

    def _pulled_inside(self, point: Array, anchor: Array) -> Array:
        shares = np.concatenate([[1], 1 - 4.0 ** np.arange(-8, -1), 0.85 ** np.arange(1, 16), [0]])
        path = anchor + np.outer(shares, point - anchor)
        inside = self._holds(path)
        return np.asarray(path[inside.argmax()] if inside.any() else anchor)

    @cached_property
    def _scouts(self) -> Array:
        """Points spread through the region by a seeded random walk."""
        peak, rng = self.peak, np.random.default_rng(0)
        points = np.tile(peak.point, (_SCOUTS, 1))
        for _ in range(_SCOUTING_STEPS):
            steps = rng.normal(size=points.shape) * (rng.random(points.shape) < 0.6)
            moved = np.clip(
                points + steps * (peak.scale + np.abs(points - peak.point)), peak.lower, peak.upper
            )
            points = np.where(self._holds(moved)[:, None], moved, points)
        return points

    def _climb(self, function: Surface, start: Array) -> float | None:
        """SLSQP sometimes stalls at the answer, so a second search that gets no further counts as success."""
        tolerance = max(1e-5, 1e3 * self.peak.noise)
        for attempt in range(6):
            value, gradient = self.peak.slope(function, start)
            spread = np.sqrt(max(gradient @ self.covariance @ gradient, gradient @ gradient))
            if not spread > 0:
                return value
            point, converged = self._search(lambda x: (value - function(x)) / spread, start)  # noqa: B023
            if not self._holds(point[None], tolerance)[0]:
                point, converged = self._pulled_inside(point, start), False
            gain = (function(point[None])[0] - value) / spread
            if (converged and gain > -tolerance) or (attempt and abs(gain) < tolerance):
                return float(value + gain * spread)
            start = point if gain > 0 else self._pulled_inside(0.9 * start + 0.1 * self.peak.point, start)
        return None

    def _search(self, objective: Surface, start: Array) -> tuple[Array, bool]:
        from scipy import optimize

        peak = self.peak
        known: dict[bytes, tuple[float, Array]] = {}

        def slack(u: Array) -> tuple[float, Array]:
            if u.tobytes() not in known:
                value, gradient = peak.slope(peak.surface, peak.placed(u))
                known[u.tobytes()] = value - peak.height + self.drop, gradient
            return known[u.tobytes()]

        result = optimize.minimize(
            lambda u: peak.slope(objective, peak.placed(u)),
            (start - peak.point) / peak.scale,
            jac=True,
            method="SLSQP",
            bounds=peak.bounds(),
            constraints={"type": "ineq", "fun": lambda u: slack(u)[0], "jac": lambda u: slack(u)[1]},
            options={"ftol": max(1e-8, 100 * peak.noise), "maxiter": 60},
        )
        return peak.placed(np.nan_to_num(result.x)), bool(result.success)
