"""The Lindstrom-Madden bound for a series of pass/fail components.

The series is taken as one component, tested as often as its least tested part, with the passes that give the
same estimate. See Lloyd and Lipow, "Reliability: Management, Methods, and Mathematics".
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from scipy import special

from withstand.errors import Unavailable, listing
from withstand.systems import survey
from withstand.systems.blocks import Block

Counts = Mapping[str, tuple[int, int]]
"""The tests and the failures of each pass/fail type."""


def why_not(top: Block, counts: Counts, block_tests: bool = False) -> str | None:
    units = survey.parts_by_type(top)
    if not all(block.needs_all for block in survey.walk(top) if block.members):
        return "it is only for parts in series"
    if others := [name for name in units if name not in counts]:
        return f"it needs pass/fail tests of every component, and there are none of {listing(others)}"
    if untested := [name for name in units if counts[name][0] == 0]:
        return f"it needs at least one test of {listing(untested)}"
    if several := [name for name, parts in units.items() if len(parts) > 1]:
        return f"it is for one unit of each component, and there are several of {listing(several)}"
    return "it cannot use tests of whole blocks" if block_tests else None


def lindstrom_madden(top: Block, counts: Counts, level: float) -> tuple[float, float]:
    """The one-sided lower bound on R, and 1 minus it, each to full precision."""
    if reason := why_not(top, counts):
        raise Unavailable(reason)
    used = [counts[name] for name in survey.types_in(top)]
    fewest = min(tests for tests, _ in used)
    equivalent = fewest * math.prod(Fraction(tests - failures, tests) for tests, failures in used)
    passes, failures = float(equivalent), float(fewest - equivalent)
    if passes == 0:
        return 0.0, 1.0
    return (
        float(special.betainccinv(passes, failures + 1, level)),
        float(special.betaincinv(failures + 1, passes, level)),
    )
