"""The exposure T = sum of age^c, and first guesses drawn from it."""

import numpy as np

from withstand.numerics.condense import condense
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.numerics.roots import root

_CELLS_AT_ONCE = 200_000


def exposure_arrays(name: str, points: Array, weights: Array) -> dict[str, Value]:
    """Log ages, stored as gaps below the greatest so that no power of them overflows."""
    used = np.isfinite(points) & (weights > 0)
    if not used.any():
        return {f"{name}_top": 0.0, f"{name}_gaps": np.zeros(0), f"{name}_weights": np.zeros(0)}
    points, weights = condense(points[used], weights[used])
    return {f"{name}_top": points[-1], f"{name}_gaps": points - points[-1], f"{name}_weights": weights}


def log_exposure(
    arrays: dict[str, Value], name: str, slope: Value, origin: Value = 0.0, ops: Ops = NUMPY
) -> Value:
    """The log of the sum of (age / exp(origin))^slope."""
    if ops is NUMPY and np.size(slope) > 1 and np.size(slope) * len(arrays[f"{name}_gaps"]) > _CELLS_AT_ONCE:
        halves = np.array_split(np.ravel(slope), 2)
        logs = np.concatenate([log_exposure(arrays, name, half, arrays[f"{name}_top"]) for half in halves])
        return logs.reshape(np.shape(slope)) + slope * (arrays[f"{name}_top"] - origin)
    relative = (arrays[f"{name}_weights"] * ops.exp(ops.per_row(slope) * arrays[f"{name}_gaps"])).sum(-1)
    return slope * (arrays[f"{name}_top"] - origin) + ops.log(relative + 1e-300)


def centre_of_exposure(arrays: dict[str, Value], name: str, slope: float) -> float:
    """The mean log age, weighted by exposure. The hazard there is uncorrelated with the shape."""
    gaps = arrays[f"{name}_gaps"]
    shares = arrays[f"{name}_weights"] * np.exp(slope * gaps)
    return float(arrays[f"{name}_top"] + (shares @ gaps / shares.sum() if len(gaps) else 0.0))


def weibull_shape(arrays: dict[str, Value], name: str, mean_failure: float) -> float | None:
    """The Weibull MLE of the shape, or None if it is infinite."""
    lead = arrays[f"{name}_top"] - mean_failure
    if not lead > 1e-13 * max(abs(mean_failure), 1e-300):
        return None

    def score(log_slope: float) -> float:
        return float(np.exp(-log_slope) + mean_failure - centre_of_exposure(arrays, name, np.exp(log_slope)))

    return float(np.exp(root(score, -np.log(lead) - 0.1, 1.5 - np.log(lead))))
