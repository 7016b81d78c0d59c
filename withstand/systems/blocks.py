"""The blocks of a reliability block diagram.

A part is one physical unit, so a part that is drawn in two places is one event. A block may be reused, and
the paths through a diagram can then far outnumber its blocks. Nothing here follows every path.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import ClassVar, NamedTuple, Protocol, runtime_checkable

from withstand import limits, validate
from withstand.errors import WithstandError, listing

IN, OUT = "in", "out"
_PART_NAME = re.compile(r"[^.]+(\.[1-9][0-9]{0,8})?")


class Block:
    """A part, or blocks joined together. Blocks with the same names and arrangement are equal."""

    kind: ClassVar[str]
    name: str
    members: tuple["Block", ...]
    part_names: frozenset[str]
    depth: int
    _digest: bytes

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Block) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __str__(self) -> str:
        return self.name or f"{self.kind}({listing((m.name or f'{m.kind}(...)' for m in self.members), 4)})"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    @property
    def needs_all(self) -> bool:
        """Whether it is a series, however it was written."""
        return False

    def _seal(self, members: tuple["Block", ...], detail: object = None) -> None:
        """Check the limits, and keep a digest so that comparing blocks never walks through them."""
        if not isinstance(self.name, str):
            raise WithstandError(f"A block's name is {self.name!r}, but it must be text.")
        depth = max((member.depth + 1 for member in members), default=0)
        if depth > limits.DIAGRAM_NESTING:
            raise too_deep()
        names = frozenset().union(*(member.part_names for member in members)) or frozenset([self.name])
        if len(names) > limits.DIAGRAM_PARTS:
            raise WithstandError(
                f"The diagram has {len(names):,} parts or more, past the limit of {limits.DIAGRAM_PARTS:,}. "
                "Analyse a subsystem on its own, and enter it as one component."
            )
        digest = hashlib.sha256(ascii((self.kind, self.name, detail)).encode())
        digest.update(b"".join(member._digest for member in members))  # noqa: SLF001 - its own class
        vars(self).update(members=members, part_names=names, depth=depth, _digest=digest.digest())


@dataclass(frozen=True, eq=False, repr=False)
class Part(Block):
    """One physical unit: ``pump.1`` is unit 1 of the type ``pump``, and ``shaft`` is its type's only unit."""

    kind = "part"
    name: str
    payload: object = None
    """Whatever the maker wants to hand over with the part. It is neither compared nor stored."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not _PART_NAME.fullmatch(self.name):
            raise WithstandError(
                f"{self.name!r} cannot name a part. Write the component's name, and for one of several units "
                "a dot and a number from 1, as in pump.1."
            )
        self._seal(())

    @property
    def type(self) -> str:
        return type_of(self.name)

    @property
    def unit(self) -> int | None:
        return None if self.name == self.type else int(self.name.partition(".")[2])


@dataclass(frozen=True, eq=False, repr=False)
class Series(Block):
    """Works while all of its members do."""

    kind = "series"
    members: tuple[Block, ...]
    name: str = ""

    def __post_init__(self) -> None:
        self._seal(_distinct(self))

    @property
    def needs_all(self) -> bool:
        return True


@dataclass(frozen=True, eq=False, repr=False)
class Parallel(Block):
    """Works while any of its members does."""

    kind = "parallel"
    members: tuple[Block, ...]
    name: str = ""

    def __post_init__(self) -> None:
        self._seal(_distinct(self))

    @property
    def needs_all(self) -> bool:
        return len(self.members) == 1


@dataclass(frozen=True, eq=False, repr=False)
class AtLeast(Block):
    """Works while ``needed`` or more of its members do."""

    kind = "at_least"
    needed: int
    members: tuple[Block, ...]
    name: str = ""

    def __post_init__(self) -> None:
        members = _distinct(self)
        object.__setattr__(self, "needed", validate.whole("at_least", self.needed, 1))
        if self.needed > len(members):
            raise WithstandError(
                f"at_least is {self.needed}, but the list has only {len(members)}, so the block could never "
                "work. Lower the number, or list every unit."
            )
        self._seal(members, self.needed)

    @property
    def needs_all(self) -> bool:
        return self.needed == len(self.members)


class Link(NamedTuple):
    """Joins two junctions, in both directions, while its block works."""

    start: str
    end: str
    block: Block


@dataclass(frozen=True, eq=False, repr=False)
class Network(Block):
    """Works while its working links join the junction ``in`` to the junction ``out``."""

    kind = "network"
    links: tuple[Link, ...]
    name: str = ""

    def __post_init__(self) -> None:
        _check_links(self.links)
        named = dict.fromkeys(junction for link in self.links for junction in (link.start, link.end))
        for terminal in (IN, OUT):
            if terminal not in named:
                close = [each for each in named if get_close_matches(each.lower(), [terminal], cutoff=0.5)]
                hint = f" Should {close[0]!r} be {terminal!r}?" if close else ""
                raise WithstandError(
                    f"The links must lead from {IN!r} to {OUT!r}, but none touches {terminal!r}.{hint} "
                    f"Add a link, or rename one of the junctions: {listing(named)}."
                )
        if OUT not in (reached := self.distances()):
            raise WithstandError(
                f"The links cannot join {IN!r} to {OUT!r}: they reach {listing(reached)}, but not "
                f"{listing(each for each in named if each not in reached)}. "
                "Add the missing link, or correct a junction's name."
            )
        self._seal(tuple(link.block for link in self.links), [link[:2] for link in self.links])

    def distances(self, source: str = IN) -> dict[str, int]:
        """The fewest links to each junction that can be reached without passing ``out``, nearest first."""
        distances, queue = {source: 0}, [source]
        for junction in queue:
            for start, end, _ in self.links:
                other = end if start == junction else start
                if junction != OUT and junction in (start, end) and other not in distances:
                    distances[other] = distances[junction] + 1
                    queue.append(other)
        return distances


@runtime_checkable
class StandsForBlock(Protocol):
    def as_block(self) -> Block: ...


Member = Block | StandsForBlock | str


def series(*blocks: Member, name: str = "") -> Series:
    """A block that works while all of ``blocks`` do. ``name`` labels it in results and drawings.

    Examples
    --------
    >>> pump = Component("pump", PassFail(0.9))
    >>> round(Diagram(series(*pump.units(2))).reliability(), 6)
    0.81
    """
    return Series(_as_blocks(blocks), name)


def parallel(*blocks: Member, name: str = "") -> Parallel:
    """A block that works while any of ``blocks`` does. ``name`` labels it in results and drawings.

    Examples
    --------
    >>> pump = Component("pump", PassFail(0.9))
    >>> round(Diagram(parallel(*pump.units(2))).reliability(), 6)
    0.99
    """
    return Parallel(_as_blocks(blocks), name)


def at_least(k: int, *blocks: Member, name: str = "") -> AtLeast:
    """A block that works while ``k`` or more of ``blocks`` do. ``name`` labels it in results and drawings.

    Examples
    --------
    >>> pump = Component("pump", PassFail(0.9))
    >>> round(Diagram(at_least(3, *pump.units(4))).reliability(), 6)
    0.9477
    """
    return AtLeast(k, _as_blocks(blocks), name)


def network(links: Iterable[tuple[str | int, str | int, Member]], *, name: str = "") -> Network:
    """A block that works while its working links join ``"in"`` to ``"out"``.

    Each link is ``(junction, junction, block)``, and carries both ways. Junctions take any names, and never
    fail. ``name`` labels the network in results and drawings.

    Examples
    --------
    >>> a, b, c, d, e = Component("pipe", PassFail(0.9)).units(5)
    >>> bridge = network([("in", "x", a), ("in", "y", b), ("x", "y", c), ("x", "out", d), ("y", "out", e)])
    >>> round(Diagram(bridge).reliability(), 6)
    0.97848
    """
    return Network(tuple(_as_link(n, link) for n, link in enumerate(validate.listed(links), start=1)), name)


def type_of(part: str) -> str:
    return part.partition(".")[0]


def too_deep() -> WithstandError:
    return WithstandError(
        f"Blocks are nested past the limit of {limits.DIAGRAM_NESTING} deep. List the members of a series, "
        "or of a parallel block, side by side in one block."
    )


def as_block(member: object) -> Block:
    if isinstance(member, Block):
        return member
    if isinstance(member, str):
        return Part(member)
    if isinstance(member, StandsForBlock):
        return member.as_block()
    hint = " Unpack a list with *, as in series(*blocks)." if isinstance(member, list | tuple) else ""
    raise WithstandError(f"A block's members are parts and other blocks, not {type(member).__name__}.{hint}")


def _as_blocks(members: Iterable[object]) -> tuple[Block, ...]:
    return tuple(map(as_block, members))


def _as_link(number: int, link: object) -> Link:
    if not isinstance(link, list | tuple) or len(link) != 3 or {*map(type, link[:2])} - {str, int}:
        raise WithstandError(
            f'Link {number} must be two junctions and then a part or block, as in ["in", "x", "pump.1"].'
        )
    return Link(str(link[0]), str(link[1]), as_block(link[2]))


def _distinct(block: Block) -> tuple[Block, ...]:
    if not block.members:
        raise WithstandError(f"The {block.kind} block is empty. List its parts or blocks.")
    seen = set()
    for member in block.members:
        if member in seen:
            raise _twice(member, f"in one {block.kind} list")
        seen.add(member)
    return tuple(block.members)


def _check_links(links: tuple[Link, ...]) -> None:
    if not links:
        raise WithstandError(f"The network has no links. List those that lead from {IN!r} to {OUT!r}.")
    if len(links) > limits.NETWORK_LINKS:
        raise WithstandError(
            f"The network has {len(links):,} links, past the limit of {limits.NETWORK_LINKS}. Put links that "
            "are in series or in parallel into blocks, and use each block as one link."
        )
    seen = set()
    for number, (start, end, block) in enumerate(links, start=1):
        if start == end:
            raise WithstandError(f"Link {number} joins {start!r} to itself. Name two different junctions.")
        if (start, end, block) in seen:
            raise _twice(block, f"between {start!r} and {end!r}")
        seen |= {(start, end, block), (end, start, block)}


def _twice(block: Block, where: str) -> WithstandError:
    remedy = (
        f"For two units, write {block.type}.1 and {block.type}.2."
        if isinstance(block, Part)
        else "For a second one, make another block from other units."
    )
    return WithstandError(f"{block} is {where} twice, but a name stands for one physical thing. {remedy}")
