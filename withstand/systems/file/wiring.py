"""The [blocks] of a system file, from names to blocks."""

from collections.abc import Collection

from withstand import limits
from withstand.errors import WithstandError, unknown_name
from withstand.records import Json, Record
from withstand.systems import blocks, survey
from withstand.systems.blocks import Block, Part, type_of
from withstand.systems.file import values

TOP = "system"
_KINDS = ("series", "parallel", "at_least", "links")
_EXAMPLE = '{ series = ["valve", "pump.1"] }'


def top_block(tables: Record, types: Collection[str]) -> Block:
    if TOP not in tables:
        close = [name for name in tables if name.lower().startswith(TOP[:2])]
        remedy = f"Rename {close[0]!r}, or add" if close else "Rename the outermost block, or add"
        raise WithstandError(f"blocks: the top block must be named {TOP!r}. {remedy} {TOP} = {_EXAMPLE}.")
    for name in tables:
        if not name:
            raise WithstandError("blocks: a block's name is empty. Give it one.")
        if type_of(name) in types:
            raise WithstandError(f"blocks.{name}: {type_of(name)!r} is a component's name. Rename the block.")
    wiring = _Wiring(tables, types)
    for name in tables:
        wiring.named(name)
    top = wiring.named(TOP)
    with values.at("blocks"):
        survey.check(top)
    used = survey.named_blocks(top)
    if unused := [name for name in wiring.built if name not in used]:
        raise WithstandError(
            f"blocks.{unused[-1]}: {TOP} does not include this block, so it would be ignored. "
            "Add it to a block, or remove it."
        )
    return top


class _Wiring:
    def __init__(self, tables: Record, types: Collection[str]) -> None:
        self.built: dict[str, Block] = {}
        self._tables, self._types = tables, types
        self._open: list[str] = []
        """The blocks being built, from the outside in. One that is written in place has no name."""
        self._made = 0

    def named(self, name: str) -> Block:
        if name in self._open:
            cycle = " -> ".join(filter(None, [*self._open[self._open.index(name) :], name]))
            raise WithstandError(
                f"blocks.{name}: the block contains itself ({cycle}). Break the cycle by removing one name."
            )
        if name not in self.built:
            self.built[name] = self._block(f"blocks.{name}", self._tables[name], name)
        return self.built[name]

    def _block(self, key: str, table: Json, name: str = "") -> Block:
        kind = _kind(key, values.table(key, table, _EXAMPLE))
        self._open.append(name)
        self._made += 1
        with values.at(key):
            if len(self._open) > limits.DIAGRAM_NESTING:
                raise blocks.too_deep()
            if self._made > limits.DIAGRAM_BLOCKS:
                raise survey.too_many_blocks()
        list_key = "of" if kind == "at_least" else kind
        key, listed = f"{key}.{list_key}", table[list_key]
        if not isinstance(listed, list):
            raise values.wrong(key, listed, "a list in square brackets")
        read = self._link if kind == "links" else self._member
        members: list[Json] = [read(key, each) for each in listed]
        self._open.pop()
        with values.at(key):
            if kind == "links":
                return blocks.network(members, name=name)
            if kind == "at_least":
                return blocks.at_least(table[kind], *members, name=name)
            return (blocks.series if kind == "series" else blocks.parallel)(*members, name=name)

    def _link(self, key: str, link: Json) -> Json:
        """A malformed link is left for ``network`` to refuse."""
        return [*link[:2], self._member(key, link[2])] if isinstance(link, list) and len(link) == 3 else link

    def _member(self, key: str, member: Json) -> Block:
        if isinstance(member, dict):
            return self._block(key, member)
        if not isinstance(member, str):
            raise values.wrong(f"{key}: a member", member, f"a name in quotes, or a block like {_EXAMPLE}")
        if member in self._tables:
            return self.named(member)
        if type_of(member) in self._tables:
            raise WithstandError(
                f"{key}: {type_of(member)!r} is a block, and only a component has numbered units. For a "
                "second block like it, write another from other units."
            )
        if type_of(member) not in self._types:
            unit = member.removeprefix(type_of(member))
            valid = [*(name + unit for name in self._types), *(name for name in self._tables if name != TOP)]
            raise unknown_name("component or block", member, valid, key)
        with values.at(key):
            return Part(member)


def _kind(key: str, table: Record) -> str:
    values.refuse_prior_on_block(key, table)
    if "tests" in table or "failures" in table:
        raise WithstandError(f"{key}: tests of a block go under [tests]. Move them there.")
    values.only(key, table, (*_KINDS, "of"))
    if ("of" in table) != ("at_least" in table):
        raise WithstandError(
            f'{key}: at_least and of go together, as in {{ at_least = 2, of = ["a", "b", "c"] }}.'
        )
    kinds = [kind for kind in _KINDS if kind in table]
    if len(kinds) != 1:
        raise WithstandError(
            f"{key}: a block needs exactly one of {', '.join(_KINDS)}, but this has "
            f"{' and '.join(kinds) or 'none'}. To combine them, put one block inside another."
        )
    return kinds[0]
