"""Whether a family fits, for any censoring and any number of units.

Time is cut into stretches with about as many failures each. In each, the failures seen are set against the
cumulative hazard that the units bore there, as in Hjort, "Goodness of Fit Tests in Models for Life History
Data Based on Cumulative Hazard Rates". The model spreads a failure found at an inspection over its interval.
"""

import numpy as np
from scipy import special

from withstand.checks import Check
from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.estimators.classical.maximum import MaximumLikelihood
from withstand.estimators.estimator import Analysis
from withstand.estimators.residuals import residuals
from withstand.figures import amount, percent
from withstand.models.likelihoods.censored import SampleLikelihood
from withstand.models.parameters import local
from withstand.numerics.ops import Array, Value

POOR_FAMILY = "Look at the probability plot, and compare families: give --model several times."
LEAST_FAILURES, _MOST_STRETCHES = 6, 10
_FAILS, _CAUTION = 0.005, 0.015
_MATTERS = 0.1
"""A large test shows up any flaw, so a count must also be out by this share."""


def goodness_of_fit(analysis: Analysis, part: str) -> Check:
    """At the MLE, and for pairs on whichever observed life fits worst."""
    problem = analysis.problem
    component, data = problem.parts[part], problem.data[part]
    if not data.has_clock:
        raise Unavailable("counts fit any pass/fail model")
    if data.failures < LEAST_FAILURES:
        raise Unavailable(f"it needs {LEAST_FAILURES} or more failures")
    if component.lots is not None:
        raise Unavailable("with lots, it needs simulated repeats of the test")
    params, tests = local(analysis.once(MaximumLikelihood).params, part), []
    for system in component.observed_systems:
        sample = data.lifetimes(system)
        if component.terms and isinstance(likelihood := problem.likelihood_of[part], SampleLikelihood):
            sample = residuals(likelihood.law_of(likelihood.own_covariates), params, sample)
        if not (edges := _edges(sample)).size:
            continue

        def hazard(values: Array) -> Value:
            if component.terms:
                return values
            log_survival = component.log_chance(params, component.axis(values), system, True)  # noqa: B023
            return np.minimum(-log_survival, 1e100)

        seen, expected = _failures(
            sample,
            hazard(sample.times),
            hazard(sample.start),
            hazard(edges),
            np.fmax(hazard(sample.entry), 0.0) if sample.entered_late else 0.0,
        )
        terms = 2 * (special.rel_entr(seen, expected) - seen + expected)
        # Fitting the level takes a degree of freedom. The shape takes less than one, which is left in.
        p = special.chdtrc(len(seen) - bool(problem.free_levels(part)), terms.sum())
        worst = int(np.argmax(np.where(np.abs(seen - expected) > _MATTERS * expected, terms, -1)))
        matters = abs(seen[worst] - expected[worst]) > _MATTERS * expected[worst]
        when = _stretch(
            [percent(round(-np.expm1(-h), 3)) if component.terms else amount(h) for h in edges], worst
        )
        when += " failed on the probability plot" * bool(component.terms)
        found = f"{seen[worst]:,.0f} failed {when}, where the model expects {expected[worst]:,.1f}"
        tests.append((float(p) if matters else 1.0, found if matters else ""))
    if not tests:
        raise Unavailable("it needs failures at two or more times")
    p, found = min(tests)
    p = min(p * len(tests), 1.0)
    detail = (
        f"{found} (p = {p:.2g})"
        if found
        else f"the model is within {_MATTERS:.0%} of the failures throughout"
    )
    if p < _CAUTION:
        detail = f"the {component.name} model fits the {part or 'test'} data poorly: {detail}"
    return Check(f"{part} goodness of fit".strip(), p >= _FAILS, detail, POOR_FAMILY, "model", p < _CAUTION)


def _edges(sample: Sample) -> Array:
    """Between the stretches: at inspections, or else halfway between failures."""
    times, index = np.unique(sample.times[sample.failed], return_inverse=True)
    stretches = int(np.clip(sample.failures // 5, 3, _MOST_STRETCHES))
    failed_by = np.cumsum(np.bincount(index, sample.count[sample.failed]))
    last = np.searchsorted(failed_by, sample.failures * np.arange(1, stretches) / stretches)
    last = np.unique(np.minimum(last, len(times) - 2)) if len(times) > 1 else last[:0]
    return np.asarray(
        times[last] if sample.found_at_inspection.any() else (times[last] + times[last + 1]) / 2
    )


def _failures(sample: Sample, end: Array, start: Array, edges: Array, entry: Value) -> tuple[Array, Array]:
    """Seen and expected in each stretch. All is in cumulative hazard, in which a life is exponential."""
    found = sample.found_at_inspection & (end > start)
    timed, at_risk = sample.count * (sample.failed & ~found), sample.count * ~sample.continued
    low, high, count = start[found], end[found], sample.count[found]
    reached, within = np.where(found, start, end), -np.expm1(low - high)
    seen, expected = [], []
    for since, until in zip([-1.0, *edges], [*edges, np.inf], strict=True):
        first, last = np.clip(since, low, high), np.clip(until, low, high)
        share = -np.exp(low - first) * np.expm1(first - last) / within
        borne = share - (last - first) * np.exp(low - high) / within
        seen.append(timed @ ((end > since) & (end <= until)) + count @ share)
        expected.append(
            at_risk @ (np.clip(reached, since, until) - np.clip(entry, since, until)) + count @ borne
        )
    return np.array(seen), np.maximum(expected, 1e-300)


def _stretch(edges: list[str], index: int) -> str:
    if index == 0:
        return f"by {edges[0]}"
    since = edges[index - 1]
    return f"after {since}" if index == len(edges) else f"between {since} and {edges[index]}"
