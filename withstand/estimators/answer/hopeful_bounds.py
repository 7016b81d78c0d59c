"""Cautions for the models whose Bayes bound falls short of its level in simulated tests."""

from collections.abc import Iterator, Sequence

import numpy as np

from withstand.checks import Caution
from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.estimators.answer.evidence import cells_of, least_evidence
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.verdict import Answer
from withstand.estimators.assumptions import FEW_FAILURES
from withstand.estimators.bayes.conservative import has_several_modes
from withstand.estimators.request import Request
from withstand.figures import percent
from withstand.models.parameters import MAIN, Role
from withstand.models.problem import Problem

_AMPLE_FAILURES, _AMPLE_EVIDENCE = 200, 50
"""With both, the Bayes bound holds its level in simulated tests that stop at a time."""
_STRICTER_LEVEL = 0.975
_AT_A_TIME = "The test did not stop at a failure"


def hopeful_bounds(quoter: Quoter, levels: Sequence[Request], answer: Answer) -> Iterator[Caution]:
    problem = quoter.problem
    if not problem.free or problem.has_stated_priors or not problem.model.main.has_clock:
        return
    if problem.model.one_population and all(each.role is not Role.THRESHOLD for each in problem.free):
        return  # its quoted bound holds its level
    if not (quoter.posterior or answer.quote):
        return
    least = least_evidence(quoter, levels)
    ample = problem.fewest_failures >= _AMPLE_FAILURES and least.failures >= _AMPLE_EVIDENCE
    if least.failures < FEW_FAILURES:
        yield Caution(
            "few failures",
            f"With {least.spoken}, the bound for this kind of model may be too hopeful. Test more units, or "
            "for longer. `withstand study` shows how often it holds for a test like yours.",
        )
    elif answer.quote and not ample and (cause := _left_to_chance(problem)):
        advice = (
            f"The bound from --level {_STRICTER_LEVEL} comes nearer to 95% confidence."
            if answer.level < _STRICTER_LEVEL
            else f"Take this one as nearer to {percent(2 * answer.level - 1)} confidence."
        )
        yield Caution(
            "stopped at a time",
            f"{cause}, so for this kind of model the bound can be wrong about twice as often as it says. "
            f"{advice}",
        )


def _left_to_chance(problem: Problem) -> str | None:
    """How the test left its number of failures to chance, if it did."""
    model, data = problem.model.main, problem.data.get(MAIN)
    if isinstance(data, Pairs):
        return _AT_A_TIME if data.censored else None
    if not isinstance(data, Sample) or model.homogeneous:
        return None
    if not data.failure_terminated:
        return _AT_A_TIME
    if has_several_modes(problem.model):
        return "Each mode's number of failures was left to chance"
    cell_of_row = cells_of(model, data).of_row
    suspended = np.unique(cell_of_row[~data.failed])
    stopped = (data.taking(np.flatnonzero(cell_of_row == cell)) for cell in suspended)
    if not all(each.failure_terminated for each in stopped):
        return "Some units were stopped by a failure under other conditions"
    return None
