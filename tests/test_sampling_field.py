"""NUTS at its defaults on the real field data, against other samplers' long runs."""

import field
import numpy as np
import pytest
from field import FIELD, assert_quantiles, checks
from pytest import approx
from test_gamma_and_threshold import assert_posterior
from test_late_entry import assert_channing_posterior

import withstand as ws


def sampled(model, data, draws=3000, numba=False):
    """The reference allows 5% of an interval's width, which the default number of draws is too few for."""
    fit = ws.fit(model, data, seed=1, draws=draws, numba=numba)
    assert [check for check in fit.checks if not check.passed] == []
    assert not fit.draws["sample_stats"]["diverging"].values.any()
    return fit


@pytest.mark.parametrize("name", ["motorettes_lognormal", "springs"])
def test_conditions(name):
    case = FIELD["regression"][name]
    field.assert_regression_posterior(
        sampled(field.model_of(case), field.read(case)), case, case["posterior"]
    )


def test_lots():
    """Each structure takes a minute to compile, so the other data sets are in benchmarks/field_fits.py."""
    case = FIELD["lots"]["rat_litters"]
    fit, at = sampled(ws.Lots(field.model_of(case)), field.read(case, lots="lot")), field.use_of(case)
    field.assert_regression_posterior(fit, case, case["posterior"])
    assert_quantiles(fit.parameter("lot_sd"), case["posterior"]["lot_sd"], np.asarray)
    assert_quantiles(fit.b_life(at=at, lot=1), case["posterior"]["first_lot_b10"])
    unknown, new = (fit.reliability(case["time"], at=at, lot=lot) for lot in (None, "new"))
    assert new.value == approx(unknown.value, abs=4.5 * new.monte_carlo_error)
    assert new.lower_bound() < unknown.lower_bound()
    table = fit.compare(case["time"], at=at)
    assert [each.name for each in table.cases[:3]] == [
        "a unit from an unknown lot",
        "one new lot",
        "tested lot 1",
    ]
    assert table.answer.lower == approx(unknown.lower_bound()) and "predictive: distance" in checks(table)


def test_late_entry():
    """The shape's lower tail is so thin that its quantile needs many draws to come within that 5%."""
    case = FIELD["truncation"]["channing_men"]
    assert_channing_posterior(sampled(ws.Weibull(), field.read(case), 100_000, numba=True), case)


@pytest.mark.parametrize(
    ("model", "case"),
    [
        (ws.Gamma(), FIELD["gamma"]["shock_absorber"]),
        (ws.ThresholdWeibull(), FIELD["threshold"]["fluid_34kv"]),
    ],
    ids=["gamma", "threshold"],
)
def test_families(model, case):
    assert_posterior(sampled(model, field.read(case)), case)


def test_failure_modes():
    case = FIELD["modes"]["device_g"]
    fit = sampled(ws.CompetingModes(ws.Weibull()), field.read(case, failure_mode="mode"))
    field.assert_reliability(fit.reliability(case["time"]), case["posterior"]["reliability"])
