"""Questions that set one condition, group or failure mode beside another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from withstand.models.accelerated import Accelerated
from withstand.models.conditions import Group, Measured
from withstand.models.laws.remaining import Remaining
from withstand.models.laws.series import FirstOf, scope_of
from withstand.models.laws.shifted import shift
from withstand.models.likelihoods.rows import Cells
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, REAL, UNIT
from withstand.numerics.ops import Value
from withstand.questions.question import Quantity
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, spoken_conditions

_MOST_FACTORS = 8


def acceleration_factors(problem: Problem, setting: Setting) -> Iterator[Quantity]:
    """How many times longer life is in use than at each tested condition. They exist for log lives only."""
    model = problem.model.main
    accelerated = next(
        (each for each in (model, getattr(model, "life", None)) if isinstance(each, Accelerated)), None
    )
    if accelerated is None or not accelerated.positive or MAIN not in problem.data:
        return
    conditions = problem.data[MAIN].as_sample().conditions
    names = [name for name, term in model.terms.items() if isinstance(term, Measured)]
    columns = [np.asarray(conditions[name]).astype(float) for name in names]
    rows = Cells.of(columns, len(problem.data[MAIN])).first_rows
    in_use = accelerated.covariates_at(setting)
    for row in rows if len(rows) <= _MOST_FACTORS else rows[[0, -1]]:
        tested = {name: float(column[row]) for name, column in zip(names, columns, strict=True)}
        in_test = accelerated.covariates_at(setting.with_conditions(tested))
        gaps = {name: in_use[name] - in_test[name] for name in in_use}
        if any(gaps.values()):
            at = spoken_conditions(tested)
            yield Quantity(
                f"acceleration_factor at {at}",
                partial(shift, covariates=gaps),
                POSITIVE,
                title=f"acceleration at {at}",
            )


@dataclass(frozen=True)
class Rivals:
    """One level of a group against the first, with all else as in the question."""

    model: Model
    condition: str
    level: str
    baseline: str
    setting: Setting
    mission: Mission | None

    def _settings(self) -> list[Setting]:
        return [self.setting.with_conditions({self.condition: each}) for each in (self.level, self.baseline)]

    def _named(self, what: str) -> str:
        return f"{what}.{self.condition}.{self.level}"

    @property
    def what_is_compared(self) -> str:
        """Only for one family of log lives is the ratio the same at every percentile."""
        return "life" if self.model.main.positive and not self.model.main.by_mode else "the median life"

    @property
    def life_ratio(self) -> Quantity:
        """Of the median lives from new. For a log life, it is the same at every percentile."""
        laws = [self.model.main.as_units().law(replace(each, age=None)) for each in self._settings()]
        logs = laws[0].support == POSITIVE

        def ratio(params: Params) -> Value:
            own, other = (getattr(law, "median_lot", law).quantile(params, np.log(2)) for law in laws)
            return own - other if logs else own / other

        title = f"life of {self.level} / {self.baseline}"
        return Quantity(
            self._named("life_ratio"), ratio, POSITIVE if logs else REAL, setting=self.setting, title=title
        )

    @property
    def reliability_difference(self) -> Quantity | None:
        if (mission := self.mission) is None:
            return None

        def difference(params: Params) -> Value:
            own, other = (
                self.model.log_odds(params, replace(mission, setting=each)) for each in self._settings()
            )
            side = np.where(own + other > 0, -1, 1)  # the smaller tails keep their digits
            return side * (special.expit(side * own) - special.expit(side * other))

        title = f"reliability of {self.level} - {self.baseline}"
        return Quantity(
            self._named("reliability_difference"), difference, REAL, setting=self.setting, title=title
        )

    @property
    def better(self) -> str:
        """The name of the probability that the level is the better of the two."""
        return self._named("probability_better")


def rivals(model: Model, setting: Setting, mission: Mission | None) -> list[Rivals]:
    return [
        Rivals(model, name, level, term.levels[0], setting, mission)
        for name, term in model.main.terms.items()
        if isinstance(term, Group)
        for level in term.levels[1:]
    ]


def shares_of_modes(model: Model, setting: Setting, time: float | None) -> Iterator[Quantity]:
    """Each mode's share of all failures in the end, and a unit's chance of failing by it in the time."""
    law = model.main.as_units().law(replace(setting, age=None))
    assert isinstance(law, FirstOf)
    if (age := setting.age) is not None:
        law = FirstOf({mode: Remaining(each, age) for mode, each in law.modes.items()})
    for mode in law.modes if len(law.modes) > 1 else ():
        asked: list[tuple[str, float | None, str]] = [("share", None, f"{mode}, share of all failures")]
        asked += [("incidence", time, f"{mode}, chance within the mission")] if time else []
        for name, until, title in asked:
            yield Quantity(
                f"{scope_of(mode)}.{name}", partial(law.log_odds_of, mode, time=until), UNIT, setting=setting,
                costly=True, title=title,
            )  # fmt: skip
