"""The posterior without MCMC: in closed form, by quadrature, or as independent draws from either."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from withstand import validate
from withstand.errors import Unavailable
from withstand.estimators.linear import Load, linear_law
from withstand.estimators.posterior import Posterior, Quantity
from withstand.estimators.shock_mixture import ShockLevel
from withstand.estimators.slices import KnownLevel, Level, Slices, life_level
from withstand.estimators.uncertain import Drawn, Falling, Probability, Spread
from withstand.models.base import Model
from withstand.models.life import LifeModel
from withstand.models.pair_families import MarshallOlkin
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import Params
from withstand.numerics.laws import LogRatio, Mapped, Mixture
from withstand.numerics.ops import NUMPY, Array, log_sum, quiet
from withstand.systems import Question, System
from withstand.tables import Table

_DRAWS = 20_000
_DRAWS_FOR_QUADRATURE = 4_000


@quiet
def bayes(
    model: Model, data: Any = None, stress: Any = None, *, prior: Any = None, seed: int = 0
) -> "ExactPosterior":
    """The posterior without MCMC. It answers the same questions as a fit, at once.

    Raises ``Unavailable`` for a model that only MCMC can fit.

    Examples
    --------
    >>> posterior = bayes(Exponential(), [8.2, 3.6, 20.4, 0.9])
    >>> round(posterior.reliability(time=2, system="2-of-4").value, 6)
    0.955019
    """
    problem = Problem.of(model, data, stress, prior)
    problem.require_something_to_estimate()
    return exact_posterior(problem, validate.seed(seed) or 0)


@quiet
def exact_posterior(problem: Problem, seed: int = 0) -> "ExactPosterior":
    problem.require_proper_posterior()
    if any(
        term.name in ("margin", "total", "share") and not term.default
        for _, e in problem.experts
        for term in e.free
    ):
        return Reweighted(problem, seed)
    return Sliced(problem, seed)


class ExactPosterior(Posterior):
    """A posterior that can be drawn from independently."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem)
        self._seed = seed

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]: ...

    @cached_property
    @quiet
    def _params(self) -> dict[str, Array]:
        model = self.model
        costly = isinstance(model, StressStrength) and not model._one_weibull_shape
        return self._draw(_DRAWS_FOR_QUADRATURE if costly else _DRAWS, np.random.default_rng(self._seed))

    def mean_bounds(self) -> tuple[float, float]:
        """Yum's bounds on the posterior mean reliability of one component under stress.

        They are 1 / (1 + E[1 / lambda]) and E[lambda] / (1 + E[lambda]), lambda being the stress rate over
        the strength rate.
        """
        raise Unavailable(
            "Yum's bounds need a known common Weibull shape, gamma priors on both rates, and more than one "
            "failure on each side, counting the prior's"
        )

    def tables(self) -> list[Table]:
        rows = [(q.name, repr(self._uncertain(q))) for q in Quantity.parameters(self._problem)]
        return [
            Table(self.model._title(), [[line] for line in self._problem.describe()]),
            Table("Posterior", rows),
        ]


def _level(problem: Problem, prefix: str, log_slopes: Array) -> Level:
    family = problem.sides[prefix]
    if not any(term.prefix == prefix and term.key != "log_slope" for term in problem.free):
        return KnownLevel(problem, prefix, log_slopes)
    if isinstance(family, MarshallOlkin):
        return ShockLevel(problem, prefix, log_slopes)
    if not isinstance(family, LifeModel):
        raise Unavailable(f"the {family.name} model has no closed-form posterior; fit samples it")
    return life_level(problem, prefix, log_slopes)


def slices_by_side(
    problem: Problem, level: Callable[[Problem, str, Array], Level] = _level
) -> dict[str, Slices]:
    model = problem.model
    if isinstance(model, StressStrength) and (model.common_shape or model._one_weibull_shape):
        return dict.fromkeys(problem.sides, Slices(problem, list(problem.sides), level))
    return {prefix: Slices(problem, [prefix], level) for prefix in problem.sides}


class Sliced(ExactPosterior):
    """Each expert's posterior, weighted by how well that expert foresaw the data."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        self._experts = [(expert, slices_by_side(expert)) for _, expert in problem.experts]
        evidence = np.array(
            [sum(s.log_evidence for s in dict.fromkeys(sides.values())) for _, sides in self._experts]
        )
        weights = np.log([weight for weight, _ in problem.experts]) + (evidence if problem.pooled else 0)
        self._log_weights = weights - log_sum(weights)

    @quiet
    def _draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        parts = []
        for (_, sides), count in zip(
            self._experts,
            rng.multinomial(size, np.exp(self._log_weights) / np.exp(self._log_weights).sum()),
            strict=True,
        ):
            for start in range(0, count, _DRAWS):
                params: Params = {}
                for slices in dict.fromkeys(sides.values()):
                    params |= slices.draw(min(_DRAWS, count - start), rng)
                parts.append(self._problem.sides[""]._complete(params, NUMPY))
        order = rng.permutation(size) if len(self._experts) > 1 else slice(None)
        return {key: np.concatenate([part[key] for part in parts])[order] for key in parts[0]}

    def _mixture(self, prefix: str, laws: list[Mapped | None]) -> Mixture | None:
        each = zip(self._log_weights, self._experts, laws, strict=True)
        parts = [
            (weight + sides[prefix].log_weights, law) for weight, (_, sides), law in each if law is not None
        ]
        return Mixture([part for part in parts if part[0].max() > -39]) if len(parts) == len(laws) else None

    def _answer(self, question: Question) -> Probability:
        load = Load.of(self._experts[0][0], question)
        if load and (
            mixture := self._mixture("", [load.law(expert, sides) for expert, sides in self._experts])
        ):
            return Probability(Falling(mixture, load.curve))
        answer = super()._answer(question)
        if isinstance(self.model, MarshallOlkin) and not question.independent and question.time:
            return self._with_closed_form_mean(answer, question)
        return answer

    def _with_closed_form_mean(self, answer: Probability, question: Question) -> Probability:
        # Parallel is component 1 plus component 2 minus series.
        shocks = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 1]])
        signs = {
            "component-1": (1, 0, 0),
            "component-2": (0, 1, 0),
            "series": (0, 0, 1),
            "parallel": (1, 1, -1),
        }
        means = np.zeros(2)
        for weight, (_, sides) in zip(self._log_weights, self._experts, strict=True):
            level, log_weights = sides[""].levels[""], weight + sides[""].log_weights
            if not isinstance(level, ShockLevel):
                return answer
            if (rows := np.flatnonzero(log_weights > -45)).size:
                each = level.mean_unstruck(self._problem.sides[""]._axis(question.time), shocks, rows)
                means += np.exp(log_weights[rows]) @ (each @ signs[str(question.system)])
        return Probability(answer._spread, (float(means[0]), float(means[1])))

    def _spread(self, quantity: Quantity) -> Spread:
        prefix, family = quantity.prefix, self._problem.sides[quantity.prefix]
        if quantity.name == f"{prefix}{family.slope_name}":
            sign = float(quantity.line(self._problem.known_params() | {prefix + "log_slope": 1.0}))
            laws = [sides[prefix].log_slope for _, sides in self._experts]
            return Mixture(
                [
                    (w[None], law.affine(0.0, sign))
                    for w, law in zip(self._log_weights, laws, strict=True)
                    if law and w > -39
                ]
            )
        laws = [linear_law(expert, sides[prefix], prefix, quantity.line) for expert, sides in self._experts]
        return self._mixture(prefix, laws) or super()._spread(quantity)

    @quiet
    def mean_bounds(self) -> tuple[float, float]:
        problem, sides = self._experts[0]
        load = Load.of(problem, Question(System())) if isinstance(self.model, StressStrength) else None
        ratio = load.law(problem, sides) if load else None
        if ratio and len(self._experts) == 1 and sides[""].table is None:
            law, odds = ratio.law, np.exp(ratio.value(0.0, 0))
            if isinstance(law, LogRatio) and min(law.a, law.b) > 1:
                return float(1 / (1 + odds * law.a / (law.b - 1))), float(
                    1 / (1 + odds * (law.a - 1) / law.b)
                )
        return super().mean_bounds()


class Reweighted(ExactPosterior):
    """For a prior that ties parameters together: the default posterior, resampled by the ratio of priors.

    With no failures there is no default posterior, and the prior is resampled by the likelihood instead.
    """

    _PROPOSALS = 200_000

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        plain, rng = problem.plain, np.random.default_rng([seed, 1])
        if plain.has_proper_posterior:
            if (plain.model, seed) not in problem.memo:
                proposals = Sliced(plain, seed)._draw(self._PROPOSALS, rng)
                problem.memo[plain.model, seed] = proposals, plain.log_prior(proposals)
            self._proposals, log_default = problem.memo[plain.model, seed]
            ratio = np.fmax(problem.log_prior(self._proposals) - log_default, -np.inf)
        elif all(term.prior.proper for _, expert in problem.experts for term in expert.free):
            self._proposals = problem.prior_draws(self._PROPOSALS, rng)
            ratio = problem.log_likelihood(self._proposals)
        else:
            raise Unavailable("this prior has no closed-form posterior for these data; fit samples it")
        self._weights = np.exp(ratio - log_sum(ratio))
        self._worth = 1 / np.sum(self._weights**2)
        if not self._worth > 5_000:
            raise Unavailable("this prior leaves too few draws after reweighting; fit samples it")

    def _draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        chosen = rng.choice(self._PROPOSALS, size, p=self._weights)
        return {key: values[chosen] for key, values in self._proposals.items()}

    def _effective_size(self, values: Array) -> float:
        return float(1 / (1 / values.size + 1 / self._worth))


def from_draws(answer: Probability) -> int | None:
    return answer._spread.values.size if isinstance(answer._spread, Drawn) else None
