"""From names and numbers, as the command line and a system file give them, to models."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.errors import WithstandError, listing
from withstand.models.accelerated import Accelerated
from withstand.models.conditions import Arrhenius, Eyring, Group, Linear, Power, Term
from withstand.models.lots import Lots
from withstand.models.modes import CompetingModes
from withstand.models.part import PartModel
from withstand.models.registry import build, with_stated

TERMS: dict[str, type[Term]] = {
    "arrhenius": Arrhenius,
    "eyring": Eyring,
    "power": Power,
    "linear": Linear,
    "group": Group,
}
_ADDED = ("slope.", "mode.", "lot_sd")
"""How the names begin that belong to no family."""


def laws_by_column(given: Mapping[str, Sequence[str]]) -> dict[str, list[tuple[str, str | None]]]:
    """From each law's columns, as in ``oven:C``, to each column's laws with any temperature unit."""
    found: dict[str, list[tuple[str, str | None]]] = {}
    for law in TERMS:
        for text in dict.fromkeys(given.get(law, ())):
            with_unit = law in ("arrhenius", "eyring") and re.fullmatch(
                r"(.+): ?°?([CKF])", text, re.IGNORECASE
            )
            column, unit = with_unit.groups() if with_unit else (text, None)
            found.setdefault(column.strip(), []).append((law, unit))
    return found


def term(column: str, law: str, unit: str | None, in_use: object) -> Term:
    """The family's own scale is the one in use, if that is given."""
    settings = {"reference": in_use} | ({"unit": unit} if unit else {})
    try:
        return TERMS[law](**settings)  # type: ignore[arg-type]
    except WithstandError as error:
        raise WithstandError(error.message.replace("reference", f"--at {column}", 1)) from None


@dataclass(frozen=True)
class Recipe:
    """All of a model but its family and its laws. ``rivals`` are the other families that share the values."""

    values: Mapping[str, float]
    with_modes: bool = False
    with_lots: bool = False
    mode_families: Mapping[str, str] = field(default_factory=dict)
    rivals: Sequence[str] = ()

    def built(
        self, family: str, terms: Mapping[str, Term], data: Observations | Circumstances | None
    ) -> PartModel:
        """In a study, the circumstances of the design stand in for the data."""
        model = self._life(family, terms)
        if self.with_modes or self.mode_families:
            named = {mode: self._life(name, terms).as_units() for mode, name in self.mode_families.items()}
            model = CompetingModes(model.as_units(), named)
        if self.with_lots:
            model = Lots(model.as_units())
        if model.composite and isinstance(data, Circumstances):
            model = model.fitted_to(data, Origin("the design"))
        elif model.composite and isinstance(data, Observations):
            sample = model.as_units().checked_sample(data)
            model = model.fitted_to(sample.circumstances, sample.origin)
        return with_stated(
            model, {name: value for name, value in self.values.items() if name.startswith(_ADDED)}
        )

    def _life(self, name: str, terms: Mapping[str, Term]) -> PartModel:
        """A known value goes to those families that have that parameter."""
        own = {key: value for key, value in self.values.items() if not key.startswith(_ADDED)}
        somewhere = {
            key for each in (*self.rivals, *self.mode_families.values()) for key in build(each, {}).stated()
        }
        irrelevant = somewhere - build(name, {}).stated().keys()
        irrelevant |= {"shape"} if name == "exponential" and own.get("shape") == 1 else set()
        try:
            life = build(name, {key: value for key, value in own.items() if key not in irrelevant})
        except WithstandError as error:
            slopes = f" Or a slope: {listing(f'slope.{column}' for column in terms)}."
            raise WithstandError(
                error.message + slopes * bool(terms and "Choose from" in error.message)
            ) from None
        return Accelerated(life.as_units(), dict(terms)) if terms else life
