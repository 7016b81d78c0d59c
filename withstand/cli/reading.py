"""From options to the data that they describe."""

import re
from argparse import Namespace
from pathlib import Path

from withstand.cli.data_options import LAWS, READING
from withstand.data.observations import Observations
from withstand.data.reading import read, read_with
from withstand.data.reading.options import Options
from withstand.data.trials import Trials
from withstand.errors import WithstandError
from withstand.models import recipe
from withstand.progress import stage

_READING_FLAG = re.compile(rf"--(?=({'|'.join(name.replace('_', '-') for name in READING)})\b)")
_A_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?", re.IGNORECASE)


def is_system_file(path: str | None) -> bool:
    return (path or "").lower().endswith(".toml")


@stage("Reading")
def data_and_stress(options: Namespace) -> tuple[Observations | None, Observations | None]:
    if is_system_file(options.data):
        raise WithstandError(
            f"{options.data}: only fit and compare take a system file. A prior file goes after --prior."
        )
    if options.data == options.stress == "-":
        raise WithstandError("Standard input can be read only once. Put the data or the stresses in a file.")
    if options.stress and _A_NUMBER.fullmatch(options.stress) and not Path(options.stress).exists():
        raise WithstandError(
            f"--stress takes a file of measured loads. For one fixed load, give --time {options.stress}."
        )
    data, stress = _read(options.data, options, ""), _read(options.stress, options, "stress_")
    if options.tests is None and options.failures is None:
        return data, stress
    if data is not None:
        raise WithstandError("--tests and --failures stand in for a data file. Give them, or the file.")
    if options.tests is None or options.failures is None:
        raise WithstandError("Give both numbers, as in --tests 59 --failures 0.")
    return Trials(options.tests, options.failures), stress


def _read(path: str | None, options: Namespace, prefix: str) -> Observations | None:
    given = {name: value for name in READING if (value := getattr(options, prefix + name)) is not None}
    if path is None:
        if given:
            flag = (prefix + next(iter(given))).replace("_", "-")
            raise WithstandError(
                f"--{flag} describes a file, but none is given. Add {'--stress FILE' if prefix else 'DATA'}."
            )
        return None
    if prefix and (unsuited := given.keys() & {"failure_mode", "lots"}):
        flag = min(unsuited).replace("_", "-")
        raise WithstandError(f"The stress is fitted as one population. Leave out --stress-{flag}.")
    given["where"] = assignments("--where", given.get("where", []))
    if not prefix:
        if options.model == ["pass-fail"]:
            given.setdefault("columns", "none")
        return read(path, **given, conditions=list(laws_by_column(options)) or None)
    try:
        stress = read_with(path, Options(**{"design": options.design} | given, stresses=True))
    except WithstandError as error:
        raise WithstandError(_for_stress(str(error))) from None
    return stress.with_origin(stress.origin.reworded(_for_stress))


def laws_by_column(options: Namespace) -> dict[str, list[tuple[str, str | None]]]:
    """The laws given for each condition, each with any temperature unit."""
    return recipe.laws_by_column({law: getattr(options, law) for law in LAWS})


def _for_stress(text: str) -> str:
    return _READING_FLAG.sub("--stress-", text)


def assignments(flag: str, items: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise WithstandError(f"{flag} {item}: write it as NAME=VALUE.")
        if values.setdefault(name, value) != value:
            raise WithstandError(f"{flag} gives {name} two values. Keep one.")
    return values
