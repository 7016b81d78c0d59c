"""A block diagram compiled to a decision diagram, which gives its exact chances."""

from collections.abc import Collection, Sequence
from itertools import combinations

from withstand.errors import Unavailable, WithstandError
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.systems import survey
from withstand.systems.blocks import IN, OUT, AtLeast, Block, Network, Part
from withstand.systems.chances import Chances, Variable, log_reaching, state_logs
from withstand.systems.nodes import FALSE, TRUE, Nodes


class DecisionDiagram:
    """The logic of a block and of every block inside it. ``pairs`` are the types that are dependent pairs."""

    def __init__(self, top: Block, pairs: Collection[str] = ()) -> None:
        survey.check(top, pairs)
        self.top = top
        self.variables = _variables(top, pairs)
        builder = _Builder(self.variables)
        for block in survey.walk(top):
            builder.add(block)
        self.nodes, numbers = builder.nodes.extract(builder.roots.values())
        self._roots = {block: numbers[root] for block, root in builder.roots.items()}

    def root(self, block: Block | None = None) -> int:
        """The node that leads to TRUE when this block works; by default the top block."""
        block = self.top if block is None else block
        if block not in self._roots:
            survey.check_inside(self.top, block)
        return self._roots[block]

    def log_chance(
        self, chances: Chances, survives: bool, block: Block | None = None, ops: Ops = NUMPY
    ) -> Value:
        """log R or log Q of a block; by default the top one. Neither is found by subtraction."""
        return self.log_chance_of_each(chances, survives, [self.top if block is None else block], ops)[0]

    def log_chance_of_each(
        self, chances: Chances, survives: bool, blocks: Sequence[Block], ops: Ops = NUMPY
    ) -> list[Value]:
        """The same for several blocks, with the nodes that they share evaluated once."""
        logs = state_logs(self.variables, chances, ops)
        return log_reaching(self.nodes, list(map(self.root, blocks)), TRUE if survives else FALSE, logs, ops)

    def irrelevant_parts(self) -> list[str]:
        """The parts whose state never changes that of the top block."""
        relevant = {
            part
            for node in self.nodes.below([self.root()])
            for part, works, fails in self.variables[self.nodes.level[node]].contrasts
            if self.nodes.branches[node][works] != self.nodes.branches[node][fails]
        }
        return [part.name for part in survey.parts(self.top) if part.name not in relevant]


def _variables(top: Block, pairs: Collection[str]) -> tuple[Variable, ...]:
    """Depth first, which keeps together the parts that act together."""
    in_order = (block for block in survey.walk(top, _members_from_in_to_out) if isinstance(block, Part))
    members = ((f"{p.type}.1", f"{p.type}.2") if p.type in pairs else (p.name,) for p in in_order)
    return tuple(map(Variable, dict.fromkeys(members)))


def _members_from_in_to_out(block: Block) -> Sequence[Block]:
    if not isinstance(block, Network):
        return block.members
    order = {junction: i for i, junction in enumerate(block.distances())}
    links = sorted(block.links, key=lambda link: sorted(order.get(end, len(order)) for end in link[:2]))
    return [link.block for link in links]


class _Builder:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self.nodes = Nodes()
        self.roots: dict[Block, int] = {}
        self._of_part = {
            part: self.nodes.node(level, tuple(TRUE if state[i] else FALSE for state in variable.states))
            for level, variable in enumerate(variables)
            for i, part in enumerate(variable.parts)
        }

    def add(self, block: Block) -> None:
        """Its members must have been added."""
        try:
            self.roots[block] = self._root(block)
        except Unavailable as error:  # nothing at all can be answered
            raise WithstandError(f"{block}: {error.message}") from None

    def _root(self, block: Block) -> int:
        if isinstance(block, Part):
            return self._of_part[block.name]
        if isinstance(block, Network):
            return self._joined(block)
        needed = block.needed if isinstance(block, AtLeast) else len(block.members) if block.needs_all else 1
        return self._at_least(needed, [self.roots[member] for member in block.members])

    def _at_least(self, needed: int, members: list[int]) -> int:
        """Count from the last variable up, so that each member goes on top of what is already built."""
        members = sorted(members, key=self.nodes.level.__getitem__, reverse=True)
        enough = [TRUE] + [FALSE] * needed  # whether at least 0, 1, ... of the members so far work
        for seen, member in enumerate(members, start=1):
            fewest = max(needed - (len(members) - seen), 1)
            for count in range(min(needed, seen), fewest - 1, -1):
                enough[count] = self.nodes.choose(member, enough[count - 1], enough[count])
        return enough[needed]

    def _joined(self, network: Network) -> int:
        """Remove the junctions one by one, the farthest first, joining each one's neighbours through it."""
        order = network.distances()
        joined: dict[str, dict[str, int]] = {junction: {} for junction in order}

        def join(one: str, other: str, route: int) -> None:
            joined[one][other] = joined[other][one] = self.nodes.either(route, joined[one].get(other, FALSE))

        for start, end, block in network.links:
            if start in order and end in order:
                join(start, end, self.roots[block])
        for junction in reversed(order):
            if junction not in (IN, OUT):
                routes = joined.pop(junction)
                for neighbour in routes:
                    del joined[neighbour][junction]
                for one, other in combinations(routes, 2):
                    join(one, other, self.nodes.both(routes[one], routes[other]))
        return joined[IN][OUT]
