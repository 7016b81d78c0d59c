"""How often each part decides whether the system works.

A part is critical when the system works with it and fails without it. That happens when the path reaches a
node that asks about the part, and what lies below works on one branch and fails on the other. The chances of
both are sums with no negative term, so a Birnbaum importance of 2e-20 keeps its digits.

See Birnbaum, "On the Importance of Different Components in a Multicomponent System".
"""

from typing import NamedTuple

import numpy as np

from withstand.numerics.ops import NUMPY, Array, quiet
from withstand.systems import survey
from withstand.systems.chances import Chances, StateLogs, log_reaching
from withstand.systems.decision import DecisionDiagram
from withstand.systems.nodes import FALSE, TRUE

_ALLOWANCE = 4
"""The diagrams of all parts together may be this many times the limit on the system's own."""
_VALUES_AT_ONCE = 2**23


class Critical(NamedTuple):
    """Log chances for one part, in the shape of the draws."""

    log_birnbaum: Array
    """That the system works with the part and fails without it."""
    log_and_failed: Array
    """That this is so, and the part has failed. Its mean over the mean of Q is the criticality."""


class CriticalDiagrams:
    """The diagrams of "works with the part and fails without it", for every part of the top block."""

    def __init__(self, diagram: DecisionDiagram) -> None:
        self._variables = diagram.variables
        self._parts = [part.name for part in survey.parts(diagram.top)]
        self._nodes, numbers = diagram.nodes.extract([diagram.root()], _ALLOWANCE)
        self._downward = sorted(self._nodes.below(numbers.values()), key=self._nodes.level.__getitem__)
        contrasts = [variable.contrasts for variable in self._variables]
        self._decisive = {
            node: [
                (part, works, fails, self._nodes.choose(branches[fails], FALSE, branches[works]))
                for part, works, fails in contrasts[self._nodes.level[node]]
                if (branches := self._nodes.branches[node])[works] != branches[fails]
            ]
            for node in self._downward
        }

    @quiet
    def log_chances(self, chances: Chances) -> dict[str, Critical]:
        """By part, in the order written. A part that cannot affect the system has log 0 for both."""
        levels = {self._nodes.level[node] for node in self._downward}
        given = {level: self._variables[level].logs(chances) for level in levels}
        shape = np.broadcast_shapes(*(np.shape(log) for logs in given.values() for log in logs))
        totals = {part: np.full((2, int(np.prod(shape))), -np.inf) for part in self._parts}
        step = max(_VALUES_AT_ONCE // len(self._nodes.level), 1)
        for start in range(0, int(np.prod(shape)), step):
            some = slice(start, start + step)
            logs = {
                level: [np.broadcast_to(log, shape).flat[some] for log in each]
                for level, each in given.items()
            }
            self._accumulate({part: total[:, some] for part, total in totals.items()}, logs.__getitem__)
        return {part: Critical(*np.minimum(total, 0).reshape(2, *shape)) for part, total in totals.items()}

    def _accumulate(self, totals: dict[str, Array], logs: StateLogs) -> None:
        nodes = self._nodes
        roots = list({root for cases in self._decisive.values() for *_, root in cases} - {TRUE})
        below = dict(zip(roots, log_reaching(nodes, roots, TRUE, logs, NUMPY), strict=True)) | {TRUE: 0.0}
        reached = {self._downward[0]: np.zeros(())}
        for node in self._downward:
            here = reached.pop(node)
            leaving = [here + log for log in logs(nodes.level[node])]
            for part, works, fails, root in self._decisive[node]:
                # The part may be in either state, but its partner, if it has one, must be in this one.
                whichever = here if len(leaving) == 2 else np.logaddexp(leaving[works], leaving[fails])
                for total, log in zip(totals[part], (whichever, leaving[fails]), strict=True):
                    np.logaddexp(total, log + below[root], out=total)
            for branch, log in zip(nodes.branches[node], leaving, strict=True):
                if branch not in (FALSE, TRUE):
                    reached[branch] = np.logaddexp(reached[branch], log) if branch in reached else log
