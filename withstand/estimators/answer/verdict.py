"""The answer: the estimate, the one bound to quote and the verdict."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from scipy import special

from withstand.checks import Caution, Check
from withstand.estimators.answer.quote import KNOWN, LifeAnswer, Quote, Quoter, meets
from withstand.estimators.answer.sentences import about_life, about_reliability, subject_of, without_prior
from withstand.estimators.answer.wording import about_rivals
from withstand.estimators.posterior import SAMPLED
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.figures import requirement
from withstand.hints import for_caller
from withstand.models.problem import Problem
from withstand.questions.contrasts import rivals
from withstand.questions.reliability import Reliability
from withstand.records import NOT_IN_JSON, Record, strict_json
from withstand.systems.setting import ANY_NEW_UNIT, Setting

DEMONSTRATED, NOT_DEMONSTRATED = "demonstrated", "not demonstrated"
RIVAL_FAMILY = "family"
"""The caution that a model which fits as well may give another verdict."""
CLOSE_CALL = "close call"
"""The caution that other draws may give another verdict."""
_RESERVATIONS = {
    RIVAL_FAMILY: "it rests on a choice of model that the data do not settle",
    CLOSE_CALL: "the bound is too near the target to be sure of",
}
_BEST_FIRST = (KNOWN, "bayes", SAMPLED, "mle")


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
    do_not_sign: bool = False
    """The bound meets the target, but rests on a model that is in doubt, or is a close call."""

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
            _worded([*about_life(quoter, b10), *closing]),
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
        lambda about: about_reliability(quoter, best, quote, about),
        best,
        quote,
        alone,
        problem.has_stated_priors,
        checks,
        sampler_objects(checks) if quote and quote.method == SAMPLED else "",
    )
    return replace(found, sentences=(*found.sentences, *_worded(closing)), lives=lives, setting=setting)


def with_reservations(found: Answer, cautions: Sequence[Caution]) -> Answer:
    names = {each.name for each in cautions}
    reasons = [reason for name, reason in _RESERVATIONS.items() if name in names]
    if found.verdict != DEMONSTRATED or not reasons:
        return found
    doubt = f"Do not sign that yet: {', and '.join(reasons)}."
    return replace(found, sentences=(*found.sentences, doubt), do_not_sign=True)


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
    doubted = bool(verdict == DEMONSTRATED and failed - {"sampler"} and quote and quote.needs_the_model)
    if doubted:
        sentences.append("Do not sign that yet: a check failed, and the bound rests on the model.")
    if with_prior and quote:
        sentences.append(without_prior(alone, target))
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
        do_not_sign=doubted,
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
