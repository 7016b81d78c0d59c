"""Sample a posterior, or open a saved one."""

import warnings
from typing import TYPE_CHECKING, Any

from withstand.checks import failures_table
from withstand.errors import SamplerWarning
from withstand.files import FilePath
from withstand.inference import storage
from withstand.inference.diagram import storage as system_storage
from withstand.inference.diagram.fit import SystemFit
from withstand.inference.diagram.sampling import sample_system
from withstand.inference.fit import Fit
from withstand.inference.sampling import sample
from withstand.models.diagram.diagram import Diagram
from withstand.models.diagram.problem import SystemProblem
from withstand.models.model import Model
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.ops import quiet
from withstand.progress import shown
from withstand.records import Record

if TYPE_CHECKING:
    import xarray as xr


@quiet
def fit(
    model: Model | Diagram,
    data: object = None,
    stress: object = None,
    *,
    prior: Beliefs | None = None,
    seed: int | None = None,
    engine: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 300,
    progress: bool | None = None,
    numba: bool = False,
) -> Any:
    """Sample the posterior of a model. It returns a ``Fit``, or for a ``Diagram`` a ``SystemFit``.

    Parameters
    ----------
    model
        Such as ``Weibull()``, ``MarshallOlkin(shape=2)`` or a ``StressStrength``; or a ``Diagram``,
        which holds its own data and priors.
    data, stress
        A ``Sample``, ``Pairs``, a list of failure times, a DataFrame or a path. The stress may also be one
        number.
    prior
        Beliefs from ``elicit`` or ``read_prior``.
    seed
        Makes the draws repeatable. Without one, a seed is chosen and kept in ``Fit.seed``.
    engine
        ``"nuts"`` samples the PyMC model. ``"exact"`` draws independently, where that is possible.
    draws, chains, tune
        Draws kept from each chain, the number of chains, and warm-up steps.
    progress
        Whether to show a progress bar; by default, only on a terminal.
    numba
        For fitting one model to many data sets. The first fit in a process takes some seconds longer to
        compile, and the rest are several times faster.

    Warns
    -----
    SamplerWarning
        If a check on the draws fails.

    Examples
    --------
    >>> result = fit(Weibull(shape=2), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1)
    >>> round(result.reliability(time=2).value, 2)
    0.97
    """
    result: Fit | SystemFit
    settings = seed, engine, draws, chains, tune, progress, numba
    with shown("Fitting", progress):
        if isinstance(model, Diagram):
            model.require_nothing_else(data, stress, prior)
            system = SystemProblem.of(model)
            result = SystemFit(system, sample_system(system, *settings))
        else:
            problem = Problem.of(model, data, stress, prior)
            result = Fit(problem, sample(problem, *settings))
    if engine == "nuts":
        _warn_of_failed_checks(result)
    return result


def load(path: FilePath) -> Any:
    """Open a fit written by ``Fit.save``. Nothing is sampled, and nothing in the file is executed.

    Examples
    --------
    >>> fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1).save("life.nc")
    >>> load("life.nc").data.failures
    4
    """
    result = opened(path)
    _warn_of_failed_checks(result, 3)
    return result


@quiet
def opened(path: FilePath) -> Fit | SystemFit:
    def build(tree: "xr.DataTree", description: Record) -> Fit | SystemFit:
        if "diagram" in description:
            return SystemFit(*system_storage.contents(tree, description))
        return Fit(*storage.contents(tree, description))

    return storage.read_with(path, build)


def _warn_of_failed_checks(result: Fit | SystemFit, depth: int = 4) -> None:
    if failed := [check for check in result.checks if not check.passed]:
        warnings.warn("\n" + failures_table(failed).text(), SamplerWarning, stacklevel=depth)
