"""The family of Freund, "A Bivariate Extension of the Exponential Distribution"."""

from dataclasses import dataclass

from withstand.models.families.chain import LOG_ZERO, PairFamily, Transitions
from withstand.models.model import Given
from withstand.models.pair import PairModel
from withstand.models.parameters import Params
from withstand.numerics.ops import Ops


def transitions(params: Params, ops: Ops) -> Transitions:
    alone = params["log_rate_1"], params["log_rate_2"]
    return Transitions(alone, LOG_ZERO, (params["log_after_1"], params["log_after_2"]))


@dataclass(frozen=True, repr=False)
class Freund(PairModel):
    """Load sharing: component i fails at ``rate_i`` while both work, and at ``after_i`` once alone.

    Examples
    --------
    >>> round(Freund(1, 1, 2, 2, shape=1).reliability(0.5, "parallel"), 4)
    0.7358
    """

    rate_1: Given = None
    rate_2: Given = None
    after_1: Given = None
    after_2: Given = None
    shape: Given = None
    name = "freund"
    family = PairFamily(
        ("rate_1", "rate_2", "after_1", "after_2"),
        transitions,
        {"rate_1": "alone_1", "rate_2": "alone_2", "after_1": "after_1", "after_2": "after_2"},
    )
