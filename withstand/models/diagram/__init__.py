"""Systems of different components."""
