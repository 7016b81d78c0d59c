"""Closed-form Bayes for censored Marshall-Olkin data.

Expanding (rate_1 + rate_12)^D4 (rate_2 + rate_12)^D5 makes the posterior under gamma priors a finite
mixture of products of gammas. A term says how many of those D4 and D5 failures the shared shock caused.

The default prior, 1/total with Dirichlet shares, is three Gamma(alpha, b) priors with 1/b on their common
b. Its posterior is therefore the same mixture at a few Gauss-Laguerre nodes for b. The
prior is of the gamma-Dirichlet kind of Peña and Gupta, "Bayes Estimation for the Marshall-Olkin Exponential
Distribution".
"""

from typing import cast

import numpy as np
from scipy import special

from withstand.errors import Unavailable
from withstand.estimators.bayes.slices import Conditional
from withstand.models.families.marshall_olkin import SHOCKS, ShockStatistics
from withstand.models.pair import SHARE_ALPHA
from withstand.models.parameters import Params, Role
from withstand.models.problem import Problem
from withstand.numerics.laws import log_gamma_draws
from withstand.numerics.ops import Array, Value, log_sum
from withstand.priors.distributions import GammaKernel

_MOST_TERMS, _MOST_TERMS_WITH_UNKNOWN_SHAPE = 250_000, 40_000


class ShockConditional(Conditional):
    def __init__(self, problem: Problem, part: str, log_slopes: Array) -> None:
        super().__init__(problem, part, log_slopes)
        self.default = self.parameters[0].role is Role.TOTAL_RATE
        self.priors = [p.given for p in self.parameters if isinstance(p.given, GammaKernel) and p.hazard_at]
        if not (self.default or len(self.priors) == 3) or self.likelihood is None:
            raise Unavailable(
                "the closed form needs data, and default or gamma priors on all three rates; use fit"
            )
        self.statistics = cast(ShockStatistics, self.likelihood.condensed)
        counts = self.statistics.failures
        self.either = int(counts.after_1), int(counts.after_2)
        self.size = (self.either[0] + 1) * (self.either[1] + 1)
        if self.size > (most := _MOST_TERMS if len(log_slopes) == 1 else _MOST_TERMS_WITH_UNKNOWN_SHAPE):
            raise Unavailable(f"the closed form has more than {most:,} terms for these data; fit samples it")
        alphas = [SHARE_ALPHA] * 3 if self.default else [prior.as_gamma[0] for prior in self.priors]
        self.alphas = np.add(alphas, [counts.alone_1, counts.alone_2, counts.together])
        failures = self.pilot.failures
        self.nodes = special.roots_genlaguerre(
            24 if failures < 10 else 12 if failures < 60 else 6, 3 * SHARE_ALPHA - 1
        )
        self.log_node_weights, self.log_betas = self._gammas(
            log_slopes[:, None], np.arange(len(self.nodes[0]))
        )
        self._own, self._shared = self._gamma_functions()
        sums = np.array([log_sum(self._log_terms(row)) for row in range(len(log_slopes))])
        self.log_evidence = sums + counts.log_clock_rates(log_slopes)

    def _gammas(self, log_slopes: Array, node: Array) -> tuple[Value, list[Array]]:
        """The log weight of the prior's gammas, and the log of each rate's b + exposure."""
        exposures = [exposure.log(np.exp(log_slopes)) for exposure in self.statistics.exposures]
        if not self.default:
            units = [rate.offset_and_gain(self.given(log_slopes))[0] for rate in self.parameters]
            weight = sum(
                p.log_constant - p.as_gamma[0] * unit for p, unit in zip(self.priors, units, strict=True)
            )
            log_bs = [np.log(p.as_gamma[1]) - unit for p, unit in zip(self.priors, units, strict=True)]
            return weight + 0 * log_slopes, [
                np.logaddexp(b, t) for b, t in zip(log_bs, exposures, strict=True)
            ]
        # With b = typical exposure * (exp(x / failures) - 1), x is nearly Gamma(3 alpha).
        counts = np.array(self._shapes(self.either[0] / 3, self.either[1] / 3))
        typical = np.log(counts.sum()) - np.logaddexp.reduce(
            [np.log(n) - t for n, t in zip(counts, exposures, strict=True)]
        )
        x, failures = self.nodes[0][node], self.pilot.failures
        log_b = typical + np.log(np.expm1(x / failures))
        weight = (
            np.log(self.nodes[1][node])
            + x
            + (3 * SHARE_ALPHA - 1) * (log_b - np.log(x))
            + typical
            + x / failures
        )
        return weight - log_slopes, [np.logaddexp(log_b, exposure) for exposure in exposures]

    def _shapes(self, shared_1: Value, shared_2: Value) -> list[Value]:
        own = self.either[0] - shared_1, self.either[1] - shared_2, shared_1 + shared_2
        return [alpha + count for alpha, count in zip(self.alphas, own, strict=True)]

    def _gamma_functions(self) -> tuple[Array, tuple[Array, Array]]:
        """Each term's log constant, and the failures that it gives the shared shock."""
        shared = np.divmod(np.arange(self.size), self.either[1] + 1)
        binomials = sum(
            -special.betaln(k + 1, n - k + 1) - np.log(n + 1)
            for k, n in zip(shared, self.either, strict=True)
        )
        return binomials + special.gammaln(self._shapes(*shared)).sum(axis=0), shared

    def _log_terms(self, row: int) -> Array:
        """By node, then by term."""
        powers = np.array([log_beta[row] for log_beta in self.log_betas]).T @ np.array(
            self._shapes(*self._shared)
        )
        return np.asarray(self.log_node_weights[row][:, None] + self._own - powers).ravel()

    def draw(self, log_slopes: Array, position: Array, rng: np.random.Generator) -> Params:
        rows, uniform = np.rint(position).astype(int), rng.uniform(size=len(position))
        chosen = np.empty(len(rows), int)
        for row in np.unique(rows):
            terms = self._log_terms(row)
            cumulative = np.cumsum(np.exp(terms - terms.max()))
            chosen[rows == row] = np.searchsorted(cumulative, uniform[rows == row] * cumulative[-1])
        node, term = np.divmod(chosen, self.size)
        known = len(self.log_slopes) == 1
        log_betas = [each[0][node] for each in self.log_betas] if known else self._gammas(log_slopes, node)[1]
        shapes = self._shapes(self._shared[0][term], self._shared[1][term])
        return {
            f"log_{shock}": log_gamma_draws(shape, len(rows), rng) - log_beta
            for shock, shape, log_beta in zip(SHOCKS, shapes, log_betas, strict=True)
        }

    def mean_unstruck(self, log_time: float, shocks: Array, rows: Array) -> Array:
        """On each slice: the posterior mean chance that no shock of a set comes by a time, and that one does.

        ``shocks`` has one row for each set, marking its members.
        """
        shapes, means = np.array(self._shapes(*self._shared)), []
        for row in rows:
            terms = self._log_terms(row)
            weights = np.exp(terms - log_sum(terms))
            clock = np.exp(self.log_slopes[row]) * log_time
            each = np.array([np.logaddexp(0.0, clock - log_beta[row]) for log_beta in self.log_betas]).T
            logs = -((shocks[:, None, :] * each) @ shapes).reshape(len(shocks), -1)
            means.append([np.exp(logs) @ weights, -np.expm1(logs) @ weights])
        return np.array(means)
