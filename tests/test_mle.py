"""Maximum likelihood on real and on hard data."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import fibres, parameters, reason, scipy_log_likelihood, shared, values

import withstand as ws

INSPECTED = ws.Sample.inspected([None, 11, 21, 26, 31], [10, 20, 25, 30, None], [50, 25, 15, 9, 1])


@pytest.mark.parametrize(
    ("name", "where", "shape", "scale"),
    [
        ("insulating_fluid", {"voltage_kv": 34}, 0.77082, 12.22222),
        ("ball_bearings", None, 2.101847, 81.87456),
        ("shock_absorber", None, 3.160470, 27718.72),
        ("generator_fan", None, 1.058446, 26296.8),
        ("bearing_cage", None, 2.035319, 11792.18),
    ],
)
def test_real_lives(name, where, shape, scale):
    found = values(ws.compare(ws.Weibull(), ws.read(shared(name), where=where)))
    assert (found["shape"], found["scale"]) == approx((shape, scale), rel=1e-5)


def test_real_stress_strength():
    common = ws.StressStrength(ws.Weibull(), ws.Weibull(), common_shape=True)
    table = ws.compare(common, *fibres())
    assert (values(table)["shape"], table["mle"].reliability) == approx((5.261922, 0.771507), rel=1e-5)
    table = ws.compare(ws.StressStrength(ws.Weibull(), ws.Weibull()), *fibres())
    found = values(table)["shape"], values(table)["stress.shape"], table["mle"].reliability
    assert found == approx((5.049413, 5.504851, 0.757553), rel=1e-5)


@pytest.mark.parametrize(
    ("sample", "shape", "scale"),
    [
        (ws.Sample([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 100]), 1.215545, 71.83222),
        (ws.Sample([500, 1000], [1, 0], [1, 9]), 1.499393, 4442.059),
        (INSPECTED, 1.44126, 14.0467),
    ],
)
def test_hard_data(sample, shape, scale):
    found = values(ws.compare(ws.Weibull(), sample))
    assert (found["shape"], found["scale"]) == approx((shape, scale), rel=4e-6)


@pytest.mark.parametrize("model", [ws.Weibull(), ws.Lognormal(), ws.Normal()], ids=lambda model: model.name)
@pytest.mark.parametrize(
    "sample",
    [
        ws.Sample([13760, 13467, 12011, 7798, 7928], [1, 0, 0, 0, 0]),
        ws.Sample([7000.0], count=[300]),
        ws.Sample.inspected([None, 9000], [9000, None], [3, 7]),
    ],
)
def test_no_finite_maximum(model, sample):
    table = ws.compare(model, sample, time=5000)
    assert "no finite MLE" in reason(table, "mle")
    assert 0 < table["bayes"].lower <= table["bayes"].upper <= 1
    assert any("rests on its prior" in note for note in table.notes)


def test_inspections_that_point_to_no_shape():
    falling = ws.Sample.inspected([None, 1, None, 9], [1, None, 9, None], [6, 4, 3, 7])
    assert "do not bound shape" in reason(ws.compare(ws.Weibull(), falling), "mle")


@pytest.mark.parametrize("family", ["lognormal", "normal", "exponential"])
def test_inspection_data_match_a_plain_optimiser(family):
    law, model, start = {
        "lognormal": (lambda x: stats.lognorm(x[1], scale=np.exp(x[0])), ws.Lognormal(), [2, 1]),
        "normal": (lambda x: stats.norm(*x), ws.Normal(), [10, 8]),
        "exponential": (lambda x: stats.expon(scale=1 / x[0]), ws.Exponential(), [0.1]),
    }[family]
    best = optimize.minimize(
        lambda x: -scipy_log_likelihood(law(x), INSPECTED),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-9},
    )
    assert list(values(ws.compare(model, INSPECTED)).values())[: len(start)] == approx(best.x, rel=1e-6)


@pytest.mark.parametrize(
    "sample", [ws.Sample([500, 1000], [1, 0], [1, 9]), ws.Sample([310, 420, 700, 1150, 1300])]
)
@pytest.mark.parametrize(("bound", "chi_squared"), [("two-sided", 3.841458820694), ("lower", 2.705543454095)])
def test_likelihood_limits_lie_on_the_profile(sample, bound, chi_squared):
    def profile(reliability):
        def depth(log_shape):
            shape = np.exp(log_shape)
            return -scipy_log_likelihood(
                stats.weibull_min(shape, scale=300 / (-np.log(reliability)) ** (1 / shape)), sample
            )

        return -optimize.minimize_scalar(depth, bounds=(-4, 3), options={"xatol": 1e-10}).fun

    row = ws.compare(ws.Weibull(), sample, time=300, bound=bound)["mle"]
    for limit in filter(None, [row.lower, row.upper]):
        assert 2 * (profile(row.reliability) - profile(limit)) == approx(chi_squared, abs=1e-5)


def test_wald_limits_of_a_complete_normal_sample():
    data = np.array([9.1, 10.4, 8.7, 11.9, 10.2, -1.0])
    mean = parameters(ws.compare(ws.Normal(), data, interval="wald"))["mean"]
    assert [mean.lower, mean.upper] == approx(
        stats.norm(data.mean(), data.std() / 6**0.5).interval(0.95), rel=1e-5
    )


def test_a_count_of_a_billion_is_not_expanded():
    table = ws.compare(ws.Weibull(), ws.Sample([1, 2, 3], [1, 1, 0], [1e9, 2e9, 5e9]), time=1)
    few = ws.compare(ws.Weibull(), ws.Sample([1, 2, 3], [1, 1, 0], [1, 2, 5]), time=1)
    assert table["mle"].reliability == approx(few["mle"].reliability, abs=1e-8)
    assert (table["mle"].lower, table["mle"].upper) == approx(
        (table["bayes"].lower, table["bayes"].upper), abs=2e-7
    )
    assert 0 < table["mle"].upper - table["mle"].lower < 1e-4
