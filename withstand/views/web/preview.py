"""What the page draws for the beliefs as they stand."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications, band
from withstand.elicitation.matching import Met, domain_of
from withstand.errors import Unavailable
from withstand.estimators.bayes import exact_posterior
from withstand.estimators.results import strict_json
from withstand.models.life import LifeModel
from withstand.models.pair import PairModel
from withstand.models.problem import Problem
from withstand.models.terms import STRESS, Params, local
from withstand.numerics.ops import Value, quiet
from withstand.priors.beliefs import CHANCES, Belief, Expert
from withstand.tables import chance, number

_LEVEL, _DRAWS, _POINTS = 0.9, 1_500, 41
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16


@dataclass(frozen=True)
class Preview:
    """``problem`` holds the model before any belief, with the data already reduced."""

    problem: Problem

    @quiet
    def plots(self, experts: Sequence[Expert], expert: int, belief: int) -> dict[str, Any]:
        model, mets = Elicited(experts, self.problem.model)._translation
        content: dict[str, Any] = {"curve": None, "density": None, "notes": []}
        after: Params | None = None
        if self.problem.data:
            try:
                informed = replace(self.problem, model=model)
                after = exact_posterior(informed)._draw(_DRAWS, np.random.default_rng(0))
            except Unavailable as reason:
                content["notes"].append(f"No live posterior: {reason}.")
        with suppress(Unavailable):  # the feedback tables say why there is no curve
            implied, family = Implications(model), model._sides()[""]
            data = self.problem.data.get("")
            times = np.linspace(0, max(2.5 * implied.time, 0 if data is None else data.latest), _POINTS)
            content["curve"] = {
                "x": times.tolist(),
                "prior": band(implied.family, implied.draws, times, None, _LEVEL).tolist(),
                "posterior": after
                and band(family, after, times, "series" if implied.of_pairs else None, _LEVEL).tolist(),
            }
        shown = [met for met in mets[expert] if met.belief == experts[expert].beliefs[belief]] or mets[expert]
        if shown:
            content["density"] = self._density(shown[0], after)
        return dict(strict_json(content))

    def _density(self, met: Met, after: Params | None) -> dict[str, Any]:
        domain, belief = domain_of(met.belief), met.belief
        low, *_, high = (float(domain.to_line(value)) for _, value in belief.points)
        low, high = low - 0.6 * (high - low), high + 0.6 * (high - low)
        lines = None if after is None else self._line(belief, after)
        if lines is not None:
            first, last = np.quantile(np.clip(lines, low - 30, high + 30), [0.005, 0.995])
            low, high = min(low, first), max(high, last)
        edges = np.linspace(low, high, _POINTS)
        ticks = np.linspace(low, high, 11)[1::2]
        show = chance if belief.about in CHANCES else number
        return {
            "subject": belief.subject,
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "ticks": [[tick, show(float(domain.from_line(tick)), digits=3)] for tick in ticks],
            "prior": np.diff([float(met.cdf(domain.from_line(edge))) for edge in edges]).tolist(),
            "posterior": None
            if lines is None
            else np.convolve(np.histogram(lines, edges)[0] / len(lines), _SMOOTHING, "same").tolist(),
        }

    def _line(self, belief: Belief, params: Params) -> Value:
        """The belief's quantity on its unbounded axis, or None if it has no simple form."""
        model, family = self.problem.model, self.problem.sides[""]
        match belief.about:
            case "reliability":
                return family._log_odds(params, family._question(belief.time, belief.system))
            case "stress-reliability":
                return model._log_odds(params, model._question(None, belief.system))
            case "shape":
                return params["log_slope"]
            case "together" if isinstance(family, PairModel):
                return family._log_odds_together(params)
            case "b-life" | "mean-life" if isinstance(family, LifeModel):
                offset = (
                    family._mean_offset(params)
                    if belief.about == "mean-life"
                    else family._b_life_offset(params, belief.percent)
                )
                return domain_of(belief).to_line(family._domain.from_line(params["location"] + offset))
        stress, load = self.problem.sides[STRESS], local(params, STRESS)
        assert isinstance(stress, LifeModel)
        if belief.about == "stress-mean":
            return stress._domain.from_line(load["location"] + stress._mean_offset(load))
        return None if stress.positive else -load["log_slope"]
