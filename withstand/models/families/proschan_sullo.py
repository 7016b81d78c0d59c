"""The family of Proschan and Sullo, "Estimating the Parameters of a Bivariate Exponential Distribution in
Several Sampling Situations".
"""

from dataclasses import dataclass

from withstand.models.families.chain import PairFamily, Transitions
from withstand.models.model import Given
from withstand.models.pair import PairModel
from withstand.models.parameters import Params
from withstand.numerics.ops import Ops


def transitions(params: Params, ops: Ops) -> Transitions:
    both = params["log_rate_12"]
    after = ops.logaddexp(params["log_after_1"], both), ops.logaddexp(params["log_after_2"], both)
    return Transitions((params["log_rate_1"], params["log_rate_2"]), both, after)


@dataclass(frozen=True, repr=False)
class ProschanSullo(PairModel):
    """Freund's load sharing, plus shocks at ``rate_12`` that take whatever still works.

    Examples
    --------
    >>> round(ProschanSullo(1, 1, 0.5, 2, 2, shape=1).failing_together(), 6)
    0.2
    """

    rate_1: Given = None
    rate_2: Given = None
    rate_12: Given = None
    after_1: Given = None
    after_2: Given = None
    shape: Given = None
    name = "proschan-sullo"
    family = PairFamily(
        ("rate_1", "rate_2", "rate_12", "after_1", "after_2"),
        transitions,
        {"rate_1": "alone_1", "rate_2": "alone_2", "rate_12": "together"},
    )
