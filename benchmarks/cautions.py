"""How often a correct model gets a caution, and how often the quoted bound holds. All data are simulated.

Prints two tables of docs/validation.md, and exits 1 if more than one run in ten has a caution or a bound
covers less than 93%, by more than two standard errors.
"""

import argparse
import sys
from collections import Counter
from itertools import product

import numpy as np

import withstand as ws
from withstand.studies.parallel import run_all

WEIBULL, RANDOM = ws.Weibull(2, 100), ws.Exponential(0.008)
LOADED = ws.StressStrength(ws.Weibull(5, 2), ws.Weibull(5, 1), common_shape=True)
AT_40, PARALLEL = {"time": 40}, {"time": 0.4, "system": "parallel"}
# The truth, the test, the question, and the times of any inspections.
NO_ALARMS = {"stopped at a time", "few failures"}
"""These state facts about the design and its counts, so they cannot be false."""
CASES = {
    "Weibull, 10 of 10 fail": (WEIBULL, ws.Design(10), AT_40, None),
    "Weibull, stopped at a time": (WEIBULL, ws.Design(40, end_time=80), AT_40, None),
    "Weibull, 2% of 1,000 fail": (ws.Weibull(0.8, 6500), ws.Design(1000, end_time=50), AT_40, None),
    "Weibull, inspections": (WEIBULL, ws.Design(60), AT_40, np.arange(20, 141, 20)),
    "Weibull, 5,000 units": (WEIBULL, ws.Design(5000, censoring=RANDOM), AT_40, None),
    "exponential, stopped at a failure": (ws.Exponential(0.01), ws.Design(30, failures=15), AT_40, None),
    "lognormal, random censoring": (ws.Lognormal(4.3, 0.6), ws.Design(50, censoring=RANDOM), AT_40, None),
    "log-logistic, complete": (ws.LogLogistic(4.3, 0.4), ws.Design(40), AT_40, None),
    "normal, complete": (ws.Normal(70, 20), ws.Design(20), AT_40, None),
    "stress-strength": (LOADED, ws.Design(20), {}, None),
    "Marshall-Olkin": (
        ws.MarshallOlkin(1, 0.8, 0.5, 2),
        ws.Design(25, end_time=1),
        PARALLEL,
        None,
    ),
}


def blank(truth):
    if truth.under_stress:
        return ws.StressStrength(blank(truth.strength), blank(truth.stress), truth.common_shape)
    return type(truth)()


def cautions(name, seed):
    truth, design, question, visits = CASES[name]
    data = truth.simulate(design, seed)
    if visits is not None:
        edges, index = np.array([-np.inf, *visits, np.inf]), np.searchsorted(visits, data.times)
        data = ws.Sample.inspected(edges[index], edges[index + 1])
    data = data if truth.under_stress else (data,)
    if data[0].failures < 10:
        return None
    fit = ws.fit(blank(truth), *data, engine="exact", seed=seed)
    return [each.name for each in fit.compare(**question).cautions if each.name not in NO_ALARMS]


def false_alarms(runs):
    print("| Model and test | Runs | With a caution | Most often |\n|---|---|---|---|")
    right = True
    for name in CASES:
        found = [
            each for each in run_all(cautions, [(name, seed) for seed in range(runs)]) if each is not None
        ]
        share, kinds = np.mean([bool(each) for each in found]), Counter(n for each in found for n in each)
        right &= share <= 0.1 + 2 * np.sqrt(0.09 / len(found))
        commonest = kinds.most_common(1)[0][0] if kinds else ""
        print(f"| {name} | {len(found)} | {share:.1%} | {commonest} |", flush=True)
    return right


def coverage(replicates):
    print("| Expected failures | Bayes, least | Conservative, least |\n|---|---|---|")
    right = True
    for expected in (1, 3, 10):
        least = {"bayes": 1.0, "conservative": 1.0}
        for shape, time in product((0.7, 5), (0.7, 1)):
            truth = ws.Weibull(shape, rate=-np.log1p(-expected / 59))
            study = ws.study(
                truth, ws.Design(59, end_time=1), time=time, bound="lower", methods=list(least),
                replicates=replicates, seed=1,
            )  # fmt: skip
            for row in study.rows:
                least[row["method"]] = min(least[row["method"]], row["coverage"])
        right &= least["conservative"] >= 0.93 - 2 * np.sqrt(0.05 * 0.95 / replicates)
        print(f"| {expected} | {least['bayes']:.1%} | {least['conservative']:.1%} |", flush=True)
    return right


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150)
    runs = parser.parse_args().runs
    sys.exit(0 if all([false_alarms(runs), coverage(4 * runs)]) else 1)
