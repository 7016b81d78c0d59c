"""Sampling and saving the posterior of a block diagram."""
