"""The family of Block and Basu, "A Continuous Bivariate Exponential Extension"."""

from dataclasses import dataclass

from withstand.models.families import marshall_olkin
from withstand.models.families.chain import LOG_ZERO, PairFamily, Transitions
from withstand.models.model import Given
from withstand.models.pair import PairModel
from withstand.models.parameters import Params
from withstand.numerics.ops import Ops


def transitions(params: Params, ops: Ops) -> Transitions:
    shocks = marshall_olkin.transitions(params, ops)
    boost = shocks.first(ops) - ops.logaddexp(*shocks.alone)
    return Transitions((shocks.alone[0] + boost, shocks.alone[1] + boost), LOG_ZERO, shocks.after)


@dataclass(frozen=True, repr=False)
class BlockBasu(PairModel):
    """Marshall-Olkin given that the two never fail together: dependence without ties.

    Examples
    --------
    >>> round(BlockBasu(1, 1, 1, shape=1).reliability(0.5, "series"), 4)
    0.2231
    """

    rate_1: Given = None
    rate_2: Given = None
    rate_12: Given = None
    shape: Given = None
    name = "block-basu"
    # No rate is a sole cause: the first-failure rates stay finite when rate_1 and rate_2 vanish together.
    family = PairFamily(marshall_olkin.SHOCKS, transitions, {})
