"""Give a model the priors that experts' beliefs call for, or say which beliefs stand in the way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from withstand.elicitation import lives, loads, matching
from withstand.elicitation.matching import Met, conflict
from withstand.errors import WithstandError, listing, unknown_name
from withstand.models.base import Component, Model
from withstand.models.life import LifeModel
from withstand.models.pair import PairModel
from withstand.models.stress_strength import StressStrength
from withstand.models.terms import STRESS
from withstand.models.weibull import WeibullLike
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.numerics.ops import quiet
from withstand.priors.anchors import Anchored, at_time
from withstand.priors.beliefs import Belief, EarlierTest, Expert, Judgement, Stated, Worth
from withstand.priors.distributions import Beta, Gamma, LogNormal
from withstand.systems import pair_system

_LEVELS = ("reliability", "b-life", "mean-life", "worth", "stress-reliability")
_OVER = "these over-determine the model"


def subject(belief: Judgement) -> str:
    kinds = {Worth: "worth", EarlierTest: "earlier-test", Stated: "parameter"}
    return belief.about if isinstance(belief, Belief) else kinds[type(belief)]


def subjects_of(model: Model) -> list[str]:
    """What a belief about this model can be about."""
    family, loaded = model._sides()[""], isinstance(model, StressStrength)
    names = ["reliability", "shape"] if family.slope_name == "shape" else ["reliability"]
    if isinstance(family, PairModel):
        names += ["worth", "together"] if family.allows_ties else ["worth"]
    else:
        names += ["b-life", "mean-life", "earlier-test", *["worth"] * isinstance(family, WeibullLike)]
        names += ["stress-reliability"] * loaded
    return [*names, *["stress-mean", "stress-sd"] * loaded, "parameter"]


@quiet
def translate(model: Model, experts: Sequence[Expert]) -> tuple[Model, list[list[Met]]]:
    """The model with its priors, and how each expert's beliefs are met."""
    if model._sources:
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
        return replace(each[0].model, _sources=sources), mets
    vague = [
        [(term.slot, term.given) for term in t.model._terms({}) if term.free and not term.prior.proper]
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
        (expert.weight / total, translation.model) for expert, translation in zip(experts, each, strict=True)
    )
    return replace(model._without_priors(), _pool=pool, _sources=sources), mets


class _Translation:
    def __init__(self, model: Model, beliefs: Sequence[Judgement]) -> None:
        self.model, self.beliefs = model, beliefs
        self.mets: list[Met] = []
        self.set_by: dict[str, list[Judgement]] = {}
        for belief in beliefs:
            if subject(belief) not in (valid := subjects_of(model)):
                hint = (
                    " For a stress, add --stress or --stress-model."
                    if subject(belief).startswith("stress")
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
            self._set("", [shape], {"shape": prior}, [met])
        self._stress(self._single("stress-mean"), self._single("stress-sd"))
        family = model._sides()[""]
        if isinstance(family, PairModel):
            self._pair(family, self._single(*_LEVELS), self._single("together"))
        else:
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

    def _slot(self, prefix: str, name: str) -> tuple[str, Any]:
        """A parameter's name, taking scale and rate as one, and what the model holds for it."""
        side = self.model._sides()[prefix]
        if isinstance(side, LifeModel) and name in (side.level_name, "rate"):
            return prefix + side.level_name, side._level
        return prefix + name, side._stated().get(name, 1)  # an exponential's shape is 1

    def _require_open(self, prefix: str, name: str, beliefs: list[Any]) -> None:
        slot, held = self._slot(prefix, name)
        if held is not None:
            earlier = self.set_by.get(slot, [f"the model's own {slot}"])
            raise conflict([*earlier, *beliefs], f"{_OVER}: each fixes {slot}. Leave one out.")

    def _set(
        self, prefix: str, beliefs: list[Any], changes: dict[str, Any], mets: Sequence[Met] = ()
    ) -> None:
        side = self.model._sides()[prefix]
        for name in changes:
            self._require_open(prefix, name, beliefs)
            self.set_by[self._slot(prefix, name)[0]] = beliefs
        self._replace(prefix, replace(side, **changes))
        self.mets += mets

    def _replace(self, prefix: str, side: Component) -> None:
        sides = self.model._sides() | {prefix: side}
        if isinstance(self.model, StressStrength) and self.model.common_shape and (name := side.slope_name):
            sides = {key: each._with({name: getattr(side, name)}) for key, each in sides.items()}
        self.model = self.model._with_sides(sides)

    def _parameter(self, belief: Stated) -> None:
        valid = {
            prefix + name: (prefix, name)
            for prefix, side in self.model._sides().items()
            for name in side._stated()
        }
        if not isinstance(belief.parameter, str) or belief.parameter not in valid:
            raise unknown_name(f"parameter of the {self.model.name} model", belief.parameter, valid)
        prefix, name = valid[belief.parameter]
        self._set(
            prefix,
            [belief],
            {name: belief.prior if belief.time is None else at_time(belief.prior, belief.time)},
        )

    def _stress(self, mean: Belief | None, spread: Belief | None) -> None:
        if beliefs := [belief for belief in (mean, spread) if belief]:
            assert isinstance(self.model, StressStrength)
            if spread:
                self._require_open(STRESS, self.model.stress.slope_name or "shape", [spread])
            self._set(STRESS, beliefs, *loads.from_mean_and_spread(self.model.stress, mean, spread))

    def _level(self, beliefs: list[Any]) -> None:
        family, tests = self.model._sides()[""], self._about("earlier-test")
        assert isinstance(family, LifeModel)
        if (
            len(beliefs) > 2
            or (self._about("stress-reliability") and len(beliefs + tests) > 1)
            or (self._about("worth") and len(beliefs) > 1)
        ):
            raise conflict(beliefs + tests, f"{_OVER}. Leave one out, or give them to different experts.")
        if beliefs:
            self._require_open("", family.level_name, beliefs)
        if len(beliefs) == 2:
            self._require_open("", family.slope_name or "shape", beliefs)
            self._set("", beliefs, *lives.from_two(family, beliefs))
        elif self._about("stress-reliability"):
            assert isinstance(self.model, StressStrength)
            self.model, met = loads.from_reliability(self.model, beliefs[0])
            self.mets.append(met)
        elif beliefs:
            self._set("", beliefs, *lives.from_one(family, beliefs[0]))
        for test in tests:
            self._replace("", lives.after_test(self.model._sides()[""], test))  # type: ignore[arg-type]

    def _pair(self, family: PairModel, level: Belief | Worth | None, together: Belief | None) -> None:
        """The priors are on the total rate and its shares, so neither belief bears on the other."""
        beliefs = [belief for belief in (level, together) if belief]
        if not beliefs:
            return
        for name in family._first_rates:
            self._require_open("", name, beliefs)
        changes: dict[str, Any] = {}
        mets = []
        if isinstance(level, Worth):
            changes["rate_1"] = replace(lives.from_worth(level, family._stated()["shape"] == 1), on="total")
        elif level is not None:
            if level.system is None or pair_system(level.system) != "series":
                raise conflict(
                    [level], "for pairs, state the reliability of the series system, with system series."
                )
            prior, met = matching.through(level, Gamma, lambda value: np.log(-np.log(value)), np.ones(1))
            changes["rate_1"], mets = Anchored(prior, "total", level.time or 1.0), [met]
        if together is not None:
            prior, met = matching.direct(together, Beta, UNIT)
            changes["rate_12"], mets = Anchored(prior, "share"), [*mets, met]
        self._set("", beliefs, changes, mets)
