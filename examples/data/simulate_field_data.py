"""Write the simulated files for the manual's pages on field data and accelerated tests."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

BOLTZMANN = 8.617333262e-5
Rows = Iterable[Sequence[object]]


def fleet(rng: np.random.Generator) -> Rows:
    """Twelve monthly batches of 150 units, each running 400 hours a month: shape 2, scale 30,000."""
    yield "hours", "failed", "count"
    for age in range(400, 4_801, 400):
        lives = 30_000 * rng.weibull(2, 150)
        yield from ((round(life), 1, 1) for life in np.sort(lives[lives < age]))
        yield age, 0, np.sum(lives >= age)


def valves(rng: np.random.Generator) -> Rows:
    """Leaks have shape 0.8 and scale 4,000; wear has shape 4 and scale 900. The test ends at 1,000 hours."""
    yield "hours", "failed", "mode"
    for leak, wear in zip(4_000 * rng.weibull(0.8, 50), 900 * rng.weibull(4, 50), strict=True):
        life = min(leak, wear)
        yield (round(life, 1), 1, "leak" if leak < wear else "wear") if life < 1_000 else (1_000, 0, "")


def insulation(rng: np.random.Generator) -> Rows:
    """Shape 2.5, an activation energy of 0.7 eV and a scale of 9,000 at 110 C. The test ends at 4,000."""
    yield "hours", "failed", "count", "temperature"
    for celsius, units in (110, 30), (130, 15), (150, 10), (170, 10):
        scale = 9_000 * np.exp(0.7 / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 383.15))
        lives = np.sort(scale * rng.weibull(2.5, units))
        yield from ((round(life), 1, 1, celsius) for life in lives[lives < 4_000])
        if survivors := np.sum(lives >= 4_000):
            yield 4_000, 0, survivors, celsius


def seals(rng: np.random.Generator) -> Rows:
    """Shape 3, with scales of 1,000 for design A and 1,350 for B. The test ends at 1,400 hours."""
    yield "hours", "failed", "design"
    for design, scale in ("A", 1_000), ("B", 1_350):
        for life in np.sort(scale * rng.weibull(3, 15)):
            yield min(round(life), 1_400), int(life < 1_400), design


def shafts(rng: np.random.Generator) -> Rows:
    """Weibull lives of shape 1.6 and scale 600 that begin at a threshold of 400."""
    yield ("hours",)
    yield from ((round(life, 1),) for life in np.sort(400 + 600 * rng.weibull(1.6, 40)))


def bearing_pairs(rng: np.random.Generator) -> Rows:
    """Two bearings on one shaft: shape 1.5, own scales of 9,000 and a common shock of scale 20,000."""
    yield "hours_1", "failed_1", "hours_2", "failed_2"
    for one, two, shock in rng.weibull(1.5, (30, 3)) * [9_000, 9_000, 20_000]:
        first, second = min(one, shock, 8_000), min(two, shock, 8_000)
        yield round(first, 1), int(first < 8_000), round(second, 1), int(second < 8_000)


if __name__ == "__main__":
    for rows in fleet, valves, insulation, seals, shafts, bearing_pairs:
        with (Path(__file__).parent / f"simulated_{rows.__name__}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows(np.random.default_rng(1)))
