"""Units at different conditions as one sample, so that one curve can be checked against them all."""

import numpy as np

from withstand.data.circumstances import Circumstances
from withstand.data.sample import Sample
from withstand.models.families.family import LifeLaw
from withstand.models.parameters import Params


def residuals(law: LifeLaw, params: Params, sample: Sample) -> Sample:
    """Each age becomes the cumulative hazard by then, so that lives are unit exponential if the law holds.

    See Cox and Snell, "A General Definition of Residuals".
    """
    times, start, entry = (
        np.minimum(law.hazard(params, each), 1e100) for each in (sample.times, sample.start, sample.entry)
    )
    known = Circumstances(np.where(entry > 0, entry, -np.inf) if sample.entered_late else None)
    return sample.changed(known, times=times, start=np.where(sample.found_at_inspection, start, np.nan))
