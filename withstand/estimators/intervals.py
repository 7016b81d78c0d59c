"""What interval is wanted, and the Wald formula."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand import validate
from withstand.numerics.domains import UNIT, Domain
from withstand.numerics.ops import Value

KINDS = ("exact", "umau", "likelihood", "wald")
LARGE_SAMPLE = ("likelihood", "wald")
BOUNDS = ("two-sided", "lower")


@dataclass(frozen=True)
class Confidence:
    level: float = 0.95
    bound: str = "two-sided"
    kind: str | None = None
    """None asks for the exact interval where there is one, else the likelihood-ratio interval."""

    def __post_init__(self) -> None:
        validate.probability("level", self.level)
        validate.choice("bound", self.bound, BOUNDS)
        if self.kind is not None:
            validate.choice("interval", self.kind, KINDS)

    @property
    def two_sided(self) -> bool:
        return self.bound == "two-sided"

    @property
    def tail(self) -> float:
        return (1 - self.level) / (2 if self.two_sided else 1)

    @property
    def z(self) -> float:
        """Negative for a one-sided level below 50%, whose lower bound lies above the estimate."""
        return float(-special.ndtri(self.tail))


def wald(line: Value, margin: Value, domain: Domain) -> tuple[Value, Value]:
    """Limits on the unbounded axis. A probability's are symmetric on its own scale, and cut to [0, 1]."""
    if domain != UNIT:
        return line - margin, line + margin
    p, q = special.expit(line), special.expit(-line)
    low, high = (
        line + np.log(np.maximum(1 + sign * margin * q, 0)) - np.log(np.maximum(1 - sign * margin * p, 0))
        for sign in (-1, 1)
    )
    return low, high
