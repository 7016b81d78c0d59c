"""ArviZ's plots of the chains."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from withstand.errors import WithstandError, counted
from withstand.inference.fit import Fit
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import Array, quiet
from withstand.views.plots import scales, style

if TYPE_CHECKING:
    import xarray as xr
    from arviz_plots import PlotCollection

_WIDEST_LINEAR = np.log(30)
"""Draws that reach further than this above their median are shown as logarithms."""


@quiet
def trace(fit: Fit, axes: Axes | Sequence[Axes] | None = None) -> Figure:
    """Each chain's path, on one of ``axes`` per parameter. Healthy chains overlap like noise.

    A few extreme draws run off the axis instead of stretching it, and its label counts them.

    Examples
    --------
    >>> figure = plots.trace(fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1))
    """
    shown = dict(_on_readable_scale(*each) for each in _parameters(fit))
    limits = [_limits(values) for values in shown.values()]
    near = {
        name: np.clip(values, *scales.padded(*ends, 1))
        for (name, values), ends in zip(shown.items(), limits, strict=True)
    }
    panels = _plot("plot_trace", near, axes)
    for ax, values, (low, high) in zip(panels, shown.values(), limits, strict=True):
        ax.set_ylim(low, high)
        scales.value_ticks(ax.xaxis, whole=True)
        scales.value_ticks(ax.yaxis)
        ax.xaxis.get_major_locator().set_params(nbins=3)
        beyond = int(np.count_nonzero((values < low) | (values > high)))
        ax.set_xlabel(f"draw ({counted(beyond, 'value')} off the scale)" if beyond else "draw", size="small")
        for curve in ax.lines:
            curve.set_linewidth(0.5)
    return style.figure_of(panels[0])


@quiet
def rank(fit: Fit, axes: Axes | Sequence[Axes] | None = None) -> Figure:
    """How each chain's ranks differ from uniform, on one of ``axes`` per parameter.

    Examples
    --------
    >>> figure = plots.rank(fit(Exponential(), [8.2, 3.6, 20.4, 0.9], engine="exact", seed=1))
    """
    # Ranks are the same on the unbounded axis, where no draw overflows.
    panels = _plot("plot_rank", {name: values for name, values, _ in _parameters(fit)}, axes)
    for ax in panels:
        ax.set_xlabel("fractional rank", size="small")
        for curve in ax.lines:
            curve.set_linewidth(1.0)
    return style.figure_of(panels[0])


def _parameters(fit: Fit) -> list[tuple[str, Array, Domain]]:
    reported, shape = fit.model.reported(fit.params), fit.shape
    members = [style.shortened(name) for name in fit.data.names] if fit.data is not None else []
    return [
        (fit.model.main.label(name, members), np.broadcast_to(values, shape), domain)
        for name, (values, domain) in reported.items()
    ]


def _on_readable_scale(name: str, values: Array, domain: Domain) -> tuple[str, Array]:
    middle, high = np.median(values), scales.bulk(values, 0.005)[1]
    if domain == POSITIVE and (high - middle > _WIDEST_LINEAR or abs(middle) > scales.FARTHEST / 2):
        return f"log10 {name}", values / np.log(10)
    return name, domain.from_unbounded(values)


def _limits(values: Array) -> tuple[float, float]:
    """A chain that has strayed as a whole stays in view, since that is what the plot is for."""
    ends = [scales.bulk(chain, 0.005) for chain in values]
    low, high = scales.padded(np.min(ends), np.max(ends), 0.5)
    return scales.padded(max(low, values.min()), min(high, values.max()), 0.04)


def _plot(name: str, draws: dict[str, Array], axes: Axes | Sequence[Axes] | None) -> list[Axes]:
    import arviz_plots
    from arviz_base import from_dict

    if axes is None:
        rows, columns = -(-len(draws) // 2), min(len(draws), 2)
        figure = Figure(figsize=(7, 0.3 + 1.7 * rows), layout="constrained")
        axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(draws))]
    panels = list(np.ravel(axes))[: len(draws)]
    if len(panels) < len(draws):
        names = ", ".join(each.removeprefix("log10 ") for each in draws)
        raise WithstandError(f"This plot needs one set of axes for each of: {names}.")
    # A name may hold a user's text, which ArviZ would typeset.
    keyed = {f"x{index}": np.array(values) for index, values in enumerate(draws.values())}
    options = {}
    if name == "plot_rank" and arviz_plots.__version__.startswith("0."):
        options["stats"] = {"ecdf_pit": {"n_simulations": 200}}  # its usual 1,000 take 14 s
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = from_dict({"posterior": keyed})
        collection = _collection(tree["posterior"].dataset, dict(zip(keyed, panels, strict=True)))
        plot = getattr(arviz_plots, name)
        plot(tree, var_names=list(keyed), plot_collection=collection, backend="matplotlib", **options)
    for ax, variable in zip(panels, draws, strict=True):
        style.plain(ax.set_title(textwrap.fill(variable, 24), fontsize="medium"))
        ax.set_ylabel("")
        ax.tick_params(labelsize="small")
    return panels


def _collection(posterior: "xr.Dataset", panels: dict[str, Axes]) -> "PlotCollection":
    """Has ArviZ draw on these axes, so that it opens no figure of its own."""
    import xarray as xr
    from arviz_plots import PlotCollection

    def held(artist: Axes | Figure) -> xr.DataArray:
        return xr.DataArray(np.array(artist, dtype=object))

    figure = style.figure_of(next(iter(panels.values())))
    plots = xr.Dataset({variable: held(ax) for variable, ax in panels.items()})
    layout = xr.DataTree.from_dict({"/": xr.Dataset({"figure": held(figure)}), "plot": plots})
    colours = [f"C{chain % 10}" for chain in range(posterior.sizes["chain"])]
    return PlotCollection(
        posterior, layout, aes={"color": ["chain"], "overlay": ["chain"]}, backend="matplotlib", color=colours
    )
