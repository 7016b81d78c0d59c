"""What a reviewer should be told about late entry, conditions, lots, failure modes and thresholds."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from withstand.checks import Caution
from withstand.data.labels import Labels
from withstand.data.sample import Sample
from withstand.errors import counted, listing
from withstand.estimators.answer.cases import NO_THRESHOLD, Case
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.sentences import unit_of
from withstand.estimators.answer.verdict import DEMONSTRATED, Answer, best_of
from withstand.estimators.law_checks import LAW
from withstand.estimators.request import Request
from withstand.estimators.results import ParameterEstimate
from withstand.figures import amount, as_given, probability
from withstand.models.conditions import Arrhenius, Measured
from withstand.models.parameters import MAIN, Role
from withstand.models.part import PartModel
from withstand.models.problem import Problem
from withstand.systems.setting import Setting

_FEW_LOTS = 5
_GREATEST_ENERGY, _COLDEST_USUAL = 5.0, 200.0


def field_cautions(
    quoter: Quoter,
    request: Request,
    answer: Answer,
    parameters: Sequence[ParameterEstimate],
    cases: Sequence[Case],
    law_unchecked: str,
) -> Iterator[Caution]:
    problem, setting = quoter.problem, request.setting
    model, data = problem.model.main, problem.data.get(MAIN)
    yield from _threshold(answer, cases)
    if not (isinstance(data, Sample) and problem.free):
        return
    yield from _left_out(model, data)
    yield from _before_entry(problem, data, setting)
    yield from _use_conditions(model, data, setting)
    yield from _odd_slopes(model, parameters)
    yield from _odd_temperatures(model, data)
    yield from _lots(problem, request)
    if law_unchecked and any(isinstance(term, Measured) for term in model.terms.values()):
        yield Caution(
            LAW,
            f"The law is not checked: {law_unchecked}. Away from the tested conditions, the answer takes it "
            "on trust.",
        )
    if setting.without:
        yield Caution(
            "independent modes",
            f"This assumes that removing {listing(setting.without)} changes no other mode, which these data "
            "cannot show. Test the changed design.",
        )


def _left_out(model: PartModel, sample: Sample) -> Iterator[Caution]:
    """What the sample holds and the model does not use."""
    varied = [name for name, values in sample.conditions.items() if len(Labels.of(values).names) > 1]
    if unused := [name for name in varied if name not in model.terms]:
        yield Caution(
            "pooled",
            f"The units differ in {listing(unused)}, but are fitted as if alike. Model that with "
            "withstand.Accelerated.",
        )
    if sample.lot and len(sample.lot.names) > 1 and model.lots is None:
        yield Caution(
            "pooled",
            "The units come from several lots, but are fitted as if alike, so the bound may be too hopeful. "
            "Use withstand.Lots.",
        )


def _before_entry(problem: Problem, sample: Sample, setting: Setting) -> Iterator[Caution]:
    earliest, unit = float(sample.entry.min()), unit_of(problem)
    if np.isfinite(earliest) and (setting.age is None or setting.age < earliest):
        yield Caution(
            "before entry",
            f"No unit was watched before {as_given(earliest, unit)}, so the risk until then rests on the "
            "family's form alone. Ask about units that have reached that age, with --age.",
        )


def _use_conditions(model: PartModel, sample: Sample, setting: Setting) -> Iterator[Caution]:
    for name, given in setting.at:
        if not isinstance(term := model.terms[name], Measured):
            continue
        use, tested = term.checked(name, given), np.asarray(sample.conditions[name]).astype(float)
        low, high = float(tested.min()), float(tested.max())
        if low <= use <= high:
            continue
        span, gap = abs(term.x(high) - term.x(low)), abs(term.x(use) - term.x(np.clip(use, low, high)))
        where = (
            f"{'below' if use < low else 'above'} the tested "
            f"{' to '.join(dict.fromkeys(map(as_given, (low, high))))}"
        )
        far = (
            f", so the law's line is extended by {amount(gap / span, digits=2)} times its tested length"
            if span
            else ""
        )
        yield Caution(
            "use conditions",
            f"{name} = {as_given(use)} is {where}{far}. Another law may fit the test as well and give a very "
            "different life there, so choose the law on physical grounds.",
        )


def _odd_slopes(model: PartModel, parameters: Sequence[ParameterEstimate]) -> Iterator[Caution]:
    """Whether they were estimated or given."""
    slopes = {name: value for name, value in model.stated().items() if isinstance(value, float)}
    slopes |= {row.name: row.value or 0 for row in parameters if row.method == best_of(parameters)}
    for (name, term), (label, slope) in product(model.terms.items(), slopes.items()):
        if not (label == f"slope.{name}" or label.endswith(f".slope.{name}")):
            continue
        if slope * term.harsher_is < 0:
            yield Caution(
                "life rises with stress",
                f"Life gets longer as {name} rises ({label} is {amount(slope)}), which is the reverse of "
                "acceleration. Check the column, its unit, the sign and the failure mechanism.",
            )
        elif isinstance(term, Arrhenius) and model.positive and slope > _GREATEST_ENERGY:
            yield Caution(
                "activation energy",
                f"{label} is {amount(slope)} eV, above that of any usual mechanism, so the life in use may "
                "be far too long. Check the temperatures' unit. A slope in kelvin is 11,605 times one in eV.",
            )


def _odd_temperatures(model: PartModel, sample: Sample) -> Iterator[Caution]:
    for name, term in model.terms.items():
        if isinstance(term, Arrhenius) and term.unit == "K":
            coldest = float(np.asarray(sample.conditions[name]).astype(float).min())
            if coldest < _COLDEST_USUAL:
                yield Caution(
                    "temperature unit",
                    f"{name} is taken in kelvin, so {as_given(coldest)} is {coldest - 273.15:.0f} °C. If the "
                    "values are in Celsius, the answer is wrong: give the unit C.",
                )


def _lots(problem: Problem, request: Request) -> Iterator[Caution]:
    lots = problem.model.main.lots
    if lots is None:
        return
    if len(lots) < _FEW_LOTS and any(each.role is Role.LOT_SPREAD for each in problem.free):
        yield Caution(
            "few lots",
            f"With {counted(len(lots), 'lot')}, how much lots differ leans on the prior for lot_sd. Test "
            "more lots, or state what you know of it.",
        )
    if request.lot is None and any(each.s_of_k.k > 1 for each in request.missions(problem.model)):
        yield Caution(
            "mixed lots",
            "The answer takes each unit of the system from a different lot. If they come from one, ask with "
            "--lot new.",
        )


def _threshold(answer: Answer, cases: Sequence[Case]) -> Iterator[Caution]:
    for case in cases:
        if case.kind == NO_THRESHOLD and answer.verdict == DEMONSTRATED != case.verdict:
            yield Caution(
                "threshold",
                f"With no threshold ({case.name}) the bound is only "
                f"{probability(case.lower, rounding='down')}. A threshold that is not there flatters the "
                "early life, so keep it only if the physics calls for one.",
            )
