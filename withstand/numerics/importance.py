"""Importance sampling of a smooth density in a few dimensions, with a check that it worked.

The proposal is a mixture of Student's t distributions, refitted to its own weighted draws as in Cappé and
others, "Adaptive Importance Sampling in General Mixture Classes". The check is that of Vehtari and others,
"Pareto Smoothed Importance Sampling".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from withstand.numerics.newton import Surface
from withstand.numerics.ops import Array, log_sum
from withstand.numerics.roots import root

LARGEST_PARETO_K = 0.7
_TRIAL_SIZE, MOST_ROUNDS, _GOOD_ENOUGH = 3_000, 8, 0.7
_COMPONENTS, _EM_STEPS = 5, 12
_FREEDOM = 8.0
# A small, wide and heavy-tailed component keeps the weights bounded where the others fall short.
_GUARD_SHARE, _GUARD_WIDTH, _GUARD_FREEDOM = 0.08, 1.5, 2.0


@dataclass(frozen=True)
class _StudentT:
    share: float
    centre: Array
    root: Array
    freedom: float = _FREEDOM

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Each coordinate lies together in memory, which makes all later arithmetic several times quicker."""
        stretch = np.sqrt(self.freedom / rng.chisquare(self.freedom, size))
        return np.asarray(
            self.centre + (self.root @ rng.standard_normal((len(self.centre), size)) * stretch).T
        )

    def log_density(self, points: Array) -> Array:
        """Times its share."""
        nu, size = self.freedom, len(self.centre)
        distance = np.sum((np.linalg.inv(self.root) @ (points - self.centre).T) ** 2, axis=0)
        constant = special.gammaln((nu + size) / 2) - special.gammaln(nu / 2) - size / 2 * np.log(nu * np.pi)
        volume = np.log(np.diag(self.root)).sum()
        return np.asarray(np.log(self.share) + constant - volume - (nu + size) / 2 * np.log1p(distance / nu))


@dataclass(frozen=True)
class Weighted:
    points: Array
    log_weights: Array

    @cached_property
    def weights(self) -> Array:
        return np.asarray(np.exp(self.log_weights - log_sum(self.log_weights)))

    @property
    def efficiency(self) -> float:
        """The share of the draws that they are worth."""
        return float(np.nan_to_num(1 / np.sum(self.weights**2) / len(self.points)))

    @cached_property
    def pareto_k(self) -> float:
        """The shape of the weights' tail, after Zhang and Stephens. ArviZ's takes seconds to import."""
        length = int(min(len(self.points) / 5, 3 * np.sqrt(len(self.points))))
        tail = np.sort(self.weights)[-length - 1 :]
        excess, size = tail[1:] - tail[0], 30 + int(np.sqrt(length))
        if not excess[-1] > 0:
            return -np.inf if excess[-1] == 0 else np.inf
        steps = 1 - np.sqrt(size / (np.arange(size) + 0.5))
        grid = 1 / excess[-1] + steps / (3 * excess[int(length / 4 + 0.5) - 1])
        shapes = np.log1p(-grid[:, None] * excess).mean(axis=1)
        best = grid @ special.softmax(length * (np.log(-grid / shapes) - shapes - 1))
        return float((length * np.log1p(-best * excess).mean() + 5) / (length + 10))


def importance_sample(
    log_density: Surface, dimensions: int, size: int, rng: np.random.Generator, rounds: int = MOST_ROUNDS
) -> Weighted:
    """The density should have its peak near 0, and a spread there of about 1 in every direction."""

    def drawn(proposal: list[_StudentT], count: int) -> Weighted:
        counts = rng.multinomial(count, [each.share for each in proposal])
        points = np.vstack([each.draw(n, rng) for each, n in zip(proposal, counts, strict=True)])
        proposed = log_sum(np.array([each.log_density(points) for each in proposal]), axis=0)
        return Weighted(points, np.fmax(log_density(points) - proposed, -np.inf))

    proposal = [_StudentT(1.0, np.zeros(dimensions), np.eye(dimensions), 3.0)]
    best, best_efficiency = proposal, 0.0
    for attempt in range(rounds):
        trial = drawn(proposal, _TRIAL_SIZE)
        if attempt and trial.efficiency > best_efficiency:
            best, best_efficiency = proposal, trial.efficiency
        if best_efficiency > _GOOD_ENOUGH or not trial.efficiency:
            break
        proposal = _fitted(trial, _COMPONENTS if attempt else 1, rng)
    found = drawn(best, size)
    for _ in range(2):  # a long run may find a tail that the short ones missed
        if found.pareto_k < LARGEST_PARETO_K or not found.efficiency:
            break
        found = drawn(_fitted(found, _COMPONENTS, rng), size)
    return found


def _fitted(trial: Weighted, components: int, rng: np.random.Generator) -> list[_StudentT]:
    # No one draw may pull the whole proposal to itself.
    weights = np.minimum(trial.weights, np.sort(trial.weights)[-30] or 1.0)
    points, weights = trial.points, weights / weights.sum()
    whole = _moments(points, weights, np.eye(points.shape[1]))
    mixture = [whole]
    if components > 1:
        seeds = points[rng.choice(len(points), components, p=weights)]
        mixture = [_StudentT(1 / components, seed, whole.root) for seed in seeds]
        for _ in range(_EM_STEPS):
            belongs = special.softmax([each.log_density(points) for each in mixture], axis=0)
            mixture = [_moments(points, weights * own + 1e-300, whole.root) for own in belongs]
    total = sum(each.share for each in mixture) / (1 - _GUARD_SHARE)
    guard = _StudentT(_GUARD_SHARE, whole.centre, _GUARD_WIDTH * whole.root, _GUARD_FREEDOM)
    return [*(_StudentT(each.share / total, each.centre, each.root) for each in mixture), guard]


def _moments(points: Array, weights: Array, fallback: Array) -> _StudentT:
    """With few draws behind it, the covariance leans on the square of ``fallback``."""
    share = float(weights.sum())
    weights = weights / share
    centre, lean = weights @ points, min(float(np.sum(weights**2)), 0.5)
    covariance = (points - centre).T * weights @ (points - centre)
    return _StudentT(
        share, centre, np.linalg.cholesky((1 - lean) * covariance + lean * fallback @ fallback.T)
    )


def log_total(log_density: Surface, points: Array, rng: np.random.Generator) -> float:
    """The log integral of a density, from draws of it.

    Half of them place a Student's t, and the rest bridge to it, as in Meng and Wong, "Simulating Ratios of
    Normalizing Constants via a Simple Identity".
    """
    points = points[np.isfinite(points).all(axis=1)]
    first, rest = np.array_split(points, 2)
    proposal = _moments(first, np.full(len(first), 1 / len(first)), np.diag(points.std(axis=0) / 10 + 1e-12))
    own, proposed = (
        np.fmax(log_density(each) - proposal.log_density(each), -np.inf)
        for each in (rest, proposal.draw(len(rest), rng))
    )
    middle = float(np.median(own))
    return root(
        lambda z: special.expit(proposed - z).sum() - special.expit(z - own).sum(), middle - 1, middle + 1
    )
