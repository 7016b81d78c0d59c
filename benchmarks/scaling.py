"""How the time and peak memory of a whole command grow with its rows, lots or parts.

Prints the second table of docs/benchmarks.md. Run it on an idle machine. Words on the command line select the
cases whose name contains one of them.
"""

import sys
import tempfile
from pathlib import Path

import simulated
from measuring import in_turns, whole, withstand

HEATED, SERIES = "--arrhenius temperature:C --at temperature=90", "--system series"
MOST_MEGABYTES = 500
# Name, command, kind of data, the two sizes, and how many times as long the larger may take.
CASES = [
    ("Three conditions", f"fit {HEATED}", simulated.oven, 200, 100_000, 2.5),
    ("Distinct inspection intervals", "fit --inspections start,end", simulated.inspections, 200, 100_000, 5),
    ("Censored Freund pairs", f"compare --model freund {SERIES}", simulated.freund, 200, 20_000, 5),
    ("A million rows", "fit", simulated.lives, 100_000, 1_000_000, 10),
    ("Late entry", "fit --entry entry --age 0.2", simulated.late, 200, 2_000, 10),
    ("Failure modes", "fit --failure-mode mode", simulated.modes, 200, 2_000, 10),
    ("Gamma", "fit --model gamma", simulated.lives, 200, 2_000, 10),
    ("Gumbel minimum", "fit --model gumbel-min", simulated.lives, 200, 2_000, 10),
    ("Threshold Weibull", "fit --model threshold-weibull", simulated.threshold, 200, 2_000, 10),
    ("Rounded pairs", f"fit --resolution 0.05 --rounding up {SERIES}", simulated.rounded, 200, 2_000, 10),
    ("Lots of ten units", "fit --lots lot", simulated.lots, 100, 1_000, 10),
    ("Weibull components in a diagram", "fit", None, 10, 100, 10),
]


def measured(folder, command, kind, size):
    verb, *options = command.split()
    path = simulated.write(folder, kind, size) if kind else simulated.write_system(folder, size)
    [result] = in_turns([lambda: whole(withstand(verb, path, *options))], 1, warm_up=True)
    return result


def main(words):
    print("| Case | Command | Sizes | Seconds | Times as long | At most | Megabytes |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, command, kind, *sizes, limit in CASES:
            if words and not any(word in name for word in words):
                continue
            small, large = (measured(Path(folder), command, kind, size) for size in sizes)
            ratio = large.seconds / small.seconds
            met = ratio <= limit and large.megabytes <= small.megabytes * sizes[1] / sizes[0]
            met &= sizes[1] < 1_000_000 or large.megabytes < MOST_MEGABYTES
            print(
                f"| {name} | `{command.split()[0]}` | {sizes[0]:,}, {sizes[1]:,} | {small.seconds:.1f}, "
                f"{large.seconds:.1f} | {ratio:.1f} | {limit}, {'met' if met else '**missed**'} | "
                f"{small.megabytes:.0f}, {large.megabytes:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
