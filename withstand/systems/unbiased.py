"""The UMVUE of a diagram's reliability, in exact arithmetic.

R is a polynomial in the types' chances p. The types' data are independent, so putting each type's UMVUE of
p^j in the place of p^j gives the UMVUE of R.
"""

import decimal
import math
import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from withstand import limits
from withstand.errors import Unavailable
from withstand.systems.decision import DecisionDiagram
from withstand.systems.nodes import FALSE, TRUE

PowerEstimate = Callable[[str, int], Fraction | None]
"""A type's unbiased estimate of p^j, for j of 1 or more, or None if it has none."""
_Polynomial = dict[tuple[str, ...], Fraction]
"""The coefficient of each product of chances, which is a sorted tuple with a type's name for each factor."""

_DIGITS = 700
"""A longer power is rounded to this. The sum for 1,000 parts cancels at most 480 digits."""


def pass_fail_power(tests: int, failures: int, j: int) -> Fraction | None:
    """The chance that j of the tested units all passed. No estimate of p^j is unbiased if j > tests."""
    return Fraction(math.comb(tests - failures, j), math.comb(tests, j)) if j <= tests else None


def life_power(failures: int, mission_share: float | Fraction, j: int) -> Fraction:
    """(1 - j u/T)^(r - 1), or 0 past T, for a test that ended at failure r. ``mission_share`` is u/T."""
    left = 1 - j * Fraction(mission_share)
    if left <= 0:
        return Fraction(0)
    if (failures - 1) * math.log10(left.denominator) <= _DIGITS:
        return left ** (failures - 1)
    with decimal.localcontext(prec=_DIGITS, Emin=-_DIGITS):
        return Fraction((decimal.Decimal(left.numerator) / left.denominator) ** (failures - 1))


def umvue(diagram: DecisionDiagram, power: PowerEstimate) -> Fraction:
    """Of R; 1 minus it is exactly that of Q. Raises ``Unavailable`` with the reason if there is none.

    Given the posterior means of the powers, the same sum is the posterior mean of R.
    """
    if any(len(variable.parts) > 1 for variable in diagram.variables):
        raise Unavailable("none is known for dependent pairs")
    expansion = _Expansion(diagram)
    estimates = {
        name: [Fraction(1), *(power(name, j) for j in range(1, units + 1))]
        for name, units in expansion.units.items()
    }
    for name, powers in estimates.items():
        lacking = [j for j, estimate in enumerate(powers) if estimate is None]
        if lacking and expansion.involves(name, lacking):
            raise Unavailable(
                f"no unbiased estimator exists: {name} was tested too few times for the units of it that "
                "the system uses"
            )
    return expansion.at({name: [p or Fraction(0) for p in powers] for name, powers in estimates.items()})


class _Expansion:
    """Expands R from the last variable up. A type is replaced by numbers once all its parts are passed, so
    the polynomials hold only the types that have parts on both sides."""

    def __init__(self, diagram: DecisionDiagram) -> None:
        self._nodes, self._root = diagram.nodes, diagram.root()
        self._order = self._nodes.below([self._root])
        levels = sorted({self._nodes.level[node] for node in self._order}, reverse=True)
        self._type = {level: diagram.variables[level].type for level in levels}
        self._first_level = {name: level for level, name in self._type.items()}
        self.units = Counter(self._type.values())
        self._steps = 0

    def involves(self, name: str, powers: Sequence[int]) -> bool:
        """Whether R holds any of these powers of a type's p, which can cancel even if every part matters.

        The data must not decide this. So R is found at arbitrary numbers, and again with those powers
        changed. Terms that are there would leave it the same by a chance of under 1 in 10^16.
        """
        generator = random.Random(0)

        def arbitrary() -> Fraction:
            return Fraction(generator.getrandbits(64))

        before = {each: [Fraction(1), *(arbitrary() for _ in range(n))] for each, n in self.units.items()}
        changed = [arbitrary() if j in powers else value for j, value in enumerate(before[name])]
        return self.at(before) != self.at(before | {name: changed})

    def at(self, powers: Mapping[str, Sequence[Fraction]]) -> Fraction:
        """R, with these values in the place of each type's p^0, p^1 and so on."""
        expanded: dict[int, _Polynomial] = {FALSE: {}, TRUE: {(): Fraction(1)}}
        for node in self._order:
            level = self._nodes.level[node]
            works, fails = (expanded[branch] for branch in self._nodes.branches[node])
            p = self._type[level]
            terms = [
                *fails.items(),
                *(((*factors, p), coefficient) for factors, coefficient in works.items()),
                *(((*factors, p), -coefficient) for factors, coefficient in fails.items()),
            ]
            total: _Polynomial = {}
            for factors, coefficient in terms:
                still_open = []
                for name, j in Counter(factors).items():
                    if self._first_level[name] < level:
                        still_open += [name] * j
                    else:
                        coefficient *= powers[name][j]
                self._spend(coefficient, len(factors))
                key = tuple(sorted(still_open))
                total[key] = total.get(key, 0) + coefficient
            expanded[node] = {key: coefficient for key, coefficient in total.items() if coefficient}
        return expanded[self._root].get((), Fraction(0))

    def _spend(self, coefficient: Fraction, factors: int) -> None:
        """Long products and long fractions count for more, since they take longer."""
        self._steps += 1 + factors // 50 + (coefficient.denominator.bit_length() // 2_000) ** 2
        if self._steps > limits.UMVUE_STEPS:
            raise Unavailable(
                f"the exact sum for this diagram would pass the limit of {limits.UMVUE_STEPS:,} steps"
            )
