"""Kim and Kang, "Estimation of Reliability in a Multicomponent Stress-Strength Model in Weibull Case".

Their Table 5.1 comes from 5,000 simulated trials of five stresses and five strengths. Ours is exact.
"""

import withstand as ws

PUBLISHED = {  # MLE bias without its sign, MLE mean squared error, UMVUE mean squared error
    ("1-of-3", 2): (0.034002, 0.01446, 0.01442),
    ("1-of-3", 3): (0.02783, 0.00784, 0.00636),
    ("1-of-3", 4): (0.02204, 0.00434, 0.00289),
    ("1-of-3", 5): (0.01613, 0.00226, 0.00124),
    ("1-of-3", 6): (0.01460, 0.00184, 0.00095),
    ("2-of-4", 2): (0.03146, 0.02491, 0.03027),
    ("2-of-4", 3): (0.03637, 0.01750, 0.01838),
    ("2-of-4", 4): (0.02950, 0.01046, 0.00937),
    ("2-of-4", 5): (0.02912, 0.00791, 0.00626),
    ("2-of-4", 6): (0.02482, 0.00569, 0.00414),
}

print("published / ours\nsystem  ratio  R        MLE |bias|         MLE error          UMVUE error")
for (system, ratio), published in PUBLISHED.items():
    truth = ws.StressStrength(strength=ws.Exponential(rate=1), stress=ws.Exponential(rate=ratio))
    mle, umvue = ws.study(truth, 5, system=system, methods=["mle", "umvue"]).rows
    ours = abs(mle["bias"]), mle["mse"], umvue["mse"]
    cells = "  ".join(f"{theirs:.5f} / {exact:.5f}" for theirs, exact in zip(published, ours, strict=True))
    print(f"{system}  {ratio:5}  {mle['reliability']:.5f}  {cells}")
