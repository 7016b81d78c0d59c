"""From options to models."""

from argparse import Namespace
from dataclasses import dataclass
from itertools import product

from withstand.cli.reading import assignments, laws_by_column
from withstand.data.circumstances import Circumstances
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.models.conditions import Term
from withstand.models.model import Model
from withstand.models.parameters import STRESS, local
from withstand.models.recipe import Recipe, term
from withstand.models.registry import build, suited_families, usual_family

ALL = "all"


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
        self.loaded = loaded or options.stress_model or options.common_shape or bool(self.of_stress)
        self.recipe = Recipe(
            {name: value for name, value in values.items() if not name.startswith(f"{STRESS}.")},
            bool(getattr(options, "failure_mode", None)),
            options.lots is not None,
            {mode: name.lower() for mode, name in assignments("--mode-model", options.mode_model).items()},
            self.families,
        )

    def choices(self) -> list[Choice]:
        use = assignments("--at", self.options.at)
        columns = laws_by_column(self.options)
        each = [[term(column, *law, use.get(column)) for law in laws] for column, laws in columns.items()]
        return [
            Choice(name, dict(zip(columns, terms, strict=True)))
            for name in self.families
            for terms in product(*each)
        ]

    def built(self, choice: Choice, layout: Circumstances | None = None) -> Model:
        """``layout`` stands in for the data in a study."""
        model = self.recipe.built(choice.family, choice.terms, layout if self.data is None else self.data)
        if not self.loaded:
            return model
        stress = build(
            self.options.stress_model or ("normal" if model.paired else choice.family), self.of_stress
        )
        if stress.paired:
            raise WithstandError(
                f"--stress-model {stress.name} is for pairs. A stress needs a model of one value."
            )
        from withstand.models.stress_strength import StressStrength

        return StressStrength(model, stress.as_units(), self.options.common_shape)

    def only(self, layout: Circumstances | None = None) -> Model:
        first, *others = self.choices()
        if others:
            raise WithstandError(
                f"withstand {self.options.command} takes one --model, and one law for each condition."
            )
        return self.built(first, layout)
