"""Systems made of one dependent pair."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import numpy as np

from withstand import validate
from withstand.errors import WithstandError
from withstand.numerics.ops import Value, log1mexp
from withstand.systems.structure import State, StateChances

# By inclusion and exclusion, R = sum of weight * P(all of these members survive).
_EXPANSIONS: dict[str, dict[tuple[int, ...], int]] = {
    "series": {(0, 1): 1},
    "parallel": {(0,): 1, (1,): 1, (0, 1): -1},
    "component-1": {(0,): 1},
    "component-2": {(1,): 1},
}
_BOTH_WORK = (True, True)


@dataclass(frozen=True)
class PairSystem:
    name: str
    independent: bool = False
    """Whether to multiply the two components' own chances, as if they did not depend on each other."""

    def __str__(self) -> str:
        return self.name

    @classmethod
    def parse(cls, text: object, independent: bool = False) -> "PairSystem":
        if text is None:
            raise WithstandError(
                "Say which system the pair forms: --system series (both must survive) or --system parallel "
                "(either is enough); component-1 or component-2 asks about one alone."
            )
        name = str(text).strip().lower()
        name = {"2-of-2": "series", "1-of-2": "parallel"}.get(name, name)
        return cls(validate.choice("system for a pair", name, _EXPANSIONS), independent)

    @property
    def expansion(self) -> dict[tuple[int, ...], int]:
        return _EXPANSIONS[self.name]

    @property
    def lone_member(self) -> int | None:
        """The component, counted from 0, if the system is just one of them."""
        members = {member for group in self.expansion for member in group}
        return members.pop() if len(members) == 1 else None

    def spoken(self, names: Sequence[str] = ()) -> str:
        if self.lone_member is not None:
            return names[self.lone_member] if names else f"component {self.lone_member + 1}"
        return f"{' and '.join(names)} in {self.name}" if names else f"the {self.name} system"

    @property
    def life_is_observed(self) -> bool:
        return len(self.expansion) == 1

    def works(self, state: Value) -> Value:
        """Whether the system works in this state. The two flags may be arrays."""
        up = np.asarray(state)
        return sum(weight * up[list(group)].all(axis=0) for group, weight in self.expansion.items()) > 0

    def log_chance(self, states: StateChances, survives: bool) -> Value:
        if self.independent:
            states = _without_dependence(states)
        elif self == SERIES and not survives:
            return log1mexp(states(_BOTH_WORK))  # the same as the sum below, at a fraction of the cost
        counted = (state for state in product((True, False), repeat=2) if self.works(state) == survives)
        return np.minimum(reduce(np.logaddexp, map(states, counted)), 0.0)

    def if_independent(self) -> "PairSystem | None":
        return replace(self, independent=True) if self.lone_member is None else None


SERIES, PARALLEL = PairSystem("series"), PairSystem("parallel")
MEMBERS = PairSystem("component-1"), PairSystem("component-2")


def _without_dependence(states: StateChances) -> StateChances:
    one, two = ({works: member.log_chance(states, works) for works in (True, False)} for member in MEMBERS)

    def independent(state: State) -> Value:
        return one[state[0]] + two[state[1]]

    return independent
