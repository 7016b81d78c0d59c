"""Single-component families: one location and one slope on probability paper."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from withstand import validate
from withstand.data.columns import require_lifetimes
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import WithstandError
from withstand.models.base import Component, Parameter, Summary
from withstand.models.designs import Design
from withstand.models.exposure import centre_of_exposure, exposure_arrays, log_exposure, weibull_shape
from withstand.models.standards import Arrays, Standard
from withstand.models.terms import STRESS, Params, Term
from withstand.numerics.condense import merge
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Flat
from withstand.systems import Question, System


@dataclass(frozen=True, repr=False)
class LifeModel(Component):
    """A family in which ``slope * (y - location)`` has a standard distribution."""

    standard: ClassVar[Standard]
    level_name: ClassVar[str]

    @quiet
    def mean_life(self) -> float:
        """The mean of a fully known model."""
        params = self._known()
        return float(self._domain.from_line(params["location"] + self._mean_offset(params)))

    @quiet
    def b_life(self, percent: float = 10) -> float:
        """The time by which ``percent`` of the units of a fully known model have failed."""
        params = self._known()
        return float(self._domain.from_line(params["location"] + self._b_life_offset(params, percent)))

    @property
    def _domain(self) -> Domain:
        return POSITIVE if self.positive else REAL

    @property
    def _level(self) -> Parameter:
        return getattr(self, self.level_name)

    @property
    def _known_slope(self) -> float | None:
        term = self._slope_term(Summary({}))
        return None if term.free else float(np.exp(term.coordinate(term.link.to_line(term.given), {})))

    def _mean_offset(self, params: Params, ops: Ops = NUMPY) -> Value:
        slope = ops.exp(params["log_slope"])
        return self.standard.log_mean_exp(slope, ops) if self.positive else 0.0 * slope

    def _b_life_offset(self, params: Params, percent: float, ops: Ops = NUMPY) -> Value:
        if not 0 < validate.finite("percent", percent) < 100:
            raise WithstandError(
                f"percent is {percent:g}, but it must lie between 0 and 100: 10 gives the B10 life."
            )
        return float(self.standard.score_at_hazard(-np.log1p(-percent / 100))) * ops.exp(-params["log_slope"])

    def _score(self, params: Params, at: Value) -> Value:
        return np.exp(params["log_slope"]) * (at - params["location"])

    def _value_at_hazard(self, params: Params, hazard: Value) -> Value:
        score = self.standard.score_at_hazard(hazard)
        return self._domain.from_line(params["location"] + score * np.exp(-params["log_slope"]))

    def _simulate(self, params: Params, design: Design, rng: np.random.Generator) -> Sample:
        return design._sample(lambda hazard: self._value_at_hazard(params, hazard), rng)

    def _system(self, system: object, options: dict[str, bool]) -> System:
        if options.get("independent"):
            raise WithstandError(
                "independent applies to pairs only: these components are independent already."
            )
        return System.parse(system)

    def _log_chance(self, params: Params, at: Value, question: Question, survives: bool) -> Value:
        score = self._score(params, at)
        if survives:
            return question.s_of_k.log_reliability(self.standard.log_survival(score))
        return question.s_of_k.log_failure(self.standard.log_failure(score))

    def _log_odds_at_score(self, score: Value, question: Question) -> Value:
        unit: Params = {"log_slope": 0.0, "location": 0.0}
        return self._log_chance(unit, score, question, True) - self._log_chance(unit, score, question, False)

    def _level_terms(self, summary: Summary, slope: Term) -> list[Term]:
        given = self._level
        if given is None:
            start = float(self.standard.score_at_hazard(np.exp(min(summary.log_hazard, 3.0))))
            text = self._default_level_text(slope)
            return [Term("score", "location", Flat(), REAL, _score_at_reference, text, start, default=True)]
        if isinstance(given, Anchored) and given.on != "hazard":
            return [self._anchored_term(given)]
        return [self._stated_level_term(slope)]

    def _anchored_term(self, given: Anchored) -> Term:
        def line(params: Params, ops: Ops) -> tuple[Value, Value]:
            spread = ops.exp(-params["log_slope"])
            if given.on == "score":
                return float(self._axis(given.at)), -spread
            if given.on == "b-life":
                return -self._b_life_offset(params, given.at, ops), 1.0
            if given.on == "mean-life":
                return -self._mean_offset(params, ops), 1.0
            return params[STRESS + "location"], (
                spread**2 + ops.exp(-2 * params[STRESS + "log_slope"])
            ) ** 0.5

        link = self._domain if given.on.endswith("life") else REAL
        return Term(given.on.replace("-", "_"), "location", given.prior, link, line, str(given))

    @abstractmethod
    def _default_level_text(self, slope: Term) -> str: ...

    @abstractmethod
    def _stated_level_term(self, slope: Term) -> Term: ...

    def _summarise(self, data: Observations) -> Summary:
        sample = self._checked(data)
        y, low = self._axis(sample.times), self._lower_ends(sample)
        exact, found = sample.failed & ~sample.found_at_inspection, sample.found_at_inspection
        failures = float(sample.count @ exact)
        mean_failure = float(sample.count[exact] @ y[exact] / failures) if failures else 0.0
        arrays: Arrays = {"failures": failures, "mean_failure": mean_failure}
        ages = exposure_arrays("age", y, sample.count * ~sample.continued * ~found)

        # For first guesses only, a failure found at an inspection is put in the middle of its interval.
        middle = np.where(found & np.isfinite(low), (low + y) / 2, y)
        rough = exposure_arrays("age", middle, sample.count * ~sample.continued) if found.any() else ages
        survived = np.where(found, low, y)
        unbounded = bool(survived.max() <= y[sample.failed].min(initial=np.inf))
        slope = self._known_slope
        if slope is None and not unbounded:
            slope = weibull_shape(
                rough, "age", np.average(middle[sample.failed], weights=sample.count[sample.failed])
            )
        if slope is None:
            slope = 1.0 if self.positive else 1 / (float(np.ptp(y)) or 0.1 * abs(float(y[0])) or 1.0)
        reference = centre_of_exposure(rough, "age", slope)
        log_hazard = np.log(max(sample.failures, 0.5)) - log_exposure(rough, "age", slope, reference)

        arrays |= self.standard.statistics(sample, y, arrays | ages, slope)
        arrays |= _inspection_arrays(low[found], y[found], sample.count[found])
        return Summary(
            arrays,
            float(sample.failures),
            slope,
            reference,
            float(log_hazard),
            unbounded_slope=unbounded and sample.failures > 0,
            any_survival=bool(np.isfinite(survived).any()),
            row_cost=max(np.size(value) for key, value in arrays.items() if not key.startswith("age_")),
        )

    def _checked(self, data: Observations) -> Sample:
        if not isinstance(data, Sample):
            data.origin.fail(
                f"these are pairs, but the {self.name} model is for single units. Use a pair model such as "
                "marshall-olkin, or pick one component with --columns."
            )
        if self.positive:
            require_lifetimes("time", data.times, data.failed, data.origin)
            require_lifetimes(
                "start", np.where(np.isfinite(data.start), data.start, 0), data.continued & False, data.origin
            )
        if data.replacement is not None and not data.replacement.ages_known and not self._memoryless:
            data.origin.fail(
                "unless the shape is 1, the ages of new replacements depend on where each failure "
                "happened. Give the positions (a position column, or positions=); or, if each replacement "
                "was as old as the unit "
                'it replaced, use --replacement same-age (replacement="same-age").'
            )
        return data

    @property
    def _memoryless(self) -> bool:
        return False

    def _lower_ends(self, sample: Sample) -> Array:
        return np.asarray(self._axis(np.maximum(sample.start, 0)) if self.positive else sample.start)

    def _log_likelihood(self, params: Params, arrays: Arrays, ops: Ops) -> Value:
        slope, location = ops.exp(params["log_slope"]), params["location"]
        jacobian = params["log_slope"] - (arrays["mean_failure"] if self.positive else 0.0)
        total = arrays["failures"] * jacobian + self.standard.log_kernel(slope, location, arrays, ops)

        def scores(name: str) -> Value:
            return ops.per_row(slope) * (arrays[name] - ops.per_row(location))

        if "before" in arrays:
            total = total + (arrays["before_weights"] * self.standard.log_failure(scores("before"), ops)).sum(
                -1
            )
        if "after" in arrays:
            between = self.standard.log_between(scores("after"), scores("until"), ops)
            total = total + (arrays["between_weights"] * between).sum(-1)
        return total

    def _log_likelihood_rows(self, params: Params, data: Any, rows: slice) -> Value:
        wide = {key: NUMPY.per_row(params[key]) for key in ("log_slope", "location")}
        y, low = self._axis(data.times[rows]), self._lower_ends(data)[rows]
        score = self._score(wide, y)
        survival = self.standard.log_survival(score)
        density = self.standard.log_density(score) + wide["log_slope"] - (y if self.positive else 0.0)
        values = np.where(
            data.failed[rows], density - np.where(data.continued[rows], survival, 0.0), survival
        )
        if np.isnan(low).all():
            return values
        return np.where(np.isnan(low), values, self.standard.log_between(self._score(wide, low), score))


def _score_at_reference(params: Params, ops: Ops) -> tuple[Value, Value]:
    return params["reference"], -ops.exp(-params["log_slope"])


def _inspection_arrays(low: Array, high: Array, count: Array) -> Arrays:
    arrays: Arrays = {}
    closed = np.isfinite(low)
    if not closed.all():
        arrays["before"], arrays["before_weights"] = merge(high[~closed], count[~closed])
    if closed.any():
        intervals, arrays["between_weights"] = merge(low[closed] + 1j * high[closed], count[closed])
        arrays["after"], arrays["until"] = intervals.real.copy(), intervals.imag.copy()
    return arrays
