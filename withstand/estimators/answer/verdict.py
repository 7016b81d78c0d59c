"""The answer: the estimate, the one bound to quote and the verdict, as figures and as sentences."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from scipy import special

from withstand.checks import Check
from withstand.estimators.answer.quote import KNOWN, Quote, Quoter
from withstand.estimators.answer.wording import about_rivals, from_age, which_units
from withstand.estimators.assumptions import FEW_FAILURES
from withstand.estimators.posterior import SAMPLED
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.figures import amount, as_given, digits_for, percent, probability, requirement
from withstand.hints import for_caller
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.questions.contrasts import rivals
from withstand.questions.quantities import Life
from withstand.questions.reliability import Reliability
from withstand.records import NOT_IN_JSON, Record, strict_json
from withstand.systems.mission import Mission
from withstand.systems.s_of_k import ONE_UNIT
from withstand.systems.setting import ANY_NEW_UNIT, Setting

DEMONSTRATED, NOT_DEMONSTRATED = "demonstrated", "not demonstrated"
_BEST_FIRST = (KNOWN, "bayes", SAMPLED, "mle")


@dataclass(frozen=True)
class LifeAnswer:
    question: Life
    value: float | None
    quote: Quote | None
    lower: float | None


@dataclass(frozen=True)
class Answer:
    """What to quote. It converts with ``float`` to the best estimate.

    ``lower`` is the one-sided bound at ``level``, and ``method`` its source. ``verdict`` is
    ``"demonstrated"``, ``"not demonstrated"``, or None without a target. Asked for no time, the answer is
    ``b10`` and ``b10_lower``.
    """

    level: float
    target: float | None
    sentences: tuple[str, ...] = field(metadata=NOT_IN_JSON)
    quote: Quote | None = field(metadata=NOT_IN_JSON)
    lives: tuple[LifeAnswer, ...] = field(metadata=NOT_IN_JSON)
    time: float | None = None
    reliability: float | None = None
    failure_probability: float | None = None
    lower: float | None = None
    failure_upper: float | None = None
    lower_without_prior: float | None = None
    verdict: str | None = None
    setting: Setting = field(default=ANY_NEW_UNIT, metadata=NOT_IN_JSON)

    @property
    def method(self) -> str | None:
        return self.quote.method if self.quote else None

    @property
    def text(self) -> str:
        return " ".join(self.sentences)

    @property
    def b10(self) -> float | None:
        return next((life.value for life in self.lives if life.question.percent == 10), None)

    @property
    def b10_lower(self) -> float | None:
        return next((life.lower for life in self.lives if life.question.percent == 10), None)

    def to_dict(self) -> Record:
        lives: Record = {"b10": None, "b10_lower": None}
        for life in self.lives:
            lives |= {life.question.name: life.value, f"{life.question.name}_lower": life.lower}
        return dict(
            strict_json(
                {
                    "method": self.method,
                    **strict_json(self),
                    **lives,
                    **self.setting.to_dict(),
                    "text": self.text,
                }
            )
        )

    def __float__(self) -> float:
        best = self.b10 if self.reliability is None and self.time is None else self.reliability
        return float("nan") if best is None else best

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else self.text

    def __repr__(self) -> str:
        return self.text


def best_of(rows: Sequence[Estimate] | Sequence[ParameterEstimate]) -> str | None:
    """The method whose estimate the answer gives."""
    return next((method for method in _BEST_FIRST if any(row.method == method for row in rows)), None)


def answer(
    quoter: Quoter,
    request: Request,
    estimates: Sequence[Estimate],
    derived: Sequence[ParameterEstimate],
    checks: Sequence[Check],
    weakest_group: bool = False,
) -> Answer:
    problem, level, target = quoter.problem, request.level, request.target
    missions, lives = request.missions(problem.model), tuple(_lives(quoter, request, derived))
    setting, closing = request.setting, list(_about_groups(problem, request, derived, weakest_group))
    if not request.is_complete(problem.model):
        return Answer(
            level,
            target,
            _worded(["No life was asked for. Give the conditions of use with --at."]),
            None,
            lives,
        )
    if not missions:
        b10 = next((life for life in lives if life.question.percent == 10), None)
        return Answer(
            level,
            target,
            _worded([*_about_life(quoter, b10), *closing]),
            b10.quote if b10 else None,
            lives,
            setting=setting,
        )
    mission = max(missions, key=lambda each: each.time or 0)
    question, subject = Reliability(problem.model, mission), subject_of(problem, mission)
    best, quote = (
        _best_estimate(problem, [e for e in estimates if e.time == mission.time]),
        quoter.quote(question),
    )
    alone = quoter.from_data_alone(question) if problem.has_stated_priors and problem.data else None
    found = judged(
        request,
        mission.time,
        subject,
        lambda about: _about_reliability(quoter, best, quote, about),
        best,
        quote,
        alone,
        problem.has_stated_priors,
        checks,
        sampler_objects(checks) if quote and quote.method == SAMPLED else "",
    )
    return replace(found, sentences=(*found.sentences, *_worded(closing)), lives=lives, setting=setting)


def sampler_objects(checks: Sequence[Check]) -> str:
    return "The sampler's checks failed" * any(c.kind == "sampler" and not c.passed for c in checks)


def judged(
    request: Request,
    time: float | None,
    subject: str,
    figures: Callable[[str], Iterable[str]],
    best: Estimate | None,
    quote: Quote | None,
    alone: Quote | None,
    with_prior: bool,
    checks: Sequence[Check],
    objection: str,
) -> Answer:
    """The verdict on a reliability. ``figures`` words the estimate and the bound, given what they are for.

    ``alone`` is the bound without a stated prior, and ``objection`` any reason not to quote the bound.
    """
    target, failed = request.target, {check.kind for check in checks if not check.passed}
    unsound = quote is not None and bool(objection)
    if target is None:
        verdict, sentences = None, list(figures(subject))
    else:
        verdict = DEMONSTRATED if meets(quote, target) and not unsound else NOT_DEMONSTRATED
        opening = f"{verdict.capitalize()}: reliability of {requirement(target)} {subject}."
        sentences = [opening, " ".join(figures(""))]
    if unsound:
        sentences.append(f"{objection}, so that bound cannot be quoted.")
    if verdict == DEMONSTRATED and failed - {"sampler"} and quote and quote.needs_the_model:
        sentences.append("Do not sign that yet: a check failed, and the bound rests on the model.")
    if with_prior and quote:
        sentences.append(_without_prior(alone, target))
    return Answer(
        request.level,
        target,
        _worded(sentences),
        quote,
        (),
        time,
        best.reliability if best else None,
        best.failure_probability if best else None,
        float(special.expit(quote.bound)) if quote else None,
        float(special.expit(-quote.bound)) if quote else None,
        float(special.expit(alone.bound)) if alone else None,
        verdict,
    )


def _about_groups(
    problem: Problem, request: Request, derived: Sequence[ParameterEstimate], weakest: bool
) -> Iterator[str]:
    if weakest:
        yield "That is the group for which the least is shown, so any bound on it holds for each."
    if request.is_complete(problem.model):
        mission = max(request.missions(problem.model), key=lambda each: each.time or 0, default=None)
        rows = [row for row in derived if row.method == best_of(derived)]
        yield from about_rivals(rivals(problem.model, request.setting, mission), rows, request.level)


def _best_estimate(problem: Problem, rows: Sequence[Estimate]) -> Estimate | None:
    method = best_of(rows)
    if method == "mle" and not problem.fewest_failures:
        return None  # the MLE is then 1, which is no estimate at all
    return next((row for row in rows if row.method == method), None)


def meets(quote: Quote | None, target: float) -> bool:
    """An exact tie, such as a plan's, is not lost to rounding."""
    return quote is not None and bool(quote.bound >= special.logit(target) - 1e-10)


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


def _worded(sentences: Sequence[str]) -> tuple[str, ...]:
    return tuple(for_caller(sentence) for sentence in sentences if sentence)


def _lives(quoter: Quoter, request: Request, derived: Sequence[ParameterEstimate]) -> Iterator[LifeAnswer]:
    for life in request.lives(quoter.problem.model):
        rows = [row for row in derived if row.name == life.name]
        value = next((row.value for row in rows if row.method == best_of(rows)), None)
        quote = quoter.quote(life)
        yield LifeAnswer(
            life, value, quote, float(life.domain.from_unbounded(quote.bound)) if quote else None
        )


def _about_reliability(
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


def _about_life(quoter: Quoter, life: LifeAnswer | None) -> list[str]:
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


def _without_prior(alone: Quote | None, target: float | None) -> str:
    if alone is None:
        return "The data alone give no bound to set beside it."
    outcome = (
        ""
        if target is None
        else f", which {'also meets' if meets(alone, target) else 'does not meet'} the target"
    )
    return f"The data alone show at least {written_bound(alone, target)}{outcome} ({alone.name})."
