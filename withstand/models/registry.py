"""The families by name. Each is imported on first use, so that help and start-up stay instant."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from withstand import validate
from withstand.errors import unknown_name

if TYPE_CHECKING:
    from withstand.data.observations import Observations
    from withstand.models.part import PartModel

FAMILIES = {
    "weibull": ("weibull", "Weibull"),
    "exponential": ("exponential", "Exponential"),
    "lognormal": ("lognormal", "Lognormal"),
    "normal": ("normal", "Normal"),
    "log-logistic": ("log_logistic", "LogLogistic"),
    "gamma": ("gamma", "Gamma"),
    "gumbel-min": ("gumbel", "GumbelMin"),
    "gumbel-max": ("gumbel", "GumbelMax"),
    "threshold-weibull": ("threshold_weibull", "ThresholdWeibull"),
    "pass-fail": ("pass_fail", "PassFail"),
    "marshall-olkin": ("marshall_olkin", "MarshallOlkin"),
    "freund": ("freund", "Freund"),
    "block-basu": ("block_basu", "BlockBasu"),
    "proschan-sullo": ("proschan_sullo", "ProschanSullo"),
}
"""Each name's module in ``families``, and its public class."""


def model_class(name: str) -> "type[PartModel]":
    module, title = FAMILIES[validate.choice("model", name, FAMILIES)]
    found: type[PartModel] = getattr(import_module(f"withstand.models.families.{module}"), title)
    return found


def usual_family(data: "Observations | None") -> str:
    if data is not None and not data.has_clock:
        return "pass-fail"
    return "marshall-olkin" if data is not None and data.paired else "weibull"


def suited_families(data: "Observations | None") -> list[str]:
    usual = model_class(usual_family(data))
    classes = ((name, model_class(name)) for name in FAMILIES)
    return [
        name for name, each in classes if (each.paired, each.has_clock) == (usual.paired, usual.has_clock)
    ]


def build(name: str, parameters: Mapping[str, object]) -> "PartModel":
    return with_stated(model_class(name)(), parameters)


def with_stated(blank: "PartModel", parameters: Mapping[str, object]) -> "PartModel":
    for parameter in parameters:
        if parameter not in blank.stated():
            raise unknown_name(f"parameter of the {blank.name} model", parameter, blank.stated())
    return blank.with_values(parameters)
