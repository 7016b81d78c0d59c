"""Withstand's side of the in-process benchmarks."""

from itertools import count

from harness import columns, run

import withstand as ws


def posterior(folder, name):
    times, failed = columns(folder, name)
    return lambda: ws.bayes(ws.Weibull(), ws.Sample(times, failed)).reliability(0.5).interval()


def stress_strength(folder):
    strengths, stresses = columns(folder, "strengths")[0], columns(folder, "stresses")[0]
    model = ws.StressStrength(ws.Weibull(), ws.Weibull())
    return lambda: [ws.compare(model, strengths, stresses)["mle"].reliability]


def refit(folder):
    (times, failed), calls = columns(folder, "small"), count(1)

    def work():
        unit = next(calls)
        return (
            ws.fit(ws.Weibull(), ws.Sample(times * unit, failed), seed=1, numba=True)
            .reliability(0.5 * unit)
            .interval()
        )

    return work


def risk(folder):
    def work():
        truths = [ws.StressStrength(ws.Exponential(1), ws.Exponential(ratio)) for ratio in range(2, 7)]
        studies = (
            ws.study(truth, 5, system=s, methods=["mle", "umvue"])
            for s in ("1-of-3", "2-of-4")
            for truth in truths
        )
        return [row[name] for study in studies for row in study.rows for name in ("bias", "mse")]

    return work


def whole_comparison(folder, name):
    return lambda: [ws.compare(ws.Weibull(), f"{folder}/{name}.csv", time=0.5)["bayes"].reliability]


run(globals())
