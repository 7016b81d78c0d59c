"""Every estimate that needs no MCMC, and the table that compares them."""
