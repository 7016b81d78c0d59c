"""Compile a problem's PyMC model for nutpie, once for each structure.

The sampler moves in the coordinates of ``geometry``. What places them, and the data, are shared variables, so
one compiled model serves every later fit.

There are two compilers. A C gradient is cached on disk, so it is ready in under a second, but nutpie calls
it through Python. Numba takes some seconds in each process, and then runs several times faster.
"""

import io
import logging
import warnings
from collections.abc import Callable, Hashable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from withstand.errors import WithstandError
from withstand.inference.geometry import over_lots, place
from withstand.inference.pymc_models import add_condensed, data_values
from withstand.inference.stack import (
    TENSOR,
    CLinker,
    CompileError,
    Mode,
    VMLinker,
    compiler_flags,
    from_pyfunc,
    nutpie,
    pm,
    pt,
    pytensor,
)
from withstand.models.problem import Problem
from withstand.numerics.domains import POSITIVE, REAL, UNIT
from withstand.numerics.ops import Array, Value
from withstand.progress import stage

_MOST_KEPT = 32
# Operations known to be safe when a whole graph becomes one C function; indexing, for one, is not.
_FUSABLE = {"Elemwise", "DimShuffle", "Sum", "CAReduce", "All", "Alloc", "Shape_i", "MakeVector"}
_kept: dict[Hashable, "Compiled"] = {}


@dataclass(frozen=True)
class Density:
    """A PyMC model's log density, as a function of the point that the sampler moves."""

    add_variables: Callable[[], object]
    geometry: dict[str, Array]
    free: int
    """The scalar variables, which come before any lots."""
    dimensions: int
    used_once: bool = False

    def at(self, point: Value) -> Value:
        with pm.Model(model=None) as model:  # not a part of any model that the caller has open
            self.add_variables()
        shared = {name: pytensor.shared(np.array(value), name) for name, value in self.geometry.items()}
        placed = place(point, shared, self.free, TENSOR)
        variables = [model.rvs_to_values[variable] for variable in model.free_RVs]
        values = zip(variables, [*placed.unconstrained, placed.lot_scores], strict=False)
        standardised = {variable: variable.type.filter_variable(value) for variable, value in values}
        return pytensor.graph.graph_replace(model.logp(), standardised) + placed.log_jacobian


class Compiled(Protocol):
    def loaded(self, values: dict[str, Array]) -> Value:
        """A model for ``nutpie.sample`` whose one variable is ``point``, with these shared values changed."""


def is_tied_to_its_data(problem: Problem) -> bool:
    """A stated prior on a threshold ends at the first failure, and that end is a constant of the graph."""
    return any(each.link not in (REAL, POSITIVE, UNIT) for each in problem.free)


def density_of(problem: Problem, geometry: dict[str, Array]) -> Density:
    free, lots = len(problem.free), over_lots(problem)
    dimensions = free + (lots.lots if lots else 0)
    return Density(lambda: add_condensed(problem), geometry, free, dimensions, is_tied_to_its_data(problem))


def structure_of(problem: Problem, values: dict[str, Array]) -> Hashable:
    """Problems that agree in this differ only in their shared values."""
    return problem.model, tuple((each.given, each.link) for each in problem.parameters), tuple(values)


def sampler_model(problem: Problem, geometry: dict[str, Array], numba: bool) -> Value:
    values = data_values(problem) | geometry
    key = structure_of(problem, values), numba
    _kept[key] = _kept.pop(key) if key in _kept else compiled(density_of(problem, geometry), numba)
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return _kept[key].loaded(values)


@stage("Compiling the model, which is slow only the first time")
def compiled(density: Density, numba: bool) -> Compiled:
    # PyTensor prints where it left the C code that failed, which must not end up among the results.
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # no matrix product is used
        warnings.filterwarnings("ignore", "Loop fusion failed")
        try:
            if pytensor.config.cxx and not numba:
                try:
                    with pytensor.config.change_flags(floatX="float64", on_opt_error="raise"):
                        return _CGradient(density)
                except CompileError:
                    logging.getLogger("withstand").warning(
                        "The C compiler cannot build Python extensions, so Numba is used, which starts more "
                        "slowly. Installing Python's headers (python3-dev) usually mends that."
                    )
            with pytensor.config.change_flags(floatX="float64", cxx=""):
                return _NumbaModel(density)
        except OSError as error:
            raise WithstandError(
                f"The model could not be compiled ({error}). Set PYTENSOR_FLAGS=base_compiledir=FOLDER to a "
                "folder with room that you can write to, or use --engine exact, which compiles nothing."
            ) from None


class _CGradient:
    def __init__(self, density: Density) -> None:
        point, self._size = pt.dvector("point"), density.dimensions
        log_density = pm.pytensorf.rewrite_pregrad(density.at(point))
        self._shared = {v.name: v for v in pytensor.graph.ancestors([log_density]) if hasattr(v, "set_value")}
        # The C compiler's optimiser takes half a minute over the largest graphs, to save a second or two.
        large = density.used_once or len(self._shared) > 32
        mode = Mode(linker=_Linker(), optimizer="fast_run").excluding("BlasOpt", "inplace")
        with compiler_flags("-O0" if large else "-O1"):
            outputs = [log_density, pytensor.grad(log_density, point)]
            self._function = pm.pytensorf.compile([point], outputs, mode=mode, trust_input=True)

    def loaded(self, values: dict[str, Array]) -> Value:
        for name, variable in self._shared.items():
            if name in values:
                variable.set_value(values[name])
        return from_pyfunc(
            self._size,
            self._callback,
            lambda *seeds: lambda position: {"point": position},
            [np.dtype(float)],
            [(self._size,)],
            ["point"],
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-1.5, 1.5, self._size),
        )

    def _callback(self) -> Callable[[Array], tuple[float, Array]]:
        """Calling the compiled code directly skips PyTensor's argument handling, which costs more than it."""
        point, run = self._function.input_storage[0].storage, self._function.vm
        value, gradient = (container.storage for container in self._function.output_storage)

        def log_density_and_gradient(position: Array) -> tuple[float, Array]:
            point[0] = position
            run()
            return value[0].item(), gradient[0]

        return log_density_and_gradient


class _Linker(CLinker):  # type: ignore[misc]
    """One C function for the whole graph is the quickest to build and to call."""

    def accept(self, fgraph: Value, *arguments: Value, **options: Value) -> Value:
        fusable = {type(node.op).__name__ for node in fgraph.apply_nodes} <= _FUSABLE
        linker = CLinker() if fusable else VMLinker(allow_gc=False, use_cloop=True)
        return linker.accept(fgraph, *arguments, **options)


class _NumbaModel:
    def __init__(self, density: Density) -> None:
        with pm.Model(model=None) as model:
            pm.Potential("posterior", density.at(pm.Flat("point", shape=density.dimensions)))
        self._compiled = nutpie.compile_pymc_model(model)

    def loaded(self, values: dict[str, Array]) -> Value:
        model = self._compiled
        for name, value in values.items():
            with suppress(KeyError):  # this model's graph does not use it
                model = model.with_data(**{name: value})
        return model
