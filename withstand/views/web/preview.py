"""What the page draws for the beliefs as they stand."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from withstand.elicitation.elicited import Elicited
from withstand.elicitation.feedback import Implications, band
from withstand.elicitation.matching import Met, domain_of, percent_of
from withstand.errors import Unavailable
from withstand.estimators.bayes.exact import exact_posterior
from withstand.figures import chance, number
from withstand.models.parameters import MAIN, STRESS, Params, local
from withstand.models.problem import Problem
from withstand.numerics.ops import Value, quiet
from withstand.priors.beliefs import CHANCES, Belief, Expert
from withstand.questions import quantities
from withstand.records import Record, strict_json
from withstand.systems.s_of_k import ONE_UNIT

_LEVEL, _DRAWS, _POINTS = 0.9, 1_500, 41
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16


@dataclass(frozen=True)
class Preview:
    """``problem`` holds the model before any belief, with the data already reduced."""

    problem: Problem

    @quiet
    def plots(self, experts: Sequence[Expert], expert: int, belief: int) -> Record:
        model, mets = Elicited(experts, self.problem.model).translation
        content: Record = {"curve": None, "density": None, "notes": []}
        after: Params | None = None
        if self.problem.data:
            try:
                informed = replace(self.problem, model=model)
                after = exact_posterior(informed).draw(_DRAWS, np.random.default_rng(0))
            except Unavailable as reason:
                content["notes"].append(f"No live posterior: {reason}.")
        with suppress(Unavailable):  # the feedback tables say why there is no curve
            implied, component = Implications(model), model.main
            data = self.problem.data.get(MAIN)
            times = np.linspace(0, max(2.5 * implied.time, 0 if data is None else data.latest), _POINTS)
            content["curve"] = {
                "x": times.tolist(),
                "prior": band(implied.life, implied.draws, times, ONE_UNIT, _LEVEL).tolist(),
                "posterior": after
                and band(component, after, times, component.observed_systems[0], _LEVEL).tolist(),
            }
        shown = [met for met in mets[expert] if met.belief == experts[expert].beliefs[belief]] or mets[expert]
        if shown:
            content["density"] = self._density(shown[0], after)
        return dict(strict_json(content))

    def _density(self, met: Met, after: Params | None) -> Record:
        domain, belief = domain_of(met.belief), met.belief
        low, *_, high = (float(domain.to_unbounded(value)) for _, value in belief.points)
        low, high = low - 0.6 * (high - low), high + 0.6 * (high - low)
        draws = None if after is None else self._unbounded(belief, after)
        if draws is not None:
            first, last = np.quantile(np.clip(draws, low - 30, high + 30), [0.005, 0.995])
            low, high = min(low, first), max(high, last)
        edges = np.linspace(low, high, _POINTS)
        ticks = np.linspace(low, high, 11)[1::2]
        show = chance if belief.about in CHANCES else number
        return {
            "subject": belief.subject,
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "ticks": [[tick, show(float(domain.from_unbounded(tick)), digits=3)] for tick in ticks],
            "prior": np.diff([float(met.cdf(domain.from_unbounded(edge))) for edge in edges]).tolist(),
            "posterior": None
            if draws is None
            else np.convolve(np.histogram(draws, edges)[0] / len(draws), _SMOOTHING, "same").tolist(),
        }

    def _unbounded(self, belief: Belief, params: Params) -> Value:
        """The belief's quantity on its unbounded axis, or None if it has no simple form."""
        model, component = self.problem.model, self.problem.model.main
        match belief.about:
            case "reliability":
                return component.log_odds(params, component.mission(belief.time, belief.system))
            case "stress-reliability":
                return model.log_odds(params, model.mission(None, belief.system))
            case "shape":
                return params["log_slope"]
            case "together":
                return quantities.failing_together(model).unbounded(params)
            case "b-life" | "mean-life":
                life = quantities.life(model, percent_of(belief))
                return domain_of(belief).to_unbounded(life.domain.from_unbounded(life.unbounded(params)))
        stress, load = model.parts[STRESS].as_life(), local(params, STRESS)
        if belief.about == "stress-mean":
            return stress.family.support.from_unbounded(stress.family.mean(load))
        return None if stress.positive else -load["log_slope"]
