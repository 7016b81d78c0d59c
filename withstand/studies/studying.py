"""Compare estimators for a true model, a test design and a question."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.data.columns import Origin
from withstand.errors import Unavailable, WithstandError, listing
from withstand.estimators import registry
from withstand.estimators.classical.pivot import Pivots
from withstand.estimators.intervals import Confidence
from withstand.estimators.results import Omission
from withstand.models.designs import Design
from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params, Role, qualified
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.ops import quiet
from withstand.numerics.roots import root
from withstand.records import Record
from withstand.studies import exact_risk, pass_fail, simulation
from withstand.studies.parallel import ExecutorOrClient, run_all
from withstand.studies.results import MEASURES, Study
from withstand.studies.simulation import Scenario
from withstand.systems.mission import Mission


@quiet
def study(
    truth: Model,
    design: int | Design | Sequence[int | Design],
    *,
    stress_design: int | Design | None = None,
    known: Sequence[str] = (),
    time: float | None = None,
    system: str | None = None,
    reliability: float | Sequence[float] | None = None,
    methods: Sequence[str] | None = None,
    level: float = 0.95,
    bound: str = "two-sided",
    interval: str | None = None,
    positive_stress_only: bool = False,
    prior: Beliefs | None = None,
    replicates: int = 2000,
    simulate: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: ExecutorOrClient | None = None,
    progress: bool | None = None,
    age: float | None = None,
    at: Mapping[str, float | str] | None = None,
    without: str | Sequence[str] | None = None,
) -> Study:
    """Each estimator's bias, mean squared error, coverage and width: exactly where possible, else simulated.

    Parameters
    ----------
    truth
        The true model. With ``reliability``, leave out the scale or rate, which is then solved for.
    design, stress_design
        One or more designs; a number is that many units run to failure. The stress is tested like the
        strength unless it has its own design.
    known
        Parameters whose true value the analyst knows, such as ``["shape"]``. The rest are estimated.
    reliability
        One or more true reliabilities.
    methods
        By default all that need no MCMC. ``"posterior"`` runs NUTS on every replicate.
    prior
        The analyst's prior; by default, the default priors.
    replicates, simulate, seed
        ``simulate=True`` simulates even where an exact answer exists. A seed gives the same result, to
        rounding, on any number of workers.
    workers, executor
        By default all cores are used. ``executor`` takes any ``concurrent.futures`` executor, or a Dask
        ``Client``.

    The other arguments are those of ``compare``.

    Examples
    --------
    >>> pair = StressStrength(Exponential(), Exponential())
    >>> round(study(pair, 5, system="1-of-3", reliability=0.9, methods=["mle"]).rows[0]["bias"], 6)
    -0.032671
    """
    confidence, replicates = (
        Confidence(level, bound, interval),
        validate.whole("replicates", replicates, 2, limits.REPLICATES),
    )
    seed = validate.seed_or_random(seed)
    known = [known] if isinstance(known, str) else list(known)
    designs = list({str(plan): plan for plan in map(_design, validate.listed(design))}.values())
    truth = Problem.of(truth).model
    if truth.main.composite and designs:
        truth = truth.for_data(designs[0].layout(np.random.default_rng(0))[0], Origin("the design"))
    analyst = Problem.of(_analyst(truth, known), prior=prior).model
    if time is None and reliability is not None and truth.main.has_clock and not truth.under_stress:
        time = 1.0
    mission = truth.mission(
        time, system, positive_stress_only=positive_stress_only, age=age, at=at, without=without
    )
    truths = [
        _true_params(truth, mission, each)
        for each in dict.fromkeys([None] if reliability is None else validate.listed(reliability))
    ]
    scenarios = [
        Scenario(analyst, params, each, _design(stress_design or each), mission, confidence, replicates)
        for each in designs
        for params in truths
    ]
    if not scenarios:
        raise WithstandError("A study needs at least one design and one true reliability.")
    rows: dict[tuple[int, str], Record] = {}
    omitted: dict[Omission, None] = {}
    pending = []
    for index, scenario in enumerate(scenarios):
        problem = scenario.problem(np.random.default_rng(0))
        problem.require_something_to_estimate()
        exactly, rest = None if simulate else _exact_risks(problem, scenario, truth), []
        for method in _methods(problem, scenario, methods):
            rows[index, method] = {}
            try:
                if measures := exactly and exactly(method):
                    rows[index, method] = measures | {"exact": True}
                else:
                    rest.append(method)
            except Unavailable as reason:
                omitted[Omission(method, str(reason))] = None
        if rest:
            starts = range(0, replicates, simulation.BATCH)
            pending += [
                (index, (scenario, rest, seed, range(i, min(i + simulation.BATCH, replicates))))
                for i in starts
            ]
    batches = (
        run_all(simulation.run_batch, [task for _, task in pending], executor, workers, progress)
        if pending
        else []
    )
    for (index, method), row in rows.items():
        outcomes = [
            each[method]
            for (i, _), batch in zip(pending, batches, strict=True)
            if i == index
            for each in batch
            if method in each
        ]
        if outcomes:
            row |= simulation.summarise(outcomes, _chance(truth, scenarios[index], -1)) | {"exact": False}
            if method in registry.ESTIMATORS and registry.ESTIMATORS[method].gives_only_a_bound:
                row |= dict.fromkeys(("bias", "bias_error", "mse", "mse_error"))
            if row["no_estimate"] == replicates:
                omitted[Omission(method, re.sub(r"--set (\S+)=VALUE", r"--known \1", row.pop("reason")))] = (
                    None
                )
                row.clear()
    about = {
        "model": truth.name, "title": truth.title, "system": str(mission.structure), "time": mission.time,
        "level": level, "bound": bound, "known": ", ".join(known), "seed": seed if pending else None,
        **mission.setting.to_dict(),
    }  # fmt: skip
    return Study(
        tuple(_row(m, truth, scenarios[i], row) for (i, m), row in rows.items() if row), tuple(omitted), about
    )


def _row(method: str, truth: Model, scenario: Scenario, measures: Record) -> Record:
    design = scenario.design
    stress = "" if scenario.stress_design == design else f"; stress: {scenario.stress_design}"
    return {
        "method": method,
        "design": f"{design}{stress}",
        "units": design.units,
        "failures": design.failures
        or (design.units if design.failure_terminated and truth.main.has_clock else None),
        "reliability": float(f"{_chance(truth, scenario, 1):.15g}"),
        **dict.fromkeys([*MEASURES, *(f"{name}_error" for name in MEASURES), "replicates", "reason"]),
        "no_estimate": 0,
        "no_interval": 0,
        **measures,
    }


def _chance(truth: Model, scenario: Scenario, sign: int) -> float:
    return float(special.expit(sign * truth.log_odds(scenario.truth, scenario.mission)))


def _methods(problem: Problem, scenario: Scenario, asked: Sequence[str] | None) -> list[str]:
    expected = registry.expected(problem.model, scenario.mission)
    if asked is None:
        return [
            estimator.name
            for estimator in expected
            if estimator.studied(problem.model, scenario.design.failure_terminated)
        ]
    valid = [*(estimator.name for estimator in expected), "posterior"]
    return [
        validate.choice("method for this study", name, valid)
        for name in dict.fromkeys(validate.listed(asked))
    ]


def _exact_risks(problem: Problem, scenario: Scenario, truth: Model) -> Callable[[str], Record | None]:
    """A method's measures, if they need no simulation."""
    risk = _pivotal_risk(problem, scenario)

    def of(method: str) -> Record | None:
        if not truth.main.has_clock and method != "posterior":
            return pass_fail.summed_risk(scenario, method, _chance(truth, scenario, -1))
        suited = method in exact_risk.METHODS and (method != "bayes" or not problem.has_stated_priors)
        return risk.of(method) if risk and suited else None

    return of


def _pivotal_risk(problem: Problem, scenario: Scenario) -> exact_risk.ExactRisk | None:
    try:
        pivots = Pivots(problem)
        pivot, found = pivots.reliability(scenario.mission), pivots.laws.of_index(scenario.mission)
    except Unavailable:
        return None
    if found is None or not pivot.terminated:
        return None
    centred = replace(pivot, shift=found[0].value(scenario.truth))
    return exact_risk.ExactRisk(problem.model, centred, scenario.mission.s_of_k, scenario.confidence)


def _analyst(truth: Model, known: list[str]) -> Model:
    given = {
        qualified(p, name): value
        for p, component in truth.parts.items()
        for name, value in component.stated().items()
        if value is not None
    }
    if priors := [name for name, value in given.items() if not isinstance(value, float)]:
        raise WithstandError(
            f"The truth needs numbers, but {listing(priors)} has a prior. Pass the analyst's as prior=."
        )
    for name in known:
        validate.choice("known parameter with a true value", name, given)
    return truth.with_parts(
        {
            p: component.with_values(
                {name: None for name in component.stated() if qualified(p, name) not in known}
            )
            for p, component in truth.parts.items()
        }
    )


def _true_params(truth: Model, mission: Mission, reliability: float | None) -> Params:
    problem = Problem.of(truth)
    levels = (Role.LOCATION, Role.CHANCE) if reliability is not None else ()
    unknown = [parameter for parameter in problem.free if parameter.role in levels]
    unitless = [
        parameter
        for parameter in unknown
        if parameter.part == MAIN or all(component.positive for component in problem.parts.values())
    ]
    if len(unitless) < len(problem.free):
        instead = "--reliability stands" if unitless else "For single components, --reliability can stand"
        raise WithstandError(
            f"A study needs a true value for each of: {truth.missing()}. Give them (--shape, "
            f"--set NAME=VALUE). {instead} in for the scale{', so leave that out' * bool(unitless)}."
        )
    if reliability is None:
        return problem.known_params()
    if not any(parameter.part == MAIN for parameter in unknown):
        raise WithstandError(
            "The true parameters already fix the reliability. Leave out the reliability, or the scale."
        )
    target = special.logit(validate.probability("reliability", reliability))

    def params(score: float) -> Params:
        return problem.params([score if parameter.part == MAIN else 0.0 for parameter in problem.free])

    try:
        return params(
            root(
                lambda x: (
                    np.arcsinh(np.clip(truth.log_odds(params(x), mission), -1e300, 1e300))
                    - np.arcsinh(target)
                ),
                -3,
                1,
            )
        )
    except Unavailable:
        raise WithstandError(
            f"No strength gives a reliability of {reliability:g} under this stress. Check both."
        ) from None


def _design(design: int | Design) -> Design:
    return design if isinstance(design, Design) else Design(design)
