"""A likelihood times the number of failures that the test should have shown."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from withstand.models.likelihoods.censored import CensoredLikelihood, SampleLikelihood
from withstand.models.likelihoods.likelihood import Condensed
from withstand.models.parameters import Cases, Params
from withstand.numerics.ops import NUMPY, Array, Ops, Value


def log_expected_failures(as_survivors: Condensed, params: Params, ops: Ops = NUMPY) -> Value:
    return ops.log(ops.maximum(-as_survivors.total(params, ops), 0.0))


def log_expected_in_pieces(as_survivors: Condensed, params: Params) -> Array:
    """The same for many draws, without holding every row of the data for each of them at once."""
    cases = Cases(params)
    pieces = np.array_split(np.arange(cases.size), 1 + cases.size * as_survivors.rows_visited // 500_000)
    logs = [log_expected_failures(as_survivors, cases.at(rows)) + np.zeros(len(rows)) for rows in pieces]
    return np.concatenate(logs).reshape(cases.shape)


def weights_for_one_more(likelihood: SampleLikelihood, params: Params) -> dict[str | None, Array]:
    """For each failure mode, the weights of the draws that allow for one more failure by that mode.

    One weight for all would give that failure to the commonest mode, which need not be the one at stake.
    """
    each = likelihood.as_survivors_of_each_mode().items()
    logs = {mode: log_expected_in_pieces(as_survivors, params) for mode, as_survivors in each}
    # A known mode may lie so far past the test that no failure was to be expected of it.
    return {
        mode: np.exp(log - log.max()) if log.max() > -np.inf else np.ones(log.shape)
        for mode, log in logs.items()
    }


def least_quantile(values: Array, tail: float, weights: Iterable[Array]) -> float:
    """The lower limit, with one more failure wherever it hurts most."""
    order = np.argsort(values, axis=None)
    totals = (np.cumsum(each.ravel()[order]) for each in weights)
    return float(values.ravel()[order[min(np.searchsorted(total, tail * total[-1]) for total in totals)]])


@dataclass(frozen=True)
class _Weighted:
    usual: Condensed
    as_survivors: Condensed

    @property
    def rows_visited(self) -> int:
        return max(self.usual.rows_visited, self.as_survivors.rows_visited)

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        return self.usual.total(params, ops) + log_expected_failures(self.as_survivors, params, ops)


def with_one_more_failure(usual: CensoredLikelihood) -> CensoredLikelihood:
    """For a Weibull the factor is rate * exposure, so it counts as one more failure, of unknown time."""
    weighted, pilot = copy.copy(usual), usual.pilot
    weighted.pilot = replace(pilot, failures=pilot.failures + 1, timed_failures=pilot.timed_failures + 1)
    weighted.condensed = _Weighted(usual.condensed, usual.as_survivors())
    return weighted
