"""Yum, Kim, Cho and Park, "Bayes Estimation of Reliability in the Strength-Stress Models".

Their table comes from 2,000 simulated trials of 20 units a side, and gives biases without their sign. Ours
is exact. A star marks a published mean squared error that is more than 15% away.
"""

import csv
from pathlib import Path

import withstand as ws

METHODS = ["bayes", "mle", "umvue"]
truth = ws.StressStrength(strength=ws.Exponential(), stress=ws.Exponential())

print(
    "published / ours\nR       r   "
    + "".join(f"{f'{m} {what}':20}" for what in ("error", "|bias|") for m in METHODS)
)
for row in csv.DictReader((Path(__file__).parent / "data/yum_table.csv").read_text().splitlines()):
    design = ws.Design(20, failures=int(row["failures"]))
    ours = ws.study(truth, design, reliability=float(row["reliability"]), methods=METHODS).rows
    line = f"{row['reliability']:7} {row['failures']:3} "
    for measure in ("mse", "bias"):
        for result in ours:
            theirs, exact = float(row[f"{result['method']}_{measure}"]), abs(result[measure])
            line += (
                f"{theirs:.5f} / "
                f"{exact:.5f}{'*' if measure == 'mse' and abs(theirs / exact - 1) > 0.15 else ' '}  "
            )
    print(line.rstrip())
