"""The coverage of the quoted 95% bound when a test has many failures, but few of the kind that matters.

Prints a table of docs/validation.md. Exits 1 if a bound misses without a caution in over 7% of the runs of
some cell.
"""

import sys

import numpy as np
from quoted_bound import COOLEST, OVENS, Kind, arguments, grouped, heated, simulated

import withstand as ws

RARE_FAILURES = (3, 6, 12, 25, 60)
"""Roughly how many are expected of the kind that matters."""
UNITS, PAIRS, EARLY = 600, 150, 0.1
MODES = ws.CompetingModes(rare=ws.Weibull(), wear=ws.Weibull())


def with_wear(rare):
    return ws.CompetingModes(rare=ws.Weibull(1, UNITS / rare), wear=ws.Weibull(6, 1))


def good_design(rare):
    scale = np.sqrt(UNITS / 2 / rare)
    return grouped(ws.Weibull(2, scale), {"B": np.log(0.8 / scale)})


def cool_oven(rare):
    """Each oven fails about eight times as fast as the last."""
    return heated(ws.Weibull(2, np.sqrt(UNITS / 3 / rare)), 0.7)


def rare_shock(rare):
    return ws.MarshallOlkin(1, 0.8, 1.8 * rare / PAIRS, 2)


# For each: the analysis, the truth for so many rare failures, when the test ends, and the longest mission.
CASES = {
    "a rare mode, with the common one removed": (Kind(MODES, [], {}, {"without": "wear"}), with_wear, 1, 1),
    "a rare mode that leads early on": (Kind(MODES, []), with_wear, 1, EARLY),
    "the same, with every unit run to failure": (Kind(MODES, []), with_wear, None, EARLY),
    "the better of two designs": (
        Kind(grouped(ws.Weibull()), [], {"conditions": {"design": ["A", "B"]}}, {"at": {"design": "A"}}),
        good_design, 1, 1,
    ),
    "the coolest of three ovens": (Kind(heated(ws.Weibull()), [], OVENS, COOLEST), cool_oven, 1, 1),
    "a rare common shock, with every pair run to failure": (
        Kind(ws.MarshallOlkin(), [], {}, {"system": "parallel"}), rare_shock, None, EARLY / 2,
    ),
}  # fmt: skip


def main():
    options = arguments(__doc__)
    print("| What matters | Least coverage | Where | Held, or was cautioned |\n|---|---|---|---|")
    right = True
    for name in (name for name in CASES if options.only in name):
        kind, truth_for, end, mission = CASES[name]
        design = ws.Design(PAIRS if kind.analyst.paired else UNITS, end_time=end, **kind.layout)
        cells = [(f"{rare} expected", truth_for(rare), design, mission) for rare in RARE_FAILURES]
        bounded = simulated(kind, cells, options)[0]
        least, where = min((np.mean(column > 0), where) for column, where in bounded)
        warned = min(np.mean(column >= 0) for column, _ in bounded)
        right &= warned >= 0.93
        print(f"| {name} | {least:.1%} | {where} | {warned:.1%} |", flush=True)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
