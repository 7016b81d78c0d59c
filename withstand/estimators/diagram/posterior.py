"""The questions that the posterior of a block diagram answers."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from math import prod

from withstand import tables, validate
from withstand.errors import Unavailable
from withstand.estimators.bayes.beta import beta_counts
from withstand.estimators.diagram import drawing
from withstand.estimators.diagram.classical import known_chance
from withstand.estimators.diagram.importance import importance, shares
from withstand.estimators.diagram.next_test import next_tests
from withstand.estimators.diagram.rankings import Importance, NextTest, Ranked, Share
from withstand.estimators.uncertain import Drawn, Probabilities, Probability, Uncertain
from withstand.models.diagram.diagram import Diagram
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem
from withstand.numerics.domains import UNIT, Domain
from withstand.numerics.ops import Array, quiet
from withstand.systems.blocks import Block, Member
from withstand.systems.unbiased import umvue
from withstand.tables import Displayed, Table


class SystemPosterior(Displayed):
    """What is known about a diagram after its tests. ``bayes`` and ``fit`` return one for a ``Diagram``."""

    def __init__(
        self, system: SystemProblem, evaluation: Evaluation, effective_size: Callable[[Array], float]
    ) -> None:
        self.system, self.evaluation, self.effective_size = system, evaluation, effective_size
        self._survivals: dict[tuple[Block, float | None], Probability] = {}

    @property
    def diagram(self) -> Diagram:
        return self.system.diagram

    @quiet
    def reliability(
        self, time: float | Sequence[float] | Array | None = None, block: Member | None = None
    ) -> Probability | Probabilities:
        """The probability that the system, or one ``block`` or part of it, survives the mission.

        ``time`` is by default the diagram's. The default prior serves the whole system at that time, and can
        flatter one member of a series: for that member's own bound, see ``compare``.
        """
        if isinstance(time, Iterable):
            times = validate.listed(time)
            return Probabilities(tuple(times), tuple(self.survival(self._time(t), block) for t in times))
        return self.survival(self._time(time), block)

    @quiet
    def parameter(self, name: str) -> Uncertain:
        """An unknown parameter, after its component's name, as in ``"pump.shape"``."""
        values, domain = self.parameters[validate.choice("parameter", name, self.parameters)]
        drawn = Drawn(values, self.effective_size)
        return Probability(drawn) if domain == UNIT else Uncertain(drawn, domain)

    @quiet
    def importance(self, time: float | None = None) -> Ranked[Importance]:
        """Each part's ``birnbaum`` importance and ``criticality``, the most critical first."""
        return importance(self.plentiful.evaluation, self._time(time))

    @quiet
    def uncertainty(self, time: float | None = None) -> Ranked[Share]:
        """Each component's ``share`` of the variance of the system's reliability."""
        source, time = self.plentiful, self._time(time)
        return shares(self.system, source.evaluation, source.log_odds(time), time)

    @quiet
    def next_test(
        self, tests: int = 10, *, time: float | None = None, level: float = 0.95
    ) -> Ranked[NextTest]:
        """What so many more pass/fail tests of each component or block would do for the lower bound."""
        source, time = self.plentiful, self._time(time)
        return next_tests(self.system, source.evaluation, source.log_odds(time), time, tests, level)

    @property
    def plentiful(self) -> "SystemPosterior":
        """The same posterior with as many draws as can be had."""
        return self

    @cached_property
    def parameters(self) -> dict[str, tuple[Array, Domain]]:
        """Each on its unbounded axis."""
        return {
            f"{name}.{parameter}": item
            for name in self.system.unknown
            for parameter, item in self.system.stated[name]
            .model.reported(self.evaluation.draws[name])
            .items()
        }

    def log_odds(self, time: float | None) -> Array:
        spread = self.survival(time).spread
        assert isinstance(spread, Drawn)
        return spread.values

    def survival(self, time: float | None, block: Member | None = None) -> Probability:
        key = self.diagram.block(block), time
        if key not in self._survivals:
            drawn = Drawn(self.evaluation.log_odds(*key), self.effective_size)
            self._survivals[key] = Probability(drawn, self.exact_means(*key))
        return self._survivals[key]

    def exact_means(self, block: Block, time: float | None) -> tuple[float, float] | None:
        return None

    def tables(self) -> Sequence[tables.Block]:
        rows = [
            ("reliability", repr(self.reliability())),
            *((n, repr(self.parameter(n))) for n in self.parameters),
        ]
        return [Table("Priors", [[line] for line in self.system.describe_priors()]), Table("Posterior", rows)]

    def _time(self, time: object) -> float | None:
        return self.system.time if time is None else self.diagram.mission(time)


class ExactSystemPosterior(SystemPosterior):
    def __init__(self, system: SystemProblem, found: drawing.Weighted) -> None:
        super().__init__(system, found.draws, found.effective_size)

    def exact_means(self, block: Block, time: float | None) -> tuple[float, float] | None:
        """R is a polynomial in the types' chances, and the moments of a beta are known."""
        system = self.system
        counts = {name: beta_counts(system.problems[name]) for name in system.unknown}
        if block != self.diagram.top or system.tested or self.diagram.shared or not counts:
            return None
        if any(len(each) != 1 for each in counts.values()):
            return None

        def moment(name: str, j: int) -> Fraction:
            if name not in counts:
                return known_chance(self.evaluation, name, time) ** j
            a, b = (Fraction(each).limit_denominator(2**64) for each in counts[name][0][1:])
            return prod(((a + i) / (a + b + i) for i in range(j)), start=Fraction(1))

        with suppress(Unavailable):
            mean = umvue(self.diagram.decisions, moment)
            return float(mean), float(1 - mean)
        return None


@quiet
def exact_draws(system: SystemProblem, seed: int = 0) -> drawing.Weighted:
    size = system.draws_afforded if system.unknown else 1
    return drawing.weighted(system, drawing.exact_sources(system, seed), size, seed)


def exact_system_posterior(system: SystemProblem, seed: int = 0) -> ExactSystemPosterior:
    return ExactSystemPosterior(system, drawing.require_enough(exact_draws(system, seed)))
