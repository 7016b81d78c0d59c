"""How well estimators do for a test design, whether our intervals hold, and how much to test."""
