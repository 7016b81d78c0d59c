"""Priors placed on a quantity that a parameter determines, not on the parameter itself."""

from dataclasses import dataclass

from withstand import validate
from withstand.priors.distributions import Prior
from withstand.priors.foreign import as_prior

_LABELS = {
    "hazard": "cumulative hazard at {at:.6g}",
    "score": "standard score of {at:.6g}",
    "reliability": "reliability at {at:.6g}",
    "b-life": "B{at:g} life",
    "mean-life": "mean",
    "margin": "safety margin in combined spreads",
    "total": "cumulative hazard of the first failure at {at:.6g}",
    "share": "share of first failures that strike both",
}


@dataclass(frozen=True)
class Anchored:
    prior: Prior
    on: str
    at: float = 1.0
    """The time of a hazard or score, or the percentage of a B-life."""
    between: tuple[float, ...] = ()
    """Two values of the quantity, if the prior is on its place between them. See ``models.placing``."""

    def __post_init__(self) -> None:
        validate.choice("anchor", self.on, _LABELS)

    @property
    def subject(self) -> str:
        name = _LABELS[self.on].format(at=self.at)
        return (
            "place of the {} between {:.10g} and {:.10g}".format(name, *self.between)
            if self.between
            else name
        )

    def __str__(self) -> str:
        return f"{self.subject} ~ {self.prior}"


def at_time(prior: object, time: float) -> Anchored:
    """A prior for ``rate * time**shape``, to be given as a ``rate``.

    With an unknown shape a rate has no fixed units, but this cumulative hazard does. A gamma prior on it
    stays conjugate for every shape.

    Examples
    --------
    >>> print(at_time(priors.Gamma(2, 40), 1000))
    cumulative hazard at 1000 ~ Gamma(alpha=2, beta=40)
    """
    return Anchored(as_prior("at_time", prior), "hazard", validate.positive("time", time))
