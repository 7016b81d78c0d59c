"""Every command's options and help."""

import argparse
import sys
from typing import Any

from withstand.cli.data_options import LAWS, add_data_options
from withstand.cli.elicit_options import add_elicit_options
from withstand.cli.guides import GUIDES
from withstand.models.registry import FAMILIES
from withstand.version import __version__


class _StoreOne(argparse.Action):
    """As argparse does, keep the last of several values; but say so."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        if earlier is not self.default and earlier != values:
            print(f"note: {option_string} takes one value, so only the last is used.", file=sys.stderr)
        setattr(namespace, self.dest, values)


def build_parser(wanted: str = "") -> argparse.ArgumentParser:
    """If ``wanted`` names a command, the others' options are left out, which saves time."""
    style: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = argparse.ArgumentParser(
        prog="withstand",
        description="Bayesian reliability estimation, with the classical estimates beside it.",
        epilog="examples:\n  " + "\n  ".join(each.examples[0] for each in GUIDES.values()),
        **style,
    )
    parser.add_argument("--version", action="version", version=f"withstand {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, operand, summary, add_options in (
        ("fit", " DATA", "sample the posterior, check it, and put the analytic estimates beside it", _fit),
        ("compare", " DATA", "the analytic estimates alone, at once", _compare),
        ("show", " FILE.nc", "answer new questions from a saved fit, without sampling", _show),
        ("forecast", " DATA", "how many of the units still running will fail", _forecast),
        ("elicit", " [DATA]", "turn what you believe into a prior, by interview, web page or flags", _elicit),
        ("study", "", "compare estimators for your test design", _study),
        ("plan", "", "the units or test time needed to demonstrate a reliability", _plan),
    ):
        command = commands.add_parser(
            name,
            help=summary,
            usage=f"withstand {name}{operand} [options]",
            description=f"{summary.capitalize()}.\n\n{GUIDES[name]}",
            **style,
        )
        command.register("action", None, _StoreOne)
        if wanted == name or wanted not in GUIDES:
            add_options(command)
        command.add_argument("--json", action="store_true", help="print strict JSON at full precision")
    return parser


def _prior(meaning: str) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": "FILE", "help": f"{meaning}; several are pooled"}


def _compare(parser: argparse.ArgumentParser) -> None:
    _question(parser)
    _model_and_data(parser)


def _model_and_data(parser: argparse.ArgumentParser, lives_only: bool = False) -> None:
    shape = "a known shape" + ("" if lives_only else "; of the stress too with --common-shape")
    _model(parser, lives_only=lives_only).add_argument("--shape", type=float, metavar="C", help=shape)
    _conditions_and_modes(parser)
    add_data_options(parser, lives_only)
    parser.add_argument("--prior", **_prior("a prior file from withstand elicit"))
    parser.add_argument("--seed", type=int, help="makes every draw repeatable")


def _fit(parser: argparse.ArgumentParser) -> None:
    _compare(parser)
    _sampling(parser, "nuts")("--save", metavar="FILE.nc", help="keep the fit for withstand show")


def _forecast(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question", "DATA may also be a fit saved as FILE.nc.").add_argument
    add(
        "--next",
        type=float,
        action="append",
        required=True,
        metavar="H",
        help="how much further each unit runs; may be repeated",
    )
    add("--periods", type=int, metavar="N", help="look N times that far, period by period")
    add("--warranty", type=float, metavar="W", help="count only failures up to this age")
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    _pictures(parser)
    parser.set_defaults(at=[])
    _model_and_data(parser, lives_only=True)
    _sampling(parser, None)


def _conditions_and_modes(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "conditions and failure modes", "Each may be repeated. Two laws for one column are ranked."
    ).add_argument
    for law, (metavar, what) in LAWS.items():
        add(f"--{law}", action="append", default=[], metavar=metavar, help=what)
    add(
        "--mode-model", action="append", default=[], metavar="MODE=NAME", help="one failure mode's own family"
    )


def _which_units(add: Any) -> None:
    add(
        "--age",
        type=float,
        metavar="A",
        help="for units that have reached this age; --time is then the further time",
    )
    add("--at", action="append", default=[], metavar="COL=VALUE", help="a condition of use; may be repeated")
    add(
        "--without",
        action="append",
        metavar="MODE",
        help="take this failure mode as removed; may be repeated",
    )


def _sampling(parser: argparse.ArgumentParser, engine: str | None) -> Any:
    add = parser.add_argument_group("sampling").add_argument
    add(
        "--engine",
        choices=["nuts", "exact"],
        default=engine,
        help="exact draws without MCMC, where that is possible",
    )
    add("--draws", type=int, default=1000, help="draws in each chain (default 1000)")
    add("--chains", type=int, default=4, help="(default 4)")
    add("--tune", type=int, default=300, help="warm-up steps in each chain (default 300)")
    return add


def _show(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.nc", help="a fit written with --save")
    _question(parser)


def _question(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add("--time", type=float, action="append", metavar="T", help="a mission time; may be repeated")
    _which_units(add)
    add(
        "--lot",
        metavar="NAME|new",
        help="one tested lot, or one new lot; by default a unit from an unknown lot",
    )
    _system_and_interval(add)
    add("--target", type=float, metavar="R", help="a required reliability, for a verdict on it")
    add(
        "--b-life",
        type=float,
        action="append",
        metavar="P",
        help="the life by which P%% fail (default 10); may be repeated",
    )
    add("--next-tests", type=int, metavar="M", help="for a system file, weigh up M more tests (default 10)")
    parser.add_argument("--details", action="store_true", help="print every table and check")
    _pictures(parser)


def _pictures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE.png", help="also draw it; .svg and .pdf work too")
    parser.add_argument("--report", metavar="FILE.html", help="also write a self-contained report")


def _system_and_interval(add: Any) -> None:
    add("--system", metavar="S", help="like 2-of-4; for pairs series, parallel, component-1 or component-2")
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    add("--bound", choices=["two-sided", "lower"], default="two-sided")
    add(
        "--interval",
        choices=["exact", "umau", "likelihood", "wald"],
        help="for the MLE; by default exact if there is one, else likelihood",
    )
    add(
        "--positive-stress-only",
        action="store_true",
        help="count a negative stress as a failure, as Hong does",
    )


def _model(
    parser: argparse.ArgumentParser, values: str = "a known parameter", lives_only: bool = False
) -> Any:
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add(
        "--model",
        action="append",
        type=str.lower,
        metavar="NAME",
        help=f"{', '.join(FAMILIES)}; fit and compare rank several, or all",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"{values}, such as scale=100 or stress.mean=10",
    )
    add(
        "--stress-model",
        type=str.lower,
        metavar="NAME",
        help=argparse.SUPPRESS if lives_only else "by default the strength's family, or normal for pairs",
    )
    add(
        "--common-shape",
        action="store_true",
        help=argparse.SUPPRESS if lives_only else "stress and strength have the same shape",
    )
    return group


def _elicit(parser: argparse.ArgumentParser) -> None:
    add_elicit_options(parser)
    _model(parser)
    add_data_options(parser)
    _conditions_and_modes(parser)


def _study(parser: argparse.ArgumentParser) -> None:
    add = _model(parser, "a true value that the methods estimate").add_argument
    add("--shape", type=float, metavar="C", help="the true shape, known to the analyst")
    add(
        "--known",
        action="append",
        default=[],
        metavar="NAME",
        help="a parameter from --set that the analyst knows",
    )
    add(
        "--reliability",
        type=float,
        nargs="+",
        action="extend",
        metavar="R",
        help="true reliabilities, in place of a scale",
    )
    _conditions_and_modes(parser)
    add = parser.add_argument_group("the test").add_argument
    add(
        "--failures",
        type=int,
        nargs="+",
        action="extend",
        metavar="R",
        help="stop at this failure; several are compared",
    )
    add(
        "--units",
        "--tests",
        type=int,
        nargs="+",
        action="extend",
        metavar="N",
        help="units, pairs or pass/fail tests (default: just enough)",
    )
    add("--replaced", type=int, default=0, metavar="K", help="the first K to fail are replaced")
    add("--replacement", choices=["new", "same-age"], default="new")
    add("--removals", type=int, nargs="+", metavar="N", help="units taken off after each failure")
    add(
        "--end-time",
        type=float,
        nargs="+",
        metavar="T",
        help="stop at this time; or one for each cell, or each component of a pair",
    )
    add(
        "--censoring",
        type=float,
        nargs="+",
        metavar="SCALE",
        help="random censoring times; for pairs, two make them independent",
    )
    add("--censoring-shape", type=float, default=1.0, metavar="C", help="their Weibull shape (default 1)")
    add(
        "--test-at",
        action="append",
        default=[],
        metavar="COL=A,B",
        help="a condition's value in each cell of the test; may be repeated",
    )
    add(
        "--allocation",
        type=float,
        nargs="+",
        metavar="SHARE",
        help="each cell's share of the units (default: equal)",
    )
    add("--lots", type=int, metavar="N", help="the units come from this many lots")
    add("--entry", type=float, metavar="A", help="the age at which the units come under watch")
    add("--stress-failures", type=int, metavar="R", help="by default the stress is tested like the strength")
    add("--stress-units", type=int, metavar="N")
    add = parser.add_argument_group("the question").add_argument
    add("--time", type=float, metavar="T", help="the mission time")
    _which_units(add)
    _system_and_interval(add)
    add("--method", action="append", metavar="NAME", help="study only these methods; posterior runs NUTS")
    add("--prior", **_prior("the analyst's prior"))
    add = parser.add_argument_group("simulation").add_argument
    add("--replicates", type=int, default=2000, help="(default 2000)")
    add("--simulate", action="store_true", help="simulate even where there is an exact answer")
    add("--seed", type=int, help="gives the same result, to rounding, on any number of workers")
    add("--workers", type=int, help="by default all cores")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    parser.add_argument("--plot", metavar="FILE.png", help="also draw the results; .svg and .pdf work too")


def _plan(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--reliability", type=float, required=True, metavar="R", help="what must be demonstrated")
    add("--time", type=float, metavar="T", help="the mission time")
    add("--model", choices=["weibull", "pass-fail"], help="by default pass-fail if there is no --time")
    add("--system", metavar="S", help="like 2-of-4; components are still tested singly")
    add(
        "--level",
        type=float,
        default=0.95,
        help="the confidence, or with a prior the posterior probability (default 0.95)",
    )
    add("--failures", type=int, default=0, metavar="F", help="failures allowed (default 0)")
    add("--shape", type=float, metavar="C", help="the known Weibull shape, to trade time against units")
    add("--test-time", type=float, metavar="T", help="how long each unit runs (default: the mission time)")
    add("--units", type=int, metavar="N", help="find the test time for this many units instead")
    add(
        "--good",
        type=float,
        metavar="R",
        help="a good design's true reliability, for the chance that it passes",
    )
    add("--prior", **_prior("a prior file, for the Bayesian plan and its assurance"))
