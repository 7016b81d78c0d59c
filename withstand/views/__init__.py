"""Plots, the report and the elicitation page."""
