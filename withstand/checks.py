"""One record type for every check."""

from collections.abc import Sequence
from dataclasses import dataclass

from withstand.tables import Table


@dataclass(frozen=True)
class Check:
    """The outcome of one check on the sampler, the prior or the model.

    Attributes
    ----------
    name, detail
        What was checked, and what was found.
    passed
        Whether the result can be trusted in this respect.
    remedy
        What to do if it failed.
    kind
        ``"sampler"``, ``"prior"`` or ``"model"``.
    """

    name: str
    passed: bool
    detail: str
    remedy: str = ""
    kind: str = "sampler"

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", bool(self.passed))
        if self.passed:
            object.__setattr__(self, "remedy", "")


@dataclass(frozen=True)
class Caution:
    """Something that a reviewer should be told. ``detail`` says what, and what to do, in plain words."""

    name: str
    detail: str


def failures_table(checks: Sequence[Check]) -> Table:
    rows = [(check.name, f"{check.detail}. {check.remedy}") for check in checks if not check.passed]
    return Table("Failed checks: read before using these numbers", rows, alarm=True)


def checks_table(checks: Sequence[Check]) -> Table:
    return Table("Checks", [("ok" if c.passed else "FAILED", c.name, c.detail) for c in checks])
