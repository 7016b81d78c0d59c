"""Life tests with partial replacement.

See Yum, Kim, Cho and Park, "Bayes Estimation of Reliability in the Strength-Stress Models". Once each unit's
age is known, the likelihood is the censored one: a new replacement is one more unit, and a same-age one
carries on from the failure. Only the way to repeat the test differs.
"""

import numpy as np

from withstand.data.sample import Sample
from withstand.models.designs import Design
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.parameters import Params


class ReplacementLikelihood(CensoredLikelihood):
    label = "Replaced"
    rows_are_units = False

    def repeat(self, params: Params, rng: np.random.Generator) -> Sample:
        family, test = self.family, self.data.replacement
        assert test is not None
        design = Design(
            test.units, failures=self.data.failures, replaced=test.replaced, replacement=test.kind
        )
        return design.run(lambda hazard: family.support.from_unbounded(family.quantile(params, hazard)), rng)
