"""withstand fit, compare and show, for a system file"""

from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from withstand import limits, validate
from withstand.cli import inputs, output
from withstand.cli.data_options import LAWS, READING
from withstand.errors import WithstandError
from withstand.estimators.diagram.comparer import SystemComparer, system_for
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.models.diagram.problem import SystemProblem
from withstand.system_file import read_system
from withstand.systems import file

if TYPE_CHECKING:
    from withstand.inference.diagram.fit import SystemFit

_OF_COMPONENTS = (
    "model", "set", "shape", "stress", "stress_model", "common_shape", "prior", "mode_model", "tests",
    "failures", *LAWS, *READING, *(f"stress_{name}" for name in READING),
)  # fmt: skip


def compare(options: Namespace) -> int:
    comparer = SystemComparer(_system(options), inputs.request(options), options.seed or 0)
    return _deliver(options, SystemComparison(comparer, _next_tests(options)))


def fit(options: Namespace) -> int:
    from withstand.inference.diagram.fit import SystemFit
    from withstand.inference.diagram.sampling import sample_system

    system = _system(options)
    sampled = sample_system(system, options.seed, options.engine, options.draws, options.chains, options.tune)
    return show(options, SystemFit(system, sampled))


def show(options: Namespace, fitted: "SystemFit") -> int:
    return _deliver(options, fitted.comparison(inputs.request(options), _next_tests(options)), fitted)


def _next_tests(options: Namespace) -> int:
    given = 10 if options.next_tests is None else options.next_tests
    return validate.whole("--next-tests", given, 1, limits.NEXT_TESTS)


def _system(options: Namespace) -> SystemProblem:
    """Everything that can be checked before the real work starts."""
    for name in _OF_COMPONENTS:
        if (
            not any(getattr(options, name) is unset for unset in (None, False))
            and getattr(options, name) != []
        ):
            raise WithstandError(
                f"{options.data} is a system file, in which each component has its own data, model and "
                f"prior. Leave out --{name.replace('_', '-')}, and give it there."
            )
    validate.seed(options.seed)
    _next_tests(options)
    output.check_plot_name(options.plot)
    listed = file.load(options.data)
    entries = (*listed.components.values(), *listed.stresses.values())
    sources = [options.data, *(each.options.get(key) for each in entries for key in ("data", "prior"))]
    output.check_destinations([options.plot, options.report, getattr(options, "save", None)], sources)
    return system_for(read_system(options.data), inputs.request(options))


def _deliver(options: Namespace, table: SystemComparison, fitted: "SystemFit | None" = None) -> int:
    if not table.estimates:
        reasons = "".join(f"\n  {each.method}: {each.reason}" for each in table.unavailable)
        raise WithstandError(f"No method gives an answer.{reasons}")

    def plot() -> None:
        from withstand.views import plots

        output.save_plot(plots.diagram(table), options.plot)

    def report() -> None:
        from withstand.views.system_report import write

        write(options.report, table, output.repeatable_command(options, fitted.seed if fitted else None))
        output.note(f"Wrote {options.report}.")

    checks = (*table.checks, *table.model_checks)
    steps: list[Callable[[], None]] = [
        lambda: output.print_answer(
            options, table.to_dict, table.details if options.details else lambda: table
        ),
        lambda: output.repeat_warnings(options, table.notes, table.cautions, checks),
    ]
    if fitted and getattr(options, "save", None):
        steps.append(lambda: output.save(fitted.save, "system", options.save))
    output.do_all([*steps, *[plot] * bool(options.plot), *[report] * bool(options.report)])
    return output.status(checks)
