"""Compare estimators for a true model, a test design and a question."""

import secrets
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.errors import Unavailable, WithstandError, listing
from withstand.estimators.intervals import Confidence
from withstand.estimators.linear import Load
from withstand.estimators.methods import Methods
from withstand.estimators.pivot import Pivots
from withstand.estimators.results import Omission
from withstand.models.base import Model
from withstand.models.designs import Design
from withstand.models.life import LifeModel
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import Params
from withstand.numerics.ops import quiet
from withstand.numerics.roots import root
from withstand.studies import exact_risk, simulation
from withstand.studies.parallel import run_all
from withstand.studies.results import MEASURES, Study
from withstand.studies.simulation import Scenario
from withstand.systems import Question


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
    prior: Any = None,
    replicates: int = 2000,
    simulate: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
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
        ``simulate=True`` simulates even where an exact answer exists. A seed gives the same result on any
        number of workers.
    workers, executor
        By default all cores are used. Any ``concurrent.futures`` executor works, such as Dask's
        ``client.get_executor()``.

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
    seed = secrets.randbelow(2**31) if validate.seed(seed) is None else validate.seed(seed)
    known = [known] if isinstance(known, str) else list(known)
    analyst = Problem.of(_analyst(Problem.of(truth).model, known), prior=prior).model
    if time is None and reliability is not None and not isinstance(truth, StressStrength):
        time = 1.0
    question = truth._question(time, system, positive_stress_only=positive_stress_only)
    truths = [_true_params(truth, question, each) for each in dict.fromkeys(_as_list(reliability))]
    scenarios = [
        Scenario(analyst, params, each, _design(stress_design or each), question, confidence)
        for each in {str(plan): plan for plan in map(_design, _as_list(design))}.values()
        for params in truths
    ]
    if not scenarios:
        raise WithstandError("A study needs at least one design and one true reliability.")
    rows: dict[tuple[int, str], dict[str, Any]] = {}
    omitted: dict[Omission, None] = {}
    pending = []
    for index, scenario in enumerate(scenarios):
        problem = scenario.problem(np.random.default_rng(0))
        problem.require_something_to_estimate()
        wanted, risk = (
            _methods(problem, scenario, methods),
            None if simulate else _exact_risk(problem, scenario),
        )
        exact = [
            m
            for m in wanted
            if risk and m in exact_risk.METHODS and (m != "bayes" or problem.plain is problem)
        ]
        rows |= {(index, method): {} for method in wanted}
        for method in exact:
            try:
                rows[index, method] = risk.of(method) | {"exact": True}  # type: ignore[union-attr]
            except Unavailable as reason:
                omitted[Omission(method, str(reason))] = None
        if rest := [method for method in wanted if method not in exact]:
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
            if row["no_estimate"] == replicates:
                omitted[Omission(method, row.pop("reason"))] = None
                row.clear()
    about = {
        "model": truth.name, "title": truth._title(), "system": str(question.system), "time": question.time,
        "level": level, "bound": bound, "known": ", ".join(known), "seed": seed if pending else None,
    }  # fmt: skip
    return Study(
        tuple(_row(m, truth, scenarios[i], row) for (i, m), row in rows.items() if row), tuple(omitted), about
    )


def _row(method: str, truth: Model, scenario: Scenario, measures: dict[str, Any]) -> dict[str, Any]:
    design = scenario.design
    stress = "" if scenario.stress_design == design else f"; stress: {scenario.stress_design}"
    return {
        "method": method,
        "design": f"{design}{stress}",
        "units": design.units,
        "failures": design.failures or (design.units if design.failure_terminated else None),
        "reliability": float(f"{_chance(truth, scenario, 1):.15g}"),
        **dict.fromkeys([*MEASURES, *(f"{name}_error" for name in MEASURES), "replicates", "reason"]),
        "no_estimate": 0,
        "no_interval": 0,
        **measures,
    }


def _chance(truth: Model, scenario: Scenario, sign: int) -> float:
    return float(special.expit(sign * truth._log_odds(scenario.truth, scenario.question)))


def _methods(problem: Problem, scenario: Scenario, asked: Sequence[str] | None) -> list[str]:
    usual = Methods(problem, scenario.confidence).applicable(scenario.question)
    if asked is None:
        return [m for m in usual if m != "kaplan-meier" or not isinstance(problem.sides[""], LifeModel)]
    return [
        validate.choice("method for this study", method, [*usual, "posterior"])
        for method in dict.fromkeys(_as_list(asked))
    ]


def _exact_risk(problem: Problem, scenario: Scenario) -> exact_risk.ExactRisk | None:
    try:
        pivot = Pivots(problem.plain).reliability(scenario.question)
    except Unavailable:
        return None
    load = Load.of(problem, scenario.question)
    if load is None or not pivot.terminated:
        return None
    shift = load.line(scenario.truth)
    return exact_risk.ExactRisk(
        problem.model, replace(pivot, shift=shift), scenario.question.s_of_k, scenario.confidence
    )


def _analyst(truth: Model, known: list[str]) -> Model:
    given = {
        p + name: value
        for p, side in truth._sides().items()
        for name, value in side._stated().items()
        if value is not None
    }
    if priors := [name for name, value in given.items() if not isinstance(value, float)]:
        raise WithstandError(
            f"The truth needs numbers, but {listing(priors)} has a prior. Pass the analyst's as prior=."
        )
    for name in known:
        validate.choice("known parameter with a true value", name, given)
    return truth._with_sides(
        {
            p: side._with({name: None for name in side._stated() if p + name not in known})
            for p, side in truth._sides().items()
        }
    )


def _true_params(truth: Model, question: Question, reliability: float | None) -> Params:
    problem = Problem.of(truth)
    open_terms = [term for term in problem.free if reliability is not None and term.key == "location"]
    unitless = [
        term
        for term in open_terms
        if term.prefix == "" or all(side.positive for side in problem.sides.values())
    ]
    if len(unitless) < len(problem.free):
        raise WithstandError(
            f"A study needs a true value for each of: {truth._missing(problem.terms)}. Give them (--shape, "
            "--set NAME=VALUE); for single components, --reliability can stand in for the scale."
        )
    if reliability is None:
        return problem.known_params()
    if not any(term.prefix == "" for term in open_terms):
        raise WithstandError(
            "The true parameters already fix the reliability. Leave out the reliability, or the scale."
        )
    target = special.logit(validate.probability("reliability", reliability))

    def params(score: float) -> Params:
        return problem.params([score if term.prefix == "" else 0.0 for term in problem.free])

    try:
        return params(
            root(
                lambda x: (
                    np.arcsinh(np.clip(truth._log_odds(params(x), question), -1e300, 1e300))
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


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
