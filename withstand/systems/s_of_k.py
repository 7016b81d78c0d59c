"""Systems of identical, independent components."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.errors import WithstandError
from withstand.numerics.ops import Value, log1mexp
from withstand.systems.structure import StateChances, log_odds_of


@dataclass(frozen=True)
class SOfK:
    """A system that works while at least ``s`` of its ``k`` identical components do."""

    s: int = 1
    k: int = 1

    def __post_init__(self) -> None:
        validate.whole("The number of components", self.k, 1, limits.SYSTEM_SIZE)
        if not 1 <= self.s <= self.k:
            raise WithstandError(
                f"The system {self} cannot exist: it must need between 1 and {self.k} of its components. "
                "Write the number needed first, as in 2-of-4."
            )

    def __str__(self) -> str:
        return f"{self.s}-of-{self.k}"

    @classmethod
    def parse(cls, text: object) -> "SOfK":
        if text is None:
            return cls()
        match = re.fullmatch(r"(\d{1,9})[- ]*(?:out[- ]*)?of[- ]*(\d{1,9})", str(text).strip().lower())
        if not match:
            raise WithstandError(
                f"The system {text!r} is not understood. Write it like 2-of-4: three components in series "
                "are 3-of-3, and three in parallel are 1-of-3."
            )
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of_independent_units(cls, text: object, independent: bool) -> "SOfK":
        """``independent`` asks to ignore a dependence, and there is none."""
        if independent:
            raise WithstandError(
                "independent applies to pairs only: these components are independent already."
            )
        return cls.parse(text)

    def spoken(self, names: Sequence[str] = ()) -> str:
        return "one unit" if self.k == 1 else f"the {self} system"

    @property
    def life_is_observed(self) -> bool:
        return self.k == 1

    def log_chance(self, states: StateChances, survives: bool) -> Value:
        return self._log_at_least(self.s if survives else self.k - self.s + 1, states((survives,)))

    def if_independent(self) -> None:
        return None

    def log_odds(self, unit_log_odds: Value) -> Value:
        """The system's log-odds of survival, from those of one component."""
        return log_odds_of(
            self, lambda state: special.log_expit(unit_log_odds if state[0] else -unit_log_odds)
        )

    def unit_log_odds(self, log_odds: Value) -> Value:
        """The log-odds of one component's survival that give the system these log-odds."""
        if self.k == 1:
            return log_odds
        spare = self.k - self.s + 1
        works = special.betaincinv(self.s, spare, special.expit(log_odds))
        fails = special.betaincinv(spare, self.s, special.expit(-log_odds))
        return np.where(log_odds < 0, special.logit(works), -special.logit(fails))

    def expansion(self) -> list[tuple[int, int]]:
        """Pairs (j, weight) such that R = sum of weight * P(j given components all survive)."""
        return [
            (j, (-1) ** (j - self.s) * math.comb(j - 1, self.s - 1) * math.comb(self.k, j))
            for j in range(self.s, self.k + 1)
        ]

    def _log_at_least(self, events: int, log_each: Value) -> Value:
        if events == self.k:
            return self.k * log_each
        if events == 1:
            tail = log1mexp(self.k * log1mexp(log_each))
        else:
            tail = np.log(special.betainc(events, self.k - events + 1, np.exp(log_each)))
        # Where the tail underflows, its first term keeps it finite and monotone.
        first = math.log(math.comb(self.k, events)) + events * log_each
        return np.where(tail > -700, tail, np.minimum(first, -700))


ONE_UNIT = SOfK()
