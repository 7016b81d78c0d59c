"""Units that come under watch late, and reliability from an age on."""

import field
import numpy as np
import pytest
from field import FIELD, assert_quantiles, cautions, optimum
from pytest import approx
from scipy import integrate, special, stats
from support import assert_share, frozen, numpy_log_likelihood, pymc_log_likelihood, reason, values
from test_families import KNOWN

import withstand as ws
from withstand.models.problem import Problem

TRUTH = ws.Weibull(2.5, 10)
LATE = TRUTH.simulate(60, 1, entry=ws.Lognormal(1.5, 0.3), end_time=4)


def assert_channing_posterior(posterior, case):
    assert_quantiles(posterior.parameter("shape"), case["posterior"]["shape"])
    answer = posterior.reliability(case["further"], age=case["age"])
    field.assert_reliability(answer, case["posterior"]["conditional_reliability"])


@pytest.mark.parametrize("name", FIELD["truncation"])
def test_real_data_match_other_programs(name):
    case = FIELD["truncation"][name]
    data = field.read(case)
    field.assert_maximum(ws.Weibull(), data, case["log_likelihood"])
    field.assert_maximum(ws.Lognormal(), data, case["lognormal"]["log_likelihood"])
    expected = {"reliability": case["conditional_reliability"]}
    table = field.assert_estimates(ws.Weibull(), data, expected, time=case["further"], age=case["age"])
    assert [values(table)[each] for each in ("shape", "scale")] == optimum([case["shape"], case["scale"]])
    assert_channing_posterior(ws.bayes(ws.Weibull(), data), case)


@pytest.mark.parametrize(
    "model", [each for each in KNOWN if "threshold" not in each.name], ids=lambda m: m.name
)
def test_every_kind_of_row_is_conditioned_on_its_entry(model):
    law, count = frozen(model), np.array([1, 2, 3, 1, 2, 5])
    data = ws.Sample.inspected(
        [2, 4, 3, 9, 6, 7], [2, 4, 8, None, 9, None], count, entry=[None, 1, 3, 5, 2, 7]
    )
    chances = [law.pdf(2), law.pdf(4), law.sf(3) - law.sf(8), law.sf(9), law.sf(6) - law.sf(9), law.sf(7)]
    expected = count @ (np.log(chances) - law.logsf([-np.inf, 1, 3, 5, 2, 7]))
    assert [numpy_log_likelihood(model, data), pymc_log_likelihood(model, data)] == approx([expected] * 2)


@pytest.mark.parametrize("model", KNOWN, ids=lambda model: model.name)
def test_remaining_life(model):
    law = frozen(model)
    assert model.reliability(2, "1-of-2", age=7) == approx(1 - (1 - law.sf(9) / law.sf(7)) ** 2)
    assert model.b_life(10, age=7) == approx(law.isf(0.9 * law.sf(7)) - 7)
    assert model.mean_life(age=7) == approx(integrate.quad(law.sf, 7, np.inf)[0] / law.sf(7), rel=1e-6)


def test_a_short_mission_at_a_great_age_keeps_its_digits():
    assert ws.Weibull(3, 1).failure_probability(1e-7, age=10) == approx(3e-5 - 4.5e-10, rel=1e-5)


def test_kaplan_meier_counts_only_units_under_watch():
    data = ws.Sample([2, 4, 5, 6, 7], [1, 1, 0, 1, 0], entry=[0, 0, 3, 4.5, 1])
    # Three units are at risk at 2 and at 4, and two at 6.
    assert ws.compare(ws.Weibull(), data, time=6)["kaplan-meier"].reliability == approx(2 / 3 * 2 / 3 / 2)
    assert ws.compare(ws.Weibull(), data, time=3, age=3)["kaplan-meier"].reliability == approx(2 / 3 / 2)


def test_exponential_lives_count_only_the_time_under_watch():
    watched = ws.Sample(LATE.times - LATE.entry, LATE.failed)
    late, plain = (ws.compare(ws.Exponential(), each, time=2, age=6) for each in (LATE, watched))
    assert late["bayes"].reliability == approx(plain["bayes"].reliability, abs=1e-3)
    assert late.answer.lower == approx(plain.answer.lower, abs=3e-3)
    assert late["mle"].reliability == approx(plain["mle"].reliability)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(factor):
    scaled = ws.Sample(LATE.times * factor, LATE.failed, entry=LATE.entry * factor)
    table, base = (
        ws.compare(ws.Weibull(), d, time=2 * f, age=5 * f) for d, f in ((scaled, factor), (LATE, 1))
    )
    assert [e.lower for e in table] == approx([e.lower for e in base], abs=2e-3)


def test_simulated_units_have_survived_to_their_entry():
    data, law = TRUTH.simulate(5000, 2, entry=8, end_time=2), frozen(TRUTH)
    assert_share(data.failed, 1 - law.sf(10) / law.sf(8))
    cut = stats.truncweibull_min(2.5, 0.8, 1, scale=10)
    assert stats.kstest(data.times[data.failed], cut.cdf).pvalue > 1e-3


def test_predictive_checks_respect_entry():
    fit = ws.fit(ws.Weibull(), LATE, engine="exact", seed=1)
    assert not any(check.needs_attention for check in fit.predictive_checks())
    for repeat in fit.posterior_predictive(5):
        assert np.array_equal(repeat.entry, LATE.entry) and np.all(repeat.times > repeat.entry)


def test_an_answer_below_the_earliest_entry_is_flagged():
    assert "before entry" in cautions(ws.compare(ws.Weibull(), LATE, time=6))
    assert "before entry" not in cautions(ws.compare(ws.Weibull(), LATE, time=1, age=5))


@pytest.mark.parametrize("model", [ws.LogLogistic(), ws.GumbelMax()], ids=lambda model: model.name)
def test_a_likelihood_that_levels_off_has_no_posterior(model):
    assert "survived from new" in reason(ws.compare(model, LATE, time=1, age=5), "bayes")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ws.Sample([5, 3], [1, 0], entry=[1, 4]), "entry"),
        (lambda: ws.Sample([5, 3], [1, 1], entry=[1, 3]), "entry"),
        (lambda: ws.compare(ws.ThresholdWeibull(), LATE), "weibull"),
        (lambda: ws.MarshallOlkin(1, 1, 1, 1).reliability(1, "series", age=1), "single units"),
        (lambda: TRUTH.reliability(1, age=-1), "age"),
    ],
)
def test_mistakes_are_named(ask, message):
    with pytest.raises(ws.WithstandError, match=message):
        ask()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [ws.Lognormal, ws.Normal])
def test_a_posterior_that_runs_far_into_the_normal_tail(family, seed):
    """With no unit watched from new, ever wider spreads fit, and the plain likelihood is all rounding."""
    data = ws.Lognormal(1.9, 0.7).simulate(20, seed, entry=ws.Lognormal(0.5, 0.6), end_time=8)
    table = ws.compare(family(), data, time=3, age=2)
    axis = np.log if family is ws.Lognormal else np.asarray
    y, entry, mission = axis(data.times), axis(data.entry), axis([2.0, 5.0])
    log_sd = np.linspace(-3, 19, 300)[:, None, None]
    sd, step = np.exp(log_sd), np.linspace(-4, 4, 400)[:, None]
    # The mean is y.mean() - sd * z, where z runs over a grid that widens with the spread.
    z = np.sinh(step) * (1 + sd / 3)

    def log_mills(at):
        return np.log(special.erfcx((z + (at - y.mean()) / sd) / np.sqrt(2)) * np.sqrt(np.pi / 2))

    def log_density_ratio(at, since):
        return -(at - since) / sd * (z + ((at + since) / 2 - y.mean()) / sd)

    rows = log_density_ratio(y, entry) - log_mills(entry) + np.where(data.failed, -log_sd, log_mills(y))
    unit = Problem.of(family(), data).pilots[""].unit
    prior = stats.norm(-0.7, 1.5) if family is ws.Lognormal else stats.norm(np.log(unit), 2)
    log_weights = (
        rows.sum(-1, keepdims=True) + prior.logpdf(log_sd) + np.log(sd * (1 + sd / 3) * np.cosh(step))
    )
    survival = np.exp(
        log_density_ratio(mission[1], mission[0]) + log_mills(mission[1]) - log_mills(mission[0])
    )
    usable = np.isfinite(log_weights + survival)
    expected = special.softmax(log_weights[usable]) @ survival[usable]
    assert table["bayes"].reliability == approx(expected, abs=0.003)
