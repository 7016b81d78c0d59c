"""What the page draws for the beliefs as they stand: each expert, their pool, and the posterior."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from scipy import interpolate, ndimage, special

from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications, band
from withstand.elicitation.frame import Frame
from withstand.elicitation.matching import Met
from withstand.elicitation.subjects import mode_of
from withstand.elicitation.summary import LEVEL, in_full
from withstand.elicitation.values import members, prior_values, values_of
from withstand.errors import Unavailable, WithstandError
from withstand.models.branches import shares_of_the_prior
from withstand.models.laws.series import scope_of
from withstand.models.model import Model
from withstand.models.parameters import MAIN, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Array, quiet
from withstand.priors.beliefs import Belief, Expert
from withstand.priors.topics import Topic
from withstand.records import Record, strict_json
from withstand.systems.s_of_k import ONE_UNIT
from withstand.views.web.live import Live

_DRAWS, _CURVE_DRAWS, _DRAWS_FOR_QUADRATURE = 4_000, 1_000, 1_000
_TIMES, _BINS = 31, 120
POOL, POSTERIOR = "pool", "posterior"


class Preview:
    def __init__(self, frame: Frame) -> None:
        self._frame, self._live = frame, lru_cache(maxsize=4)(partial(Live, frame.problem))

    @quiet
    def plots(self, experts: Sequence[Expert], expert: int, belief: int, with_data: bool) -> Record:
        """Each plot has a series for each expert, by number, and for the pool and the posterior."""
        model, mets = Elicited(experts, self._frame.model_for(experts)).translation
        content: Record = {"curve": None, "density": None, "notes": [], "weights": None}
        after = None
        if with_data and self._frame.problem.data:
            try:
                after = self._live(model.without_priors()).draws(model, _DRAWS)
            except Unavailable as reason:
                content["notes"].append(f"No live posterior: {reason}.")
        if after and model.pool:
            problem = Problem(model, self._frame.problem.likelihoods)
            content["weights"] = shares_of_the_prior(problem, after).tolist()
        scene, chosen = _Scene(model, mets, after), experts[expert].beliefs[belief]
        data = self._frame.problem.data.get(MAIN) if after and not model.main.terms else None
        with suppress(Unavailable):  # the feedback says why there is no curve
            content["curve"] = scene.curve(mode_of(chosen), data.latest if data and data.has_clock else 0.0)
        stated = [each for each in (chosen, *experts[expert].beliefs) if isinstance(each, Belief)]
        with suppress(WithstandError):  # and why a cross-check cannot be made
            content["density"] = scene.density(stated[0]) if stated else None
        return dict(strict_json(content))


@dataclass(frozen=True)
class _Scene:
    model: Model
    mets: list[list[Met]]
    after: dict[str, Array] | None

    def curve(self, mode: str | None, latest: float) -> Record:
        each = {str(n): Implications(own, mode) for n, (_, own) in enumerate(members(self.model))}
        times = np.linspace(0, max(latest, *(2.5 * implied.time for implied in each.values())), _TIMES)
        life = each["0"].life
        each |= {POOL: Implications(self.model, mode)} if self.model.pool else {}
        series = {
            key: band(life, _first(e.draws, _CURVE_DRAWS), times, ONE_UNIT, LEVEL) for key, e in each.items()
        }
        if self.after:
            component = self.model.main if self.model.main.paired else life
            draws = _first(local(self.after, scope_of(mode) if mode else MAIN), _CURVE_DRAWS)
            series[POSTERIOR] = band(component, draws, times, component.observed_systems[0], LEVEL)
        what = f"Mode {mode}" if mode else "Both components" if self.model.main.paired else "Reliability"
        return {
            "title": f"{what} against {'load' if self.model.under_stress else 'time'}",
            "x": times.tolist(),
            "series": {key: values.tolist() for key, values in series.items()},
        }

    def density(self, belief: Belief) -> Record:
        topic = belief.topic
        costly = topic.about == "stress-reliability" and self.model.needs_quadrature
        size = _DRAWS_FOR_QUADRATURE if costly else _DRAWS
        exact, drawn = self._priors(topic, size, costly)
        if self.after:
            drawn[POSTERIOR] = values_of(self.model, topic, _first(self.after, size))
        edges = _edges(topic, [belief, *(met.belief for met in exact.values())], list(drawn.values()))
        series = {key: _of_cdf(met, edges) for key, met in exact.items()}
        series |= {key: _of_draws(values, edges) for key, values in drawn.items()}
        if self.model.pool and all(str(n) in series for n in range(len(self.model.pool))):
            series[POOL] = np.sum([w * series[str(n)] for n, (w, _) in enumerate(self.model.pool)], axis=0)
        title = in_full(belief.subject)
        return {
            "title": title[0].upper() + title[1:],
            "domain": [topic.domain.lower, topic.domain.upper],
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "series": {key: values.tolist() for key, values in series.items()},
        }

    def _priors(self, topic: Topic, size: int, costly: bool) -> tuple[dict[str, Met], dict[str, Array]]:
        """Exact for those who stated this very quantity, and as draws for those whose beliefs settle it."""
        exact, drawn = {}, {}
        for number, ((_, own), mets) in enumerate(zip(members(self.model), self.mets, strict=True)):
            if not costly and (same := [met for met in mets if met.belief.topic == topic]):
                exact[str(number)] = same[0]
            else:
                with suppress(Unavailable):
                    drawn[str(number)] = prior_values(own, topic, size)
        return exact, drawn


def _first(draws: dict[str, Array], size: int) -> dict[str, Array]:
    return {key: values[:size] for key, values in draws.items()}


def _edges(topic: Topic, beliefs: list[Belief], drawn: list[Array]) -> Array:
    """Over what was stated, and over the draws as far as that leaves the statements legible."""
    ranges = np.array([[topic.domain.to_unbounded(b.points[end][1]) for end in (0, -1)] for b in beliefs])
    margins = 0.6 * np.diff(ranges)[:, 0]
    low, high = (ranges[:, 0] - margins).min(), (ranges[:, 1] + margins).max()
    filled = topic.domain.to_unbounded(np.array([end for each in beliefs for end in _filled_ends(each)]))
    low, high = np.quantile([low, high, *filled[np.isfinite(filled)]], [0, 1])
    reach = max(5 * (high - low), 3.0)
    ends = [np.nanquantile(np.clip(each, low - reach, high + reach), [0.005, 0.995]) for each in drawn]
    return np.linspace(np.nanmin([low, *np.ravel(ends)]), np.nanmax([high, *np.ravel(ends)]), _BINS + 1)


def _filled_ends(belief: Belief) -> list[float]:
    bins = zip(pairwise(belief.edges or ()), belief.chips or (), strict=True)
    return [end for ends, chips in bins if chips for end in ends]


def _of_cdf(met: Met, edges: Array) -> Array:
    """On the probit scale a distribution function is nearly straight, so a few values of it do."""
    domain = met.belief.topic.domain
    low, *_, high = (domain.to_unbounded(value) for _, value in met.belief.points)
    lines = np.linspace(2 * low - high, 2 * high - low, 10)
    scores = special.ndtri(
        np.clip([met.cdf(domain.from_unbounded(line)) for line in lines], 1e-12, 1 - 1e-12)
    )
    inside = interpolate.PchipInterpolator(lines, scores)(np.clip(edges, lines[0], lines[-1]))
    slopes = np.diff(scores)[[0, -1]] / np.diff(lines)[0]
    beyond = slopes[0] * np.minimum(edges - lines[0], 0) + slopes[1] * np.maximum(edges - lines[-1], 0)
    return np.asarray(np.diff(special.ndtr(inside + beyond)))


def _of_draws(values: Array, edges: Array) -> Array:
    shares = np.histogram(values, edges)[0] / len(values)
    finite = np.sort(values[np.isfinite(values)])
    # Silverman's rule, on the densest half, so that a far peak does not blur the near one.
    half = len(finite) // 2
    width = (finite[half : 2 * half] - finite[:half]).min() * len(values) ** -0.2 if half else 0.0
    return np.asarray(ndimage.gaussian_filter1d(shares, np.clip(width / np.diff(edges)[0], 0.5, 8)))
