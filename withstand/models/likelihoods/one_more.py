"""A censored likelihood times the number of failures that the test should have shown."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from withstand.data.sample import Sample
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.condensed import CondensedSample
from withstand.models.likelihoods.likelihood import Likelihood
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Ops, Value


@dataclass(frozen=True)
class _WithExpectedFailures(CondensedSample):
    as_survivors: CondensedSample
    """The same units as suspensions, whose log-likelihood is minus the sum of their cumulative hazards."""

    @property
    def rows_visited(self) -> int:
        return max(super().rows_visited, self.as_survivors.rows_visited)

    def log_expected_failures(self, params: Params, ops: Ops = NUMPY) -> Value:
        return ops.log(ops.maximum(-self.as_survivors.total(params, ops), 0.0))

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        return super().total(params, ops) + self.log_expected_failures(params, ops)


class OneMoreFailure(CensoredLikelihood):
    """For a Weibull the factor is rate * exposure, so it counts as one more failure, of unknown time."""

    def __init__(self, original: Likelihood) -> None:
        vars(self).update(vars(cast(CensoredLikelihood, original)))
        data, pilot = self.data, self.pilot
        self.pilot = replace(pilot, failures=pilot.failures + 1, timed_failures=pilot.timed_failures + 1)
        survivors = Sample(data.times, np.zeros(len(data)), data.count * ~data.continued)
        as_survivors = CondensedSample.of(self.family, survivors, pilot.slope, None)
        self.condensed = weighted = _WithExpectedFailures(**vars(self.condensed), as_survivors=as_survivors)
        self.log_expected_failures = weighted.log_expected_failures
