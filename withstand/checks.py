"""One record type for every check."""

from collections.abc import Sequence
from dataclasses import dataclass

from withstand.hints import for_caller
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
        What to do if it failed or is a caution.
    kind
        ``"sampler"``, ``"prior"`` or ``"model"``.
    caution
        Whether it passed, but narrowly enough that a reviewer should be told.
    statistic, p_value
        Those of a likelihood-ratio test of an accelerated test's law or shape.
    """

    name: str
    passed: bool
    detail: str
    remedy: str = ""
    kind: str = "sampler"
    caution: bool = False
    statistic: float | None = None
    p_value: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", bool(self.passed))
        object.__setattr__(self, "caution", bool(self.caution and self.passed))
        object.__setattr__(self, "remedy", for_caller(self.remedy) if self.needs_attention else "")

    @property
    def needs_attention(self) -> bool:
        return self.caution or not self.passed

    def as_caution(self) -> "Caution":
        detail = f"{self.name}: {self.detail}" if self.kind == "sampler" else self.detail
        return Caution(self.name, f"{detail[0].upper()}{detail[1:]}. {self.remedy}")


@dataclass(frozen=True)
class Caution:
    """Something that a reviewer should be told. ``detail`` says what, and what to do, in plain words."""

    name: str
    detail: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "detail", for_caller(self.detail))


def failures_table(checks: Sequence[Check]) -> Table:
    rows = [(check.name, f"{check.detail}. {check.remedy}") for check in checks if not check.passed]
    return Table("Failed checks: read before using these numbers", rows, alarm=True)


def checks_table(checks: Sequence[Check]) -> Table:
    return Table(
        "Checks",
        [("caution" if c.caution else "ok" if c.passed else "FAILED", c.name, c.detail) for c in checks],
    )
