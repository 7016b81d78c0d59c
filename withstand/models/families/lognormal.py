"""The lognormal family."""

from dataclasses import dataclass

from withstand.models.families.location_scale import LocationScale
from withstand.models.families.normal import Gaussian
from withstand.models.model import Given
from withstand.models.spread import SpreadModel
from withstand.numerics.domains import POSITIVE


@dataclass(frozen=True, repr=False)
class Lognormal(SpreadModel):
    """The natural log of the value is normal with mean ``mu`` and standard deviation ``sigma``.

    Examples
    --------
    >>> Lognormal(mu=0, sigma=2).reliability(time=1)
    0.5
    """

    mu: Given = None
    sigma: Given = None
    name = "lognormal"
    family = LocationScale(Gaussian(), POSITIVE)
