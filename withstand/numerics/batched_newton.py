"""Many small regressions at once, each the sum over rows of a function of a location and a log slope."""

from collections.abc import Callable

import numpy as np

from withstand.numerics.ops import Array

RowTerms = Callable[[Array, Array, Array], Array]
"""From which cases, and a location and a log slope for each of their rows, to each row's log-likelihood."""
_STEP, _MOST_STEPS, _SETTLED, _NEARLY_SETTLED = 1e-3, 60, 1e-6, 0.02


def maximise_each(
    terms: RowTerms,
    spread: Callable[[Array], Array],
    start: tuple[Array, Array],
    designs: tuple[Array, Array],
) -> tuple[Array, Array, Array]:
    """Move the locations and the log slopes, by case and row, along the columns of their two designs.

    Returns the greatest log-likelihoods and where they are. A supremum that lies at infinity is approached.
    A search that ends short of the top gives NaN.
    """
    location, log_slope = (np.array(each) for each in start)
    active, split = np.arange(len(location)), designs[0].shape[1]
    heights, lengths = terms(active, location, log_slope).sum(-1), np.ones(len(location))
    still_promised = np.zeros(len(location))
    for _ in range(_MOST_STEPS if split or designs[1].shape[1] else 0):
        here = location[active], log_slope[active]
        steps, promised = _newton(lambda a, b: terms(active, a, b), *here, spread(here[1]), designs)  # noqa: B023
        moves = steps[:, :split] @ designs[0].T, steps[:, split:] @ designs[1].T
        length = np.minimum(lengths[active], 1 / np.maximum(np.abs(moves[1]).max(axis=1), 1e-9))[:, None]
        there = here[0] + length * moves[0], here[1] + length * moves[1]
        found = terms(active, *there).sum(-1)
        better = found > heights[active]
        moved = active[better]
        location[moved], log_slope[moved], heights[moved] = there[0][better], there[1][better], found[better]
        lengths[active] = np.where(better, 1.0, length[:, 0] / 4)
        still_promised[active] = promised
        active = active[(promised > _SETTLED) & (lengths[active] > 1e-9)]
        if not active.size:
            break
    return np.where(still_promised < _NEARLY_SETTLED, heights, np.nan), location, log_slope


def _newton(
    terms: Callable[[Array, Array], Array],
    location: Array,
    log_slope: Array,
    spread: Array,
    designs: tuple[Array, Array],
) -> tuple[Array, Array]:
    """An uphill step for each case, and twice the gain that it promises."""
    one, two, (a, b) = _STEP * spread, _STEP, designs
    middle = terms(location, log_slope)
    right, left = terms(location + one, log_slope), terms(location - one, log_slope)
    up, down = terms(location, log_slope + two), terms(location, log_slope - two)
    diagonal = terms(location + one, log_slope + two) + terms(location - one, log_slope - two)
    gradient = np.hstack([(right - left) / (2 * one) @ a, (up - down) / (2 * two) @ b])

    def block(first: Array, bend: Array, second: Array) -> Array:
        return np.asarray(first.T * bend[:, None, :] @ second)

    mixed = block(a, (right + left + up + down - diagonal - 2 * middle) / (2 * one * two), b)
    curvature = np.block([
        [block(a, (2 * middle - right - left) / one**2, a), mixed],
        [mixed.transpose(0, 2, 1), block(b, (2 * middle - up - down) / two**2, b)],
    ])  # fmt: skip
    curvature, gradient = (np.nan_to_num(each, posinf=0, neginf=0) for each in (curvature, gradient))
    scale = np.sqrt(np.abs(np.diagonal(curvature, axis1=1, axis2=2)))
    scale[scale < 1e-100] = np.inf  # a column that no row depends on must not move
    values, vectors = np.linalg.eigh(curvature / scale[:, :, None] / scale[:, None, :])
    along = np.einsum("cij,ci->cj", vectors, gradient / scale) / np.maximum(np.abs(values), 1e-9)
    steps = np.einsum("cij,cj->ci", vectors, along) / scale
    return steps, np.sum(steps * gradient, axis=1)
