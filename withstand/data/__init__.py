"""Test results: samples, pairs, and the files they come from."""
