"""Kim, "On Optimal Estimates of System Reliability": four exponential lives, and a mission of 2 hours."""

import withstand as ws

LIVES = [8.2, 3.6, 20.4, 0.9]
PUBLISHED = {  # UMVUE, MLE. Kim's k is s - 1.
    "1-of-4": (0.999999999, 0.997875077),
    "2-of-4": (0.994705594, 0.966786416),
    "3-of-4": (0.887096791, 0.796220593),
    "4-of-4": (0.436050896, 0.380310456),
}

print("system  UMVUE: published  ours         MLE: published  ours")
for system, (umvue, mle) in PUBLISHED.items():
    ours = ws.compare(ws.Exponential(), LIVES, time=2, system=system)
    print(
        f"{system}  {umvue:16.9f}  {ours['umvue'].reliability:.9f}  {mle:14.9f}  "
        f"{ours['mle'].reliability:.9f}"
    )
