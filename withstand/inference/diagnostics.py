"""Checks on a sampler's draws."""

from collections.abc import Callable
from functools import cache

import numpy as np

from withstand.checks import Check
from withstand.estimators.posterior import ExactPosterior
from withstand.imports import putting_off_until_called, without_its_packages
from withstand.models.laws.shifted import effect_of
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, Value

_MORE = "Raise --draws, use --engine exact where it is offered, or state firmer priors."
_LARGEST_R_HAT = 1.01
_LEAST_ESS = 400
_ALLOWED_ERRORS = 4.5
_PROBABILITIES = (0.05, 0.5, 0.95)
_LOTS_WATCHED = 20
_EXACT_DRAWS = 10_000


@cache
def _array_stats() -> Value:
    """ArviZ's statistics of plain arrays. The rest of it, and its density estimates, are slow to import."""
    with (
        putting_off_until_called("scipy.signal", "convolve", "convolve2d"),
        putting_off_until_called("scipy.signal.windows", "gaussian"),
    ):
        return without_its_packages("arviz_stats.base.array").array_stats


def effective_size(values: Array, method: str = "mean") -> float:
    if values.shape[-1] < 4:
        return 1.0
    options = {"prob": (0.05, 0.95)} if method == "tail" else {}
    return float(
        np.nan_to_num(
            _array_stats().ess(values, chain_axis=0, draw_axis=1, method=method, **options), nan=1.0
        )
    )


def _unbounded(problem: Problem, params: dict[str, Array]) -> dict[str, Array]:
    values = {name: value for name, (value, _) in problem.model.distinct(params).items()}
    lots = enumerate((problem.model.main.lots or ())[:_LOTS_WATCHED])
    return values | {
        f"lot {name}": params[effect_of(lot)] for lot, name in lots if np.ptp(params[effect_of(lot)])
    }


def convergence(problem: Problem, params: dict[str, Array], statistics: dict[str, Array]) -> list[Check]:
    return convergence_of(_unbounded(problem, params), statistics)


def convergence_of(draws: dict[str, Array], statistics: dict[str, Array]) -> list[Check]:
    # R-hat needs two chains, so a lone one is compared with itself, half against half.
    halves = {n: v if len(v) > 1 else v[0, : v.shape[1] // 2 * 2].reshape(2, -1) for n, v in draws.items()}
    r_hats = {
        n: float(np.nan_to_num(_array_stats().rhat(v, chain_axis=0, draw_axis=1), nan=np.inf))
        for n, v in halves.items()
    }
    sizes = {name: min(effective_size(v, "bulk"), effective_size(v, "tail")) for name, v in draws.items()}
    worst, fewest = max(r_hats, key=lambda name: r_hats[name]), min(sizes, key=lambda name: sizes[name])
    checks = [
        Check(
            "r-hat",
            r_hats[worst] < _LARGEST_R_HAT,
            f"largest {r_hats[worst]:.3f} ({worst})",
            f"The chains disagree. {_MORE}",
        ),
        Check(
            "ess",
            sizes[fewest] >= _LEAST_ESS,
            f"smallest {sizes[fewest]:,.0f} effective draws ({fewest})",
            f"Intervals need {_LEAST_ESS} or more. {_MORE}",
        ),
    ]
    if "diverging" in statistics:
        count = int(statistics["diverging"].sum())
        remedy = (
            "The sampler may have missed part of the posterior. Use --engine exact, or state firmer priors."
        )
        checks.append(
            Check("divergences", count == 0, f"{count:,} of {statistics['diverging'].size:,} draws", remedy)
        )
    return checks


def agreement(problem: Problem, params: dict[str, Array], exact: ExactPosterior) -> Check:
    reference = _unbounded(problem, exact.draw(_EXACT_DRAWS, np.random.default_rng(0)))
    return agreement_of(_unbounded(problem, params), reference, exact.effective_size)


def agreement_of(
    draws: dict[str, Array], reference: dict[str, Array], worth: Callable[[Array], float]
) -> Check:
    """Whether the draws fall below the exact posterior's quantiles as often as they should."""
    worst, where = 0.0, ""
    for name, values in draws.items():
        cuts = np.quantile(reference[name], _PROBABILITIES)
        for p, cut in zip(_PROBABILITIES, cuts, strict=True):
            below = values <= cut
            size = min(effective_size(below * 1.0), values.size) if 0 < below.mean() < 1 else values.size
            error = np.sqrt(p * (1 - p) * (1 / size + 1 / worth(reference[name])))
            if (distance := abs(below.mean() - p) / error) >= worst:
                worst, where = distance, name
    return Check(
        "exact-posterior",
        worst < _ALLOWED_ERRORS,
        f"quantiles differ by up to {worst:.1f} Monte Carlo errors ({where})",
        f"Up to {_ALLOWED_ERRORS} is chance. Trust the bayes row, or use --engine exact.",
    )
