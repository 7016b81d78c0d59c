"""The exact posterior as a row of a comparison."""

from contextlib import suppress

from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.estimator import Analysis, Estimator
from withstand.estimators.results import Estimate
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT


class Bayes(Estimator):
    name = "bayes"

    def estimate(self, analysis: Analysis, mission: Mission) -> Estimate:
        posterior = analysis.once(exact_posterior, analysis.seed)
        estimate = posterior.estimate(self.name, mission, analysis.confidence, analysis.target)
        if mission.structure == ONE_UNIT:
            with suppress(Unavailable):
                low, high = posterior.mean_bounds()
                return estimate.noting(f"Yum's bounds on this mean are {low:.10g} and {high:.10g}")
        return estimate
