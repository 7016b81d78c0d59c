"""The censored likelihood of a family with a threshold, which must lie below the first failure."""

from dataclasses import replace

import numpy as np

from withstand.data.sample import Sample
from withstand.errors import counted
from withstand.models.families.family import LifeFamily
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.condensed import CondensedSample, Condenser
from withstand.models.likelihoods.rows import Rows
from withstand.numerics.condense import condense, merge
from withstand.numerics.ops import Array

LOG_EDGE = "log_highest_threshold"
_LEAST_FAILURES = 3
_FINEST_STEP = 1_000
"""The recording step is looked for down to this fraction of the least gap between two times."""


class ThresholdLikelihood(CensoredLikelihood):
    def __init__(
        self, family: LifeFamily, data: Sample, part: str, known_slope: float | None, known: float | None
    ) -> None:
        if data.entered_late:
            data.origin.fail(
                "a threshold cannot be fitted with late entry. Use the two-parameter weibull model."
            )
        super().__init__(family, data, part, known_slope)
        if known is None:
            self.edge = self._highest_threshold()
        else:
            rule = f"nothing can fail by the threshold of {known:g}. Lower that, or leave it to be estimated."
            data.origin.reject(data.failed & (data.times <= known), "the failure time", data.times, rule)
            self.edge = known
        failures = np.sort(self.rows.y[data.failed])
        # The level is measured where most failures are, which is always past the threshold.
        reference = max(self.pilot.reference, *failures[len(failures) // 2 :][:1], np.log(1.001 * self.edge))
        self.pilot = replace(
            self.pilot,
            reference=reference,
            log_hazard=self.pilot.log_hazard + self.pilot.slope * (reference - self.pilot.reference),
            extra={LOG_EDGE: float(np.log(self.edge))} if known is None else {},
        )

    def _highest_threshold(self) -> float:
        data = self.data
        distinct = np.unique(data.times[data.failed])
        if len(distinct) < _LEAST_FAILURES:
            data.origin.fail(
                f"a threshold needs {_LEAST_FAILURES} or more distinct failure times, but there "
                f"{'is' if len(distinct) == 1 else 'are'} {len(distinct)}. Use the two-parameter weibull "
                "model, or give the threshold with --set threshold=VALUE."
            )
        first = float(distinct[0])
        tied = data.count @ (data.failed & ~data.found_at_inspection & (data.times == first))
        if tied < 2:
            return first
        # Failures tied at the first time would give the threshold infinite mass there.
        edge = first - min(_recording_step(distinct), first) / 2
        self.notes = (
            f"The first {counted(tied, 'failure')} are tied at {first:g}, so the threshold is kept below "
            f"{edge:g}, half a recording step earlier.",
        )
        return edge

    def condense(self, rows: Rows) -> CondensedSample:
        return Condenser(self.family, rows, {}, self.pilot.slope, self._reduce).result()

    def _reduce(self, y: Array, weights: Array, widest: float) -> tuple[Array, Array]:
        """Whatever the threshold, the likelihood is smooth in the log of the time past the edge."""
        past = y > np.log(self.edge) + 1e-6
        near, near_weights = merge(y[~past], weights[~past])
        excess, reduced = condense(np.log(np.exp(y[past]) - self.edge), weights[past], min(widest, 1.0))
        return np.append(near, np.log(self.edge + np.exp(excess))), np.append(near_weights, reduced)


def _recording_step(distinct: Array) -> float:
    """The longest step that all the gaps are multiples of, in whatever units; or else the least gap."""
    gaps = np.diff(distinct[:50])
    steps = gaps.min() / np.arange(1, _FINEST_STEP + 1)
    multiples = gaps[:, None] / steps
    whole = np.all(np.abs(multiples - np.round(multiples)) < 1e-4, axis=0)
    return float(steps[whole.argmax()])
