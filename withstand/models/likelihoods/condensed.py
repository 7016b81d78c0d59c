"""The censored likelihood summed over its rows: the same value, at a cost that barely grows with them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from withstand.models.families.family import LifeFamily, LifeLaw
from withstand.models.families.location_scale import LocationScale
from withstand.models.laws.shifted import LOT, LOT_EFFECT, Covariates, Shifted, shifted
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.piloting import exposure_of
from withstand.models.likelihoods.rows import Cells, Rows
from withstand.models.parameters import Params
from withstand.numerics.condense import WORTHWHILE, condense
from withstand.numerics.ops import NUMPY, Array, Ops, Value
from withstand.numerics.thinning import thinned

FAILED, SURVIVED, FAILED_BY, FAILED_BETWEEN = "failed", "survived", "failed_by", "failed_between"
_AT_ENTRY = -(1 - 1e-13)
"""The weight of the survival at entry. Where it is so small that the sum is only rounding error, falling
just short of -1 makes the likelihood vanish, where it might otherwise come out huge."""
_MOST_CELLS = 16
Reduce = Callable[[Array, Array, float], tuple[Array, Array]]
"""Like ``condense``: fewer points and weights, from points, weights and the widest stretch to merge."""


def log_between(
    law: LifeLaw, params: Params, low: Value, high: Value, ops: Ops, wanted: Value = None
) -> Value:
    """log(S(low) - S(high)). Rows that are not ``wanted`` get a finite value of no meaning."""
    outlasts = law.log_survival(params, low, ops)
    drop = law.log_survival(params, high, ops) - outlasts
    return outlasts + ops.log1mexp(drop if wanted is None else ops.where(wanted, drop, -1.0))


def _per_row(params: Params, family: LifeFamily, covariates: Covariates, ops: Ops) -> Params:
    return {name: ops.per_row(params[name]) for name in (*family.coordinates, *covariates) if name in params}


@dataclass(frozen=True)
class Points:
    """Weighted points on the family's axis. For intervals, ``y`` is the end and ``start`` the start."""

    y: Value
    weights: Value
    start: Value = None
    covariates: Covariates = field(default_factory=dict)

    def log_chances(self, kind: str, law: LifeLaw, params: Params, ops: Ops) -> Value:
        if kind == FAILED_BETWEEN:
            return log_between(law, params, self.start, self.y, ops)
        formula = {FAILED: law.log_density, SURVIVED: law.log_survival, FAILED_BY: law.log_failure}[kind]
        return formula(params, self.y, ops)


@dataclass(frozen=True)
class FailuresAndExposure:
    """Under proportional hazards the log hazard is linear in y, and all survival is one exposure."""

    family: LocationScale
    failures: Value
    mean_failure: Value
    exposure: Exposure
    covariates: Covariates = field(default_factory=dict)
    """With these, everything has one entry for each cell of equal conditions."""

    def total(self, params: Params, ops: Ops) -> Value:
        if not self.covariates:
            return self._of_each(params, ops)
        wide = _per_row(params, self.family, self.covariates, ops)
        return self._of_each(Shifted(self.family, self.covariates).moved(wide), ops).sum(-1)

    def _of_each(self, params: Params, ops: Ops) -> Value:
        score, jacobian = self.family.score(params, self.mean_failure, ops), self.family.support.log_jacobian
        log_hazard = params["log_slope"] + score - jacobian(self.mean_failure, ops)
        hazard = ops.exp(self.exposure.log(ops.exp(params["log_slope"]), params["location"], ops))
        return self.failures * log_hazard - hazard


@dataclass(frozen=True)
class CondensedSample:
    """For any family: a few hundred points that give the same sums of smooth functions as all the rows."""

    family: LifeFamily
    points: dict[str, Points]
    """By what happened there."""
    timed: FailuresAndExposure | None = None
    """In place of the points for exact failures and for suspensions, where the family allows that."""

    @property
    def rows_visited(self) -> int:
        cells = np.size(self.timed.failures) if self.timed else 1
        return max([cells, *(len(points.y) for points in self.points.values())])

    def total(self, params: Params, ops: Ops = NUMPY, lot_effects: Value = None) -> Value:
        sums = (terms.sum(-1) for _, terms in self.terms(params, ops, lot_effects))
        return sum(sums, self.timed.total(params, ops) if self.timed else 0.0)

    def terms(self, params: Params, ops: Ops, lot_effects: Value = None) -> Iterator[tuple[Points, Value]]:
        """Each point's weighted log-likelihood. ``lot_effects`` has the lots along its last axis."""
        for kind, points in self.points.items():
            wide = _per_row(params, self.family, points.covariates, ops)
            if lot_effects is not None:
                wide[LOT_EFFECT] = lot_effects[..., points.covariates[LOT]]
            law = shifted(self.family, points.covariates)
            yield points, points.weights * points.log_chances(kind, law, wide, ops)


class Condenser:
    """Builds a ``CondensedSample``. Only rows with equal covariates are merged."""

    def __init__(
        self, family: LifeFamily, rows: Rows, covariates: Covariates, slope: float, reduce: Reduce = condense
    ) -> None:
        self.family, self.rows, self.covariates, self.reduce = family, rows, covariates, reduce
        self.cells, self.slope = Cells.of(covariates.values(), len(rows.y)), slope

    def result(self, ages: Exposure | None = None) -> CondensedSample:
        """``ages`` is the exposure of all the rows, if it is at hand."""
        family, rows, sample = self.family, self.rows, self.rows.sample
        found, exact = sample.found_at_inspection, sample.failed & ~sample.found_at_inspection
        first, later = found & ~np.isfinite(rows.start), np.isfinite(rows.start)
        points = {
            kind: self._thinned(self._merged(chosen, rows.y, sample.count, start))
            for kind, chosen, start in ((FAILED_BY, first, None), (FAILED_BETWEEN, later, rows.start))
            if chosen.any()
        }
        failures = float(sample.count @ exact)
        at_exact = np.flatnonzero(exact)
        mean = float(sample.count[at_exact] @ rows.y[at_exact] / failures) if failures else 0.0
        standard = family.standard if isinstance(family, LocationScale) and not self.covariates else None
        late = np.isfinite(rows.entry) & rows.watched
        few_cells = len(self.cells) <= _MOST_CELLS and LOT not in self.covariates
        if isinstance(family, LocationScale) and family.standard.proportional_hazards and few_cells:
            if (late & found).any():
                points[SURVIVED] = self._merged(late & found, rows.entry, _AT_ENTRY * sample.count)
            if self.covariates:
                return CondensedSample(family, points, self._by_cell(family, exact, ~found))
            exposure = exposure_of(rows, rows.y, ~found) if ages is None or found.any() else ages
            return CondensedSample(
                family, points, FailuresAndExposure(family, failures, mean, exposure.even_if_empty())
            )
        sd = self._scatter(exact)
        widest = min(sd, 1 / self.slope) or 1e-300
        if standard and standard.gaussian and failures:  # its log density is quadratic, so two points will do
            failed = Points(mean + sd * np.array([-1.0, 1.0]), np.full(2, failures / 2))
        else:
            failed = self._condensed(exact, rows.y, sample.count, widest)
        # A failure that a same-age replacement carries on contributes its hazard: density over survival.
        signed = sample.count * (~sample.failed * 1.0 - sample.continued)
        survived = self._condensed((signed != 0) & rows.watched, rows.y, signed, widest)
        if late.any():
            survived = _joined(
                [survived, self._condensed(late, rows.entry, _AT_ENTRY * sample.count, widest)]
            )
        return CondensedSample(family, {FAILED: failed, SURVIVED: survived, **points})

    def _by_cell(self, family: LocationScale, exact: Array, timed: Array) -> FailuresAndExposure:
        rows, cells = self.rows, self.cells
        count = rows.sample.count * exact
        failures = cells.totals(count)
        means = cells.totals(count * np.where(exact, rows.y, 0.0)) / np.maximum(failures, 1)
        each = [exposure_of(rows, rows.y, timed & (cells.of_row == cell)) for cell in range(len(cells))]
        stack = Exposure.stacked([exposure.even_if_empty() for exposure in each])
        covariates = {name: x[cells.first_rows] for name, x in self.covariates.items()}
        return FailuresAndExposure(family, failures, means, stack, covariates)

    def _thinned(self, points: Points) -> Points:
        if self.reduce is not condense:  # the likelihood is not smooth on this axis
            return points
        weights = points.weights.copy()
        for rows in Cells.of(points.covariates.values(), len(weights)).members():
            start = None if points.start is None else points.start[rows]
            weights[rows] = thinned(points.y[rows], start, weights[rows], 1 / self.slope)
        kept = weights > 0
        start = None if points.start is None else points.start[kept]
        return Points(
            points.y[kept], weights[kept], start, {k: x[kept] for k, x in points.covariates.items()}
        )

    def _scatter(self, chosen: Array) -> float:
        """The standard deviation within cells."""
        count, y = self.rows.sample.count * chosen, np.where(chosen, self.rows.y, 0.0)
        means = self.cells.totals(count * y) / np.maximum(self.cells.totals(count), 1)
        return float(np.sqrt(count @ (y - means[self.cells.of_row]) ** 2 / max(count.sum(), 1)))

    def _merged(self, chosen: Array, y: Array, weights: Array, start: Array | None = None) -> Points:
        rows = np.flatnonzero(chosen)
        same = Cells.of((each[rows] for each in (self.cells.of_row, start, y) if each is not None), len(rows))
        kept = rows[same.first_rows]
        covariates = {name: x[kept] for name, x in self.covariates.items()}
        return Points(
            y[kept],
            same.totals(weights[rows]).astype(float),
            None if start is None else start[kept],
            covariates,
        )

    def _condensed(self, chosen: Array, y: Array, weights: Array, widest: float) -> Points:
        crowded = self.cells.totals(chosen) > WORTHWHILE
        pieces = [self._merged(chosen & ~crowded[self.cells.of_row], y, weights)]
        for cell, rows in enumerate(self.cells.members() if crowded.any() else ()):
            if crowded[cell]:
                rows = rows[chosen[rows]]
                points, reduced = self.reduce(y[rows], weights[rows], widest)
                covariates = {name: np.full(len(points), x[rows[0]]) for name, x in self.covariates.items()}
                pieces.append(Points(points, reduced, None, covariates))
        return _joined(pieces)


def _joined(pieces: list[Points]) -> Points:
    return Points(
        np.concatenate([each.y for each in pieces]),
        np.concatenate([each.weights for each in pieces]),
        covariates={
            name: np.concatenate([each.covariates[name] for each in pieces]) for name in pieces[0].covariates
        },
    )
