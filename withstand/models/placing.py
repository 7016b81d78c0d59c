"""Priors on a life or a reliability, for families whose location is not linear in any function of those.

The prior is then on the quantity's *place* between two stated values: 0 where it equals the first, and 1
where it equals the second, whatever the other parameters. So a stated range holds under any prior on them.
"""

import math
from collections.abc import Callable

from withstand.models.parameters import Parameter, Params, Role
from withstand.numerics.domains import POSITIVE, REAL
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.priors.anchors import Anchored

LocationAt = Callable[[Params, float, float | None, Ops], Value]
"""The location at which a time is the life at a cumulative hazard, or with None the mean life."""


def location_where(
    anchor: Anchored, value: float, location_at: LocationAt, params: Params, ops: Ops = NUMPY
) -> Value:
    """The location at which the anchor's quantity has this value."""
    if anchor.on == "reliability":
        return location_at(params, anchor.at, -math.log(value), ops)
    return location_at(params, value, -math.log1p(-anchor.at / 100) if anchor.on == "b-life" else None, ops)


def placed_level(anchor: Anchored, location_at: LocationAt) -> Parameter:
    """An anchor with no two values is on the life itself, which must then be in proportion to the scale."""

    def affine(params: Params, ops: Ops) -> tuple[Value, Value]:
        first, *others = (
            location_where(anchor, v, location_at, params, ops) for v in anchor.between or [1.0]
        )
        return first, others[0] - first if others else 1.0

    name, link = ("place", REAL) if anchor.between else (anchor.on.replace("-", "_"), POSITIVE)
    return Parameter.of(
        name, "location", Role.LOCATION, anchor.prior, link, affine=affine, subject=anchor.subject
    )
