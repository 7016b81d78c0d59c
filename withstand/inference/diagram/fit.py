"""The sampled posterior of a block diagram, with its checks."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from withstand.checks import Check
from withstand.errors import Unavailable
from withstand.estimators.diagram.comparer import SystemComparer
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.estimators.diagram.posterior import SystemPosterior, exact_system_posterior
from withstand.estimators.request import Request
from withstand.files import FilePath
from withstand.inference import diagnostics
from withstand.inference.diagram import storage
from withstand.inference.diagram.sampling import SystemSampled
from withstand.inference.variables import storable
from withstand.models.diagram.evaluation import Evaluation, taken
from withstand.models.diagram.problem import SystemProblem
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import Array, quiet
from withstand.tables import Block

if TYPE_CHECKING:
    import xarray as xr


class SystemFit(SystemPosterior):
    """Posterior draws for a ``Diagram``, with all its models and data. Made by ``fit`` or ``load``."""

    def __init__(self, system: SystemProblem, sampled: SystemSampled) -> None:
        self._sampled, self.run = sampled, sampled.run
        self._shape = self.run["chains"], self.run["draws"]
        size = self._shape[0] * self._shape[1] if system.unknown else 1
        evaluation = Evaluation(system.diagram, system.known_params | sampled.draws, size)
        super().__init__(system, evaluation, self._effective_size)

    @property
    def seed(self) -> int:
        return int(self.run["seed"])

    @property
    def checks(self) -> tuple[Check, ...]:
        """On the sampler. ``compare`` has those on the models, and on conflict between the levels of test."""
        return tuple(check for check in self._sampled.checks if check.kind == "sampler")

    @cached_property
    @quiet
    def draws(self) -> "xr.DataTree":
        """An xarray DataTree of the components' parameters, and of the system's ``reliability``."""
        from arviz_base import from_dict

        named = {"reliability": (self.log_odds(self.system.time), UNIT), **self.parameters}
        values = {storable(name): domain.from_unbounded(each) for name, (each, domain) in named.items()}
        groups = {"posterior": {name: np.resize(each, self._shape) for name, each in values.items()}}
        return from_dict(
            groups | ({"sample_stats": self._sampled.statistics} if self._sampled.statistics else {})
        )

    def to_arviz(self) -> Any:
        """The draws as the installed ``arviz`` takes them."""
        from withstand.inference.stack import for_arviz

        return for_arviz(self.draws.copy())

    def compare(
        self,
        time: float | Sequence[float] | None = None,
        *,
        level: float = 0.95,
        bound: str = "two-sided",
        target: float | None = None,
    ) -> SystemComparison:
        """The table of ``withstand.compare``, with this posterior on top."""
        return self.comparison(Request(time, level=level, bound=bound, target=target))

    def summary(self, level: float = 0.95) -> SystemComparison:
        return self.compare(level=level)

    def comparison(self, request: Request, next_tests: int = 10) -> SystemComparison:
        comparer = SystemComparer(self.system, request, 0, self)
        return SystemComparison(comparer, next_tests, self._sampled.checks, self.run)

    def save(self, path: FilePath) -> None:
        """Write the whole fit to one netCDF file. It opens without the files that it came from."""
        storage.write(path, self.draws, self.system, self._sampled)

    @cached_property
    @quiet
    def plentiful(self) -> SystemPosterior:
        """The exact posterior; or else these draws, with those that are independent paired in more ways."""
        system, size, rng = self.system, self.evaluation.size, np.random.default_rng(0)
        with suppress(Unavailable):
            return exact_system_posterior(system)
        repeats = max(system.draws_afforded // size, 1)
        draws = dict(system.known_params)
        for group in [system.tested, *([name] for name in system.unknown if name not in system.tested)]:
            rows = np.concatenate([rng.permutation(size) for _ in range(repeats)])
            draws |= {name: taken(self.evaluation.draws[name], rows) for name in group}
        return SystemPosterior(system, Evaluation(system.diagram, draws, size * repeats), lambda _: size)

    def tables(self) -> Sequence[Block]:
        return self.summary().tables()

    def _effective_size(self, values: Array) -> float:
        chained = self.run["engine"] == "nuts" and self.system.unknown
        size = diagnostics.effective_size(values.reshape(self._shape)) if chained else values.size
        return float(1 / (1 / size + 1 / self.run.get("effective_draws", np.inf)))
