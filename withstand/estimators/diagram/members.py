"""The reliability of each component and each named block of a diagram."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from withstand.estimators.diagram import bounds
from withstand.estimators.diagram.comparer import SystemComparer
from withstand.estimators.diagram.posterior import SystemPosterior
from withstand.estimators.uncertain import Drawn, Probability
from withstand.models.parameters import MAIN, STRESS
from withstand.numerics.ops import Array
from withstand.records import NOT_IN_JSON, Record
from withstand.systems import sharing, survey

_DRAWS_BY_SHARED_STRESSES = (40_000, 2_000, 300)


@dataclass(frozen=True)
class Member:
    """``reliability`` is a posterior mean, and ``lower`` a one-sided bound if one is safe."""

    name: str
    reliability: float | None = None
    failure_probability: float | None = None
    lower: float | None = None
    failure_upper: float | None = field(default=None, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class ComponentRow(Member):
    """For one unit, or the worse of a pair. The bound is from its own data and prior alone."""

    model: str
    units: int
    """0 for a stress."""
    prior_failures: float | None
    data: Record | None
    stress_data: Record | None


def parts(posterior: SystemPosterior, time: float | None) -> dict[str, Probability]:
    """By the name of each part."""
    diagram = posterior.diagram
    found: dict[str, Probability] = {}
    some = posterior.evaluation.thinned(_DRAWS_BY_SHARED_STRESSES[bool(diagram.shared)])
    for name, units in survey.parts_by_type(diagram.top).items():
        for unit in units:
            alike = unit is not units[0] and not diagram.types[name].paired
            found[unit.name] = found[units[0].name] if alike else _probability(some.log_odds(unit, time))
    return found


def components(
    comparer: SystemComparer, of_parts: dict[str, Probability], time: float | None
) -> Iterator[ComponentRow]:
    system, posterior = comparer.system, comparer.posterior
    by_type, tail = survey.parts_by_type(system.diagram.top), 1 - comparer.request.level
    for name, problem in system.stated.items():
        facts, units = {part: data.facts() for part, data in problem.data.items()}, by_type.get(name, [])
        figures: tuple[float | None, ...] = ()
        if posterior and units:
            worst = min(units, key=lambda unit: of_parts[unit.name].value)
            figures = of_parts[worst.name].value, of_parts[worst.name].failure_probability
            alone = comparer.drawn.alone if comparer.drawn else posterior.evaluation
            uncertain = name in system.unknown or name in system.diagram.stresses
            if uncertain and (problem.data or name not in system.shares):
                some = alone.thinned(_DRAWS_BY_SHARED_STRESSES[bool(alone.shared_in(worst))])
                figures += _bound(
                    bounds.own_limit(system, some, name, some.log_odds(worst, time), time, tail)
                )
        yield ComponentRow(
            name, *figures, model=problem.model.name, units=len(units),
            prior_failures=system.shares.get(name), data=facts.get(MAIN), stress_data=facts.get(STRESS),
        )  # fmt: skip


def blocks(posterior: SystemPosterior, time: float | None, level: float) -> Iterator[Member]:
    """A series within a series holds only a part of the prior failure, so it gets no bound."""
    system, top = posterior.system, posterior.diagram.top
    named = [block for block in survey.named_blocks(top).values() if block != top]
    some = posterior.evaluation.thinned(_DRAWS_BY_SHARED_STRESSES[len(system.diagram.shared)])
    safe = sharing.holding_their_own(top)
    for block, log_odds in zip(named, some.log_odds_of_each(named, time), strict=True):
        answer, inside = _probability(log_odds), survey.types_in(block)
        bounded = not inside.isdisjoint(system.unknown) and (
            block in safe or inside.isdisjoint(system.shares)
        )
        limits = (
            _bound(bounds.conservative_limit(system, some, log_odds, 1 - level, inside)) if bounded else ()
        )
        yield Member(block.name, answer.value, answer.failure_probability, *limits)


def _probability(log_odds: Array) -> Probability:
    return Probability(Drawn(log_odds, np.size))


def _bound(log_odds: float) -> tuple[float, float]:
    return float(special.expit(log_odds)), float(special.expit(-log_odds))
