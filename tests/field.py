"""The real field data sets, the models that the reference values are for, and their tolerances.

R's survreg, R's optim and SurPyval agree on the maxima to 1e-4. The posterior quantiles are from long runs of
other samplers, and are good to 5% of the interval's width.
"""

import json

import numpy as np
from pytest import approx
from support import ROOT, parameters, shared

import withstand as ws

FIELD = json.loads((ROOT / "tests/reference-field.json").read_text())
FAMILY = {
    "weibull": ws.Weibull,
    "lognormal": ws.Lognormal,
    "normal": ws.Normal,
    "loglogistic": ws.LogLogistic,
    "gumbel-min": ws.GumbelMin,
    "gumbel-max": ws.GumbelMax,
}
_TERM = {"arrhenius": ws.Arrhenius("C"), "power": ws.Power(), "linear": ws.Linear(), "=old": ws.Group()}
_READING = {"port_pirie": {"columns": "level", "ignore": "year"}, "channing_house": {"entry": "entry"}}
_WHERE = {"sex == 'male'": {"sex": "male"}, "voltage == 34": {"voltage": 34}}


def read(case, **options):
    options = _READING.get(case["file"], {}) | options
    if case.get("where"):
        options["where"] = _WHERE[case["where"]]
    if case.get("terms"):
        options["conditions"] = [name for name, _ in case["terms"]]
    return ws.read(shared(f"field/{case['file']}"), **options)


def model_of(case):
    life = FAMILY[case["family"]]()
    return ws.Accelerated(life, {name: _TERM[law] for name, law in case["terms"]}) if case["terms"] else life


def use_of(case):
    return {name: value for (name, _), value in zip(case["terms"], case["use"], strict=True)} or None


def slopes_of(case):
    return [f"slope.{name}" + ".old" * (law == "=old") for name, law in case["terms"]]


def optimum(expected):
    return approx(expected, rel=1e-4)


def assert_quantiles(answer, expected, scale=np.log):
    """The 2.5, 50 and 97.5% points."""
    found, expected = scale([answer.quantile(p) for p in (0.025, 0.5, 0.975)]), scale(expected)
    assert found == approx(expected, abs=0.05 * (expected[2] - expected[0]))


def maximum(model, data):
    from withstand.estimators.classical.maximum import MaximumLikelihood
    from withstand.models.problem import Problem

    with np.errstate(all="ignore"):
        return MaximumLikelihood(Problem.of(model, data))


def assert_maximum(model, data, expected):
    found = maximum(model, data)
    assert found.log_likelihood == approx(expected, abs=1e-5)
    return found


def assert_estimates(model, data, expected, **question):
    """``expected`` gives a value and both intervals, by the name of a quantity or as "reliability"."""
    for kind in ("wald", "likelihood"):
        table = ws.compare(model, data, interval=kind, **question)
        rows = {name: (row.value, row.lower, row.upper) for name, row in parameters(table).items()}
        rows["reliability"] = table["mle"].reliability, table["mle"].lower, table["mle"].upper
        for name, each in expected.items():
            assert rows[name] == optimum((each["value"], *each[kind])), (name, kind)
    return table


def cautions(table):
    return {each.name: each.detail for each in table.cautions}


def checks(table):
    return {each.name: each for each in table.model_checks}


def assert_regression_posterior(posterior, case, expected):
    at = use_of(case)
    if case["family"] == "weibull":
        assert_quantiles(posterior.parameter("shape"), 1 / np.array(expected["sigma"])[::-1])
    else:
        assert_quantiles(posterior.parameter("sigma"), expected["sigma"])
    for name, quantiles in zip(slopes_of(case), expected.get("slopes", ()), strict=False):
        assert_quantiles(posterior.parameter(name), quantiles, np.asarray)
    assert_quantiles(posterior.b_life(at=at), expected.get("b10") or expected["new_lot_b10"])
    if "reliability" in expected:
        assert_reliability(posterior.reliability(case["time"], at=at), expected["reliability"])


def assert_reliability(answer, expected):
    low, _, high = expected["quantiles"]
    assert_quantiles(answer, expected["quantiles"], np.asarray)
    assert answer.value == approx(expected["mean"], abs=0.02 * (high - low))
