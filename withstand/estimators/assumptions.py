"""Checks of what the user assumed against what the data say."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from withstand.checks import Check
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes import peaks
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.estimator import Analysis
from withstand.estimators.posterior import Posterior
from withstand.figures import as_given, number
from withstand.models.branches import branches_of
from withstand.models.laws.shifted import LOT_EFFECT
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.parameters import MAIN, STRESS, Params, Role, qualified
from withstand.models.problem import Problem
from withstand.numerics.ops import log_sum
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting

SURPRISE = 0.01
"""A check fails when data this extreme would arise less often than this."""
_DOUBT = 0.02
"""Below this it is a caution."""
FAR = 2.0
FEW_FAILURES = 10


def rests_on_few_failures(problem: Problem) -> bool:
    """Whether the shape is so loosely known that the bounds hold only within the data."""
    return problem.data[MAIN].failures < FEW_FAILURES and problem.parameters[0].free


def reach(analysis: Analysis, setting: Setting) -> float:
    """How far the data go, as a time of the units asked about: in use, and from their age on."""
    problem = analysis.problem
    model, data, likelihood = problem.model.main, problem.data[MAIN], problem.likelihood_of[MAIN]
    latest = data.latest
    if model.terms and isinstance(likelihood, SampleLikelihood):
        params = _likeliest(analysis) | {LOT_EFFECT: 0.0}
        hazard = likelihood.law_of(likelihood.own_covariates).hazard(params, likelihood.data.times).max()
        in_use = model.as_units().law(Setting(at=setting.at))
        latest = float(f"{in_use.support.from_unbounded(in_use.quantile(params, hazard)):.3g}")
    return latest - (setting.age or 0.0)


def _likeliest(analysis: Analysis) -> Params:
    """The MLE; or the posterior's peak, where only a prior settles a slope."""
    problem = analysis.problem
    if problem.free and (maximum := analysis.if_available(MaximumLikelihood)):
        return maximum.params
    if problem.free and problem.has_proper_posterior:
        with suppress(WithstandError):
            return analysis.once(_at_the_peak)
    return problem.pilot_params()


def _at_the_peak(problem: Problem) -> Params:
    first = branches_of(problem)[0].problem
    return first.from_unconstrained(peaks.mode(first).point)


def end_of_data(analysis: Analysis, setting: Setting) -> str:
    """Such as "the data, which end at 28,100 km"."""
    problem = analysis.problem
    end = as_given(reach(analysis, setting) + (setting.age or 0.0), problem.data[MAIN].origin.unit)
    if problem.model.main.terms:
        return f"the data, which stand for about {end} in use"
    return f"the data, which end at {'an age of ' * (setting.age is not None)}{end}"


def extrapolation(analysis: Analysis, missions: Sequence[Mission]) -> list[Check]:
    problem, times = analysis.problem, [each.time for each in missions if each.time is not None]
    if not times or MAIN not in problem.data:
        return []
    setting, unit = missions[0].setting, problem.data[MAIN].origin.unit
    longest, latest = (each + (setting.age or 0.0) for each in (max(times), reach(analysis, setting)))
    far, past = longest > FAR * latest > 0, longest > latest and rests_on_few_failures(problem)
    where = "far beyond" if far else "past" if past else "within reach of"
    mission = f"the mission {'of' if setting.age is None else 'to an age of'} {as_given(longest, unit)}"
    detail = f"{mission} is {where} {end_of_data(analysis, setting)}"
    remedy = "That answer rests on the model's form and the prior. Test for longer, or compare families."
    return [Check("mission time", not far, detail, remedy, "model", past)]


def shape_checks(analysis: Analysis) -> list[Check]:
    """Likelihood-ratio tests of a known or a common shape."""
    problem, checks = analysis.problem, []
    for assumption in problem.under_default_priors.model.assumptions():
        model = assumption.relaxed
        try:
            relaxed = MaximumLikelihood(Problem.of(model, problem.data.get(MAIN), problem.data.get(STRESS)))
            gain = relaxed.log_likelihood - analysis.once(MaximumLikelihood).log_likelihood
        except WithstandError:
            continue  # the data cannot estimate the shape, so they cannot contradict it
        p, logs = float(special.chdtrc(1, max(2 * gain, 0))), model.reported(relaxed.params)
        found = " and ".join(f"{name} {number(float(np.exp(logs[name][0])), 4)}" for name in assumption.freed)
        verdict = (
            ""
            if p >= _DOUBT
            else f"the data {'doubt' if p >= SURPRISE else 'contradict'} the {assumption.name}: "
        )
        detail = f"{verdict}left free, the data give {found} (p = {p:.2g})"
        checks.append(Check(assumption.name, p >= SURPRISE, detail, assumption.remedy, "model", p < _DOUBT))
    return checks


def whether_lots_differ(analysis: Analysis) -> str | None:
    """No difference is on the boundary, so the chi-squared tail is halved."""
    problem = analysis.problem.under_default_priors
    if not any(each.role is Role.LOT_SPREAD for each in problem.free):
        return None
    alike = replace(
        problem, model=problem.model.with_part(MAIN, problem.model.main.with_values({"lot_sd": 0.0}))
    )
    try:
        height = (
            MaximumLikelihood(alike).log_likelihood
            if alike.free
            else alike.log_likelihood(alike.known_params())
        )
        gain = analysis.once(MaximumLikelihood).log_likelihood - height
    except Unavailable:
        return None
    p = float(special.chdtrc(1, max(2 * gain, 0))) / 2
    return f"The lots {'differ by more' if p < 0.05 else 'may differ by no more'} than chance (p = {p:.2g})."


def prior_conflict(problem: Problem, data_alone: Posterior | None) -> list[Check]:
    """How far into the tails of the stated priors the data point.

    For each quantity with a prior, this is the two-sided chance that a draw from the prior lies beyond a draw
    from the default posterior. With no failures it is the prior chance of seeing none.
    """
    remedy = (
        "The answer is a compromise that neither supports. Check the units, and revisit the prior or the "
        "test."
    )
    if data_alone is None:
        failed = any(pilot.failures for pilot in problem.pilots.values())
        if failed or not (problem.data and problem.has_stated_priors):
            return []
        try:
            logs = problem.log_likelihood(problem.prior_draws(20_000, np.random.default_rng(0)))
        except Unavailable:
            return []
        p = float(np.exp(log_sum(logs)) / len(logs))
        return [
            Check(
                "prior-data conflict",
                p >= SURPRISE,
                f"the prior gives no failures a chance of {p:.2g}",
                remedy,
                "prior",
                p < _DOUBT,
            )
        ]
    params, surprises = data_alone.params | problem.constants, []
    for weight, expert in problem.experts:
        stated = (each for each in expert.free if not each.default and each.prior.proper)
        tails = {qualified(each.owner, each.subject): each.surprise(params) for each in stated}
        if tails:
            surprises.append((weight, *min(tails.items(), key=lambda item: item[1])))
    if not surprises:
        return []
    p = sum(weight * tail for weight, _, tail in surprises) / sum(weight for weight, _, _ in surprises)
    verdict = "prior and data agree; least on" if p >= _DOUBT else "prior and data conflict on"
    detail = f"{verdict} the {max(surprises, key=lambda each: each[2])[1]} (p = {p:.2g})"
    return [Check("prior-data conflict", p >= SURPRISE, detail, remedy, "prior", p < _DOUBT)]
