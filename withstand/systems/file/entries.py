"""The components and stresses of a system file. Their keys are the command line's options."""

import os
from collections.abc import Collection
from dataclasses import dataclass

from withstand.errors import WithstandError
from withstand.records import Json, Record
from withstand.systems.file import values
from withstand.systems.file.values import Checker

_LABELS = values.one_or_several(values.label)
READING: dict[str, Checker] = {
    **dict.fromkeys(("columns", "status", "ignore", "inspections", "dates", "conditions"), _LABELS),
    **dict.fromkeys(("count", "sheet", "entry", "failure_mode", "lots"), values.label),
    **dict.fromkeys(("date_order", "separator", "decimal", "encoding"), values.text),
    **dict.fromkeys(("replacement", "design", "rounding"), values.text),
    **dict.fromkeys(("units", "replaced"), values.count),
    "failed_value": values.one_or_several(values.cell),
    "where": values.table_of(values.cell, "{ gauge_mm = 10 }"),
    "as_of": values.day,
    "resolution": values.positive,
}
STRESS_KEYS: dict[str, Checker] = {
    **dict.fromkeys(("data", "model", "prior"), values.text),
    "shape": values.positive,
    "set": values.table_of(values.number, "{ scale = 100 }"),
    **READING,
}
COMPONENT_KEYS: dict[str, Checker] = {
    **STRESS_KEYS,
    **dict.fromkeys(("tests", "failures"), values.count),
    "failure_probability": values.chance,
    "stress": values.text,
    "age": values.not_negative,
    "lot": values.label,
    "without": _LABELS,
    "mode_model": values.table_of(values.text, '{ wear = "lognormal" }'),
    **dict.fromkeys(("arrhenius", "eyring", "power", "linear", "group"), values.one_or_several(values.text)),
    "at": values.table_of(values.cell, "{ temperature = 40 }"),
}
_RECIPES = {
    "reliability": "Give one minus it as failure_probability: for 0.999, write 0.001",
    "mtbf": 'Write model = "exponential" and set = { rate = 0.0002 }, where the rate is one over the MTBF',
    "failure_rate": 'Write model = "exponential" and set = { rate = 0.0002 }, in failures per unit of time',
}
_PATHS = ("data", "prior")


@dataclass(frozen=True)
class Entry:
    """A component or a stress. ``options`` holds the keys that were given, with paths ready to open."""

    name: str
    place: str
    """For messages, as in ``plant.toml: components.pump``."""
    options: Record

    @property
    def reading(self) -> Record:
        """The options that are arguments of ``read``."""
        return {key: value for key, value in self.options.items() if key in READING}

    @property
    def says_nothing(self) -> bool:
        """Whether it has no data, prior or known value of its own."""
        stated = any(self.options.get(key) for key in ("data", "tests", "prior", "set"))
        return not stated and "failure_probability" not in self.options


def entries(
    section: str, given: Json, keys: dict[str, Checker], source: str, folder: str
) -> dict[str, Entry]:
    found = {}
    for name, options in values.table(section, given, f"[{section}]").items():
        key = f"{section}.{name}"
        if not name or "." in name:
            raise WithstandError(
                f"{section}: {name!r} cannot be a name, which needs some text and no dot. List a component "
                "once, as pump; the blocks then name its units, as pump.1 and pump.2."
            )
        found[name] = Entry(name, f"{source}: {key}", _options(key, options, keys, folder))
    return found


def _options(key: str, given: Json, keys: dict[str, Checker], folder: str) -> Record:
    values.table(key, given, '{ data = "lives.csv", model = "weibull" }')
    if unit := next((name for name in given if name.isdigit()), None):
        raise WithstandError(
            f"{key}.{unit}: units are not listed one by one. List the component once, as {key}, and name its "
            "units in the blocks."
        )
    for name in given.keys() & _RECIPES:
        raise WithstandError(f"{key}.{name}: there is no such key. {_RECIPES[name]}.")
    values.only(key, given, keys)
    options = {name: keys[name](f"{key}.{name}", value) for name, value in given.items()}
    if "failure_probability" in options:
        _alone(key, options, "failure_probability", ())
    if "tests" in options or "failures" in options:
        values.trials(key, options)
        _alone(key, options, "tests", ("failures", "model", "prior"))
    if "data" not in options and (idle := [name for name in options if name in READING]):
        raise WithstandError(f'{key}: {idle[0]} describes a file, but none is given. Add data = "FILE".')
    for name in options.keys() & _PATHS:
        if options[name] == "-":
            raise values.wrong(f"{key}.{name}", "-", "a file, since a system cannot read standard input")
        options[name] = os.path.join(folder, os.path.expanduser(options[name]))
    return options


def _alone(key: str, options: Record, main: str, companions: Collection[str]) -> None:
    for name in options:
        if name != main and name not in companions:
            raise WithstandError(f"{key}: {name} has no meaning beside {main}. Remove one of them.")
