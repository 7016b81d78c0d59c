"""The same question for other units: each group, each lot, with a mode removed, and with no threshold."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from withstand.errors import Unavailable
from withstand.estimators.answer.quote import Quote, Quoter, meets
from withstand.estimators.answer.sentences import unit_of, written_bound
from withstand.estimators.answer.verdict import DEMONSTRATED, NOT_DEMONSTRATED
from withstand.estimators.assumptions import reach
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.estimator import Analysis
from withstand.estimators.request import Request
from withstand.figures import amount, digits_for, percent, probability
from withstand.models.families.threshold_weibull import ThresholdWeibull
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.questions import quantities
from withstand.questions.quantities import Life
from withstand.questions.reliability import Reliability
from withstand.records import NOT_IN_JSON, Record
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import NEW_LOT, spoken_conditions
from withstand.tables import Table

LEVEL, LOT, WITHOUT, NO_THRESHOLD = "level", "lot", "without", "two-parameter"
_TITLES = {
    LEVEL: "For each group",
    LOT: "By lot",
    WITHOUT: "If a failure mode were removed",
    NO_THRESHOLD: "With no threshold",
}
_MOST_SHOWN = 12


@dataclass(frozen=True)
class Case:
    """The figures of an answer, for other units than the answer's own. ``lower`` is the one-sided bound."""

    kind: str
    name: str
    setting: Record
    method: str | None
    quote: Quote | None = field(metadata=NOT_IN_JSON)
    reliability: float | None = None
    failure_probability: float | None = None
    lower: float | None = None
    b10: float | None = None
    b10_lower: float | None = None
    verdict: str | None = None
    b10_past_the_data: bool = field(default=False, metadata=NOT_IN_JSON)


def cases(quoter: Quoter, request: Request, each_level: tuple[Request, ...]) -> Iterator[Case]:
    problem, setting = quoter.problem, request.setting
    model = problem.model.main
    if not request.is_complete(problem.model):
        return
    groups = [name for name in model.terms if len({dict(each.setting.at)[name] for each in each_level}) > 1]
    for each in each_level if groups else ():
        yield _case(
            quoter, each, LEVEL, spoken_conditions({name: dict(each.setting.at)[name] for name in groups})
        )
    if model.lots:
        yield _case(quoter, replace(request, lot=None), LOT, "a unit from an unknown lot")
        if quoter.posterior and NEW_LOT not in model.lots:
            yield _case(quoter, replace(request, lot=NEW_LOT), LOT, "one new lot")
        for lot in (lot for lot in model.lots if lot != NEW_LOT):
            yield _case(quoter, replace(request, lot=lot), LOT, f"tested lot {lot}")
    left = [mode for mode in model.by_mode if mode not in setting.without]
    for mode in left if len(left) > 1 else ():
        yield _case(quoter, replace(request, without=(*setting.without, mode)), WITHOUT, f"without {mode}")
    if simpler := _without_thresholds(problem):
        yield _case(
            Quoter(Analysis(simpler, request.confidence, target=request.target)),
            request,
            NO_THRESHOLD,
            "weibull" + ", without your prior" * problem.has_stated_priors,
        )


def _without_thresholds(problem: Problem) -> Problem | None:
    """A threshold that is not there flatters the early life."""
    model = problem.under_default_priors.model
    parts = {
        part: each.without_threshold()
        for part, each in model.parts.items()
        if isinstance(each, ThresholdWeibull) and each.threshold is None and part in problem.data
    }
    if not parts:
        return None
    simpler = Problem.of(
        model.with_parts(model.parts | parts), problem.data.get(MAIN), problem.data.get(STRESS)
    )
    return simpler if simpler.free and simpler.has_proper_posterior else None


def headline(problem: Problem, request: Request) -> Reliability | Life:
    """The longest mission, or else the B10 life."""
    mission = max(request.missions(problem.model), key=lambda each: each.time or 0, default=None)
    return (
        Reliability(problem.model, mission)
        if mission
        else quantities.life(problem.model, 10, request.setting)
    )


def weakest(quoter: Quoter, requests: tuple[Request, ...]) -> Request:
    """The one with the lowest bound, so that what is quoted holds for all."""

    def standing(request: Request) -> float:
        question = headline(quoter.problem, request)
        quote = quoter.quote(question)
        return quote.bound if quote else np.nan_to_num(_best(quoter, question), nan=np.inf)

    return min(requests, key=standing) if len(requests) > 1 else requests[0]


def _best(quoter: Quoter, question: Reliability | Life) -> float:
    """On the question's unbounded axis, or NaN."""
    if not quoter.problem.free:
        return float(question.unbounded(quoter.problem.known_params()))
    if quoter.posterior and question.mission:
        survival = quoter.posterior[1].survival(question.mission)
        return float(np.log(survival.value) - np.log(survival.failure_probability))
    if quoter.posterior:
        return quoter.posterior[1].spread(question).cut(0.5, False)
    try:
        return quoter.analysis.once(MaximumLikelihood).value(question)
    except Unavailable:
        return np.nan


def _case(quoter: Quoter, request: Request, kind: str, name: str) -> Case:
    problem, question = quoter.problem, headline(quoter.problem, request)
    quote = quoter.quote(question)
    case = Case(kind, name, request.setting.to_dict(), quote.method if quote else None, quote)
    if question.mission:
        best, bound = _best(quoter, question), quote.bound if quote else np.nan
        case = replace(
            case,
            reliability=_plain(question, best),
            failure_probability=_plain(question, -best),
            lower=_plain(question, bound),
        )
    if request.target is not None and quote:
        case = replace(case, verdict=DEMONSTRATED if meets(quote, request.target) else NOT_DEMONSTRATED)
    if not problem.model.has_lives:
        return case
    life = quantities.life(problem.model, 10, request.setting)
    bound = of_life.bound if (of_life := quoter.quote(life)) else np.nan
    b10 = _plain(life, _best(quoter, life))
    if b10 is not None and kind != LOT and MAIN in problem.data:  # lots may number thousands
        case = replace(case, b10_past_the_data=b10 > reach(quoter.analysis, request.setting))
    return replace(case, b10=b10, b10_lower=_plain(life, bound))


def _plain(question: Reliability | Life, value: float) -> float | None:
    return None if np.isnan(value) else float(question.domain.from_unbounded(value))


def tables(
    problem: Problem, request: Request, found: tuple[Case, ...], whole: bool = False
) -> Iterator[Table]:
    """Unless ``whole``, a long list of lots is cut to the weakest."""
    has_mission, bound = bool(found and request.missions(problem.model)), f"{percent(request.level)} bound"
    life = "B10 life" if request.age is None else "B10 remaining life"
    if any(each.structure != ONE_UNIT for each in request.missions(problem.model) if found):
        life = f"one unit's {life}"
    header = ["", *["reliability", bound] * has_mission, *[life, bound] * problem.model.has_lives, ""]
    for kind, title in _TITLES.items():
        own = [case for case in found if case.kind == kind]
        if len(own) > _MOST_SHOWN and kind == LOT and not whole:
            tested = sorted(
                (c for c in own if c.setting["lot"] not in (None, NEW_LOT)),
                key=lambda c: c.b10 or c.reliability or 0,
            )
            title += f" (the {_MOST_SHOWN - 2} weakest of {len(tested):,} tested; --details lists all)"
            own = [case for case in own if case not in tested] + tested[: _MOST_SHOWN - 2]
        yield Table(title, [_row(problem, request, case, has_mission) for case in own], header)


def _row(problem: Problem, request: Request, case: Case, has_mission: bool) -> list[str]:
    row = [case.name]
    if has_mission:
        bound = written_bound(case.quote, request.target) if case.quote else ""
        row += [probability(case.reliability, case.failure_probability), bound]
    if problem.model.has_lives:
        digits, unit = digits_for(case.b10, case.b10_lower), unit_of(problem) * (case.b10 is not None)
        row += [f"{amount(case.b10, digits=digits)} {unit}".strip(), amount(case.b10_lower, "down", digits)]
    return [*row, "; ".join(filter(None, (case.verdict, "B10 past the data" * case.b10_past_the_data)))]
