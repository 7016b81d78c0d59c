"""The chance that a block works, exactly, for each of many draws of the components' parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from withstand.models import interference
from withstand.models.diagram.component import Stress
from withstand.models.diagram.diagram import BlockTest, Diagram
from withstand.models.likelihoods.trials import log_binomial_kernel, log_pass_and_fail
from withstand.models.parameters import STRESS, Params, within
from withstand.numerics.integrate import Integrand, adapted_rule, log_integral
from withstand.numerics.ops import Array, Value, log1mexp, quiet
from withstand.systems import survey
from withstand.systems.blocks import Block
from withstand.systems.chances import Chances
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT

Draws = Mapping[str, Params]
"""Each component's coordinates. A value is one number, or a flat array with one for each draw."""
_FEW = 20
"""More cases than this are draws, whose Monte Carlo error dwarfs that of quadrature."""


def taken(params: Params, rows: Value) -> Params:
    return {key: value[rows] if np.ndim(value) else value for key, value in params.items()}


@dataclass(frozen=True)
class Loaded:
    """Cases, each of one draw and a value of some of the shared stresses, with weights to add them up."""

    rows: Array
    loads: Mapping[str, Array] = field(default_factory=dict)
    log_weights: Value = 0.0

    def under(self, stress: Stress, params: Params, cases: Array, scores: Array) -> "Loaded":
        """Some of the cases, each at a score of one more stress, and weighted by its density alone."""
        family, rows = stress.model.family, self.rows[cases]
        y, log_density = family.at_score(taken(params, rows), scores)
        loads = {name: values[cases] for name, values in self.loads.items()}
        return Loaded(rows, loads | {stress.name: family.support.from_unbounded(y)}, log_density)


class Evaluation:
    """A stress that several parts bear is integrated out last. One on a single part folds into its chance."""

    def __init__(self, diagram: Diagram, draws: Draws, size: int, precise: bool = False) -> None:
        self.diagram, self.draws, self.size = diagram, draws, size
        self._own: dict[str, tuple[float | None, tuple[Value, ...]]] = {}
        self._tolerance = 1e-8 if precise or size <= _FEW else 1e-3

    def taking(self, rows: Array) -> "Evaluation":
        """Some of the draws, with the chances that are worked out already."""
        other = Evaluation(self.diagram, {n: taken(each, rows) for n, each in self.draws.items()}, len(rows))
        other._own = {name: (time, _at_rows(logs, rows)) for name, (time, logs) in self._own.items()}
        return other

    def with_draws_of(self, name: str, rows: Array) -> "Evaluation":
        """With one component's draws in another order."""
        other = Evaluation(self.diagram, {**self.draws, name: taken(self.draws[name], rows)}, self.size)
        changed = {name, *(bearer for bearer, stress in self.diagram.stresses.items() if stress.name == name)}
        other._own = {each: item for each, item in self._own.items() if each not in changed}
        return other

    def thinned(self, most: int) -> "Evaluation":
        return self if self.size <= most else self.taking(np.arange(most) * self.size // most)

    def log_odds(self, block: Block, time: float | None) -> Array:
        return self.log_odds_of_each([block], time)[0]

    @quiet
    def log_odds_of_each(self, blocks: Sequence[Block], time: float | None) -> list[Array]:
        """log(R / Q), which keeps both at full precision."""
        plain = [block for block in blocks if not self.shared_in(block)]
        chances = {name: self.own_chances(name, time) for block in plain for name in survey.types_in(block)}
        works, fails = (self.diagram.decisions.log_chance_of_each(chances, s, plain) for s in (True, False))
        found = {block: r - q + np.zeros(self.size) for block, r, q in zip(plain, works, fails, strict=True)}
        return [found[block] if block in found else self._under_stress(block, time) for block in blocks]

    def log_odds_in(self, test: BlockTest) -> Array:
        return self.log_odds(test.block, test.time)

    def log_likelihood(self) -> Array:
        """Of the tests of blocks."""
        total = np.zeros(self.size)
        for test in self.diagram.tests:
            logs = log_pass_and_fail(self.log_odds_in(test))
            total += log_binomial_kernel(test.trials.passes, test.trials.failures, logs)
        return total

    def shared_in(self, block: Block) -> list[Stress]:
        if not self.diagram.shared:
            return []
        borne = [self.diagram.stresses.get(name) for name in survey.types_in(block)]
        return [stress for stress in self.diagram.shared if stress in borne]

    def own_chances(self, name: str, time: float | None) -> tuple[Value, ...]:
        """The log chance of each state of one unit, or one pair, that shares no stress."""
        component = self.diagram.types[name]
        time = time if component.ages else None
        if name not in self._own or self._own[name][0] != time:
            params = self.draws[name]
            if stress := component.stress:
                both = params | within(STRESS, stress.params(self.draws))
                strength, mission = component.problem.model.main, Mission(ONE_UNIT, setting=component.setting)
                self._own[name] = (
                    time,
                    log_pass_and_fail(interference.log_odds(strength, stress.model, both, mission)),
                )
            else:
                self._own[name] = time, component.log_chances(params, time)
        return self._own[name][1]

    def chances(self, block: Block, time: float | None, cases: Loaded) -> Chances:
        def of(name: str) -> tuple[Value, ...]:
            component = self.diagram.types[name]
            if component.stress and component.stress.name in cases.loads:
                return component.log_chances(
                    taken(self.draws[name], cases.rows), cases.loads[component.stress.name]
                )
            return _at_rows(self.own_chances(name, time), cases.rows)

        return {name: of(name) for name in survey.types_in(block)}

    def rule(self, block: Block, time: float | None) -> Loaded:
        """The loads and weights over which the block's chance of failure is integrated."""
        cases, stresses = Loaded(np.arange(self.size), log_weights=np.zeros(self.size)), self.shared_in(block)
        for index, stress in enumerate(stresses):
            integrand, knots = self._integrand(block, time, False, cases, stresses[index:])
            chosen, scores, weights = adapted_rule(integrand, knots, self._tolerance)
            inner = cases.under(stress, stress.params(self.draws), chosen, scores)
            cases = Loaded(
                inner.rows, inner.loads, cases.log_weights[chosen] + inner.log_weights + np.log(weights)
            )
        return cases

    def _under_stress(self, block: Block, time: float | None) -> Array:
        """Only the smaller of R and Q is integrated."""
        stresses = self.shared_in(block)
        fails = np.minimum(self._log_mean(block, time, False, Loaded(np.arange(self.size)), stresses), 0.0)
        works = log1mexp(fails)
        if (weak := np.flatnonzero(fails > -0.3)).size:
            works[weak] = self._log_mean(block, time, True, Loaded(weak), stresses)
            fails[weak] = log1mexp(works[weak])
        return np.asarray(works - fails)

    def _log_mean(
        self, block: Block, time: float | None, survives: bool, cases: Loaded, stresses: Sequence[Stress]
    ) -> Value:
        if not stresses:
            return self.diagram.decisions.log_chance(self.chances(block, time, cases), survives, block)
        return log_integral(*self._integrand(block, time, survives, cases, stresses), self._tolerance)

    def _integrand(
        self, block: Block, time: float | None, survives: bool, cases: Loaded, stresses: Sequence[Stress]
    ) -> tuple[Integrand, Array]:
        """Over the scores of the first stress, with its knots."""
        stress, *others = stresses
        params = stress.params(self.draws)

        def log_height(scores: Array, chosen: Array) -> Value:
            if not others:  # a panel's nodes share their draw, so all but the load is looked up once
                inner = cases.under(stress, params, chosen, scores)
                return inner.log_weights + self._log_mean(block, time, survives, inner, others)
            inner = cases.under(stress, params, np.broadcast_to(chosen, scores.shape).ravel(), scores.ravel())
            return (inner.log_weights + self._log_mean(block, time, survives, inner, others)).reshape(
                scores.shape
            )

        own = {
            key: np.broadcast_to(value, cases.rows.shape) for key, value in taken(params, cases.rows).items()
        }
        return log_height, stress.model.family.knots(own)


def _at_rows(logs: tuple[Value, ...], rows: Array) -> tuple[Value, ...]:
    return tuple(log[rows] if np.ndim(log) else log for log in logs)
