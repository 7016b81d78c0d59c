"""Cautions for the models whose Bayes bound falls short of its level in simulated tests.

What decides is not the number of all failures, but of those that bear on the question.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from withstand.checks import Caution
from withstand.data.labels import Labels
from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.errors import counted
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.verdict import Answer
from withstand.estimators.assumptions import FEW_FAILURES
from withstand.estimators.request import Request
from withstand.models.likelihoods.rows import Cells
from withstand.models.parameters import MAIN, Role
from withstand.models.part import PartModel
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, Value
from withstand.systems.mission import Mission
from withstand.systems.pair import PairSystem
from withstand.systems.setting import Setting, spoken_conditions

_AMPLE_FAILURES, _AMPLE_TO_THE_POINT = 200, 50
"""From here on, the Bayes bound holds its level in simulated tests that stop at a time."""
_AT_A_TIME = "The test did not stop at a failure"
_RIDGE = 1e-9
"""With this, conditions of which no failure speaks get a count of zero, not a singular matrix."""


class _Evidence(NamedTuple):
    """How many failures bear on a question, and the words for that."""

    failures: int
    spoken: str


def hopeful_bounds(quoter: Quoter, levels: Sequence[Request], answer: Answer) -> Iterator[Caution]:
    """``levels`` has the request for each group, since the answer is said to hold for each."""
    problem = quoter.problem
    if not problem.free or problem.has_stated_priors or not problem.model.main.has_clock:
        return
    if problem.model.one_population and all(each.role is not Role.THRESHOLD for each in problem.free):
        return  # the conservative bound holds its level
    if not (quoter.posterior or answer.quote):
        return
    least = _least_evidence(quoter, levels)
    ample = problem.fewest_failures >= _AMPLE_FAILURES and least.failures >= _AMPLE_TO_THE_POINT
    if least.failures < FEW_FAILURES:
        yield Caution(
            "few failures",
            f"With {least.spoken}, the bound for this kind of model may be too hopeful. Test more units, or "
            "check your design with a study.",
        )
    elif answer.quote and not ample and (stop := _untimely_stop(problem)):
        yield Caution(
            "stopped at a time",
            f"{stop}, so for this kind of model the bound can be wrong about twice as often as it says. The "
            "bound from --level 0.975 comes nearer to 95% confidence.",
        )


def _untimely_stop(problem: Problem) -> str | None:
    """How the test left its number of failures to chance, if it did."""
    model, data = problem.model.main, problem.data.get(MAIN)
    if isinstance(data, Pairs):
        return _AT_A_TIME if data.censored else None
    if not isinstance(data, Sample) or model.homogeneous:
        return None
    if not data.failure_terminated:
        return _AT_A_TIME
    cell_of_row = _cells(model, data).of_row
    suspended = np.unique(cell_of_row[~data.failed])
    stopped = (data.taking(np.flatnonzero(cell_of_row == cell)) for cell in suspended)
    if not all(each.failure_terminated for each in stopped):
        return "Some units were stopped by a failure under other conditions"
    return None


def _cells(model: PartModel, sample: Sample) -> Cells:
    columns = (sample.conditions[name] for name in model.terms)
    return Cells.of((each.codes if isinstance(each, Labels) else each for each in columns), len(sample))


def _least_evidence(quoter: Quoter, levels: Sequence[Request]) -> _Evidence:
    problem = quoter.problem
    model, data, fewest = problem.model, problem.data.get(MAIN), problem.fewest_failures
    found = [_Evidence(fewest, counted(fewest, "failure") + " on one side" * model.under_stress)]
    if isinstance(data, Pairs):
        missions = levels[0].missions(model)
        found += [_of_the_system(data, each.pair) for each in missions if data.censored]
        if any(_rests_on_the_common_shock(quoter, each) for each in missions):
            found.append(_Evidence(data.ties, f"{counted(data.ties, 'pair')} that failed together"))
    elif isinstance(data, Sample) and data.censored and model.main.terms:
        found += _at_conditions(model.main, data, [each.setting for each in levels if each.at])
    return min(found, key=lambda each: each.failures)


def _of_the_system(pairs: Pairs, system: PairSystem) -> _Evidence:
    failures = int(pairs.count @ ~system.works(~pairs.by_component()[1]))
    return _Evidence(failures, f"{counted(failures, 'failure')} of {system.spoken(pairs.names)}")


def _rests_on_the_common_shock(quoter: Quoter, mission: Mission) -> bool:
    """Whether its rate is unknown, and the risk is over twice that of independent components."""
    model = quoter.problem.model.main.as_pair()
    unknown = model.family.allows_ties and model.rates["rate_12"] is None
    if not (unknown and quoter.posterior and (independent := mission.structure.if_independent())):
        return False
    survival = quoter.posterior[1].survival
    apart = survival(replace(mission, structure=independent)).failure_probability
    return survival(mission).failure_probability > 2 * apart


def _at_conditions(model: PartModel, sample: Sample, settings: Sequence[Setting]) -> Iterator[_Evidence]:
    """The number of failures that would fix a rate as well, if all were at the conditions asked about.

    It is 1 / x'(X'WX)^-1 x, as in a Poisson regression. For a group, that is its own failures.
    """
    cells = _cells(model, sample)
    tested = _covariates_of_unknown_slopes(model, sample, cells)
    design = np.array([np.ones(len(cells)), *(_within(x, x) for x in tested.values())])
    information = (design * cells.totals(sample.count * sample.failed)) @ design.T
    information += _RIDGE * np.eye(len(design))
    for setting in settings:
        asked = {key: x for name, value in setting.at for key, x in model.terms[name].at(name, value).items()}
        point = np.array([1.0, *(_within(x, asked[key]) for key, x in tested.items())])
        failures = round(1 / (point @ np.linalg.solve(information, point)))
        where = spoken_conditions(dict(setting.at))
        yield _Evidence(failures, f"data worth at most {counted(failures, 'failure')} at {where}")


def _covariates_of_unknown_slopes(model: PartModel, sample: Sample, cells: Cells) -> dict[str, Array]:
    conditions = sample.circumstances.taking(cells.first_rows).conditions
    found: dict[str, Array] = {}
    for name, term in model.terms.items():
        covariates = term.of_rows(name, conditions[name], sample.origin)
        unknown = (key for key, given in term.coefficients(name).items() if not isinstance(given, float))
        found |= {key: covariates[key] for key in unknown if np.ptp(covariates[key]) > 0}
    return found


def _within(tested: Array, values: Value) -> Value:
    """As a share of the tested range. What lies outside counts as its end, and has a caution of its own."""
    return np.clip((values - tested.min()) / np.ptp(tested), 0, 1)
