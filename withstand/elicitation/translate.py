"""Give a model the priors that experts' beliefs call for, or say which beliefs stand in the way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from withstand.elicitation import lives, loads, matching
from withstand.elicitation.matching import Met, conflict
from withstand.errors import WithstandError, listing, unknown_name
from withstand.models.life import LifeModel
from withstand.models.model import Given, Model
from withstand.models.pair import PairModel
from withstand.models.parameters import MAIN, STRESS, qualified
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.numerics.ops import quiet
from withstand.priors.anchors import Anchored, at_time
from withstand.priors.beliefs import UNDER_STRESS, Belief, EarlierTest, Expert, Judgement, Stated, Worth
from withstand.priors.distributions import Beta, Gamma, LogNormal
from withstand.systems.pair import SERIES

_LEVELS = ("reliability", "b-life", "mean-life", "worth", "stress-reliability")
_OVER = "these over-determine the model"


def subject(belief: Judgement) -> str:
    kinds = {Worth: "worth", EarlierTest: "earlier-test", Stated: "parameter"}
    return belief.about if isinstance(belief, Belief) else kinds[type(belief)]


def subjects_of(model: Model) -> list[str]:
    """What a belief about this model can be about."""
    component, loaded = model.main.core, model.under_stress
    if not all(isinstance(each.core, LifeModel | PairModel) for each in model.parts.values()):
        return [*["shape"] * (component.slope_name == "shape"), "parameter"]
    names = ["reliability", "shape"] if component.slope_name == "shape" else ["reliability"]
    if component.paired:
        names += ["worth", "together"] if component.as_pair().family.allows_ties else ["worth"]
    else:
        names += ["b-life", "mean-life", "earlier-test", *["worth"] * component.has_rate]
        names += ["stress-reliability"] * (loaded and not model.main.composite)
    return [*names, *["stress-mean", "stress-sd"] * loaded, "parameter"]


@quiet
def translate(model: Model, experts: Sequence[Expert]) -> tuple[Model, list[list[Met]]]:
    """The model with its priors, and how each expert's beliefs are met."""
    if model.sources:
        raise WithstandError(
            "This model already holds elicited priors. Pass the model or the prior, not both."
        )
    each = [_Translation(model, expert.beliefs) for expert in experts]
    sources = tuple(
        f"{f'stated by {expert.name}' if expert.name else 'stated'}: {belief}"
        + (f" ({belief.why})" if belief.why else "")
        for expert in experts
        for belief in expert.beliefs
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


class _Translation:
    def __init__(self, model: Model, beliefs: Sequence[Judgement]) -> None:
        self.model, self.beliefs = model, beliefs
        self.mets: list[Met] = []
        self.set_by: dict[str, Sequence[Judgement]] = {}
        for belief in beliefs:
            if subject(belief) not in (valid := subjects_of(model)):
                hint = (
                    " For a stress, add --stress or --stress-model."
                    if subject(belief) in UNDER_STRESS
                    else ""
                )
                raise conflict(
                    [belief],
                    f"this does not fit the {model.name} model, which takes beliefs about: "
                    f"{', '.join(valid)}.{hint}",
                )
        for belief in self._about("parameter"):
            self._parameter(belief)
        if shape := self._single("shape"):
            prior, met = matching.direct(shape, LogNormal, POSITIVE)
            self._set(MAIN, [shape], {"shape": prior}, [met])
        self._stress(self._single("stress-mean"), self._single("stress-sd"))
        if model.main.paired:
            self._pair(model.main.as_pair(), self._single(*_LEVELS), self._single("together"))
        elif self._about(*_LEVELS, "earlier-test"):
            self._level(self._about(*_LEVELS))
        for met in self.mets:
            if not met.acceptable:
                raise conflict(
                    [met.belief],
                    "no prior with a single peak comes close to this. Revise it, or split it between two "
                    "experts.",
                )

    def _about(self, *subjects: str) -> list[Any]:
        return [belief for belief in self.beliefs if subject(belief) in subjects]

    def _single(self, *subjects: str) -> Any:
        found = self._about(*subjects)
        if len(found) > 1:
            raise conflict(found, f"{_OVER}. Keep one, or give them to different experts.")
        return found[0] if found else None

    def _slot(self, part: str, name: str) -> tuple[str, Given]:
        """A parameter's name, taking its several forms as one, and what the model holds for it."""
        name, held = self.model.parts[part].stated_for(name)
        return qualified(part, name), held

    def _require_open(self, part: str, name: str, beliefs: Sequence[Judgement]) -> None:
        slot, held = self._slot(part, name)
        if held is not None:
            earlier = self.set_by.get(slot, [f"the model's own {slot}"])
            raise conflict([*earlier, *beliefs], f"{_OVER}: each fixes {slot}. Leave one out.")

    def _set(
        self, part: str, beliefs: Sequence[Judgement], changes: dict[str, Given], mets: Sequence[Met] = ()
    ) -> None:
        component = self.model.parts[part]
        for name in changes:
            self._require_open(part, name, beliefs)
            self.set_by[self._slot(part, name)[0]] = beliefs
        self.model = self.model.with_part(part, component.with_values(changes))
        self.mets += mets

    def _parameter(self, belief: Stated) -> None:
        valid = {
            qualified(part, name): (part, name)
            for part, component in self.model.parts.items()
            for name in component.stated()
        }
        if not isinstance(belief.parameter, str) or belief.parameter not in valid:
            raise unknown_name(f"parameter of the {self.model.name} model", belief.parameter, valid)
        part, name = valid[belief.parameter]
        self._set(
            part,
            [belief],
            {name: belief.prior if belief.time is None else at_time(belief.prior, belief.time)},
        )

    def _stress(self, mean: Belief | None, spread: Belief | None) -> None:
        if beliefs := [belief for belief in (mean, spread) if belief]:
            stress = self.model.parts[STRESS].as_life()
            if spread:
                self._require_open(STRESS, stress.slope_name or "shape", [spread])
            self._set(STRESS, beliefs, *loads.from_mean_and_spread(stress, mean, spread))

    def _level(self, beliefs: list[Any]) -> None:
        component, tests = self.model.main.core.as_life(), self._about("earlier-test")
        if (
            len(beliefs) > 2
            or (self._about("stress-reliability") and len(beliefs + tests) > 1)
            or (self._about("worth") and len(beliefs) > 1)
        ):
            raise conflict(beliefs + tests, f"{_OVER}. Leave one out, or give them to different experts.")
        if beliefs:
            self._require_open(MAIN, component.level_name, beliefs)
        if len(beliefs) == 2:
            self._require_open(MAIN, component.slope_name or "shape", beliefs)
            self._set(MAIN, beliefs, *lives.from_two(component, beliefs))
        elif self._about("stress-reliability"):
            self.model, met = loads.from_reliability(self.model, beliefs[0])
            self.mets.append(met)
        elif beliefs:
            self._set(MAIN, beliefs, *lives.from_one(component, beliefs[0]))
        for test in tests:
            updated = lives.after_test(self.model.main.core.as_life(), test)
            self.model = self.model.with_part(MAIN, self.model.main.with_values(updated.stated()))

    def _pair(self, component: PairModel, level: Belief | Worth | None, together: Belief | None) -> None:
        """The priors are on the total rate and its shares, so neither belief bears on the other."""
        beliefs = [belief for belief in (level, together) if belief]
        if not beliefs:
            return
        for name in component.first_rates:
            self._require_open(MAIN, name, beliefs)
        changes: dict[str, Given] = {}
        mets = []
        if isinstance(level, Worth):
            changes["rate_1"] = replace(lives.from_worth(level, component.stated()["shape"] == 1), on="total")
        elif level is not None:
            if level.system is None or component.structure(level.system) != SERIES:
                raise conflict(
                    [level], "for pairs, state the reliability of the series system, with system series."
                )
            prior, met = matching.through(level, Gamma, lambda value: np.log(-np.log(value)), np.ones(1))
            changes["rate_1"], mets = Anchored(prior, "total", level.time or 1.0), [met]
        if together is not None:
            prior, met = matching.direct(together, Beta, UNIT)
            changes["rate_12"], mets = Anchored(prior, "share"), [*mets, met]
        self._set(MAIN, beliefs, changes, mets)
