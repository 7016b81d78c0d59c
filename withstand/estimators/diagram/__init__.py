"""Estimates for a block diagram, and what to do next."""
