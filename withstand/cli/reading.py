"""From options to the data that they describe."""

import re
from argparse import Namespace
from dataclasses import replace

from withstand.cli.data_options import READING
from withstand.data.observations import Observations
from withstand.data.reading import read
from withstand.errors import WithstandError

_READING_FLAG = re.compile(rf"--(?=({'|'.join(name.replace('_', '-') for name in READING)})\b)")


def data_and_stress(options: Namespace) -> tuple[Observations | None, Observations | None]:
    if options.data == options.stress == "-":
        raise WithstandError("Standard input can be read only once. Put the data or the stresses in a file.")
    return _read(options.data, options, ""), _read(options.stress, options, "stress_")


def _read(path: str | None, options: Namespace, prefix: str) -> Observations | None:
    given = {name: value for name in READING if (value := getattr(options, prefix + name)) is not None}
    if path is None:
        if given:
            flag = (prefix + next(iter(given))).replace("_", "-")
            raise WithstandError(
                f"--{flag} describes a file, but none is given. Add {'--stress FILE' if prefix else 'DATA'}."
            )
        return None
    given["where"] = assignments("--where", given.get("where", []))
    if not prefix:
        return read(path, **given)
    try:
        stress = read(path, **{"design": options.design} | given, _stress=True)
    except WithstandError as error:
        raise WithstandError(_READING_FLAG.sub("--stress-", str(error))) from None
    vars(stress)["origin"] = replace(
        stress.origin, notes=tuple(_READING_FLAG.sub("--stress-", n) for n in stress.origin.notes)
    )
    return stress


def assignments(flag: str, items: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise WithstandError(f"{flag} {item}: write it as NAME=VALUE.")
        if values.setdefault(name, value) != value:
            raise WithstandError(f"{flag} gives {name} two values. Keep one.")
    return values
