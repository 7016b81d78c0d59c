"""Several sets of units on one probability paper: each test condition, or each failure mode."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import Unavailable, WithstandError, counted
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.figures import as_given, percent
from withstand.models.parameters import MAIN
from withstand.numerics.ops import quiet
from withstand.systems.setting import Setting, Which
from withstand.views.plots import style, tested
from withstand.views.plots.fitted import Fitted
from withstand.views.plots.sheet import Sheet
from withstand.views.plots.tested import Conditions

_MOST_BANDS = 3


def side_by_side(
    fitted: Fitted, ax: Axes | None, sample: Sample, cells: list[Conditions], level: float, label: str | None
) -> Figure:
    """Points and a line for each tested condition. The band is for use, or for each of a few groups."""
    use = fitted.from_new if fitted.is_complete and fitted.has_estimate else None
    sheet = Sheet.on(style.axes(ax, max(4.4, 1.9 + 0.2 * len(cells)), wide=True), fitted, MAIN, label)
    b10, median = (fitted.life(use, share) if use else None for share in (10, 50))
    sheet.cover(sample, [median], [] if b10 is None else [b10])
    all_banded = not fitted.measured and len(cells) <= _MOST_BANDS
    style.remark(sheet.ax, sheet.layer.entry(", ".join(map(style.shortened, fitted.model.terms)) + ":"))
    series = _Series(sheet, sample, level)
    for cell in cells:
        series.draw(_values(cell), fitted.from_new.with_conditions(cell), all_banded)
    band = f"{percent(level)} credible band"
    if all_banded and fitted.posterior:
        sheet.ax.fill_between([], [], color=style.GREY, alpha=0.3, linewidth=0, label=band)
    if use and not all_banded:
        in_use = _values({name: dict(use.at)[name] for name in fitted.model.terms})
        name = sheet.layer.entry(f"in use: {in_use}")
        sheet.line(use, level, sheet.layer.entry(band), color=sheet.layer.ink, linewidth=2, label=name)
        sheet.mark_b10(b10, None, "B10 in use" if fitted.setting.age is None else "B10 in use, from new")
        sheet.follow(np.array([4.0, -0.5]))
    series.remark()
    sheet.scale(sample)
    noun = "condition" if fitted.measured else "group"
    return _finished(
        sheet, f"Each {noun} on {sheet.paper.name}{fitted.about(replace(fitted.setting, at=()))}"
    )


@quiet
def modes(
    fit: Posterior | Comparison,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    label: str | None = None,
    **which: Unpack[Which],
) -> Figure:
    """Each failure mode as if it acted alone, and all of them together, on probability paper.

    A mode's points take the other modes' failures as suspensions. ``at`` and ``without`` are as for
    ``Fit.reliability``.

    Examples
    --------
    >>> lives = Sample([3, 5, 4, 7, 9, 8], mode=["leak", "wear"] * 3)
    >>> figure = plots.modes(bayes(CompetingModes(Exponential()), lives))
    """
    fitted, level = Fitted.of(fit, **which), validate.probability("level", level)
    if not fitted.model.by_mode:
        raise WithstandError("This plot needs a model of failure modes. Fit withstand.CompetingModes.")
    fitted.require_curve()
    setting, sample = fitted.from_new, fitted.sample
    kept = [mode for mode in fitted.model.by_mode if mode not in setting.without]
    sheet = Sheet.on(style.axes(ax, max(4.4, 1.9 + 0.2 * len(kept)), wide=True), fitted, MAIN, label)
    b10 = fitted.life(setting, 10)
    try:
        here = None if sample is None else tested.units(fitted, sample, replace(setting, without=()))
    except Unavailable:
        here = None
    alone = {mode: fitted.alone(mode, setting) for mode in kept}
    if here is not None and here.failures:
        sheet.cover(here, [b10])
    else:
        sheet.cover(
            here,
            [fitted.life(each, 10) for each in alone.values()],
            [fitted.life(setting, p) for p in (1, 70)],
        )
    series = _Series(sheet, sample, level)
    for mode, own in alone.items():
        series.draw(f"{style.shortened(mode)} alone", own, False)
    name = sheet.layer.entry("these modes together" if setting.without else "all modes together")
    band = sheet.layer.entry(f"{percent(level)} credible band")
    sheet.follow(sheet.line(setting, level, band, color=sheet.layer.ink, linewidth=2, zorder=1.5, label=name))
    sheet.mark_b10(b10, None, "B10" if fitted.setting.age is None else "B10 from new")
    series.remark()
    sheet.scale(sample)
    return _finished(sheet, f"Failure modes on {sheet.paper.name}{fitted.about(setting)}")


class _Series:
    """Draws each set of units in a colour and a marker of its own, and gathers what could not be drawn."""

    def __init__(self, sheet: Sheet, sample: Sample | None, level: float) -> None:
        self.sheet, self.sample, self.level = sheet, sample, level
        self.drawn = self.unplaced = 0
        self.remarks: dict[str, None] = {}

    def draw(self, name: str, setting: Setting, banded: bool) -> None:
        sheet, (colour, marker) = self.sheet, style.series(self.drawn)
        self.drawn += 1
        dashes, has_points = "--" if sheet.layer.earlier else "-", False
        try:
            if self.sample is None:
                raise Unavailable("there are no data")
            units = tested.units(sheet.fitted, self.sample, setting)
            name += f" ({counted(units.failures, 'failure')})"
            points, heights = sheet.points(units, setting)
            sheet.ax.plot(
                points.times, heights, marker, color=colour, ms=4, zorder=3, gid=f"points of {name}"
            )
            has_points, self.unplaced = bool(len(heights)), self.unplaced + points.unplaced
            if has_points and np.isfinite(points.since):
                self.remarks["points of late entrants are joined to their line"] = None
        except Unavailable as reason:
            self.remarks[f"no points: {reason}"] = None
        if sheet.fitted.has_estimate:
            look = {"color": colour, "linewidth": 1.1, "linestyle": dashes, "gid": f"line of {name}"}
            sheet.line(setting, self.level, "" if banded else None, **look)
        sheet.ax.plot(
            [], [], marker=marker if has_points else "", ms=4, color=colour, linewidth=1.1,
            linestyle=dashes if sheet.fitted.has_estimate else "", label=sheet.layer.entry(name),
        )  # fmt: skip

    def remark(self) -> None:
        if self.sheet.fitted.has_estimate:
            style.remark(self.sheet.ax, self.sheet.layer.entry(f"lines: {self.sheet.fitted.kind('median')}"))
        for text in self.remarks:
            style.remark(self.sheet.ax, self.sheet.layer.entry(text))
        style.remark_on_unplaced(self.sheet.ax, self.sheet.layer, self.unplaced)


def _values(conditions: Conditions) -> str:
    return ", ".join(style.shortened(v) if isinstance(v, str) else as_given(v) for v in conditions.values())


def _finished(sheet: Sheet, title: str) -> Figure:
    return style.finished(sheet.ax, title, sheet.fitted.value_label, "percent failed", beside=True)
