"""What a comparison is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from withstand import validate
from withstand.errors import WithstandError
from withstand.estimators.intervals import Confidence
from withstand.models.conditions import Group
from withstand.models.model import Model
from withstand.questions import quantities
from withstand.questions.quantities import Life
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting, Which


@dataclass(frozen=True)
class Request:
    time: float | Sequence[float] | None = None
    system: str | None = None
    level: float = 0.95
    bound: str = "two-sided"
    interval: str | None = None
    target: float | None = None
    b_life: float | Sequence[float] | None = None
    positive_stress_only: bool = False
    age: float | None = None
    at: Mapping[str, float | str] | None = None
    lot: str | float | None = None
    without: str | Sequence[str] | None = None

    @property
    def which(self) -> Which:
        return Which(age=self.age, at=self.at, lot=self.lot, without=self.without)

    @property
    def setting(self) -> Setting:
        return Setting.of(**self.which)

    def for_each_level(self, model: Model) -> tuple["Request", ...]:
        """One for each level of the groups that were not named, with the conditions checked."""
        terms = model.main.terms
        model.main.require_suited(self.setting)
        given = {name: terms[name].checked(name, value) for name, value in self.setting.at}
        groups = {n: term.levels for n, term in terms.items() if isinstance(term, Group) and n not in given}
        if not given and len(groups) < len(terms):
            return (self,)
        each = (given | dict(zip(groups, levels, strict=True)) for levels in product(*groups.values()))
        return tuple(replace(self, at=at or None) for at in each) or (self,)

    def as_far_as_it_suits(self, model: Model) -> "Request":
        """For one of several rival models, which may lack some of the conditions, or the lots."""
        at = {name: value for name, value in self.setting.at if name in model.main.terms}
        return replace(self, at=at or None, lot=None if model.main.lots is None else self.lot)

    def is_complete(self, model: Model) -> bool:
        """A model with conditions may be asked for its parameters alone, with no conditions of use."""
        asked = self.time, self.b_life, self.at, self.age, self.lot, self.without
        return model.bears_a_stress or not model.main.terms or any(each is not None for each in asked)

    @property
    def confidence(self) -> Confidence:
        return Confidence(self.level, self.bound, self.interval)

    def missions(self, model: Model) -> list[Mission]:
        """Checks the whole request, so that a mistake is found before any sampling."""
        self.confidence, self.lives(model)
        if self.is_complete(model):
            model.main.law(self.setting)
        times = validate.listed(self.time) or ([] if model.needs_a_time else [None])
        if not times and (self.system is not None or self.target is not None or self.positive_stress_only):
            raise WithstandError(
                "A system or a target needs a question. Give a mission time (--time), or a stress."
            )
        if self.target is not None:
            validate.probability("target", self.target)
        each = (
            model.mission(t, self.system, positive_stress_only=self.positive_stress_only, **self.which)
            for t in times
        )
        return list(dict.fromkeys(each))

    def lives(self, model: Model) -> list[Life]:
        """The B10 life is among them whenever it is the answer."""
        percents = validate.listed(self.b_life)
        if not self.is_complete(model):
            return []
        if model.has_lives and not (percents and (validate.listed(self.time) or model.bears_a_stress)):
            percents.append(10)
        return list(
            dict.fromkeys(
                quantities.life(model, each, self.setting) for each in [None, *percents] if percents
            )
        )
