"""Withstand's side of the in-process benchmarks."""

from itertools import count

from harness import columns, run

import withstand as ws
from withstand.estimators.diagram import drawing
from withstand.estimators.diagram.comparer import system_for
from withstand.estimators.diagram.posterior import ExactSystemPosterior
from withstand.estimators.request import Request


def posterior(path):
    times, failed = columns(path)
    return lambda: ws.bayes(ws.Weibull(), ws.Sample(times, failed)).reliability(0.5).interval()


def stress_strength(*paths):
    strengths, stresses = (columns(path)[0] for path in paths)
    model = ws.StressStrength(ws.Weibull(), ws.Weibull())
    return lambda: [ws.compare(model, strengths, stresses)["mle"].reliability]


def refit(path):
    (times, failed), calls = columns(path), count(1)

    def work():
        unit = next(calls)
        return (
            ws.fit(ws.Weibull(), ws.Sample(times * unit, failed), seed=1, numba=True)
            .reliability(0.5 * unit)
            .interval()
        )

    return work


def risk():
    def work():
        truths = [ws.StressStrength(ws.Exponential(1), ws.Exponential(ratio)) for ratio in range(2, 7)]
        studies = (
            ws.study(truth, 5, system=s, methods=["mle", "umvue"])
            for s in ("1-of-3", "2-of-4")
            for truth in truths
        )
        return [row[name] for study in studies for row in study.rows for name in ("bias", "mse")]

    return work


def accelerated(path, question):
    times, failed, celsius = columns(path)
    model = ws.Accelerated(ws.Weibull(), temperature=ws.Arrhenius("C"))

    def work():
        posterior = ws.bayes(model, ws.Sample(times, failed, conditions={"temperature": celsius}))
        at = {"temperature": 90}
        return (
            posterior.b_life(at=at) if question == "b10" else posterior.reliability(0.5, at=at)
        ).interval()

    return work


def modes(path, question):
    times, failed, mode = columns(path, str)
    times, failed, model = times.astype(float), failed == "1", ws.CompetingModes(ws.Weibull())

    def work():
        answer = ws.bayes(model, ws.Sample(times, failed, mode=mode)).reliability(0.5)
        return [*answer.interval(), answer.value] if question == "mean" else answer.interval()

    return work


def diagram(path):
    """On both sides, the components are fitted before the clock starts."""
    times, failed, part = columns(path)
    types = [
        ws.Component(f"c{n:g}", ws.Weibull(), ws.Sample(times[part == n], failed[part == n]))
        for n in sorted(set(part))
    ]
    top = ws.series(*(ws.parallel(a, b) for a, b in zip(types[::2], types[1::2], strict=True)))
    system = system_for(ws.Diagram(top, time=0.3), Request())
    fitted, seeds = drawing.exact_sources(system, 0), count()
    return lambda: (
        ExactSystemPosterior(system, drawing.weighted(system, fitted, 4_000, next(seeds)))
        .reliability()
        .interval()
    )


run(globals())
