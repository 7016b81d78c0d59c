"""The peak of a log-likelihood within a box, and the extremes of a function near that peak.

Functions take a batch of points, one per row, so a whole finite-difference gradient is one call.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from withstand.errors import Unavailable
from withstand.numerics.ops import Array, Value

Surface = Callable[[Array], Value]

_LADDER = 2.0 ** np.arange(-26, 5)
_FLOOR = -1e30


@dataclass(frozen=True)
class Peak:
    """A maximum of ``surface``. ``scale`` is how far each coordinate can move before it drops by 1/2."""

    surface: Surface
    lower: Array
    upper: Array
    point: Array
    height: float
    scale: Array

    @property
    def at_lower(self) -> Array:
        return np.asarray(self.point - self.lower <= 1e-6 * self.scale)

    @property
    def at_upper(self) -> Array:
        return np.asarray(self.upper - self.point <= 1e-6 * self.scale)

    @property
    def noise(self) -> float:
        return 1e-15 * (abs(self.height) + 100)

    def slope(self, function: Surface, point: Array) -> tuple[float, Array]:
        """A function's value, and its gradient per unit of ``scale``."""
        size = len(point)
        room = np.minimum(point - self.lower, self.upper - point)
        step = np.clip(1e-3 * room, 1e-8 * self.scale, self.noise ** (1 / 3) * self.scale)
        up, down = np.minimum(point + np.diag(step), self.upper), np.maximum(point - np.diag(step), self.lower)
        values = np.clip(np.fmax(function(np.vstack([point, up, down])), _FLOOR), None, -_FLOOR)
        run = np.maximum(np.diag(up - down), 1e-300) / self.scale
        return float(values[0]), (values[1 : size + 1] - values[size + 1 :]) / run

    def covariance(self) -> Array:
        """The inverse curvature per unit of ``scale``. Bounded and flat directions are held fixed."""
        free = np.flatnonzero(~(self.at_lower | self.at_upper))
        room = np.minimum(self.point - self.lower, self.upper - self.point)[free] / self.scale[free]
        step = np.minimum(2 * self.noise**0.25, room / 2)
        moves = np.eye(len(self.point))[free] * (step * self.scale[free])[:, None]
        corners = [self.point + a * moves[:, None] + b * moves for a in (1, -1) for b in (1, -1)]
        values = self.surface(np.reshape(corners, (-1, len(self.point)))).reshape(4, len(free), len(free))
        curvature = (values[1] + values[2] - values[0] - values[3]) / (4 * np.outer(step, step))
        covariance = np.zeros((len(self.point),) * 2)
        covariance[np.ix_(free, free)] = np.linalg.pinv(np.nan_to_num(curvature), rtol=1e-6, hermitian=True)
        return covariance

    def extreme(self, function: Surface, drop: float, sign: int, covariance: Array) -> Array:
        """The point with the greatest ``sign * function`` among those within ``drop`` of the peak."""
        found = []
        on_edge = self.at_lower | self.at_upper
        # A peak on the box's edge may hide a second extreme, so such a search starts in several places.
        for nudge in (0.05, 1.0, 0.0, 0.3):
            inward = nudge * self.scale * (self.at_lower.astype(float) - self.at_upper)
            base = np.clip(self.point + inward, self.lower, self.upper)
            gradient = sign * self.slope(function, base)[1]
            spread = np.sqrt(max(gradient @ covariance @ gradient, 0) + np.sum(gradient[on_edge] ** 2))
            if not spread > 0:
                return self.point
            move = np.sqrt(2 * drop) * self.scale * (covariance @ gradient) / spread
            path = np.clip(base + np.outer(0.8 ** np.arange(12), move), self.lower, self.upper)
            inside = self.surface(path) >= self.height - drop * (1.5 if nudge == 0.05 else 1.0)
            start = path[inside.argmax()] if inside.any() else base
            point = self._constrained(lambda x, s=spread: -sign * function(x) / s, drop, start)  # type: ignore[misc]
            if point is not None:
                found.append(point)
            if len(found) > int(on_edge.any()):
                break
        if not found:
            raise Unavailable("the search for the likelihood-ratio limit did not converge")
        return np.asarray(found[int(np.argmax(sign * function(np.array(found))))])

    def _constrained(self, objective: Surface, drop: float, start: Array) -> Array | None:
        latest: dict[bytes, tuple[float, Array]] = {}

        def slack(u: Array) -> tuple[float, Array]:
            if u.tobytes() not in latest:
                value, gradient = self.slope(self.surface, self._placed(u))
                latest[u.tobytes()] = value - self.height + drop, gradient
            return latest[u.tobytes()]

        result = optimize.minimize(
            lambda u: self.slope(objective, self._placed(u)),
            (start - self.point) / self.scale,
            jac=True,
            method="SLSQP",
            bounds=self._bounds(),
            constraints={"type": "ineq", "fun": lambda u: slack(u)[0], "jac": lambda u: slack(u)[1]},
            options={"ftol": max(1e-8, 100 * self.noise), "maxiter": 200},
        )
        feasible = slack(result.x)[0] > -max(1e-5, 1e3 * self.noise)
        return self._placed(result.x) if result.success and feasible else None

    def _placed(self, u: Array) -> Array:
        return np.asarray(np.clip(self.point + self.scale * u, self.lower, self.upper))

    def _bounds(self) -> Value:
        return optimize.Bounds((self.lower - self.point) / self.scale, (self.upper - self.point) / self.scale)

    def _moved(self, point: Array) -> "Peak":
        size = len(point)
        steps = np.eye(size)[:, None, :] * _LADDER[:, None]
        probes = np.clip(point + np.stack([steps, -steps]), self.lower, self.upper)
        values = np.fmax(self.surface(np.vstack([point, probes.reshape(-1, size)])), _FLOOR)
        change = np.abs(values[1:] - values[0]).reshape(2, size, -1) > 0.5
        reach = np.where(change.any(axis=2), _LADDER[change.argmax(axis=2)], np.inf).min(axis=0)
        return replace(self, point=point, height=float(values[0]), scale=np.where(reach < np.inf, reach, 1.0))

    def _climbed(self) -> "Peak":
        def depth(u: Array) -> tuple[float, Array]:
            value, gradient = self.slope(self.surface, self._placed(u))
            # Compressing deep values keeps the line search sane where the likelihood falls off a cliff.
            below = max(self.height - value - 10, 0.0)
            return min(self.height - value, 10) + np.log1p(below), -gradient / (1 + below)

        result = optimize.minimize(
            depth,
            np.zeros(len(self.point)),
            jac=True,
            method="L-BFGS-B",
            bounds=self._bounds(),
            options={"ftol": 10 * self.noise, "gtol": 10 * self.noise ** (2 / 3), "maxiter": 300},
        )
        return self._moved(self._placed(result.x)) if result.fun < -10 * self.noise else self


def maximise(surface: Surface, start: Array, lower: Array, upper: Array) -> Peak:
    """Climb from ``start``, rescaling the coordinates until the height stops changing."""
    peak = Peak(surface, lower, upper, start, 0.0, np.ones(len(start)))._moved(np.clip(start, lower, upper))
    for _ in range(30):
        previous, peak = peak, peak._climbed()
        if peak.height - previous.height < max(1e-9, 100 * peak.noise) and peak.height > _FLOOR:
            return peak
    raise Unavailable("the search for the maximum of the likelihood did not converge")
