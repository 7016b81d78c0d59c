"""Whether the law of an accelerated test holds, and whether one shape suits all its conditions.

Both are likelihood-ratio tests. The law is set against a free location for each condition, and the common
shape against one for each. With few failures chi-squared raises too many alarms, so a fit simulates the test.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from withstand.checks import Check
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.assumptions import SURPRISE
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.models.laws.shifted import LOT, shift
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.regression import RegressionLikelihood
from withstand.models.likelihoods.repeats import each_unit
from withstand.models.likelihoods.rows import Cells
from withstand.models.lots import Lots
from withstand.models.parameters import MAIN
from withstand.models.problem import Problem
from withstand.numerics.batched_newton import maximise_each
from withstand.numerics.ops import NUMPY, Array

LAW, COMMON_SHAPE = "law", "common shape"
_MOST_CELLS, _MOST_UNITS_SIMULATED, _MANY_FAILURES = 40, 2_000, 30
_REPLICATES = (200, 800)
_TERMS_AT_ONCE = 100_000
_DOUBT = 0.05
_FINDINGS = {
    LAW: (
        "a free life at each condition fits",
        "The answer at use rests on this law. Look at life against the condition, in the report: try another "
        "law, or leave out a condition at which something else fails.",
    ),
    COMMON_SHAPE: (
        "a shape for each condition fits",
        "The conditions may not cause the same kind of failure. Look at the probability plot, and fit those "
        "nearest to use, or each group, on their own with --where.",
    ),
}


@dataclass(frozen=True)
class Outcome:
    checks: tuple[Check, ...] = ()
    unchecked: str = ""
    """Why the law could not be checked, if it could not."""


class _Tests:
    """The two statistics, for the data or for repeats of the test."""

    def __init__(self, problem: Problem, maximum: MaximumLikelihood) -> None:
        likelihood = problem.likelihood_of[MAIN]
        assert isinstance(likelihood, RegressionLikelihood)
        self.model, self.likelihood, self.data, self.params = (
            problem.model.main,
            likelihood,
            likelihood.data,
            maximum.params,
        )
        covariates = {name: x for name, x in likelihood.own_covariates.items() if name != LOT}
        self.cells = Cells.of(covariates.values(), len(self.data))
        self.location = self.params["location"] + shift(self.params, covariates) + np.zeros(len(self.data))
        columns, unknown = (
            covariates | {"location": np.ones(len(self.data))},
            [p.coordinate for p in maximum.problem.free],
        )
        self.design = np.column_stack(
            [np.zeros((len(self.data), 0)), *(columns[n] for n in unknown if n in columns)]
        )
        self.free_slope = "log_slope" in unknown
        self._plain = CensoredLikelihood(likelihood.family, self.data, MAIN, 1.0)

    @cached_property
    def freedom(self) -> dict[str, int]:
        data, cells = self.data, self.cells
        rows = self.design[cells.first_rows[cells.totals(data.failed) > 0]]
        settled = np.linalg.matrix_rank(rows / (np.abs(rows).max(axis=0) + 1e-300), 1e-9) if rows.size else 0
        with_spread = int(self._has_spread(data.times[None], data.failed[None], cells.of_row).sum())
        return {LAW: len(rows) - int(settled), COMMON_SHAPE: with_spread - 1 if self.free_slope else 0}

    def _has_spread(self, times: Array, failed: Array, cell_of: Array) -> Array:
        """By case and cell, whether there are two distinct failures."""
        each = (
            (times[:, own], failed[:, own]) for own in (cell_of == cell for cell in range(len(self.cells)))
        )
        return np.column_stack(
            [t.max(1, where=f, initial=-np.inf) > t.min(1, where=f, initial=np.inf) for t, f in each]
        )

    def statistics(self, samples: list[Sample], source_rows: Array) -> dict[str, Array]:
        """``source_rows`` are the real rows that each sample's own stand for."""
        plain, cell_of = self._plain, self.cells.of_row[source_rows]
        each = [plain.row_of(sample) for sample in samples]
        row = {name: np.array([own[name] for own in each]) for name in plain.columns}
        count, by_cell = np.array([sample.count for sample in samples]), np.eye(len(self.cells))[cell_of]

        def fit(
            used: Array, start: tuple[Array, Array], locations: Array, slopes: Array
        ) -> tuple[Array, Array, Array]:
            def terms(cases: Array, location: Array, log_slope: Array) -> Array:
                params = {"location": location, "log_slope": log_slope}
                values = plain.of_row(params, {name: column[cases] for name, column in row.items()}, NUMPY)
                return np.where(used[cases], count[cases] * values, 0.0)

            return maximise_each(
                terms, lambda x: plain.family.spread({"log_slope": x}), start, (locations, slopes)
            )

        one_slope = np.ones((len(cell_of), int(self.free_slope)))
        start = self.location[source_rows] + 0 * count, self.params["log_slope"] + 0 * count
        law, location, log_slope = fit(count > 0, start, np.linalg.qr(self.design[source_rows])[0], one_slope)
        # A condition with no failure is fitted perfectly by a long enough life.
        free, location, log_slope = fit(
            (row["failed"] @ by_cell > 0)[:, cell_of], (location, log_slope), by_cell, one_slope
        )
        found = {LAW: 2 * (free - law)}
        if self.freedom[COMMON_SHAPE] > 0:
            used = self._has_spread(row["time"], row["failed"], cell_of)[:, cell_of]
            common, location, log_slope = fit(used, (location, log_slope), by_cell, one_slope)
            found[COMMON_SHAPE] = 2 * (fit(used, (location, log_slope), by_cell, by_cell)[0] - common)
        return {name: np.maximum(values, 0.0) for name, values in found.items()}

    def simulated(self, count: int, rng: np.random.Generator) -> dict[str, Array]:
        def repeat() -> Sample:
            model, params = self.model, self.params
            if isinstance(model, Lots):
                params = model.with_new_effects(params, len(model.tested), rng)
            return self.likelihood.repeat(params, rng)

        units, step = (
            each_unit(np.arange(len(self.data)), self.data.count),
            max(_TERMS_AT_ONCE // self.data.units, 1),
        )
        sizes = np.diff([*range(0, count, step), count])
        batches = [self.statistics([repeat() for _ in range(size)], units) for size in sizes]
        return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def law_checks(problem: Problem, maximum: MaximumLikelihood | None, may_simulate: bool) -> Outcome:
    """For one family under conditions."""
    if maximum is None:
        return Outcome(unchecked="these data alone do not settle it")
    tests = _Tests(problem, maximum)
    if len(tests.cells) > _MOST_CELLS:
        return Outcome(unchecked=f"there are more than {_MOST_CELLS} different conditions")
    names = [name for name, freedom in tests.freedom.items() if freedom > 0]
    unchecked = "" if LAW in names else "it has as many unknowns as there are conditions with failures"
    if not names:
        return Outcome(unchecked=unchecked)
    data, has_lots = tests.data, problem.model.main.lots is not None
    many = tests.cells.totals(data.count * data.failed).min() >= _MANY_FAILURES and not has_lots
    simulate = may_simulate and not many and data.units <= _MOST_UNITS_SIMULATED
    if has_lots and not simulate:
        return Outcome(
            unchecked=(
                f"with lots that takes simulation, which fit does for up to {_MOST_UNITS_SIMULATED:,} units"
            )
        )
    seen = {name: float(values[0]) for name, values in tests.statistics([data], np.arange(len(data))).items()}
    if any(np.isnan(seen[name]) for name in names):
        return Outcome(unchecked="a separate fit at each condition has no maximum")
    if simulate:
        p_values, replicates = _simulated_p_values(tests, {name: seen[name] for name in names})
        source = f"from {replicates:,} simulated tests"
    else:
        p_values = {name: float(special.chdtrc(tests.freedom[name], seen[name])) for name in names}
        source = "by chi-squared" + ("" if many else ", which raises alarms too readily in a small test")
    return Outcome(tuple(_check(name, seen[name], p, source) for name, p in p_values.items()), unchecked)


def _simulated_p_values(tests: _Tests, seen: dict[str, float]) -> tuple[dict[str, float], int]:
    rng, as_extreme, total = np.random.default_rng(0), dict.fromkeys(seen, 0), 0
    for count in _REPLICATES:
        drawn, total = tests.simulated(count, rng), total + count
        # A repeat whose likelihood has no top counts as extreme.
        as_extreme = {
            name: as_extreme[name] + int(np.sum(~(drawn[name] < seen[name] - 1e-4))) for name in seen
        }
        if min(as_extreme.values()) > 2.5 * _DOUBT * total:  # only a close call needs the longer run
            break
    return {name: (hits + 1) / (total + 1) for name, hits in as_extreme.items()}, total


def _check(name: str, statistic: float, p: float, source: str) -> Check:
    finding, remedy = _FINDINGS[name]
    verdict = "" if p >= _DOUBT else f"the data {'doubt' if p >= SURPRISE else 'contradict'} the {name}: "
    detail = f"{verdict}{finding} {'no ' * (p >= _DOUBT)}better than chance allows (p = {p:.2g} {source})"
    return Check(name, p >= SURPRISE, detail, remedy, "model", p < _DOUBT, statistic, p)


def checked_laws(problem: Problem, maximum: MaximumLikelihood | None, may_simulate: bool) -> Outcome:
    """For any problem. Each failure mode has a law of its own, judged on the failures known to be its."""
    default = problem.under_default_priors
    if not (problem.model.main.terms and MAIN in problem.data):
        return Outcome()
    if (key := (LAW, default.model, may_simulate)) in problem.memo:
        return problem.memo[key]  # type: ignore[no-any-return]
    outcomes = {
        mode: law_checks(own, _maximum_if_any(own), may_simulate)
        for mode, own in default.by_mode.items()
        if own.model.main.terms
    }
    checks = (
        replace(check, detail=f"for the mode {mode}, {check.detail}")
        for mode, each in outcomes.items()
        for check in each.checks
    )
    reasons = "; ".join(
        f"for the mode {mode}, {each.unchecked}" for mode, each in outcomes.items() if each.unchecked
    )
    found = Outcome(tuple(checks), reasons) if outcomes else law_checks(default, maximum, may_simulate)
    problem.memo[key] = found
    return found


def _maximum_if_any(problem: Problem) -> MaximumLikelihood | None:
    try:
        return MaximumLikelihood(problem) if problem.free else None
    except Unavailable:
        return None
