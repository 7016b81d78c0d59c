"""One figure for each group or each lot, with its interval."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from withstand import validate
from withstand.errors import WithstandError
from withstand.estimators.answer.quote import KNOWN
from withstand.estimators.answer.sentences import subject_of
from withstand.estimators.answer.wording import from_age
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import amount, percent, requirement
from withstand.models.conditions import Group
from withstand.numerics.ops import quiet
from withstand.questions import contrasts, quantities
from withstand.questions.quantities import Life
from withstand.questions.reliability import Reliability
from withstand.systems.mission import Mission
from withstand.systems.setting import NEW_LOT, Setting, Which
from withstand.views.plots import scales, style
from withstand.views.plots.fitted import Fitted

_WEAKEST, _STRONGEST = 16, 4
"""How many are shown of a long list."""
_MOST_RATIOS = 3
_LABEL = 32


@dataclass(frozen=True)
class _Row:
    name: str
    question: Reliability | Life | None = None
    """None for a row that only holds its name."""
    tested: bool = True


@quiet
def groups(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    system: str | None = None,
    level: float = 0.95,
    **which: Unpack[Which],
) -> Figure:
    """Each group's reliability at ``time``, or else its B10 life, and the ratios of their lives.

    A comparison brings its own question. ``at`` gives any conditions that are not groups.

    Examples
    --------
    >>> lives = Sample([3, 5, 4, 7, 9, 8], conditions={"design": list("AAABBB")})
    >>> figure = plots.groups(compare(Accelerated(Lognormal(), design=Group()), lives))
    """
    fitted = Fitted.of(fit, **which)
    levels = {name: term.levels for name, term in fitted.model.terms.items() if isinstance(term, Group)}
    if not levels:
        raise WithstandError("This plot needs a model with groups. Add a withstand.Group term.")
    each = [dict(zip(levels, combination, strict=True)) for combination in product(*levels.values())]
    fitted = replace(fitted, setting=fitted.setting.with_conditions(each[0]))
    mission = _mission(fitted, time, system)
    rows = [
        _Row(", ".join(at.values()), _question(fitted, mission, fitted.setting.with_conditions(at)))
        for at in each
    ]
    ax = _draw(fitted, ax, _shortlist(fitted, rows), level)
    for text in _ratios(fitted, level):
        style.remark(ax, text)
    rest = replace(fitted.setting, at=tuple((n, value) for n, value in fitted.setting.at if n not in levels))
    by = ", ".join(map(style.shortened, levels))
    return _finished(fitted, ax, mission, f"By {by}{fitted.about(rest)}")


@quiet
def lots(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    system: str | None = None,
    level: float = 0.95,
    **which: Unpack[Which],
) -> Figure:
    """The reliability at ``time``, or else the B10 life: of an unknown lot, one new lot and each tested lot.

    The weakest lots come first. A comparison brings its own question.

    Examples
    --------
    >>> lives = Sample([3, 5, 4, 7, 9, 8, 5, 6, 4], lot=list("AAABBBCCC"))
    >>> figure = plots.lots(compare(Lots(Lognormal()), lives))
    """
    fitted = Fitted.of(fit, **which)
    if not fitted.model.lots:
        raise WithstandError("This plot needs a fit to lots. Fit withstand.Lots.")
    fitted = replace(fitted, setting=replace(fitted.setting, lot=None))
    mission, names = _mission(fitted, time, system), fitted.model.lots or ()

    def row(name: str, lot: str | None) -> _Row:
        return _Row(name, _question(fitted, mission, replace(fitted.setting, lot=lot)), lot in names)

    untested = [row("a unit from an unknown lot", None)]
    if fitted.posterior and NEW_LOT not in names:
        untested.append(row("one new lot", NEW_LOT))
    tested = [row(f"tested lot {lot}", lot) for lot in names if lot != NEW_LOT]
    ax = _draw(fitted, ax, untested + _shortlist(fitted, _in_order(fitted, tested)), level)
    ax.axhline(len(untested) - 0.5, color=style.GREY, linewidth=0.8)
    return _finished(fitted, ax, mission, f"By lot{fitted.about(fitted.setting, lots=False)}")


def _mission(fitted: Fitted, time: float | None, system: str | None) -> Mission | None:
    fitted.require_curve()
    table, model = fitted.comparison, fitted.problem.model
    if table and table.missions and time is None and system is None:
        return max(table.missions, key=lambda each: each.time or 0)
    if time is None and system is None and not model.bears_a_stress:
        return None
    return model.mission(time, system, **fitted.which)


def _question(fitted: Fitted, mission: Mission | None, setting: Setting) -> Reliability | Life:
    model = fitted.problem.model
    return (
        Reliability(model, replace(mission, setting=setting))
        if mission
        else quantities.life(model, 10, setting)
    )


def _in_order(fitted: Fitted, rows: list[_Row]) -> list[_Row]:
    return sorted(rows, key=lambda row: fitted.best(row.question) if row.question else 0.0)


def _shortlist(fitted: Fitted, rows: list[_Row]) -> list[_Row]:
    if (between := len(rows) - _WEAKEST - _STRONGEST) <= 2:
        return rows
    rows = _in_order(fitted, rows)
    return [*rows[:_WEAKEST], _Row(f"({between:,} more)"), *rows[-_STRONGEST:]]


def _draw(fitted: Fitted, ax: Axes | None, rows: list[_Row], level: float) -> Axes:
    tail, table = (1 - validate.probability("level", level)) / 2, fitted.comparison
    ax = style.axes(ax, max(2.6, 1.5 + 0.24 * len(rows)), wide=True)
    first = rows[0].question
    assert first is not None
    shown: list[float] = []

    def placed(*values: float) -> list[float]:
        """Reliabilities stay as log-odds."""
        near = np.clip(values, -scales.FARTHEST, scales.FARTHEST) if first.mission else np.array(values)
        shown.extend(found := near if first.mission else first.domain.from_unbounded(near))
        return list(found)

    legend: dict[str, dict[str, object]] = {}

    def mark(name: str, x: list[float], y: int, **look: object) -> None:
        ax.plot(x, [y] * len(x), gid=f"{name} of {rows[y].name}", **look)
        legend[name] = look

    for y, row in enumerate(rows):
        if (question := row.question) is None:
            continue
        colour = style.BLUE if row.tested else style.INK
        estimate = fitted.kind("mean" if question.mission else "median")
        mark(
            estimate, placed(fitted.best(question)), y, marker="o", ms=5, linestyle="", color=colour, zorder=3
        )
        if fitted.posterior:
            spread = fitted.spread(question)
            ends = placed(spread.cut(tail, False), spread.cut(tail, True))
            mark(f"{percent(level)} credible interval", ends, y, color=colour, linewidth=2)
        if table and (quote := table.quoter.quote(question)) and quote.method != KNOWN:
            name = f"{percent(table.request.level)} one-sided bound"
            mark(name, placed(quote.bound), y, marker="|", ms=11, mew=1.5, linestyle="", color=colour)
    for name, look in legend.items():
        ax.plot([], [], label=name, **look)
    if not fitted.posterior and fitted.problem.free:
        style.remark(ax, "intervals need the posterior, which fit samples")
    if first.mission and table and table.target:
        [place], text = placed(special.logit(table.target)), f"target, {requirement(table.target)}"
        ax.axvline(place, color=style.ORANGE, linestyle="--", label=text)
    ax.set_yticks(range(len(rows)), [style.shortened(row.name, 28) for row in rows])
    for text in ax.get_yticklabels():
        style.plain(text)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if first.mission:
        ax.set_xlim(limits := scales.padded(*scales.bulk(np.array(shown), 0)))
        scales.probability_ticks(ax.xaxis, *limits, most=4)
    else:
        scales.life_axis(ax, "x", fitted.model.positive or fitted.setting.age is not None, np.array(shown))
    return ax


def _ratios(fitted: Fitted, level: float) -> Iterator[str]:
    """Two intervals can overlap although one group is surely the better."""
    rivals = contrasts.rivals(fitted.problem.model, fitted.setting, None)
    for each in rivals if len(rivals) <= _MOST_RATIOS and fitted.posterior else ():
        assert fitted.posterior is not None
        ratio = fitted.posterior.answer(each.life_ratio)
        low, high = ratio.interval(level)
        names = f"{style.shortened(each.level)} / {style.shortened(each.baseline)}"
        limits = f"{amount(low, 'down')} to {amount(high, 'up')}"
        yield f"{fitted.noun} of {names}: {amount(ratio.value)} ({limits})"


def _finished(fitted: Fitted, ax: Axes, mission: Mission | None, title: str) -> Figure:
    age = fitted.setting.age
    if mission:
        subject = subject_of(fitted.problem, replace(mission, setting=Setting(age)))
        x_label = f"reliability {subject.removesuffix(fitted.about(Setting()))} (log-odds scale)"
    else:
        unit = f" ({style.shortened(fitted.unit)})" * bool(fitted.unit)
        life = quantities.life(fitted.problem.model, 10, fitted.setting).title
        x_label = f"{life}{from_age(fitted.setting, '')}{unit}"
    figure = style.finished(ax, title, x_label, beside=True)
    # The names leave the axis narrow.
    ax.xaxis.label.set_text(textwrap.fill(ax.get_xlabel(), _LABEL, break_on_hyphens=False))
    return figure
