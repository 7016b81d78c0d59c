"""Messages name command-line flags. For a caller in Python, they are reworded to name arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SPECIAL = {
    "--details": ".details()",
    "--model several times": "withstand.rank several fits",
    "--model": "the model",
    "--stress-model": "a StressStrength model",
    "known --shape": "known shape",
    "--shape": "shape=",
    "--set NAME=VALUE": "NAME=VALUE in the model",
    "--set stress.NAME=VALUE": "NAME=VALUE in the stress model",
    "--set": "values in the model",
    "--arrhenius, --eyring, --power, --linear or --group": "withstand.Accelerated",
    **{
        f"--{law}": f"Accelerated and {law.title()} for"
        for law in ("arrhenius", "eyring", "power", "linear", "group")
    },
    "with --at or, in Python, as": "as",
    "--save": "Fit.save",
    "--common-shape": "common_shape=True",
    "`withstand elicit`": "withstand.elicit",
    "`withstand fit`": "withstand.fit",
    "`withstand study`": "withstand.study",
}
_ARGUMENTS = frozenset((
    "time", "system", "level", "bound", "interval", "target", "b-life", "prior", "stress", "seed", "engine",
    "draws", "chains", "tune", "reliability", "failures", "test-time", "good", "columns", "status",
    "failed-value", "count", "where", "sheet", "separator", "decimal", "encoding", "units", "replaced",
    "replacement", "design", "ignore", "inspections", "dates", "as-of", "date-order", "entry", "failure-mode",
    "lots", "resolution", "rounding", "age", "without", "lot", "at", "warranty",
))  # fmt: skip
_CHOICES = (
    "none|other|failure-terminated|exact|nuts|lower|series|parallel|same-age|new|"
    "point|comma|tab|space|dmy|mdy|ymd|nearest|up"
)
_QUOTED = r"""'[^']*'|"[^"]*\""""
_HINT = (
    rf"(?P<special>{'|'.join(map(re.escape, _SPECIAL))})(?![\w-])"
    rf"|(?<![\w-])--(?P<flag>[a-z-]*[a-z])"
    rf"(?: (?P<value>{_QUOTED}|(?:{_CHOICES}|[A-Z][A-Z,]*[A-Z]|[A-Z]|\d+|\w+(?:[,=][\w.]*\w)+)(?![\w=-])))?"
)
_on_command_line = False


@contextmanager
def command_line() -> Iterator[None]:
    """Leave flags as they are."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


def for_caller(text: str) -> str:
    return text if _on_command_line else re.sub(_HINT, _as_argument, text)


def for_system_file(text: str) -> str:
    """With each flag as the key that stands for it there."""
    return re.sub(_HINT, _as_key, text)


def _as_key(hint: re.Match[str]) -> str:
    if hint["special"]:
        return re.sub(r"--([a-z]+)(?![\w-])", r"\1", hint[0])
    name, value = hint["flag"].replace("-", "_"), hint["value"] or ""
    if not value or (value.isalpha() and value.isupper()):
        return name
    value = value[1:-1] if value[0] in "'\"" else value
    if name in ("where", "at") and "=" in value:
        return '{} = {{ "{}" = "{}" }}'.format(name, *value.split("=", 1))
    return f"{name} = {value}" if value.isdigit() else f'{name} = "{value}"'


def _as_argument(hint: re.Match[str]) -> str:
    if hint["special"]:
        return _SPECIAL[hint["special"]]
    if hint["flag"] not in _ARGUMENTS:
        return hint[0]
    name, value = hint["flag"].replace("-", "_"), hint["value"] or ""
    if not value or value.isdigit() or (value.isalpha() and value.isupper()):
        return f"{name}={value}"
    value = value[1:-1] if value[0] in "'\"" else value
    if name in ("where", "at") and "=" in value:
        return '{}={{"{}": "{}"}}'.format(name, *value.split("=", 1))
    return f'{name}="{value}"'
