"""A likelihood times the number of failures that the test should have shown."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from withstand.models.likelihoods.censored import CensoredLikelihood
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
