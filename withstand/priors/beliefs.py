"""What an expert believes, kept as it was said."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from withstand import validate
from withstand.data.sample import Sample
from withstand.errors import WithstandError, counted
from withstand.figures import percent
from withstand.priors.foreign import as_prior
from withstand.priors.topics import CHANCES, TOPICS, Conditions, Topic, conditions


@dataclass(frozen=True)
class Belief:
    """A judgement about one quantity, as a range, as quantiles or as chips in bins.

    Parameters
    ----------
    about
        ``"reliability"`` (at ``time``), ``"b-life"`` (by which ``percent`` fail), ``"mean-life"``,
        ``"shape"``, ``"stress-mean"``, ``"stress-sd"``, ``"stress-reliability"``, ``"together"``,
        ``"activation-energy"`` (in eV), ``"acceleration-factor"``, ``"lot-ratio"`` (the life of the best lot
        in twenty over that of the worst) or ``"lot-sd"``. A pass/fail reliability has no time.
    low, high, mass
        The quantity lies between ``low`` and ``high`` with probability ``mass``, and is as likely to lie
        below as above.
    quantiles
        Probabilities, each with the value that the quantity stays below with that probability.
    edges, chips
        Bins, and how many chips of belief lie in each.
    system
        The system whose reliability is meant; by default one unit.
    mode
        The one failure mode that is meant, as if there were no other.
    at, test_at
        The conditions at which a life or a reliability holds, as in ``{"temperature": 55}``. An acceleration
        factor is the life ``at`` one value of a condition over the life ``test_at`` another.
    check
        Whether it is only a cross-check, which the feedback compares with the other beliefs.
    why
        The grounds for the judgement.

    Examples
    --------
    >>> print(Belief("reliability", 0.90, 0.99, time=1000))
    reliability at 1000: 0.9 to 0.99 with probability 90%
    """

    about: str
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    mass: float = 0.9
    quantiles: Mapping[float, float] | Sequence[Sequence[float]] | None = None
    edges: Sequence[float] | None = None
    chips: Sequence[float] | None = None
    time: float | None = None
    percent: float = 10.0
    system: str | None = None
    mode: str | None = None
    at: Mapping[str, float | str] | Conditions | None = None
    test_at: Mapping[str, float | str] | Conditions | None = None
    check: bool = False
    why: str = ""

    def __post_init__(self) -> None:
        validate.choice("subject of a belief", self.about, TOPICS)
        validate.probability("mass", self.mass)
        if not isinstance(self.check, bool):
            raise WithstandError(f"check is {self.check!r}, but it must be true or false.")
        self.__dict__.update(at=conditions("at", self.at), test_at=conditions("test_at", self.test_at))
        self.topic  # noqa: B018 - it checks its fields
        self._freeze_form()
        self._check_points()

    @cached_property
    def topic(self) -> Topic:
        at, test_at = conditions("at", self.at), conditions("test_at", self.test_at)
        return Topic(self.about, self.time, self.percent, self.system, self.mode, at, test_at)

    @property
    def subject(self) -> str:
        return str(self.topic)

    @property
    def points(self) -> list[tuple[float, float]]:
        """(probability, value) pairs on the distribution function, in rising order."""
        if self.low is not None and self.high is not None:
            return [((1 - self.mass) / 2, self.low), ((1 + self.mass) / 2, self.high)]
        if self.chips is not None and self.edges is not None:
            total = sum(self.chips)
            below = zip(accumulate(self.chips[:-1]), self.edges[1:-1], strict=True)
            inner = [(chips / total, edge) for chips, edge in below if 0 < chips < total]
            if len({p for p, _ in inner}) >= 2:
                return inner
            # One or two filled bins say too little, so their outer ends count as the 2.5% tails.
            filled = [i for i, chips in enumerate(self.chips) if chips]
            ends = [(0.025, self.edges[filled[0]]), (0.975, self.edges[filled[-1] + 1])]
            middle = [(min(max(p, 0.05), 0.95), value) for p, value in inner]
            return [point for point in (ends[0], *middle, ends[1]) if self._allows(point[1])]
        given: Any = self.quantiles
        return list(given)

    def __str__(self) -> str:
        if self.low is not None:
            return (
                f"{self.subject}: {self.low:.10g} to {self.high:.10g} with probability {percent(self.mass)}"
            )
        if self.chips is not None and self.edges is not None:
            chips = ", ".join(f"{chips:g}" for chips in self.chips)
            return f"{self.subject}: chips {chips} in bins from {self.edges[0]:g} to {self.edges[-1]:g}"
        return f"{self.subject}: " + ", ".join(f"{percent(p)} below {value:.10g}" for p, value in self.points)

    def _allows(self, value: float) -> bool:
        return self.topic.domain.lower < value < self.topic.domain.upper

    def _freeze_form(self) -> None:
        forms = [(self.low, self.high), (self.quantiles,), (self.edges, self.chips)]
        given = [form for form in forms if any(part is not None for part in form)]
        if len(given) != 1 or any(part is None for part in given[0]):
            raise WithstandError(
                f"The belief about {self.subject} needs low and high, or quantiles, or edges and chips."
            )
        if self.quantiles is not None:
            items: Any = (
                list(self.quantiles.items()) if isinstance(self.quantiles, Mapping) else self.quantiles
            )
            pairs = [_numbers("A quantile", item) for item in _items("quantiles", items)]
            if any(len(pair) != 2 for pair in pairs):
                raise WithstandError("Each quantile is a probability and a value, as in [0.05, 800].")
            object.__setattr__(self, "quantiles", tuple(sorted(pairs)))
        elif self.chips is not None:
            edges, chips = _numbers("edges", self.edges), _numbers("chips", self.chips)
            if len(edges) != len(chips) + 1 or any(a >= b for a, b in pairwise(edges)):
                raise WithstandError("edges must rise, and hold one more value than chips.")
            if not chips or min(chips) < 0 or not sum(chips):
                raise WithstandError("chips cannot be negative, and at least one bin needs some.")
            self.__dict__.update(edges=edges, chips=chips)
        else:
            self.__dict__.update(
                low=validate.finite("low", self.low), high=validate.finite("high", self.high)
            )

    def _check_points(self) -> None:
        points = self.points
        for probability, value in points:
            validate.probability("The probability of a quantile", probability)
            if not self._allows(value):
                (validate.probability if self.about in CHANCES else validate.positive)(
                    f"The {self.subject}", value
                )
                raise WithstandError(f"The {self.subject} is {value:g}, but it must be above 1.")
        if len({probability for probability, _ in points}) < 2:
            raise WithstandError(
                f"The belief about {self.subject} needs two or more quantiles, or more bins."
            )
        if any(a[1] >= b[1] or (a[0] == b[0] and self.chips is None) for a, b in pairwise(points)):
            raise WithstandError(
                f"The belief '{self}' contradicts itself. Its values must rise, the lowest first."
            )


@dataclass(frozen=True)
class Worth:
    """Experience worth ``failures`` in a total running time of ``hours``.

    Unless the life is exponential, ``time`` says how long each unit ran, since hours at different ages are
    then not alike. ``mode`` and ``at`` are as for a ``Belief``.

    Examples
    --------
    >>> print(priors.Worth(2, 50000))
    worth 2 failures in 50000 hours
    """

    failures: float
    hours: float
    _: KW_ONLY
    time: float | None = None
    mode: str | None = None
    at: Mapping[str, float | str] | Conditions | None = None
    why: str = ""

    def __post_init__(self) -> None:
        validate.positive("failures", self.failures)
        validate.positive("hours", self.hours)
        self.__dict__.update(at=self.topic.at)

    @property
    def topic(self) -> Topic:
        return Topic("worth", self.time, mode=self.mode, at=conditions("at", self.at))

    def __str__(self) -> str:
        each = "" if self.time is None else f", in runs of {self.time:g}"
        return f"worth {self.failures:g} failures in {self.hours:g} hours{each}{self.topic.circumstances}"


@dataclass(frozen=True)
class EarlierTest:
    """The posterior of an earlier test of the same product. It updates the expert's other beliefs.

    Examples
    --------
    >>> print(priors.EarlierTest(Sample([410, 930, 1500], failed=[True, True, False])))
    an earlier test of 3 units with 2 failures
    """

    sample: Sample
    _: KW_ONLY
    why: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.sample, Sample):
            raise WithstandError("An earlier test must be a Sample. For a fit, pass fit.data.")
        if self.sample.entered_late or self.sample.conditions or self.sample.lot:
            raise WithstandError(
                "An earlier test with late entry, conditions or lots cannot serve as a prior. Fit both tests "
                "together, or state what it showed as a range."
            )

    def __str__(self) -> str:
        return (
            f"an earlier test of {counted(self.sample.units, 'unit')} with "
            f"{counted(self.sample.failures, 'failure')}"
        )


@dataclass(frozen=True)
class Stated:
    """A prior for a parameter, given outright. With ``time``, it is for a rate's hazard then.

    Examples
    --------
    >>> prior = elicit(Weibull(), priors.Stated("shape", priors.Gamma(8, 4)))
    """

    parameter: str
    prior: Any
    _: KW_ONLY
    time: float | None = None
    why: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", as_prior(str(self.parameter), self.prior))
        if self.time is not None:
            validate.positive("time", self.time)

    def __str__(self) -> str:
        return f"{self.parameter} ~ {self.prior}" + ("" if self.time is None else f" at time {self.time:g}")


Judgement = Belief | Worth | EarlierTest | Stated


@dataclass(frozen=True)
class Expert:
    """One person's beliefs, and their weight when several experts are pooled.

    Examples
    --------
    >>> design = priors.Expert([priors.Belief("mean-life", 4000, 9000)], "Design", weight=2)
    >>> field = priors.Expert([priors.Belief("mean-life", 2000, 6000)], "Field")
    >>> pool = elicit(Exponential(), [design, field])
    """

    beliefs: Sequence[Judgement]
    name: str = ""
    weight: float = 1.0

    def __post_init__(self) -> None:
        validate.positive("An expert's weight", self.weight)
        beliefs = tuple(_items("An expert's beliefs", self.beliefs))
        if not beliefs or not all(isinstance(belief, Judgement) for belief in beliefs):
            raise WithstandError(
                "An expert needs a list of one or more Belief, Worth, EarlierTest or Stated values."
            )
        if not all(isinstance(text, str) for text in (self.name, *(belief.why for belief in beliefs))):
            raise WithstandError("An expert's name, and the why of each belief, must be text.")
        object.__setattr__(self, "beliefs", beliefs)


def _items(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not hasattr(values, "__iter__"):
        raise WithstandError(f"{name} must be a list, not {values!r}.")
    return list(values)


def _numbers(name: str, values: Any) -> tuple[float, ...]:
    return tuple(validate.finite(f"A value in {name.lower()}", value) for value in _items(name, values))
