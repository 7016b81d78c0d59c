"""What the pair families share: priors on rates, the likelihood, questions and simulation."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from withstand.data.observations import Observations
from withstand.data.pairs import Pairs
from withstand.errors import listing
from withstand.models import chain
from withstand.models.base import Component, Parameter, Summary
from withstand.models.chain import LOG_ZERO, Arrays, Chain, Rows
from withstand.models.designs import Design
from withstand.models.exposure import centre_of_exposure, exposure_arrays, log_exposure, weibull_shape
from withstand.models.terms import Line, Params, Term, same, stated
from withstand.models.weibull import hazard_and_time, shape_term
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.numerics.ops import NUMPY, Array, Ops, Value, quiet
from withstand.priors.anchors import Anchored
from withstand.priors.distributions import Beta, Gamma, LogNormal, Prior, Vague
from withstand.systems import Question, pair_system

# 1/rate on each rate is improper as soon as one kind of failure is missing, which is common. So the default
# is 1/rate on their total, with Dirichlet shares. This alpha balances the two tails' coverage at ten
# failures.
SHARE_ALPHA = 2 / 3
DEFAULT_SHARES = {"split": Beta(SHARE_ALPHA, SHARE_ALPHA), "share": Beta(SHARE_ALPHA, 2 * SHARE_ALPHA)}
# For a rate left out while another is stated.
DEFAULT_RATE = Gamma(1 / 3, 0)
# A survivor's rate may have no exposure at all, so its prior is proper.
DEFAULT_AFTER = LogNormal(0, 2)


@dataclass(frozen=True, repr=False)
class PairModel(Component):
    """Two dependent components. A family is a map from its rates to those of the chain."""

    allows_ties: ClassVar[bool]

    @quiet
    def failing_together(self) -> float:
        """The probability that both components of a fully known model fail at the same moment."""
        return float(UNIT.from_line(self._log_odds_together(self._known())))

    @abstractmethod
    def _chain(self, params: Params, ops: Ops = NUMPY) -> Chain: ...

    @property
    def _rates(self) -> dict[str, Parameter]:
        return {name: value for name, value in self._stated().items() if name != "shape"}

    @property
    def _first_rates(self) -> list[str]:
        return [name for name in self._rates if name.startswith("rate")]

    def _may_be_zero(self, name: str) -> bool:
        return name == "rate_12"

    def _log_odds_together(self, params: Params) -> Value:
        rates = self._chain(params)
        return rates.together - np.logaddexp(*rates.alone)

    def _system(self, system: object, options: dict[str, bool]) -> str:
        return pair_system(system)

    def _log_chance(self, params: Params, at: Value, question: Question, survives: bool) -> Value:
        rates = self._chain(params)
        chance = rates.log_chance_if_independent if question.independent else rates.log_chance
        return chance(np.exp(params["log_slope"]) * at, str(question.system), survives)

    def _simulate(self, params: Params, design: Design, rng: np.random.Generator) -> Pairs:
        one, two = (
            np.exp(life / np.exp(params["log_slope"]))
            for life in self._chain(params).lives(design.units, rng)
        )
        return design._pairs(one, two, rng)

    def _slope_term(self, summary: Summary) -> Term:
        return shape_term(self._stated()["shape"], summary)

    def _level_terms(self, summary: Summary, slope: Term) -> list[Term]:
        first = [self._rates[name] for name in self._first_rates]
        by_shares = any(isinstance(rate, Anchored) and rate.on != "hazard" for rate in first)
        if by_shares or all(rate is None for rate in first):
            rest = [name for name in self._rates if name not in self._first_rates]
            return self._share_terms(first, slope) + [self._rate_term(name, summary, slope) for name in rest]
        return [self._rate_term(name, summary, slope) for name in self._rates]

    def _rate_term(self, name: str, summary: Summary, slope: Term) -> Term:
        rate, key = self._rates[name], f"log_{name}"
        if rate is None:
            at = f"{math.exp(summary.reference):.4g}" if summary.arrays else "a time taken from the data"
            if name in self._first_rates:
                text = f"{name} ~ Gamma(1/3, 0)" + (f", as a cumulative hazard at {at}" if slope.free else "")
                return Term(
                    f"relative_{name}", key, DEFAULT_RATE, POSITIVE, _relative, text, 0.7, True, _reference
                )
            text = f"{name} / the data's overall failure rate ~ {DEFAULT_AFTER}"
            return Term(f"relative_{name}", key, DEFAULT_AFTER, POSITIVE, _relative, text, 1.0, True)
        if isinstance(rate, float) and rate == 0:
            return Term(name, key, LOG_ZERO, REAL, same, f"{name} = 0")
        given, log_time = hazard_and_time(name, rate, not slope.free)
        if isinstance(rate, Anchored):
            text = f"{name}, as a {rate}"
            return Term(
                f"hazard_of_{name}", key, given, POSITIVE, _at(log_time), text, hazard_at=lambda _: log_time
            )
        return stated(name, key, given, POSITIVE, hazard_at=lambda _: 0.0)

    def _share_terms(self, first: list[Parameter], slope: Term) -> list[Term]:
        given = {rate.on: rate for rate in first if isinstance(rate, Anchored)}
        text = "scale of the first failure ~ 1/scale" if slope.free else "total rate ~ 1/rate"
        terms = [
            Term("relative_total", "log_total", Vague(), POSITIVE, _relative, text, 2.0, True, per_slope=True)
        ]
        if total := given.get("total"):
            terms = [Term("total", "log_total", total.prior, POSITIVE, _at(math.log(total.at)), str(total))]
        for on in ("split", "share")[: len(first) - 1]:
            prior: Prior = given[on].prior if on in given else DEFAULT_SHARES[on]
            part = "rate_1 / (rate_1 + rate_2)" if on == "split" else "rate_12 / total rate"
            terms.append(
                Term(on, f"logit_{on}", prior, UNIT, same, f"{part} ~ {prior}", 0.4, on not in given)
            )
        return terms

    def _complete(self, params: Params, ops: Ops) -> Params:
        # The map between log rates and (log total, logit shares) has a Jacobian of 1.
        shared = "rate_12" in self._rates
        if "log_rate_1" in params:
            alone = ops.logaddexp(params["log_rate_1"], params["log_rate_2"])
            shares = {"log_total": alone, "logit_split": params["log_rate_1"] - params["log_rate_2"]}
            if shared:
                shares["log_total"] = ops.logaddexp(alone, params["log_rate_12"])
                shares["logit_share"] = params["log_rate_12"] - alone
            return params | shares
        alone = params["log_total"] - (ops.logaddexp(0.0, params["logit_share"]) if shared else 0.0)
        rates = {
            "log_rate_1": alone - ops.logaddexp(0.0, -params["logit_split"]),
            "log_rate_2": alone - ops.logaddexp(0.0, params["logit_split"]),
        }
        return params | rates | ({"log_rate_12": alone + params["logit_share"]} if shared else {})

    def _unknowns(self, params: Params, ops: Ops) -> dict[str, tuple[Value, Domain]]:
        return {
            name: (params["log_slope" if name == "shape" else f"log_{name}"], POSITIVE)
            for name, value in self._stated().items()
            if not isinstance(value, float)
        }

    def _summarise(self, data: Observations) -> Summary:
        pairs = self._checked(data)
        rows = Rows.of(pairs)
        arrays = rows.failure_arrays() | self._statistics(rows)
        ages = exposure_arrays("age", np.append(rows.early, rows.late), np.tile(rows.count, 2))
        fitted = weibull_shape(ages, "age", arrays["mean_failure"]) if pairs.failures else None
        shape = self._stated()["shape"]
        slope = shape if isinstance(shape, float) else fitted or 1.0
        reference = centre_of_exposure(ages, "age", slope)
        return Summary(
            arrays,
            float(arrays["failures"]),
            slope,
            reference,
            float(np.log(max(pairs.failures, 0.5)) - log_exposure(ages, "age", slope, reference)),
            unbounded_slope=fitted is None and pairs.failures > 0,
            any_survival=bool(rows.early.max() > LOG_ZERO),
            row_cost=max(
                np.size(value) for key, value in arrays.items() if not key.endswith(("gaps", "weights"))
            ),
        )

    def _checked(self, data: Observations) -> Pairs:
        if not isinstance(data, Pairs):
            data.origin.fail(
                f"the {self.name} model needs two times in each row, but one was read. Name both with "
                "--columns A,B, or use a model for single units."
            )
        if data.ties and (not self.allows_ties or self._rates["rate_12"] == 0):
            rows = listing(data.origin.row(index) for index in np.flatnonzero(data.tied).tolist())
            data.origin.fail(
                f"both components fail at the same time in rows {rows}, which this {self.name} model gives "
                "no chance. Use marshall-olkin or proschan-sullo with rate_12 above 0, which allow ties; "
                "if the ties come from rounding, enter the times more finely."
            )
        return data

    def _statistics(self, rows: Rows) -> Arrays:
        return rows.arrays()

    def _log_kernel(self, params: Params, slope: Value, arrays: Arrays, ops: Ops) -> Value:
        return chain.log_kernel(self._chain(params, ops), slope, arrays, ops)

    def _log_clock_factors(self, log_slope: Value, arrays: Arrays, ops: Ops = NUMPY) -> Value:
        return arrays["failures"] * (log_slope + (ops.exp(log_slope) - 1) * arrays["mean_failure"])

    def _log_likelihood(self, params: Params, arrays: Arrays, ops: Ops) -> Value:
        kernel = self._log_kernel(params, ops.exp(params["log_slope"]), arrays, ops)
        return kernel + self._log_clock_factors(params["log_slope"], arrays, ops)

    def _log_likelihood_rows(self, params: Params, data: Any, rows: slice) -> Array:
        return chain.log_likelihood_rows(self._chain(params), params["log_slope"], Rows.of(data, rows))


def _reference(params: Params) -> Value:
    return params["reference"]


def _relative(params: Params, ops: Ops) -> tuple[Value, Value]:
    return params["log_hazard"] - ops.exp(params["log_slope"]) * params["reference"], 1.0


def _at(log_time: float) -> Line:
    return lambda params, ops: (-ops.exp(params["log_slope"]) * log_time, 1.0)
