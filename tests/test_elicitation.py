import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from support import STORED, assert_share, exposed, prior_draws

import withstand as ws
from withstand import priors
from withstand.priors import Belief, EarlierTest, Expert, Stated, Worth

RELIABLE, SHAPE = Belief("reliability", 0.9, 0.99, time=1000), Belief("shape", 1.5, 3)
SCALE = Stated("stress.scale", priors.LogNormal(0, 1))
COMMON = ws.StressStrength(ws.Weibull(), ws.Weibull(), common_shape=True)


def life(d, prefix=""):
    return stats.weibull_min(d[prefix + "shape"], scale=d[prefix + "scale"])


def two_of_three(ratio):
    return 1 - 2 / (2 + ratio) * 3 / (3 + ratio)


def survives_normal(d):
    loads = stats.norm(10, 3).ppf((np.arange(400) + 0.5) / 400)
    return life(d).sf(loads[:, None]).mean(axis=0)


# The model, the belief, the other beliefs that make the prior proper, and the quantity from PyMC's draws.
KINDS = {
    "reliability": (ws.Weibull(), RELIABLE, [SHAPE], lambda d: life(d).sf(1000)),
    "shape": (ws.Weibull(), SHAPE, [RELIABLE], lambda d: d["shape"]),
    "system": (
        ws.Exponential(),
        Belief("reliability", 0.9, 0.99, time=5, system="2-of-3"),
        [],
        lambda d: stats.binom.sf(1, 3, np.exp(-5 * d["rate"])),
    ),
    "b10": (ws.Weibull(), Belief("b-life", 800, 2000), [SHAPE], lambda d: life(d).ppf(0.1)),
    "b1, known shape": (
        ws.Weibull(2),
        Belief("b-life", 8, 20, percent=1, mass=0.5),
        [],
        lambda d: life(d | {"shape": 2}).ppf(0.01),
    ),
    "mean": (ws.Weibull(), Belief("mean-life", 900, 1100), [SHAPE], lambda d: life(d).mean()),
    "two points": (
        ws.Weibull(),
        Belief("b-life", 1500, 3000),
        [Belief("reliability", 0.95, 0.995, time=1000)],
        lambda d: life(d).ppf(0.1),
    ),
    "lognormal": (ws.Lognormal(), RELIABLE, [], lambda d: stats.norm.sf(np.log(1000), d["mu"], d["sigma"])),
    "normal stress mean": (
        ws.StressStrength(ws.Weibull(2, 9), ws.Normal()),
        Belief("stress-mean", -1, 4),
        [Belief("stress-sd", 1, 3)],
        lambda d: d["stress.mean"],
    ),
    "normal stress sd": (
        ws.StressStrength(ws.Weibull(2, 9), ws.Normal(mean=1)),
        Belief("stress-sd", 1, 3),
        [],
        lambda d: d["stress.sd"],
    ),
    "weibull stress sd": (
        ws.StressStrength(ws.Weibull(2, 9), ws.Weibull()),
        Belief("stress-sd", 1, 3),
        [Belief("stress-mean", 9, 11)],
        lambda d: life(d, "stress.").std(),
    ),
    "stress reliability": (
        COMMON,
        Belief("stress-reliability", 0.9, 0.999999, system="2-of-3"),
        [SHAPE, SCALE],
        lambda d: two_of_three((d["scale"] / d["stress.scale"]) ** d["shape"]),
    ),
    "known stress": (
        ws.StressStrength(ws.Weibull(), ws.Normal(10, 3)),
        Belief("stress-reliability", 0.9, 0.999),
        [SHAPE],
        survives_normal,
    ),
    "together": (
        ws.MarshallOlkin(shape=1),
        Belief("together", 0.1, 0.3),
        [Worth(2, 50)],
        lambda d: d["rate_12"] / (d["rate_1"] + d["rate_2"] + d["rate_12"]),
    ),
    "series": (
        ws.MarshallOlkin(shape=2),
        Belief("reliability", 0.9, 0.99, time=3, system="series"),
        [],
        lambda d: np.exp(-9 * (d["rate_1"] + d["rate_2"] + d["rate_12"])),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_pymc_prior_draws_reproduce_the_range(kind):
    model, belief, others, quantity = KINDS[kind]
    elicited = ws.elicit(model, [belief, *others])
    drawn = quantity(prior_draws(elicited.model))
    for probability, value in belief.points:
        assert_share(drawn < value, probability)
    for row in elicited.to_dict()["stated"]:
        assert row["achieved"] == approx(row["asked"], rel=1e-6)


@pytest.mark.parametrize("time", [1e-6, 1, 1e9])
@pytest.mark.parametrize("limits", [(1e-4, 0.2), (0.5, 0.999999), (0.9, 0.9001), (0.99999, 0.999999)])
def test_the_fitter_is_exact_at_extremes(time, limits):
    anchored = ws.elicit(ws.Weibull(), [Belief("reliability", *limits, time=time, mass=0.8)]).model.rate
    hazards = stats.gamma(anchored.prior.alpha, scale=1 / anchored.prior.beta).ppf([0.9, 0.1])
    assert anchored.at == approx(time, rel=1e-12)
    assert hazards == approx(-np.log(limits), rel=1e-7, abs=0)


def test_quantiles_and_chips():
    law, edges = stats.lognorm(0.3, scale=2), [0, 1.5, 2, 2.5, 9]
    for belief in (
        Belief("shape", quantiles={p: law.ppf(p) for p in (0.1, 0.5, 0.75)}),
        Belief("shape", edges=edges, chips=np.diff([0, *law.cdf(edges[1:-1]), 1]) * 20),
    ):
        prior = ws.elicit(ws.Weibull(), belief).model.shape
        assert (prior.mu, prior.sigma) == approx((np.log(2), 0.3), abs=1e-7)


def test_worth_and_an_earlier_test_are_conjugate():
    later = exposed(3, 50)
    expected = (1 + 2 / (50 + 40)) ** -(3 + 2)
    for belief in (Worth(2, 40), EarlierTest(exposed(2, 40))):
        prior = ws.elicit(ws.Exponential(), belief)
        assert ws.bayes(ws.Exponential(), later, prior=prior).reliability(2).value == approx(
            expected, abs=1e-8
        )
        assert prior.to_dict()["worth_failures"] == approx(2, rel=1e-6)


def test_an_earlier_test_with_unknown_shape_is_close_to_fitting_both(pumps):
    later = ws.Sample([1900, 2600, 3000], [1, 1, 0], [1, 1, 3])
    both = ws.Sample(*(np.append(getattr(pumps, c), getattr(later, c)) for c in ("times", "failed", "count")))
    carried = ws.bayes(ws.Weibull(), later, prior=ws.elicit(ws.Weibull(), EarlierTest(pumps))).reliability(
        1500
    )
    assert carried.interval() == approx(ws.bayes(ws.Weibull(), both).reliability(1500).interval(), abs=0.005)


def test_a_pool_is_a_mixture_weighted_by_evidence():
    gammas, weights = np.array([[2.0, 400], [6, 100]]), np.array([1, 3])
    prior = ws.elicit(
        ws.Exponential(), [Expert([Worth(*g)], weight=w) for g, w in zip(gammas, weights, strict=True)]
    )
    (a, b), (failures, exposure) = gammas.T, (3, 120)
    evidence = (
        weights * b**a / special.gamma(a) * special.gamma(a + failures) / (b + exposure) ** (a + failures)
    )
    answer = ws.bayes(prior.model, exposed(failures, exposure)).reliability(10)
    assert answer.value == approx(
        np.average((1 + 10 / (b + exposure)) ** -(a + failures), weights=evidence), abs=1e-9
    )
    before = np.average(stats.gamma.cdf(-np.log(0.8) / 10, a, scale=1 / b), weights=weights)
    assert ws.bayes(prior.model).reliability(10).probability_above(0.8) == approx(before, abs=1e-9)


def test_pairs_with_no_failures_update_the_total_rate():
    model, pairs = ws.MarshallOlkin(shape=1), ws.Pairs([4], [4], [0], [0], [5])
    answer = ws.bayes(model, pairs, prior=ws.elicit(model, Worth(2, 40))).reliability(3, "series")
    assert answer.value == approx((1 + 3 / 60) ** -2, abs=4.5 * answer.monte_carlo_error)


def test_a_belief_under_stress_updates_like_the_likelihood_of_the_rate_ratio():
    model = ws.StressStrength(ws.Exponential(), ws.Exponential())
    prior = ws.elicit(model, Belief("stress-reliability", 0.7, 0.95))
    log_ratio = np.linspace(-4, 8, 4001)
    centre, spread = (
        special.logit([0.7, 0.95]).mean(),
        np.ptp(special.logit([0.7, 0.95])) / 2 / stats.norm.ppf(0.95),
    )
    weights = (
        stats.norm.pdf(log_ratio, centre, spread) * np.exp(4 * log_ratio) / (9 + 2 * np.exp(log_ratio)) ** 7
    )
    answer = ws.bayes(model, exposed(3, 9), exposed(4, 2), prior=prior).reliability()
    assert answer.value == approx(
        np.average(special.expit(log_ratio), weights=weights), abs=4.5 * answer.monte_carlo_error
    )


@pytest.mark.parametrize(
    ("model", "beliefs", "message"),
    [
        (
            ws.Weibull(),
            [RELIABLE, SHAPE, Belief("b-life", 900, 2000)],
            r"\[shape: .*\[reliability at 1000.*\[B10.*over-determine",
        ),
        (ws.Weibull(), [RELIABLE, Belief("b-life", 100, 200)], r"\[reliability at 1000.*\[B10.*contradict"),
        (ws.Weibull(), [RELIABLE, RELIABLE], "same point"),
        (ws.Weibull(2), [SHAPE], "the model's own shape"),
        (ws.Exponential(), [RELIABLE, Belief("mean-life", 900, 2000)], "over-determine"),
        (ws.Lognormal(), [SHAPE], "takes beliefs about: reliability, b-life"),
        (ws.Weibull(), [Stated("shap", priors.Gamma(2, 1))], "Choose from: shape, scale, rate"),
        (ws.Weibull(), [Worth(2, 100)], "time each unit ran"),
        (
            ws.Weibull(),
            [Expert([RELIABLE], "Design"), Expert([SHAPE], "Test")],
            "Design, Test cannot be pooled",
        ),
        (ws.Weibull(), [Belief("shape", quantiles={0.05: 1, 0.5: 1.01, 0.55: 9, 0.95: 9.1})], "single peak"),
    ],
)
def test_beliefs_that_cannot_stand_are_named(model, beliefs, message):
    with pytest.raises(ws.WithstandError, match=message):
        ws.elicit(model, beliefs)


def test_the_file_keeps_everything_as_given(tmp_path):
    inspected = ws.Sample.inspected([None, 3, 5], [3, 5, None], [1, 2, 3])
    experts = [
        Expert(
            [
                Belief("b-life", quantiles={0.1: 2, 0.9: 9}, percent=1, why='a "b"\n[c]'),
                Belief("shape", edges=[1, 2, 3, 4], chips=[2, 5, 1]),
            ],
            "설계 팀",
            2,
        ),
        Expert([Worth(2, 40, time=5), Stated("shape", priors.Gamma(4, 2))]),
        Expert([EarlierTest(inspected)]),
    ]
    before = ws.elicit(ws.Weibull(), experts)
    before.save(tmp_path / "prior.toml")
    after = ws.read_prior(tmp_path / "prior.toml")
    assert after.experts[:2] == before.experts[:2]
    assert after.model == before.model


def test_a_stored_prior_of_format_1_still_opens():
    prior = ws.read_prior(STORED / "prior-format-1.toml")
    assert [(each.name, each.weight, len(each.beliefs)) for each in prior.experts] == [
        ("Design", 2, 2),
        ("Field", 1, 2),
        ("", 1, 2),
        ("", 1, 1),
    ]
    assert prior.experts[0].beliefs[0] == Belief("reliability", 0.9, 0.99, time=1000, why="similar pumps")
    assert ws.bayes(prior.model.pool[0][1]).reliability(1000).interval(0.9) == approx((0.9, 0.99))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("high = 0.99", "hihg = 0.99", "expert 1, belief 1: unknown key 'hihg'. Did you mean 'high'"),
        ('"reliability"', '"reliabilty"', "Choose from: reliability, b-life"),
        ("high = 0.99", 'high = "lots"', "must be a finite number"),
        ("high = 0.99", "high = 99", "write 0.99"),
        ("format = 1", "format = 3", "Upgrade"),
        ("format = 1", "", "format = 1"),
        ("[[expert]]", "[[expert", "not valid TOML"),
        ('"gamma"', '"gama"', "Choose from: beta"),
    ],
)
def test_a_bad_file_lists_what_is_valid(old, new, message, write):
    with pytest.raises(ws.WithstandError, match=message):
        ws.read_prior(write((STORED / "prior-format-1.toml").read_text().replace(old, new, 1)))


@pytest.mark.parametrize(
    ("data", "compatible"),
    [
        (ws.Weibull(2, 5000).simulate(10, seed=1), True),
        (ws.Weibull(2, 400).simulate(10, seed=1), False),
        (ws.Weibull(12, 1400).simulate(20, seed=1), False),
        (ws.Sample([1000], [0], [10]), True),
        (ws.Sample([5000], [0], [500]), False),
    ],
)
def test_prior_data_conflict(data, compatible):
    table = ws.compare(ws.Weibull(), data, time=1000, prior=ws.elicit(ws.Weibull(), [RELIABLE, SHAPE]))
    assert [(check.name, check.passed) for check in table.checks] == [("prior-data conflict", compatible)]


def test_after_the_fit(pumps):
    def table(*limits):
        prior = ws.elicit(ws.Weibull(), [Belief("reliability", *limits, time=3000), Belief("shape", 0.3, 20)])
        return ws.fit(ws.Weibull(), pumps, prior=prior, engine="exact", seed=1).compare(3000)

    firm, loose = table(0.55, 0.57), table(0.001, 0.999)
    assert firm["default-prior"].reliability == approx(ws.bayes(ws.Weibull(), pumps).reliability(3000).value)
    assert [each.sensitivity[-1]["reading"] for each in (firm, loose)] == [
        "set by the prior",
        "set by the data",
    ]
