"""The coordinates that NUTS moves in, chosen so that the posterior is close to a standard normal.

PyMC's unconstrained variables are ``centre + basis @ point``, from the curvature at the mode.

With lots, neither textbook form suits all data: the centred one has a funnel where lots say little, and the
non-centred one a ridge where they say much. So each lot's score is measured from its conditional mean, in its
conditional spread, as they would be for normal data. The coefficients are scaled in the same way, since they
are known less well the more that lots differ. The map is exact whatever the data; only its fit is
approximate.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from withstand.estimators.bayes import peaks
from withstand.models.likelihoods.lots import OverLots
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem, broadcast
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.numerics.optimise import Peak

_STEP = 0.3


@dataclass(frozen=True)
class Placed:
    unconstrained: list[Value]
    lot_scores: Value = None
    log_jacobian: Value = 0.0


def place(point: Value, values: Mapping[str, Value], free: int, ops: Ops = NUMPY) -> Placed:
    """``values`` come from ``standardising``. A point has the free parameters first, and then any lots."""

    def unconstrained(steps: Value) -> list[Value]:
        return [values[f"centre_{i}"] + (values[f"basis_{i}"] * steps).sum(-1) for i in range(free)]

    if "information" not in values:
        return Placed(unconstrained(point))
    steps, information = point[..., :free], values["information"]
    ratio = ops.per_row(ops.exp(values["growth"] * steps[..., 0]))
    variances = 1 / (1 + information * ratio**2)
    precisions = 1 + (values["between"] * ops.per_row(variances - 1 / (1 + information))).sum(-2)
    steps = steps * precisions**-0.5
    pulls = values["pull"] + (values["gains"] * steps[..., None, :]).sum(-1)
    scores = ratio * pulls * variances + variances**0.5 * point[..., free:]
    log_jacobian = (ops.log(variances).sum(-1) - ops.log(precisions).sum(-1)) / 2
    return Placed(unconstrained(steps), scores, log_jacobian)


def over_lots(problem: Problem) -> OverLots | None:
    likelihood = problem.likelihood_of.get(MAIN)
    return likelihood.condensed if likelihood and isinstance(likelihood.condensed, OverLots) else None


def standardising(problem: Problem, peak: Peak) -> dict[str, Array]:
    basis = peaks.basis(peak)
    values: dict[str, Array] = {}
    if lots := over_lots(problem):
        basis, values = _for_lots(problem, lots, peak.point, basis)
    return values | linear(peak.point, basis)


def linear(centre: Array, basis: Array) -> dict[str, Array]:
    values: dict[str, Array] = {}
    for i, row in enumerate(basis):
        values |= {f"centre_{i}": np.asarray(centre[i]), f"basis_{i}": np.ascontiguousarray(row)}
    return values


def _for_lots(
    problem: Problem, lots: OverLots, centre: Array, basis: Array
) -> tuple[Array, dict[str, Array]]:
    size = len(centre)
    points = centre + _STEP * np.vstack([np.zeros(size), basis.T, -basis.T])
    params = broadcast(problem.from_unconstrained(points), len(points))
    log_ratios = params["log_lot_sd"] - np.log(lots.given_effects.family.spread(params))
    ratios = np.exp(log_ratios - log_ratios[0])[:, None]
    scores, precisions = lots.likeliest_scores(params)
    information = np.maximum(precisions[0] - 1, 1e-9)
    pulls = scores * (1 + information * ratios**2) / ratios

    def slopes(values: Array) -> Array:
        return np.asarray((values[1 : size + 1] - values[size + 1 :]).T / (2 * _STEP))

    # The first axis carries all of the change in lot_sd, and the rest are those on which the lots act apart.
    turn = np.linalg.qr(np.column_stack([slopes(log_ratios), np.eye(size)]))[0]
    weighted = (slopes(pulls) @ turn[:, 1:]) / np.sqrt(information * (1 + information))[:, None]
    turn[:, 1:] = turn[:, 1:] @ np.linalg.eigh(weighted.T @ weighted)[1]
    gains = slopes(pulls) @ turn
    between = gains**2 / information[:, None] * (np.arange(size) > 0)
    between /= np.maximum((between / (1 + information)[:, None]).sum(axis=0) / 0.999, 1.0)
    growth = np.asarray(slopes(log_ratios) @ turn[:, 0])
    values = {
        "information": information,
        "pull": pulls[0],
        "gains": gains,
        "between": between,
        "growth": growth,
    }
    return basis @ turn, {name: np.array(value, order="C") for name, value in values.items()}
