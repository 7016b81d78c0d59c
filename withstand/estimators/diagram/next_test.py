"""Which further pass/fail tests would most raise the lower bound.

The expected mean never moves, so the tests are ranked by the bound. The draws are weighted by each possible
result, with the prior held fixed.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.errors import counted
from withstand.estimators.diagram.rankings import NextTest, Ranked
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem
from withstand.models.likelihoods.trials import LOG_ODDS, log_binomial_kernel, log_pass_and_fail
from withstand.numerics.ops import Array
from withstand.systems import survey

_BATCHES = 10
_NEGLIGIBLE = 1e-5


def next_tests(
    system: SystemProblem,
    evaluation: Evaluation,
    log_odds: Array,
    time: float | None,
    tests: int,
    level: float,
) -> Ranked[NextTest]:
    tests, tail = (
        validate.whole("tests", tests, 1, limits.NEXT_TESTS),
        1 - validate.probability("level", level),
    )
    diagram, unknown = system.diagram, set(system.unknown)
    candidates = {
        (name, "component"): evaluation.draws[name][LOG_ODDS]
        for name in system.unknown
        if not system.stated[name].model.main.has_clock
    }
    for block in (block for block in survey.named_blocks(diagram.top).values() if block != diagram.top):
        stresses = {diagram.stresses[n].name for n in survey.types_in(block) if n in diagram.stresses}
        if unknown & (survey.types_in(block) | stresses):
            candidates[block.name, "block"] = evaluation.log_odds(block, time)
    if unknown and diagram.top.members:
        candidates[diagram.name_of(diagram.top), "block"] = log_odds
    # Each batch is sorted on its own for the error, and all of them together for the estimate.
    batches = np.arange(len(log_odds) // _BATCHES * _BATCHES).reshape(_BATCHES, -1)
    batches = np.take_along_axis(batches, np.argsort(log_odds[batches]), axis=1)
    rows, whole = [], np.argsort(log_odds)[None]
    for (name, kind), tested in candidates.items():
        now, expected, if_all_pass, chance = (
            float(each[0]) for each in _bounds(log_odds[whole], tested[whole], tests, tail)
        )
        gains = np.subtract(*_bounds(log_odds[batches], tested[batches], tests, tail)[:2])
        error = float(gains.std(ddof=1) / np.sqrt(_BATCHES))
        uppers = expected, if_all_pass
        rows.append(
            NextTest(
                name,
                kind,
                tests,
                1 - now,
                1 - expected,
                now - expected,
                error,
                1 - if_all_pass,
                chance,
                uppers,
            )
        )
    return Ranked(f"The Bayes bound after {counted(tests, 'more test')}", _with_ranks(rows))


def _bounds(log_odds: Array, tested: Array, tests: int, tail: float) -> tuple[Array, Array, Array, Array]:
    """For each sorted row of draws: the upper bound on Q now, its expectation after the tests, its value if
    they all pass, and the chance of that."""
    fails, logs = special.expit(-log_odds), log_pass_and_fail(tested)

    def bound(weights: Array) -> Array:
        below = np.cumsum(weights, axis=1) - weights / 2
        return np.array(
            [np.interp(tail * w.sum(), at, q) for w, at, q in zip(weights, below, fails, strict=True)]
        )

    expected, total, outcomes = np.zeros(len(fails)), np.zeros(len(fails)), []
    for failures in range(tests + 1):
        log_weights = log_binomial_kernel(tests - failures, failures, logs)
        log_ways = -special.betaln(failures + 1, tests - failures + 1) - np.log(tests + 1)
        top = log_weights.max(axis=1, keepdims=True)
        weights = np.exp(log_weights - top)
        chance = weights.mean(axis=1) * np.exp(top[:, 0] + log_ways)
        outcomes.append((bound(weights), chance))
        expected, total = expected + chance * outcomes[-1][0], total + chance
        if total.min() > 1 - _NEGLIGIBLE:
            break
    return bound(np.ones_like(fails)), expected / total, *outcomes[0]


def _with_ranks(rows: list[NextTest]) -> tuple[NextTest, ...]:
    ranked: list[NextTest] = []
    for place, row in enumerate(sorted(rows, key=lambda each: -each.gain), start=1):
        leader = ranked[ranked[-1].rank - 1] if ranked else None
        tied = leader and leader.gain - row.gain <= 3 * np.hypot(leader.gain_error, row.gain_error)
        ranked.append(replace(row, rank=leader.rank if leader and tied else place))
    return tuple(ranked)
