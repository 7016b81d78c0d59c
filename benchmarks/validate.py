"""Check Withstand's own intervals: calibration of every PyMC model, and frequentist coverage.

Prints the tables of docs/validation.md, and exits 1 if a calibration test gives the wrong verdict or a
default Bayes interval misses 93% to 97% by more than two standard errors.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np

import withstand as ws
from withstand.priors import Beta, Gamma, LogNormal, Normal, Uniform
from withstand.studies.calibration import Calibration, calibrate

SEED = 1
ALARM = 0.001
SHAPE, RATE = LogNormal(0.4, 0.3), Gamma(4, 4)
STOPPED = ws.Design(12, end_time=1.2)
RANDOM = ws.Design(15, censoring=(ws.Exponential(rate=0.6), ws.Exponential(rate=0.6)))


@dataclass(frozen=True, repr=False)
class SuspensionsAsFailures(ws.Weibull):
    """A deliberately wrong likelihood, which the calibration test has to catch."""

    def likelihood(self, data, part=""):
        return super().likelihood(ws.Sample(data.times), part)


WEIBULL, LOGNORMAL = ws.Weibull(SHAPE, rate=RATE), ws.Lognormal(Normal(0, 0.5), LogNormal(-0.3, 0.3))
NORMAL = ws.Normal(Normal(1, 0.3), LogNormal(-0.7, 0.3))
HEATED = ws.Accelerated(WEIBULL, heat=ws.Arrhenius("C", slope=Normal(0.3, 0.1), reference=100))
OVENS = {"conditions": {"heat": [80, 100, 120]}, "end_time": 1.5}
GUMBEL = Normal(1, 0.3), LogNormal(-1, 0.3)


def inspected(sample):
    edges = np.array([-np.inf, 0.3, 0.7, 1.2, np.inf])
    visit = np.searchsorted(edges, sample.times)
    return ws.Sample.inspected(edges[visit - 1], edges[visit])


def rounded(pairs):
    one, two = (np.ceil(times / 0.25) * 0.25 for times in (pairs.time_1, pairs.time_2))
    return ws.Pairs(one, two, pairs.failed_1, pairs.failed_2, resolution=0.25, rounding="up")


CALIBRATED = {
    "exponential, type I": (ws.Exponential(RATE), STOPPED),
    "Weibull, type I": (WEIBULL, STOPPED),
    "Weibull, new replacements": (WEIBULL, ws.Design(6, failures=8, replaced=4)),
    "Weibull, same-age replacements": (WEIBULL, ws.Design(6, failures=8, replaced=4, replacement="same-age")),
    "Weibull, inspections": (WEIBULL, ws.Design(20), inspected),
    "lognormal, type I": (LOGNORMAL, STOPPED),
    "lognormal, inspections": (LOGNORMAL, ws.Design(20), inspected),
    "log-logistic, type I": (ws.LogLogistic(Normal(0, 0.5), LogNormal(-0.7, 0.3)), STOPPED),
    "normal, type I": (NORMAL, STOPPED),
    "stress-strength, common shape": (ws.StressStrength(WEIBULL, WEIBULL, common_shape=True), STOPPED),
    "stress-strength, Weibull and normal": (ws.StressStrength(WEIBULL, NORMAL), STOPPED),
    "Marshall-Olkin": (ws.MarshallOlkin(RATE, RATE, RATE, SHAPE), RANDOM),
    "Block-Basu": (ws.BlockBasu(RATE, RATE, RATE, SHAPE), RANDOM),
    "Freund": (ws.Freund(RATE, RATE, RATE, RATE, SHAPE), RANDOM),
    "Proschan-Sullo": (ws.ProschanSullo(RATE, RATE, RATE, RATE, RATE, SHAPE), RANDOM),
    "Marshall-Olkin, rounded": (
        ws.MarshallOlkin(RATE, RATE, RATE, SHAPE),
        ws.Design(15, end_time=1),
        rounded,
    ),
    "gamma, type I": (ws.Gamma(LogNormal(0.7, 0.3), LogNormal(-0.7, 0.3)), STOPPED),
    "Gumbel minimum, type I": (ws.GumbelMin(*GUMBEL), STOPPED),
    "Gumbel maximum, type I": (ws.GumbelMax(*GUMBEL), STOPPED),
    "threshold Weibull": (
        ws.ThresholdWeibull(LogNormal(0.9, 0.2), LogNormal(0, 0.3), Uniform(0, 1)),
        ws.Design(15),
    ),
    "Weibull, late entry": (WEIBULL, ws.Design(15, entry=ws.Exponential(rate=2), end_time=1)),
    "two failure modes": (ws.CompetingModes(a=WEIBULL, b=LOGNORMAL), ws.Design(20, end_time=1.2)),
    "Arrhenius": (HEATED, ws.Design(18, **OVENS)),
    "lots, with Arrhenius": (ws.Lots(HEATED, lot_sd=LogNormal(-1, 0.4)), ws.Design(24, lots=4, **OVENS)),
    "pass/fail": (ws.PassFail(Beta(4, 2)), ws.Design(15)),
    "wrong on purpose: suspensions as failures": (SuspensionsAsFailures(SHAPE, rate=RATE), STOPPED),
}
BLOCKS = "a diagram, with tests of a block"

PAIRS = {"time": 0.4, "system": "parallel"}
COVERED = {
    "exponential": (ws.Exponential(), {"reliability": 0.9}),
    "Weibull": (ws.Weibull(2), {"reliability": 0.9}),
    "lognormal": (ws.Lognormal(sigma=0.8), {"reliability": 0.9}),
    "normal": (ws.Normal(sd=1), {"reliability": 0.9}),
    "stress-strength, common shape": (
        ws.StressStrength(ws.Weibull(5), ws.Weibull(), True),
        {"reliability": 0.9},
    ),
    "stress-strength, separate shapes": (
        ws.StressStrength(ws.Weibull(5), ws.Weibull(3)),
        {"reliability": 0.9},
    ),
    "Marshall-Olkin, known shape": (ws.MarshallOlkin(1, 0.8, 0.5, 2), PAIRS | {"known": ["shape"]}),
    "Marshall-Olkin": (ws.MarshallOlkin(1, 0.8, 0.5, 2), PAIRS),
    "Block-Basu": (ws.BlockBasu(1, 0.8, 0.5, 2), PAIRS),
    "Freund": (ws.Freund(1, 0.8, 2, 2.5, 2), PAIRS),
    "Proschan-Sullo": (ws.ProschanSullo(1, 0.8, 0.5, 2, 2.5, 2), PAIRS),
}
NEED_NUTS = ("Block-Basu", "Freund", "Proschan-Sullo")


def calibrate_blocks(data_sets, tests=8, time=0.6):
    """Two strings of a pump and a valve, tested only as a whole. Equal results share one fit."""
    pump, valve = ws.Component("pump", WEIBULL), ws.Component("valve", ws.PassFail(Beta(4, 2)))
    feed = ws.parallel(*(ws.series(valve.unit(n), pump.unit(n)) for n in (1, 2)))
    rng, fits, ranks = np.random.default_rng(SEED), {}, {}
    for _ in range(data_sets):
        shape, rate, passes = (prior.quantile(rng.uniform()) for prior in (SHAPE, RATE, Beta(4, 2)))
        fails = (1 - passes * np.exp(-rate * time**shape)) ** 2
        if (failures := rng.binomial(tests, fails)) not in fits:
            diagram = ws.Diagram(feed, time=time, tests={feed: ws.Trials(tests, failures)})
            fits[failures] = ws.fit(diagram, seed=SEED)
        fit, kept = fits[failures], rng.choice(4000, 99, replace=False)
        for name, truth in ("pump.shape", shape), ("pump.rate", rate), ("valve.p_pass", passes):
            values, domain = fit.parameters[name]
            ranks.setdefault(name, []).append(np.sum(domain.from_unbounded(values.ravel()[kept]) < truth))
    divergences = sum(int(fit.draws["sample_stats"]["diverging"].sum()) for fit in fits.values())
    return Calibration({name: np.array(each) for name, each in ranks.items()}, divergences)


def calibration(names, data_sets, workers):
    print("| Model and test | Data sets | p-value | Divergences |\n|---|---|---|---|")
    right = True
    for name in names:
        if name == BLOCKS:
            result = calibrate_blocks(data_sets)
        else:
            model, design, *coarsened = CALIBRATED[name]
            result = calibrate(model, design, data_sets, SEED, workers, *coarsened)
        right &= (result.p_value < ALARM) == name.startswith("wrong")
        print(f"| {name} | {data_sets} | {result.p_value:.2g} | {result.divergences} |", flush=True)
    return right


def design_for(truth, question, failures):
    """Half the units fail. Pairs stop at time 1, and have that many failures on average."""
    if question.get("system") != "parallel":
        return ws.Design(2 * failures, failures=failures)
    each_pair = sum(truth.failure_probability(1, f"component-{i}") for i in (1, 2))
    return ws.Design(round(failures / each_pair), end_time=1)


def coverage(names, sizes, replicates, nuts_replicates):
    print(
        "| Model | Failures | Replicates | Bayes | Likelihood ratio | No estimate "
        "|\n|---|---|---|---|---|---|"
    )
    right = True
    for name in names:
        truth, question = COVERED[name]
        method, count = ("posterior", nuts_replicates) if name in NEED_NUTS else ("bayes", replicates)
        for failures in sizes:
            bayes, mle = ws.study(
                truth, design_for(truth, question, failures), methods=[method, "mle"], interval="likelihood",
                replicates=count, simulate=True, seed=SEED, **question,
            ).rows  # fmt: skip
            right &= failures < 10 or abs(bayes["coverage"] - 0.95) <= 0.02 + 2 * bayes["coverage_error"]
            cells = " | ".join(
                f"{100 * r['coverage']:.1f} ± {100 * r['coverage_error']:.1f}" for r in (bayes, mle)
            )
            missing = f"{bayes['no_estimate']}, {mle['no_estimate'] + mle['no_interval']}"
            print(f"| {name} | {failures} | {count} | {cells} | {missing} |", flush=True)
    return right


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["calibration", "coverage"], help="both by default")
    parser.add_argument("--only", default="", help="run only the cases whose name contains this")
    parser.add_argument("--data-sets", type=int, default=200)
    parser.add_argument("--failures", type=int, nargs="+", default=[5, 10, 30])
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--nuts-replicates", type=int, default=200)
    parser.add_argument("--workers", type=int, help="for the calibration")
    options = parser.parse_args()
    right = True
    if options.part != "coverage":
        right &= calibration(
            [name for name in (BLOCKS, *CALIBRATED) if options.only in name],
            options.data_sets,
            options.workers,
        )
    if options.part != "calibration":
        names = [name for name in COVERED if options.only in name]
        right &= coverage(names, options.failures, options.replicates, options.nuts_replicates)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
