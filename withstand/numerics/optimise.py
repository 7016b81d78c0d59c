"""The peak of a log-likelihood within a box.

Functions take a batch of points, one per row, so a whole finite-difference gradient is one call.
"""

from dataclasses import dataclass, replace

import numpy as np

from withstand.errors import Unavailable
from withstand.numerics import newton
from withstand.numerics.newton import Surface
from withstand.numerics.ops import Array, Value

_LADDER = 2.0 ** np.arange(-26, 5)
_FLOOR = -1e30
_FLATTEST = 1e-4
"""A peak with less curvature than this, per unit of scale, may be a ridge or a supremum at infinity."""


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
        up, down = (
            np.minimum(point + np.diag(step), self.upper),
            np.maximum(point - np.diag(step), self.lower),
        )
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

    def placed(self, u: Array) -> Array:
        """The point at ``u`` scales from the peak."""
        return np.asarray(np.clip(self.point + self.scale * u, self.lower, self.upper))

    def bounds(self) -> Array:
        """Each coordinate's least and greatest ``u``."""
        return np.asarray((np.array([self.lower, self.upper]) - self.point) / self.scale).T

    def scaled(self, function: Surface) -> Surface:
        """A function of ``u``, which is NaN for a batch that leaves the box."""

        def at(u: Array) -> Value:
            points = self.point + self.scale * u
            inside = np.all((points > self.lower) & (points < self.upper))
            return function(points) if inside else np.full(len(u), np.nan)

        return at

    def moved(self, point: Array) -> "Peak":
        size = len(point)
        steps = np.eye(size)[:, None, :] * _LADDER[:, None]
        probes = np.clip(point + np.stack([steps, -steps]), self.lower, self.upper)
        values = np.fmax(self.surface(np.vstack([point, probes.reshape(-1, size)])), _FLOOR)
        change = np.abs(values[1:] - values[0]).reshape(2, size, -1) > 0.5
        reach = np.where(change.any(axis=2), _LADDER[change.argmax(axis=2)], np.inf).min(axis=0)
        return replace(self, point=point, height=float(values[0]), scale=np.where(reach < np.inf, reach, 1.0))

    def by_newton(self) -> "Peak | None":
        """The top, if it is rounded and well inside the box."""
        if not 0 < len(self.point) <= newton.MOST_DIMENSIONS:
            return None
        found = newton.summit(self.scaled(self.surface), np.zeros(len(self.point)), 2 * self.noise**0.25)
        if found is None:
            return None
        top = self.moved(self.placed(found[0]))
        stretch = top.scale / self.scale
        rounded = np.linalg.eigvalsh(found[1] * np.outer(stretch, stretch))[0] > _FLATTEST
        # Differences that were taken on quite another scale may have missed the top.
        return top if rounded and np.all((stretch > 0.1) & (stretch < 100)) else None

    def climbed(self) -> "Peak":
        from scipy import optimize

        def depth(u: Array) -> tuple[float, Array]:
            value, gradient = self.slope(self.surface, self.placed(u))
            # Compressing deep values keeps the line search sane where the likelihood falls off a cliff.
            below = max(self.height - value - 10, 0.0)
            return min(self.height - value, 10) + np.log1p(below), -gradient / (1 + below)

        result = optimize.minimize(
            depth,
            np.zeros(len(self.point)),
            jac=True,
            method="L-BFGS-B",
            bounds=self.bounds(),
            options={"ftol": 10 * self.noise, "gtol": 10 * self.noise ** (2 / 3), "maxiter": 300},
        )
        return self.moved(self.placed(result.x)) if result.fun < -10 * self.noise else self


def maximise(surface: Surface, start: Array, lower: Array, upper: Array) -> Peak:
    """Climb from ``start``, rescaling the coordinates until the height stops changing."""
    peak = Peak(surface, lower, upper, start, 0.0, np.ones(len(start))).moved(np.clip(start, lower, upper))
    if top := peak.by_newton():
        return top
    for _ in range(30):
        previous, peak = peak, peak.climbed()
        if peak.height - previous.height < max(1e-9, 100 * peak.noise) and peak.height > _FLOOR:
            return peak
    raise Unavailable("the search for the maximum of the likelihood did not converge")


def maximise_holding(index: int, surface: Surface, start: Array, lower: Array, upper: Array) -> Peak:
    """A point of the profile: one coordinate stays where it starts."""
    held = np.arange(len(start)) == index
    return maximise(surface, start, np.where(held, start, lower), np.where(held, start, upper))


def verified(peak: Peak) -> Peak:
    """Take Newton's steps until they promise nothing, since a search can stall along a narrow ridge."""
    for _ in range(20):
        gradient = peak.slope(peak.surface, peak.point)[1]
        step = peak.covariance() @ gradient
        if abs(step @ gradient) < max(1e-8, 1e3 * peak.noise):
            return peak
        trials = peak.placed(np.sign(step @ gradient) * step * 0.5 ** np.arange(8)[:, None])
        heights = np.fmax(peak.surface(trials), _FLOOR)
        if heights.max() <= peak.height:
            break
        peak = peak.moved(trials[heights.argmax()])
    if abs(step @ gradient) < 1e-3:
        return peak
    raise Unavailable("the search for the maximum of the likelihood stopped where that is not level")
