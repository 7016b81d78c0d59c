"""Probability paper, and the marks that every plot on it shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from withstand.data.sample import Sample
from withstand.errors import Unavailable
from withstand.figures import amount, digits_for
from withstand.models.families.gamma import Gamma
from withstand.models.families.location_scale import LocationScale
from withstand.models.families.weibull import Weibull
from withstand.numerics.domains import POSITIVE, Domain
from withstand.numerics.ops import Array, Value
from withstand.systems.setting import Setting
from withstand.views.plots import positions, scales, style
from withstand.views.plots.fitted import Fitted

B10 = float(special.logit(0.9))
_USUAL_RANGE = special.logit([0.01, 0.999])
"""A fitted line is followed from 0.1% to 99% failed. Only the data take the axis further."""
_REACH = 7.0
"""How far from the data a life may stretch the axis: as a log, or else in widths of the data."""


@dataclass(frozen=True)
class Paper:
    """A family's paper. Other families are curves on it."""

    name: str
    support: Domain
    score_at_hazard: Callable[[Value], Value]

    @classmethod
    def of(cls, fitted: Fitted, part: str) -> "Paper":
        """Weibull paper serves where there is no other: it shows a threshold, or a second mode, as a bend."""
        component = fitted.problem.parts[part]
        first, *others = (each.core for each in component.by_mode.values() or [component])
        family = first.family
        if isinstance(family, LocationScale) and all(each.family is family for each in others):
            return cls(f"{first.name.title()} paper", family.support, family.standard.score_at_hazard)
        if isinstance(component.core, Gamma) and fitted.has_estimate:
            gamma, unit = Gamma.family, {"log_slope": fitted.typical(part)["log_slope"], "location": 0.0}
            return cls(
                f"Gamma paper of shape {amount(float(np.exp(unit['log_slope'])))}",
                POSITIVE,
                lambda hazard: gamma.quantile(unit, hazard) / gamma.spread(unit),
            )
        support = component.family.support
        name = "Weibull paper" if support == POSITIVE else "Gumbel-Min paper"
        return cls(name, support, Weibull.family.standard.score_at_hazard)

    @property
    def positive(self) -> bool:
        return self.support == POSITIVE

    def height(self, log_odds: Value) -> Value:
        """Of a chance of survival."""
        return self.score_at_hazard(np.logaddexp(0.0, -np.clip(log_odds, -scales.FARTHEST, scales.FARTHEST)))

    def value(self, place: Value) -> Value:
        if self.positive:
            place = np.clip(place, -scales.FARTHEST, scales.FARTHEST)
        return self.support.from_unbounded(place)


@dataclass
class Sheet:
    """One fit's marks on a paper. ``shown`` gathers the log-odds of survival that the axis must reach."""

    ax: Axes
    layer: style.Layer
    paper: Paper
    fitted: Fitted
    part: str
    before: tuple[tuple[float, float], tuple[float, float]]
    span: tuple[float, float] = (0.0, 1.0)
    shown: list[float] = field(default_factory=lambda: [B10 + 1, B10 - 0.5])

    @classmethod
    def on(cls, ax: Axes, fitted: Fitted, part: str, label: str | None) -> "Sheet":
        layer = style.Layer.on(ax, label or fitted.problem.parts[part].name.title(), Paper.of(fitted, part))
        paper = next(each.subject for each in (*layer.earlier, layer) if isinstance(each.subject, Paper))
        sheet = cls(ax, layer, paper, fitted, part, (ax.get_xlim(), ax.get_ylim()))
        if paper.positive:
            ax.set_xscale("log")
        return sheet

    def cover(
        self, sample: Sample | None, near: list[float | None], always: list[float] | None = None
    ) -> None:
        """From the first failure to the end of the data, and on to ``near`` unless that would squash them."""
        values = list(always or [])
        if sample is not None:
            values += [*sample.times[sample.failed], sample.latest]
        places = self.paper.support.to_unbounded(np.array(values))
        places = places[np.isfinite(places)]
        if not places.size:
            raise Unavailable("no unit has run for any time")
        low, high = places.min(), places.max()
        reach = _REACH * (1.0 if self.paper.positive else high - low or abs(high))
        entry = [] if sample is None else [sample.entry.min()]
        marks = self.paper.support.to_unbounded(np.array([*near, *entry], float))
        ends = [low, high, *marks[(marks > low - reach) & (marks < high + reach)]]
        self.span = scales.padded(min(ends), max(ends))

    def values(self, size: int) -> Array:
        return np.asarray(self.paper.value(np.linspace(*self.span, size)))

    def follow(self, log_odds: Array) -> None:
        """Have the axis show this much of a line."""
        self.shown += list(np.clip([np.nanmin(log_odds), np.nanmax(log_odds)], *_USUAL_RANGE))

    def points(self, sample: Sample, setting: Setting) -> tuple[positions.Points, Array]:
        """With their heights. Late entrants take up the fitted curve where they are first well watched."""
        points = positions.points(sample)
        fractions = points.fractions
        if np.isfinite(points.since):
            fractions = 1 - self.fitted.surviving(setting, points.since, self.part) * (1 - fractions)
        log_odds = -special.logit(fractions)
        self.shown += list(log_odds[np.isfinite(log_odds)])
        return points, self.paper.height(log_odds)

    def line(self, setting: Setting, level: float, band: str | None = None, **look: Any) -> Array:
        """Draws the median, and a band of this name. Returns the median's log-odds."""
        values = self.values(self.fitted.resolution(setting))
        low, middle, high = self.fitted.curve(setting, values, level, part=self.part)
        height = self.paper.height
        self.ax.plot(values, height(middle), **look)
        if band is not None and self.fitted.posterior:
            self.ax.fill_between(
                values, height(low), height(high), color=look["color"], alpha=0.16, linewidth=0, label=band
            )
        return np.asarray(middle)

    def mark_b10(self, value: float | None, lower: float | None, name: str = "B10") -> None:
        if value is None and lower is None:
            return
        ax, layer, (start, end) = self.ax, self.layer, self.values(2)
        digits, unit, height = digits_for(value, lower), self.fitted.unit, self.paper.height(B10)
        ax.axhline(height, color=style.GREY, linewidth=0.8, linestyle=":")
        marks = (
            (value, f"{name} = {amount(value, digits=digits)} {unit}", layer.contrast),
            (lower, f"{name} at least {amount(lower, 'down', digits)} {unit}", "white"),
        )
        for place, text, fill in marks:
            if place is not None and start <= place <= end:
                label = layer.entry(text.strip())
                ax.plot(place, height, "D", color=layer.contrast, markerfacecolor=fill, zorder=4, label=label)
            elif place is not None:
                style.remark(ax, layer.entry(f"{text.strip()}, off the scale"))

    def scale(self, sample: Sample | None) -> None:
        """Set both axes, and mark the ages at which none of the sample was watched."""
        ax, layer, paper, (start, end) = self.ax, self.layer, self.paper, self.values(2)
        if sample is not None:
            style.mark_unwatched(ax, layer, start, min(float(sample.entry.min()), end))
        shown = paper.height(np.array(self.shown))
        low, high = layer.spanning(scales.padded(shown.min(), shown.max(), 0.06), self.before[1])
        ax.set(xlim=layer.spanning((start, end), self.before[0]), ylim=(low, high))
        scales.probability_ticks(ax.yaxis, low, high, lambda x: paper.height(-x), 13, scales.short_percent)
        if paper.positive:
            scales.log_value_ticks(ax.xaxis)
        else:
            scales.value_ticks(ax.xaxis)
