"""Plots. Each takes optional Matplotlib axes, returns the figure, and shows nothing unasked."""

from withstand.views.plots.answers import estimates, prior_posterior, study, systems
from withstand.views.plots.data import interference, pairs, prior, probability, reliability
from withstand.views.plots.sampler import rank, trace

__all__ = [
    "estimates",
    "interference",
    "pairs",
    "prior",
    "prior_posterior",
    "probability",
    "rank",
    "reliability",
    "study",
    "systems",
    "trace",
]
