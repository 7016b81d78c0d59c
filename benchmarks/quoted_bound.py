"""The worst coverage of the quoted one-sided 95% bound, for every kind of model, in simulated tests.

Prints a table of docs/validation.md. Exits 1 if a bound misses without a caution in over 7% of the runs of
some cell.
"""

import argparse
import sys
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy import optimize, special

import withstand as ws
from withstand.estimators.comparer import Comparer
from withstand.estimators.request import Request
from withstand.inference.fit import Fit
from withstand.models.problem import Problem
from withstand.numerics.ops import quiet
from withstand.questions.reliability import Reliability
from withstand.studies.parallel import run_all
from withstand.studies.simulation import short_run

UNITS, EXPECTED_FAILURES = 30, (1, 3, 10, 20)
MORE_RUNS = 4
MISSIONS = (0.7, 0.99)
"""As shares of the test's length."""
ABOUT_THE_BOUND = {"few failures", "stopped at a time", "few lots", "rests on the prior"}
OVENS, COOLEST = {"conditions": {"heat": [100, 120, 140]}}, {"at": {"heat": 100}}


@dataclass(frozen=True)
class Kind:
    analyst: object
    truths: list
    layout: dict = field(default_factory=dict)
    question: dict = field(default_factory=dict)
    sampled: bool = False
    stops: tuple = (5,)


def heated(life, slope=None):
    return ws.Accelerated(life, heat=ws.Arrhenius("C", slope=slope, reference=100))


def loaded(life, slope=None):
    return ws.Accelerated(life, volts=ws.Power(slope=slope, reference=10))


def grouped(life, slope=None):
    return ws.Accelerated(life, design=ws.Group(levels=("A", "B"), slope=slope))


def pairs(family, *truths, sampled=True):
    return Kind(
        family(), [family(*each) for each in truths], question={"system": "parallel"}, sampled=sampled
    )


KINDS = {
    "exponential": Kind(ws.Exponential(), [ws.Exponential(1)]),
    "Weibull": Kind(ws.Weibull(), [ws.Weibull(0.7, 1), ws.Weibull(5, 1)]),
    "lognormal": Kind(ws.Lognormal(), [ws.Lognormal(0, 0.3), ws.Lognormal(0, 2)]),
    "log-logistic": Kind(ws.LogLogistic(), [ws.LogLogistic(0, 0.2), ws.LogLogistic(0, 1)]),
    "normal": Kind(ws.Normal(), [ws.Normal(10, 2)]),
    "Gumbel minimum": Kind(ws.GumbelMin(), [ws.GumbelMin(10, 1)]),
    "Gumbel maximum": Kind(ws.GumbelMax(), [ws.GumbelMax(10, 3)]),
    "late entry": Kind(ws.Weibull(), [ws.Weibull(1, 1), ws.Weibull(3, 1)], {"entry": 0.3}, {"age": 0.3}),
    "failure modes": Kind(
        ws.CompetingModes(ws.Weibull()),
        [ws.CompetingModes(a=ws.Weibull(shape, 2), b=ws.Weibull(3, 0.8)) for shape in (1, 3)],
    ),
    "stress-strength": Kind(
        ws.StressStrength(ws.Weibull(), ws.Weibull(), True),
        [ws.StressStrength(ws.Weibull(5, 1), ws.Weibull(5, s), True) for s in (0.5, 0.8)],
    ),
    "Marshall-Olkin": pairs(ws.MarshallOlkin, (1, 0.8, 0.1, 1), (1, 0.8, 1, 2), sampled=False),
    "Arrhenius": Kind(
        heated(ws.Weibull()), [heated(ws.Weibull(2, 1), 0.3), heated(ws.Weibull(0.8, 1), 0.7)], OVENS, COOLEST
    ),
    "power law": Kind(
        loaded(ws.Lognormal()),
        [loaded(ws.Lognormal(0, 0.5), -1), loaded(ws.Lognormal(0, 1.5), -3)],
        {"conditions": {"volts": [10, 14, 20]}},
        {"at": {"volts": 10}},
    ),
    "groups": Kind(
        grouped(ws.Weibull()),
        [grouped(ws.Weibull(2, 1), {"B": slope}) for slope in (0.0, -0.4)],
        {"conditions": {"design": ["A", "B"]}},
        {"at": {"design": "A"}},
    ),
    "gamma": Kind(ws.Gamma(), [ws.Gamma(0.7, 1), ws.Gamma(3, 1)]),
    "threshold Weibull": Kind(
        ws.ThresholdWeibull(), [ws.ThresholdWeibull(2, 1, each) for each in (0.0, 0.1)], stops=(5, 10)
    ),
    "lots": Kind(
        ws.Lots(ws.Weibull()),
        [ws.Lots(ws.Weibull(2, 1), lot_sd=sd) for sd in (0.4, 1.0)],
        {"lots": 5},
        sampled=True,
    ),
    "Freund": pairs(ws.Freund, (1, 0.8, 2, 2.5, 2), (1, 0.8, 1, 0.8, 1)),
    "Block-Basu": pairs(ws.BlockBasu, (1, 0.8, 1, 2), (1, 0.8, 0.1, 1)),
    "Proschan-Sullo": pairs(ws.ProschanSullo, (1, 0.8, 0.5, 2, 2.5, 2), (1, 0.8, 0.1, 1, 0.8, 1)),
}


def length_for(kind, truth, failures):
    """Of the test in which so many failures are expected."""
    life = truth.main
    conditions = kind.layout.get("conditions", {})
    cells = [{"at": {name: value}} for name, values in conditions.items() for value in values]
    cells = cells or [{"system": f"component-{i}"} for i in (1, 2) if life.paired] or [kind.question]
    each = UNITS if life.paired else UNITS / len(cells)

    def excess(log_time):
        return sum(each * life.failure_probability(np.exp(log_time), **cell) for cell in cells) - failures

    return float(np.exp(optimize.brentq(excess, -15, 5)))


def cells_of(kind):
    """Each truth, test and length of test. A plain test may also stop at a failure."""
    for truth, failures in product(kind.truths, EXPECTED_FAILURES):
        length = length_for(kind, truth, failures)
        yield f"{failures} expected", truth, ws.Design(UNITS, end_time=length, **kind.layout), length
    for truth in kind.truths if not (kind.layout or kind.analyst.main.paired) else ():
        for last in kind.stops:
            yield f"stopped at {last}", truth, ws.Design(UNITS, failures=last), length_for(kind, truth, last)


@quiet
def outcomes(kind, truth, design, length, level, runs, seed):
    """For each run and mission: 1 if the bound holds, 0 if it misses with a caution, -1 without; or NaN."""
    rng = np.random.default_rng(seed)
    times = [None] if truth.under_stress else [share * length for share in MISSIONS]
    true = [special.logit(truth.reliability(time, **kind.question)) for time in times]
    found = np.full((runs, len(times)), np.nan)
    for run in range(runs):
        data = truth.simulate(design, int(rng.integers(2**62)))
        try:
            problem = Problem.of(kind.analyst, *(data if truth.under_stress else [data]))
            fit = Fit(problem, short_run(problem, rng, runs)) if kind.sampled else None
        except ws.WithstandError:
            continue
        for index, time in enumerate(times):
            comparer = Comparer(problem, Request(time, level=level, **kind.question), sampled=fit)
            if quote := comparer.quoter.quote(Reliability(problem.model, comparer.missions[0])):
                found[run, index] = 1 if quote.bound <= true[index] else 0 if _cautioned(comparer) else -1
    return found


def _cautioned(comparer):
    return any(caution.name in ABOUT_THE_BOUND for caution in comparer.checked().cautions)


def simulated(kind, cells, options):
    """The outcomes of each mission with enough bounds, labelled by cell; and each cell's share with a bound.

    The least of many noisy figures is too low, so a cell that looks short gets more runs.
    """

    def run(places_and_seeds):
        tasks = [(kind, *cells[i][1:], options.level, options.runs, seed) for i, seed in places_and_seeds]
        return run_all(outcomes, tasks, workers=options.workers)

    found = run((i, 1) for i in range(len(cells)))
    short = [i for i, each in enumerate(found) if np.any(np.sum(each < 0, 0) > 0.06 * np.sum(each >= -1, 0))]
    again = [(i, seed) for i in short for seed in range(2, 2 + MORE_RUNS)]
    for (i, _), each in zip(again, run(again), strict=True):
        found[i] = np.vstack([found[i], each])
    labelled = zip(found, cells, strict=True)
    bounded = [(column[~np.isnan(column)], cell[0]) for each, cell in labelled for column in each.T]
    enough = [(column, where) for column, where in bounded if len(column) >= options.runs / 4]
    return enough, [np.mean(~np.isnan(each)) for each in found]


def summary(name, options):
    """A row of the table, and the least share of a cell's bounds that held or were cautioned."""
    bounded, answered = simulated(KINDS[name], list(cells_of(KINDS[name])), options)
    held = [(np.mean(column > 0), where) for column, where in bounded]
    longest = f"{EXPECTED_FAILURES[-1]} expected"
    least, where = min(each for each in held if each[1] != longest)
    at_length = min(share for share, label in held if label == longest)
    warned = min(np.mean(column >= 0) for column, _ in bounded)
    shares = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (min(answered), max(answered))))
    return f"| {name} | {least:.1%} | {where} | {at_length:.1%} | {warned:.1%} | {shares} |", warned


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", default="", help="run only the kinds whose name contains this")
    parser.add_argument("--level", type=float, default=0.95, help="the level that is asked for")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--workers", type=int)
    return parser.parse_args()


def main():
    options = arguments(__doc__)
    print(
        "| Model | Least coverage, up to 10 failures | Where | With 20 expected | Held, or was cautioned "
        "| Runs with a bound |\n|---|---|---|---|---|---|"
    )
    right = True
    for name in (name for name in KINDS if options.only in name):
        row, warned = summary(name, options)
        right &= warned >= 0.93
        print(row, flush=True)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
