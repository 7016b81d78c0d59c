"""The estimate and its bound, in the sentences of an answer."""

from collections.abc import Iterator

from scipy import special

from withstand.estimators.answer.quote import KNOWN, LifeAnswer, Quote, Quoter, meets
from withstand.estimators.answer.wording import from_age, which_units
from withstand.estimators.assumptions import FEW_FAILURES
from withstand.estimators.results import Estimate
from withstand.figures import amount, as_given, digits_for, percent, probability, requirement
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT


def written_bound(quote: Quote, target: float | None) -> str:
    """Rounded down, but not to below a target that it meets."""
    value, complement = float(special.expit(quote.bound)), float(special.expit(-quote.bound))
    for extra in range(10):
        text = probability(value, complement, "down", extra)
        if target is None or not meets(quote, target) or _read(text) >= target:
            return text
    return requirement(target or value)


def _read(text: str) -> float:
    whole, _, less = text.partition(" - ")
    return float(whole) - float(less or 0)


def unit_of(problem: Problem) -> str:
    return problem.data[MAIN].origin.unit if MAIN in problem.data else ""


def subject_of(problem: Problem, mission: Mission) -> str:
    """Such as "for the 2-of-4 system at 10,000 km"."""
    names = problem.data[MAIN].names if MAIN in problem.data else ()
    system = "" if mission.structure == ONE_UNIT else f"for {mission.structure.spoken(names)} "
    unit, which = unit_of(problem), which_units(problem, mission.setting)
    if not problem.model.main.has_clock:
        return system.strip() or "for one unit"
    if mission.time is None:
        return f"{system}under the stress{which}"
    if problem.model.bears_a_stress:
        return f"{system}under a stress of {as_given(mission.time, unit)}{which}"
    if mission.setting.age is not None:
        return (
            f"{system}over a further {as_given(mission.time, unit)}{from_age(mission.setting, unit)}{which}"
        )
    return f"{system}at {'' if unit else 'time '}{as_given(mission.time, unit)}{which}"


def about_reliability(
    quoter: Quoter, best: Estimate | None, quote: Quote | None, subject: str
) -> Iterator[str]:
    value = best and probability(best.reliability, best.failure_probability)
    if quote and quote.method == KNOWN:
        yield f"Every parameter is known, and the reliability {f'{subject} ' if subject else ''}is {value}."
        return
    of_what = f"the reliability {subject}".strip()
    if value:
        yield f"The best estimate {f'of {of_what} ' if subject else ''}is {value}."
    else:
        yield _no_estimate(quoter)
    if quote:
        bound = written_bound(quote, quoter.analysis.target)
        yield _at_least(quoter, "it" if value else of_what, bound, quote)
    else:
        yield _no_bound(quoter, of_what)


def about_life(quoter: Quoter, life: LifeAnswer | None) -> list[str]:
    if life is None:
        return ["No reliability was asked for. Give a mission time (--time) and a system (--system)."]
    unit, digits = unit_of(quoter.problem), digits_for(life.value, life.lower)
    setting, value = life.question.setting, f"{amount(life.value, digits=digits)} {unit}".strip()
    subject = (
        f"the {life.question.title}{from_age(setting, unit)}{which_units(quoter.problem, setting)}, by "
        "which 10% fail,"
    )
    if life.quote and life.quote.method == KNOWN:
        return [f"Every parameter is known, and {subject} is {value}."]
    estimated = life.value is not None and (
        quoter.posterior is not None or quoter.problem.fewest_failures > 0
    )
    first = f"The best estimate of {subject} is {value}." if estimated else _no_estimate(quoter)
    if life.quote is None:
        return [f"{first} {_no_bound(quoter, 'the B10 life')}"]
    bound = f"{amount(life.lower, 'down', digits)} {unit}".strip()
    return [first, _at_least(quoter, "it" if estimated else subject, bound, life.quote)]


def _no_estimate(quoter: Quoter) -> str:
    return (
        "There is no best estimate."
        if quoter.problem.fewest_failures
        else "With no failures there is no best estimate."
    )


def _at_least(quoter: Quoter, subject: str, bound: str, quote: Quote) -> str:
    return at_least(quoter.analysis.confidence.level, quoter.problem.has_stated_priors, subject, bound, quote)


def at_least(level: float, with_prior: bool, subject: str, bound: str, quote: Quote) -> str:
    sureness = "probability" if with_prior else "confidence"
    return f"With {percent(level)} {sureness} {subject} is at least {bound} ({quote.name})."


def _no_bound(quoter: Quoter, subject: str) -> str:
    if quoter.problem.has_proper_posterior:
        few = (
            f"With under {FEW_FAILURES} failures, no"
            if 0 < quoter.problem.fewest_failures < FEW_FAILURES
            else "No"
        )
        return f"{few} bound is safe to quote without sampling: use `withstand fit`."
    shape = (
        ""
        if quoter.problem.fewest_failures or not quoter.problem.parameters[0].free
        else ", or a known --shape"
    )
    return f"These data alone put no bound on {subject}: state a prior{shape}."


def without_prior(alone: Quote | None, target: float | None) -> str:
    if alone is None:
        return "The data alone give no bound to set beside it."
    outcome = (
        ""
        if target is None
        else f", which {'also meets' if meets(alone, target) else 'does not meet'} the target"
    )
    return f"The data alone show at least {written_bound(alone, target)}{outcome} ({alone.name})."
