"""Priors with several peaks: pools of experts, and other libraries' distributions with gaps."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from support import assert_share, interpreted, scipy_log_likelihood

import withstand as ws
from withstand.priors import Belief, Expert, Stated, Worth
from withstand.priors.foreign import as_prior

pytestmark = pytest.mark.filterwarnings("error::withstand.SamplerWarning")
GAPPED = stats.rv_histogram(([1, 0, 1], [0.5, 1.5, 2.5, 3.5]))()
TWO_PEAKS = stats.Mixture([stats.Normal(mu=1, sigma=0.05), stats.Normal(mu=3, sigma=0.1)], weights=[0.3, 0.7])


class Censored(stats.rv_continuous):
    """A normal whose tails are piled up at the ends. PreliZ's takes seconds to compile."""

    def _pdf(self, x, mean, sd):
        return stats.norm.pdf(x, mean, sd)

    def _cdf(self, x, mean, sd):
        return stats.norm.cdf(x, mean, sd)

    def _ppf(self, p, mean, sd):
        return np.clip(stats.norm.ppf(p, mean, sd), self.a, self.b)


def rivals(model, *limits):
    shape = Belief("shape", 1.5, 3)
    beliefs = ([Belief("reliability", *each, time=1000), shape] for each in limits)
    return ws.elicit(
        model, [Expert(each, name) for each, name in zip(beliefs, ("Design", "Field"), strict=True)]
    )


def on_a_grid(prior, data):
    """Each expert's weight after the data, and the mean reliability at 1000, from SciPy's densities."""
    levels = (np.arange(300) + 0.5) / 300
    log_hazards = np.linspace(-9, 1, 500)[:, None, None]
    evidence, means = [], []
    for weight, expert in prior.model.pool:
        shapes = stats.lognorm(expert.shape.sigma, scale=np.exp(expert.shape.mu)).ppf(levels)[:, None]
        law = stats.weibull_min(shapes, scale=1000 * np.exp(-log_hazards / shapes))
        gamma = expert.rate.prior
        density = stats.loggamma(gamma.alpha, -np.log(gamma.beta)).pdf(log_hazards[..., 0])
        joint = weight * density * np.exp(scipy_log_likelihood(law, data))
        evidence.append(joint.sum())
        means.append((joint * np.exp(-np.exp(log_hazards[..., 0]))).sum())
    return np.array(evidence) / sum(evidence), sum(means) / sum(evidence)


def test_sampling_experts_who_disagree(pumps, tmp_path):
    prior = rivals(ws.Weibull(), (0.99, 0.997), (0.75, 0.85))
    weights, mean = on_a_grid(prior, pumps)
    assert 0.2 < weights[0] < 0.8
    fit = ws.fit(ws.Weibull(), pumps, prior=prior, seed=1)
    answer = fit.reliability(1000)
    assert answer.value == approx(mean, abs=4.5 * answer.monte_carlo_error)
    assert answer.probability_above(0.93) == approx(weights[0], abs=0.02)
    fit.save(tmp_path / "fit.nc")
    table = ws.load(tmp_path / "fit.nc").compare(1000).to_dict()
    assert [(each["name"], each["weight"]) for each in table["experts"]] == [("Design", 0.5), ("Field", 0.5)]
    assert [each["weight_after"] for each in table["experts"]] == approx(weights, abs=2e-3)
    [caution] = [each["detail"] for each in table["cautions"] if each["name"] == "experts"]
    assert f"Design {table['experts'][0]['weight_after']:.3f} (from 0.500)" in caution


def test_experts_who_overlap_get_no_caution(pumps):
    table = ws.compare(ws.Weibull(), pumps, time=1000, prior=rivals(ws.Weibull(), (0.9, 0.99), (0.85, 0.97)))
    assert [check.caution for check in table.checks if check.name == "experts"] == [False]
    assert ws.compare(ws.Weibull(), pumps, time=1000).experts == ()


def test_a_pool_beyond_the_exact_engine_is_weighted_by_evidence():
    """With a known gamma shape, an inverse gamma on the scale is conjugate."""
    times, model = np.array([3.0, 5, 6, 10]), ws.Gamma(shape=2)
    a, b, before = np.array([60.0, 40]), np.array([90.0, 270]), np.array([0.75, 0.25])
    scales = (Stated("scale", ws.priors.InverseGamma(*each)) for each in zip(a, b, strict=True))
    prior = ws.elicit(model, [Expert([each], weight=w) for each, w in zip(scales, before, strict=True)])
    after_a, after_b = a + 2 * len(times), b + times.sum()
    evidence = a * np.log(b) - special.gammaln(a) + special.gammaln(after_a) - after_a * np.log(after_b)
    weights = special.softmax(np.log(before) + evidence)
    assert [each.weight_after for each in ws.compare(model, times, prior=prior).experts] == approx(
        weights, abs=0.01
    )
    above = weights @ stats.invgamma(after_a, scale=after_b).sf(1.7)
    assert ws.bayes(model, times, prior=prior).parameter("scale").probability_above(1.7) == approx(
        above, abs=0.015
    )


def test_pymc_draws_a_pool_forwards_and_has_its_density():
    from withstand.inference.stack import pm

    experts = [
        Expert([Worth(20, 400, time=1), Belief("shape", 0.9, 1.1)], weight=3),
        Expert([Worth(30, 40, time=1), Belief("shape", 3, 4)]),
    ]
    prior = ws.elicit(ws.Weibull(), experts)
    graph = ws.pymc_model(prior.model)
    shapes, scales = pm.draw([graph["shape"], graph["scale"]], 400, random_seed=1, mode=interpreted())
    hazards = scales**-shapes
    assert not graph.potentials
    assert_share(shapes > 2, 0.25)
    assert np.array_equal(shapes > 2, hazards > 0.2)
    assert_share(hazards[shapes < 2] < stats.gamma(20, scale=1 / 400).ppf(0.3), 0.3)

    shape, scale = 1.9, 2.2
    density = sum(
        weight
        * stats.norm(each.shape.mu, each.shape.sigma).pdf(np.log(shape))
        * stats.loggamma(each.rate.prior.alpha, -np.log(each.rate.prior.beta)).pdf(-shape * np.log(scale))
        * shape
        for weight, each in prior.model.pool
    )
    point = dict(zip(graph.value_vars, [np.log(shape), -shape * np.log(scale)], strict=True))
    assert graph.logp(jacobian=False).eval(point, mode=interpreted()) == approx(np.log(density))


def test_the_assurance_of_a_pool_is_its_prior_chance_of_passing():
    experts = [Expert([Worth(2, 4e5)]), Expert([Worth(6, 1e5)], weight=3)]
    plan = ws.plan(0.95, 1000, level=0.9, shape=1, prior=ws.elicit(ws.Weibull(1), experts))
    hours = plan.units * 1000
    assert plan.assurance == approx(0.25 * (1 + hours / 4e5) ** -2 + 0.75 * (1 + hours / 1e5) ** -6, rel=1e-5)


@pytest.mark.parametrize(
    ("foreign", "pieces"),
    [
        (GAPPED, 2),
        (stats.rv_histogram(([0, 1, 4, 2, 0], [0, 1, 2, 3, 4, 5])), 1),
        (TWO_PEAKS, 2),
        (stats.truncate(stats.Normal(mu=2, sigma=1), 1, 4), 1),
        (stats.exp(stats.Normal(mu=0.5, sigma=0.3)), 1),
        (stats.Normal(mu=2, sigma=0.5), 1),
        (stats.Uniform(a=1, b=3), 1),
    ],
)
def test_a_table_adds_up_to_the_cdf(foreign, pieces):
    prior, edges = as_prior("shape", foreign), np.linspace(0.01, 4.51, 45_001)
    with np.errstate(all="ignore"):
        middles = (edges[1:] + edges[:-1]) / 2
        inside = (middles > prior.support.lower) & (middles < prior.support.upper)
        added = np.cumsum(np.where(inside, np.exp(prior.log_density(middles)), 0)) * 1e-4
        expected = foreign.cdf(edges[1::100])
        assert added[::100] + foreign.cdf(edges[0]) == approx(expected, abs=5e-4)
        assert prior.cdf(edges[1::100]) == approx(expected, abs=1e-4)
    shares = np.array([0.01, 0.2, 0.55, 0.9])
    assert foreign.cdf(prior.quantile(shares)) == approx(shares, abs=1e-4)
    assert len(prior.pieces) == pieces


@pytest.mark.parametrize(
    ("foreign", "message"),
    [
        (Censored(a=1, b=4)(2, 1), "near 1. .*single value"),
        (Censored(b=3)(2, 0.4), "near 3. .*single value"),
        (stats.rv_histogram(([1, 0] * 20 + [1], np.arange(1, 43))), "21 separate peaks"),
    ],
)
def test_what_cannot_be_tabulated_is_refused(foreign, message):
    with pytest.raises(ws.WithstandError, match=message):
        ws.Weibull(shape=foreign)


def shape_above(foreign, data, cut):
    """With 1/scale on the scale, the scale integrates out in closed form."""
    shapes = np.linspace(0.3, 4, 37_001)[1:] - 5e-5
    failures, times = data.failures, data.times / 1000
    logs = (
        (failures - 1) * np.log(shapes)
        + shapes * ((np.log(times) * data.failed) @ data.count)
        - failures * np.log(times ** shapes[:, None] @ data.count)
    )
    weights = np.exp(logs) * foreign.pdf(shapes)
    return weights[shapes > cut].sum() / weights.sum()


@pytest.mark.parametrize(
    ("foreign", "engine"),
    [(GAPPED, "nuts"), (GAPPED, "exact"), (TWO_PEAKS, "exact")],
    ids=["nuts-gap", "gap", "peaks"],
)
def test_the_posterior_has_no_mass_in_a_gap(foreign, engine, pumps, tmp_path):
    ws.fit(ws.Weibull(shape=foreign), pumps, engine=engine, seed=1).save(tmp_path / "fit.nc")
    fit = ws.load(tmp_path / "fit.nc")
    shapes = fit.draws["posterior"]["shape"].values
    assert not np.any((shapes > 1.5) & (shapes < 2.5))
    assert_share(shapes > 2, shape_above(foreign, pumps, 2))
