"""Pass/fail results."""

import numpy as np

from withstand import limits, validate
from withstand.data.columns import Origin
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import WithstandError, counted
from withstand.numerics.ops import Array
from withstand.systems.structure import Structure


class Trials(Observations):
    """So many independent tests, each of which was passed or failed. They have no clock.

    Examples
    --------
    >>> Trials(40, failures=1).passes
    39
    """

    failed: Array
    kind = "pass/fail results"
    has_clock = False

    def __init__(self, tests: int, failures: int = 0, *, origin: Origin | None = None) -> None:
        tests = validate.whole("tests", tests, 1, limits.UNITS)
        failures = validate.whole("failures", failures, 0)
        if failures > tests:
            raise WithstandError(
                f"{counted(failures, 'failure')} cannot come from {counted(tests, 'test')}. Give the number "
                "of all tests, passed or failed, and then the failures among them."
            )
        rows = {"failed": np.array([False, True]), "count": np.array([tests - failures, failures], float)}
        self._store(origin or Origin(), rows)

    @property
    def tests(self) -> int:
        return self.units

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def passes(self) -> int:
        return self.tests - self.failures

    @property
    def censored(self) -> int:
        return 0

    @property
    def latest(self) -> float:
        self.origin.fail("pass/fail results have no times.")

    def columns(self) -> dict[str, Array]:
        return {"failed": self.failed, "count": self.count}

    def lifetimes(self, system: Structure) -> Sample:
        return self.as_sample()

    def as_trials(self) -> "Trials":
        return self

    def summary(self, loads: bool = False) -> str:
        failed = f"{self.failures:,}" if self.failures else "none"
        return f"{counted(self.tests, 'pass/fail test')}, {failed} failed"

    def description(self) -> list[str]:
        return [self.summary()]
