"""Priors for how conditions and lots move a life."""

from dataclasses import replace

import numpy as np
from scipy import special

from withstand.elicitation import matching
from withstand.elicitation.lives import Fitted
from withstand.elicitation.matching import conflict
from withstand.errors import WithstandError, listing
from withstand.models.conditions import Arrhenius, Measured
from withstand.models.laws.shifted import OFFSET
from withstand.models.part import PartModel
from withstand.numerics.domains import POSITIVE
from withstand.priors.beliefs import Belief
from withstand.priors.distributions import LogNormal, Normal
from withstand.priors.topics import Topic

LOT_RANGE = 2 * float(special.ndtri(0.95))
"""How many standard deviations lie between a poor lot, the worst in twenty, and a good one."""


def slope_meant(component: PartModel, topic: Topic) -> tuple[str, float, float]:
    """The slope that a belief is about, and the offset and gain from it to the log acceleration factor."""
    terms = component.terms
    if topic.about == "activation-energy":
        heats = [name for name, term in terms.items() if isinstance(term, Arrhenius)]
        if len(heats) != 1:
            raise WithstandError(
                "an activation energy needs just one temperature in the model. State an acceleration factor "
                "for each instead."
            )
        return f"slope.{heats[0]}", 0.0, 1.0
    [name] = topic.accelerated
    if not isinstance(term := terms.get(name), Measured):
        raise WithstandError(
            f"the model has no law for {name}; its conditions are {listing(terms)}. Correct the name, or add "
            "--arrhenius, --eyring, --power, --linear or --group."
        )
    use = replace(term, reference=term.checked(name, dict(topic.test_at)[name])).at(
        name, dict(topic.at)[name]
    )
    return f"slope.{name}", use.get(OFFSET, 0.0), use[f"slope.{name}"]


def from_acceleration(component: PartModel, belief: Belief) -> Fitted:
    try:
        slope, offset, gain = slope_meant(component, belief.topic)
    except WithstandError as error:
        raise conflict([belief], error.message) from None
    prior, met = matching.direct(belief, LogNormal, POSITIVE)
    if belief.about == "acceleration-factor":
        assert isinstance(prior, LogNormal)
        prior = Normal((prior.mu - offset) / gain, prior.sigma / abs(gain))
    return {slope: prior}, [met]


def from_lots(belief: Belief) -> Fitted:
    if belief.about == "lot-sd":
        prior, met = matching.direct(belief, LogNormal, POSITIVE)
    else:
        prior, met = matching.through(
            belief, LogNormal, lambda ratio: np.log(np.log(ratio) / LOT_RANGE), np.ones(1), rising=True
        )
    return {"lot_sd": prior}, [met]
