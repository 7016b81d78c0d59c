"""The options of withstand elicit."""

import argparse

RANGES = {
    "reliability": "the reliability at --time; with --model pass-fail, the chance of passing",
    "b10": "the time by which 10%% fail",
    "mean-life": "the mean life",
    "stress-mean": "the mean stress",
    "stress-sd": "the standard deviation of the stress",
    "stress-reliability": "the reliability under the stress",
    "together": "the share of failures that strike both of a pair",
    "activation-energy": "in eV",
    "acceleration-factor": "the life at --at over the life at --test-at",
    "lot-ratio": "the life of the best lot in twenty over that of the worst",
    "lot-sd": "the standard deviation between lots, of the log life if lives are positive",
}


def add_elicit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "beliefs", "Without any, --prior or --web, you are interviewed."
    ).add_argument
    for name, what in RANGES.items():
        add(f"--{name}", metavar="LOW:HIGH", action="append", help=what)
    add("--shape", metavar="LOW:HIGH", help="the Weibull or gamma shape; one number if it is known")
    add("--worth", metavar="FAILURES:HOURS", help="experience, from units that each ran for --time")
    add("--earlier", metavar="FILE", help="an earlier test's data or saved fit")
    add("--time", type=float, action="append", metavar="T", help="one for each --reliability")
    add("--system", metavar="S", help="the system that a reliability is for")
    add(
        "--at",
        action="append",
        default=[],
        metavar="COL=VALUE",
        help="the conditions of use; may be repeated",
    )
    add("--test-at", action="append", default=[], metavar="COL=VALUE", help="for --acceleration-factor")
    add("--mode", metavar="NAME", help="the one failure mode that these beliefs are about")
    add("--check", action="store_true", help="add these beliefs to those of --prior as cross-checks only")
    add("--mass", type=float, default=0.9, help="the probability of each range (default 0.9)")
    add("--expert", default="", metavar="NAME", help="who believes this")
    add("--why", default="", metavar="TEXT", help="on what grounds")
    add("--weight", type=float, help="this expert's weight in a pool (default 1)")
    parser.add_argument(
        "--prior",
        action="append",
        default=[],
        metavar="FILE",
        help="start from this file; several are pooled",
    )
    parser.add_argument(
        "--add", action="store_true", help="give these beliefs to an expert of --prior, not to a new one"
    )
    parser.add_argument(
        "--out", metavar="FILE", help="where to save; the interview and the page default to prior.toml"
    )
    add = parser.add_argument_group("the page").add_argument
    add("--web", action="store_true", help="open a local page with sliders, chips and live plots")
    add("--port", type=int, default=0, help="by default any free one")
    add("--no-browser", action="store_true", help="print the address without opening it")
