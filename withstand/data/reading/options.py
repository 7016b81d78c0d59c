"""What the user has said about a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from withstand.errors import WithstandError

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Options:
    """The arguments of ``read``, and what the values are for."""

    columns: Names = None
    status: Names = None
    failed_value: object = None
    count: str | None = None
    where: Mapping[str, object] | None = None
    ignore: Names = None
    inspections: Names = None
    dates: Names = None
    as_of: str | date | None = None
    date_order: str | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    units: int | None = None
    replaced: int | None = None
    replacement: str | None = None
    design: str | None = None
    entry: str | None = None
    failure_mode: str | None = None
    conditions: Names = None
    lots: str | None = None
    resolution: float | None = None
    rounding: str | None = None
    stresses: bool = False
    """Whether the file holds stresses, so that a load is chosen before a time."""

    def __post_init__(self) -> None:
        if self.units is None and (self.replaced is not None or self.replacement is not None):
            raise WithstandError("A replacement test needs the number of units that started. Add --units.")
        if sum(bool(each(names)) for names in (self.columns, self.inspections, self.dates)) > 1:
            raise WithstandError(
                "--columns, --inspections and --dates each say where the times are. Keep one."
            )

    @property
    def circumstances(self) -> list[tuple[str, str]]:
        """The names of the columns that say more about each unit than its life, each after its job."""
        given = {
            "the entry": self.entry,
            "the failure mode": self.failure_mode,
            "the lot": self.lots,
            "a condition": self.conditions,
        }
        return [(job, str(name)) for job, names in given.items() for name in each(names)]


def each(given: object) -> list[object]:
    """An argument that takes one value or several."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]


def is_none(given: object) -> bool:
    """Whether the user said "none"."""
    return [str(name).lower() for name in each(given)] == ["none"]
