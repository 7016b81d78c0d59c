"""Independent failure modes, the first of which ends a unit's life."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from withstand.models.families.family import LifeLaw
from withstand.models.laws.numerical import integrated_mean, solved_quantile
from withstand.models.parameters import Cases, Params, local
from withstand.numerics.domains import POSITIVE, REAL, Domain
from withstand.numerics.integrate import log_integral, tolerance_for
from withstand.numerics.ops import NUMPY, Array, Ops, Value, log_sum

_LOG_HAZARD_KNOTS = np.array([-40.0, -10.0, -3.0, 0.0, 2.0, 5.0, 15.0, 700.0])
_MOST_LOG_HAZARD = 6.6


def scope_of(mode: str) -> str:
    """What goes in front of the names of a mode's parameters."""
    return f"mode.{mode}"


def on_axis(y: Value, of: Domain, to: Domain, ops: Ops = NUMPY) -> Value:
    return y if of == to else to.to_unbounded(of.from_unbounded(y, ops), ops)


class FirstOf(LifeLaw):
    """Survival is the product of each mode's."""

    numerical = True

    def __init__(self, modes: Mapping[str, LifeLaw]) -> None:
        self.modes = modes
        self.support = POSITIVE if any(law.support == POSITIVE for law in modes.values()) else REAL

    def _each(self, params: Params) -> Iterator[tuple[LifeLaw, Params]]:
        return ((law, local(params, scope_of(name))) for name, law in self.modes.items())

    def log_survivals(self, params: Params, y: Value, ops: Ops = NUMPY) -> list[Value]:
        return [
            law.log_survival(own, on_axis(y, self.support, law.support, ops), ops)
            for law, own in self._each(params)
        ]

    def log_densities(self, params: Params, y: Value, ops: Ops = NUMPY) -> list[Value]:
        """Of failing by each mode just then, having outlasted the others."""
        survivals = self.log_survivals(params, y, ops)
        return [
            law.log_density(own, on_axis(y, self.support, law.support, ops), ops)
            + sum(other for j, other in enumerate(survivals) if j != i)
            for i, (law, own) in enumerate(self._each(params))
        ]

    def log_density(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return reduce(ops.logaddexp, self.log_densities(params, y, ops))

    def log_survival(self, params: Params, y: Value, ops: Ops = NUMPY) -> Value:
        return sum(self.log_survivals(params, y, ops))

    def rough_quantile(self, params: Params, hazard: Value) -> Value:
        """Where the first mode reaches this hazard by itself."""
        each = (
            on_axis(law.quantile(own, hazard), law.support, self.support) for law, own in self._each(params)
        )
        return reduce(np.minimum, each)

    def quantile(self, params: Params, hazard: Value, ops: Ops = NUMPY) -> Value:
        high = self.rough_quantile(params, hazard)
        low = self.rough_quantile(params, hazard / (len(self.modes) + 0.5))
        low = np.where(np.isfinite(low), low, high - 30)
        found = solved_quantile(self, params, hazard, (low + high) / 2, (high - low) / 2)
        return np.where(np.isfinite(high) & (high > low), found, high)

    def mean(self, params: Params, ops: Ops = NUMPY) -> Value:
        return integrated_mean(self, params)

    def draw(self, params: Params, entry: Array, rng: np.random.Generator) -> tuple[Array, Array | None]:
        return self.first_of([law.draw(own, entry, rng)[0] for law, own in self._each(params)])

    def first_of(self, lives: list[Array]) -> tuple[Array, Array]:
        """From each mode's lives to each unit's life and mode."""
        least = np.min(lives, axis=0)
        return np.maximum(least, 1e-300) if self.support == POSITIVE else least, np.argmin(lives, axis=0)

    def log_odds_of(self, mode: str, params: Params, time: float | None = None) -> Value:
        """Of failing by this mode within the time, or at all."""
        by_mode = {name: self._log_incidence(name, params, time) for name in self.modes}
        others = [value for name, value in by_mode.items() if name != mode]
        outlasts = -np.inf if time is None else -self.hazard(params, time)
        return by_mode[mode] - log_sum(np.stack(np.broadcast_arrays(outlasts, *others), axis=-1))

    def _log_incidence(self, mode: str, params: Params, time: float | None) -> Value:
        """The integral runs over the log of the mode's own hazard, where even a threshold leaves no spike."""
        cases, law, scope = Cases(params), self.modes[mode], scope_of(mode)
        others = [(other, scope_of(name)) for name, other in self.modes.items() if name != mode]

        def log_height(log_hazard: Array, rows: Array) -> Value:
            drawn, hazard = cases.at(rows), np.exp(log_hazard)
            value = law.support.from_unbounded(law.quantile(local(drawn, scope), hazard))
            return (
                log_hazard - hazard - sum(other.hazard(local(drawn, name), value) for other, name in others)
            )

        own = local(cases.all, scope)
        typical = self.support.from_unbounded(self.rough_quantile(cases.all, 1.0))
        end = np.minimum(np.inf if time is None else np.log(law.hazard(own, time)), _MOST_LOG_HAZARD)
        centre = np.maximum(np.minimum(np.log(law.hazard(own, typical)), end), -700.0)
        knots = np.minimum(centre + _LOG_HAZARD_KNOTS, np.maximum(end, -740.0))
        return log_integral(log_height, knots, tolerance_for(cases.size)).reshape(cases.shape)
