"""From options to models."""

from argparse import Namespace
from dataclasses import dataclass
from itertools import product

from withstand.cli.reading import assignments, laws_by_column
from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.models.accelerated import Accelerated
from withstand.models.component import Component
from withstand.models.conditions import Arrhenius, Eyring, Group, Linear, Power, Term
from withstand.models.lots import Lots
from withstand.models.model import Model
from withstand.models.modes import CompetingModes
from withstand.models.parameters import STRESS, local
from withstand.models.registry import build, suited_families, usual_family, with_stated
from withstand.models.stress_strength import StressStrength

ALL = "all"
_TERMS: dict[str, type[Term]] = {
    "arrhenius": Arrhenius,
    "eyring": Eyring,
    "power": Power,
    "linear": Linear,
    "group": Group,
}
_ADDED = ("slope.", "mode.", "lot_sd")
"""How the names begin that belong to no family."""


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise WithstandError(f"{flag}: {text!r} is not a number. Write it like 1250.5.") from None


@dataclass(frozen=True)
class Choice:
    """One family, with one law for each condition."""

    family: str
    terms: dict[str, Term]


class Models:
    """The models that the options describe: one for each --model, and for each law given to one column."""

    def __init__(
        self, options: Namespace, shape: float | None, data: Observations | None = None, loaded: bool = False
    ) -> None:
        self.options, self.data = options, data
        names = options.model or [usual_family(data)]
        self.open_ended = ALL in names
        """Whether a family that does not suit the data is passed over."""
        suited = suited_families(data) if self.open_ended else []
        self.families = list(dict.fromkeys([*(name for name in names if name != ALL), *suited]))
        items = [item.removeprefix("strength.") for item in options.set] + (
            [] if shape is None else [f"shape={shape!r}"]
        )
        values = {
            name: number(f"--set {name}", text)
            for name, text in assignments("--set or --shape", items).items()
        }
        self.of_stress = local(values, STRESS)
        self.added = {name: value for name, value in values.items() if name.startswith(_ADDED)}
        self.own = {n: v for n, v in values.items() if not n.startswith((*_ADDED, f"{STRESS}."))}
        self.loaded = loaded or options.stress_model or options.common_shape or bool(self.of_stress)
        self.by_mode = {
            m: name.lower() for m, name in assignments("--mode-model", options.mode_model).items()
        }

    def choices(self) -> list[Choice]:
        use = assignments("--at", self.options.at)

        def term(column: str, law: str, unit: str | None) -> Term:
            # The family's own scale is then the one in use.
            settings = {"reference": use.get(column)} | ({"unit": unit} if unit else {})
            try:
                return _TERMS[law](**settings)  # type: ignore[arg-type]
            except WithstandError as error:
                raise WithstandError(error.message.replace("reference", f"--at {column}", 1)) from None

        columns = laws_by_column(self.options)
        each = [[term(column, *law) for law in laws] for column, laws in columns.items()]
        return [
            Choice(name, dict(zip(columns, terms, strict=True)))
            for name in self.families
            for terms in product(*each)
        ]

    def built(self, choice: Choice, layout: Circumstances | None = None) -> Model:
        """``layout`` stands in for the data in a study."""
        model = self._life(choice.family, choice.terms)
        if getattr(self.options, "failure_mode", None) or self.by_mode:
            named = {mode: self._life(name, choice.terms).as_units() for mode, name in self.by_mode.items()}
            model = CompetingModes(model.as_units(), named)
        if self.options.lots is not None:
            model = Lots(model.as_units())
        if model.composite and self.data is not None:
            sample = model.as_units().checked_sample(self.data)
            model = model.fitted_to(sample.circumstances, sample.origin)
        elif model.composite and layout is not None:
            model = model.fitted_to(layout, Origin("the design"))
        model = with_stated(model, self.added)
        if not self.loaded:
            return model
        stress = build(
            self.options.stress_model or ("normal" if model.paired else choice.family), self.of_stress
        )
        if stress.paired:
            raise WithstandError(
                f"--stress-model {stress.name} is for pairs. A stress needs a model of one value."
            )
        return StressStrength(model, stress.as_units(), self.options.common_shape)

    def _life(self, name: str, terms: dict[str, Term]) -> Component:
        """A known value goes to those families that have that parameter."""
        somewhere = {
            key for each in (*self.families, *self.by_mode.values()) for key in build(each, {}).stated()
        }
        irrelevant = somewhere - build(name, {}).stated().keys()
        irrelevant |= {"shape"} if name == "exponential" and self.own.get("shape") == 1 else set()
        life = build(name, {key: value for key, value in self.own.items() if key not in irrelevant})
        return Accelerated(life.as_units(), terms) if terms else life

    def only(self, layout: Circumstances | None = None) -> Model:
        first, *others = self.choices()
        if others:
            raise WithstandError(
                f"withstand {self.options.command} takes one --model, and one law for each condition."
            )
        return self.built(first, layout)
