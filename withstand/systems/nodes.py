"""The nodes of reduced ordered decision diagrams, and the logic that combines them.

A node is a number. It asks about the variable at its level, and has one branch for each of that variable's
states. Equal functions are the same node, and a node's number is above those of all that it leads to.

See Bryant, "Graph-Based Algorithms for Boolean Function Manipulation".
"""

import sys
from collections.abc import Iterable

from withstand import limits
from withstand.errors import Unavailable

FALSE, TRUE = 0, 1
_Choice = tuple[int, int, int]


class Nodes:
    def __init__(self, allowance: int = 1) -> None:
        """``allowance`` multiplies the limits on nodes and on work."""
        self.level = [sys.maxsize, sys.maxsize]
        self.branches: list[tuple[int, ...]] = [(), ()]
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._chosen: dict[_Choice, int] = {}
        self._allowance = allowance

    def node(self, level: int, branches: tuple[int, ...]) -> int:
        if len(set(branches)) == 1:
            return branches[0]
        if (level, branches) not in self._numbers:
            if len(self._numbers) >= self._allowance * limits.DECISION_NODES:
                raise self._too_large(limits.DECISION_NODES, "decision nodes")
            self._numbers[level, branches] = len(self.level)
            self.level.append(level)
            self.branches.append(branches)
        return self._numbers[level, branches]

    def both(self, one: int, other: int) -> int:
        return self.choose(one, other, FALSE)

    def either(self, one: int, other: int) -> int:
        return self.choose(one, TRUE, other)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else. It keeps its own stack, since a path may be as long as there are parts."""
        wanted = condition, then, otherwise
        pending = [wanted]
        while (answer := self._known(wanted)) is None:
            choice = pending[-1]
            level = min(self.level[node] for node in choice)
            cases = self._cases(choice, level)
            branches = []
            for case in cases:
                if (branch := self._known(case)) is None:
                    pending.append(case)
                    break
                branches.append(branch)
            else:
                if len(self._chosen) >= self._allowance * limits.DECISION_STEPS:
                    raise self._too_large(limits.DECISION_STEPS, "steps")
                self._chosen[pending.pop()] = self.node(level, tuple(branches))
        return answer

    def below(self, roots: Iterable[int]) -> list[int]:
        """These nodes and all that they lead to, terminals aside, each after its branches."""
        found, pending = {FALSE, TRUE}, list(roots)
        while pending:
            if (node := pending.pop()) not in found:
                found.add(node)
                pending += self.branches[node]
        return sorted(found)[2:]

    def extract(self, roots: Iterable[int], allowance: int = 1) -> tuple["Nodes", dict[int, int]]:
        """A copy with only what these roots need, and each node's number in it."""
        copy, numbers = Nodes(allowance), {FALSE: FALSE, TRUE: TRUE}
        for node in self.below(roots):
            numbers[node] = copy.node(self.level[node], tuple(numbers[each] for each in self.branches[node]))
        return copy, numbers

    def _known(self, choice: _Choice) -> int | None:
        condition, then, otherwise = choice
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if then in (TRUE, condition) and otherwise in (FALSE, condition):
            return condition
        return self._chosen.get(choice)

    def _cases(self, choice: _Choice, level: int) -> list[_Choice]:
        """The same choice in each state of the variable at this level."""
        states = next(len(self.branches[node]) for node in choice if self.level[node] == level)
        a, b, c = (self.branches[node] if self.level[node] == level else (node,) * states for node in choice)
        return list(zip(a, b, c, strict=True))

    def _too_large(self, limit: int, what: str) -> Unavailable:
        return Unavailable(
            f"The diagram is too interwoven to evaluate exactly: it passes the limit of "
            f"{self._allowance * limit:,} {what}. Split a large network or at_least block, or analyse a "
            "subsystem on its own and enter it as one component."
        )
