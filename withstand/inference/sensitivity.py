"""Power-scaling: how far the answers move when the prior or the likelihood is given a little more weight.

See Kallioinen, Paananen, Bürkner and Vehtari, "Detecting and Diagnosing Prior and Likelihood Sensitivity with
Power-Scaling".
"""

import warnings

import numpy as np

from withstand.inference.variables import storable
from withstand.models.parameters import shape_of
from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.questions.reliability import Reliability
from withstand.records import Record
from withstand.systems.mission import Mission

_SENSITIVE = 0.05
_READINGS = {
    (False, False): "insensitive to both",
    (False, True): "set by the data",
    (True, False): "set by the prior",
    (True, True): "prior and data both matter",
}


def power_scaling(problem: Problem, params: dict[str, Array], missions: list[Mission]) -> list[Record]:
    from arviz_base import from_dict
    from arviz_stats import psense

    shape, full = shape_of(params), params | problem.constants
    draws = {name: values for name, (values, _) in problem.model.reported(params).items()}
    for question in (Reliability(problem.model, mission) for mission in missions):
        draws[question.name] = question.unbounded(params)
    draws = {
        name: values for name, values in draws.items() if np.isfinite(values).all() and np.ptp(values) > 0
    }
    # Only what the user stated is scaled, each prior on its own unbounded axis.
    stated = sum(
        parameter.log_prior(full) + parameter.log_gain(full)
        for parameter in problem.free
        if not parameter.default
    )
    logs = {
        "prior": problem.log_prior(params) if problem.pooled else stated,
        "likelihood": problem.log_likelihood(params),
    }
    tree = from_dict(
        {
            "posterior": {storable(name): values for name, values in draws.items()},
            **{f"log_{group}": {"total": log + np.zeros(shape)} for group, log in logs.items()},
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = {
            group: psense(tree, group=group)
            if np.ptp(log) > 1e-9
            else dict.fromkeys(map(storable, draws), 0.0)
            for group, log in logs.items()
        }
    rows = []
    for name in draws:
        prior, likelihood = (float(found[group][storable(name)]) for group in logs)
        reading = _READINGS[prior > _SENSITIVE, likelihood > _SENSITIVE]
        rows.append({"name": name, "prior": prior, "likelihood": likelihood, "reading": reading})
    return rows
