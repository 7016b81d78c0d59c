"""Fit a model, and question the result."""

import secrets
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from withstand import limits, validate
from withstand.checks import Check, failures_table
from withstand.data.observations import Observations
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes import exact_posterior
from withstand.estimators.compare import Comparer, Request
from withstand.estimators.posterior import Posterior
from withstand.estimators.results import Comparison
from withstand.files import FilePath
from withstand.inference import diagnostics, predictive, storage
from withstand.inference.sensitivity import power_scaling
from withstand.models.base import Model
from withstand.models.problem import Problem, broadcast
from withstand.models.terms import STRESS, local
from withstand.models.weibull import Weibull
from withstand.numerics.ops import Array, quiet
from withstand.tables import Table
from withstand.version import __version__

ENGINES = ("nuts", "exact")
# A run whose checks fail is repeated with smaller steps before anyone is troubled with it.
_TARGET_ACCEPTANCES = (0.8, 0.95, 0.995)
_UNITS_CHECKED_UNASKED = 2_000
_MOST_CELLS = 100_000_000


class SamplerWarning(UserWarning):
    """A check on the draws failed."""


@quiet
def fit(
    model: Model,
    data: Any = None,
    stress: Any = None,
    *,
    prior: Any = None,
    seed: int | None = None,
    engine: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 300,
    progress: bool | None = None,
) -> "Fit":
    """Sample the posterior of a model.

    Parameters
    ----------
    model
        Such as ``Weibull()``, ``MarshallOlkin(shape=2)`` or a ``StressStrength``.
    data, stress
        A ``Sample``, ``Pairs``, a list of failure times, a DataFrame or a path.
    prior
        Beliefs from ``elicit`` or ``read_prior``.
    seed
        Makes the draws repeatable. Without one, a seed is chosen and kept in ``Fit.seed``.
    engine
        ``"nuts"`` samples the PyMC model. ``"exact"`` draws independently, where that is possible.
    draws, chains, tune
        Draws kept from each chain, the number of chains, and warm-up steps.
    progress
        Whether to show a progress bar; by default, only on a terminal.

    Warns
    -----
    SamplerWarning
        If a check on the draws fails.

    Examples
    --------
    >>> result = fit(Weibull(shape=2), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
    >>> round(result.reliability(time=2).value, 2)
    0.97
    """
    result = sample(Problem.of(model, data, stress, prior), seed, engine, draws, chains, tune, progress)
    if engine == "nuts":
        result._warn()
    return result


@quiet
def sample(
    problem: Problem,
    seed: int | None = None,
    engine: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 300,
    progress: bool | None = None,
) -> "Fit":
    validate.choice("engine", engine, ENGINES)
    chains, tune = (
        validate.whole("chains", chains, 1, limits.CHAINS),
        validate.whole("tune", tune, 1, limits.DRAWS // limits.CHAINS),
    )
    draws = validate.whole("draws", draws, 10, limits.DRAWS // chains)
    given_seed = validate.seed(seed)
    seed = secrets.randbelow(2**31) if given_seed is None else given_seed
    problem.require_something_to_estimate()
    problem.require_proper_posterior()
    run = {"engine": engine, "seed": seed, "chains": chains, "draws": draws, "version": __version__}
    if engine == "exact":
        try:
            drawn = exact_posterior(problem, seed)._draw(chains * draws, np.random.default_rng([seed, 2]))
        except Unavailable as reason:
            raise WithstandError(f"The exact engine cannot be used: {reason}. Use the nuts engine.") from None
        return Fit(problem, {key: values.reshape(chains, draws) for key, values in drawn.items()}, {}, run)

    from withstand.inference import nuts

    settings = nuts.Settings(draws, chains, tune, sys.stderr.isatty() if progress is None else progress)
    for attempt, target in enumerate(_TARGET_ACCEPTANCES):
        params, statistics = nuts.sample(
            problem, settings, target, int(np.random.default_rng([seed, attempt]).integers(2**62))
        )
        result = Fit(problem, params, statistics, run | {"tune": tune, "target_accept": target})
        if all(check.passed for check in result._convergence) or (
            chains * draws < 1000 and not statistics["diverging"].any()
        ):
            break
    return result


def load(path: FilePath) -> "Fit":
    """Open a fit written by ``Fit.save``. Nothing is sampled, and nothing in the file is executed."""
    result = Fit(*storage.read(path))
    result._warn()
    return result


class Fit(Posterior):
    """Posterior draws, with the model and data they came from. Made by ``fit`` or ``load``."""

    def __init__(
        self,
        problem: Problem,
        params: dict[str, Array],
        statistics: dict[str, Array],
        run: dict[str, Any],
        checks: Sequence[Check] | None = None,
    ) -> None:
        super().__init__(problem)
        self._draws, self._statistics, self._run = (
            broadcast(params, (run["chains"], run["draws"])),
            statistics,
            run,
        )
        if checks is not None:
            self.__dict__["checks"] = tuple(checks)

    @property
    def data(self) -> Any:
        return self._problem.data.get("")

    @property
    def stress(self) -> Any:
        return self._problem.data.get(STRESS)

    @property
    def seed(self) -> int:
        return int(self._run["seed"])

    @cached_property
    @quiet
    def checks(self) -> tuple[Check, ...]:
        """R-hat, effective sample size, divergences, and agreement with any exact posterior."""
        if self._run["engine"] == "exact":
            return tuple(self._convergence)
        try:
            return (
                *self._convergence,
                diagnostics.agreement(self._problem, self._draws, exact_posterior(self._problem)),
            )
        except Unavailable:
            return tuple(self._convergence)

    @cached_property
    @quiet
    def draws(self) -> Any:
        """The draws as an xarray DataTree, which ArviZ takes as it is."""
        from arviz_base import from_dict

        posterior = {
            name: domain.from_line(line)
            for name, (line, domain) in self._problem.reported(self._draws).items()
        }
        for prefix, side in self._problem.sides.items():
            if isinstance(side, Weibull) and prefix + "scale" in posterior:
                rate = np.exp(-np.exp(self._draws[prefix + "log_slope"]) * self._draws[prefix + "location"])
                posterior |= {prefix + "rate": rate} if np.all((rate > 0) & (rate < np.inf)) else {}
        groups = {"posterior": posterior, "sample_stats": self._statistics}
        return from_dict(
            {group: {k: np.array(v) for k, v in values.items()} for group, values in groups.items() if values}
        )

    def summary(self, level: float = 0.95) -> Comparison:
        """The data, priors, parameters and checks."""
        return self.compare(level=level)

    @quiet
    def compare(
        self,
        time: float | Sequence[float] | None = None,
        system: str | None = None,
        *,
        level: float = 0.95,
        bound: str = "two-sided",
        interval: str | None = None,
        target: float | None = None,
        b_life: float | Sequence[float] | None = None,
        positive_stress_only: bool = False,
    ) -> Comparison:
        """The table of ``withstand.compare``, with this posterior on top and all checks below."""
        return self._compare(
            Request(time, system, level, bound, interval, target, b_life, positive_stress_only)
        )

    @quiet
    def _compare(self, request: Request, may_sample: bool = True) -> Comparison:
        problem = self._problem
        comparer = Comparer(
            problem, request, self.seed, self, (lambda: self._under_default_priors) if may_sample else None
        )
        table = comparer.result()
        small = all(data.units <= _UNITS_CHECKED_UNASKED for data in problem.data.values())
        notes, predicted = list(table.notes), ()
        try:
            if not small:
                raise Unavailable(
                    f"above {_UNITS_CHECKED_UNASKED:,} units they run only by Fit.predictive_checks"
                )
            predicted = self._predictive_checks  # type: ignore[assignment]
        except Unavailable as reason:
            notes.append(f"No predictive checks: {reason}.")
        stated = problem.plain is not problem and problem.data
        return replace(
            table,
            notes=tuple(notes),
            checks=(*self.checks, *table.checks),
            model_checks=(*table.model_checks, *predicted),
            sensitivity=tuple(power_scaling(problem, self._draws, comparer.questions)) if stated else (),
            _run=self._run,
        )

    def predictive_checks(self) -> tuple[Check, ...]:
        """Whether the data stand out among repeats of the same test simulated from the posterior."""
        return self._predictive_checks

    @quiet
    def posterior_predictive(self, count: int = 100, seed: int = 0) -> list[Observations]:
        """Simulated repeats of the test, censored as the real one was."""
        if self.data is None:
            raise WithstandError("This fit has no test results, so there is no test to repeat.")
        count = validate.whole("count", count, 1, limits.REPLICATES)
        return [data for _, data in predictive.replicates(self._problem, self._draws, "", count, seed)]

    @quiet
    def log_likelihood(self) -> Any:
        """A copy of ``draws`` with the pointwise log-likelihood, for ``arviz_stats.loo``.

        Each unit is one observation, so a row with a count of 5 appears five times. ``withstand.rank``
        gets the same result without that expansion.
        """
        import xarray as xr

        data = self._problem.data
        if sum(each.units for each in data.values()) * self._draws["log_slope"].size > _MOST_CELLS:
            raise WithstandError(
                f"Units times draws exceed {_MOST_CELLS:,} values. Use withstand.rank instead."
            )
        rows = [
            np.repeat(self._log_likelihood_rows(p, slice(None)), d.count.astype(int), axis=-1)
            for p, d in data.items()
        ]
        tree = self.draws.copy()
        variables = {"observed": (("chain", "draw", "unit"), np.concatenate(rows, axis=-1))}
        tree["log_likelihood"] = xr.Dataset(variables, coords=tree["posterior"].coords)
        return tree

    def save(self, path: FilePath) -> None:
        """Write the whole fit to one netCDF file, which ``withstand.load`` and ArviZ open."""
        storage.write(path, self.draws, self._problem, self._draws, self._run, self.checks)

    @property
    def _params(self) -> dict[str, Array]:
        return self._draws

    def _effective_size(self, values: Array) -> float:
        return diagnostics.effective_size(values) if self._run["engine"] == "nuts" else float(values.size)

    def _log_likelihood_rows(self, prefix: str, rows: slice) -> Array:
        return self._problem.sides[prefix]._log_likelihood_rows(
            local(self._draws, prefix), self._problem.data[prefix], rows
        )

    @cached_property
    def _convergence(self) -> list[Check]:
        return diagnostics.convergence(self._problem, self._draws, self._statistics)

    @cached_property
    @quiet
    def _predictive_checks(self) -> tuple[Check, ...]:
        each = (
            predictive.predictive_checks(self._problem, self._draws, prefix, self.seed)
            for prefix in self._problem.data
        )
        return tuple(check for checks in each for check in checks)

    @cached_property
    def _under_default_priors(self) -> "Fit":
        other = sample(self._problem.plain, self.seed, progress=False)
        if not all(check.passed for check in other.checks):
            raise Unavailable("the sampler's checks fail under the default priors")
        return other

    def _warn(self) -> None:
        if not all(check.passed for check in self.checks):
            warnings.warn("\n" + failures_table(self.checks).text(), SamplerWarning, stacklevel=4)

    def tables(self) -> list[Table]:
        return self.summary().tables()
