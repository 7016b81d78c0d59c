"""How the chances of components combine into those of a system."""
