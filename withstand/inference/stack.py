"""The one place that imports PyMC, PyTensor and nutpie, and smooths over their versions."""

import logging
import math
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
    from pymc.distributions.transforms import Transform
    from pytensor.compile.mode import Mode
    from pytensor.link.c.basic import CLinker
    from pytensor.link.vm import VMLinker

from withstand.numerics.ops import Ops, Value

__all__ = ["TENSOR", "Transform", "compiled_gradient", "from_pyfunc", "nutpie", "pm", "pt", "pytensor"]


def _doubles(function: Value) -> Value:
    """PyTensor would narrow a constant such as 1.0 to single precision, and so would its logarithm."""
    return lambda *values: function(
        *(pt.as_tensor(v, dtype="float64") if isinstance(v, float) else v for v in values)
    )


def _log_ndtr(z: Value) -> Value:
    """Each branch sees only inputs it is finite for, or the unused one would spoil the gradient."""
    left, right = pt.where(z < 0, z, 0.0) * -math.sqrt(0.5), pt.where(z < 0, 0.0, z) * math.sqrt(0.5)
    return pt.where(z < 0, pt.log(pt.erfcx(left) / 2) - left**2, pt.log1p(-pt.erfc(right) / 2))


TENSOR = Ops(
    exp=_doubles(pt.exp),
    log=_doubles(pt.log),
    log1mexp=_doubles(pt.log1mexp),
    logaddexp=_doubles(lambda a, b: pt.maximum(a, b) + pt.log1p(pt.exp(-abs(a - b)))),
    log_ndtr=_doubles(_log_ndtr),
    gammaln=_doubles(pt.gammaln),
    minimum=_doubles(pt.minimum),
    maximum=_doubles(pt.maximum),
    where=_doubles(pt.where),
    per_row=_doubles(lambda x: x[..., None]),
)


# Operations known to be safe when a whole graph becomes one C function; indexing, for one, is not.
_FUSABLE = {"Elemwise", "DimShuffle", "Sum", "CAReduce", "All", "Alloc", "Shape_i", "MakeVector"}


def compiled_gradient(log_density: Value, point: Value) -> Value:
    """A compiled function from ``point`` to the log density and its gradient.

    One C function for the whole graph is the quickest to build and to call, and it is cached on disk.
    """
    # The C compiler's optimiser takes half a minute over the largest graphs, to save a second or two.
    inputs = sum(hasattr(variable, "get_value") for variable in pytensor.graph.ancestors([log_density]))
    flags = f"{pytensor.config.gcc__cxxflags} {'-O0' if inputs > 32 else '-O1'}"
    with warnings.catch_warnings(), pytensor.config.change_flags(gcc__cxxflags=flags):
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # no matrix product is used
        log_density = pm.pytensorf.rewrite_pregrad(log_density)
        outputs = [log_density, pytensor.grad(log_density, point)]
        mode = (
            Mode(linker=_Linker(), optimizer="fast_run").excluding("BlasOpt", "inplace")
            if pytensor.config.cxx
            else "NUMBA"
        )
        return pm.pytensorf.compile([point], outputs, mode=mode, trust_input=True)


class _Linker(CLinker):  # type: ignore[misc]
    def accept(self, fgraph: Value, *arguments: Value, **options: Value) -> Value:
        fusable = {type(node.op).__name__ for node in fgraph.apply_nodes} <= _FUSABLE
        linker = CLinker() if fusable else VMLinker(allow_gc=False, use_cloop=True)
        return linker.accept(fgraph, *arguments, **options)
