"""The small tables in ``tests/layouts``, and the notation for what they mean.

A case is one line: ``rows | flags => outcome``, with " / " between rows. An indented line under it follows
the advice that the case printed, in place of the case's own flags. An outcome is ``stop`` with words from
the message; or the units, as in ``850 1200+x3 <50 10-20``, their unit in brackets, and ``!`` before the name
of each caution. After a unit come ``@`` and its age on entry, ``/`` and its failure mode, ``#`` and its lot,
and ``;`` before each condition. Pass/fail results read ``trials 2/25``.
A condition that is a label is in quotes, and a temperature has its scale.
"""

import argparse
import re
import shlex
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import withstand as ws
from withstand.cli.data_options import READING, add_data_options
from withstand.cli.reading import assignments
from withstand.data.labels import Labels

CONDITION_FLAGS = ("--arrhenius", "--power", "--linear", "--group")


@dataclass
class Case:
    content: str
    flags: str
    expected: str
    advice: list[tuple[str, str]]


def cases():
    found = []
    for path in sorted(Path(__file__).with_name("layouts").glob("*.txt")):
        for line in path.read_text(encoding="utf-8").splitlines():
            given, arrow, expected = line.partition(" => ")
            if line.startswith(" "):
                found[-1].advice.append((given.strip(), expected))
            elif arrow:
                rows, _, flags = given.partition(" | ")
                found.append(Case(rows.replace(" / ", "\n") + "\n", flags, expected, []))
    return found


def run(path, flags=""):
    """What the command line makes of a file: the outcome in the notation, and all that it says."""
    try:
        data = ws.read(path, **_arguments(flags))
    except ws.WithstandError as error:
        return f"stop {error}", str(error)
    origin = data.origin
    cautions = "".join(f" ! {name}" for name in dict.fromkeys(caution.name for caution in origin.cautions))
    said = " ".join([*origin.notes, *(caution.detail for caution in origin.cautions)])
    return f"{notation(data)} [{origin.unit}]{cautions}", said


def _arguments(flags):
    terms, parser = argparse.ArgumentParser(allow_abbrev=False), argparse.ArgumentParser()
    terms.add_argument(*CONDITION_FLAGS, dest="conditions", action="append", default=[])
    add_data_options(parser)
    model, others = terms.parse_known_args(shlex.split(flags))
    given = {name: value for name, value in vars(parser.parse_args(others)).items() if name in READING}
    conditions = [re.sub(":[CKF]$", "", name) for name in model.conditions]
    return given | {"where": assignments("--where", given["where"] or []), "conditions": conditions}


def notation(data):
    if isinstance(data, ws.Trials):
        return f"trials {data.failures}/{data.tests}"
    if isinstance(data, ws.Pairs):
        rows = zip(data.time_1, data.failed_1, data.time_2, data.failed_2, strict=True)
        return "pairs " + " ".join(f"{_unit(a, f)},{_unit(b, g)}" for a, f, b, g in rows)
    units = Counter()
    for row, count in enumerate(data.count):
        units[_unit(data.times[row], data.failed[row], data.start[row]) + _known(data, row)] += int(count)
    return " ".join(unit + (f"x{count}" if count > 1 else "") for unit, count in units.items())


def agrees(outcome, expected):
    if expected.startswith("stop "):
        return outcome.startswith("stop ") and expected.removeprefix("stop ") in outcome
    return not outcome.startswith("stop ") and _parts(outcome) == _parts(expected)


def _unit(time, failed, start=np.nan):
    before = "" if np.isnan(start) else "<" if np.isinf(start) else f"{start:.10g}-"
    return f"{before}{time:.10g}{'' if failed else '+'}"


def _known(sample, row):
    scales = dict(sample.origin.temperature_units)
    text = f"@{sample.entry[row]:.10g}" if np.isfinite(sample.entry[row]) else ""
    for sign, labels in (("/", sample.mode), ("#", sample.lot)):
        text += sign + labels[row] if labels is not None and labels[row] else ""
    for name, values in sample.conditions.items():
        value = values[row]
        text += f";'{value}'" if isinstance(values, Labels) else f";{value:.10g}{scales.get(name, '')}"
    return text.replace(" ", "_")


def _parts(outcome):
    listed, _, rest = outcome.partition(" [")
    units = Counter()
    for word in listed.split():
        unit, count = re.fullmatch(r"(.*?)(?:x(\d+))?", word).groups()
        units[unit] += int(count or 1)
    return units, rest
