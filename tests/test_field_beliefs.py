"""Beliefs about conditions, lots, failure modes and passing, and for the families with no straight line."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from support import EXAMPLES, STORED, assert_share, prior_draws

import withstand as ws
from withstand.numerics.gamma_quantile import smooth_log_quantile
from withstand.priors import Belief, EarlierTest, Expert, Stated, Worth

RELIABLE, SHAPE = Belief("reliability", 0.9, 0.99, time=1000), Belief("shape", 1.5, 3)
B10, MEAN = Belief("b-life", 1500, 3000), Belief("mean-life", 900, 1100)
TWO_POINTS = [Belief("reliability", 0.95, 0.995, time=1000), Belief("b-life", 1200, 2600)]
USE, TEST = {"temperature": 55}, {"temperature": 125}
FACTOR = Belief("acceleration-factor", 10, 50, at=USE, test_at=TEST)
IN_USE = Belief("b-life", 2e4, 9e4, at=USE)
HEATED = ws.Accelerated(ws.Weibull(), temperature=ws.Arrhenius("C"))
LAWS = {
    "gamma": lambda d: stats.gamma(d["shape"], scale=d["scale"]),
    "threshold-weibull": lambda d: stats.weibull_min(d["shape"], d["threshold"], d["scale"]),
    "gumbel-min": lambda d: stats.gumbel_l(d["mu"], d["sigma"]),
    "gumbel-max": lambda d: stats.gumbel_r(d["mu"], d["sigma"]),
    "log-logistic": lambda d: stats.fisk(1 / d["sigma"], scale=np.exp(d["mu"])),
}


def drawn(model):
    """Independent draws of each parameter from the prior."""
    from withstand.models.problem import Problem

    with np.errstate(all="ignore"):
        params = Problem.of(model).prior_draws(20_000, np.random.default_rng(1))
        return {name: domain.from_unbounded(line) for name, (line, domain) in model.reported(params).items()}


def assert_met(belief, values):
    for probability, value in belief.points:
        assert_share(values < value, probability)


def of_life(belief, law):
    if belief.about == "reliability":
        return stats.binom.sf(1, 3, law.sf(belief.time)) if belief.system else law.sf(belief.time)
    return law.mean() if belief.about == "mean-life" else law.ppf(belief.percent / 100)


@pytest.mark.parametrize(
    "beliefs",
    [[RELIABLE], [Belief("reliability", 0.9, 0.999, time=50, system="2-of-3")], [B10], [MEAN], TWO_POINTS],
    ids=["reliability", "system", "b10", "mean", "two"],
)
@pytest.mark.parametrize(
    ("model", "spread"),
    [
        (ws.Gamma(), Belief("shape", 0.5, 30)),
        (ws.ThresholdWeibull(), SHAPE),
        (ws.GumbelMin(), Stated("sigma", ws.priors.LogNormal(5, 0.5))),
        (ws.GumbelMax(), Stated("sigma", ws.priors.LogNormal(5, 0.5))),
        (ws.LogLogistic(), Stated("sigma", ws.priors.LogNormal(-1.5, 0.3))),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_each_family_meets_the_range(model, spread, beliefs):
    prior = ws.elicit(model, beliefs if len(beliefs) > 1 else [*beliefs, spread])
    for belief in beliefs:
        assert_met(belief, of_life(belief, LAWS[model.name](drawn(prior.model))))


def test_pymc_has_the_same_prior():
    model = ws.ThresholdWeibull()
    prior = ws.elicit(model, [RELIABLE, SHAPE])
    assert_met(RELIABLE, LAWS[model.name](prior_draws(prior.model)).sf(1000))
    [row] = [row for row in prior.to_dict()["implied"] if row["name"] == "reliability at 1000"]
    assert (row["lower"], row["upper"]) == approx((0.9, 0.99), abs=0.003)


@pytest.mark.parametrize("failed", [1e-9, 1e-3, 0.1, 0.5, 0.999])
def test_the_smooth_gamma_quantile(failed):
    shapes = np.geomspace(0.05, 1e5, 200)
    found = np.exp(smooth_log_quantile(np.log(shapes), -np.log1p(-failed)))
    assert special.gammainc(shapes, found) == approx(failed, rel=2e-4)


def test_a_gamma_stress_and_experience_without_a_rate():
    mean, spread = Belief("stress-mean", 9, 11), Belief("stress-sd", 1, 3)
    draws = drawn(ws.elicit(ws.StressStrength(ws.Weibull(2, 9), ws.Gamma()), [mean, spread]).model)
    stress = stats.gamma(draws["stress.shape"], scale=draws["stress.scale"])
    assert_met(mean, stress.mean())
    assert_met(spread, stress.std())
    draws = drawn(ws.elicit(ws.Gamma(), [Worth(3, 6000, time=100), SHAPE]).model)
    assert_share(-LAWS["gamma"](draws).logsf(100) < stats.gamma(3, scale=1 / 60).ppf(0.95), 0.95)


def test_an_earlier_test_of_a_gamma_life_is_close_to_fitting_both():
    first, second = (ws.Gamma(4, 10).simulate(15, seed=seed).times for seed in (1, 2))
    carried = ws.bayes(ws.Gamma(), second, prior=ws.elicit(ws.Gamma(), EarlierTest(ws.Sample(first))))
    both = ws.bayes(ws.Gamma(), np.append(first, second))
    assert carried.reliability(20).interval() == approx(both.reliability(20).interval(), abs=0.015)


def test_a_threshold_posterior_against_weighted_prior_draws():
    """The experts' thresholds end at different times, so the first failure cuts their priors unequally."""
    times, model = np.array([700.0, 1500, 2100, 2600, 3400]), ws.ThresholdWeibull()
    later = Belief("reliability", 0.3, 0.7, time=2500)
    prior = ws.elicit(model, [Expert([RELIABLE, SHAPE]), Expert([later, SHAPE])])
    laws = [LAWS[model.name](drawn(each)) for _, each in prior.model.pool]
    weights = np.array([law.pdf(times[:, None]).prod(axis=0) for law in laws])
    table = ws.compare(model, times, prior=prior, time=1000)
    assert [each.weight_after for each in table.experts] == approx(weights.sum(1) / weights.sum(), abs=0.02)
    assert table["bayes"].reliability == approx(
        np.average([law.sf(1000) for law in laws], weights=weights), abs=0.003
    )


@pytest.mark.parametrize(
    "term", [ws.Arrhenius("C"), ws.Eyring("C"), ws.Power(), ws.Linear()], ids=lambda t: t.law
)
def test_an_acceleration_factor_under_each_law(term):
    prior = ws.elicit(ws.Accelerated(ws.Weibull(), temperature=term), [FACTOR, IN_USE, SHAPE])
    slopes = drawn(prior.model)["slope.temperature"]
    heat = np.exp(slopes / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    factors = {"Arrhenius": heat, "Eyring": heat * 398.15 / 328.15, "power": (55 / 125) ** slopes}
    assert_met(FACTOR, factors.get(term.law, np.exp(-70 * slopes)))


def test_beliefs_hold_at_their_own_conditions_whatever_is_asked(cli, write):
    """Units that ran for an instant leave the prior as it was."""
    data = write("hours,failed,temperature\n0.001,0,100\n0.001,0,150\n")
    beliefs = "--b10 20000:90000 --shape 1.5:3 --at temperature=55 --activation-energy 0.7:0.70001"
    assert cli("elicit", beliefs, "--out prior.toml").status == 0
    for heat in (55, 80):
        options = f"--arrhenius temperature:C --at temperature={heat} --prior prior.toml --level 0.9 --json"
        [life] = [
            r
            for r in cli("compare", data, options).json["derived"]
            if (r["method"], r["name"]) == ("bayes", "b10")
        ]
        factor = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / (heat + 273.15)))
        assert (life["lower"], life["upper"]) == approx((2e4 / factor, 9e4 / factor), rel=0.025)


def test_how_much_lots_differ():
    ratio, spread = Belief("lot-ratio", 1.2, 3), Belief("lot-sd", 2, 5)
    sds = drawn(ws.elicit(ws.Lots(ws.Weibull(2, 9)), ratio).model)["lot_sd"]
    assert_met(ratio, stats.lognorm(sds).ppf(0.95) / stats.lognorm(sds).ppf(0.05))
    assert_met(spread, drawn(ws.elicit(ws.Lots(ws.Normal(9, 1)), spread).model)["lot_sd"])


def test_a_belief_about_one_mode_leaves_the_others_alone():
    data = ws.Sample([10, 20, 30, 40], mode=["wear", "leak", "leak", "leak"])
    model = ws.CompetingModes(ws.Exponential())
    posterior = ws.bayes(model, data, prior=ws.elicit(model, Worth(2, 400, mode="wear")))
    assert posterior.reliability(50, without="leak").value == approx((1 + 50 / 500) ** -3, abs=0.004)
    assert posterior.reliability(50, without="wear").value == approx((1 + 50 / 100) ** -3, abs=0.005)
    named = ws.CompetingModes(wear=ws.Exponential(), leak=ws.Exponential())
    assert "units (mode wear)" in str(ws.elicit(named, Worth(2, 400, mode="wear")))
    with pytest.raises(ws.WithstandError, match=r"unknown failure mode 'waer'. Did you mean 'wear'"):
        ws.bayes(model, data, prior=ws.elicit(model, Worth(2, 400, mode="waer")))


@pytest.mark.parametrize(("low", "high"), [(0.9, 0.99), (0.01, 0.6), (0.99999, 0.999999)])
def test_pass_or_fail_is_a_beta_with_equal_tails(low, high, cli):
    assert cli(f"elicit --model pass-fail --reliability {low}:{high} --mass 0.8 --out p.toml").status == 0
    beta = ws.read_prior("p.toml").model.p_pass
    assert stats.beta(beta.alpha, beta.beta).cdf([low, high]) == approx([0.1, 0.9], abs=1e-7)
    after = cli("compare --tests 30 --failures 1 --prior p.toml --json").row("bayes")
    assert after["reliability"] == approx((beta.alpha + 29) / (beta.alpha + beta.beta + 30))


def test_the_failures_to_expect():
    prior = ws.elicit(ws.PassFail(), Belief("reliability", 0.995, 0.9995))
    expected, beta = prior.to_dict()["expected_failures"], prior.model.p_pass
    counts = stats.betabinom(expected["units"], beta.beta, beta.alpha)
    assert [expected["units"], expected["lower"], expected["upper"]] == [1000, *counts.ppf([0.05, 0.95])]
    experts = [Expert([Worth(30, 3e5, time=1000)]), Expert([Worth(30, 2e4, time=1000)], weight=0.25)]
    rng = np.random.default_rng(1)
    hazards = rng.gamma(30, 1 / rng.choice([300, 20], 100_000, p=[0.8, 0.2]))
    low, high = np.quantile(rng.binomial(20, -np.expm1(-hazards)), [0.05, 0.95])
    text = f"20 units, each run to 1,000, the pool expects {low:.0f} to {high:.0f} failures"
    assert text in str(ws.elicit(ws.Exponential(), experts))


def test_a_cross_check_is_compared_but_not_fitted(cli):
    cli("elicit --reliability 0.9:0.99 --time 1000 --shape 1.5:3 --out prior.toml")
    content = cli("elicit --prior prior.toml --check --b10 100:200 --out checked.toml --json").json
    model = ws.read_prior("checked.toml").model
    assert model == ws.read_prior("prior.toml").model
    assert content["stated"][-1]["achieved"] == approx(ws.bayes(model).b_life(10).interval(0.9), rel=0.02)
    assert "far from the other beliefs" in content["notes"][0]


@pytest.mark.parametrize(
    ("model", "beliefs", "message"),
    [
        (ws.Weibull(), [FACTOR], "needs a log life and a law"),
        (ws.Weibull(), [IN_USE], "does not depend on temperature"),
        (ws.Weibull(), [Belief("shape", 1, 2, mode="wear")], "no failure modes"),
        (ws.Weibull(), [Belief("reliability", 0.9, 0.99)], "needs a time"),
        (ws.PassFail(), [RELIABLE], "has no time"),
        (ws.CompetingModes(ws.Weibull()), [RELIABLE], "a prior of its own"),
        (HEATED, [FACTOR, Belief("activation-energy", 0.5, 0.9)], "over-determine"),
        (HEATED, [Expert([IN_USE]), Expert([Belief("b-life", 1, 2, at=TEST)])], "the same conditions"),
        (HEATED, [B10], "not the temperature at which it holds"),
        (ws.Lots(ws.Normal()), [Belief("lot-ratio", 2, 3)], "a ratio needs a log life"),
        (ws.ThresholdWeibull(threshold=2000), [RELIABLE], "units fail by 1000"),
    ],
)
def test_beliefs_that_do_not_suit_the_model(model, beliefs, message, flags_in_hints):
    with pytest.raises(ws.WithstandError, match=message):
        ws.elicit(model, beliefs)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--acceleration-factor 2:5 --at volts=5", "compares two numbers"),
        ("--lot-ratio 0.8:2", "must be above 1"),
        ("--lot-ratio 1.5:2 --mode wear", "--mode goes with"),
        ("--b10 1:2 --test-at volts=9", "--test-at goes with"),
        ("--b10 1:2 --check", "--prior FILE"),
    ],
)
def test_flags_that_cannot_stand(flags, message, cli):
    outcome = cli("elicit", flags)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_format_2_is_written_only_where_needed_and_still_opens(tmp_path):
    prior = ws.read_prior(STORED / "prior-format-2.toml")
    assert prior.experts[0].beliefs[1:3] == (
        Belief("acceleration-factor", 10, 50, mode="wear", at=USE, test_at=TEST),
        Belief("shape", 1.5, 3, mode="wear"),
    )
    assert [row["check"] for row in prior.to_dict()["stated"]].count(True) == 1
    for each, version in ((prior, 2), (ws.elicit(ws.Gamma(), [RELIABLE]), 1)):
        each.save(tmp_path / "prior.toml")
        assert f"format = {version}\n" in (tmp_path / "prior.toml").read_text()
        assert ws.read_prior(tmp_path / "prior.toml").experts == each.experts
    assert ws.read_prior(STORED / "prior-format-2-lots.toml").model.lots == ()
    assert ws.read_prior(STORED / "prior-format-2-pass-fail.toml").model.name == "pass-fail"


def test_a_fit_keeps_a_placed_prior(tmp_path):
    data, prior = EXAMPLES / "data/simulated_pumps.csv", ws.elicit(ws.Gamma(), [RELIABLE, SHAPE])
    ws.fit(ws.Gamma(), data, prior=prior, engine="exact", seed=1).save(tmp_path / "fit.nc")
    assert ws.load(tmp_path / "fit.nc").model == prior.model


def test_a_reliability_under_stress_with_two_unknown_shapes():
    belief, loads = (
        Belief("stress-reliability", 0.8, 0.99),
        [Stated("stress.scale", ws.priors.LogNormal(0, 1))],
    )
    prior = ws.elicit(ws.StressStrength(ws.Weibull(), ws.Weibull()), [belief, SHAPE, *loads])
    draws = {name: values[:4000] for name, values in drawn(prior.model).items()}
    levels = (np.arange(500)[:, None] + 0.5) / 500
    with np.errstate(all="ignore"):
        stresses = stats.weibull_min.ppf(levels, draws["stress.shape"], scale=draws["stress.scale"])
        assert_met(belief, stats.weibull_min.sf(stresses, draws["shape"], scale=draws["scale"]).mean(axis=0))


@pytest.mark.parametrize(
    "command", [f"compare {EXAMPLES}/data/simulated_pumps.csv", "plan --reliability 0.9"]
)
def test_several_prior_files_are_pooled_in_any_order(command, cli):
    cli("elicit --reliability 0.97:0.995 --time 1000 --expert A --out a.toml")
    cli("elicit --reliability 0.70:0.85 --time 1000 --expert B --out b.toml")
    cli("elicit --prior a.toml --prior b.toml --out both.toml")

    def answer(*names):
        found = cli(command, "--time 1000 --json", *(f"--prior {name}.toml" for name in names)).json
        return found["answer"]["lower"] if "answer" in found else found["assurance"]

    assert answer("a", "b") == approx(answer("both")) == approx(answer("b", "a"))
    assert answer("both") not in (approx(answer("a")), approx(answer("b")))


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--prior a.toml --weight 3 --mode wear", "takes --weight"),
        ("--prior a.toml --mode wear", "takes --mode"),
        ("--shape 1:2 --at volts=5", "takes --at"),
        ("--worth 1:100 --worth 2:500 --time 50", "only the last is used"),
        ("--model lognormal --set sigma=0.5 --b10 1:2", "is not saved"),
        ("--b10 1:2 --out a.toml", "replaces what Design said"),
        ("--acceleration-factor 3:6 --at volts=5 --test-at volts=9", "a fit applies its own"),
        ("--activation-energy 50:90", "kJ/mol"),
    ],
)
def test_nothing_is_passed_over_in_silence(flags, note, cli):
    assert "note:" not in cli("elicit --b10 100:200 --expert Design --out a.toml").err
    outcome = cli("elicit", flags)
    assert (outcome.status, note in outcome.err + outcome.out) == (0, True)


def test_adding_a_belief_can_change_the_weight(cli):
    cli("elicit --b10 100:200 --weight 2 --out a.toml")
    cli("elicit --prior a.toml --add --shape 2:4 --out same.toml")
    cli("elicit --prior a.toml --add --shape 2:4 --weight 3 --out more.toml")
    assert [ws.read_prior(name).experts[0].weight for name in ("same.toml", "more.toml")] == [2, 3]


def test_a_plan_says_why_it_takes_no_conditions():
    with pytest.raises(ws.WithstandError, match="cannot name conditions"):
        ws.plan(0.9, time=1000, prior=ws.elicit(HEATED, [IN_USE]))


def test_the_answer_with_no_threshold_says_that_it_has_no_prior():
    model = ws.ThresholdWeibull(shape=ws.priors.LogNormal(0.5, 0.3))
    [case] = ws.compare(model, EXAMPLES / "data/simulated_shafts.csv", time=450).cases
    assert case.name == "weibull, without your prior"
