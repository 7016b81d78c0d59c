"""The chance that a decision diagram ends at one terminal, as a sum with no negative term."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import product

import numpy as np

from withstand.numerics.ops import Ops, Value, quiet
from withstand.systems.blocks import type_of
from withstand.systems.nodes import FALSE, TRUE, Nodes
from withstand.systems.structure import State, StateChances

Chances = Mapping[str, tuple[Value, ...] | StateChances]
"""(log p, log q), or the log chance of each state, under a part's name or else its type's. A dependent pair
has its four states under its type. The arrays need only broadcast against each other."""
StateLogs = Callable[[int], list[Value]]
"""The log chance of each branch at a level."""

_IMPOSSIBLE = -1e300
"""Stands for log 0 along the way, since two infinite terms would give a gradient of NaN."""


@dataclass(frozen=True)
class Variable:
    """What one level of a decision diagram asks about: a part, or both members of a dependent pair."""

    parts: tuple[str, ...]

    @property
    def type(self) -> str:
        return type_of(self.parts[0])

    @property
    def states(self) -> list[State]:
        """In the order of a node's branches."""
        return list(product((True, False), repeat=len(self.parts)))

    @property
    def contrasts(self) -> list[tuple[str, int, int]]:
        """A part, a branch on which it works, and the branch that differs only in its having failed."""
        states = self.states
        return [
            (part, works, states.index((*state[:i], False, *state[i + 1 :])))
            for i, part in enumerate(self.parts)
            for works, state in enumerate(states)
            if state[i]
        ]

    def logs(self, chances: Chances) -> list[Value]:
        own = len(self.parts) == 1 and self.parts[0] in chances
        given = chances[self.parts[0] if own else self.type]
        logs = list(map(given, self.states) if callable(given) else given)
        assert len(logs) == len(self.states), f"{self.type} needs the chance of each of its states"
        return logs


def state_logs(variables: Sequence[Variable], chances: Chances, ops: Ops) -> StateLogs:
    """Only the levels that are visited are looked up. They are visited in order, so one is kept."""

    @lru_cache(maxsize=1)
    def at(level: int) -> list[Value]:
        return [ops.maximum(log, _IMPOSSIBLE) for log in variables[level].logs(chances)]

    return at


@quiet
def log_reaching(nodes: Nodes, roots: Sequence[int], terminal: int, logs: StateLogs, ops: Ops) -> list[Value]:
    """For each root, which is no terminal, the log chance that its path ends at ``terminal``."""
    # Level by level, so that a value can be dropped soon after it is made.
    order = sorted(nodes.below(roots), key=nodes.level.__getitem__, reverse=True)
    last_reader = {branch: node for node in order for branch in nodes.branches[node]}
    kept = {FALSE, TRUE, *roots}
    values: dict[int, Value] = {}
    for node in order:
        branches = nodes.branches[node]
        terms = [
            log if branch == terminal else log + values[branch]
            for branch, log in zip(branches, logs(nodes.level[node]), strict=True)
            if branch == terminal or branch in values
        ]
        values[node] = reduce(ops.logaddexp, terms)
        for branch in set(branches) - kept:
            if last_reader[branch] == node:
                del values[branch]
    return [as_log_chance(values[root], ops) for root in roots]


def as_log_chance(log: Value, ops: Ops) -> Value:
    """Undo the stand-in for log 0, and any rounding above log 1."""
    return ops.where(log <= _IMPOSSIBLE, -np.inf, ops.where(log > 0, 0.0, log))
