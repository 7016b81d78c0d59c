"""Which part matters most, and which component the uncertainty comes from."""

import numpy as np
from scipy import special

from withstand.estimators.diagram.rankings import Importance, Ranked, Share
from withstand.models.diagram.evaluation import Evaluation, Loaded, taken
from withstand.models.diagram.problem import SystemProblem
from withstand.numerics.ops import Array, log_sum
from withstand.systems.importance import CriticalDiagrams

_DRAWS_BY_SHARED_STRESSES = (40_000, 2_000, 100)
_CASES_AT_ONCE = 200_000
_LEAST_IN_A_BIN, _BINS_PER_LOG = 8, 4
_HIGH_LOAD = 5.0
"""A cumulative hazard: about one load in 150 is higher."""


def importance(evaluation: Evaluation, time: float | None) -> Ranked[Importance]:
    """Each numerator, and the chance of failure, is averaged over the draws and any shared stresses."""
    diagram = evaluation.diagram
    some = evaluation.thinned(_DRAWS_BY_SHARED_STRESSES[len(diagram.shared)])
    critical, rule = CriticalDiagrams(diagram.decisions), some.rule(diagram.top, time)
    sums, names = [], []
    for rows in np.array_split(np.arange(len(rule.rows)), 1 + len(rule.rows) // _CASES_AT_ONCE):
        cases = Loaded(rule.rows[rows], taken(dict(rule.loads), rows))
        chances = some.chances(diagram.top, time, cases)
        found = critical.log_chances(chances)
        logs = [
            diagram.decisions.log_chance(chances, False),
            *(log for each in found.values() for log in each),
        ]
        sums.append([log_sum(log + rule.log_weights[rows]) for log in logs])
        names = list(found)
    log_fails, *logs = log_sum(np.array(sums), axis=0) - np.log(some.size)
    each = zip(names, np.exp(logs[::2]), np.nan_to_num(np.exp(logs[1::2] - log_fails)), strict=True)
    parts = (Importance(name, min(float(b), 1.0), min(float(c), 1.0)) for name, b, c in each)
    return Ranked("What matters most", tuple(sorted(parts, key=lambda p: (-p.criticality, -p.birnbaum))))


def shares(
    system: SystemProblem, evaluation: Evaluation, log_odds: Array, time: float | None
) -> Ranked[Share]:
    """Var E[R | the component's parameters] / Var R."""
    fails = _smaller_tail(log_odds, log_odds)
    if not np.ptp(fails) > 0:
        return Ranked("", ())
    rows = []
    for name in system.unknown:
        component = system.diagram.components[name]
        one_chance = name in system.diagram.types and not (component.paired or component.stress)
        if one_chance or name in system.tested:
            share = _explained(fails, _index(evaluation, name, time))
        else:
            share = _by_shuffling(evaluation, name, log_odds, time)
        rows.append(Share(name, float(np.clip(share, 0, 1))))
    return Ranked("Where the uncertainty comes from", tuple(sorted(rows, key=lambda row: -row.share)))


def _smaller_tail(log_odds: Array, usual: Array) -> Array:
    """R or Q, whichever keeps its digits, in units of its largest usual value."""
    sign = -1 if np.median(usual) > 0 else 1
    return np.asarray(np.exp(special.log_expit(sign * log_odds) - special.log_expit(sign * usual).max()))


def _index(evaluation: Evaluation, name: str, time: float | None) -> Array:
    """One number that stands for a component's draw. For independent units it says all that matters."""
    diagram, params = evaluation.diagram, evaluation.draws[name]
    if name not in diagram.types:
        return np.asarray(
            diagram.components[name].problem.model.main.as_units().value_at_hazard(params, _HIGH_LOAD)
        )
    component = diagram.types[name]
    if stress := component.stress:
        loads = stress.model.value_at_hazard(stress.params(evaluation.draws), _HIGH_LOAD)
        log_fails = component.log_chances(params, loads if stress.name == name else np.median(loads))[-1]
    else:
        log_fails = evaluation.own_chances(name, time)[-1]
    return np.asarray(np.exp(log_fails - np.max(log_fails)))


def _explained(values: Array, index: Array) -> float:
    """The share of the variance that a line in each bin of the index explains, less what chance would.

    The bins narrow towards both ends, where a few draws can hold most of the variance.
    """
    order, reach = np.argsort(index), np.log(max(len(values) / _LEAST_IN_A_BIN, 1.0))
    edges = np.unique(
        (len(values) * special.expit(np.linspace(-reach, reach, 1 + int(_BINS_PER_LOG * reach)))).astype(int)
    )
    residual = 0.0
    for rows in np.split(order, edges):
        x, y = (each - each.mean() for each in (np.nan_to_num(index[rows]), values[rows]))
        residual += float(y @ y - ((x @ y) ** 2 / (x @ x) if x @ x > 0 else 0.0))
    return float(1 - residual / (len(values) - 2 * len(edges) - 2) / values.var(ddof=1))


def _by_shuffling(evaluation: Evaluation, name: str, log_odds: Array, time: float | None) -> float:
    """Give each draw this component's parameters from another, and see how far R follows them.

    See Saltelli and others, "Variance Based Sensitivity Analysis of Model Output".
    """
    other = np.random.default_rng(0).permutation(evaluation.size)
    swapped = evaluation.with_draws_of(name, other).log_odds(evaluation.diagram.top, time)
    before, after = _smaller_tail(log_odds, log_odds), _smaller_tail(swapped, log_odds)
    return float(np.mean((before[other] - before.mean()) * (after - before)) / before.var())
