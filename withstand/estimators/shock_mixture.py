"""Closed-form Bayes for censored Marshall-Olkin data.

Expanding (rate_1 + rate_12)^D4 (rate_2 + rate_12)^D5 makes the posterior a finite mixture of products
of gammas. A term says how many of those D4 and D5 failures the shared shock caused.
"""

import numpy as np
from scipy import special

from withstand.errors import Unavailable
from withstand.estimators.slices import Level
from withstand.models.exposure import log_exposure
from withstand.models.pair_families import MarshallOlkin
from withstand.models.problem import Problem
from withstand.models.terms import Params
from withstand.numerics.laws import log_gamma_draws
from withstand.numerics.ops import Array, Value, log_sum
from withstand.priors.distributions import GammaKernel

_MOST_TERMS = 250_000


class ShockLevel(Level):
    def __init__(self, problem: Problem, prefix: str, log_slopes: Array) -> None:
        super().__init__(problem, prefix, log_slopes)
        self.priors = [t.given for t in self.terms if isinstance(t.given, GammaKernel) and t.hazard_at]
        family = problem.sides[""]
        if len(self.priors) < 3 or self.summary is None or not isinstance(family, MarshallOlkin):
            raise Unavailable("the closed form needs data and gamma priors on all three rates; use fit")
        self.arrays = arrays = self.summary.arrays
        self.either = int(arrays["either_1"]), int(arrays["either_2"])
        if (self.either[0] + 1) * (self.either[1] + 1) > _MOST_TERMS:
            raise Unavailable(f"the closed form has more than {_MOST_TERMS:,} terms for these data; use fit")
        self.alphas = [p.as_gamma[0] + arrays[f"count_{s}"] for p, s in zip(self.priors, ("1", "2", "12"), strict=True)]
        offsets, self.log_betas = self._posterior_exposures(log_slopes)
        normalisers = sum(p.log_constant - p.as_gamma[0] * o for p, o in zip(self.priors, offsets, strict=True))
        sums = np.array([log_sum(self._log_terms(row)) for row in range(len(log_slopes))])
        self.log_evidence = sums + normalisers + family._log_clock_factors(log_slopes, arrays)

    def _posterior_exposures(self, log_slopes: Array) -> tuple[list[Value], list[Array]]:
        """For each rate, the log of its prior's unit, and of its posterior's b + exposure."""
        offsets = [term.offset_and_gain(self.given(log_slopes))[0] for term in self.terms]
        return offsets, [
            np.logaddexp(
                np.log(prior.as_gamma[1]) - offset,
                log_exposure(self.arrays, term.key.removeprefix("log_"), np.exp(log_slopes)),
            )
            for prior, term, offset in zip(self.priors, self.terms, offsets, strict=True)
        ]

    def _shapes(self, shared_1: Value, shared_2: Value) -> list[Value]:
        own = self.either[0] - shared_1, self.either[1] - shared_2, shared_1 + shared_2
        return [alpha + count for alpha, count in zip(self.alphas, own, strict=True)]

    def _log_terms(self, row: int) -> Array:
        def integral(shape: Value, rate: int) -> Value:
            return special.gammaln(shape) - shape * self.log_betas[rate][row]

        counts = [np.arange(n + 1) for n in self.either]
        one, two = (
            integral(self.alphas[i] + n - counts[i], i) - special.betaln(counts[i] + 1, n - counts[i] + 1) - np.log(n + 1)
            for i, n in enumerate(self.either)
        )
        both = integral(self.alphas[2] + np.arange(sum(self.either) + 1), 2)
        return np.asarray(one[:, None] + two + both[counts[0][:, None] + counts[1]]).ravel()

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        rows, uniform = np.rint(position).astype(int), rng.uniform(size=len(position))
        chosen = np.empty(len(rows), int)
        for row in np.unique(rows):
            terms = self._log_terms(row)
            cumulative = np.cumsum(np.exp(terms - terms.max()))
            chosen[rows == row] = np.searchsorted(cumulative, uniform[rows == row] * cumulative[-1])
        shapes = self._shapes(*np.divmod(chosen, self.either[1] + 1))
        log_betas = self.log_betas if len(self.log_slopes) == 1 else self._posterior_exposures(log_slopes)[1]
        return {
            term.slot: log_gamma_draws(shape, len(rows), rng) - log_beta
            for term, shape, log_beta in zip(self.terms, shapes, log_betas, strict=True)
        }

    def log_mean_unstruck(self, log_time: float, shocks: tuple[int, ...]) -> Array:
        """On each slice, the log posterior mean of the chance that none of these shocks comes by a time."""
        shapes = self._shapes(*np.divmod(np.arange(np.prod(np.add(self.either, 1))), self.either[1] + 1))
        means = []
        for row, log_slope in enumerate(self.log_slopes):
            terms = self._log_terms(row)
            logs = -sum(shapes[i] * np.logaddexp(0.0, np.exp(log_slope) * log_time - self.log_betas[i][row]) for i in shocks)
            weights = terms - log_sum(terms)
            struck = -np.exp(weights) @ np.expm1(logs)
            means.append(np.log1p(-struck) if struck < 0.5 else log_sum(weights + logs))
        return np.array(means)
