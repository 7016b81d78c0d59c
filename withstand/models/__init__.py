"""Families of lifetimes, and their likelihoods and priors once bound to data."""
