"""Posterior answers. The interval's level is chosen after fitting."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from withstand import validate
from withstand.errors import Unavailable
from withstand.figures import as_given, chance, number
from withstand.numerics.domains import UNIT, Domain
from withstand.numerics.laws import Mixture
from withstand.numerics.ops import Array, Value, log_sum, quiet
from withstand.numerics.roots import root
from withstand.tables import Displayed, Table


class Spread(Protocol):
    """A distribution on the unbounded axis of a quantity: its log, its log-odds or itself."""

    def cut(self, p: float, upper: bool) -> float: ...

    def tail(self, x: float, upper: bool) -> float: ...

    def log_mean(self, log_function: Callable[[Value], Value]) -> float: ...


@dataclass(frozen=True)
class Drawn:
    values: Array
    effective_size: Callable[[Array], float]

    def cut(self, p: float, upper: bool) -> float:
        finite = np.clip(self.values, -1e300, 1e300)
        return float(np.quantile(finite, 1 - p if upper else p))

    def tail(self, x: float, upper: bool) -> float:
        return float(np.mean(self.values > x if upper else self.values <= x))

    def log_mean(self, log_function: Callable[[Value], Value]) -> float:
        return float(log_sum(log_function(self.values).ravel()) - np.log(self.values.size))


@dataclass(frozen=True)
class Falling:
    """A falling function ``curve`` of a variable whose distribution is known exactly."""

    inner: Mixture
    curve: Callable[[Value], Value]

    def cut(self, p: float, upper: bool) -> float:
        return float(self.curve(self.inner.cut(p, not upper)))

    def tail(self, x: float, upper: bool) -> float:
        return self.inner.tail(self.solve(x), not upper)

    def log_mean(self, log_function: Callable[[Value], Value]) -> float:
        return self.inner.log_mean(lambda inner: log_function(self.curve(inner)))

    def solve(self, x: float) -> float:
        low, high = self.bulk
        try:
            return root(
                lambda inner: np.arcsinh(np.clip(self.curve(inner), -1e300, 1e300)) - np.arcsinh(x), low, high
            )
        except Unavailable:  # the curve levels off before it gets there
            return -np.inf if x > self.curve(low) else np.inf

    @cached_property
    def bulk(self) -> tuple[float, float]:
        return self.inner.cut(0.1, False), self.inner.cut(0.1, True)


class Uncertain:
    """The posterior of one quantity. Intervals are equal-tailed."""

    def __init__(self, spread: Spread, domain: Domain) -> None:
        self.spread, self.domain = spread, domain

    @property
    def value(self) -> float:
        """The posterior median. The mean of a life can be infinite."""
        return self.quantile(0.5)

    @quiet
    def quantile(self, probability: float) -> float:
        """The value that the quantity stays below with this probability."""
        p = validate.probability("probability", probability)
        return float(self.domain.from_unbounded(self.spread.cut(min(p, 1 - p), p > 0.5)))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The credible interval that holds ``level`` of the posterior."""
        tail = (1 - validate.probability("level", level)) / 2
        return self.quantile(tail), self.quantile(1 - tail)

    def lower_bound(self, level: float = 0.95) -> float:
        """The value that the quantity exceeds with probability ``level``."""
        return self.quantile(1 - validate.probability("level", level))

    @quiet
    def probability_above(self, target: float) -> float:
        """The posterior probability that the quantity exceeds ``target``."""
        if self.domain == UNIT and not 0 <= validate.finite("target", target) <= 1:
            validate.probability("target", target)
        line = float(self.domain.to_unbounded(validate.finite("target", target)))
        return float(line < 0) if np.isinf(line) else self.spread.tail(line, upper=True)

    def __float__(self) -> float:
        return self.value

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else repr(self)

    def __repr__(self) -> str:
        low, high = self.interval()
        return f"{number(self.value)} (95% interval {number(low)} to {number(high)})"


class Probability(Uncertain):
    """The posterior of a reliability, or of another probability."""

    def __init__(self, spread: Spread, exact_means: tuple[float, float] | None = None) -> None:
        super().__init__(spread, UNIT)
        self._exact_means = exact_means

    @property
    def value(self) -> float:
        """The posterior mean, which is the probability that the next system survives."""
        return self._means[0]

    @property
    def failure_probability(self) -> float:
        """One minus ``value``, at full precision however small it is."""
        return self._means[1]

    @property
    @quiet
    def monte_carlo_error(self) -> float | None:
        """The standard error of ``value``, or None if it does not come from draws."""
        if self._exact_means or not isinstance(self.spread, Drawn):
            return None
        smaller = special.expit(self.spread.values if self.value < 0.5 else -self.spread.values)
        largest = smaller.max()
        if largest == smaller.min():
            return 0.0
        return float(
            largest * (smaller / largest).std() / np.sqrt(self.spread.effective_size(smaller / largest))
        )

    @quiet
    def density(self, value: float) -> float:
        """The posterior density at ``value``, where the posterior is known without draws."""
        spread = self.spread
        if not isinstance(spread, Falling):
            raise Unavailable(
                "This posterior is known through draws, which have no density. Use withstand.bayes."
            )
        inner = spread.solve(special.logit(validate.probability("value", value)))
        if np.isinf(inner):
            return 0.0
        step, upper = 1e-5 * min(spread.bulk[1] - spread.bulk[0], 10), inner > spread.bulk[0]
        mass = spread.inner.tail(inner + step, upper) - spread.inner.tail(inner - step, upper)
        return float(
            abs(mass / (spread.curve(inner + step) - spread.curve(inner - step))) / (value * (1 - value))
        )

    @cached_property
    @quiet
    def _means(self) -> tuple[float, float]:
        if self._exact_means:
            return self._exact_means
        fails = np.exp(self.spread.log_mean(lambda x: -np.logaddexp(0.0, x)))
        if fails < 0.99:
            return float(1 - fails), float(fails)
        survives = np.exp(self.spread.log_mean(lambda x: -np.logaddexp(0.0, -x)))
        return float(survives), float(1 - survives)

    @quiet
    def __repr__(self) -> str:
        ends = (self.spread.cut(0.025, upper) for upper in (False, True))
        low, high = (chance(special.expit(x), special.expit(-x)) for x in ends)
        return f"{chance(*self._means)} (95% interval {low} to {high})"


@dataclass(frozen=True, repr=False)
class Probabilities(Displayed):
    """A reliability at several times. Index it for one, or ask as you would of one and get arrays."""

    times: tuple[float, ...]
    each: tuple[Probability, ...]

    @property
    def value(self) -> Array:
        return np.array([one.value for one in self])

    @property
    def failure_probability(self) -> Array:
        return np.array([one.failure_probability for one in self])

    def quantile(self, probability: float) -> Array:
        return np.array([one.quantile(probability) for one in self])

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        low, high = np.reshape([one.interval(level) for one in self], (-1, 2)).T
        return low, high

    def lower_bound(self, level: float = 0.95) -> Array:
        return np.array([one.lower_bound(level) for one in self])

    def probability_above(self, target: float) -> Array:
        return np.array([one.probability_above(target) for one in self])

    def __len__(self) -> int:
        return len(self.each)

    def __iter__(self) -> Iterator[Probability]:
        return iter(self.each)

    def __getitem__(self, index: int) -> Probability:
        return self.each[index]

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self.value, dtype)

    def tables(self) -> list[Table]:
        rows = [(as_given(time), repr(one)) for time, one in zip(self.times, self.each, strict=True)]
        return [Table("", rows, ["time", "reliability"])]
