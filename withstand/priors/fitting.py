"""Find the member of a two-parameter family whose quantiles match stated ones."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from withstand.errors import Unavailable
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.numerics.ops import Array, Value
from withstand.numerics.roots import root
from withstand.priors.distributions import Beta, Gamma, InverseGamma, LogNormal, Normal, Prior

Family = type[Normal] | type[LogNormal] | type[Gamma] | type[InverseGamma] | type[Beta]
_DOMAINS: dict[Family, Domain] = {
    Normal: REAL,
    LogNormal: POSITIVE,
    Gamma: POSITIVE,
    InverseGamma: POSITIVE,
    Beta: UNIT,
}


def member(family: Family, centre: float, log_spread: float) -> Prior:
    """The member with roughly this centre and spread on its unbounded axis."""
    spread = float(np.exp(np.clip(log_spread, -600, 600)))
    if family is Normal or family is LogNormal:
        return family(centre, spread)
    spread, ratio = np.clip(spread, 1e-7, 100), float(np.exp(np.clip(centre, -600, 600)))
    size = float(spread**-2 + 1 / spread)
    if family is Beta:
        return Beta(size * (1 + ratio), size * (1 + 1 / ratio))
    return family(size, size / ratio if family is Gamma else size * ratio)


def below(prior: Prior, lines: Value) -> Value:
    """The prior's probability below points on its unbounded axis."""
    return prior.cdf(_DOMAINS[type(prior)].from_unbounded(lines))  # type: ignore[index]


def first_guess(lines: Array, probabilities: Array) -> tuple[float, float]:
    spread, centre = np.polyfit(special.ndtri(probabilities), lines, 1)
    return float(centre), float(np.log(max(spread, 1e-300)))


def solve(chances: Callable[[Array], Value], probabilities: Array, size: int, exact: bool = False) -> Array:
    """Steps from a first guess that bring ``chances`` closest to ``probabilities``, on the probit scale.

    If only an ``exact`` solution will do, a search that has slowed short of one gives up.
    """

    def misses(steps: Array) -> Value:
        return special.ndtri(np.clip(np.nan_to_num(chances(steps)), 1e-300, 1 - 1e-16)) - special.ndtri(
            probabilities
        )

    return np.asarray(
        optimize.least_squares(
            misses, np.zeros(size), xtol=1e-14, ftol=1e-3 if exact else 1e-14, gtol=1e-13, max_nfev=150
        ).x
    )


def match(family: Family, lines: Array, probabilities: Array, weights: Array | None = None) -> Prior:
    """The prior that lies below each line with its probability.

    With ``weights``, each line is a row of thresholds, one for each weighted value of the other parameters.
    """
    rows, shares = (lines[:, None], np.ones(1)) if weights is None else (lines, weights)
    centre, log_spread = first_guess(rows[:, shares.argmax()], probabilities)

    if rows.shape == (2, 1) and family in (Normal, LogNormal):  # the guess is the answer
        return member(family, centre, log_spread)

    def prior(steps: Value) -> Prior:
        return member(family, centre + np.exp(log_spread) * steps[0], log_spread + steps[1])

    def misses(steps: Value) -> Value:
        return below(prior(steps), rows) @ shares - probabilities

    def placed(widening: float) -> Array:
        """The steps that meet the lowest point at this spread."""
        return np.array(
            [root(lambda shift: misses([shift, widening])[probabilities.argmin()], -1, 1), widening]
        )

    # Least squares stalls where a skewed density is flat, so bracketing first meets the two outer points.
    try:
        start = placed(root(lambda widening: misses(placed(widening))[probabilities.argmax()], -0.5, 0.5))
    except Unavailable:
        start = np.zeros(2)
    return prior(start + solve(lambda steps: misses(start + steps) + probabilities, probabilities, 2))
