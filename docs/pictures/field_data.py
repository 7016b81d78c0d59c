"""Draw the pictures in the pages on field data, families, accelerated tests, groups and lots."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

import withstand as ws

PICTURES = Path(__file__).parent
DATA = PICTURES.parent.parent / "examples/data"


def draw() -> Iterator[tuple[str, Figure]]:
    weibull = ws.Weibull()
    residents = ws.read(DATA / "channing_house.csv", entry="entry", ignore="sex")
    yield "late-entry", ws.plots.probability(ws.compare(weibull, residents, age=840, time=120))

    valves = ws.read(DATA / "simulated_valves.csv", failure_mode="mode")
    yield "failure-modes", ws.plots.modes(ws.bayes(ws.CompetingModes(weibull), valves))

    fleet = ws.bayes(weibull, ws.read(DATA / "simulated_fleet.csv"))
    yield "forecast", ws.plots.forecast(fleet.forecast(1200, periods=2, warranty=6000))

    shafts = ws.read(DATA / "simulated_shafts.csv")
    figure = ws.plots.probability(ws.bayes(weibull, shafts))
    yield "families", ws.plots.probability(ws.bayes(ws.ThresholdWeibull(), shafts), figure.axes[0])

    insulation = ws.read(DATA / "simulated_insulation.csv", conditions="temperature")
    heated = ws.bayes(ws.Accelerated(weibull, temperature=ws.Arrhenius("C")), insulation)
    yield "accelerated", ws.plots.probability(heated, at={"temperature": 80})
    yield "accelerated-life", ws.plots.acceleration(heated, at={"temperature": 80})

    seals = ws.read(DATA / "simulated_seals.csv", conditions="design")
    yield "groups", ws.plots.groups(ws.compare(ws.Accelerated(weibull, design=ws.Group()), seals, time=500))

    bearings = ws.read(DATA / "bearing_testers.csv", lots="lot")
    yield "lots", ws.plots.lots(ws.fit(ws.Lots(weibull), bearings, seed=1).compare())


if __name__ == "__main__":
    for name, figure in draw():
        figure.savefig(PICTURES / f"{name}.png", dpi=80)
