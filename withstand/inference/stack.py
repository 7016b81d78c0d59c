"""The one place that imports PyMC, PyTensor and nutpie, and smooths over their versions."""

import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from withstand.errors import WithstandError
from withstand.imports import putting_off, putting_off_until_called
from withstand.numerics.ops import Ops, Value

try:
    with warnings.catch_warnings():
        # ArviZ 0.23, which PyMC 5 imports, announces its successor on every import.
        warnings.simplefilter("ignore", FutureWarning)
        logging.getLogger("arviz").setLevel(logging.WARNING)
        # nutpie's raw trace needs no ArviZ, which loads Matplotlib, and a C gradient needs no Numba.
        with putting_off("arviz"), putting_off_until_called("nutpie.compile_pymc", "compile_pymc_model"):
            import nutpie
        import pymc as pm
        import pytensor
        import pytensor.tensor as pt
        from nutpie.compiled_pyfunc import from_pyfunc
        from pymc.distributions.transforms import Transform
        from pytensor.compile.mode import Mode
        from pytensor.link.c.basic import CLinker
        from pytensor.link.c.cmodule import GCC_compiler
        from pytensor.link.c.exceptions import CompileError
        from pytensor.link.vm import VMLinker
    pytensor.config.compiledir  # noqa: B018 - reading it creates the folder, or raises
except (OSError, ValueError) as error:
    raise WithstandError(
        f"PyMC cannot start ({' '.join(str(error).split())}). It needs folders that it can write to: set "
        "PYTENSOR_FLAGS=base_compiledir=FOLDER and XDG_CACHE_HOME=FOLDER, or use --engine exact, which "
        "compiles nothing."
    ) from None

__all__ = [
    "TENSOR", "CLinker", "CompileError", "Mode", "Transform", "VMLinker", "compiler_flags", "double",
    "for_arviz", "from_pyfunc", "nutpie", "pm", "pt", "pytensor",
]  # fmt: skip


@contextmanager
def compiler_flags(flags: str) -> Iterator[None]:
    """Add these, and do not probe the processor, which takes longer in each process than it saves."""
    native, GCC_compiler.march_flags = GCC_compiler.march_flags, []
    try:
        with pytensor.config.change_flags(gcc__cxxflags=f"{pytensor.config.gcc__cxxflags} {flags}"):
            yield
    finally:
        GCC_compiler.march_flags = native


def double(value: Value) -> Value:
    """PyTensor would narrow a constant such as 1.0 to single precision, and so would its logarithm."""
    return pt.as_tensor(value, dtype="float64") if isinstance(value, float) else value


def _doubles(function: Value) -> Value:
    return lambda *values: function(*map(double, values))


def _log_ndtr(z: Value) -> Value:
    """Each branch sees only inputs it is finite for, or the unused one would spoil the gradient."""
    left, right = pt.where(z < 0, z, 0.0) * -math.sqrt(0.5), pt.where(z < 0, 0.0, z) * math.sqrt(0.5)
    return pt.where(z < 0, pt.log(pt.erfcx(left) / 2) - left**2, pt.log1p(-pt.erfc(right) / 2))


def _logaddexp(a: Value, b: Value) -> Value:
    """Written with one comparison, since the gradient of a maximum is wrong where the two are equal."""
    high, low = pt.where(a > b, a, b), pt.where(a > b, b, a)
    return high + pt.log1p(pt.exp(low - high))


TENSOR = Ops(
    exp=_doubles(pt.exp),
    expm1=_doubles(pt.expm1),
    log=_doubles(pt.log),
    log1mexp=_doubles(pt.log1mexp),
    logaddexp=_doubles(_logaddexp),
    log_ndtr=_doubles(_log_ndtr),
    gammaln=_doubles(pt.gammaln),
    minimum=_doubles(pt.minimum),
    maximum=_doubles(pt.maximum),
    where=_doubles(pt.where),
    per_row=_doubles(lambda x: x[..., None]),
)


def for_arviz(tree: Value) -> Value:
    """A DataTree as the installed ArviZ and PyMC take it: before ArviZ 1, an InferenceData."""
    import arviz  # PyMC 6 does not import it, and it takes seconds

    return arviz.InferenceData.from_datatree(tree) if arviz.__version__.startswith("0.") else tree
