"""The censored likelihood of units whose location depends on their conditions."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from withstand.data.sample import Sample
from withstand.models.families.family import LifeFamily
from withstand.models.laws.shifted import LOT, OFFSET, shift
from withstand.models.likelihoods import separation
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.exposure import Exposure
from withstand.models.likelihoods.piloting import exposure_of, pilot_of
from withstand.models.parameters import Parameter, Role
from withstand.models.pilot import Pilot
from withstand.numerics.ops import Array


def centre_of(covariate: str) -> str:
    """The constant that holds a covariate's mean over the failures."""
    return f"{covariate}.centre"


def width_of(covariate: str) -> str:
    return f"{covariate}.width"


def guess_of(covariate: str) -> str:
    return f"{covariate}.guess"


class RegressionLikelihood(CensoredLikelihood):
    label = "Accelerated"

    def __init__(
        self,
        family: LifeFamily,
        data: Sample,
        part: str,
        known_slope: float | None,
        covariates: Callable[[Sample], dict[str, Array]],
        known: Mapping[str, float],
    ) -> None:
        """``known`` holds the coefficients that the user gave."""
        self._covariates, self.known = covariates, known
        super().__init__(family, data, part, known_slope)

    def covariates(self, data: Sample) -> dict[str, Array]:
        return self._covariates(data)

    def ages_and_pilot(self, known_slope: float | None) -> tuple[Exposure, Pilot]:
        """Those of the same units, moved by least squares to the conditions at the centre of the failures."""
        data, columns = self.data, {name: x for name, x in self.own_covariates.items() if name != LOT}
        weights = data.count * data.failed if data.failures else data.count
        centres = {name: float(np.average(x, weights=weights)) for name, x in columns.items()}
        centred = {name: x - centres[name] for name, x in columns.items()}
        unknown = [name for name in columns if name != OFFSET and name not in self.known]
        widths = {name: float(np.sqrt(np.mean(centred[name] ** 2))) or 1.0 for name in unknown}
        rows = self.rows.less(shift(dict(self.known), {n: x for n, x in centred.items() if n not in unknown}))
        design = np.column_stack([np.ones(len(data)), *(centred[name] / widths[name] for name in unknown)])
        root = np.sqrt(data.count[data.failed])
        fitted = np.linalg.lstsq(design[data.failed] * root[:, None], rows.middle[data.failed] * root, 1e-8)[
            0
        ]
        unbounded = separation.plane_fits(rows, design)
        moved = rows.less(design[:, 1:] @ fitted[1:])
        ages = exposure_of(moved, moved.middle)
        pilot = pilot_of(moved, self.family.support, ages, known_slope, unbounded)
        if not unbounded and known_slope is None and separation.no_rise_with_age(self.family, rows, design):
            pilot = replace(pilot, unbounded_slope=True)
        extra = dict(pilot.extra) | {centre_of(name): centre for name, centre in centres.items()}
        for name, guess in zip(unknown, fitted[1:], strict=True):
            extra |= {width_of(name): widths[name], guess_of(name): float(guess) / widths[name]}
        return ages, replace(pilot, coefficients=design.shape[1], extra=extra)

    def why_improper(self, parameter: Parameter) -> str | None:
        """Coefficients are settled together or not at all, which the model judges."""
        return None if parameter.role is Role.COEFFICIENT else super().why_improper(parameter)
