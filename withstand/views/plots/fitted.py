"""The model to draw, from a posterior or from whatever stands behind a comparison's answer."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from scipy import special

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import Unavailable, WithstandError, listing
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.answer.sentences import unit_of
from withstand.estimators.answer.wording import which_units
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.estimators.uncertain import Spread
from withstand.models.conditions import Measured
from withstand.models.parameters import MAIN, Params, local
from withstand.models.part import PartModel
from withstand.models.problem import Problem
from withstand.models.units import life_of
from withstand.numerics.ops import Array
from withstand.questions import quantities
from withstand.questions.quantities import Life
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import ANY_NEW_UNIT, NEW_LOT, Setting, Which, spoken_conditions
from withstand.systems.structure import Structure
from withstand.views.plots import scales, style

_DRAWS_OVER_LOTS = 600
"""For an unknown lot, each draw takes an integral at each point of a curve."""


@dataclass(frozen=True)
class Fitted:
    """A posterior; or else one ``point``, known or most likely; or, with no failures, neither."""

    problem: Problem
    posterior: Posterior | None = None
    point: Params | None = None
    comparison: Comparison | None = None
    setting: Setting = ANY_NEW_UNIT

    @classmethod
    def of(cls, source: Posterior | Comparison, **which: Unpack[Which]) -> "Fitted":
        if not isinstance(source, Posterior | Comparison):
            raise WithstandError("This plot takes a fit or a comparison. Pass the result of withstand.fit.")
        problem, own = source.problem, source.request.which if isinstance(source, Comparison) else Which()
        setting, model = Setting.of(**(own | which)), problem.model.main
        if not model.has_clock:
            raise Unavailable(
                "pass/fail results have no clock, so there is no curve; plots.estimates draws them"
            )
        model.require_suited(setting)
        checked = {name: model.terms[name].checked(name, value) for name, value in setting.at}
        setting = setting.with_conditions(checked)
        if model.lots and setting.lot is not None:
            validate.choice("lot", setting.lot, [NEW_LOT, *model.lots])
        if isinstance(source, Posterior):
            return cls(problem, source, setting=setting)
        quoter = source.quoter
        if not problem.free:
            return cls(problem, None, problem.known_params(), source, setting)
        if quoter.posterior:
            return cls(problem, quoter.posterior[1], None, source, setting)
        maximum = quoter.analysis.if_available(MaximumLikelihood) if problem.fewest_failures else None
        return cls(problem, None, maximum.with_lot_effects if maximum else None, source, setting)

    @property
    def model(self) -> PartModel:
        return self.problem.model.main

    @property
    def sample(self) -> Sample | None:
        data = self.problem.data.get(MAIN)
        return None if data is None or self.model.paired else data.as_sample()

    @property
    def has_estimate(self) -> bool:
        """A new lot's effect is still to be drawn, so one point says nothing of it."""
        return self.posterior is not None or (self.point is not None and self.setting.lot != NEW_LOT)

    @property
    def is_complete(self) -> bool:
        return self.model.terms.keys() <= dict(self.setting.at).keys()

    def require_curve(self) -> None:
        self.require_conditions()
        if not self.has_estimate:
            raise Unavailable("there is no estimate to draw")

    def require_conditions(self) -> None:
        if missing := [name for name in self.model.terms if name not in dict(self.setting.at)]:
            raise Unavailable(
                f"this plot depends on the conditions of use. Give {listing(missing)} with --at"
            )

    @property
    def from_new(self) -> Setting:
        return replace(self.setting, age=None)

    def alone(self, mode: str, setting: Setting) -> Setting:
        return replace(setting, without=tuple(each for each in self.model.by_mode if each != mode))

    @property
    def which(self) -> Which:
        setting = self.setting
        return Which(age=setting.age, at=dict(setting.at), lot=setting.lot, without=setting.without)

    @property
    def measured(self) -> list[str]:
        """The conditions that are numbers."""
        return [name for name, term in self.model.terms.items() if isinstance(term, Measured)]

    @property
    def name(self) -> str:
        return self.model.name.title()

    @property
    def unit(self) -> str:
        return unit_of(self.problem)

    @property
    def noun(self) -> str:
        return "strength" if self.problem.model.bears_a_stress else "life"

    @property
    def value_label(self) -> str:
        return style.column_label(self.sample, "time", "strength" if self.noun == "strength" else "time")

    def about(self, setting: Setting, lots: bool = True) -> str:
        """For a title: which units these are, in brackets."""
        if lots:
            return which_units(self.problem, setting)
        return f" ({spoken_conditions(dict(setting.at))})" if setting.at else ""

    def kind(self, summary: str) -> str:
        """What a line is, given what it would be of a posterior."""
        if not self.problem.free:
            return "known"
        return f"posterior {summary}" if self.posterior else "maximum likelihood"

    def draws(self, part: str, setting: Setting = ANY_NEW_UNIT) -> dict[str, Array]:
        """Enough draws of a part to plot, one to a row."""
        params = self.posterior.params if self.posterior else self.point or {}
        most = _DRAWS_OVER_LOTS if part == MAIN and self._over_lots(setting) else style.MOST_POINTS
        return {
            key: np.ravel(values)[style.thinned(np.size(values), most), None]
            for key, values in local(params, part).items()
        }

    def typical(self, part: str) -> Params:
        return {key: np.median(values) for key, values in self.draws(part).items()}

    def resolution(self, setting: Setting) -> int:
        """How many points a curve can afford."""
        return 24 if self._over_lots(setting) else 72

    def _over_lots(self, setting: Setting) -> bool:
        return self.model.lots is not None and setting.lot is None

    def curve(
        self, setting: Setting, values: Array, level: float, structure: Structure = ONE_UNIT, part: str = MAIN
    ) -> Array:
        """The lower limit, median and upper limit of the log-odds of surviving each value."""
        mission = Mission(structure, values, setting=setting)  # type: ignore[arg-type]
        log_odds = self.problem.parts[part].log_odds(self.draws(part, setting), mission)
        return _band(np.clip(log_odds, -scales.FARTHEST, scales.FARTHEST), level)

    def surviving(self, setting: Setting, value: float, part: str = MAIN) -> float:
        """The height of the fitted curve, for the data of late entrants to start from."""
        if not self.has_estimate:
            raise Unavailable("late entrants cannot show how many failed before they entered")
        return float(special.expit(self.curve(setting, np.array([value]), 0.5, part=part)[1, 0]))

    def life(self, setting: Setting, percent: float) -> float:
        return self.median(quantities.life(self.problem.model, percent, setting))

    def life_band(self, setting: Setting, percent: float, level: float) -> Array:
        """The lower limit, median and upper limit of a B-life, from only the draws that are plotted."""
        law = self.model.as_units().law(setting)
        lives = np.clip(life_of(law, self.draws(MAIN, setting), percent), -1e300, 1e300)
        return np.asarray(law.support.from_unbounded(_band(lives, level)[:, 0]))

    def spread(self, question: Reliability | Life) -> Spread:
        assert self.posterior is not None
        mission = question.mission
        return self.posterior.survival(mission).spread if mission else self.posterior.spread(question)

    def best(self, question: Reliability | Life) -> float:
        """The estimate that an answer would give, on the question's unbounded axis."""
        if self.posterior is None:
            return float(question.unbounded(self.point or {}))
        if question.mission is None:
            return self.spread(question).cut(0.5, False)
        survival = self.posterior.survival(question.mission)
        return float(np.log(survival.value) - np.log(survival.failure_probability))

    def median(self, question: Question) -> float:
        if self.posterior:
            return self.posterior.answer(question).value
        return float(question.domain.from_unbounded(question.unbounded(self.point or {})))

    def best_estimates(self, mission: Mission, times: Array) -> Array:
        """The reliability that the answer would give at each time."""
        questions = (Reliability(self.problem.model, replace(mission, time=float(time))) for time in times)
        return np.asarray(special.expit([self.best(each) for each in questions]))

    def bounds(self, mission: Mission, times: Array) -> Array:
        """The log-odds of the bound that the answer would quote at each time, or NaN where it has none."""
        assert self.comparison is not None
        questions = (Reliability(self.problem.model, replace(mission, time=float(time))) for time in times)
        quotes = map(self.comparison.quoter.quote, questions)
        return np.array([each.bound if each and each.method != KNOWN else np.nan for each in quotes])


def _band(values: Array, level: float) -> Array:
    return np.asarray(np.quantile(values, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0))
