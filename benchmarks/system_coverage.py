"""How often the bound that is quoted for a block diagram lies below the truth, in simulated tests.

Prints the table in docs/validation.md. Each diagram has six truths: the system fails with a chance of 0.02,
0.1 or 0.25, and its types are either equally likely to fail, or the first is twenty times as likely.
"""

import argparse
from itertools import product

import numpy as np
from scipy import optimize

import withstand as ws
from withstand.estimators.diagram.comparer import SystemComparer
from withstand.estimators.request import Request
from withstand.models.diagram.problem import SystemProblem
from withstand.numerics.ops import quiet
from withstand.studies.parallel import run_all

DRAWS = 4_000
TRUTHS = list(product((0.02, 0.1, 0.25), (1, 20)))


def tested(tests):
    """Each kind of type gives, for a true chance of failure in the mission, a model and simulated data."""
    return lambda q, seed: (ws.PassFail(), ws.PassFail(p_fail=q).simulate(tests, seed))


def life(shape, known, units, **design):
    def simulated(q, seed):
        truth = ws.Weibull(shape, rate=-np.log1p(-q))
        return ws.Weibull(shape if known else None), truth.simulate(units, seed, **design)

    return simulated


def strings(parts):
    return ws.parallel(ws.series(*parts[: len(parts) // 2]), ws.series(*parts[len(parts) // 2 :]))


def series(parts):
    return ws.series(*parts)


def parallel(parts):
    return ws.parallel(*parts)


RATE, STOPPED, ENDED = (
    life(1, True, 10, end_time=4),
    life(2, False, 30, end_time=3),
    life(2, False, 10, failures=5),
)
DIAGRAMS = {
    "series of 30, with 50 tests each": (series, [tested(50)] * 30, 0),
    "series of 10: one has 10 tests, and nine have 500": (series, [tested(10)] + [tested(500)] * 9, 0),
    "3 in parallel, with 20 tests each": (parallel, [tested(20)] * 3, 0),
    "series of 3, with 20 tests each and 15 of the whole": (series, [tested(20)] * 3, 15),
    "series: 2 rates, 2 pass/fail": (series, [RATE, RATE, tested(30), tested(60)], 0),
    "series: timed Weibull, rate, 2 pass/fail": (series, [STOPPED, RATE, tested(60), tested(200)], 0),
    "series: Weibull to 5 failures, 3 pass/fail": (series, [ENDED, *[tested(100)] * 3], 0),
    "two strings: timed Weibull and pass/fail in each": (strings, [STOPPED, tested(40)] * 2, 0),
    "two strings: rate and pass/fail in each": (strings, [RATE, tested(40)] * 2, 0),
}


def true_chances(arrange, count, failure, dominance):
    def chances(log_hazard):
        return -np.expm1(-np.exp(log_hazard) * np.array([dominance] + [1] * (count - 1)))

    def excess(log_hazard):
        known = [ws.Component(f"t{i}", ws.PassFail(p_fail=q)) for i, q in enumerate(chances(log_hazard))]
        return ws.Diagram(arrange(known)).failure_probability() - failure

    return chances(optimize.brentq(excess, -15, 0.5))


@quiet
def upper_bounds(name, failure, dominance, level, data_sets):
    """On the chance of failure, for each data set that gives one."""
    arrange, kinds, whole = DIAGRAMS[name]
    chances, rng, found = true_chances(arrange, len(kinds), failure, dominance), np.random.default_rng(1), []
    for _ in range(data_sets):
        seeds = rng.integers(2**62, size=len(kinds))
        each = enumerate(zip(kinds, chances, seeds, strict=True))
        top = arrange([ws.Component(f"t{i}", *kind(q, int(seed))) for i, (kind, q, seed) in each])
        tests = {top: ws.Trials(whole, rng.binomial(whole, failure))} if whole else None
        system = SystemProblem.of(ws.Diagram(top, 1, tests=tests))
        vars(system)["draws_afforded"] = DRAWS
        if quote := SystemComparer(system, Request(level=level), int(seeds[0])).quote(system.time):
            found.append(1 / (1 + np.exp(quote.bound)))
    return np.array(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run only the diagrams whose name contains this")
    parser.add_argument("--level", type=float, default=0.95, help="the level that is asked for")
    parser.add_argument("--data-sets", type=int, default=400)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| Diagram | Least coverage | Bound over truth | No answer |\n|---|---|---|---|")
    for name in (name for name in DIAGRAMS if options.only in name):
        tasks = [(name, *truth, options.level, options.data_sets) for truth in TRUTHS]
        runs = run_all(upper_bounds, tasks, workers=options.workers)
        ratios = [bounds / failure for bounds, (failure, _) in zip(runs, TRUTHS, strict=True)]
        least, answered = min(np.mean(each >= 1) for each in ratios), np.concatenate(ratios)
        missing = 1 - len(answered) / (len(TRUTHS) * options.data_sets)
        print(f"| {name} | {least:.1%} | {np.median(answered):.1f} | {missing:.1%} |", flush=True)


if __name__ == "__main__":
    main()
