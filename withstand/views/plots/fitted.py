"""The model to draw, from a posterior or from whatever stands behind a comparison's answer."""

from dataclasses import dataclass, replace

import numpy as np

from withstand.errors import WithstandError
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.models.parameters import Params, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.questions.question import Question
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.views.plots import style


@dataclass(frozen=True)
class Fitted:
    """A posterior; or else one ``point``, known or most likely; or, with no failures, neither."""

    problem: Problem
    posterior: Posterior | None = None
    point: Params | None = None
    comparison: Comparison | None = None

    @classmethod
    def of(cls, source: Posterior | Comparison) -> "Fitted":
        if isinstance(source, Posterior):
            return cls(source.problem, source)
        if not isinstance(source, Comparison):
            raise WithstandError("This plot takes a fit or a comparison. Pass the result of withstand.fit.")
        problem, quoter = source.problem, source.quoter
        if not problem.free:
            return cls(problem, None, problem.known_params(), source)
        if quoter.posterior:
            return cls(problem, quoter.posterior[1], None, source)
        maximum = quoter.analysis.if_available(MaximumLikelihood) if problem.fewest_failures else None
        return cls(problem, None, maximum.params if maximum else None, source)

    @property
    def has_estimate(self) -> bool:
        return self.posterior is not None or self.point is not None

    @property
    def name(self) -> str:
        return self.problem.model.main.name.title()

    def kind(self, summary: str) -> str:
        """What a line is, given what it would be of a posterior."""
        if not self.problem.free:
            return "known"
        return f"posterior {summary}" if self.posterior else "maximum likelihood"

    def draws(self, part: str) -> dict[str, Array]:
        """Enough draws of a part to plot, one to a row."""
        params = self.posterior.params if self.posterior else self.point or {}
        return {
            key: np.ravel(values)[style.thinned(np.size(values)), None]
            for key, values in local(params, part).items()
        }

    def median(self, question: Question) -> float:
        if self.posterior:
            return self.posterior.answer(question).value
        return float(question.domain.from_unbounded(question.unbounded(self.point or {})))

    def best_estimates(self, mission: Mission, times: Array) -> Array:
        """The reliability that the answer would give at each time."""
        missions = [replace(mission, time=float(time)) for time in times]
        if self.posterior:
            return np.array([self.posterior.survival(each).value for each in missions])
        questions = (Reliability(self.problem.model, each) for each in missions)
        return np.array([self.median(each) for each in questions])

    def bounds(self, mission: Mission, times: Array) -> Array:
        """The log-odds of the bound that the answer would quote at each time, or NaN where it has none."""
        assert self.comparison is not None
        questions = (Reliability(self.problem.model, replace(mission, time=float(time))) for time in times)
        quotes = map(self.comparison.quoter.quote, questions)
        return np.array([each.bound if each and each.method != KNOWN else np.nan for each in quotes])
