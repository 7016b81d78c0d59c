"""Power-scaling: how far the answers move when the prior or the likelihood is given a little more weight."""

import warnings
from typing import Any

import numpy as np

from withstand.models.problem import Problem
from withstand.numerics.ops import Array
from withstand.systems import Question

_SENSITIVE = 0.05
_READINGS = {
    (False, False): "insensitive to both",
    (False, True): "set by the data",
    (True, False): "set by the prior",
    (True, True): "prior and data both matter",
}


def power_scaling(
    problem: Problem, params: dict[str, Array], questions: list[Question]
) -> list[dict[str, Any]]:
    from arviz_base import from_dict
    from arviz_stats import psense

    shape, full = params["log_slope"].shape, params | problem.constants
    lines = {name: line for name, (line, _) in problem.reported(params).items()}
    for question in questions:
        name = "reliability" if question.time is None else f"reliability at {question.time:g}"
        lines[name] = problem.model._log_odds(params, question)
    lines = {name: line for name, line in lines.items() if np.isfinite(line).all() and np.ptp(line) > 0}
    # Only what the user stated is scaled, each prior on its own unbounded axis.
    stated = sum(term.log_prior(full) + term.log_gain(full) for term in problem.free if not term.default)
    logs = {
        "prior": problem.log_prior(params) if problem.pooled else stated,
        "likelihood": problem.log_likelihood(params),
    }
    tree = from_dict(
        {
            "posterior": lines,
            **{f"log_{group}": {"total": log + np.zeros(shape)} for group, log in logs.items()},
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = {
            group: psense(tree, group=group) if np.ptp(log) > 1e-9 else dict.fromkeys(lines, 0.0)
            for group, log in logs.items()
        }
    rows = []
    for name in lines:
        prior, likelihood = (float(found[group][name]) for group in logs)
        reading = _READINGS[prior > _SENSITIVE, likelihood > _SENSITIVE]
        rows.append({"name": name, "prior": prior, "likelihood": likelihood, "reading": reading})
    return rows
