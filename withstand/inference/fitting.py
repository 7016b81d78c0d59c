"""Sample a posterior, or open a saved one."""

from withstand.files import FilePath
from withstand.inference import storage
from withstand.inference.fit import Fit
from withstand.inference.sampling import sample
from withstand.models.model import Model
from withstand.models.problem import Beliefs, Problem
from withstand.numerics.ops import quiet


@quiet
def fit(
    model: Model,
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
) -> Fit:
    """Sample the posterior of a model.

    Parameters
    ----------
    model
        Such as ``Weibull()``, ``MarshallOlkin(shape=2)`` or a ``StressStrength``.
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
    problem = Problem.of(model, data, stress, prior)
    result = Fit(problem, sample(problem, seed, engine, draws, chains, tune, progress, numba))
    if engine == "nuts":
        result.warn_of_failed_checks()
    return result


def load(path: FilePath) -> Fit:
    """Open a fit written by ``Fit.save``. Nothing is sampled, and nothing in the file is executed."""
    result = Fit(*storage.read(path))
    result.warn_of_failed_checks()
    return result
