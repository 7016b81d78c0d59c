"""What a whole diagram holds, and the mistakes that no single block can show."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence

from withstand import limits
from withstand.errors import WithstandError, listing, unknown_name
from withstand.systems.blocks import Block, Part, type_of


def walk(
    top: Block,
    members: Callable[[Block], Sequence[Block]] = lambda block: block.members,
    identity: Callable[[Block], Hashable] = lambda block: block,
) -> list[Block]:
    """Every part and block once, depth first, each after its members."""
    found: dict[Hashable, Block] = {}

    def visit(block: Block) -> None:
        if identity(block) not in found:
            for member in members(block):
                visit(member)
            found[identity(block)] = block

    visit(top)
    return list(found.values())


def parts(top: Block) -> list[Part]:
    """In the order in which they are first written."""
    return [block for block in walk(top) if isinstance(block, Part)]


def parts_by_type(top: Block) -> dict[str, list[Part]]:
    grouped: dict[str, list[Part]] = {}
    for part in parts(top):
        grouped.setdefault(part.type, []).append(part)
    return grouped


def types_in(block: Block) -> set[str]:
    return set(map(type_of, block.part_names))


def named_blocks(top: Block) -> dict[str, Block]:
    """Inner blocks come first. Parts are left out."""
    return {block.name: block for block in walk(top) if block.name and block.members}


def payloads(top: Block) -> dict[str, object]:
    """What the parts of each type carry, for the types whose parts carry anything."""
    carried: dict[str, object] = {}
    for block in walk(top, identity=id):  # equal parts may carry different things
        if isinstance(block, Part) and block.payload is not None:
            first = carried.setdefault(block.type, block.payload)
            if first is not block.payload:
                raise WithstandError(
                    f"Two components are named {block.type!r}. Rename one, or take both units from the same "
                    "component."
                )
    return carried


def places(top: Block) -> Counter[Block]:
    """How often each part and block would be drawn, if every reused block were drawn in full."""
    counts = Counter([top])
    for block in reversed(walk(top)):
        for member in block.members:
            counts[member] += counts[block]
    return counts


def repeated_parts(top: Block) -> list[str]:
    """The parts that appear in more than one place. Each is one event."""
    counts = places(top)
    return [part.name for part in parts(top) if counts[part] > 1]


def shared_stresses(top: Block, stress_of_type: Mapping[str, str], pairs: Collection[str] = ()) -> list[str]:
    """The stresses that several parts bear, and that must therefore be integrated out last."""
    bearers = Counter(stress_of_type[part.type] for part in parts(top) if part.type in stress_of_type)
    bearers.update(stress_of_type[name] for name in pairs if name in stress_of_type)
    shared = [stress for stress, count in bearers.items() if count > 1]
    if len(shared) > limits.SHARED_STRESSES:
        raise WithstandError(
            f"{len(shared)} stresses are each borne by several parts ({listing(shared)}), past the limit of "
            f"{limits.SHARED_STRESSES}. Analyse the parts under one of them as a system of their own."
        )
    return shared


def check(top: Block, pairs: Collection[str] = ()) -> None:
    """Refuse a diagram whose names are ambiguous. ``pairs`` are the types that are dependent pairs."""
    blocks = [block for block in walk(top) if block.members]
    if len(blocks) > limits.DIAGRAM_BLOCKS:
        raise too_many_blocks()
    taken = top.part_names | types_in(top)
    for name, count in Counter(block.name for block in blocks if block.name).items():
        if name in taken:
            raise WithstandError(f"{name!r} names both a block and a component. Rename the block.")
        if count > 1:
            raise WithstandError(f"{count} different blocks are named {name!r}. Give each its own name.")
    for name, units in parts_by_type(top).items():
        _check_units(name, units, name in pairs)


def check_inside(top: Block, block: Block) -> None:
    """Refuse a block that is tested or asked about, but is not in the diagram."""
    if block not in walk(top):
        if block.name not in (named := named_blocks(top)) and block.name and block.members and named:
            raise unknown_name("block", block.name, named)
        raise WithstandError(
            f"{block} is not in the diagram. Use the same block that the diagram was made of."
        )


def too_many_blocks() -> WithstandError:
    return WithstandError(
        f"The diagram has more blocks than the limit of {limits.DIAGRAM_BLOCKS:,}. Analyse a subsystem on "
        "its own, and enter it as one component."
    )


def _check_units(name: str, units: list[Part], paired: bool) -> None:
    for part in units:
        if paired and part.unit not in (1, 2):
            raise WithstandError(
                f"{part} is not a member of the dependent pair {name!r}. Write {name}.1 or {name}.2."
            )
        if part.unit is None and len(units) > 1:
            raise WithstandError(
                f"{name!r} without a number means the only unit of its type, but the diagram also has "
                f"{listing(other for other in units if other != part)}. Give every unit a number."
            )
