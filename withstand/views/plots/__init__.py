"""Plots. Each takes optional Matplotlib axes, returns the figure, and shows nothing unasked.

A second fit on the same axes gets its own colour and its own entries in the legend. ``label`` names it.
``age``, ``at``, ``lot`` and ``without`` say which units are meant; a comparison brings its own.
"""

from withstand.views.plots.acceleration import acceleration
from withstand.views.plots.answers import estimates, prior_posterior, systems
from withstand.views.plots.cases import groups, lots
from withstand.views.plots.choice import overview
from withstand.views.plots.conditions import modes
from withstand.views.plots.curves import prior, reliability
from withstand.views.plots.data import interference, pairs
from withstand.views.plots.fleet import forecast
from withstand.views.plots.paper import probability
from withstand.views.plots.sampler import rank, trace
from withstand.views.plots.studies import study
from withstand.views.plots.system import diagram, importance

__all__ = [
    "acceleration",
    "diagram",
    "estimates",
    "forecast",
    "groups",
    "importance",
    "interference",
    "lots",
    "modes",
    "overview",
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
