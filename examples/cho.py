"""Cho, "Reliability for Series System in Bivariate Weibull Model under Bivariate Random Censorship".

The 30 censored pairs of Cho's Table 1 were simulated by the author, with a true reliability of 0.6433.
"""

from pathlib import Path

import withstand as ws

pairs = ws.read(Path(__file__).parent / "data/cho_pairs.csv")
table = ws.compare(ws.MarshallOlkin(shape=2), pairs, time=0.3, system="series", interval="wald")
rates = {each.name: each.value for each in table.parameters if each.method == "mle"}
mle, frequency = table["mle"], table["relative-frequency"]

print(f"{'':22}published  ours")
for name, published, ours in [
    ("rate_1", 1.5788, rates["rate_1"]),
    ("rate_2", 1.4003, rates["rate_2"]),
    ("rate_12", 1.2721, rates["rate_12"]),
    ("MLE", 0.6820, mle.reliability),
    ("  lower", 0.6062, mle.lower),
    ("  upper", 0.7579, mle.upper),
    ("relative frequency", 0.5667, frequency.reliability),
    ("  lower", 0.3893, frequency.lower),
    ("  upper", 0.7439, frequency.upper),
]:
    print(f"{name:22}{published:9.4f}  {ours:.4f}")
print(
    f"The relative frequency is {frequency.note}. Kaplan-Meier gives {table['kaplan-meier'].reliability:.4f}."
)
