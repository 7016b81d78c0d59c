"""From the text of a system file to plain values. No other file is opened."""

import os
import tomllib
from dataclasses import dataclass

from withstand import limits
from withstand.errors import WithstandError, unknown_name
from withstand.files import FilePath, read_bytes
from withstand.records import Json, Record
from withstand.systems import survey
from withstand.systems.blocks import Block, type_of
from withstand.systems.file import values
from withstand.systems.file.entries import COMPONENT_KEYS, STRESS_KEYS, Entry, entries
from withstand.systems.file.wiring import top_block

FORMAT = 1
_KEYS = ("format", "time", "components", "stresses", "blocks", "tests")


@dataclass(frozen=True)
class BlockTest:
    block: Block
    tests: int
    failures: int
    time: float | None = None
    """How long each test ran, if not for the mission time."""


@dataclass(frozen=True)
class SystemFile:
    source: str
    time: float | None
    components: dict[str, Entry]
    stresses: dict[str, Entry]
    top: Block
    tests: tuple[BlockTest, ...]


def load(path: FilePath) -> SystemFile:
    source = os.fsdecode(path)
    content = read_bytes(source, limits.FILE_BYTES)
    return loads(content, source, os.path.dirname(os.path.expanduser(source)))


def loads(content: bytes, source: str, folder: str = "") -> SystemFile:
    """``source`` names the file in messages, and its paths are relative to ``folder``."""
    with values.at(source):
        table = _decoded(content)
        _check_outline(table)
        components = entries("components", table["components"], COMPONENT_KEYS, source, folder)
        stresses = entries("stresses", table.get("stresses", {}), STRESS_KEYS, source, folder)
        top = top_block(values.table("blocks", table["blocks"], "[blocks]"), components)
        tests = _block_tests(values.table("tests", table.get("tests", {}), "[tests]"), top)
        system = SystemFile(source, _time("time", table), components, stresses, top, tests)
        _check_components(system)
        _check_stresses(system)
    return system


def _decoded(content: bytes) -> Record:
    if len(content) > limits.SYSTEM_FILE_BYTES:
        raise WithstandError(
            f"larger than the limit of {limits.SYSTEM_FILE_BYTES // 2**20} MiB for a system file. "
            "Keep the data in files of their own."
        )
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except RecursionError:
        raise WithstandError("brackets are nested too deeply. Give the inner blocks names.") from None
    except ValueError as error:
        hint = " Write a path with / and not \\." if "'\\'" in str(error) or "hex" in str(error) else ""
        raise WithstandError(f"not valid TOML in UTF-8 ({error}). Correct it.{hint}") from None


def _check_outline(table: Record) -> None:
    version = table.get("format")
    if type(version) is int and version > FORMAT:
        raise WithstandError(
            f"this release reads system files up to format {FORMAT}, not {version}. Upgrade Withstand."
        )
    if "expert" in table:
        raise WithstandError("this is a prior file, not a system file. Pass it with --prior.")
    values.only("at the top", table, _KEYS)
    if type(version) is not int or version != FORMAT:
        raise WithstandError(f"format is missing or wrong. Begin the file with: format = {FORMAT}")
    for section in ("components", "blocks"):
        if not table.get(section):
            raise WithstandError(f"[{section}] is missing or empty. List the system's {section} under it.")
    for section in _KEYS[2:]:
        inner = table.get(section)
        if isinstance(inner, dict) and type(inner.get("time")) in (int, float):
            raise WithstandError(f"{section}.time: the mission time goes at the top, after format. Move it.")


def _time(key: str, table: Record) -> float | None:
    return values.positive(key, table["time"]) if "time" in table else None


def _block_tests(tables: Record, top: Block) -> tuple[BlockTest, ...]:
    """A block that was tested for several lengths of time has a list of tables."""
    named, tests = survey.named_blocks(top), []
    for name, given in tables.items():
        if name not in named and type_of(name) in survey.types_in(top):
            raise WithstandError(
                f"tests.{name}: this is a component, not a block. Give its tests under [components], or "
                "make a block of the one part and test that."
            )
        if name not in named:
            raise unknown_name("block", name, named, "tests")
        for each in given if isinstance(given, list) and given else [given]:
            tests.append(_block_test(f"tests.{name}", each, named[name]))
    return tuple(tests)


def _block_test(key: str, given: Json, block: Block) -> BlockTest:
    values.refuse_prior_on_block(key, values.table(key, given, "{ tests = 6, failures = 1 }"))
    values.only(key, given, ("tests", "failures", "time"))
    return BlockTest(block, *values.trials(key, given), _time(f"{key}.time", given))


def _check_components(system: SystemFile) -> None:
    drawn = survey.types_in(system.top)
    tested = {name for block in {t.block for t in system.tests if t.tests} for name in survey.types_in(block)}
    for name, component in system.components.items():
        if name not in drawn:
            raise WithstandError(
                f"components.{name}: no block names this component, so it would be ignored. "
                "Add it to a block, or remove it."
            )
        if component.says_nothing and name not in tested:
            raise WithstandError(
                f"components.{name}: it has no prior and no test touches it, so nothing is known about it. "
                "Give it data, tests and failures, a prior or a failure_probability."
            )


def _check_stresses(system: SystemFile) -> None:
    borne = {name: c.options["stress"] for name, c in system.components.items() if "stress" in c.options}
    for name, stress in borne.items():
        if not system.stresses:
            raise WithstandError(
                f"components.{name}.stress: {stress!r} must be the name of a stress, but there are none. "
                'List it under [stresses], as in load = { data = "loads.csv", model = "normal" }.'
            )
        if stress not in system.stresses:
            raise unknown_name("stress", stress, system.stresses, f"components.{name}.stress")
    for name, stress in system.stresses.items():
        if name in system.components:
            raise WithstandError(f"stresses.{name}: a component has the same name. Rename one of them.")
        if name not in borne.values():
            raise WithstandError(
                f'stresses.{name}: no component bears it. Add stress = "{name}" to a component, or remove it.'
            )
        if stress.says_nothing:
            raise WithstandError(
                f"stresses.{name}: nothing is known about it. Give it data, a prior, or known values in set."
            )
    with values.at("stresses"):
        survey.shared_stresses(system.top, borne)
