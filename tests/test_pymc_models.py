"""The PyMC models that users get, under PyMC's and ArviZ's own functions."""

import arviz as az
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import assert_share, frozen, interpreted, log_likelihood_by_row

import withstand as ws
from withstand import priors
from withstand.inference.stack import pm

SHAPE, RATE = priors.LogNormal(0.4, 0.2), priors.Gamma(30, 30)
LIFE = ws.Weibull(SHAPE, rate=RATE)
APART = ws.Design(14, censoring=(ws.Exponential(0.6), ws.Exponential(0.6)))
TRUTH = ws.Weibull(1.5, 1)
CENSORED = ws.Sample([0, 0.2, 0.5, 0.7, 1.1, 1.3], [0, 1, 0, 1, 1, 0], [1, 1, 3, 2, 1, 4])
HOT = ws.Accelerated(
    LIFE,
    heat=ws.Eyring("C", slope=priors.Normal(0.1, 0.05), reference=20),
    make=ws.Group(["x", "y"], slope={"y": priors.Normal(0, 0.3)}),
)
IN_LOTS = TRUTH.simulate(
    16, 1, conditions={"heat": [20, 20, 50, 50], "make": list("xyxy")}, lots=3, end_time=1.3
)
CASES = {
    "censored": (LIFE, CENSORED),
    "progressive": (ws.Normal(priors.Normal(1, 0.2), SHAPE), TRUTH.simulate(9, 1, removals=[2, 0, 1, 2])),
    "inspected": (
        ws.Lognormal(priors.Normal(0, 0.3), SHAPE),
        ws.Sample.inspected(
            [None, 0, 0.3, 0.6, 0.9, 1.2], [0.3, 0.3, 0.6, 0.6, 1.2, None], [2, 1, 3, 1, 2, 4]
        ),
    ),
    "new": (LIFE, TRUTH.simulate(5, 1, failures=6, replaced=3)),
    "same-age": (
        ws.LogLogistic(priors.Normal(0, 0.3), SHAPE),
        TRUTH.simulate(5, 1, failures=6, replaced=3, replacement="same-age"),
    ),
    "unknown ages": (ws.Exponential(RATE), ws.Sample.partial_replacement([0.2, 0.5, 0.9], 4, 1)),
    "stress-strength": (ws.StressStrength(LIFE, LIFE, True), CENSORED, TRUTH.simulate(5, 2)),
    "marshall-olkin": (
        ws.MarshallOlkin(RATE, RATE, RATE, SHAPE),
        ws.MarshallOlkin(1, 1, 1, 2).simulate(APART, 1),
    ),
    "block-basu": (ws.BlockBasu(RATE, RATE, RATE, SHAPE), ws.BlockBasu(1, 1, 1, 2).simulate(APART, 2)),
    "freund": (ws.Freund(RATE, RATE, RATE, RATE, SHAPE), ws.Freund(1, 1, 2, 2, 2).simulate(APART, 3)),
    "proschan-sullo": (
        ws.ProschanSullo(RATE, RATE, RATE, RATE, RATE, SHAPE),
        ws.ProschanSullo(1, 1, 1, 2, 2, 2).simulate(APART, 4),
    ),
    "late gamma": (ws.Gamma(SHAPE, SHAPE), TRUTH.simulate(8, 1, entry=ws.Lognormal(-1, 0.5), end_time=0.8)),
    "threshold": (ws.ThresholdWeibull(SHAPE, SHAPE, priors.Uniform(0, 0.1)), CENSORED),
    "conditions": (HOT, IN_LOTS),
    "lots": (ws.Lots(HOT, RATE), IN_LOTS),
    "modes": (
        ws.CompetingModes(a=LIFE, b=ws.GumbelMin(priors.Normal(1, 0.2), SHAPE)),
        ws.Sample.inspected(
            [0.2, None, 0.3, 0.5, 0.7, 0.9, 1],
            [0.2, 0.3, 0.6, 0.5, 0.7, 0.9, None],
            mode=[*"abab", None, "a", None],
        ),
    ),
    "rounded pairs": (
        ws.MarshallOlkin(RATE, RATE, RATE, SHAPE),
        ws.Pairs(
            [0.5, 1, 1, 1.5, 2],
            [0.5, 0.5, 1, 2, 1],
            [1, 1, 1, 1, 0],
            [1, 1, 0, 0, 1],
            resolution=0.5,
            rounding="up",
        ),
    ),
}
each_case = pytest.mark.parametrize("case", CASES)


def quietly():
    return {"progressbar": False, "compile_kwargs": {"mode": interpreted()}}


@pytest.fixture(autouse=True)
def _ordinary_infinities():
    with np.errstate(all="ignore"):
        yield


def density_and_gradient(model, point):
    outputs = [model.logp(), model.dlogp()]
    value, gradient = model.compile_fn(outputs, mode=interpreted())(point)
    return np.append(value, gradient)


@pytest.mark.parametrize(
    ("case", "stated"),
    [
        *((case, False) for case in CASES),
        ("censored", True),
        ("stress-strength", True),
        ("marshall-olkin", True),
    ],
)
def test_the_observed_and_the_condensed_model_are_one_density(case, stated):
    model, *data = CASES[case]
    model = model if stated else model.without_priors()
    observed, condensed = ws.pymc_model(model, *data), ws.pymc_model(model, *data, condensed=True)
    assert (len(observed.observed_RVs), observed.potentials) == (len(data), [])
    rng = np.random.default_rng(1)
    point = {each.name: rng.normal(0, 0.5, (3,) * each.ndim) for each in observed.value_vars}  # three lots
    assert density_and_gradient(observed, point) == approx(density_and_gradient(condensed, point), rel=1e-9)


@each_case
def test_pymc_predicts_and_scores(case):
    model, *data = CASES[case]
    with ws.pymc_model(model, *data):
        prior = pm.sample_prior_predictive(4, random_seed=1, compile_kwargs={"mode": interpreted()})
        draws = pm.stats.compute_log_likelihood(_as_posterior(prior), **quietly())
        repeats = pm.sample_posterior_predictive(draws, random_seed=1, **quietly())
    assert repeats.posterior_predictive["observed"].shape[:3] == (1, 4, data[0].units)
    assert prior.prior_predictive["observed"].shape == repeats.posterior_predictive["observed"].shape
    if model.main.lots is not None:
        return
    first = {name: float(values[0, 0]) for name, values in prior.prior.data_vars.items()}
    known = model.main.with_values(
        {name: first[name] for name, given in model.main.stated().items() if given}
    )
    expected = np.repeat(log_likelihood_by_row(known, data[0]), data[0].count.astype(int))
    assert draws.log_likelihood["observed"].values[0, 0] == approx(expected)


def _as_posterior(prior):
    import xarray as xr

    from withstand.inference.stack import for_arviz

    return for_arviz(xr.DataTree.from_dict({"posterior": xr.Dataset(dict(prior.prior.data_vars))}))


def test_a_model_prints_as_its_priors_and_its_data(pumps):
    lines = [
        " ".join(line.split())
        for line in pm.printing.str_for_model(ws.pymc_model(ws.Weibull(), pumps)).splitlines()
    ]
    assert lines[0] == "shape ~ LogNormal(0.7, 1.5)"
    assert lines[1].startswith("log_scale ~ Flat(")
    assert lines[-1] == "observed ~ CensoredWeibull(shape, scale)"


def test_an_intervention_on_a_named_parameter_reaches_the_data():
    with pm.do(ws.pymc_model(ws.Weibull(), [1, 2, 3]), {"shape": 2.0, "scale": 10.0}) as model:
        times = pm.draw(model["observed"], 500, random_seed=1, mode=interpreted())[..., 0]
    assert_share(times < 10, 1 - np.exp(-1))


def test_named_models_may_each_hold_the_same_test():
    with pm.Model() as whole:
        for name in ("a", "b"):
            with pm.Model(name):
                ws.pymc_model(ws.Weibull(), CENSORED)
    assert [variable.name for variable in whole.observed_RVs] == ["a::observed", "b::observed"]


def test_simulated_tests_follow_the_model():
    def drawn(model, data):
        return pm.draw(ws.pymc_model(model, data)["observed"], 1500, random_seed=1, mode=interpreted())

    timed = drawn(TRUTH, ws.Sample([0.3, 0.8, 0.8], [1, 0, 0]))
    assert_share(timed[..., 1], frozen(TRUTH).cdf(0.8))
    assert timed[..., 0].max() == 0.8
    inspected = drawn(TRUTH, ws.Sample.inspected([None, 0.5, 1], [0.5, 1, None]))
    assert_share(
        (inspected[..., 2] == 0.5) & (inspected[..., 0] == 1), np.diff(frozen(TRUTH).cdf([0.5, 1]))[0]
    )
    once = drawn(TRUTH, ws.Sample.inspected([None, 1.2], [0.4, None]))
    assert_share(once[:, 1, 1], frozen(TRUTH).cdf(1.2))
    # After any failure-terminated test, rate times exposure is Gamma(failures).
    for case in ("progressive", "new"):
        tests = drawn(TRUTH, CASES[case][1])
        pivots = (tests[..., 0] ** 1.5).sum(axis=1)
        assert stats.kstest(pivots, stats.gamma(CASES[case][1].failures).cdf).pvalue > 1e-3
    pair = ws.MarshallOlkin(1, 0.5, 0.7, 2)
    pairs = drawn(pair, pair.simulate(3, 1))
    assert_share(pairs[..., 0] == pairs[..., 1], pair.failing_together())


BELIEFS = [priors.Belief("reliability", 0.8, 0.95, time=1000), priors.Belief("shape", 1, 3)]


@pytest.mark.parametrize(
    "model",
    [
        ws.Weibull(),
        ws.Normal(),
        ws.Exponential(priors.Vague(0.5)),
        ws.elicit(ws.Weibull(), BELIEFS).model,
        ws.elicit(ws.Lognormal(), priors.Belief("b-life", 500, 1500)).model,
        ws.elicit(ws.Weibull(), [priors.Expert(BELIEFS), priors.Expert(BELIEFS[:1])]).model,
        ws.MarshallOlkin(),
        ws.MarshallOlkin(rate_1=RATE, shape=2),
        ws.StressStrength(ws.Weibull(), ws.Normal()),
    ],
    ids=lambda model: model.title,
)
def test_a_fit_holds_every_free_variable(model, pumps, cho):
    data = [cho if model.main.paired else pumps, *[[900, 1200, 1400]] * model.under_stress]
    fit = ws.fit(model, *data, engine="exact", seed=1, draws=10)
    with ws.pymc_model(model, *data) as graph:
        assert {variable.name for variable in graph.free_RVs} <= set(fit.draws["posterior"].data_vars)
        scored = pm.stats.compute_log_likelihood(fit.to_arviz(log_likelihood=False), **quietly())
    ours = fit.log_likelihood()["log_likelihood"]["observed"].values[..., : data[0].units]
    assert scored.log_likelihood["observed"].values == approx(ours, rel=1e-8)


def test_predictions_come_from_the_posterior_and_not_the_prior(pumps):
    model = ws.elicit(ws.Weibull(), priors.Belief("reliability", 0.3, 0.7, time=1000)).model
    fit = ws.fit(model, pumps, engine="exact", seed=1, draws=250)
    with ws.pymc_model(model, pumps):
        repeats = pm.sample_posterior_predictive(fit.to_arviz(), random_seed=1, **quietly())
    first_unit = repeats.posterior_predictive["observed"].sel(observed_column="time").values[..., 0]
    assert_share(first_unit > 1000, fit.reliability(1000).value)


def test_arviz_itself_takes_a_fit(pumps):
    fit = ws.fit(ws.Weibull(), pumps, engine="exact", seed=1)
    assert float(az.summary(fit.to_arviz(), round_to=6).loc["shape", "mean"]) == approx(
        fit.draws["posterior"]["shape"].values.mean(), abs=1e-5
    )
    score = az.loo(fit.to_arviz())
    ranked = ws.rank([fit, ws.fit(ws.Normal(), pumps, engine="exact", seed=1)]).candidates
    [ours] = [each.elpd for each in ranked if each.model == "weibull"]
    assert float(score.elpd if hasattr(score, "elpd") else score.elpd_loo) == approx(ours, abs=0.05)


def test_pymc_samples_a_life_test(pumps):
    with ws.pymc_model(ws.Weibull(), pumps):
        draws = pm.sample(1000, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
    below = draws.posterior["scale"].values < ws.bayes(ws.Weibull(), pumps).parameter("scale").quantile(0.8)
    assert below.mean() == approx(0.8, abs=4.5 * 0.4 / np.sqrt(float(az.ess(below * 1.0))))


def test_pymc_samples_pairs_in_a_model_of_ones_own(cho):
    with pm.Model():
        rate = pm.Gamma("rate", 2, 2, shape=3)
        ws.observe("eyes", ws.MarshallOlkin, cho, rate_1=rate[0], rate_2=rate[1], rate_12=rate[2], shape=2)
        draws = pm.sample(1000, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
    series = np.exp(-0.09 * draws.posterior["rate"].values.sum(axis=-1))
    exact = ws.bayes(ws.MarshallOlkin(*[priors.Gamma(2, 2)] * 3, shape=2), cho).reliability(0.3, "series")
    assert series.mean() == approx(exact.value, abs=4.5 * series.std() / np.sqrt(float(az.ess(series))))


def test_observe_takes_a_parameter_for_each_row():
    scales = np.arange(1.0, 7.0)
    with pm.Model() as model:
        factor = pm.Normal("factor", 1, 0.1)
        life = ws.observe("life", ws.Weibull, CENSORED, shape=1.5, scale=factor * scales)
    law = stats.weibull_min(1.5, scale=2 * scales)
    expected = CENSORED.count @ np.where(
        CENSORED.failed, law.logpdf(CENSORED.times), law.logsf(CENSORED.times)
    )
    density = model.compile_fn(model.logp(life), mode=interpreted())
    assert (density({"factor": 2.0}), density({"factor": -1.0})) == (approx(expected), -np.inf)
    with pm.Model():
        life = ws.observe("life", ws.Exponential, [1, 2], rate=np.array([1, 100]))
    assert_share(pm.draw(life, 1000, random_seed=1, mode=interpreted())[:, 1, 0] < 0.01, 1 - np.exp(-1))


def test_one_variable_may_serve_two_rates(cho):
    with pm.Model() as model:
        rate = pm.Gamma("rate", 2, 2)
        ws.observe("pairs", ws.MarshallOlkin, cho, rate_1=rate, rate_2=rate, rate_12=rate, shape=2)
    low, middle, high = (density_and_gradient(model, {"rate_log__": x}) for x in (-1e-5, 0.0, 1e-5))
    assert middle[1] == approx((high[0] - low[0]) / 2e-5, rel=1e-6)


def test_billions_of_units_keep_their_rows():
    data = ws.Sample([1, 2], [1, 0], [1e9, 2e9])
    with pytest.warns(UserWarning, match="weights each by its count"):
        model = ws.pymc_model(ws.Exponential(0.5), data)
    assert model.logp().eval(mode=interpreted()) == approx(1e9 * np.log(0.5) - 0.5 * 5e9)


@pytest.mark.parametrize(
    ("family", "data", "values", "message"),
    [
        (ws.Weibull(), CENSORED, {}, "without brackets"),
        (ws.Weibull, CENSORED, {"shape": 2}, "variable for: scale"),
        (ws.Weibull, CENSORED, {"shape": 2, "scael": 1}, "Did you mean 'scale'"),
        (ws.Weibull, CENSORED, {"shape": SHAPE, "scale": 1}, "a PyMC variable"),
        (ws.Weibull, CENSORED, {"shape": 2, "scale": np.ones(4)}, "each of the 6 rows"),
        (ws.Weibull, CASES["unknown ages"][1], {"shape": np.array(1.0), "scale": 1}, "positions"),
        (ws.Freund, ws.Pairs([1], [1]), dict.fromkeys(ws.Freund().stated(), 1), "same time"),
    ],
)
def test_observe_says_what_is_wrong(family, data, values, message):
    with pm.Model(), pytest.raises(ws.WithstandError, match=message):
        ws.observe("test", family, data, **values)


def test_a_fit_leaves_an_open_model_alone(pumps):
    with pm.Model() as mine:
        pm.Normal("shape")
        fit = ws.fit(ws.Exponential(priors.Gamma(2, 3000)), pumps, seed=1)
    assert list(mine.named_vars) == ["shape"]
    assert all(check.passed for check in fit.checks)
