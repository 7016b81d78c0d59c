"""Turn beliefs and a model into priors, and show what those priors imply."""
