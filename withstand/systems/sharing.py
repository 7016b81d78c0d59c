"""The default prior's weights: the types in one series share one prior failure.

A uniform prior adds a failure to each type, so that 30 types in series which each passed 50 of 50 tests would
get a bound of 0.46, where 50 passes of the whole give 0.94.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from withstand.systems import survey
from withstand.systems.blocks import Block, type_of


def prior_failures(
    top: Block, tests: Mapping[str, float], block_tests: Iterable[tuple[Block, float]] = ()
) -> dict[str, float]:
    """The w of Beta(1, w), or of Gamma(w, 0), for each type in ``tests``.

    ``tests`` holds the types that share, each with its own number of tests n; for a life type, that is its
    exposure in missions. A block's tests add to the n of every type in it. In a series, w is proportional to
    the type's parts there over n + 1, and sums to 1. Elsewhere it is 1, and a type takes its largest.
    """
    tested = dict(tests)
    for block, count in block_tests:
        survey.check_inside(top, block)
        for name in survey.types_in(block) & tested.keys():
            tested[name] += count
    weights: dict[str, float] = {}
    for group in _series_groups(top):
        units = Counter(name for name in map(type_of, sorted(group)) if name in tested)
        shares = {name: count / (tested[name] + 1) for name, count in units.items()}
        total = sum(shares.values())
        for name, share in shares.items():
            weights[name] = max(weights.get(name, 0.0), share / total)
    return {name: weights.get(name, 1.0) for name in tests}


def holding_their_own(top: Block) -> set[Block]:
    """The blocks that lend no share of a prior failure to anything outside, so that their bounds hold."""
    blocks = survey.walk(top)
    lending = {m for block in blocks if block.needs_all and len(block.members) > 1 for m in block.members}
    return {block for block in blocks if block not in lending or (block.members and not block.needs_all)}


def in_one_series(top: Block, part_names: Collection[str]) -> bool:
    return any(group.issuperset(part_names) for group in _series_groups(top))


def _series_groups(top: Block) -> set[frozenset[str]]:
    """The parts directly in each series, with nested series flattened. Any other part is a series of one."""
    direct: dict[Block, frozenset[str]] = {}
    outermost = [top]
    for block in survey.walk(top):
        if block.needs_all:
            direct[block] = frozenset().union(*(direct[member] for member in block.members))
        else:
            direct[block] = frozenset() if block.members else block.part_names
            outermost += block.members
    return {direct[block] for block in outermost}
