"""One expert's beliefs as priors, or which of them stand in the way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from withstand.elicitation import field, lives, loads, matching, places
from withstand.elicitation.matching import Met, conflict
from withstand.elicitation.subjects import is_check, mode_of, subject, subjects_of
from withstand.errors import unknown_name
from withstand.models.life import LifeModel
from withstand.models.model import Given, Model
from withstand.models.modes import CompetingModes
from withstand.models.pair import PairModel
from withstand.models.parameters import MAIN, STRESS, qualified
from withstand.numerics.domains import POSITIVE, UNIT
from withstand.priors.anchors import Anchored, at_time
from withstand.priors.beliefs import Belief, Judgement, Stated, Worth
from withstand.priors.distributions import Beta, Gamma, LogNormal
from withstand.priors.topics import ACCELERATIONS, LIVES, LOT_SPREADS, OF_A_MODE, UNDER_STRESS
from withstand.systems.pair import SERIES

_LEVELS = (*LIVES, "stress-reliability")
_OVER = "these over-determine the model"
_HINTS = {
    UNDER_STRESS: " For a stress, add --stress or --stress-model.",
    ACCELERATIONS: " That needs a log life and a law, such as --arrhenius COL.",
    LOT_SPREADS: " That needs --lots, and a ratio needs a log life.",
}


def _require_suited(model: Model, belief: Judgement) -> None:
    about, mode, modes = subject(belief), mode_of(belief), isinstance(model.main, CompetingModes)
    if mode and not modes:
        raise conflict([belief], "the model has no failure modes. Add --failure-mode, or leave out the mode.")
    model = model.main.by_mode[mode] if mode else model
    if about not in (valid := subjects_of(model)):
        hint = "".join(
            text for subjects, text in _HINTS.items() if about in subjects and not model.under_stress
        )
        raise conflict(
            [belief],
            f"this does not fit the {model.name} model, which takes beliefs about: {', '.join(valid)}.{hint}",
        )
    if modes and not mode and about in OF_A_MODE and not (is_check(belief) and about in LIVES):
        raise conflict(
            [belief],
            "each failure mode has a prior of its own. State the belief again with `withstand elicit "
            "--mode`, or add its mode to the prior file.",
        )
    if about == "reliability" and (getattr(belief, "time", None) is None) == model.main.has_clock:
        fault, remedy = ("needs a time", "with one") if model.main.has_clock else ("has no time", "without")
        raise conflict(
            [belief],
            f"under the {model.name} model a reliability {fault}. State the belief again {remedy}, or change "
            "--model.",
        )


class Translation:
    def __init__(self, model: Model, beliefs: Sequence[Judgement], mode: str | None = None) -> None:
        """With ``mode``, the model is that failure mode's own."""
        for belief in beliefs if mode is None else ():
            _require_suited(model, belief)
        self.model, self.beliefs = model, [b for b in beliefs if mode_of(b) == mode and not is_check(b)]
        self.mets: list[Met] = []
        self.set_by: dict[str, Sequence[Judgement]] = {}
        for belief in self._about("parameter"):
            self._parameter(belief)
        if shape := self._single("shape"):
            prior, met = matching.direct(shape, LogNormal, POSITIVE)
            self._set(MAIN, [shape], {"shape": prior}, [met])
        for belief in self._about(*ACCELERATIONS):
            self._set(MAIN, [belief], *field.from_acceleration(model.main, belief))
        if spread := self._single(*LOT_SPREADS):
            self._set(MAIN, [spread], *field.from_lots(spread))
        self._stress(self._single("stress-mean"), self._single("stress-sd"))
        if not model.main.has_clock:
            if chance := self._single("reliability"):
                self._require_open(MAIN, "p_fail", [chance])
                self._set(MAIN, [chance], *lives.from_passing(chance))
        elif model.main.paired:
            self._pair(model.main.as_pair(), self._single(*_LEVELS), self._single("together"))
        elif self._about(*_LEVELS, "earlier-test"):
            self._level(self._about(*_LEVELS))
        if isinstance(main := self.model.main, CompetingModes):
            each = {name: Translation(life, beliefs, name) for name, life in main.modes}
            modes = tuple((name, own.model.main.as_units()) for name, own in each.items())
            self.model = self.model.with_part(MAIN, replace(main, modes=modes))
            self.mets += [met for own in each.values() for met in own.mets]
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
            raise conflict(found, f"{_OVER}. Keep one, or give them to different experts.", surplus=True)
        return found[0] if found else None

    def _slot(self, part: str, name: str) -> tuple[str, Given]:
        """A parameter's name, taking its several forms as one, and what the model holds for it."""
        name, held = self.model.parts[part].stated_for(name)
        return qualified(part, name), held

    def _require_open(self, part: str, name: str, beliefs: Sequence[Judgement]) -> None:
        slot, held = self._slot(part, name)
        if held is not None:
            earlier = self.set_by.get(slot, [f"the model's own {slot}"])
            raise conflict([*earlier, *beliefs], f"{_OVER}: each fixes {slot}. Leave one out.", surplus=True)

    def _set(
        self, part: str, beliefs: Sequence[Judgement], changes: dict[str, Given], mets: Sequence[Met] = ()
    ) -> None:
        component = self.model.parts[part]
        for name in changes:
            if not (name == "threshold" and mets):  # a belief about a life only narrows its prior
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
            stress: Any = self.model.parts[STRESS]
            if spread:
                self._require_open(STRESS, stress.slope_name or "shape", [spread])
            fitter = loads if isinstance(stress, LifeModel) else places
            self._set(STRESS, beliefs, *fitter.from_mean_and_spread(stress, mean, spread))

    def _level(self, beliefs: list[Any]) -> None:
        component: Any = self.model.main.core
        fitter: Any = lives if isinstance(component, LifeModel) else places
        tests = self._about("earlier-test")
        if (
            len(beliefs) > 2
            or (self._about("stress-reliability") and len(beliefs + tests) > 1)
            or (self._about("worth") and len(beliefs) > 1)
        ):
            advice = f"{_OVER}. Leave one out, or give them to different experts."
            raise conflict(beliefs + tests, advice, surplus=True)
        if beliefs:
            self._require_open(MAIN, getattr(component, "level_name", "scale"), beliefs)
        if len(beliefs) == 2:
            self._require_open(MAIN, component.slope_name or "shape", beliefs)
            self._set(MAIN, beliefs, *fitter.from_two(component, beliefs))
        elif self._about("stress-reliability"):
            self.model, met = loads.from_reliability(self.model, beliefs[0])
            self.mets.append(met)
        elif beliefs:
            as_range = isinstance(beliefs[0], Worth) and not component.has_rate
            belief = lives.as_reliability(beliefs[0]) if as_range else beliefs[0]
            self._set(MAIN, beliefs, *fitter.from_one(component, belief))
        for test in tests:
            updated = fitter.after_test(self.model.main.core, test)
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
