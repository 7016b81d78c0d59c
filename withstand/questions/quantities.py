"""Questions that need no mission: parameters, lives, and how a pair's components depend on each other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from withstand import validate
from withstand.errors import WithstandError
from withstand.models.families.family import LifeLaw
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params, Role
from withstand.models.problem import Problem
from withstand.models.units import UnitModel, life_of
from withstand.numerics.domains import POSITIVE, UNIT, Domain
from withstand.numerics.ops import Value
from withstand.questions.question import Quantity
from withstand.systems.setting import ANY_NEW_UNIT, Setting


def parameters(problem: Problem) -> list[Quantity]:
    """Each unknown parameter."""

    def value_of(name: str) -> Callable[[Params], Value]:
        return lambda params: problem.model.reported(params)[name][0]

    reported = problem.model.reported(problem.known_params())
    return [
        Quantity(name, value_of(name), domain, problem.model.owner_of(name)[0])
        for name, (_, domain) in reported.items()
    ]


@dataclass(frozen=True)
class Life:
    """The B-life at ``percent``, or else the mean life. From an age on, it is what remains."""

    component: UnitModel
    percent: float | None
    setting: Setting = ANY_NEW_UNIT
    part = MAIN
    mission = None

    @property
    def name(self) -> str:
        return "mean_life" if self.percent is None else f"b{self.percent:g}"

    @property
    def title(self) -> str:
        life = "life" if self.setting.age is None else "remaining life"
        return f"mean {life}" if self.percent is None else f"B{self.percent:g} {life}"

    @cached_property
    def law(self) -> LifeLaw:
        return self.component.law(self.setting)

    @property
    def costly(self) -> bool:
        return self.percent is None and self.law.numerical

    @property
    def domain(self) -> Domain:
        return self.law.support

    def unbounded(self, params: Params) -> Value:
        return life_of(self.law, params, self.percent)


def life(model: Model, percent: float | None, setting: Setting = ANY_NEW_UNIT) -> Life:
    if model.main.paired:
        raise WithstandError(
            "Mean life and B-lives are for single components. For pairs, ask for a reliability."
        )
    model.main.law(setting)
    return Life(
        model.main.as_units(), None if percent is None else validate.percentage("percent", percent), setting
    )


def failing_together(model: Model) -> Quantity:
    return Quantity("P(fail together)", model.main.as_pair().family.log_odds_together, UNIT)


def rate_ratio(model: Model) -> Quantity:
    model.main.as_pair()
    return Quantity("rate_1 / rate_2", lambda params: params["logit_split"], POSITIVE)


def has_unknown_dependence(problem: Problem) -> bool:
    return problem.model.main.paired and any(
        each.role not in (Role.SLOPE, Role.LOCATION) for each in problem.free
    )
