"""A diagram bound to one mission, with the default prior that follows its structure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import Unavailable, WithstandError
from withstand.figures import number
from withstand.models.diagram.component import Component
from withstand.models.diagram.diagram import Diagram
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.likelihoods.one_more import log_expected_in_pieces
from withstand.models.parameters import MAIN, Params, Role
from withstand.models.problem import Problem
from withstand.numerics.ops import Value, quiet
from withstand.priors.distributions import Beta, Gamma
from withstand.systems import sharing, survey

_MOST_DRAWS, _FEWEST_DRAWS = 40_000, 2_000
_STEPS_AFFORDED = 30_000_000
_STEPS_IN_AN_INTEGRAL, _NODES_IN_AN_INTEGRAL = 500, 150


@dataclass(frozen=True, eq=False)
class SystemProblem:
    """``stated`` has each component's problem as the user gave it, and ``shares`` each w."""

    diagram: Diagram
    time: float | None
    stated: Mapping[str, Problem]
    shares: Mapping[str, float]

    @classmethod
    @quiet
    def of(
        cls, diagram: Diagram, time: object = None, stated: Mapping[str, Problem] | None = None
    ) -> "SystemProblem":
        mission = diagram.mission(time)
        stated = stated or {name: each.problem for name, each in diagram.components.items()}
        counts = {
            name: _equivalent_tests(each, stated[name], mission) for name, each in diagram.types.items()
        }
        tested = [(test.block, test.trials.tests) for test in diagram.tests]
        shares = sharing.prior_failures(
            diagram.top, {k: n for k, n in counts.items() if n is not None}, tested
        )
        system = cls(diagram, mission, stated, shares)
        for name, component in diagram.components.items():
            with component.in_its_place():
                system._require_evidence(name)
        return system

    @cached_property
    def problems(self) -> dict[str, Problem]:
        """With the priors that serve the system."""
        return dict(self.stated) | {name: with_share(self.stated[name], w) for name, w in self.shares.items()}

    @cached_property
    def unknown(self) -> list[str]:
        return [name for name, problem in self.stated.items() if problem.free]

    @cached_property
    def tested(self) -> list[str]:
        """The components that a test of a block says something about."""
        types = {name for test in self.diagram.tests for name in survey.types_in(test.block)}
        stresses = {stress.name for name, stress in self.diagram.stresses.items() if name in types}
        return [name for name in self.unknown if name in types | stresses]

    @cached_property
    def known_params(self) -> dict[str, Params]:
        return {name: problem.known_params() for name, problem in self.stated.items() if not problem.free}

    @property
    def has_stated_priors(self) -> bool:
        return any(problem.has_stated_priors for problem in self.stated.values())

    def under_default_priors(self) -> "SystemProblem":
        try:
            return self.of(
                self.diagram, self.time, {n: p.under_default_priors for n, p in self.stated.items()}
            )
        except WithstandError:
            raise Unavailable("these data give no posterior without your priors") from None

    @cached_property
    def draws_afforded(self) -> int:
        """Fewer for a large diagram, or where each draw takes integrals. The clock plays no part."""
        diagram = self.diagram
        integrals = sum(
            (each.stress is not None)
            + (each.problem.model.main.lots is not None and each.setting.lot is None)
            for each in diagram.types.values()
        )
        steps = len(diagram.decisions.nodes.level) + 3 * len(diagram.types)
        steps = steps * _NODES_IN_AN_INTEGRAL ** len(diagram.shared) + _STEPS_IN_AN_INTEGRAL * integrals
        return int(np.clip(_STEPS_AFFORDED // steps // 1_000 * 1_000, _FEWEST_DRAWS, _MOST_DRAWS))

    def describe_priors(self) -> list[str]:
        lines = []
        for name, problem in self.problems.items():
            share = self.shares.get(name)
            suffix = "" if share is None else f" (default prior, w = {number(share, 4)})"
            lines += [
                f"{name}: {line}{'' if line.endswith('(known)') else suffix}" for line in problem.describe()
            ]
        return lines

    def _require_evidence(self, name: str) -> None:
        problem = self.stated[name]
        if not problem.free or (name in self.shares and (problem.data or name in self.tested)):
            return
        if not problem.data and any(each.needs_data for _, expert in problem.experts for each in expert.free):
            cause = "its default prior is improper" if name in self.tested else "no test touches it"
            raise WithstandError(
                f"it has no data of its own, and {cause}, so {problem.model.missing()} cannot be estimated. "
                "Give it data, a prior or known values."
            )
        problem.require_something_to_estimate()


def with_share(problem: Problem, share: float) -> Problem:
    """The default prior with this many prior failures."""
    model = problem.model.main
    stated = {"rate": Gamma(share, 0)} if model.has_clock else {"p_pass": Beta(1, share)}
    return replace(problem, model=model.with_values(stated))


def log_hazard_borne(problem: Problem, params: Params) -> Value:
    """The log of the number of failures that a life test should have shown."""
    return log_expected_in_pieces(cast(SampleLikelihood, problem.likelihood_of[MAIN]).as_survivors(), params)


def rate_at(problem: Problem, log_expected: Value) -> Params:
    """For a type with only a rate, the parameters at which its test should have shown so many failures."""
    pilot = problem.pilot_params()
    shift = (float(log_hazard_borne(problem, pilot)) - log_expected) * float(np.exp(-pilot["log_slope"]))
    return pilot | {"location": float(pilot["location"]) + shift}


def has_only_a_rate(component: Component, problem: Problem) -> bool:
    """Whether it is a life type of known Weibull shape, with data."""
    model = problem.model
    plain = component.ages and model.has_lives and not model.main.composite and model.main.has_rate
    return plain and MAIN in problem.data and [each.role for each in problem.free] == [Role.LOCATION]


def missions_run(component: Component, problem: Problem, time: float | None) -> float:
    """For such a type, the test's exposure over that of one mission."""
    params = problem.pilot_params()
    log_works, log_fails = component.log_chances(params, time)
    log_mission = np.log(-log_works) if log_fails > -30 else log_fails
    return float(np.exp(np.clip(log_hazard_borne(problem, params) - log_mission, -600, 600)))


def _equivalent_tests(component: Component, problem: Problem, time: float | None) -> float | None:
    """The n of a type that shares a prior failure, or None if it keeps its own prior."""
    if problem.has_stated_priors or not problem.free:
        return None
    data = problem.data.get(MAIN)
    if not problem.model.main.has_clock:
        return 0 if data is None else data.units
    if not (has_only_a_rate(component, problem) and isinstance(data, Sample)):
        return None
    if (data.failures and data.failure_terminated) or not problem.pilots[MAIN].any_survival:
        return None
    return missions_run(component, problem, time)
