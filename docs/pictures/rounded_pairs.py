"""Draw rounded-pairs.png, the picture in rounded-pairs.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import withstand as ws

PICTURES = Path(__file__).parent
DATA = PICTURES.parent.parent / "examples/data/simulated_inspected_pairs.csv"


def draw() -> Figure:
    """The posterior share of common shocks, with the ties taken as exact and as rounded."""
    figure = Figure(figsize=(7, 3), layout="constrained")
    ax = figure.subplots()
    readings = {
        "times taken as exact": ws.read(DATA),
        "inspections every 0.25": ws.read(DATA, resolution=0.25, rounding="up"),
    }
    for label, pairs in readings.items():
        draws = ws.fit(ws.MarshallOlkin(), pairs, draws=5_000, seed=1).draws["posterior"]
        share = draws["rate_12"] / (draws["rate_1"] + draws["rate_2"] + draws["rate_12"])
        ax.hist(np.ravel(share), np.linspace(0, 0.35, 36), density=True, alpha=0.6, label=label)
    ax.set(title="Sixty simulated pairs with no common shock", xlabel="P(fail together)", xlim=(0, 0.35))
    ax.set(ylabel="posterior density", yticks=[])
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return figure


if __name__ == "__main__":
    draw().savefig(PICTURES / "rounded-pairs.png", dpi=80)
