"""Plots of answers: by method, by system, before and after the data, and over a study."""

from typing import Any

import numpy as np
from scipy import special

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import chance, percent
from withstand.numerics.ops import quiet
from withstand.questions.reliability import Reliability
from withstand.studies.results import MEASURES, Study
from withstand.views.plots import style
from withstand.views.plots.style import BLUE, GREY, INK, ORANGE

_BAYESIAN = ("posterior", "bayes", "default-prior")
_FARTHEST = 690.0
_LOG_ODDS_LABEL = "reliability (log-odds scale)"


@quiet
def estimates(comparison: Comparison, ax: Any = None) -> Any:
    """Every method's estimate and interval. A triangle at an edge stands for a value of 0, 1 or beyond."""
    rows = comparison.estimates
    if not rows:
        raise Unavailable("there are no estimates of reliability to plot")
    ax = style.axes(ax, 1.4 + 0.38 * len(rows))

    def log_odds(value: float | None, complement: float | None) -> float:
        return (
            np.nan
            if value is None or complement is None
            else float(np.log(max(value, 0.0)) - np.log(max(complement, 0.0)))
        )

    places = np.array(
        [
            [
                log_odds(e.lower, e.failure_upper),
                log_odds(e.reliability, e.failure_probability),
                log_odds(e.upper, e.failure_lower),
            ]
            for e in rows
        ]
    )
    marks = [
        *places[np.isfinite(places)],
        *([special.logit(comparison.target)] if comparison.target else []),
    ] or [0.0]
    low, high = style.padded(min(marks), max(marks))
    several = len({e.time for e in rows}) > 1
    for y, (estimate, (lower, value, upper)) in enumerate(zip(rows, places, strict=True)):
        colour = BLUE if estimate.method in _BAYESIAN else INK
        ax.plot(
            np.clip([lower, np.nan_to_num(upper, nan=np.inf)], low, high), [y, y], color=colour, linewidth=2
        )
        ax.plot(
            np.clip(value, low, high),
            y,
            "o" if np.isfinite(value) else "><"[int(value < 0)],
            color=colour,
            clip_on=False,
        )
    if comparison.target:
        ax.axvline(special.logit(comparison.target), color=ORANGE, linestyle="--", label="target")
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    labels = [
        e.method + (f" at {e.time:g}" if several else "") + ("" if e.usable else " (unusable)") for e in rows
    ]
    ax.set_yticks(range(len(rows)), labels)
    title = (
        f"Estimates and {percent(comparison.confidence.level)} "
        f"{'intervals' if comparison.confidence.two_sided else 'lower bounds'}"
    )
    ax.set(xlim=(low, high), ylim=(len(rows) - 0.4, -0.6), xlabel=_LOG_ODDS_LABEL, title=title)
    style.probability_ticks(ax.xaxis, low, high, most=6)
    return style.figure_of(ax)


@quiet
def prior_posterior(
    fit: Posterior,
    ax: Any = None,
    *,
    time: float | None = None,
    system: str | None = None,
    positive_stress_only: bool = False,
) -> Any:
    """The reliability before and after the data. The legend says so if the prior is improper."""
    question, ax = (
        fit.model.mission(time, system, positive_stress_only=positive_stress_only),
        style.axes(ax),
    )
    draws = {"posterior": fit.drawn(Reliability(fit.model, question)).values.ravel()}
    try:
        draws["prior"] = fit.model.log_odds(
            fit.problem.prior_draws(4_000, np.random.default_rng(0)), question
        )
    except Unavailable:
        ax.plot([], [], " ", label="prior: improper, not drawn")
    draws = {name: np.clip(values, -_FARTHEST, _FARTHEST) for name, values in draws.items()}
    ends = np.concatenate(
        [np.quantile(v, [0.002, 0.995] if name == "posterior" else [0.03, 0.95]) for name, v in draws.items()]
    )
    low, high = style.padded(ends.min(), ends.max())
    for name, values in draws.items():
        own = np.clip(style.padded(*np.quantile(values, [0.001, 0.999])), low, high)
        counts, edges = np.histogram(values, 40, tuple(own))
        colour = BLUE if name == "posterior" else ORANGE
        ax.stairs(
            counts / len(values) / np.diff(edges), edges, fill=True, alpha=0.45, color=colour, label=name
        )
    ax.set(xlim=(low, high), yticks=[], ylabel="density", xlabel=_LOG_ODDS_LABEL)
    ax.set_title("Prior and posterior of the reliability" + ("" if time is None else f" at {time:g}"))
    ax.margins(y=0.25)
    style.probability_ticks(ax.xaxis, low, high, most=6)
    ax.legend(frameon=False, loc="upper center", ncols=2)
    return style.figure_of(ax)


@quiet
def systems(fit: Posterior, ax: Any = None, *, time: float | None = None, largest: int = 6) -> Any:
    """The posterior mean reliability of every s-of-k system up to k = ``largest``."""
    if fit.model.main.paired:
        raise WithstandError("s-of-k systems need a single-component model, not pairs.")
    ax, sizes = style.axes(ax), range(1, validate.whole("largest", largest, 1, 12) + 1)
    grid = np.full((len(sizes), len(sizes)), np.nan)
    for k in sizes:
        for s in range(1, k + 1):
            answer = fit.reliability(time, f"{s}-of-{k}")
            grid[s - 1, k - 1] = np.clip(
                np.log(answer.value) - np.log(answer.failure_probability), -_FARTHEST, _FARTHEST
            )
            label = (
                chance(answer.value, answer.failure_probability, 3)
                if answer.failure_probability > 1e-6
                else style.short_chance(grid[s - 1, k - 1])
            )
            ax.text(k, s, label, ha="center", va="center", fontsize=min(9, 54 / len(sizes)), color=INK)
    edges = np.arange(len(sizes) + 1) + 0.5
    ax.pcolormesh(edges, edges, np.arcsinh(grid), cmap="Blues", alpha=0.5, edgecolors="white")
    ax.grid(False)
    ax.set(xticks=sizes, yticks=sizes, xlabel="components in the system, k", ylabel="components needed, s")
    ax.set_title("Reliability of s-of-k systems" + ("" if time is None else f" at {time:g}"))
    return style.figure_of(ax)


def study(result: Study, ax: Any = None, *, measure: str = "mse") -> Any:
    """A study's ``bias``, ``mse``, ``coverage`` or ``width``, over sample size or true reliability."""
    validate.choice("measure", measure, MEASURES)
    ax, rows = style.axes(ax), [row for row in result.rows if row[measure] is not None]
    by_size = len({row["design"] for row in rows}) >= len({row["reliability"] for row in rows})
    size = (
        "failures"
        if all(row["failures"] for row in rows)
        and len({row["failures"] for row in rows}) >= len({row["units"] for row in rows})
        else "units"
    )
    x, other = (size, "reliability") if by_size else ("reliability", "design")
    methods, groups = (list(dict.fromkeys(row[key] for row in rows)) for key in ("method", other))
    for method, group in dict.fromkeys((row["method"], row[other]) for row in rows):
        line = sorted(
            (row for row in rows if (row["method"], row[other]) == (method, group)), key=lambda row: row[x]
        )
        ax.errorbar(
            [row[x] if by_size else special.logit(row[x]) for row in line],
            [row[measure] for row in line],
            [2 * (row[f"{measure}_error"] or 0) for row in line],
            marker="osD^v"[methods.index(method) % 5],
            color=f"C{methods.index(method)}",
            linestyle=["-", "--", ":", "-."][groups.index(group) % 4],
            label=method if len(groups) == 1 else f"{method}, {'R = ' * by_size}{group}",
        )
    if measure in ("bias", "coverage"):
        ax.axhline(result.about["level"] if measure == "coverage" else 0, color=GREY, linewidth=0.8)
    if not by_size:
        style.probability_ticks(ax.xaxis, *ax.get_xlim())
    ax.set(
        xlabel=size if by_size else "true reliability",
        ylabel="mean squared error" if measure == "mse" else measure,
    )
    if rows:
        ax.legend(frameon=False, fontsize="small")
    return style.figure_of(ax)
