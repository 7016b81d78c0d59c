"""What every structure provides."""

from collections.abc import Callable, Sequence
from typing import Protocol

from withstand.numerics.ops import Value

State = tuple[bool, ...]
"""Which components still work: one flag for a unit, and two for a pair."""
StateChances = Callable[[State], Value]
"""The log probability of each state, at one time or load."""


class Structure(Protocol):
    """A way to combine components. Its ``str`` is the name that users give it."""

    def spoken(self, names: Sequence[str] = ()) -> str:
        """How a sentence names it, given any names that its components have."""

    @property
    def life_is_observed(self) -> bool:
        """Whether a test of its components shows the system's own life, censored on the right at most."""

    def log_chance(self, states: StateChances, survives: bool) -> Value:
        """The log probability that the system survives, or that it fails. Each keeps its digits."""

    def if_independent(self) -> "Structure | None":
        """The same system with any dependence ignored, if that would change it."""


def log_odds_of(structure: Structure, states: StateChances) -> Value:
    """log(R / (1 - R)), which keeps both a reliability and its complement at full precision."""
    return structure.log_chance(states, True) - structure.log_chance(states, False)
