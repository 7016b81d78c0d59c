"""Give a model the priors that experts' beliefs call for, pooled if there are several."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from withstand.elicitation.matching import Met
from withstand.elicitation.subjects import framed, is_check
from withstand.elicitation.translation import Translation
from withstand.errors import WithstandError, listing
from withstand.models.model import Model
from withstand.numerics.ops import quiet
from withstand.priors.beliefs import Expert, Judgement


@quiet
def translate(model: Model, experts: Sequence[Expert]) -> tuple[Model, list[list[Met]]]:
    """The model with its priors, and how each expert's beliefs are met."""
    if model.sources:
        raise WithstandError(
            "This model already holds elicited priors. Pass the model or the prior, not both."
        )
    model = framed(model, experts)
    each = [_translated(model, tuple(expert.beliefs)) for expert in experts]
    sources = tuple(
        f"{f'stated by {expert.name}' if expert.name else 'stated'}: {belief}"
        + (f" ({belief.why})" if belief.why else "")
        for expert in experts
        for belief in expert.beliefs
        if not is_check(belief)
    )
    mets = [translation.mets for translation in each]
    if len(each) == 1:
        return replace(each[0].model, sources=sources), mets
    vague = [
        [
            (parameter.key, parameter.given)
            for parameter in t.model.parameters()
            if parameter.free and not parameter.prior.proper
        ]
        for t in each
    ]
    if any(terms != vague[0] for terms in vague):
        names = listing(expert.name or f"expert {number}" for number, expert in enumerate(experts, start=1))
        raise WithstandError(
            f"{names} cannot be pooled: some say how reliable or how large things are and others do not, "
            "and a mixture cannot weigh a belief against silence. Ask all of them about the same things."
        )
    total = sum(expert.weight for expert in experts)
    pool = tuple(
        (expert.weight / total, replace(t.model, sources=(expert.name,)))
        for expert, t in zip(experts, each, strict=True)
    )
    return replace(model.without_priors(), pool=pool, sources=sources), mets


@lru_cache(maxsize=16)  # on the page, one expert's beliefs move while the others' stay
def _translated(model: Model, beliefs: tuple[Judgement, ...]) -> Translation:
    return Translation(model, beliefs)
