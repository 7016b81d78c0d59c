"""Draw the pictures in the pages on pass/fail tests and systems."""

from pathlib import Path

import withstand as ws

PICTURES = Path(__file__).parent

if __name__ == "__main__":
    plant = ws.compare(ws.read_system(PICTURES.parent.parent / "examples/plant.toml"))
    figures = {
        "pass-fail": ws.plots.estimates(
            ws.compare(ws.PassFail(), ws.Trials(59, failures=0), target=0.95, bound="lower")
        ),
        "system": ws.plots.diagram(plant),
        "system-importance": ws.plots.importance(plant),
    }
    for name, figure in figures.items():
        figure.savefig(PICTURES / f"{name}.png", dpi=100 if name == "system" else 80)
