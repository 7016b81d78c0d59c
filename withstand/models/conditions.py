"""The laws by which a test condition moves a life. Each adds slope * x to the family's location."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Number
from typing import ClassVar, Self

import numpy as np

from withstand import validate
from withstand.data.circumstances import Condition
from withstand.data.columns import Origin
from withstand.data.labels import Labels, label_of
from withstand.data.words.units import temperature_unit
from withstand.errors import WithstandError, unknown_name
from withstand.models.laws.shifted import OFFSET
from withstand.models.model import Given
from withstand.numerics.ops import Array, Value
from withstand.priors.foreign import as_prior

BOLTZMANN = 8.617333262e-5
"""In electronvolts per kelvin."""
_TO_KELVIN = {"C": (273.15, 1.0), "K": (0.0, 1.0), "F": (459.67, 5 / 9)}
_MOST_LEVELS = 30


@dataclass(frozen=True)
class Term:
    """How one condition acts. Its methods take the condition's name, for coefficients and messages."""

    law: ClassVar[str]
    harsher_is: ClassVar[int] = 0
    """The sign that the slope has if life falls as the condition rises, where physics says that it must."""

    _: KW_ONLY
    slope: Given = None
    reference: Given = None
    """The condition at which the family's own scale, or ``mu``, holds."""
    reference_assumed: bool = field(default=False, repr=False)

    @abstractmethod
    def coefficients(self, name: str) -> dict[str, Given]:
        """What is stated for each, by its name."""

    @abstractmethod
    def with_coefficients(self, name: str, values: Mapping[str, Given]) -> Self: ...

    @abstractmethod
    def for_data(self, name: str, values: Condition, origin: Origin) -> Self:
        """With whatever was left to the data filled in."""

    @abstractmethod
    def of_rows(self, name: str, values: Condition, origin: Origin) -> dict[str, Array]:
        """The covariates, by the name of the coefficient that each multiplies."""

    @abstractmethod
    def checked(self, name: str, value: float | str) -> float | str:
        """One value of the condition, as a user gave it."""

    def at(self, name: str, value: float | str) -> dict[str, float]:
        """The covariates at one value."""
        value = self.checked(name, value)
        rows = self.of_rows(
            name, Labels.of(np.array([value])) if isinstance(value, str) else np.array([value]), Origin()
        )
        return {key: float(x[0]) for key, x in rows.items()}


def _stated(name: str, value: Given) -> Given:
    return (
        None
        if value is None
        else validate.finite(name, value)
        if isinstance(value, Number)
        else as_prior(name, value)
    )


@dataclass(frozen=True)
class Measured(Term):
    """A condition that is a number."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "slope", _stated("slope", self.slope))
        if self.reference is not None:
            object.__setattr__(self, "reference", self.checked("reference", self.reference))

    @abstractmethod
    def x(self, values: Value) -> Value: ...

    def rule(self, values: Array) -> tuple[Array, str]:
        """Which values the law cannot take, and why."""
        return np.zeros(len(values), bool), ""

    def coefficients(self, name: str) -> dict[str, Given]:
        return {f"slope.{name}": self.slope}

    def with_coefficients(self, name: str, values: Mapping[str, Given]) -> Self:
        return replace(self, slope=values.get(f"slope.{name}", self.slope))

    def for_data(self, name: str, values: Condition, origin: Origin) -> Self:
        least = float(self._numbers(name, values, origin).min())
        return self if self.reference is not None else replace(self, reference=least, reference_assumed=True)

    def of_rows(self, name: str, values: Condition, origin: Origin) -> dict[str, Array]:
        return {f"slope.{name}": self.x(self._numbers(name, values, origin)) - self.x(self.reference)}

    def checked(self, name: str, value: float | str) -> float:
        if not np.isfinite(number := _as_number(value)):
            raise WithstandError(f"{name} is {value!r}, but it must be a plain number, in the data's units.")
        bad, rule = self.rule(np.array([number]))
        if bad.any():
            raise WithstandError(f"{name} is {number:g}, but {rule}")
        return number

    def _numbers(self, name: str, values: Condition, origin: Origin) -> Array:
        if isinstance(values, Labels):
            texts, values = values, np.array([_as_number(text) for text in values.names])[values.codes]
            advice = f"the {self.law} law needs a number. Correct it, or compare the levels with --group."
            origin.reject(~np.isfinite(values), name, texts, advice)
        bad, rule = self.rule(values)
        origin.reject(bad, name, values, rule)
        return values


def _by_level(slopes: Given) -> dict[object, Given]:
    return dict(slopes or {})


def _as_number(value: object) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return np.nan


@dataclass(frozen=True)
class Linear(Measured):
    """The location moves by ``slope`` for each unit of the condition. On a log life, that is exponential.

    Examples
    --------
    >>> humidity = Linear(slope=-2, reference=50)
    >>> round(Accelerated(Normal(100, 5), humidity=humidity).mean_life(at={"humidity": 60}))
    80
    """

    law = "linear"

    def x(self, values: Value) -> Value:
        return values


@dataclass(frozen=True)
class Power(Measured):
    """Life is in proportion to the condition to the power ``slope``, which is negative for a stress.

    Examples
    --------
    >>> load = Power(slope=-3, reference=10)
    >>> round(Accelerated(Exponential(rate=1), load=load).mean_life(at={"load": 5}))
    8
    """

    law = "power"
    harsher_is = -1

    def x(self, values: Value) -> Value:
        return np.log(values)

    def rule(self, values: Array) -> tuple[Array, str]:
        return values <= 0, "a power law needs values above 0. Correct it, or use a linear term."


@dataclass(frozen=True)
class Arrhenius(Measured):
    """Life is in proportion to exp(slope / (k T)), so ``slope`` is the activation energy in eV.

    ``unit`` is ``"C"``, ``"K"`` or ``"F"``. It may be left out if the condition's heading states it.

    Examples
    --------
    >>> oven = Arrhenius("C", slope=0.7, reference=125)
    >>> round(Accelerated(Exponential(rate=1), oven=oven).mean_life(at={"oven": 55}))
    78
    """

    unit: str | None = None

    law = "Arrhenius"
    harsher_is = 1

    def __post_init__(self) -> None:
        if self.unit is not None:
            unit = str(self.unit).strip().lstrip("°").upper()
            object.__setattr__(self, "unit", validate.choice("temperature unit", unit, _TO_KELVIN))
        super().__post_init__()

    def kelvin(self, values: Value) -> Value:
        if self.unit is None:
            raise WithstandError(f'A temperature needs its unit, as in {type(self).__name__}("C").')
        zero, degree = _TO_KELVIN[self.unit]
        return (values + zero) * degree

    def x(self, values: Value) -> Value:
        return 1 / (BOLTZMANN * self.kelvin(values))

    def rule(self, values: Array) -> tuple[Array, str]:
        if self.unit is None:
            return super().rule(values)
        return self.kelvin(
            values
        ) <= 0, f"in {self.unit} that is not above absolute zero. Check it and its unit."

    def for_data(self, name: str, values: Condition, origin: Origin) -> Self:
        stated = dict(origin.temperature_units).get(name) or temperature_unit(name)
        if not (self.unit or stated):
            origin.fail(
                f"{name} does not say whether it is in C, K or F, and the answer depends on it. Give the "
                "unit, as in "
                f'{name}:C, or in Python {type(self).__name__}("C").'
            )
        if self.unit and stated and self.unit != stated:
            origin.fail(f"{name} is in {stated}, but its unit is given as {self.unit}. Correct one of them.")
        return Measured.for_data(replace(self, unit=self.unit or stated), name, values, origin)


@dataclass(frozen=True)
class Eyring(Arrhenius):
    """Arrhenius's law, with life also divided by the absolute temperature.

    Examples
    --------
    >>> oven = Eyring("C", slope=0.7, reference=125)
    >>> round(Accelerated(Exponential(rate=1), oven=oven).mean_life(at={"oven": 55}))
    94
    """

    law = "Eyring"

    def of_rows(self, name: str, values: Condition, origin: Origin) -> dict[str, Array]:
        ratio = self.kelvin(self._numbers(name, values, origin)) / self.kelvin(self.reference)
        return super().of_rows(name, values, origin) | {OFFSET: -np.log(ratio)}


@dataclass(frozen=True)
class Group(Term):
    """Each level, such as a design or a supplier, has a location of its own.

    The slopes are the differences from the first of ``levels``, which by default are the data's, sorted. On a
    log life they are log life ratios. ``slope`` may give a value or a prior for each, as in ``{"B": 0.3}``.

    Examples
    --------
    >>> lives = Sample([3, 5, 4, 7, 9, 8], conditions={"design": list("AAABBB")})
    >>> table = compare(Accelerated(Lognormal(), design=Group()), lives)
    >>> [case.name for case in table.cases]
    ['design = A', 'design = B']
    """

    levels: Sequence[str] = ()

    law = "group"

    def __post_init__(self) -> None:
        if not isinstance(self.slope, Mapping | tuple | None):
            raise WithstandError('A group has a slope for each level but the first, as in slope={"B": 0.3}.')
        stated = (
            (label_of(level), _stated("slope", given)) for level, given in _by_level(self.slope).items()
        )
        self.__dict__.update(
            slope=tuple((level, given) for level, given in stated if given is not None),
            levels=tuple(dict.fromkeys(map(label_of, validate.listed(self.levels)))),
            reference=None if self.reference is None else label_of(self.reference),
        )
        if self.slope and not self.levels and self.reference is not None:
            self.__dict__["levels"] = tuple(dict.fromkeys([self.reference, *dict(self.slope)]))
        for level in _by_level(self.slope) if self.levels else ():
            validate.choice("level with a slope", level, self.levels[1:])

    def coefficients(self, name: str) -> dict[str, Given]:
        stated = dict(self.slope)
        return {f"slope.{name}.{level}": stated.get(level) for level in self.levels[1:] or stated}

    def with_coefficients(self, name: str, values: Mapping[str, Given]) -> Self:
        each = self.coefficients(name).items()
        return replace(
            self, slope={key.removeprefix(f"slope.{name}."): values.get(key, held) for key, held in each}
        )

    def for_data(self, name: str, values: Condition, origin: Origin) -> Self:
        found = Labels.of(values).names
        if len(found) > _MOST_LEVELS:
            origin.fail(
                f"{name} has {len(found):,} levels, past the limit of {_MOST_LEVELS}. Treat it as lots, with "
                "--lots."
            )
        if len(found) == 1 and not (self.levels or self.slope):
            origin.fail(f"{name} is {found[0]} for every unit, so there is nothing to compare. Leave it out.")
        stated = dict(self.slope)
        levels = self.levels or sorted(dict.fromkeys([*found, *stated]), key=lambda level: level in stated)
        term = replace(self, levels=levels)
        return term if self.reference is None else replace(term, reference=term.checked(name, self.reference))

    def of_rows(self, name: str, values: Condition, origin: Origin) -> dict[str, Array]:
        labels = Labels.of(values)
        place = np.array([self.levels.index(self.checked(name, level)) for level in labels.names])[
            labels.codes
        ]
        each = enumerate(self.levels[1:], start=1)
        return {f"slope.{name}.{level}": (place == i) - 1.0 * (level == self.reference) for i, level in each}

    def checked(self, name: str, value: float | str) -> str:
        if not self.levels:
            raise WithstandError(
                f'The levels of {name} are not known without data. Give them, as in Group(["A", "B"]).'
            )
        for text in (label_of(value), label_of(_as_number(value))):
            if text in self.levels:
                return text
        raise unknown_name(f"level of {name}", label_of(value), self.levels)
