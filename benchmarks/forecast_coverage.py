"""The worst coverage of a forecast's 95% interval in simulated fleets, for docs/validation.md."""

from itertools import product

import numpy as np
from scipy import stats

import withstand as ws
from withstand.studies.parallel import run_all

UNITS, RUNS = 1000, 300
SHAPES, AHEAD = (0.7, 3), (0.25, 0.9)
"""The fleet's age is 1."""
METHODS = ("posterior", "mle")


def coverage(expected, shape):
    """By method and time ahead. Each fleet gives the exact chance that its interval holds the true count."""
    truth = ws.Weibull(shape, rate=-np.log1p(-expected / UNITS))
    chances = [truth.failure_probability(time, age=1) for time in AHEAD]
    held = []
    for seed in range(RUNS):
        fleet = truth.simulate(ws.Design(UNITS, end_time=1), seed)
        if not fleet.failures:
            continue
        forecast = ws.bayes(ws.Weibull(), fleet).forecast(AHEAD)
        for method, (time, chance) in product(METHODS, zip(AHEAD, chances, strict=True)):
            row = forecast[method, time]
            count = stats.binom(row.running, chance)
            held.append(count.cdf(row.upper) - count.cdf(row.lower - 1))
    return np.reshape(held, (-1, len(METHODS), len(AHEAD))).mean(axis=0)


def main():
    print("| Expected failures so far | Posterior, least | MLE, least |\n|---|---|---|")
    for expected in (1, 3, 10):
        least = np.min(run_all(coverage, [(expected, shape) for shape in SHAPES]), axis=(0, 2))
        print(f"| {expected} | {least[0]:.1%} | {least[1]:.1%} |", flush=True)


if __name__ == "__main__":
    main()
