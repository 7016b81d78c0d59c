"""The options that say how to read a file."""

import argparse
from typing import Any

READING = (
    "columns", "status", "failed_value", "count", "where", "sheet", "separator", "decimal", "encoding",
    "units", "replaced", "replacement", "design",
)  # fmt: skip


def add_data_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="?", metavar="DATA", help="CSV, TSV, a plain list or xlsx; - for standard input"
    )
    group = parser.add_argument_group(
        "the data", "Each option after --stress also exists for the stress file, as in --stress-columns."
    )
    group.add_argument("--stress", metavar="FILE", help="measured stresses, which make DATA strengths")
    specifications: dict[str, dict[str, Any]] = {
        "columns": {"metavar": "A[,B]", "help": "the column of times; two for pairs"},
        "status": {"metavar": "A[,B]", "help": "the column that says which units failed, or none"},
        "failed_value": {"metavar": "V", "help": "the status that means a failure"},
        "count": {"metavar": "COL", "help": "the column of counts, or none"},
        "where": {
            "metavar": "COL=VALUE",
            "action": "append",
            "help": "keep only these rows; may be repeated",
        },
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
    }
    for name in READING:
        flag = name.replace("_", "-")
        hidden: dict[str, Any] = {**specifications[name], "help": argparse.SUPPRESS}
        group.add_argument(f"--{flag}", **specifications[name])
        group.add_argument(f"--stress-{flag}", **hidden)
