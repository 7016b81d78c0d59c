"""Draw from a diagram's posterior: each component on its own, and those in tested blocks together."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from withstand.checks import Check
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.beta import beta_counts
from withstand.estimators.diagram import drawing, review
from withstand.estimators.diagram.posterior import exact_draws
from withstand.inference import diagnostics
from withstand.inference.fit import Fit
from withstand.inference.sampling import checked_run, sample
from withstand.models.diagram.evaluation import Evaluation, taken
from withstand.models.diagram.problem import SystemProblem
from withstand.models.parameters import Params, local
from withstand.numerics.ops import Array, quiet
from withstand.progress import is_wanted
from withstand.records import Record

_UNITS_SIMULATED = 2_000


@dataclass(frozen=True)
class SystemSampled:
    """The coordinates of each unknown component, flat in the order of chain and draw.

    ``run`` has ``block_tests``, which says whether any were allowed for by "nuts" or by "weights"; and with
    weights, the ``effective_draws``.
    """

    draws: dict[str, Params]
    statistics: dict[str, Array]
    run: Record
    checks: tuple[Check, ...]


@quiet
def sample_system(
    system: SystemProblem,
    seed: int | None = None,
    engine: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 300,
    progress: bool | None = None,
    numba: bool = False,
) -> SystemSampled:
    run, tune = checked_run(seed, engine, draws, chains, tune)
    return _Sampler(system, run, tune, is_wanted(progress), numba).sampled()


@dataclass
class _Sampler:
    system: SystemProblem
    run: Record
    tune: int
    progress: bool
    numba: bool

    def sampled(self) -> SystemSampled:
        system, run = self.system, self.run
        fits = {name: self._own_fit(name, number) for number, name in enumerate(system.unknown)}
        draws = {
            name: {key: np.ravel(each) for key, each in fit.params.items()} for name, fit in fits.items()
        }
        by_nuts = [name for name, fit in fits.items() if fit.run["engine"] == "nuts"]
        found = SystemSampled(
            draws,
            {},
            run | ({"engine": "nuts", "tune": self.tune} if by_nuts else {"engine": "exact"}),
            tuple(review.named(name, check) for name, fit in fits.items() for check in _checks(fit)),
        )
        alone = Evaluation(system.diagram, system.known_params | draws, run["chains"] * run["draws"])
        exact = None if by_nuts and not system.diagram.tests else self._exact()
        if system.tested:
            found = self._with_block_tests(found, alone, fits, exact)
        return replace(
            found, checks=(*found.checks, *review.conflicts(system, exact.alone if exact else alone))
        )

    def _own_fit(self, name: str, number: int) -> Fit:
        """A beta or a gamma needs no MCMC, and neither does a component that is to be sampled with others."""
        system, run, problem = self.system, self.run, self.system.problems[name]
        engine, seed = run["engine"], int(np.random.default_rng([run["seed"], 8, number]).integers(2**62))
        if name in system.shares or name in system.tested or beta_counts(problem):
            with suppress(Unavailable):
                drawing.exact_of(system, name, problem, seed)
                engine = "exact"
        with system.diagram.components[name].in_its_place():
            found = sample(
                problem, seed, engine, run["draws"], run["chains"], self.tune, self.progress, self.numba
            )
        return Fit(problem, found)

    def _exact(self) -> drawing.Weighted | None:
        with suppress(Unavailable):
            return exact_draws(self.system) if self.system.diagram.tests else None
        return None

    def _with_block_tests(
        self, found: SystemSampled, alone: Evaluation, fits: dict[str, Fit], exact: drawing.Weighted | None
    ) -> SystemSampled:
        """By NUTS where the blocks can be written in PyMC. By weights where not, or if those do better."""
        if self.run["engine"] == "exact":
            return self._weighted(found, alone, fits, "the exact engine was asked for")
        from withstand.inference import nuts
        from withstand.inference.diagram import joint

        system, run = self.system, self.run
        if reason := joint.why_not(system):
            return self._weighted(found, alone, fits, reason)
        settings = nuts.Settings(run["draws"], run["chains"], self.tune, self.progress, self.numba)
        together = joint.sample(system, alone, settings, run)
        flat = {key: values.ravel() for key, values in together.params.items()}
        draws, checks = (
            found.draws | {name: local(flat, name) for name in system.tested},
            [*(together.convergence or ())],
        )
        if exact and exact.worth >= drawing.LEAST_WORTH:
            checks.append(
                self._agreement(Evaluation(system.diagram, system.known_params | draws, alone.size), exact)
            )
        if not all(check.passed for check in checks):
            with suppress(WithstandError):
                return self._weighted(found, alone, fits, "NUTS did not pass its checks")
        # The draws of a tested component on its own only placed the sampler, so their checks do not matter.
        own = [
            c for c in found.checks if c.kind != "sampler" or c.name.partition(": ")[0] not in system.tested
        ]
        return SystemSampled(
            draws, together.statistics, together.run | {"block_tests": "nuts"}, (*checks, *own)
        )

    def _agreement(self, sampled: Evaluation, exact: drawing.Weighted) -> Check:
        diagram, shape = self.system.diagram, (self.run["chains"], self.run["draws"])
        own = {diagram.name_of(t.block): sampled.log_odds_in(t).reshape(shape) for t in diagram.tests}
        reference = {diagram.name_of(t.block): exact.draws.log_odds_in(t) for t in diagram.tests}
        varied = {name: values for name, values in own.items() if np.ptp(values) > 0}
        return diagnostics.agreement_of(varied, reference, exact.effective_size)

    def _weighted(
        self, found: SystemSampled, alone: Evaluation, fits: dict[str, Fit], why: str
    ) -> SystemSampled:
        system, seed = self.system, self.run["seed"]
        sources: dict[str, drawing.Source] = {name: _from(alone, name) for name in system.unknown}
        rounds = 1
        if all(fits[name].run["engine"] == "exact" for name in system.tested):
            sources |= {n: drawing.exact_of(system, n, system.problems[n], 0).draw for n in system.tested}
            rounds = max(drawing.MOST_ROUNDS * system.draws_afforded // alone.size, 1)
        weighted = drawing.weighted(system, sources, alone.size, seed, rounds)
        if not weighted.worth >= min(drawing.LEAST_WORTH, alone.size / 4):
            raise WithstandError(
                f"The tests of blocks were allowed for by weighting, since {why}, and that leaves only "
                f"{weighted.worth:,.0f} effective draws. They may conflict with the components' data. Check "
                "both, or raise --draws."
            )
        detail = f"{weighted.worth:,.0f} effective draws after weighting by the tests of blocks, since {why}"
        return SystemSampled(
            {name: weighted.draws.draws[name] for name in system.unknown},
            {},
            found.run | {"block_tests": "weights", "effective_draws": weighted.worth},
            (Check("weights", True, detail), *found.checks),
        )


def _from(drawn: Evaluation, name: str) -> drawing.Source:
    return lambda size, rng: taken(drawn.draws[name], np.arange(size))


def _checks(fit: Fit) -> Iterator[Check]:
    """Of the chains, and of the fit to the component's own data where repeats can be simulated."""
    if fit.run["engine"] == "nuts":
        yield from fit.checks
    if all(data.units <= _UNITS_SIMULATED for data in fit.problem.data.values()):
        with suppress(Unavailable):
            yield from (check for check in fit.predictive_checks() if check.name.startswith("predictive"))
