"""Posteriors that need no MCMC. The rest of the package reaches the engine through ``exact`` alone."""
