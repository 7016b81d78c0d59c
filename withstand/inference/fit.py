"""A sampled posterior, with its checks."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from withstand import limits, validate
from withstand.checks import Check
from withstand.data.observations import Observations
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer.rivals import unasked_rivals
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.comparer import Comparer
from withstand.estimators.comparison import Comparison
from withstand.estimators.estimator import Analysis
from withstand.estimators.goodness import LEAST_FAILURES, goodness_of_fit
from withstand.estimators.intervals import Confidence
from withstand.estimators.posterior import Posterior
from withstand.estimators.request import Request
from withstand.files import FilePath
from withstand.inference import diagnostics, predictive, storage
from withstand.inference.sampling import Sampled, sample
from withstand.inference.sensitivity import power_scaling
from withstand.inference.variables import LOT_DIMENSION, free_variables, lot_variables, storable
from withstand.models.parameters import MAIN, STRESS, local, qualified
from withstand.models.problem import Problem, broadcast
from withstand.numerics.ops import Array, quiet
from withstand.tables import Block

if TYPE_CHECKING:
    import xarray as xr

_UNITS_SIMULATED_UNASKED = 2_000
_MOST_CELLS = 100_000_000


class Fit(Posterior):
    """Posterior draws, with the model and data they came from. Made by ``fit`` or ``load``.

    Examples
    --------
    >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
    >>> round(result.reliability(time=2).value, 1), result.seed
    (0.8, 1)
    """

    def __init__(
        self,
        problem: Problem,
        sampled: Sampled,
        checks: Sequence[Check] | None = None,
        rivals: Sequence[str] = (),
    ) -> None:
        super().__init__(problem)
        self.rivals = tuple(rivals)
        """The models that fitted about as well, if a ranking picked this one."""
        self._sampled, self.run = sampled, sampled.run
        self._params = broadcast(sampled.params, (self.run["chains"], self.run["draws"]))
        self._simulated_checks: dict[str, list[Check]] = {}
        if checks is not None:
            self.__dict__["checks"] = tuple(checks)

    @property
    def data(self) -> Observations | None:
        return self.problem.data.get(MAIN)

    @property
    def stress(self) -> Observations | None:
        return self.problem.data.get(STRESS)

    @property
    def seed(self) -> int:
        return int(self.run["seed"])

    @cached_property
    @quiet
    def checks(self) -> tuple[Check, ...]:
        """R-hat, effective sample size, divergences, and agreement with any exact posterior."""
        checks = self._sampled.convergence or diagnostics.convergence(
            self.problem, self.params, self._sampled.statistics
        )
        if self.run["engine"] == "nuts":
            with suppress(Unavailable):
                return (
                    *checks,
                    diagnostics.agreement(self.problem, self.params, exact_posterior(self.problem)),
                )
        return tuple(checks)

    @cached_property
    @quiet
    def draws(self) -> "xr.DataTree":
        """An xarray DataTree of the parameters, and of every free variable of the PyMC model."""
        from arviz_base import from_dict

        reported = self.model.reported(self.params)
        posterior = {name: domain.from_unbounded(values) for name, (values, domain) in reported.items()}
        for part, component in self.model.parts.items():
            for name, values in component.other_forms(local(self.params, part)).items():
                if np.all((values > 0) & (values < np.inf)):
                    posterior[qualified(part, name)] = values
        for name, values in free_variables(self.problem, self.params).items():
            posterior.setdefault(name, values)
        by_lot = lot_variables(self.problem, self.params)
        groups = {"posterior": posterior | by_lot, "sample_stats": self._sampled.statistics}
        return from_dict(
            {
                group: {storable(k): np.array(v) for k, v in values.items()}
                for group, values in groups.items()
                if values
            },
            coords={LOT_DIMENSION: list(self.model.main.lots or ())} if by_lot else None,
            dims={name: [LOT_DIMENSION] for name in by_lot},
        )

    def summary(self, level: float = 0.95) -> Comparison:
        """The B10 life, the parameters and any cautions.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> round(result.summary().answer.b10_lower, 1)
        0.4
        """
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
        age: float | None = None,
        at: Mapping[str, float | str] | None = None,
        lot: str | float | None = None,
        without: str | Sequence[str] | None = None,
    ) -> Comparison:
        """The table of ``withstand.compare``, with this posterior on top and all checks below.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> result.compare(time=2, target=0.5).answer.verdict
        'demonstrated'
        """
        return self.comparison(
            Request(
                time,
                system,
                level,
                bound,
                interval,
                target,
                b_life,
                positive_stress_only,
                age,
                at,
                lot,
                without,
            )
        )

    @quiet
    def comparison(self, request: Request, may_sample: bool = True) -> Comparison:
        problem = self.problem

        def sample_default() -> Posterior:
            if problem.has_stated_priors and not may_sample:
                raise Unavailable("that needs sampling, which a saved fit does not do")
            return self._under_default_priors if problem.has_stated_priors else self

        # The exact posterior's own draws do not follow the fit's seed, so that the answer does not either.
        comparer = Comparer(problem, request, 0, self, sample_default)
        table = comparer.result()
        notes, predicted = list(table.notes), []
        for part, data in problem.data.items() if problem.model.main.has_clock else ():
            try:
                predicted += self._checks_of_fit(
                    comparer.analysis,
                    part,
                    data.units <= _UNITS_SIMULATED_UNASKED or problem.parts[part].lots is not None,
                )
            except Unavailable as reason:
                notes.append(f"The fit to the {part or 'test'} data was not checked: {reason.message}.")
        stated = problem.has_stated_priors and problem.data
        return replace(
            table,
            notes=tuple(notes),
            checks=(*self.checks, *table.checks),
            model_checks=(*table.model_checks, *predicted),
            sensitivity=tuple(power_scaling(problem, self.params, comparer.missions)) if stated else (),
            run=self.run,
            other_cautions=tuple(unasked_rivals(self.rivals)),
        )

    @quiet
    def predictive_checks(self) -> tuple[Check, ...]:
        """Whether the data stand out among repeats of the same test simulated from the posterior.

        Inspection data, and more than 100,000 units, get a chi-squared test of fit instead.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> all(check.passed for check in result.predictive_checks())
        True
        """
        analysis = Analysis(self.problem, Confidence())
        return tuple(
            check for part in self.problem.data for check in self._checks_of_fit(analysis, part, True)
        )

    def _checks_of_fit(self, analysis: Analysis, part: str, simulate: bool) -> list[Check]:
        if simulate or self.problem.data[part].failures < LEAST_FAILURES:
            try:
                if part not in self._simulated_checks:
                    self._simulated_checks[part] = predictive.predictive_checks(
                        self.problem, self.params, part, self.seed
                    )
                return self._simulated_checks[part]
            except Unavailable:
                if self.problem.data[part].failures < LEAST_FAILURES:
                    raise
        return [goodness_of_fit(analysis, part)]

    @quiet
    def posterior_predictive(self, count: int = 100, seed: int = 0) -> list[Observations]:
        """Simulated repeats of the test, censored as the real one was.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> [len(repeat.times) for repeat in result.posterior_predictive(3)]
        [4, 4, 4]
        """
        if self.data is None:
            raise WithstandError("This fit has no test results, so there is no test to repeat.")
        count = validate.whole("count", count, 1, limits.REPLICATES)
        return [data for _, data in predictive.replicates(self.problem, self.params, MAIN, count, seed)]

    @quiet
    def log_likelihood(self) -> "xr.DataTree":
        """A copy of ``draws`` with the pointwise log-likelihood, for leave-one-out scores.

        Each unit is one observation, so a row with a count of 5 appears five times. ``withstand.rank``
        gets the same result without that expansion.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> result.log_likelihood()["log_likelihood"]["observed"].shape
        (4, 1000, 4)
        """
        import xarray as xr

        data = self.problem.data
        if sum(each.units for each in data.values()) * np.prod(self.shape) > _MOST_CELLS:
            raise WithstandError(
                f"Units times draws exceed {_MOST_CELLS:,} values. Use withstand.rank, or "
                "to_arviz(log_likelihood=False)."
            )
        rows = [
            np.repeat(self.problem.log_likelihood_by_row(self.params, p), d.count.astype(int), axis=-1)
            for p, d in data.items()
        ]
        tree = self.draws.copy()
        variables = {"observed": (("chain", "draw", "unit"), np.concatenate(rows, axis=-1))}
        tree["log_likelihood"] = xr.Dataset(variables, coords=tree["posterior"].coords)
        return tree

    def to_arviz(self, log_likelihood: bool = True) -> Any:
        """The draws as the installed ``arviz`` and PyMC take them, for ``az.summary``, ``az.loo`` and so on.

        That is an ``InferenceData`` with ArviZ 0.x, which Python 3.11 has, and a DataTree from ArviZ 1 on.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> result.to_arviz().posterior["rate"].shape
        (4, 1000)
        """
        from withstand.inference.stack import for_arviz

        return for_arviz(self.log_likelihood() if log_likelihood and self.problem.data else self.draws.copy())

    def save(self, path: FilePath) -> None:
        """Write the whole fit to one netCDF file, which ``withstand.load`` and ArviZ open.

        Examples
        --------
        >>> result = fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
        >>> result.save("result.nc")
        """
        storage.write(path, self.draws, self.problem, self.params, self.run, self.checks, self.rivals)

    @property
    def params(self) -> dict[str, Array]:
        return self._params

    def effective_size(self, values: Array) -> float:
        return diagnostics.effective_size(values) if self.run["engine"] == "nuts" else float(values.size)

    @cached_property
    def _under_default_priors(self) -> "Fit":
        default = self.problem.under_default_priors
        other = Fit(default, sample(default, self.seed, progress=False))
        if not all(check.passed for check in other.checks):
            raise Unavailable("the sampler's checks fail under the default priors")
        return other

    def tables(self) -> list[Block]:
        return self.summary().tables()
