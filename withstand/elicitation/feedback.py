"""What a prior implies beyond what was stated."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.posterior import ExactPosterior, Posterior
from withstand.models.model import Model
from withstand.models.modes import CompetingModes
from withstand.models.parameters import Role
from withstand.models.part import PartModel
from withstand.models.problem import Problem
from withstand.models.units import UnitModel, life_of
from withstand.numerics.domains import UNIT
from withstand.numerics.laws import LogGamma
from withstand.numerics.ops import Array, quiet
from withstand.numerics.roots import root
from withstand.priors.anchors import Anchored
from withstand.records import NOT_IN_JSON
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import Setting
from withstand.systems.structure import Structure

_BAND_DRAWS = 2_000


@dataclass(frozen=True)
class Implied:
    name: str
    lower: float
    median: float
    upper: float
    is_probability: bool = field(metadata=NOT_IN_JSON)


def _life_alone(model: Model, mode: str | None) -> UnitModel:
    """The prior for one life: a unit's, a mode's, or for pairs that of the series system, also a Weibull.

    It holds at the reference conditions, and for the median lot.
    """
    if model.pool:
        pool = tuple((weight, _life_alone(each, mode)) for weight, each in model.pool)
        return replace(pool[0][1].without_priors(), pool=pool)
    main = model.main.by_mode[mode] if mode else model.main
    if main.by_mode:
        return CompetingModes({name: _life_alone(main, name) for name in main.by_mode})
    life = main.first_life()
    if life is None or any(each.needs_data for each in life.parameters()[1:]):
        what = f"a unit lasts{f' against the mode {mode}' if mode else ''}"
        raise Unavailable(f"the beliefs do not say how long {what}, so they imply no curve")
    if life.parameters()[0].needs_data:
        raise Unavailable("without a proper prior on the spread, the beliefs imply no curve")
    return life


class _Drawn(ExactPosterior):
    """A prior that the exact engine does not take."""

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        return self.problem.prior_draws(min(size, _BAND_DRAWS) if self.model.main.composite else size, rng)


class Implications:
    """Raises ``Unavailable`` if the prior is improper for a life."""

    @quiet
    def __init__(self, model: Model, mode: str | None = None) -> None:
        self.life, self.of_pairs = _life_alone(model, mode), model.main.paired
        self.problem = Problem.of(self.life)

    @cached_property
    @quiet
    def prior(self) -> Posterior:
        return exact_posterior(self.problem) if self.life.sliceable else _Drawn(self.problem, 0)

    @cached_property
    @quiet
    def draws(self) -> dict[str, Array]:
        return self.problem.prior_draws(_BAND_DRAWS, np.random.default_rng(0))

    @cached_property
    @quiet
    def time(self) -> float:
        """The time that the prior speaks of most directly."""
        stated = self.problem.experts[0][1].model.main.stated().values()
        anchor = next((each for each in stated if isinstance(each, Anchored)), None)
        if (
            anchor
            and anchor.on in ("hazard", "score", "reliability")
            and (anchor.at != 1 or not self.life.memoryless)
        ):
            return anchor.at
        percent = anchor.at if anchor and anchor.on == "b-life" else 50
        law = self.life.law(Setting())
        return float(law.support.from_unbounded(np.median(life_of(law, self.draws, percent))))

    @quiet
    def values(self, level: float) -> list[Implied]:
        prior, what = self.prior, "series " if self.of_pairs else ""
        answers = {f"{what}B10 life": prior.b_life(10), f"{what}median life": prior.b_life(50)}
        if (slope := self.life.slope_name) and self.life.known_slope is None:
            answers[slope] = prior.parameter(slope)
        answers |= {
            f"{what}reliability at {t:.4g}": prior.reliability(t) for t in self.time * np.array([0.5, 1, 2])
        }
        implied = []
        for name, answer in answers.items():
            low, high = answer.interval(level)
            implied.append(Implied(name, low, answer.quantile(0.5), high, answer.domain == UNIT))
        return implied

    @quiet
    def worth(self) -> float | None:
        if all(each.role is not Role.LOCATION for _, expert in self.problem.experts for each in expert.free):
            return None
        spread = self.prior.survival(Mission(ONE_UNIT, self.time)).spread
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
def band(
    component: PartModel, draws: dict[str, Array], times: Array, system: Structure, level: float
) -> Array:
    """The lower limit, median and upper limit of the reliability at each time, from draws."""
    step = max(next(iter(draws.values())).size // _BAND_DRAWS, 1)
    column = {key: values.ravel()[::step, None] for key, values in draws.items()}
    logs = component.log_chance(column, component.axis(times), system, True)
    return np.asarray(np.quantile(np.exp(logs), [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0))
