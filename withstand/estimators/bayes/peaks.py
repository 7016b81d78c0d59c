"""The mode of a posterior, in its unconstrained coordinates."""

import numpy as np

from withstand.errors import Unavailable, WithstandError
from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.numerics.optimise import Peak, maximise


def mode(problem: Problem) -> Peak:
    """Of one branch of a prior."""
    return _climb(problem, _first_guesses(problem))


def basis(peak: Peak) -> Array:
    """A square root of the covariance that the curvature at the peak implies."""
    try:
        root = np.linalg.cholesky(peak.covariance() + 1e-9 * np.eye(len(peak.scale)))
    except np.linalg.LinAlgError:
        return np.diag(peak.scale)
    return np.asarray(peak.scale[:, None] * root)


def _first_guesses(problem: Problem) -> list[Array]:
    """Where the data point as far as the priors allow, and where the priors point."""
    from_data = problem.to_unconstrained(problem.pilot_params())
    from_priors = np.array(
        [
            each.prior.support.to_unbounded(each.prior.quantile(0.5)) if each.prior.proper else x
            for each, x in zip(problem.free, from_data, strict=True)
        ]
    )
    return [np.where(np.isfinite(from_data), from_data, from_priors), from_priors]


def _climb(problem: Problem, starts: list[Array]) -> Peak:
    points = np.nan_to_num(starts, posinf=0, neginf=0)
    best, unbounded = points[np.argmax(problem.log_posterior(points))], np.full(points.shape[1], np.inf)
    try:
        return maximise(problem.log_posterior, best, -unbounded, unbounded)
    except Unavailable:
        raise WithstandError(
            "The priors give these data next to no chance, so sampling cannot start. Check that they are "
            "in the data's units."
        ) from None
