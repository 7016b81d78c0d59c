"""All that a reviewer should be told beside the answer, in plain words with what to do."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from withstand.checks import Caution, Check
from withstand.errors import Unavailable, counted
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.sentences import unit_of
from withstand.estimators.answer.verdict import CLOSE_CALL, Answer, best_of
from withstand.estimators.assumptions import FAR, end_of_data, reach, rests_on_few_failures
from withstand.estimators.classical.mle import Mle
from withstand.estimators.classical.nonparametric import KaplanMeierEstimator
from withstand.estimators.goodness import POOR_FAMILY
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate
from withstand.estimators.uncertain import Drawn, Probability
from withstand.figures import amount, as_given, probability
from withstand.models.parameters import MAIN, Role
from withstand.systems.mission import Mission

_VERY_FEW_FAILURES = 5
_FAR_IF_NOT_ASKED = 100.0
"""A B-life that is only shown beside a reliability is marked in its row, and is a caution only from here."""
_USUAL_LEVEL = 0.95


def cautions(
    quoter: Quoter, request: Request, answer: Answer, estimates: Sequence[Estimate], checks: Sequence[Check]
) -> list[Caution]:
    problem = quoter.problem
    found = [check.as_caution() for check in sorted(checks, key=lambda c: c.passed) if check.needs_attention]
    found += [caution for data in problem.data.values() for caution in data.origin.cautions]
    if problem.free:
        found += _few_failures(quoter, estimates)
        found += _lives_past_the_data(quoter, request, answer)
        for mission in request.missions(problem.model):
            rows = [row for row in estimates if row.time == mission.time]
            found += _far_from_kaplan_meier(quoter, mission, rows)
            found += _doubts_on_the_posterior(quoter, mission, answer) if mission.time == answer.time else []
    return list(dict.fromkeys(found))


def _few_failures(quoter: Quoter, estimates: Sequence[Estimate]) -> Iterator[Caution]:
    problem, fewest = quoter.problem, quoter.problem.fewest_failures
    failures = counted(fewest, "failure")
    for slope in problem.free:
        unseen = not any(problem.pilots[part].failures for part in slope.parts)
        if slope.role is Role.SLOPE and slope.default and quoter.posterior and (slope.unbounded or unseen):
            name = problem.slope_name(slope)
            yield Caution(
                "rests on the prior",
                f"These results cannot show how much the units scatter, so the answer leans on the default "
                f"prior for {name}. State what you know of {name}, or test more units to failure.",
            )
    if not problem.data:
        yield Caution(
            "no data", "There are no test results, so the answer is your prior's alone. Say so with it."
        )
    if fewest < _VERY_FEW_FAILURES and any(row.method == "mle" and row.approximate for row in estimates):
        yield Caution(
            "likelihood bound",
            f"The mle row's interval comes from {failures}, too few for it to hold its level. "
            "Do not quote it.",
        )


def _lives_past_the_data(quoter: Quoter, request: Request, answer: Answer) -> Iterator[Caution]:
    problem = quoter.problem
    if MAIN not in problem.data or not answer.lives:
        return
    setting, unit = request.setting, unit_of(problem)
    age, latest = setting.age or 0.0, reach(quoter.analysis, setting)
    asked = request.b_life is not None or not request.missions(problem.model)
    allowed = 1.0 if rests_on_few_failures(problem) else FAR if asked else _FAR_IF_NOT_ASKED
    remedy = (
        "Test for longer, or quote a reliability within the test." if asked else "Do not quote that life."
    )
    for life in answer.lives:
        value = life.value if life.value is not None and quoter.posterior else life.lower
        if (
            life.question.percent is not None
            and value is not None
            and value > max(allowed * (latest + age) - age, latest)
        ):
            yield Caution(
                "life past the data",
                f"The {life.question.title} of {f'{amount(value)} {unit}'.strip()} lies past "
                f"{end_of_data(quoter.analysis, setting)}, so it rests on the model's form. {remedy}",
            )


def _far_from_kaplan_meier(quoter: Quoter, mission: Mission, rows: Sequence[Estimate]) -> Iterator[Caution]:
    """Judged on two-sided 95% intervals, whatever was asked for."""
    analysis, estimator, method = quoter.analysis, KaplanMeierEstimator(), best_of(rows)
    if not any(row.method == estimator.name and row.lower is not None for row in rows) or method is None:
        return
    usual = analysis.with_confidence(replace(analysis.confidence, level=_USUAL_LEVEL, bound="two-sided"))
    counts = usual.estimate(estimator, mission)
    with suppress(Unavailable):
        if quoter.posterior:
            low, high = quoter.posterior[1].survival(mission).interval(_USUAL_LEVEL)
        else:
            fitted = usual.estimate(Mle(), mission)
            low, high = fitted.lower or 0.0, fitted.upper or 1.0
        if low > (counts.upper or 1.0) or high < (counts.lower or 0.0):
            yield Caution(
                "kaplan-meier",
                f"At {as_given(mission.time or 0, unit_of(analysis.problem))} the model gives "
                f"{probability(low)} to {probability(high)}, but counting the units (Kaplan-Meier) gives "
                f"{probability(counts.lower)} to {probability(counts.upper)}. {POOR_FAMILY}",
            )


def _doubts_on_the_posterior(quoter: Quoter, mission: Mission, answer: Answer) -> Iterator[Caution]:
    if not (quoter.posterior and answer.quote):
        return
    yield from doubts_on_draws(quoter.posterior[1].survival(mission), answer, answer.quote.needs_the_model)


def doubts_on_draws(survival: Probability, answer: Answer, is_quoted: bool = True) -> Iterator[Caution]:
    """``is_quoted`` says whether the answer's bound comes from these draws."""
    if survival.failure_probability > special.expit(-survival.spread.cut(1 - _USUAL_LEVEL, False)):
        yield Caution(
            "thin tail",
            f"The mean chance of failure, {amount(survival.failure_probability, digits=2)}, is above its "
            "own 95% bound: it rests on a thin tail of the model, far from any failure seen. Allow for at "
            "least that chance, and compare families.",
        )
    spread = survival.spread
    if answer.target is not None and is_quoted and isinstance(spread, Drawn):
        allowance = spread.cut(1 - answer.level, False) - answer.quote.bound if answer.quote else 0.0
        above = (spread.values > special.logit(answer.target) + allowance) * 1.0
        error = np.sqrt(
            answer.level
            * (1 - answer.level)
            / (spread.effective_size(above) if np.ptp(above) else above.size)
        )
        if abs(above.mean() - answer.level) < 3 * error:
            yield Caution(
                CLOSE_CALL,
                "The bound comes from draws and is within their error of the target, so the verdict could go "
                "either way. Treat the target as not clearly met, or test more units.",
            )
