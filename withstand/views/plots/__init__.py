"""Plots. Each takes optional Matplotlib axes, returns the figure, and shows nothing unasked.

A second fit on the same axes gets its own colour and its own entries in the legend. ``label`` names it.
"""

from withstand.views.plots.answers import estimates, prior_posterior, systems
from withstand.views.plots.curves import prior, reliability
from withstand.views.plots.data import interference, pairs
from withstand.views.plots.fleet import forecast
from withstand.views.plots.paper import probability
from withstand.views.plots.sampler import rank, trace
from withstand.views.plots.studies import study

__all__ = [
    "estimates",
    "forecast",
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
