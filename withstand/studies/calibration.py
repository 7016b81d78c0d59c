"""Simulation-based calibration: if the sampler is right, the truth ranks uniformly among its draws.

The method is that of Talts and others, "Validating Bayesian inference algorithms with simulation-based
calibration". The simulators share no code with the likelihoods, so an error in either shows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from withstand.data.observations import Observations
from withstand.models.designs import Design
from withstand.models.model import Model
from withstand.models.parameters import MAIN, STRESS, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet
from withstand.studies.parallel import run_all
from withstand.studies.simulation import short_run

_KEPT, _THINNING, _BINS = 99, 5, 10
_BATCH = 20
Coarsening = Callable[[Observations], Observations]


@dataclass(frozen=True)
class Calibration:
    ranks: dict[str, Array]
    divergences: int

    @property
    def p_value(self) -> float:
        """The least chi-squared p-value for uniform ranks, multiplied by the number of parameters."""
        counts = [np.bincount(ranks * _BINS // (_KEPT + 1), minlength=_BINS) for ranks in self.ranks.values()]
        statistic = max(np.sum((each - each.mean()) ** 2 / each.mean()) for each in counts)
        return float(min(special.chdtrc(_BINS - 1, statistic) * len(counts), 1.0))


def calibrate(
    model: Model,
    design: Design,
    data_sets: int,
    seed: int,
    workers: int | None = None,
    coarsened: Coarsening | None = None,
) -> Calibration:
    """``model`` needs proper priors. ``coarsened`` turns exact times into what is seen, as at inspections."""
    tasks = [
        (model, design, coarsened, seed, data_sets, range(i, min(i + _BATCH, data_sets)))
        for i in range(0, data_sets, _BATCH)
    ]
    runs = [run for batch in run_all(_batch, tasks, workers=workers) for run in batch]
    ranks = {name: np.array([each[name] for each, _ in runs]) for name in runs[0][0]}
    return Calibration(ranks, sum(divergences for _, divergences in runs))


@quiet
def _batch(
    model: Model, design: Design, coarsened: Coarsening | None, seed: int, data_sets: int, indices: range
) -> list[tuple[dict[str, int], int]]:
    runs = []
    for index in indices:
        rng = np.random.default_rng([seed, index])
        truth = {key: values[0] for key, values in Problem.of(model).prior_draws(1, rng).items()}
        data = {
            part: component.run_test(local(truth, part), design, rng)
            for part, component in model.parts.items()
        }
        problem = Problem.of(model, coarsened(data[MAIN]) if coarsened else data[MAIN], data.get(STRESS))
        sampled = short_run(problem, rng, data_sets, _KEPT * _THINNING)
        drawn, true = problem.model.reported(sampled.params), problem.model.reported(truth)
        ranks = {name: int(np.sum(drawn[name][0][0, ::_THINNING] < true[name][0])) for name in true}
        runs.append((ranks, int(sampled.statistics["diverging"].sum())))
    return runs
