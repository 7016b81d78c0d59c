"""Draw report.png, the picture in report.md."""

from pathlib import Path

from matplotlib.figure import Figure

import withstand as ws

DOCS = Path(__file__).parent

pumps = ws.read(DOCS.parent / "examples/data/simulated_pumps.csv")
table = ws.compare(ws.Weibull(), pumps, time=1000, target=0.9)
figure = Figure(figsize=(13, 4.6), layout="constrained")
paper, curve = figure.subplots(1, 2)
ws.plots.probability(table, paper)
ws.plots.reliability(table, curve)
figure.savefig(DOCS / "report.png", dpi=72)
