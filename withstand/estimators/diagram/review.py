"""Checks and cautions on a diagram: on each component's own model, and between the levels of test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import special

from withstand.checks import Caution, Check
from withstand.errors import listing
from withstand.estimators.comparer import Comparer
from withstand.estimators.request import Request
from withstand.figures import amount
from withstand.models.diagram.diagram import BlockTest
from withstand.models.diagram.evaluation import Evaluation
from withstand.models.diagram.problem import SystemProblem
from withstand.models.parameters import Role
from withstand.systems import sharing, survey
from withstand.systems.blocks import Parallel, Part

_Found = TypeVar("_Found", Check, Caution)
_TOO_HOPEFUL = "The answer may be too hopeful. Look for a part that the diagram lacks, or a common cause."
_MANY_SPARES = 3
_FAILS, _CAUTION = 0.005, 0.025
_ABOUT_ITS_OWN_ANSWER = ("likelihood bound", "life past the data", "thin tail", "close call", "kaplan-meier")


@dataclass(frozen=True)
class Review:
    checks: tuple[Check, ...] = ()
    cautions: tuple[Caution, ...] = ()


def of_component(system: SystemProblem, name: str, time: float | None, seed: int) -> Review:
    """What the component would be told if it were compared on its own, for the same mission."""
    component, problem = system.diagram.components[name], system.stated[name]
    read = tuple(caution for data in problem.data.values() for caution in data.origin.cautions)
    if not (problem.free and problem.data and (problem.model.main.has_clock or problem.has_stated_priors)):
        return Review((), tuple(named(name, each) for each in read))
    timed = component.ages and name in system.diagram.types
    asked = timed or not problem.model.needs_a_time
    joined = _how_joined(system, name) if component.paired and asked else None
    request = Request(time if timed else None, joined, **component.which)
    table = Comparer(problem, request, seed).checked()
    checks = table.all_checks
    told = {*(check.name for check in checks), *_ABOUT_ITS_OWN_ANSWER}
    cautions = (each for each in table.cautions if each.name not in told)
    return Review(tuple(named(name, each) for each in checks), tuple(named(name, each) for each in cautions))


def _how_joined(system: SystemProblem, pair: str) -> str:
    """Unless the two are in one series, it matters whether both fail, as in parallel."""
    top = system.diagram.top
    units = [unit.name for unit in survey.parts_by_type(top).get(pair, [])]
    return "series" if sharing.in_one_series(top, units) else "parallel"


def named(name: str, found: _Found) -> _Found:
    """With the component that it is about."""
    plain = found.detail if found.detail[:2].isupper() else found.detail[0].lower() + found.detail[1:]
    if isinstance(found, Caution):
        return replace(found, detail=f"For {name}, {plain}")
    return replace(
        found,
        name=f"{name}: {found.name}",
        detail=plain if found.kind == "sampler" else f"for {name}, {plain}",
    )


def conflict(system: SystemProblem, test: BlockTest, alone: Evaluation) -> Check:
    """The chance of so many failures of the block, or so few, from the components' data alone."""
    tests, failures, name = test.trials.tests, test.trials.failures, system.diagram.name_of(test.block)
    fails = special.expit(-alone.log_odds_in(test))
    as_few = np.mean(special.betaincc(failures + 1, tests - failures, fails)) if failures < tests else 1.0
    as_many = np.mean(special.betainc(failures, tests - failures + 1, fails)) if failures else 1.0
    p = float(min(as_few, as_many))
    detail = (
        f"{name} failed {failures:,} of {tests:,} tests, where its components lead one to expect "
        f"{amount(tests * fails.mean(), digits=2)}; so {'few' if as_few < as_many else 'many'} have a chance "
        f"of {p:.2g}"
    )
    remedy = (
        _TOO_HOPEFUL
        if as_many < as_few
        else "Check that the block's tests were as hard as its components', and the diagram's redundancy."
    )
    return Check(
        f"conflict: {name}", p >= _FAILS, f"the block {detail}", remedy, "model", p < _CAUTION, None, p
    )


def conflicts(system: SystemProblem, alone: Evaluation) -> Iterator[Check]:
    """Only where something but the default prior speaks of every part of the block."""
    silent = set(_without_evidence(system))
    for test in system.diagram.tests:
        if silent.isdisjoint(survey.types_in(test.block)):
            yield conflict(system, test, alone)


def objection(checks: Sequence[Check]) -> str:
    refuted = any(not check.passed and check.remedy == _TOO_HOPEFUL for check in checks)
    return "A block failed its tests far more often than this diagram allows" * refuted


def notes(system: SystemProblem) -> Iterator[str]:
    diagram = system.diagram
    if repeated := survey.repeated_parts(diagram.top):
        yield f"Each of these is one physical part, in several places: {listing(repeated, 50)}."
    for stress in diagram.shared:
        bearers = [name for name, each in diagram.stresses.items() if each == stress]
        yield f"All units of {listing(bearers)} bear the same value of one stress."
    if silent := _without_evidence(system):
        yield (
            f"Only tests of blocks speak of {listing(silent)}. They cannot tell the members of a series "
            "apart, so those figures lean on the prior."
        )


def cautions(system: SystemProblem, time: float | None) -> Iterator[Caution]:
    shorter = [test.block for test in system.diagram.tests if test.time and time and test.time < time]
    inside = {name for block in shorter for name in survey.types_in(block)}
    if counted := [n for n in system.unknown if n in inside and not system.stated[n].model.main.has_clock]:
        yield Caution(
            "short tests",
            f"Some tests of blocks were shorter than the mission, yet count in full for {listing(counted)}, "
            "which have no clock. If those parts wear, the answer is too hopeful: give them life data.",
        )
    if idle := system.diagram.decisions.irrelevant_parts():
        yield Caution(
            "irrelevant parts",
            f"The state of {listing(idle, 50)} can never affect the system. Check how the blocks are joined.",
        )
    for name in system.unknown:
        if any(each.role is Role.THRESHOLD for each in system.stated[name].free):
            yield Caution(
                "threshold",
                f"For {name}, a threshold that is not there would flatter the early life. Keep it only if "
                "the physics calls for one.",
            )
    for block in survey.walk(system.diagram.top):
        spares = {member.type for member in block.members if isinstance(member, Part)} & system.shares.keys()
        failed = [name for name in sorted(spares) if system.stated[name].fewest_failures]
        if isinstance(block, Parallel) and len(failed) >= _MANY_SPARES:
            yield Caution(
                "unlike spares",
                f"With {listing(failed)} in parallel, a 95% bound may hold only about 90% of the time. For "
                "95% confidence, quote the bound that --level 0.975 gives, or test the block as a whole.",
            )
    if believed := [
        n for n in system.unknown if not system.stated[n].data and system.stated[n].has_stated_priors
    ]:
        yield Caution(
            "no data",
            f"There are no test results of {listing(believed)}, only your prior. Say so with the answer.",
        )


def _without_evidence(system: SystemProblem) -> list[str]:
    return [name for name in system.shares if not system.stated[name].data]
