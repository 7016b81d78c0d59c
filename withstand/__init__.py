"""Bayesian reliability estimation, with the classical estimates beside it.

``fit`` samples a posterior, ``compare`` lists every analytic estimate, and ``elicit`` turns beliefs into a
prior. The names here and in ``withstand.priors`` and ``withstand.plots`` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from withstand.models.registry import FAMILIES as _FAMILIES
from withstand.version import __version__ as __version__

# Names load on first use, so that importing the package and printing help stay instant.
_HOMES = {
    "data.pairs": ("Pairs",),
    "data.reading": ("read",),
    "data.sample": ("Sample",),
    "data.trials": ("Trials",),
    "elicitation.elicited": ("elicit", "read_prior"),
    "errors": ("SamplerWarning", "Unavailable", "WithstandError"),
    "estimators.analytic": ("bayes", "compare"),
    "estimators.comparison": ("Comparison",),
    "inference.fit": ("Fit",),
    "inference.fitting": ("fit", "load"),
    "inference.observed": ("observe",),
    "inference.pymc_models": ("pymc_model",),
    "inference.ranking": ("rank",),
    "models.accelerated": ("Accelerated",),
    "models.conditions": ("Arrhenius", "Eyring", "Group", "Linear", "Power"),
    "models.diagram.component": ("Component",),
    "models.diagram.diagram": ("Diagram",),
    "systems.blocks": ("at_least", "network", "parallel", "series"),
    "system_file": ("read_system",),
    "models.lots": ("Lots",),
    "models.modes": ("CompetingModes",),
    "models.designs": ("Design",),
    **{
        f"models.families.{module}": tuple(title for home, title in _FAMILIES.values() if home == module)
        for module, _ in _FAMILIES.values()
    },
    "models.stress_strength": ("StressStrength",),
    "studies.planning": ("plan",),
    "studies.studying": ("study",),
    "views.report": ("report",),
}
_MODULES = {"priors": "priors", "plots": "views.plots"}
__all__ = [*_MODULES, *(name for names in _HOMES.values() for name in names)]

if TYPE_CHECKING:
    from withstand import priors as priors
    from withstand.data.pairs import Pairs as Pairs
    from withstand.data.reading import read as read
    from withstand.data.sample import Sample as Sample
    from withstand.data.trials import Trials as Trials
    from withstand.elicitation.elicited import elicit as elicit
    from withstand.elicitation.elicited import read_prior as read_prior
    from withstand.errors import SamplerWarning as SamplerWarning
    from withstand.errors import Unavailable as Unavailable
    from withstand.errors import WithstandError as WithstandError
    from withstand.estimators.analytic import bayes as bayes
    from withstand.estimators.analytic import compare as compare
    from withstand.estimators.comparison import Comparison as Comparison
    from withstand.inference.fit import Fit as Fit
    from withstand.inference.fitting import fit as fit
    from withstand.inference.fitting import load as load
    from withstand.inference.observed import observe as observe
    from withstand.inference.pymc_models import pymc_model as pymc_model
    from withstand.inference.ranking import rank as rank
    from withstand.models.accelerated import Accelerated as Accelerated
    from withstand.models.conditions import Arrhenius as Arrhenius
    from withstand.models.conditions import Eyring as Eyring
    from withstand.models.conditions import Group as Group
    from withstand.models.conditions import Linear as Linear
    from withstand.models.conditions import Power as Power
    from withstand.models.designs import Design as Design
    from withstand.models.diagram.component import Component as Component
    from withstand.models.diagram.diagram import Diagram as Diagram
    from withstand.models.families.block_basu import BlockBasu as BlockBasu
    from withstand.models.families.exponential import Exponential as Exponential
    from withstand.models.families.freund import Freund as Freund
    from withstand.models.families.gamma import Gamma as Gamma
    from withstand.models.families.gumbel import GumbelMax as GumbelMax
    from withstand.models.families.gumbel import GumbelMin as GumbelMin
    from withstand.models.families.log_logistic import LogLogistic as LogLogistic
    from withstand.models.families.lognormal import Lognormal as Lognormal
    from withstand.models.families.marshall_olkin import MarshallOlkin as MarshallOlkin
    from withstand.models.families.normal import Normal as Normal
    from withstand.models.families.pass_fail import PassFail as PassFail
    from withstand.models.families.proschan_sullo import ProschanSullo as ProschanSullo
    from withstand.models.families.threshold_weibull import ThresholdWeibull as ThresholdWeibull
    from withstand.models.families.weibull import Weibull as Weibull
    from withstand.models.lots import Lots as Lots
    from withstand.models.modes import CompetingModes as CompetingModes
    from withstand.models.stress_strength import StressStrength as StressStrength
    from withstand.studies.planning import plan as plan
    from withstand.studies.studying import study as study
    from withstand.system_file import read_system as read_system
    from withstand.systems.blocks import at_least as at_least
    from withstand.systems.blocks import network as network
    from withstand.systems.blocks import parallel as parallel
    from withstand.systems.blocks import series as series
    from withstand.views import plots as plots
    from withstand.views.report import report as report
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return import_module(f"withstand.{_MODULES[name]}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"withstand.{home}"), name)
        raise AttributeError(f"module 'withstand' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
