"""Paths, reference values and independent oracles that several test files use."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import withstand as ws

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
STORED = ROOT / "tests/stored"
REFERENCE = json.loads((ROOT / "tests/reference.json").read_text())
PAIR_FAMILIES = {
    family.name: family for family in (ws.MarshallOlkin, ws.BlockBasu, ws.Freund, ws.ProschanSullo)
}


def shared(name):
    """Real data that may not be copied into the project."""
    path = ROOT.parent / "shared/data" / f"{name}.csv"
    if not path.exists():
        pytest.skip("the real data sets are not in ../shared/data")
    return path


def fibres():
    return [ws.read(shared("carbon_fibre"), where={"gauge_mm": gauge}) for gauge in (10, 20)]


def retinopathy():
    return ws.read(shared("diabetic_retinopathy"), columns="months_treated,months_control")


def exposed(failures, exposure):
    """A complete exponential sample with these sufficient statistics."""
    return ws.Sample([exposure / failures], count=[failures])


def system_of(case):
    return f"{case['s']}-of-{case['k']}"


def parameters(table, method="mle"):
    return {each.name: each for each in (*table.parameters, *table.derived) if each.method == method}


def values(table, method="mle"):
    return {name: each.value for name, each in parameters(table, method).items()}


def reason(table, method):
    return next(each.reason for each in table.unavailable if each.method == method)


def frozen(model):
    """SciPy's version of a fully known model."""
    match model.name:
        case "weibull":
            return stats.weibull_min(model.shape, scale=model.scale)
        case "exponential":
            return stats.expon(scale=1 / model.rate)
        case "lognormal":
            return stats.lognorm(model.sigma, scale=np.exp(model.mu))
        case "log-logistic":
            return stats.fisk(1 / model.sigma, scale=np.exp(model.mu))
        case "gamma":
            return stats.gamma(model.shape, scale=model.scale)
        case "gumbel-min":
            return stats.gumbel_l(model.mu, model.sigma)
        case "gumbel-max":
            return stats.gumbel_r(model.mu, model.sigma)
        case "threshold-weibull":
            return stats.weibull_min(model.shape, model.threshold, model.scale)
    return stats.norm(model.mean, model.sd)


def scipy_log_likelihood(law, sample):
    """The parameters of ``law`` may be arrays whose last axis has length 1."""
    rows = np.where(sample.failed, law.logpdf(sample.times), law.logsf(sample.times))
    rows = rows - np.where(sample.continued, law.logsf(sample.times), 0)
    found = ~np.isnan(sample.start)
    if found.any():
        with np.errstate(all="ignore"):
            rows = np.where(found, np.log(law.cdf(sample.times) - law.cdf(sample.start)), rows)
    return rows @ sample.count


def numpy_log_likelihood(model, data):
    from withstand.models.problem import Problem

    problem = Problem.of(model, data)
    with np.errstate(all="ignore"):
        return float(problem.log_likelihood(problem.known_params()))


def log_likelihood_by_row(model, data):
    from withstand.models.problem import Problem

    problem = Problem.of(model, data)
    with np.errstate(all="ignore"):
        return problem.log_likelihood_by_row(problem.known_params(), "")


def interpreted():
    """PyTensor's Python back end, which needs no compiler."""
    from pytensor.compile.mode import Mode

    return Mode(linker="py", optimizer=None)


def one_estimate(method, model, data, stress=None, time=None, system=None, positive_only=False, **confidence):
    """One row of a comparison, without the cost of the others."""
    from withstand.estimators.estimator import Analysis
    from withstand.estimators.intervals import Confidence
    from withstand.estimators.registry import ESTIMATORS
    from withstand.models.problem import Problem

    analysis = Analysis(Problem.of(model, data, stress), Confidence(**confidence))
    with np.errstate(all="ignore"):
        return analysis.estimate(ESTIMATORS[method], model.mission(time, system, False, positive_only))


def pymc_log_likelihood(model, data):
    with np.errstate(all="ignore"):
        return float(ws.pymc_model(model, data, condensed=True)["likelihood"].eval(mode=interpreted()))


def assert_share(hits, expected, errors=4.5):
    """An observed frequency lies within a few standard errors of its probability."""
    assert abs(np.mean(hits) - expected) <= errors * np.sqrt(expected * (1 - expected) / np.size(hits))


def prior_draws(model, size=4000):
    """Draws of each parameter from the PyMC model's own random variables."""
    from pymc.distributions.shape_utils import change_dist_size
    from pytensor.graph import vectorize_graph

    from withstand.inference.stack import pm

    graph = ws.pymc_model(model)
    variables = [*graph.free_RVs, *graph.deterministics]
    # Each variable is resized, so that one call draws them all.
    many = {variable: change_dist_size(variable, (size,)) for variable in graph.free_RVs}
    draws = pm.draw(vectorize_graph(variables, many), random_seed=1, mode=interpreted())
    return {variable.name: values for variable, values in zip(variables, draws, strict=True)}
