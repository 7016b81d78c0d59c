"""Results to standard output, notes to standard error, and files only where they do no harm."""

import json
import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, TextIO

from withstand.checks import failures_table
from withstand.cli import CHECK_FAILED
from withstand.errors import WithstandError
from withstand.files import ensure_writable
from withstand.records import Record
from withstand.tables import printable


def _emit(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        # A reader such as head has seen enough, but files and the exit status still matter.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _as_json(content: Record) -> str:
    return json.dumps(content, indent=2, allow_nan=False)


def note(text: str) -> None:
    _emit(printable(text), sys.stderr)


def show(options: Namespace, result: Any) -> None:
    _emit(_as_json(result.to_dict()) if options.json else str(result), sys.stdout)


def check_destinations(outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
    """Fail before any work if a result could not be written, or would overwrite an input."""
    taken = [os.path.realpath(path) for path in inputs if path]
    for path in (path for path in outputs if path is not None):
        if os.path.realpath(path) in taken:
            raise WithstandError(
                f"{path}: this command already reads or writes that file. Choose another name."
            )
        ensure_writable(path)
        taken.append(os.path.realpath(path))


def deliver(options: Namespace, table: Any, fit: Any = None, ranking: Any = None) -> int:
    """Print a comparison, write its report if one is wanted, and return the exit status."""
    if not (table.estimates or table.parameters or table.derived):
        reasons = "".join(f"\n  {each.method}: {each.reason}" for each in table.unavailable)
        raise WithstandError(
            f"No method gives an answer. With no failures, a known --shape gives an exact bound.{reasons}"
        )
    if options.json:
        _emit(_as_json(table.to_dict() | ({"ranking": ranking.to_dict()} if ranking else {})), sys.stdout)
    else:
        _emit(f"{ranking}\n\n{table}" if ranking else str(table), sys.stdout)
    if options.json or not sys.stdout.isatty():  # otherwise the notes are on the screen already
        for line in (
            *(f"{d.origin.source}: {n}" for d in table.problem.data.values() for n in d.origin.notes),
            *table.notes,
        ):
            note(f"note: {line}")
    # Failed checks come last as well as first, where the eye lands.
    failures = failures_table([*table.checks, *table.model_checks])
    if failures.rows:
        _emit("\n" + failures.text(), sys.stderr)
    if options.report:
        from withstand.views import report

        words, seed = options.words, getattr(options, "seed", None)
        if options.command == "fit" and seed is None and fit is not None:
            words = [*words, "--seed", str(fit.seed)]
        tables = ranking.tables() if ranking else []
        report.write(
            options.report,
            table,
            fit,
            shlex.join(["withstand", *words]),
            tables,
            seed or 0,
            options.positive_stress_only,
        )
        note(f"Wrote {options.report}.")
    return CHECK_FAILED if any(not c.passed and c.kind == "sampler" for c in table.checks) else 0
