"""Run NUTS at its defaults on every real field data set that has a reference value.

Prints a table, and exits 1 if any run diverges or fails a check. It needs the data in ../shared/data.
"""

import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import field

import withstand as ws

KINDS = {
    "regression": lambda case: (field.model_of(case), field.read(case)),
    "truncation": lambda case: (ws.Weibull(), field.read(case)),
    "gamma": lambda case: (ws.Gamma(), field.read(case)),
    "threshold": lambda case: (ws.ThresholdWeibull(), field.read(case)),
    "modes": lambda case: (ws.CompetingModes(ws.Weibull()), field.read(case, failure_mode="mode")),
    "forecast": lambda case: (ws.Weibull(), field.read(case)),
    "lots": lambda case: (ws.Lots(field.model_of(case)), field.read(case, lots="lot")),
}


def main():
    warnings.simplefilter("ignore", ws.SamplerWarning)
    print("| Case | Divergences | Target acceptance | Failed checks |\n|---|---|---|---|")
    sound = True
    for kind, build in KINDS.items():
        for name, case in field.FIELD[kind].items():
            fit = ws.fit(*build(case), seed=1)
            failed = ", ".join(check.name for check in fit.checks if not check.passed)
            divergences = int(fit.draws["sample_stats"]["diverging"].sum())
            print(f"| {kind}: {name} | {divergences} | {fit.run['target_accept']} | {failed} |", flush=True)
            sound &= not (failed or divergences)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
