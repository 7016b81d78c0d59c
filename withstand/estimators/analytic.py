"""The two public functions that answer without sampling, for one model or for a diagram."""

from collections.abc import Mapping, Sequence
from typing import Any

from withstand import validate
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.comparer import comparison
from withstand.estimators.request import Request
from withstand.models.diagram.diagram import Diagram
from withstand.models.model import Model
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.ops import quiet
from withstand.progress import shown


@shown("Working out the posterior")
@quiet
def bayes(
    model: Model | Diagram,
    data: object = None,
    stress: object = None,
    *,
    prior: Beliefs | None = None,
    seed: int = 0,
) -> Any:
    """The posterior without MCMC. It answers the same questions as a fit, at once.

    Raises ``Unavailable`` for a model that only MCMC can fit.

    Examples
    --------
    >>> posterior = bayes(Exponential(), [8.2, 3.6, 20.4, 0.9])
    >>> round(posterior.reliability(time=2, system="2-of-4").value, 6)
    0.955019
    """
    if isinstance(model, Diagram):
        from withstand.estimators.diagram.posterior import exact_system_posterior
        from withstand.models.diagram.problem import SystemProblem

        model.require_nothing_else(data, stress, prior)
        return exact_system_posterior(SystemProblem.of(model), validate.seed(seed) or 0)
    problem = Problem.of(model, data, stress, prior)
    problem.require_something_to_estimate()
    return exact_posterior(problem, validate.seed(seed) or 0)


@shown("Comparing")
@quiet
def compare(
    model: Model | Diagram,
    data: object = None,
    stress: object = None,
    *,
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    level: float = 0.95,
    bound: str = "two-sided",
    interval: str | None = None,
    target: float | None = None,
    b_life: float | Sequence[float] | None = None,
    positive_stress_only: bool = False,
    prior: Beliefs | None = None,
    seed: int | None = None,
    age: float | None = None,
    at: Mapping[str, float | str] | None = None,
    lot: str | float | None = None,
    without: str | Sequence[str] | None = None,
) -> Any:
    """Every estimate that needs no MCMC, with the reason for each that is not valid.

    It returns a ``Comparison``, or for a ``Diagram`` a ``SystemComparison``.

    Parameters
    ----------
    model, data, stress, prior
        As for ``fit``.
    time, system, positive_stress_only
        The question, as for ``Fit.reliability``; ``time`` may be a list. Without a time or a stress, only
        parameters and lives are estimated.
    age, at, lot, without
        Which units are meant, as for ``Fit.reliability``. A group that ``at`` leaves out is answered for each
        level, in ``cases``, and the answer is that of the weakest.
    level, bound
        The level of the intervals, and ``"two-sided"`` or ``"lower"`` for those of the reliability.
    interval
        ``"exact"``, ``"umau"``, ``"likelihood"`` or ``"wald"`` for the MLE. By default it is exact where an
        exact one exists, else likelihood-ratio.
    target
        A required reliability, for the posterior probability that it is met.
    b_life
        The percentages for B-lives; 10 by default.
    seed
        For the Bayes answers that come from independent draws. They are reproducible without it too.

    Examples
    --------
    >>> table = compare(Exponential(), [8.2, 3.6, 20.4, 0.9], time=2, system="2-of-4")
    >>> round(table["umvue"].reliability, 6)
    0.994706
    """
    request = Request(
        time, system, level, bound, interval, target, b_life, positive_stress_only, age, at, lot, without
    )
    if isinstance(model, Diagram):
        from withstand.estimators.diagram.comparer import SystemComparer, system_for
        from withstand.estimators.diagram.comparison import SystemComparison

        model.require_nothing_else(data, stress, prior)
        return SystemComparison(SystemComparer(system_for(model, request), request, validate.seed(seed) or 0))
    return comparison(Problem.of(model, data, stress, prior), request, validate.seed(seed) or 0)
