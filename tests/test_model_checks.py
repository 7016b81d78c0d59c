import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, assert_share

import withstand as ws


def exact(model, *data):
    return ws.fit(model, *data, engine="exact", seed=1)


def failed(checks):
    return [check.name for check in checks if not check.passed]


def test_predictive_checks_catch_a_wrong_family_under_censoring():
    data = ws.Weibull(4, 10).simulate(80, seed=1, censoring=ws.Exponential(0.05))
    assert failed(exact(ws.Weibull(), data).predictive_checks()) == []
    assert "predictive: distance" in failed(exact(ws.Exponential(), data).predictive_checks())
    two_modes = np.append(
        ws.Weibull(9, 1).simulate(30, seed=2).times, ws.Weibull(9, 20).simulate(30, seed=3).times
    )
    assert "predictive: straightness" in failed(exact(ws.Weibull(), two_modes).predictive_checks())


def test_repeats_are_censored_like_the_test(pumps):
    timed = exact(ws.Weibull(), pumps).posterior_predictive(50)
    assert {time for each in timed for time in each.times[~each.failed]} == {4000}
    assert len({each.failures for each in timed}) > 3
    progressive = ws.Weibull(2, 1).simulate(9, seed=1, removals=[2, 0, 1, 2])
    for each in exact(ws.Weibull(), progressive).posterior_predictive(5):
        assert np.unique(each.times[~each.failed], return_counts=True)[1].tolist() == [2, 1, 2]
    random = ws.Exponential(1).simulate(3000, seed=1, censoring=ws.Exponential(1))
    assert_share(
        exact(ws.Exponential(), random).posterior_predictive(1)[0].failed, 0.5, errors=4.5 * np.sqrt(3)
    )


def test_leave_one_out_treats_a_count_as_that_many_units():
    import arviz_stats

    data = ws.Sample([1, 2, 4, 5], [1, 1, 1, 0], [3, 6, 2, 9])
    fit, exposure = exact(ws.Exponential(), data), data.count @ data.times
    # Leaving one unit out of a gamma posterior gives a Lomax predictive law.
    without = stats.lomax(11 - data.failed, scale=exposure - data.times)
    expected = data.count @ np.where(data.failed, without.logpdf(data.times), without.logsf(data.times))
    scores = {each.model: each.elpd for each in ws.rank([fit, exact(ws.Weibull(), data)]).candidates}
    assert scores["exponential"] == approx(expected, abs=0.1)
    assert float(arviz_stats.loo(fit.log_likelihood()).elpd) == approx(scores["exponential"], abs=0.01)


@pytest.mark.parametrize(("units", "verdict"), [(8, "cannot tell"), (300, "The data favour lognormal")])
def test_several_models_are_ranked(units, verdict, cli, write):
    data = write("\n".join(map(str, ws.Lognormal(0, 1).simulate(units, seed=4).times)))
    content = cli(
        "fit", data, "--model weibull --model lognormal --time 0.2 --engine exact --seed 1 --json"
    ).json
    assert verdict in content["ranking"]["verdict"]
    assert content["model"] == content["ranking"]["models"][0]["model"]
    assert len({each["estimates"][0]["reliability"] for each in content["ranking"]["models"]}) == 2


def test_ranking_warns_of_influential_units_and_refuses_other_data(pumps):
    outlier = [1, 1.1, 1.2, 0.9, 1.05, 0.95, 30]
    assert "Pareto k" in repr(ws.rank([exact(ws.Normal(), outlier), exact(ws.Weibull(), outlier)]))
    with pytest.raises(ws.WithstandError, match="different data"):
        ws.rank([exact(ws.Weibull(), pumps), exact(ws.Weibull(), outlier)])


def test_contradicted_assumptions_are_flagged():
    steep, flat = ws.Weibull(6, 10).simulate(30, seed=1), ws.Weibull(1, 3).simulate(30, seed=2)
    common = ws.StressStrength(ws.Weibull(), ws.Weibull(), common_shape=True)
    for table, expected in [
        (ws.compare(ws.Weibull(6), steep, time=9), []),
        (ws.compare(ws.Weibull(6), steep, time=90), ["mission time"]),
        (ws.compare(ws.Weibull(2), steep), ["known shape"]),
        (ws.compare(ws.Exponential(), steep), ["known shape"]),
        (ws.compare(common, steep, flat), ["common shape"]),
        (ws.compare(ws.StressStrength(ws.Weibull(6), ws.Weibull(6)), steep, flat), ["known stress.shape"]),
    ]:
        assert failed(table.model_checks) == expected


def test_ranking_takes_its_limit_from_the_draws_and_refuses_too_few(pumps, cli):
    def ranked(draws):
        return ws.rank(
            [ws.fit(m, pumps, engine="exact", seed=1, draws=draws) for m in (ws.Weibull(), ws.Normal())]
        )

    assert ranked(25).candidates[0].pareto_k_limit == approx(1 - 1 / np.log10(100))
    assert ranked(1000).candidates[0].pareto_k_limit == 0.7
    with pytest.raises(ws.WithstandError, match="100 or more draws"):
        ranked(10)
    refused = cli(
        "fit", EXAMPLES / "data/simulated_pumps.csv", "--model weibull --model normal --draws 10 --chains 1"
    )
    assert (refused.status, "Raise --draws" in refused.err) == (2, True)
