"""How many of a test's failures bear on a question. A large test may have few of the kind that matters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from withstand.data.labels import Labels
from withstand.data.pairs import Pairs
from withstand.data.sample import Sample
from withstand.errors import counted
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.bayes.conservative import has_several_modes
from withstand.estimators.request import Request
from withstand.models.conditions import Group
from withstand.models.likelihoods.rows import Cells
from withstand.models.parameters import MAIN
from withstand.models.part import PartModel
from withstand.numerics.ops import Array, Value
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, spoken_conditions

_RIDGE = 1e-9
"""With this, conditions of which no failure speaks get a count of zero, not a singular matrix."""


class Evidence(NamedTuple):
    failures: int
    spoken: str
    """Words that can follow "With"."""


def least_evidence(quoter: Quoter, levels: Sequence[Request]) -> Evidence:
    """``levels`` has the request for each group, since the answer is said to hold for each."""
    problem = quoter.problem
    model, data, fewest = problem.model, problem.data.get(MAIN), problem.fewest_failures
    found = [Evidence(fewest, counted(fewest, "failure") + " on one side" * model.under_stress)]
    if isinstance(data, Pairs):
        found += (each for mission in levels[0].missions(model) for each in _of_pairs(quoter, data, mission))
    elif isinstance(data, Sample) and model.main.terms:
        found += _of_conditions(model.main, data, [each.setting for each in levels if each.at])
    return min(found, key=lambda each: each.failures)


def cells_of(model: PartModel, sample: Sample) -> Cells:
    """The rows that agree in every condition of the model."""
    columns = (sample.conditions[name] for name in model.terms)
    return Cells.of((each.codes if isinstance(each, Labels) else each for each in columns), len(sample))


def _of_pairs(quoter: Quoter, pairs: Pairs, mission: Mission) -> Iterator[Evidence]:
    if pairs.censored:
        failures = int(pairs.count @ ~mission.pair.works(~pairs.by_component()[1]))
        yield Evidence(failures, f"{counted(failures, 'failure')} of {mission.pair.spoken(pairs.names)}")
    if _rests_on_the_common_shock(quoter, mission):
        together = "at the same recorded time" if pairs.grid else "together"
        yield Evidence(pairs.ties, f"{counted(pairs.ties, 'pair')} that failed {together}")


def _rests_on_the_common_shock(quoter: Quoter, mission: Mission) -> bool:
    """Whether its rate is unknown, and the risk is over twice that of independent components."""
    model = quoter.problem.model.main.as_pair()
    unknown = model.family.allows_ties and model.rates["rate_12"] is None
    if not (unknown and quoter.posterior and (independent := mission.structure.if_independent())):
        return False
    survival = quoter.posterior[1].survival
    apart = survival(replace(mission, structure=independent)).failure_probability
    return survival(mission).failure_probability > 2 * apart


def _of_conditions(model: PartModel, sample: Sample, settings: Sequence[Setting]) -> Iterator[Evidence]:
    if has_several_modes(model):
        modes = np.asarray(sample.mode)
        for mode, own in model.by_mode.items():
            if any(each.free for each in own.parameters()):  # a mode that is fully known needs no failures
                kept = [each for each in settings if mode not in each.without]
                yield from _at_conditions(own, sample, modes == mode, kept, f" by {mode}")
    elif sample.censored:  # otherwise the design fixed every count, and the bound is exact
        yield from _at_conditions(model, sample, sample.failed, settings)


def _at_conditions(
    model: PartModel, sample: Sample, failed: Array, settings: Sequence[Setting], by_mode: str = ""
) -> Iterator[Evidence]:
    """The number of failures that would fix a rate as well, if all were at the conditions asked about.

    It is 1 / x'(X'WX)^-1 x, as in a Poisson regression. For a group, that is its own failures.
    """
    cells = cells_of(model, sample)
    counts, tested = cells.totals(sample.count * failed), _covariates_of_unknown_slopes(model, sample, cells)
    design = np.array([np.ones(len(cells)), *(_within(x, x) for x in tested.values())])
    information = (design * counts) @ design.T + _RIDGE * np.eye(len(design))
    all_told = counted(int(counts.sum()), "failure") + by_mode
    for setting in settings:
        at = {name: value for name, value in setting.at if name in model.terms}
        asked = {key: x for name, value in at.items() for key, x in model.terms[name].at(name, value).items()}
        point = np.array([1.0, *(_within(x, asked[key]) for key, x in tested.items())])
        failures = round(1 / (point @ np.linalg.solve(information, point)))
        if not tested:
            yield Evidence(failures, all_told)
        elif [type(term) for term in model.terms.values()] == [Group]:
            yield Evidence(failures, f"{counted(failures, 'failure')}{by_mode} for {spoken_conditions(at)}")
        else:
            where = f"the tested conditions nearest to {spoken_conditions(at)}"
            yield Evidence(failures, f"{all_told}, worth about {failures} at {where}")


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
