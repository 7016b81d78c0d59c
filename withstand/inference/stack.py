"""The one place that imports PyMC, PyTensor and nutpie, and smooths over their versions."""

import logging
import warnings

with warnings.catch_warnings():
    # ArviZ 0.23, which PyMC 5 imports, announces its successor on every import.
    warnings.simplefilter("ignore", FutureWarning)
    logging.getLogger("arviz").setLevel(logging.WARNING)
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from nutpie.compiled_pyfunc import from_pyfunc
    from pymc.distributions.dist_math import normal_lcdf
    from pymc.distributions.transforms import Transform
    from pytensor.compile.mode import Mode

from withstand.numerics.ops import Ops, Value

__all__ = ["TENSOR", "Transform", "compile_mode", "from_pyfunc", "nutpie", "pm", "pt", "pytensor"]


def _doubles(function: Value) -> Value:
    """PyTensor would narrow a constant such as 1.0 to single precision, and so would its logarithm."""
    return lambda *values: function(*(pt.as_tensor(v, dtype="float64") if isinstance(v, float) else v for v in values))


TENSOR = Ops(
    exp=_doubles(pt.exp),
    log=_doubles(pt.log),
    log1mexp=_doubles(pt.log1mexp),
    logaddexp=_doubles(lambda a, b: pt.maximum(a, b) + pt.log1p(pt.exp(-abs(a - b)))),
    log_ndtr=_doubles(lambda z: normal_lcdf(0.0, 1.0, z)),
    gammaln=_doubles(pt.gammaln),
    minimum=_doubles(pt.minimum),
    maximum=_doubles(pt.maximum),
    where=_doubles(pt.where),
    per_row=_doubles(lambda x: x[..., None]),
)


def compile_mode() -> Value:
    """The whole graph as one C function: the cheapest to call, and cached on disk between processes."""
    if not pytensor.config.cxx:
        return "NUMBA"
    return Mode(linker="c", optimizer="fast_run").excluding("BlasOpt", "inplace")
