"""Mix the chains that were run for each branch of a prior."""

from collections.abc import Sequence

import numpy as np

from withstand.estimators.bayes.mixing import allotted, interleaved, weights_after
from withstand.models.branches import Branch
from withstand.numerics.ops import Array

Chains = tuple[dict[str, Array], dict[str, Array]]
"""Draws of the coordinates, and the sampler's statistics, by chain and draw."""


def mixed(branches: Sequence[Branch], runs: Sequence[Chains], seed: int) -> tuple[Chains, Array]:
    """The mixed chains, and the weight that each branch has in them."""
    rng = np.random.default_rng([seed, 5])
    params, statistics = zip(*runs, strict=True)
    weights, shape = weights_after(branches, params, rng), statistics[0]["diverging"].shape
    chosen = allotted(weights, int(np.prod(shape)), rng).reshape(shape)
    return (interleaved(params, chosen), interleaved(statistics, chosen)), weights
