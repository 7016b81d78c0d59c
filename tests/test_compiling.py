"""One compiled model serves many data sets, so nothing of the data may be fixed in its graph."""

import numpy as np
import pytest

import withstand as ws
from withstand.estimators.bayes import peaks
from withstand.inference import compiling
from withstand.inference.geometry import standardising
from withstand.inference.pymc_models import data_values
from withstand.inference.stack import pt, pytensor
from withstand.models.problem import Problem
from withstand.numerics.ops import quiet
from withstand.priors import Gamma, LogNormal, Normal, Uniform, at_time

WEIBULL, PAIR = ws.Weibull(2, 1), ws.MarshallOlkin(1, 1, 0.5, 2)
PLAIN = ws.Design(30, end_time=1.4)


def heated(life, slope=None):
    return ws.Accelerated(life, heat=ws.Arrhenius("C", slope=slope, reference=100))


OVEN = heated(WEIBULL, 0.3), ws.Design(30, end_time=1.4, conditions={"heat": [80, 100, 120]})
THRESHOLD = ws.ThresholdWeibull(2, 1, 0.3), ws.Design(30)
CASES = {
    "Weibull": (ws.Weibull(), WEIBULL, PLAIN),
    "anchored": (ws.Weibull(rate=at_time(Gamma(2, 2), 1)), WEIBULL, PLAIN),
    "late entry": (ws.Weibull(), WEIBULL, ws.Design(30, entry=0.3, end_time=1)),
    "normal": (ws.Normal(), WEIBULL, PLAIN),
    "log-logistic": (ws.LogLogistic(), WEIBULL, PLAIN),
    "Gumbel": (ws.GumbelMax(Normal(1, 1)), WEIBULL, PLAIN),
    "gamma": (ws.Gamma(), WEIBULL, PLAIN),
    "Arrhenius": (heated(ws.Weibull()), *OVEN),
    "lots": (ws.Lots(ws.Weibull()), ws.Lots(WEIBULL, lot_sd=0.4), ws.Design(30, lots=3)),
    "Marshall-Olkin": (ws.MarshallOlkin(), PAIR, PLAIN),
    "Freund": (ws.Freund(), ws.Freund(1, 1, 2, 2, 2), PLAIN),
    "threshold": (ws.ThresholdWeibull(), *THRESHOLD),
    "known threshold": (ws.ThresholdWeibull(threshold=0.1), *THRESHOLD),
    "threshold, prior short of the failures": (ws.ThresholdWeibull(threshold=Uniform(0, 0.2)), *THRESHOLD),
    "threshold, prior cut at the first": (ws.ThresholdWeibull(threshold=LogNormal(-1, 1)), *THRESHOLD),
}


@quiet
def structure_and_constants(model, data):
    problem = Problem.of(model, data)
    geometry = standardising(problem, peaks.mode(problem))
    graph = compiling.density_of(problem, geometry).at(pt.dvector())
    nodes = pytensor.graph.ancestors([graph])
    constants = [np.ravel(each.data).tolist() for each in nodes if isinstance(each, pt.TensorConstant)]
    return compiling.structure_of(problem, data_values(problem) | geometry), repr(constants)


@pytest.mark.parametrize("name", CASES)
def test_data_sets_share_a_compiled_model_exactly_when_their_graphs_are_the_same(name):
    model, truth, design = CASES[name]
    one, other = (structure_and_constants(model, truth.simulate(design, seed)) for seed in (1, 2))
    assert (one[0] == other[0], one[1] == other[1]) == ("prior" not in name,) * 2
