"""The options that say how to read a file."""

import argparse
from typing import Any

READING = (
    "columns", "status", "failed_value", "count", "where", "ignore", "inspections", "dates", "as_of",
    "date_order", "sheet", "separator", "decimal", "encoding", "units", "replaced", "replacement", "design",
    "entry", "failure_mode", "lots", "resolution", "rounding",
)  # fmt: skip


LAWS = {
    "arrhenius": ("COL[:C|K|F]", "a temperature; its slope is the activation energy in eV"),
    "eyring": ("COL[:C|K|F]", "the same, with life also divided by the absolute temperature"),
    "power": ("COL", "life goes with a power of this stress"),
    "linear": ("COL", "the log life, or for normal and Gumbel the life, is linear in this"),
    "group": ("COL", "compare designs, suppliers or other levels"),
}


def add_data_options(parser: argparse.ArgumentParser, lives_only: bool = False) -> None:
    """With ``lives_only`` the help leaves out the other options. They still parse, to get a clear refusal."""

    def unless_lives_only(text: str) -> str:
        return argparse.SUPPRESS if lives_only else text

    parser.add_argument(
        "data",
        nargs="?",
        metavar="DATA",
        help="CSV, TSV, a plain list, xlsx or a system file (.toml); - for standard input",
    )
    heading = () if lives_only else ("pass/fail results", "These stand in for DATA.")
    add = parser.add_argument_group(*heading).add_argument
    add("--tests", type=int, metavar="N", help=unless_lives_only("how many tests were run"))
    add("--failures", type=int, metavar="F", help=unless_lives_only("how many of them failed"))
    twice = "Each option after --stress also exists for the stress file, as in --stress-columns."
    group = parser.add_argument_group("the data", None if lives_only else twice)
    group.add_argument(
        "--stress", metavar="FILE", help=unless_lives_only("measured stresses, which make DATA strengths")
    )
    specifications: dict[str, dict[str, Any]] = {
        "columns": {"metavar": "A[,B]", "help": "the column of times; two for pairs; none for pass/fail"},
        "status": {"metavar": "A[,B]", "help": "the column that says which units failed, or none"},
        "failed_value": {
            "metavar": "V",
            "action": "append",
            "help": "a status that means a failure; may be repeated",
        },
        "count": {"metavar": "COL", "help": "the column of counts, or none"},
        "where": {
            "metavar": "COL=VALUE",
            "action": "append",
            "help": "keep only these rows; may be repeated",
        },
        "ignore": {
            "metavar": "COL",
            "action": "append",
            "help": "a column that means nothing here; may be repeated",
        },
        "inspections": {"metavar": "A,B", "help": "each unit failed between the times in these columns"},
        "dates": {"metavar": "A,B", "help": "the dates of installation and of failure or removal"},
        "as_of": {"metavar": "YYYY-MM-DD", "help": "when units with no end date were last seen running"},
        "date_order": {"choices": ["dmy", "mdy", "ymd"], "help": "how dates such as 03/04/2021 are written"},
        "sheet": {"help": "a workbook's sheet, by name or number"},
        "separator": {"help": "one character, tab, space or none"},
        "decimal": {"metavar": "point|comma", "help": "the decimal mark"},
        "encoding": {"help": "such as cp1252 or cp949"},
        "units": {
            "type": int,
            "metavar": "N",
            "help": "DATA lists the failures of a test of N units that ended at the last one",
        },
        "replaced": {"type": int, "metavar": "K", "help": "the first K to fail were replaced"},
        "replacement": {
            "choices": ["new", "same-age"],
            "help": "new (the default) may need a position column",
        },
        "design": {
            "choices": ["failure-terminated", "other"],
            "help": "the stopping rule, which values alone cannot prove",
        },
        "entry": {"metavar": "COL", "help": "the column of the ages at which units came under watch"},
        "failure_mode": {"metavar": "COL", "help": "the column of failure modes, to fit each on its own"},
        "lots": {"metavar": "COL", "help": "the column of lots, which may differ from each other"},
        "resolution": {
            "type": float,
            "metavar": "STEP",
            "help": unless_lives_only("the step to which pairs' times are rounded"),
        },
        "rounding": {
            "choices": ["nearest", "up"],
            "help": unless_lives_only("up if failures were found at the next inspection"),
        },
    }
    for name in READING:
        flag = name.replace("_", "-")
        hidden: dict[str, Any] = {**specifications[name], "help": argparse.SUPPRESS}
        group.add_argument(f"--{flag}", **specifications[name])
        group.add_argument(f"--stress-{flag}", **hidden)
