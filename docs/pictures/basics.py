"""Draw the pictures in the README, the tutorial, and the pages on the main commands."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

import withstand as ws
from withstand.priors import Belief

PICTURES = Path(__file__).parent
DATA = PICTURES.parent.parent / "examples/data"


def paper_and_curve(table: ws.Comparison) -> Figure:
    figure = Figure(figsize=(13, 5), layout="constrained")
    paper, curve = figure.subplots(1, 2)
    ws.plots.probability(table, paper)
    ws.plots.reliability(table, curve)
    return figure


def chances_of_passing() -> Figure:
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    ax, goods = figure.subplots(), [0.951 + 0.002 * step for step in range(25)]
    plans = [ws.plan(0.95, 1000, level=0.9, shape=2, test_time=2000, good=good) for good in goods]
    for index, test in enumerate(plans[0].alternatives):
        chances = [plan.alternatives[index].good_design_passes for plan in plans]
        ax.plot(goods, chances, label=f"{test.units} units, {test.failures} may fail")
    ax.set(
        title="Four tests that each demonstrate 0.95", xlabel="true reliability", ylabel="chance of passing"
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return figure


def draw() -> Iterator[tuple[str, Figure]]:
    weibull, pumps = ws.Weibull(), ws.read(DATA / "simulated_pumps.csv")
    yield "bearings", paper_and_curve(ws.compare(weibull, DATA / "ball_bearings.csv", time=15, target=0.9))
    yield "report", paper_and_curve(ws.compare(weibull, pumps, time=1000, target=0.9))
    yield "tutorial-paper", ws.plots.probability(ws.compare(weibull, pumps, time=1000, target=0.85))
    prior = ws.elicit(weibull, [Belief("reliability", 0.8, 0.99, time=1000), Belief("shape", 1.5, 3)])
    yield "tutorial-prior", ws.plots.prior_posterior(ws.bayes(weibull, pumps, prior=prior), time=1000)
    yield "fit", ws.plots.reliability(ws.compare(weibull, pumps, time=[1000, 2000], target=0.5))
    yield "answer", ws.plots.estimates(ws.compare(weibull, pumps, time=1000, target=0.8, bound="lower"))

    loaded = DATA / "simulated_strengths.csv", DATA / "simulated_loads.csv"
    yield "stress", ws.plots.interference(ws.compare(ws.StressStrength(weibull, weibull, True), *loaded))
    known_shape = ws.StressStrength(ws.Weibull(6), weibull, common_shape=True)
    yield "compare", ws.plots.estimates(ws.compare(known_shape, *loaded, system="2-of-4"))

    bearings = ws.read(DATA / "simulated_bearing_pairs.csv")
    yield "pairs", ws.plots.pairs(bearings)

    designs = [ws.Design(20, failures=failures) for failures in (3, 5, 10, 20)]
    yield "study", ws.plots.study(ws.study(ws.Weibull(2), designs, known=["shape"], reliability=0.95))
    yield "plan", chances_of_passing()


if __name__ == "__main__":
    for name, figure in draw():
        figure.savefig(PICTURES / f"{name}.png", dpi=80)
