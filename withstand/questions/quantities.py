"""Questions that need no mission: parameters, lives, and how a pair's components depend on each other."""

from collections.abc import Callable
from dataclasses import dataclass

from withstand import validate
from withstand.errors import WithstandError
from withstand.models.life import LifeModel
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params, Role, unqualified
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, UNIT, Domain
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


@dataclass(frozen=True)
class Life:
    """The B-life at ``percent``, or else the mean life."""

    component: LifeModel
    percent: float | None
    part = MAIN
    mission = None

    @property
    def name(self) -> str:
        return "mean_life" if self.percent is None else f"b{self.percent:g}"

    @property
    def title(self) -> str:
        return "mean life" if self.percent is None else f"B{self.percent:g} life"

    @property
    def domain(self) -> Domain:
        return self.component.family.support

    def unbounded(self, params: Params) -> Value:
        return self.component.life(params, self.percent)


def life(model: Model, percent: float | None) -> Life:
    if model.main.paired:
        raise WithstandError(
            "Mean life and B-lives are for single components. For pairs, ask for a reliability."
        )
    return Life(model.main.as_life(), None if percent is None else validate.percentage("percent", percent))


def failing_together(model: Model) -> Quantity:
    return Quantity("P(fail together)", model.main.as_pair().family.log_odds_together, UNIT)


def rate_ratio(model: Model) -> Quantity:
    model.main.as_pair()
    return Quantity("rate_1 / rate_2", lambda params: params["logit_split"], POSITIVE)


def has_unknown_dependence(problem: Problem) -> bool:
    return any(each.role not in (Role.SLOPE, Role.LOCATION) for each in problem.free)
