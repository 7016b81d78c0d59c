"""Hong, "Estimation of Reliability for a Two-Component Parallel Stress-Strength System", Table 1.

Marshall-Olkin strengths under a Normal(10, 5) stress, 15 stresses, and R = P(0 < stress < strength). Hong
ran 4,000 trials a row. Ours are simulated too; pass the number of replicates (default 200),
and then any numbers of pairs to keep only their rows.
"""

import csv
import sys
from pathlib import Path

import withstand as ws

replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 200

print(
    "published / ours (standard error)\nR                pairs  method    bias                        mean "
    "squared error"
)
for row in csv.DictReader((Path(__file__).parent / "data/hong_table.csv").read_text().splitlines()):
    if sys.argv[2:] and row["pairs"] not in sys.argv[2:]:
        continue
    strength = ws.MarshallOlkin(float(row["rate_1"]), float(row["rate_2"]), float(row["rate_12"]), shape=1)
    study = ws.study(
        ws.StressStrength(strength, ws.Normal(mean=10, sd=5)),
        int(row["pairs"]),
        stress_design=15,
        known=["shape"],
        system="parallel",
        positive_stress_only=True,
        methods=["mle", "int", "unbiased"],
        interval="wald",
        replicates=replicates,
        seed=1,
    )
    for ours in study.rows:
        cells = "  ".join(
            f"{float(row[ours['method'] + '_' + name]):7.4f} / {ours[name]:7.4f} "
            f"({ours[name + '_error'] or 0:.4f})"
            for name in ("bias", "mse")
        )
        gaps = f"  no estimate in {ours['no_estimate']}" if ours["no_estimate"] else ""
        print(
            f"{float(row['reliability']):.4f} / {ours['reliability']:.4f}  {row['pairs']:>5}  "
            f"{ours['method']:8}  {cells}{gaps}"
        )
