"""What a prior implies beyond what was stated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.bayes import Sliced
from withstand.estimators.posterior import Posterior, Quantity
from withstand.models.base import Component, Model
from withstand.models.life import LifeModel
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.weibull import Weibull
from withstand.numerics.laws import LogGamma
from withstand.numerics.ops import Array, quiet
from withstand.numerics.roots import root
from withstand.priors.anchors import Anchored
from withstand.systems import Question, System

_BAND_DRAWS = 2_000


@dataclass(frozen=True)
class Implied:
    name: str
    lower: float
    median: float
    upper: float


def _life_alone(model: Model) -> Component:
    """The prior for one life: a unit's, or for pairs that of the series system, which is Weibull too."""
    if model._pool:
        pool = tuple((weight, _life_alone(each)) for weight, each in model._pool)
        return replace(pool[0][1]._without_priors(), _pool=pool)
    family = model._sides()[""]
    level = family._stated()["rate_1"] if isinstance(family, PairModel) else getattr(family, "_level", None)
    if isinstance(family, PairModel) and isinstance(level, Anchored) and level.on == "total":
        return Weibull(shape=family._terms({})[0].given, rate=replace(level, on="hazard"))
    if isinstance(family, PairModel) or (isinstance(level, Anchored) and level.on == "margin"):
        raise Unavailable("the beliefs do not say how long a unit lasts, so they imply no curve")
    for term in reversed(family._terms({})):
        if term.needs_data and term.key == "location":
            raise Unavailable("the beliefs do not say how long a unit lasts, so they imply no curve")
        if term.needs_data:
            raise Unavailable("without a proper prior on the spread, the beliefs imply no curve")
    return family


class Implications:
    """Raises ``Unavailable`` if the prior is improper for a life."""

    @quiet
    def __init__(self, model: Model) -> None:
        self.problem = Problem.of(_life_alone(model))
        family = self.problem.sides[""]
        assert isinstance(family, LifeModel)
        self.family, self.of_pairs = family, isinstance(model._sides()[""], PairModel)

    @cached_property
    @quiet
    def prior(self) -> Posterior:
        return Sliced(self.problem, 0)

    @cached_property
    @quiet
    def draws(self) -> dict[str, Array]:
        return self.problem.prior_draws(_BAND_DRAWS, np.random.default_rng(0))

    @cached_property
    @quiet
    def time(self) -> float:
        """The time that the prior speaks of most directly."""
        level: Any = getattr(self.problem.experts[0][1].model, "_level", None)
        if (
            isinstance(level, Anchored)
            and level.on in ("hazard", "score")
            and (level.at != 1 or not self.family._memoryless)
        ):
            return level.at
        percent = level.at if isinstance(level, Anchored) and level.on == "b-life" else 50
        return float(
            self.family._domain.from_line(np.median(Quantity.life(self.problem, percent).line(self.draws)))
        )

    @quiet
    def values(self, level: float) -> list[Implied]:
        prior, what = self.prior, "series " if self.of_pairs else ""
        answers = {f"{what}B10 life": prior.b_life(10), f"{what}median life": prior.b_life(50)}
        if self.family._known_slope is None:
            answers[str(self.family.slope_name)] = prior.parameter(str(self.family.slope_name))
        answers |= {
            f"{what}reliability at {t:.4g}": prior.reliability(t) for t in self.time * np.array([0.5, 1, 2])
        }
        tail = (1 - level) / 2
        return [
            Implied(name, *(answer.quantile(p) for p in (tail, 0.5, 1 - tail)))
            for name, answer in answers.items()
        ]

    @quiet
    def worth(self) -> float | None:
        if isinstance(self.family._level, float) and not self.problem.pooled:
            return None
        spread = self.prior._answer(Question(System(), self.time))._spread
        return failures_worth(spread.cut(0.05, False), spread.cut(0.05, True))


@quiet
def failures_worth(low: float, high: float) -> float:
    """How many failures would give a 90% interval as wide as these log-odds of a reliability."""
    width = np.log(np.logaddexp(0, -low) / np.logaddexp(0, -high))

    def excess(log_size: float) -> float:
        law = LogGamma(float(np.exp(log_size)))
        return float(np.log(law.cut(0.05, True) - law.cut(0.05, False)) - np.log(width))

    return float(np.exp(root(excess, 0, 3))) if 0 < width < np.inf else 0.0


@quiet
def band(family: Component, draws: dict[str, Array], times: Array, system: Any, level: float) -> Array:
    """The lower limit, median and upper limit of the reliability at each time, from draws."""
    step = max(draws["log_slope"].size // _BAND_DRAWS, 1)
    column = {key: values.ravel()[::step, None] for key, values in draws.items()}
    logs = family._log_chance(column, family._axis(times), Question(family._system(system, {})), True)
    return np.asarray(np.quantile(np.exp(logs), [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0))
