"""What a comparison is asked."""

from collections.abc import Sequence
from dataclasses import dataclass

from withstand import validate
from withstand.errors import WithstandError
from withstand.estimators.intervals import Confidence
from withstand.models.model import Model
from withstand.questions import quantities
from withstand.questions.quantities import Life
from withstand.systems.mission import Mission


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

    @property
    def confidence(self) -> Confidence:
        return Confidence(self.level, self.bound, self.interval)

    def missions(self, model: Model) -> list[Mission]:
        """Checks the whole request, so that a mistake is found before any sampling."""
        self.confidence, self.lives(model)
        times = validate.listed(self.time) or ([None] if model.bears_a_stress else [])
        if not times and (self.system is not None or self.target is not None or self.positive_stress_only):
            raise WithstandError(
                "A system or a target needs a question. Give a mission time (--time), or a stress."
            )
        if self.target is not None:
            validate.probability("target", self.target)
        each = (model.mission(t, self.system, positive_stress_only=self.positive_stress_only) for t in times)
        return list(dict.fromkeys(each))

    def lives(self, model: Model) -> list[Life]:
        """The B10 life is among them whenever it is the answer."""
        percents = validate.listed(self.b_life)
        if model.one_population and not (percents and (validate.listed(self.time) or model.bears_a_stress)):
            percents.append(10)
        return list(dict.fromkeys(quantities.life(model, each) for each in [None, *percents] if percents))
