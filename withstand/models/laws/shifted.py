"""A family whose location follows from conditions and lots."""

from collections.abc import Mapping

import numpy as np

from withstand.models.families.family import LifeFamily, LifeLaw
from withstand.models.parameters import Params
from withstand.numerics.ops import NUMPY, Ops, Value

Covariates = Mapping[str, Value]
"""By the name of the coordinate that each multiplies: one value, or one for each row of some data."""
OFFSET = "offset"
"""The covariate that is added as it stands."""
LOT = "lot"
"""The covariate that holds each row's lot, by its number."""
LOT_EFFECT = "lot_effect"
"""The coordinate that holds the effect of each row's lot, where the caller has looked that up."""


def effect_of(lot: int) -> str:
    """The coordinate that holds one tested lot's effect on the location."""
    return f"{LOT_EFFECT}_{lot}"


def shifted(family: LifeFamily, covariates: Covariates) -> LifeLaw:
    return Shifted(family, covariates) if covariates else family


def shift(params: Params, covariates: Covariates) -> Value:
    def term(name: str, x: Value) -> Value:
        return x if name == OFFSET else _lot_effects(params, x) if name == LOT else params[name] * x

    return sum((term(name, x) for name, x in covariates.items()), 0.0)


def _lot_effects(params: Params, lots: Value) -> Value:
    if LOT_EFFECT in params:
        return params[LOT_EFFECT]
    present, places = np.unique(np.asarray(lots, int), return_inverse=True)
    return np.concatenate([np.atleast_1d(params[effect_of(lot)]) for lot in present], axis=-1)[..., places]


class Shifted(LifeLaw):
    def __init__(self, family: LifeFamily, covariates: Covariates) -> None:
        self.family, self.covariates, self.support = family, covariates, family.support

    def moved(self, params: Params) -> Params:
        own = {name: params[name] for name in self.family.coordinates}
        return own | {"location": own["location"] + shift(params, self.covariates)}

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self.family.log_density(self.moved(params), y, ops)

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self.family.log_survival(self.moved(params), y, ops)

    def log_failure(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return self.family.log_failure(self.moved(params), y, ops)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        return self.family.quantile(self.moved(params), hazard, ops)

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return self.family.mean(self.moved(params), ops)
