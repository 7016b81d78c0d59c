"""The exposure T = sum of age^c, and the pilot estimates that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from withstand.numerics.condense import condense
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.numerics.roots import root
from withstand.numerics.smooth import interpolated

_CELLS_AT_ONCE, _MANY_SLOPES = 200_000, 500


@dataclass(frozen=True)
class Exposure:
    """Weighted log ages, stored as gaps below the greatest so that no power of them overflows."""

    top: Value
    gaps: Value
    weights: Value
    from_new: Value = None
    """With late entry, the sum of the weights, which are negative at the ages of entry."""

    @classmethod
    def of(cls, log_ages: Array, weights: Array, log_entries: Array | None = None) -> "Exposure":
        used = np.isfinite(log_ages) & (weights > 0)
        if not used.any():
            return cls(0.0, np.zeros(0), np.zeros(0))
        points, reduced = condense(log_ages[used], weights[used])
        if log_entries is None:
            return cls(points[-1], points - points[-1], reduced)
        late = used & np.isfinite(log_entries)
        entries, entering = condense(log_entries[late], weights[late])
        gaps = np.append(points, entries) - points[-1]
        return cls(points[-1], gaps, np.append(reduced, -entering), float(weights @ (used & ~late)))

    @classmethod
    def stacked(cls, several: Sequence["Exposure"]) -> "Exposure":
        """Side by side, with weights of 0 to make their lengths equal."""
        size = max(len(each.gaps) for each in several)
        gaps, weights = (
            np.array([np.pad(getattr(each, name), (0, size - len(each.gaps))) for each in several])
            for name in ("gaps", "weights")
        )
        late = any(each.from_new is not None for each in several)
        from_new = np.array([each.from_new or 0.0 for each in several]) if late else None
        return cls(np.array([each.top for each in several], float), gaps, weights, from_new)

    def even_if_empty(self) -> "Exposure":
        """With no ages, the log of the sum stays far below any other, whatever the slope and origin."""
        return self if len(self.gaps) else replace(self, top=-1e100)

    def log(self, slope: Value, origin: Value = 0.0, ops: Ops = NUMPY) -> Value:
        """The log of the sum of (age / exp(origin))^slope. A stack gives one for each, on the last axis."""
        if ops is NUMPY and np.size(slope) > _MANY_SLOPES:
            logs = interpolated(self._at_log_slopes, np.log(np.ravel(slope)))
            relative = logs.reshape(
                *np.shape(slope)[: -1 if np.ndim(self.top) else None], *np.shape(self.top)
            )
        else:
            relative = self._log_relative(slope, ops)
        return slope * (self.top - origin) + relative

    def _at_log_slopes(self, log_slopes: Array) -> Array:
        slopes = np.exp(log_slopes)[:, None] if np.ndim(self.top) else np.exp(log_slopes)
        pieces = np.array_split(slopes, 1 + len(slopes) * self.gaps.size // _CELLS_AT_ONCE)
        return np.concatenate([self._log_relative(piece, NUMPY) for piece in pieces])

    def _log_relative(self, slope: Value, ops: Ops) -> Value:
        powers = ops.per_row(slope) * self.gaps
        if self.from_new is None:
            relative = (self.weights * ops.exp(powers)).sum(-1)
        else:  # at a small slope, the powers of an age and of its entry would cancel
            relative = self.from_new + (self.weights * ops.expm1(powers)).sum(-1)
        return ops.log(relative + 1e-300)

    def centre(self, slope: float) -> float:
        """The mean log age, weighted by exposure. The hazard there is uncorrelated with the shape."""
        shares = self.weights * np.exp(slope * self.gaps)
        return float(self.top + (shares @ self.gaps / shares.sum() if len(self.gaps) else 0.0))

    def log_hazard(self, slope: float, failures: float) -> float:
        """An estimate of the log cumulative hazard at the centre."""
        return float(np.log(max(failures, 0.5)) - self.log(slope, self.centre(slope)))

    def weibull_shape(self, mean_failure: float) -> float | None:
        """The Weibull MLE of the shape from the mean log failure time, or None if it is infinite."""
        lead = self.top - mean_failure
        if not lead > 1e-13 * max(abs(mean_failure), 1e-300):
            return None

        def score(log_slope: float) -> float:
            return float(np.exp(-log_slope) + mean_failure - self.centre(np.exp(log_slope)))

        # With late entry the likelihood may be greatest at a shape of 0, which is no place to start from.
        if self.from_new is not None and score(flattest := -np.log(-4 * self.gaps.min())) < 0:
            return float(np.exp(flattest))
        return float(np.exp(root(score, -np.log(lead) - 0.1, 1.5 - np.log(lead))))
