"""The families by name."""

from collections.abc import Mapping

from withstand import validate
from withstand.errors import unknown_name
from withstand.models.base import Component, Parameter
from withstand.models.normal import Lognormal, Normal
from withstand.models.pair_families import BlockBasu, Freund, MarshallOlkin, ProschanSullo
from withstand.models.weibull import Exponential, Weibull

FAMILIES: dict[str, type[Component]] = {
    family.name: family
    for family in (Weibull, Exponential, Lognormal, Normal, MarshallOlkin, Freund, BlockBasu, ProschanSullo)
}


def build(name: str, parameters: Mapping[str, Parameter]) -> Component:
    family = FAMILIES[validate.choice("model", name, FAMILIES)]
    valid = family()._stated()
    for parameter in parameters:
        if parameter not in valid:
            raise unknown_name(f"parameter of the {name} model", parameter, valid)
    return family(**parameters)
