"""Sampling with PyMC, checks with ArviZ, and fits that can be saved."""
