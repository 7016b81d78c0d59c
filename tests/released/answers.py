"""What a release answers to each of commands.txt. To record again, with that release and not this checkout:

PYTHONPATH=RELEASE python tests/released/answers.py [NAME ...]
"""

import io
import json
import shutil
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from scipy import special, stats

from withstand.cli import main

HERE = Path(__file__).resolve().parent
RECORD = HERE / "answers.json"
COMMANDS = dict(
    line.split(": ") for line in (HERE / "commands.txt").read_text().splitlines() if line[:1].isalpha()
)
ANYTHING = "*"
"""Recorded where only the key must stay."""

_PROSE = {"note", "notes", "reason", "detail", "remedy", "reading", "verdict", "warnings", "title"}
_HOW_IT_RAN = {"version", "target_accept", "high_pareto_k"}
_ROW_LABELS = ("method", "model", "name", "expert", "subject", "time", "design")
_REPEATS = 24
_FALSE_ALARM = 1e-6
"""For each figure from draws, of which there are about a thousand."""


def gather_inputs(folder):
    for source in (HERE / "inputs", HERE.parent / "stored", HERE.parents[1] / "examples/data"):
        shutil.copytree(source, folder, dirs_exist_ok=True)


def answer(name):
    """A command's JSON and exit status. The inputs must be in the current folder."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([*COMMANDS[name].split(), "--json"])
    assert out.getvalue(), err.getvalue()
    return {"exit status": status, **_labelled(json.loads(out.getvalue()))}


def _labelled(value):
    """Lists become mappings, so that a row is found by what it is about and not by its position."""
    if isinstance(value, dict):
        return {key: item if key == "priors" else _labelled(item) for key, item in value.items()}
    if isinstance(value, list):
        return {_label(item) or str(index): _labelled(item) for index, item in enumerate(value)}
    return value


def _label(row):
    if not isinstance(row, dict):
        return ""
    keys = (*_ROW_LABELS, "reliability") if "design" in row else _ROW_LABELS
    return ", ".join(f"{row[k]:g}" if isinstance(row[k], float) else str(row[k]) for k in keys if row.get(k))


def _repeats(name):
    """The answer, then others under different random streams, including those that no --seed reaches."""
    default_rng, answers = np.random.default_rng, [answer(name)]

    def shifted(stream, seed=None):
        return default_rng(None if seed is None else [stream, *np.ravel(seed)])

    for stream in range(1, _REPEATS):
        with patch("numpy.random.default_rng", partial(shifted, stream)):
            answers.append(answer(name))
        if len(answers) == 2 and answers[0] == answers[1]:
            break
    return answers


def _common(values, key=""):
    """What all repeats agree on. A figure that varies among them becomes a range."""
    first = values[0]
    if key in _PROSE | _HOW_IT_RAN:
        return ANYTHING
    if isinstance(first, dict):
        return {k: _common([v[k] for v in values], k) for k in first if all(k in v for v in values)}
    if key == "priors" or all(value == first for value in values):
        return float(f"{first:.8g}") if isinstance(first, float) else first
    if all(type(value) in (int, float) for value in values):
        return {"between": _prediction_interval(np.array(values, float))}
    print(f"  not recorded, since it depends on the draws: {key} {first!r}")
    return ANYTHING


def _prediction_interval(values):
    """Student's interval for one more repeat, wide enough for each scale on which it may be normal."""
    reach = stats.t.isf(_FALSE_ALARM / 2, len(values) - 1) * np.sqrt(1 + 1 / len(values))

    def ends(scaled):
        return scaled.mean() + reach * scaled.std(ddof=1) * np.array([-1, 1])

    limits = [*ends(values)]
    if values.min() > 0:
        limits += [*np.exp(ends(np.log(values)))]
    if values.min() > 0 and values.max() < 1:
        limits += [*special.expit(ends(special.logit(values)))]
    digits = 2 - int(np.floor(np.log10(values.std())))
    return [round(float(limit), digits) for limit in (min(limits), max(limits))]


def _record(names):
    recorded = json.loads(RECORD.read_text()) if names else {}
    with TemporaryDirectory() as folder, chdir(folder):
        gather_inputs(folder)
        for name in names or COMMANDS:
            print(name, flush=True)
            recorded[name] = _common(_repeats(name))
    lines = (f'"{name}":{json.dumps(recorded[name], separators=(",", ":"))}' for name in COMMANDS)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    _record(sys.argv[1:])
