"""ArviZ's plots of the chains."""

import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from withstand.errors import WithstandError
from withstand.inference.fit import Fit
from withstand.numerics.domains import POSITIVE
from withstand.views.plots import style


def trace(fit: Fit, axes: Any = None) -> Any:
    """Each chain's path, on one of ``axes`` per parameter. Healthy chains overlap like noise."""
    return _plot("plot_trace", fit, axes, "draw")


def rank(fit: Fit, axes: Any = None) -> Any:
    """How each chain's ranks differ from uniform, on one of ``axes`` per parameter."""
    return _plot("plot_rank", fit, axes, "fractional rank")


def _plot(name: str, fit: Fit, axes: Any, x_label: str) -> Any:
    import arviz_plots
    import xarray as xr

    reported = fit.problem.model.reported(fit.params)
    if axes is None:
        figure = Figure(figsize=(7, 0.3 + 1.7 * -(-len(reported) // 2)), layout="constrained")
        axes = [
            figure.add_subplot(-(-len(reported) // 2), min(len(reported), 2), i + 1)
            for i in range(len(reported))
        ]
    axes = list(np.ravel(axes))
    if len(axes) < len(reported):
        raise WithstandError(f"This plot needs one set of axes for each of: {', '.join(reported)}.")
    figure, posterior = style.figure_of(axes[0]), fit.draws["posterior"].dataset[list(reported)]
    plots = xr.Dataset(
        {
            variable: xr.DataArray(np.array(ax, dtype=object))
            for variable, ax in zip(reported, axes, strict=False)
        }
    )
    layout = xr.DataTree.from_dict(
        {"/": xr.Dataset({"figure": xr.DataArray(np.array(figure, dtype=object))}), "plot": plots}
    )
    colours = [f"C{chain % 10}" for chain in range(posterior.sizes["chain"])]
    collection = arviz_plots.PlotCollection(
        posterior, layout, aes={"color": ["chain"], "overlay": ["chain"]}, backend="matplotlib", color=colours
    )
    options: dict[str, Any] = {
        "var_names": list(reported),
        "plot_collection": collection,
        "backend": "matplotlib",
    }
    if name == "plot_rank" and arviz_plots.__version__.startswith("0."):
        options["stats"] = {
            "ecdf_pit": {"n_simulations": 200}
        }  # its usual 1,000 take 14 s, for the band alone
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        getattr(arviz_plots, name)(fit.draws, **options)
    for ax, (variable, (values, domain)) in zip(axes, reported.items(), strict=False):
        for curve in ax.lines:
            curve.set_linewidth(0.5 if name == "plot_trace" else 1.0)
        if name == "plot_trace" and domain == POSITIVE and np.ptp(values) > 5:
            ax.set_yscale("log")
        ax.set_title(variable, fontsize="medium")
        ax.set_xlabel(x_label, fontsize="small")
        ax.tick_params(labelsize="small")
    return figure
