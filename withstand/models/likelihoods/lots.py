"""The likelihood of units from lots, each of which moves the location by a normal effect.

A PyMC model holds the effects as variables. Everywhere else they are integrated out, as in Liu and Pierce,
"A Note on Gauss-Hermite Quadrature".
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite_e

from withstand.models.laws.shifted import LOT, Shifted
from withstand.models.likelihoods.condensed import FAILED, CondensedSample
from withstand.models.likelihoods.regression import RegressionLikelihood
from withstand.models.parameters import Cases, Params
from withstand.numerics.ops import NUMPY, Array, Ops, Value, log_sum

LOT_EFFECTS = "lot_effects"
"""The coordinate that holds every lot's effect, as one vector of a PyMC model."""
_NODES, _WEIGHTS = hermite_e.hermegauss(25)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
_PROBES = np.array([-1.0, 0.0, 1.0])[:, None, None]
_MOST_STEPS = 60


@dataclass(frozen=True)
class OverLots:
    """A lot's score is its effect over ``lot_sd``."""

    given_effects: CondensedSample
    lots: int

    @property
    def rows_visited(self) -> int:
        return len(_NODES) * max(self.given_effects.rows_visited, self.lots)

    def total(self, params: Params, ops: Ops = NUMPY) -> Value:
        if LOT_EFFECTS in params:
            return self.given_effects.total(params, ops, params[LOT_EFFECTS])
        cases = Cases(params)
        each = cases.at(slice(None))
        scores, precisions = self.likeliest_scores(each)
        heights = self._height(each, scores + _NODES[:, None, None] / np.sqrt(precisions))
        by_lot = log_sum(heights + _LOG_WEIGHTS[:, None, None], axis=0) - np.log(precisions) / 2
        return by_lot.sum(-1).reshape(cases.shape)

    def likeliest_scores(self, params: Params) -> tuple[Array, Array]:
        """By case and lot, with the curvature there. Each coordinate is a flat list of cases."""
        scores, precisions = self._first_guess(params)
        best, step, newton = np.full(scores.shape, -np.inf), np.zeros(scores.shape), np.zeros(scores.shape)
        for _ in range(_MOST_STEPS):
            gap = 0.02 / np.sqrt(precisions)
            below, here, above = self._height(params, scores + step + gap * _PROBES)
            better = np.isfinite(below + above) & (here > best - 1e-6)
            scores, best = np.where(better, scores + step, scores), np.where(better, here, best)
            precisions = np.where(better, np.maximum((2 * here - below - above) / gap**2, 1.0), precisions)
            last, newton = newton, (above - below) / (2 * gap * precisions)
            # Down the side of an exponential, Newton's steps stay the same size, so they are lengthened.
            crawling = (
                (newton * step > 0) & (newton / last > 0.7) & (np.abs(newton) * np.sqrt(precisions) > 1)
            )
            step = np.where(better, np.where(crawling, 2 * step, newton), step / 4)
            if np.all(np.abs(step) * np.sqrt(precisions) < 1e-5):
                break
        return scores, precisions

    def _first_guess(self, params: Params) -> tuple[Array, Array]:
        """As if each lot's exact failures were normal."""
        family, failures = self.given_effects.family, self.given_effects.points[FAILED]
        wide = {name: NUMPY.per_row(value) for name, value in params.items()}
        conditions = {name: x for name, x in failures.covariates.items() if name != LOT}
        residuals = (failures.y - Shifted(family, conditions).quantile(wide, 0.7)) / family.spread(wide)
        lots, ratio = failures.covariates[LOT], np.exp(wide["log_lot_sd"]) / family.spread(wide)
        precisions = 1 + ratio**2 * np.bincount(lots, failures.weights, self.lots)
        return ratio * self._by_lot(lots, failures.weights * residuals) / precisions, precisions

    def _height(self, params: Params, scores: Array) -> Array:
        """The log of each lot's likelihood times the density of its score, less a constant."""
        effects = NUMPY.per_row(np.exp(params["log_lot_sd"])) * scores
        terms = self.given_effects.terms(params, NUMPY, effects)
        total = sum(self._by_lot(points.covariates[LOT], values) for points, values in terms)
        return np.asarray(np.fmax(total - scores**2 / 2, -np.inf))

    def _by_lot(self, lots: Array, values: Array) -> Array:
        cases = int(np.prod(values.shape[:-1]))
        places = (np.arange(cases)[:, None] * self.lots + lots).ravel()
        return np.bincount(places, values.ravel(), cases * self.lots).reshape(*values.shape[:-1], self.lots)


class LotsLikelihood(RegressionLikelihood):
    label = "Lots"

    def condense_all(self) -> OverLots:
        assert self.data.lot is not None
        return OverLots(self.condense(self.rows), len(self.data.lot.names))
