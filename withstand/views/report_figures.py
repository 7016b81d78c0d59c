"""The plots that a report's question calls for, as images with captions."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import matplotlib.style
from matplotlib.figure import Figure

from withstand.errors import Unavailable
from withstand.estimators.comparison import Comparison
from withstand.estimators.forecast import Forecast
from withstand.estimators.posterior import Posterior
from withstand.inference.fit import Fit
from withstand.models.parameters import MAIN, STRESS
from withstand.views import plots
from withstand.views.plots import style, tested
from withstand.views.plots.answers import LARGEST_SYSTEM
from withstand.views.plots.fitted import Fitted

_WIDTH = 5.2
"""Inches: narrow enough that the text can be read on a phone."""
_LEGEND_LINE = 0.22
# Text stays text in the image, so the browser supplies any script that Matplotlib has no font for.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "withstand", "font.size": 11.5}


@dataclass(frozen=True)
class Image:
    """A plot as base64 SVG, or else the reason that it is ``missing``."""

    title: str
    caption: str
    svg: str = ""
    missing: str = ""


def of_data(table: Comparison) -> Iterator[Image]:
    if MAIN in table.problem.data and table.problem.model.main.paired:
        caption = "One mark for each pair. A triangle points the way in which the survivor's life goes on."
        yield image("The pairs", caption, partial(plots.pairs, table))


def of_fit(table: Comparison, rivals: Sequence[Comparison]) -> Iterator[Image]:
    """The probability plot of each family, for the main data and for any stress; then the law and modes."""
    problem, level = table.problem, table.request.level
    if not problem.model.main.has_clock:
        return
    if MAIN in problem.data and not problem.model.main.paired:
        models = [each.problem.model.main for each in (table, *rivals)]
        by_family = len({model.name for model in models}) == len(models)
        for each, model in zip((table, *rivals), models, strict=True):
            name = model.name.title() if by_family else model.title.removesuffix(" model")
            yield image(f"{name} probability plot", _about_paper(each, MAIN), partial(_paper, each))
        yield from _of_conditions(table)
    yield from _of_modes(table)
    if STRESS in problem.data:
        families: dict[str, Comparison] = {}
        for each in (table, *rivals):
            families.setdefault(each.problem.parts[STRESS].name, each)
        for each in families.values():
            draw = partial(plots.probability, each, level=level, stress=True)
            yield image("Probability plot of the stress", _about_paper(each, STRESS), draw)


def _of_conditions(table: Comparison) -> Iterator[Image]:
    fitted = Fitted.of(table)
    caption = "Outside the tested range, the band holds only if the law does."
    for name in fitted.measured if fitted.has_estimate else ():
        draw = partial(plots.acceleration, table, condition=name, level=table.request.level)
        yield image(f"{fitted.noun.capitalize()} against {name}", caption, draw)


def _of_modes(table: Comparison) -> Iterator[Image]:
    fitted, level = Fitted.of(table), table.request.level
    modes = list(fitted.model.by_mode)
    if len(modes) < 2 or not fitted.has_estimate:
        return
    if fitted.is_complete:
        caption = "The highest line is the mode that does the most harm by that age."
        yield image("Failure modes", caption, partial(plots.modes, table, level=level))
    sample = fitted.sample
    if fitted.model.terms and sample is not None and tested.conditions(fitted, sample, style.MOST_SERIES):
        for mode in modes:
            draw = partial(plots.probability, table, level=level, without=[m for m in modes if m != mode])
            yield image(f"The mode {mode} alone", "Failures by other modes count as suspensions.", draw)


def of_cases(table: Comparison) -> Iterator[Image]:
    if not table.problem.model.main.has_clock:
        return
    fitted, level = Fitted.of(table), table.request.level
    if not (fitted.is_complete and (fitted.posterior or fitted.point)):
        return
    if len(fitted.measured) < len(fitted.model.terms) and fitted.has_estimate:
        caption = "Intervals can overlap although one group is surely the better, so judge by the ratio."
        yield image("Groups", caption, partial(plots.groups, table, level=level))
    if fitted.model.lots:
        caption = "A unit from an unknown lot averages over lots. One new lot may be a good one or a bad one."
        yield image("Lots", caption, partial(plots.lots, table, level=level))


def _paper(table: Comparison) -> Figure:
    problem = table.problem
    if not (Fitted.of(table).has_estimate or problem.data[MAIN].failures or problem.model.main.known_slope):
        raise Unavailable("with no failures and an unknown shape, there are no points and no line")
    return plots.probability(table, level=table.request.level, lot=None)  # one lot cannot check the family


def _about_paper(table: Comparison, part: str) -> str:
    fitted, problem = Fitted.of(table), table.problem
    sentences = []
    if fitted.has_estimate and problem.data[part].failures:
        sentences.append(
            "If the family, the law and the common shape all fit, the points follow their lines."
            if problem.parts[part].terms
            else "If the family fits, the points follow the solid line."
        )
    if problem.model.one_population and problem.free and table.answer.quote:
        sentences.append("The dashed line is the bound to quote for one unit, as the most that may fail.")
    return " ".join(sentences)


def of_answer(table: Comparison) -> Iterator[Image]:
    problem, posterior = table.problem, table.quoter.posterior
    if not table.missions:
        return
    if not problem.model.main.has_clock:
        caption = "The conservative row's one-sided bound is the one to quote, unless you gave a prior."
        yield image("The methods compared", caption, partial(plots.estimates, table))
    elif problem.model.under_stress:
        caption = (
            "A unit fails when its stress exceeds its strength. The grey area is not the chance of that."
        )
        yield image("Stress and strength", caption, partial(plots.interference, table))
    else:
        caption = "Circles mark the figures in the verdict and in the table."
        yield image("Reliability against time", caption, partial(plots.reliability, table))
    if posterior and not (problem.model.main.paired or table.request.positive_stress_only):
        k = table.missions[0].s_of_k.k
        if 1 < k <= LARGEST_SYSTEM:
            time = None if problem.model.bears_a_stress else table.answer.time
            draw = partial(plots.systems, posterior[1], time=time, largest=max(k, 5), **table.request.which)
            yield image("Other s-of-k systems", "These are posterior means, not bounds.", draw)


def of_forecast(forecast: Forecast) -> Image:
    caption = "The band allows both for chance and for what the data leave unknown about the model."
    return image("Failures ahead", caption, partial(plots.forecast, forecast))


def of_priors(table: Comparison) -> Iterator[Image]:
    problem, posterior = table.problem, table.quoter.posterior
    if posterior and problem.has_stated_priors and problem.data and table.missions:
        draw = partial(
            plots.prior_posterior,
            posterior[1],
            time=None if problem.model.bears_a_stress else table.answer.time,
            system=table.system,
            positive_stress_only=table.request.positive_stress_only,
            **table.request.which,
        )
        yield image("Prior and posterior", "The more they differ, the more the data have said.", draw)


def of_chains(fit: Posterior | None) -> Iterator[Image]:
    if isinstance(fit, Fit) and fit.run["engine"] == "nuts":
        yield image("Trace of the chains", "Healthy chains overlap like noise.", partial(plots.trace, fit))


def image(title: str, caption: str, draw: Callable[[], Figure], as_drawn: bool = False) -> Image:
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        try:
            figure = draw() if as_drawn else _for_the_page(draw())
            figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        except Unavailable as reason:
            return Image(title, caption, missing=str(reason))
        except Exception as error:  # the figures of a report must not be lost to one of its plots
            return Image(title, caption, missing=f"plotting failed ({type(error).__name__}: {error})")
    return Image(title, caption, base64.b64encode(svg.getvalue()).decode())


def _for_the_page(figure: Figure) -> Figure:
    """Narrow, with the legend underneath where it hides nothing."""
    ax = figure.axes[0]
    in_rows = len(figure.axes) > 1 or ax.yaxis_inverted()
    height = figure.get_figheight() if in_rows else min(figure.get_figheight(), 3.6)
    height += _LEGEND_LINE * ax.get_title().count("\n") * (len(figure.axes) == 1)
    if legend := ax.get_legend():
        handles, labels = style.legend_entries(ax)
        # A title over the axes would run off the page where their labels are wide.
        if in_rows:
            style.plain(figure.suptitle(ax.get_title(), fontsize="medium"))
            ax.set_title("")
        legend.remove()
        below = figure.legend(handles, labels, loc="outside lower left", frameon=False, fontsize=10.5)
        for text in below.get_texts():
            style.plain(text)
        height += _LEGEND_LINE * sum(len(label.splitlines()) for label in labels)
    figure.set_size_inches(_WIDTH, height)
    return figure
