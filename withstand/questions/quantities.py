"""Questions that need no mission: parameters, lives, and how a pair's components depend on each other."""

from collections.abc import Callable

from withstand import validate
from withstand.errors import WithstandError
from withstand.models.model import Model
from withstand.models.parameters import Params, Role, unqualified
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.numerics.ops import Value
from withstand.questions.question import Quantity


def parameters(problem: Problem) -> list[Quantity]:
    """Each unknown parameter."""

    def value_of(name: str) -> Callable[[Params], Value]:
        return lambda params: problem.model.reported(params)[name][0]

    reported = problem.model.reported(problem.known_params())
    return [
        Quantity(name, value_of(name), domain, unqualified(name)[0]) for name, (_, domain) in reported.items()
    ]


def life(model: Model, percent: float | None) -> Quantity:
    """The B-life at ``percent``, or else the mean life."""
    if model.main.paired:
        raise WithstandError(
            "Mean life and B-lives are for single components. For pairs, ask for a reliability."
        )
    component = model.main.as_life()
    name = "mean_life" if percent is None else f"b{validate.percentage('percent', percent):g}"
    return Quantity(name, lambda params: component.life(params, percent), component.family.support)


def failing_together(model: Model) -> Quantity:
    return Quantity("P(fail together)", model.main.as_pair().family.log_odds_together, UNIT)


def rate_ratio(model: Model) -> Quantity:
    model.main.as_pair()
    return Quantity("rate_1 / rate_2", lambda params: params["logit_split"], POSITIVE)


def has_unknown_dependence(problem: Problem) -> bool:
    return any(each.role not in (Role.SLOPE, Role.LOCATION) for each in problem.free)
