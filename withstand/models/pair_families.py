"""The four pair families. In each, ``shape=1`` is the exponential form."""

from dataclasses import dataclass

import numpy as np

from withstand.models.base import Parameter
from withstand.models.chain import LOG_ZERO, Arrays, Chain, Rows
from withstand.models.exposure import exposure_arrays, log_exposure
from withstand.models.pair import PairModel
from withstand.models.terms import Params
from withstand.numerics.ops import NUMPY, Ops, Value


@dataclass(frozen=True, repr=False)
class _Shocks(PairModel):
    rate_1: Parameter = None
    rate_2: Parameter = None
    rate_12: Parameter = None
    shape: Parameter = None

    def _chain(self, params: Params, ops: Ops = NUMPY) -> Chain:
        one, two, both = params["log_rate_1"], params["log_rate_2"], params["log_rate_12"]
        return Chain((one, two), both, (ops.logaddexp(one, both), ops.logaddexp(two, both)))


@dataclass(frozen=True, repr=False)
class MarshallOlkin(_Shocks):
    """Independent shocks strike component 1, component 2 or both, at the three rates.

    Joint survival is exp(-rate_1 u1 - rate_2 u2 - rate_12 max(u1, u2)), with u = t^shape.

    Examples
    --------
    >>> round(MarshallOlkin(1.8, 1.8, 1.3, shape=2).reliability(time=0.3, system="series"), 4)
    0.6434
    """

    name = "marshall-olkin"
    allows_ties = True

    def _statistics(self, rows: Rows) -> Arrays:
        # With no memory of which shock struck, five counts and three exposures are sufficient.
        arrays = {"count_12": rows.count @ rows.tied, **exposure_arrays("rate_12", rows.late, rows.count)}
        for i in (0, 1):
            later = rows.survivor == i
            arrays[f"count_{i + 1}"] = rows.count @ (rows.early_failed & ~later)
            arrays[f"either_{i + 1}"] = rows.count @ (rows.late_failed & later)
            arrays |= exposure_arrays(f"rate_{i + 1}", np.where(later, rows.late, rows.early), rows.count)
        return arrays

    def _log_kernel(self, params: Params, slope: Value, arrays: Arrays, ops: Ops) -> Value:
        after = self._chain(params, ops).after
        total = arrays["either_1"] * after[0] + arrays["either_2"] * after[1]
        for shock in ("1", "2", "12"):
            log_rate = params[f"log_rate_{shock}"]
            hazard = ops.exp(log_rate + log_exposure(arrays, f"rate_{shock}", slope, ops=ops))
            total = total + arrays[f"count_{shock}"] * log_rate - hazard
        return total


@dataclass(frozen=True, repr=False)
class BlockBasu(_Shocks):
    """Marshall-Olkin given that the two never fail together: dependence without ties."""

    name = "block-basu"
    allows_ties = False

    def _chain(self, params: Params, ops: Ops = NUMPY) -> Chain:
        shocks = super()._chain(params, ops)
        boost = shocks.first(ops) - ops.logaddexp(*shocks.alone)
        return Chain((shocks.alone[0] + boost, shocks.alone[1] + boost), LOG_ZERO, shocks.after)


@dataclass(frozen=True, repr=False)
class Freund(PairModel):
    """Load sharing: component i fails at ``rate_i`` while both work, and at ``after_i`` once alone."""

    rate_1: Parameter = None
    rate_2: Parameter = None
    after_1: Parameter = None
    after_2: Parameter = None
    shape: Parameter = None
    name = "freund"
    allows_ties = False

    def _chain(self, params: Params, ops: Ops = NUMPY) -> Chain:
        alone = params["log_rate_1"], params["log_rate_2"]
        return Chain(alone, LOG_ZERO, (params["log_after_1"], params["log_after_2"]))


@dataclass(frozen=True, repr=False)
class ProschanSullo(PairModel):
    """Freund's load sharing, plus shocks at ``rate_12`` that take whatever still works."""

    rate_1: Parameter = None
    rate_2: Parameter = None
    rate_12: Parameter = None
    after_1: Parameter = None
    after_2: Parameter = None
    shape: Parameter = None
    name = "proschan-sullo"
    allows_ties = True

    def _chain(self, params: Params, ops: Ops = NUMPY) -> Chain:
        both = params["log_rate_12"]
        after = ops.logaddexp(params["log_after_1"], both), ops.logaddexp(params["log_after_2"], both)
        return Chain((params["log_rate_1"], params["log_rate_2"]), both, after)
