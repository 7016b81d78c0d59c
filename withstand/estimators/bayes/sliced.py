"""The posterior in closed form or by quadrature, from its slices."""

import numpy as np

from withstand.estimators.bayes.linear import index_law, index_of, linear_law
from withstand.estimators.bayes.slices import ConditionalOf, slices_by_part
from withstand.estimators.posterior import ExactPosterior
from withstand.estimators.uncertain import Falling, Probability, Spread
from withstand.models.parameters import MAIN, Params, qualified
from withstand.models.problem import Problem
from withstand.numerics.laws import LogRatio, Mapped, Mixture
from withstand.numerics.ops import NUMPY, Array, log_sum, quiet
from withstand.questions.question import Question
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT

_DRAWS_AT_ONCE = 20_000
_NEGLIGIBLE = -39
"""A log weight that a double cannot add to 1."""


class Sliced(ExactPosterior):
    """Each expert's posterior, weighted by how well that expert foresaw the data."""

    def __init__(self, problem: Problem, seed: int, conditional: ConditionalOf) -> None:
        super().__init__(problem, seed)
        self._experts = [(expert, slices_by_part(expert, conditional)) for _, expert in problem.experts]
        evidence = np.array(
            [sum(each.log_evidence for each in dict.fromkeys(slices.values())) for _, slices in self._experts]
        )
        weights = np.log([weight for weight, _ in problem.experts]) + (evidence if problem.pooled else 0)
        self._log_weights = weights - log_sum(weights)

    @quiet
    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        shares, batches = np.exp(self._log_weights), []
        for (_, slices), count in zip(
            self._experts, rng.multinomial(size, shares / shares.sum()), strict=True
        ):
            for start in range(0, count, _DRAWS_AT_ONCE):
                params: Params = {}
                for each in dict.fromkeys(slices.values()):
                    params |= each.draw(min(_DRAWS_AT_ONCE, count - start), rng)
                batches.append(self.model.main.complete(params, NUMPY))
        order = rng.permutation(size) if len(self._experts) > 1 else slice(None)
        return {key: np.concatenate([batch[key] for batch in batches])[order] for key in batches[0]}

    def expert_weights(self) -> Array:
        return np.asarray(np.exp(self._log_weights))

    def _mixture(self, part: str, laws: list[Mapped | None]) -> Mixture | None:
        each = zip(self._log_weights, self._experts, laws, strict=True)
        known = [
            (weight + slices[part].log_weights, law) for weight, (_, slices), law in each if law is not None
        ]
        return (
            Mixture([item for item in known if item[0].max() > _NEGLIGIBLE])
            if len(known) == len(laws)
            else None
        )

    def work_out_survival(self, mission: Mission) -> Probability:
        if index := index_of(self._experts[0][0], mission):
            laws = [index_law(expert, slices, index) for expert, slices in self._experts]
            if mixture := self._mixture(MAIN, laws):
                return Probability(Falling(mixture, index.log_odds))
        answer = super().work_out_survival(mission)
        if self.model.main.independent_shocks and mission.time and not mission.pair.independent:
            return Probability(answer.spread, self._closed_form_means(mission))
        return answer

    def _closed_form_means(self, mission: Mission) -> tuple[float, float] | None:
        """The posterior mean reliability and failure probability of a Marshall-Olkin system."""
        from withstand.estimators.bayes.shock_mixture import ShockConditional

        expansion, means = mission.pair.expansion, np.zeros(2)
        shocks = np.array([[0 in members, 1 in members, True] for members in expansion], float)
        for weight, (_, slices) in zip(self._log_weights, self._experts, strict=True):
            rates, log_weights = slices[MAIN].conditionals[MAIN], weight + slices[MAIN].log_weights
            if not isinstance(rates, ShockConditional):
                return None
            if (rows := np.flatnonzero(log_weights > -45)).size:
                each = rates.mean_unstruck(self.model.main.axis(mission.time), shocks, rows)
                means += np.exp(log_weights[rows]) @ (each @ list(expansion.values()))
        return float(means[0]), float(means[1])

    def spread(self, question: Question) -> Spread:
        part = question.part
        if question.setting.age is not None:  # a remaining life is not linear in the location
            return super().spread(question)
        if question.name == qualified(part, str(self.model.parts[part].slope_name)):
            sign = float(
                question.unbounded(self.problem.known_params() | {qualified(part, "log_slope"): 1.0})
            )
            laws = zip(
                self._log_weights, (slices[part].log_slope for _, slices in self._experts), strict=True
            )
            return Mixture([(w[None], law.affine(0.0, sign)) for w, law in laws if law and w > _NEGLIGIBLE])
        linear = [
            linear_law(expert, slices[part], part, question.unbounded) for expert, slices in self._experts
        ]
        return self._mixture(part, linear) or super().spread(question)

    @quiet
    def mean_bounds(self) -> tuple[float, float]:
        problem, slices = self._experts[0]
        index = index_of(problem, Mission(ONE_UNIT)) if self.model.under_stress else None
        ratio = index_law(problem, slices, index) if index else None
        if ratio and len(self._experts) == 1 and slices[MAIN].table is None:
            law, odds = ratio.law, np.exp(ratio.value(0.0, 0))
            if isinstance(law, LogRatio) and min(law.a, law.b) > 1:
                low, high = odds * law.a / (law.b - 1), odds * (law.a - 1) / law.b
                return float(1 / (1 + low)), float(1 / (1 + high))
        return super().mean_bounds()
