"""How many of the units that are still running will fail."""

from dataclasses import dataclass

import numpy as np

from withstand import validate
from withstand.errors import WithstandError
from withstand.models.families.family import LifeLaw
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.likelihoods.rows import Cells
from withstand.models.parameters import MAIN, Cases, Params
from withstand.models.problem import Problem
from withstand.numerics.counts import Count
from withstand.numerics.ops import Array

_MOST_AGES = 1_000
_TERMS_AFFORDED, _MOST_DRAWS, _FEWEST_DRAWS = 8_000_000, 10_000, 1_000


@dataclass(frozen=True)
class Fleet:
    """The running units, in groups of one age. Each goes on in its own lot and conditions."""

    law: LifeLaw
    ages: Array
    units: Array
    warranty: float
    past_warranty: int

    @classmethod
    def of(cls, problem: Problem, warranty: float | None = None) -> "Fleet":
        likelihood = problem.likelihood_of.get(MAIN)
        if problem.model.bears_a_stress or not isinstance(likelihood, SampleLikelihood):
            raise WithstandError(
                "A forecast needs life data on single units, with the ages of those still running."
            )
        data, limit = likelihood.data, np.inf if warranty is None else validate.positive("warranty", warranty)
        if not data.censored:
            data.origin.fail(
                "no unit is still running, so there is nothing to forecast. Add the running units, with "
                "their ages."
            )
        rows = np.flatnonzero(~data.failed & (data.times < limit))
        if not rows.size:
            data.origin.fail(
                f"every running unit is past the warranty of {limit:g}, which counts from new. Check it and "
                "its unit."
            )
        ages, covariates = data.times[rows], {name: x[rows] for name, x in likelihood.own_covariates.items()}
        groups = Cells.of([*covariates.values(), _age_groups(ages)], len(rows))
        units = groups.totals(data.count[rows])
        law = likelihood.law_of({name: x[groups.first_rows] for name, x in covariates.items()})
        return cls(
            law,
            groups.totals(data.count[rows] * ages) / units,
            units,
            limit,
            data.censored - int(units.sum()),
        )

    @property
    def running(self) -> int:
        return int(self.units.sum())

    def count(self, params: Params, since: float, until: float) -> Count:
        """Of failures between two further times. All units share each draw of the parameters."""
        cases = Cases(params)
        wanted = int(np.clip(_TERMS_AFFORDED / len(self.ages), _FEWEST_DRAWS, _MOST_DRAWS))
        drawn = cases.at(np.arange(0, cases.size, -(-cases.size // wanted))[:, None])
        now, first, last = (
            self.law.hazard(drawn, np.minimum(self.ages + t, self.warranty)) for t in (0, since, until)
        )
        chances = np.exp(now - first) * -np.expm1(np.minimum(first - last, 0.0))
        return Count.of(np.nan_to_num(chances, nan=float(since == 0)), self.units)


def _age_groups(ages: Array) -> Array:
    """Very many ages are merged with their near neighbours, on a scale that is finest among the young."""
    if len(np.unique(ages)) <= _MOST_AGES:
        return ages
    return np.asarray(np.round(np.sqrt((ages - ages.min()) / np.ptp(ages)) * _MOST_AGES))
