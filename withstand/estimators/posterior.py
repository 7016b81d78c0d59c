"""The questions that any posterior answers, whether it comes from MCMC or from quadrature."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from withstand import validate
from withstand.errors import WithstandError
from withstand.estimators.uncertain import Drawn, Probability, Spread, Uncertain
from withstand.models.base import Model
from withstand.models.life import LifeModel
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.terms import STRESS, Params
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import Array, Value, quiet
from withstand.systems import Question
from withstand.tables import Displayed


class Quantity:
    """A function of the parameters, on its unbounded axis."""

    def __init__(self, name: str, line: Callable[[Params], Value], domain: Domain) -> None:
        self.name, self.line, self.domain = name, line, domain
        self.prefix = STRESS if name.startswith(STRESS) else ""

    @classmethod
    def parameters(cls, problem: Problem) -> list["Quantity"]:
        def line(name: str) -> Callable[[Params], Value]:
            return lambda params: problem.reported(params)[name][0]

        return [
            cls(name, line(name), domain)
            for name, (_, domain) in problem.reported(problem.known_params()).items()
        ]

    @classmethod
    def life(cls, problem: Problem, percent: float | None) -> "Quantity":
        """The B-life at ``percent``, or the mean life."""
        family = problem.sides[""]
        if not isinstance(family, LifeModel):
            raise WithstandError(
                "Mean life and B-lives are for single components. For pairs, ask for a reliability."
            )
        if percent is None:
            return cls("mean_life", lambda p: p["location"] + family._mean_offset(p), family._domain)
        family._b_life_offset({"log_slope": 0.0}, percent)
        return cls(
            f"b{percent:g}", lambda p: p["location"] + family._b_life_offset(p, percent), family._domain
        )


class Posterior(Displayed):
    """What is known about a model after seeing data. One posterior answers for every system and time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @property
    def model(self) -> Model:
        """The model, with the priors that were used."""
        return self._problem.model

    @quiet
    def reliability(
        self,
        time: float | None = None,
        system: str | None = None,
        *,
        independent: bool = False,
        positive_stress_only: bool = False,
    ) -> Probability:
        """The probability that a system survives a mission or, without a time, the stress.

        Parameters
        ----------
        system
            Like ``"2-of-4"``; by default one unit. For pairs: ``"series"``, ``"parallel"``,
            ``"component-1"`` or ``"component-2"``.
        independent
            For pairs, what multiplying the two components' own reliabilities would give.
        positive_stress_only
            Count a negative stress as a failure, giving Hong's P(0 < stress < strength).
        """
        options = {"independent": independent, "positive_stress_only": positive_stress_only}
        return self._answer(self.model._question(time, system, **options))

    @quiet
    def parameter(self, name: str) -> Uncertain:
        """An unknown parameter, such as ``"shape"`` or ``"stress.mean"``."""
        quantities = {quantity.name: quantity for quantity in Quantity.parameters(self._problem)}
        return self._uncertain(quantities[validate.choice("parameter", name, quantities)])

    @quiet
    def mean_life(self) -> Uncertain:
        """The mean life, or mean strength, of one component."""
        return self._uncertain(Quantity.life(self._problem, None))

    @quiet
    def b_life(self, percent: float = 10) -> Uncertain:
        """The time, or load, by which ``percent`` of components have failed."""
        return self._uncertain(Quantity.life(self._problem, percent))

    @quiet
    def failing_together(self) -> Probability:
        """For pairs, the probability that both components fail at the same moment."""
        return Probability(self._drawn(self._pair_family()._log_odds_together))

    @quiet
    def rate_ratio(self) -> Uncertain:
        """For pairs, ``rate_1 / rate_2``. Its ``probability_above(1)`` is the evidence on symmetry."""
        self._pair_family()
        return Uncertain(self._drawn(lambda params: params["logit_split"]), POSITIVE)

    def _pair_family(self) -> PairModel:
        family = self._problem.sides[""]
        if not isinstance(family, PairModel):
            raise WithstandError(f"This question is about pairs, but the model is {family.name}.")
        return family

    @property
    @abstractmethod
    def _params(self) -> dict[str, Array]:
        """Draws of the internal coordinates, all of one shape."""

    def _effective_size(self, values: Array) -> float:
        return float(values.size)

    def _drawn(self, line: Callable[[Params], Value]) -> Drawn:
        params = self._params
        return Drawn(np.broadcast_to(line(params), params["log_slope"].shape), self._effective_size)

    def _answer(self, question: Question) -> Probability:
        return Probability(self._drawn(lambda params: self.model._log_odds(params, question)))

    def _spread(self, quantity: Quantity) -> Spread:
        return self._drawn(quantity.line)

    def _uncertain(self, quantity: Quantity) -> Uncertain:
        return Uncertain(self._spread(quantity), quantity.domain)
