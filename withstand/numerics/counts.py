"""The number of events among independent units with unequal chances, mixed over draws of those chances."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.numerics.ops import Array

_TERMS_AFFORDED = 40_000_000


@dataclass(frozen=True)
class Count:
    """Exact if that is affordable. Else each draw's count is the binomial of the same mean and variance."""

    means: Array
    sums_of_squares: Array
    table: Array | None

    @classmethod
    def of(cls, chances: Array, units: Array) -> "Count":
        """``chances`` are by draw and group, and each group has so many ``units``."""
        means, squares = chances @ units, chances**2 @ units
        size = int(min(np.max(means + 10 * np.sqrt(np.maximum(means - squares, 0))) + 25, units.sum())) + 1
        if chances.size * size / 2 > _TERMS_AFFORDED:
            return cls(means, squares, None)
        angles = -2 * np.pi * np.arange(size // 2 + 1) / size
        generating = [_generating(chances, units, angle) for angle in angles]
        return cls(means, squares, np.cumsum(np.fft.irfft(generating, size)))

    @property
    def mean(self) -> float:
        return float(self.means.mean())

    def at_most(self, count: int) -> float:
        if self.table is not None:
            return float(np.clip(self.table[count], 0, 1)) if count < len(self.table) - 1 else 1.0
        chance = np.clip(self.sums_of_squares / np.maximum(self.means, 1e-300), 1e-300, 1)
        trials = self.means / chance
        return float(
            np.where(trials > count, special.betaincc(count + 1, trials - count, chance), 1.0).mean()
        )

    def quantile(self, probability: float) -> int:
        """The least count whose distribution reaches the probability."""
        low, high = -1, 1
        while self.at_most(high) < probability:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.at_most(middle) >= probability else (middle, high)
        return high


def _generating(chances: Array, units: Array, angle: float) -> complex:
    """The generating function on the unit circle, whose Fourier transform gives each count's chance.

    Its length and turn are found apart, since complex logarithms are several times slower.
    """
    across, up = 1 + chances * (np.cos(angle) - 1), chances * np.sin(angle)
    log_length, turn = np.log(across**2 + up**2 + 1e-300) @ units / 2, np.arctan2(up, across) @ units
    return complex(np.exp(log_length + 1j * turn).mean())
