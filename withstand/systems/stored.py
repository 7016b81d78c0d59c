"""Blocks as JSON, for saved fits.

The form is a list in the order of ``survey.walk``, with the top block last. A member is its position in that
list, so a reused block is written once.
"""

from withstand.errors import WithstandError
from withstand.records import Json, Record
from withstand.systems import survey
from withstand.systems.blocks import AtLeast, Block, Network, Part, at_least, network, parallel, series


def to_json(top: Block) -> list[Record]:
    positions = {block: position for position, block in enumerate(survey.walk(top))}
    records = []
    for block in positions:
        record: Record = {"kind": block.kind, "name": block.name}
        if isinstance(block, Network):
            record["links"] = [[start, end, positions[member]] for start, end, member in block.links]
        elif block.members:
            record["members"] = [positions[member] for member in block.members]
        if isinstance(block, AtLeast):
            record["needed"] = block.needed
        records.append(record)
    return records


def from_json(records: Json) -> Block:
    built: dict[int, Block] = {}
    try:
        for position, record in enumerate(records):
            built[position] = _block(record, built)
        top = built[len(built) - 1]
        survey.check(top)
    except (KeyError, TypeError, ValueError) as error:
        cause = error.message if isinstance(error, WithstandError) else "an entry is missing or malformed"
        raise WithstandError(f"The stored diagram is damaged ({cause}). Fit the system again.") from None
    return top


def _block(record: Record, earlier: dict[int, Block]) -> Block:
    kind, name = record["kind"], record["name"]
    if kind == Part.kind:
        return Part(name)
    if kind == Network.kind:
        return network([(start, end, earlier[member]) for start, end, member in record["links"]], name=name)
    members = [earlier[member] for member in record["members"]]
    if kind == AtLeast.kind:
        return at_least(record["needed"], *members, name=name)
    return {"series": series, "parallel": parallel}[kind](*members, name=name)
