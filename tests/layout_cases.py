"""The small tables in ``tests/layouts``, and the notation for what they mean.

A case is one line: ``rows | flags => outcome``, with " / " between rows. An indented line under it follows
the advice that the case printed, in place of the case's own flags. An outcome is ``stop`` with words from
the message; or the units, as in ``850 1200+x3 <50 10-20``, their unit in brackets, and ``!`` before the name
of each caution.
"""

import argparse
import shlex
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import withstand as ws
from withstand.cli.data_options import add_data_options
from withstand.cli.reading import data_and_stress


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
    parser = argparse.ArgumentParser()
    add_data_options(parser)
    try:
        data = data_and_stress(parser.parse_args([str(path), *shlex.split(flags)]))[0]
    except ws.WithstandError as error:
        return f"stop {error}", str(error)
    origin = data.origin
    cautions = "".join(f" ! {name}" for name in dict.fromkeys(caution.name for caution in origin.cautions))
    said = " ".join([*origin.notes, *(caution.detail for caution in origin.cautions)])
    return f"{notation(data)} [{origin.unit}]{cautions}", said


def notation(data):
    if isinstance(data, ws.Pairs):
        rows = zip(data.time_1, data.failed_1, data.time_2, data.failed_2, strict=True)
        return "pairs " + " ".join(f"{_unit(a, f)},{_unit(b, g)}" for a, f, b, g in rows)
    units = Counter()
    for time, failed, start, count in zip(data.times, data.failed, data.start, data.count, strict=True):
        units[_unit(time, failed, start)] += int(count)
    return " ".join(unit + (f"x{count}" if count > 1 else "") for unit, count in units.items())


def agrees(outcome, expected):
    if expected.startswith("stop "):
        return outcome.startswith("stop ") and expected.removeprefix("stop ") in outcome
    return not outcome.startswith("stop ") and _parts(outcome) == _parts(expected)


def _unit(time, failed, start=np.nan):
    before = "" if np.isnan(start) else "<" if np.isinf(start) else f"{start:.10g}-"
    return f"{before}{time:.10g}{'' if failed else '+'}"


def _parts(outcome):
    listed, _, rest = outcome.partition(" [")
    units = Counter()
    for word in listed.split():
        unit, _, count = word.partition("x")
        units[unit] += int(count or 1)
    return units, rest
