"""Whether censored data settle a location that is linear in some coefficients.

They do not if the location can move for ever without making any row less likely. See Silvapulle and Burridge,
"Existence of Maximum Likelihood Estimates in Regression Models for Grouped and Ungrouped Data".
"""

import numpy as np

from withstand.models.families.family import LifeFamily
from withstand.models.likelihoods.rows import Cells, Rows
from withstand.numerics.ops import Array, Value
from withstand.numerics.optimise import maximise

_SMALL = 1e-7


def free_direction(rows: Rows, design: Array, levels_off: bool = False) -> Array | None:
    """A direction in which the coefficients, one for each column, can move for ever; or None.

    If the family ``levels_off``, a late unit puts no limit on how far the location can fall.
    """
    failed, holds_up = rows.sample.failed, np.isfinite(rows.survived)
    if levels_off:
        holds_up = holds_up & ~np.isfinite(rows.entry)
    cells = Cells.of(design.T, len(design))
    distinct = design[cells.first_rows] / np.maximum(np.abs(design).max(axis=0), 1e-300)
    floor, ceiling = cells.totals(holds_up) > 0, cells.totals(failed) > 0
    basis = _null_space(distinct[floor & ceiling])
    if not basis.shape[1]:
        return None
    limits = np.vstack([-distinct[floor & ~ceiling], distinct[ceiling & ~floor]]) @ basis
    if (unseen := _null_space(limits)).shape[1]:
        return np.asarray(basis @ unseen[:, 0])
    from scipy import optimize

    found = optimize.linprog(limits.sum(axis=0), limits, np.zeros(len(limits)), bounds=(-1, 1))
    return np.asarray(basis @ found.x) if found.fun < -10 * _SMALL else None


def _null_space(matrix: Array) -> Array:
    """With an absolute tolerance: the entries are of the order of 1, or else are rounding error."""
    size = matrix.shape[1]
    _, values, vectors = np.linalg.svd(np.vstack([matrix, np.zeros((size, size))]), full_matrices=False)
    return np.asarray(vectors[values < _SMALL].T)


def plane_fits(rows: Rows, design: Array) -> bool:
    """Whether one plane passes through every failure with no suspension above it."""
    cells = Cells.of(design.T[1:], len(design))
    lows, highs = (
        cells.greatest(rows.survived),
        -cells.greatest(np.where(rows.sample.failed, -rows.y, -np.inf)),
    )
    if np.any(lows > highs):
        return False
    distinct, ends = design[cells.first_rows], np.append(-lows, highs)
    finite, seen = np.isfinite(ends), np.abs(ends[np.isfinite(ends)])
    if not finite.any():
        return True
    limits = np.vstack([-distinct, distinct])[finite]
    scaled = ends[finite] / (seen.max() or 1.0)
    from scipy import optimize

    return bool(optimize.linprog(np.zeros(design.shape[1]), limits, scaled, bounds=(None, None)).success)


def no_rise_with_age(family: LifeFamily, rows: Rows, design: Array) -> bool:
    """Whether units that were each inspected once are no more often failed for being older."""
    sample, seen = rows.sample, np.isfinite(rows.y)
    if sample.entered_late or not sample.failures or np.any(sample.failed & np.isfinite(rows.survived)):
        return False
    ages = (rows.y[seen] - rows.y[seen].mean()) / (rows.y[seen].std() or 1.0)
    columns, unit = np.column_stack([design[seen], ages]), {"log_slope": 0.0, "location": 0.0}

    def log_likelihood(points: Array) -> Value:
        scores = points @ columns.T
        each = np.where(
            sample.failed[seen], family.log_failure(unit, scores), family.log_survival(unit, scores)
        )
        return each @ sample.count[seen]

    limit = np.full(columns.shape[1], 30.0)
    return bool(maximise(log_likelihood, 0 * limit, -limit, limit).point[-1] <= _SMALL)
