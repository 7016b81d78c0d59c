"""Results to standard output, notes to standard error, and files only where they do no harm."""

import json
import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TextIO

from withstand import validate
from withstand.checks import Caution, Check, failures_table
from withstand.cli import CHECK_FAILED
from withstand.errors import WithstandError
from withstand.estimators.answer import brief
from withstand.files import ensure_writable, replacing
from withstand.progress import stage
from withstand.records import Record
from withstand.tables import Page, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from withstand.estimators.comparison import Comparison
    from withstand.inference.fit import Fit
    from withstand.inference.ranking import Ranking


class Result(Protocol):
    def to_dict(self) -> Record: ...


def _emit(text: str, stream: TextIO) -> None:
    try:
        with stage(None):
            print(text, file=stream, flush=True)
    except OSError as error:
        # What is left in the buffer would fail again at exit. Files and the exit status still matter.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A broken pipe only means that a reader such as head has seen enough.
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise WithstandError(
                f"standard output: cannot be written ({str(error.strerror).lower()}). Make room, or send it "
                "elsewhere."
            ) from None


def _as_json(content: Record) -> str:
    return json.dumps(content, indent=2, allow_nan=False)


def note(text: str) -> None:
    _emit(printable(text), sys.stderr)


def show(options: Namespace, result: Result) -> None:
    print_answer(options, result.to_dict, lambda: result)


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


def check_plot_name(path: str | None) -> None:
    if path:
        validate.choice("kind of plot file", Path(path).suffix.lower(), (".png", ".svg", ".pdf"))


def save_plot(figure: "Figure", path: str) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix.lower()[1:], dpi=150)
    note(f"Wrote {path}.")


def command_line(options: Namespace, *added: str) -> str:
    return shlex.join(["withstand", *options.words, *added])


def deliver(
    options: Namespace, table: "Comparison", fit: "Fit | None" = None, ranking: "Ranking | None" = None
) -> int:
    """Print a comparison, write any files that are wanted, and return the exit status."""
    if not (table.estimates or table.parameters or (table.derived and not table.missions)):
        reasons = "".join(f"\n  {each.method}: {each.reason}" for each in table.unavailable)
        if unsettled := table.problem.why_unsettled(posterior=True):
            raise WithstandError(f"There is no answer, because {unsettled}.")
        raise WithstandError(
            "No method gives an answer. With no failures, a --time within the test or a known --shape "
            f"gives a bound.{reasons}"
        )
    if ranking:
        table = replace(table, other_cautions=ranking.cautions(table))
    reading = [f"{d.origin.source}: {n}" for d in table.problem.data.values() for n in d.origin.notes]
    checks = (*table.checks, *table.model_checks)
    steps: list[Callable[[], None]] = [
        lambda: _print(options, table, ranking),
        lambda: repeat_warnings(options, [*reading, *table.notes], table.cautions, checks),
    ]
    if fit and getattr(options, "save", None):
        steps.append(lambda: save(fit.save, fit.model.name, options.save))
    if options.plot:
        steps.append(lambda: _plot(table, options.plot))
    if options.report:
        steps.append(lambda: _report(options, table, fit, ranking))
    do_all(steps)
    return status(table.checks)


def do_all(steps: Iterable[Callable[[], None]]) -> None:
    """One output that cannot be written must not cost the others."""
    problems = []
    for step in steps:
        try:
            step()
        except WithstandError as error:
            problems.append(error.message)
    if problems:
        raise WithstandError("\n".join(problems))


def status(checks: Iterable[Check]) -> int:
    return CHECK_FAILED if any(not each.passed and each.kind == "sampler" for each in checks) else 0


def print_answer(options: Namespace, as_json: Callable[[], Record], as_text: Callable[[], object]) -> None:
    _emit(_as_json(as_json()) if options.json else str(as_text()), sys.stdout)


def repeat_warnings(
    options: Namespace, notes: Iterable[str], cautions: Iterable[Caution], checks: Sequence[Check]
) -> None:
    """On standard error, where they are seen even if the answer goes to a file."""
    if options.json or not sys.stdout.isatty():
        for line in notes:
            note(f"note: {line}")
        for caution in cautions:
            note(f"caution: {caution.detail}")
    elif failures := failures_table(checks):
        _emit("\n" + failures.text(), sys.stderr)  # last as well as first, where the eye lands


def save(write: Callable[[str], None], what: str, path: str) -> None:
    write(path)
    note(f"Saved the {what} fit to {path}.")


def repeatable_command(options: Namespace, seed: int | None) -> str:
    """With the seed that was chosen, if none was given."""
    chosen = options.command == "fit" and options.seed is None and seed is not None
    return command_line(options, *["--seed", str(seed)] * chosen)


def _print(options: Namespace, table: "Comparison", ranking: "Ranking | None") -> None:
    ranks = ranking.tables() if ranking else []
    print_answer(
        options,
        lambda: table.to_dict() | ({"ranking": ranking.to_dict()} if ranking else {}),
        lambda: Page([*table.details().tables(), *ranks] if options.details else brief.blocks(table, ranks)),
    )


@stage("Drawing")
def _plot(table: "Comparison", path: str) -> None:
    from withstand.views import plots

    save_plot(plots.overview(table), path)


@stage("Writing the report")
def _report(options: Namespace, table: "Comparison", fit: "Fit | None", ranking: "Ranking | None") -> None:
    from withstand.views import report

    report.write(options.report, table, fit, repeatable_command(options, fit.seed if fit else None), ranking)
    note(f"Wrote {options.report}.")
