"""Build a sample or pairs from a sheet, in whichever layout it has."""

from dataclasses import dataclass, replace

import numpy as np

from withstand.data.columns import Origin
from withstand.data.pairs import Pairs
from withstand.data.reading import names, numerals, status
from withstand.data.reading.names import Role
from withstand.data.reading.roles import Chooser, are_inspections, are_lists
from withstand.data.reading.sheet import Column, Sheet
from withstand.data.sample import Sample
from withstand.errors import WithstandError, listing
from withstand.numerics.ops import Array

_SUSPENSIONS_HEADING = frozenset(
    ["suspension", "suspensions", "suspended", "censored", "right", "time", "times"]
)


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...]
    status: tuple[str, ...]
    failed_value: object
    count: str | None
    where: dict[str, object]
    decimal: str | None
    units: int | None
    replaced: int | None
    replacement: str | None
    design: str | None
    stress: bool


def interpret(sheet: Sheet, options: Options) -> Sample | Pairs:
    if options.units is None and (options.replaced is not None or options.replacement is not None):
        raise WithstandError("A replacement test needs the number of units that started. Add --units.")
    return _Reading(sheet.where(options.where), options).result()


class _Reading:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options, self.origin = sheet, options, sheet.origin
        self.notes = list(sheet.origin.notes)
        self.no_status = [name.lower() for name in options.status] == ["none"]
        self.statuses = [] if self.no_status else sheet.find_all(options.status)
        self.counts = None if (options.count or "none").lower() == "none" else sheet.find(str(options.count))
        self.times = sheet.find_all(options.columns)
        spoken_for = [
            *(sheet.find(str(name)) for name in options.where),
            *self.statuses,
            *self.times,
            self.counts,
        ]
        self.chooser = Chooser(sheet, [column for column in sheet.columns if column not in spoken_for])
        self.times = self.times or self.chooser.times(options.stress)
        if len(self.times) > 2 or len(set(self.times)) < len(self.times):
            self.origin.fail("--columns takes one column, or two different ones for pairs.")
        self.chooser.spare = [column for column in self.chooser.spare if column not in self.times]
        if options.count is None:
            self.counts = self.chooser.count()
        if options.decimal is None:
            cells = [cell for column in self.times for cell in column.all_cells]
            self.mark, notes = numerals.decimal_mark(cells, sheet.separator, self.origin)
            self.notes += notes
        else:
            self.mark = numerals.stated_mark(options.decimal)

    def result(self) -> Sample | Pairs:
        if len(self.times) == 1:
            return self._single()
        if self.options.units is not None:
            self.origin.fail("--units needs one column of failure times. Name it with --columns.")
        if are_lists(self.times):
            return self._two_lists()
        if self.options.design is not None:
            self.origin.fail("--design does not apply to pairs or inspection data. Leave it out.")
        return self._inspections() if are_inspections(self.times) else self._pairs()

    def _single(self) -> Sample:
        column, options = self.times[0], self.options
        tallies = [c for c in self.chooser.having(Role.FAILED, Role.SUSPENDED) if c.numeric]
        if (
            not self.statuses
            and not self.no_status
            and len(tallies) == 2
            and are_lists(tallies)
            and not self.counts
        ):
            return self._life_table(tallies)
        [(times, failed)] = self._observed(["time"])
        if names.list_of(column.name) == Role.SUSPENDED and not self.statuses and not self.no_status:
            if not set(names.words(column.name)) <= _SUSPENSIONS_HEADING:
                self.origin.fail(
                    f"{column.name!r} may hold failures or suspensions. Add a status column, or say that "
                    "all units failed with --status none."
                )
            failed = np.zeros(len(times), bool)
            self.notes.append(f"every value under {column.name} was read as a suspension")
        count = self._count()
        if options.units is None:
            return Sample(times, failed, count, design=options.design, origin=self._finished())
        rule = "with --units the file lists failures only. Remove the suspensions, or leave out --units."
        self.origin.reject(~failed, "the status", ["suspended"] * len(failed), rule)
        sockets = [self.chooser.take("position", c).cells for c in self.chooser.having(Role.POSITION)[:1]]
        positions = [_label(cell) for cell in sockets[0]] if sockets else None
        return Sample.partial_replacement(
            times, options.units, options.replaced or 0, positions, options.replacement or "new",
            count=count, design=options.design, origin=self._finished(),
        )  # fmt: skip

    def _pairs(self) -> Pairs:
        (time_1, failed_1), (time_2, failed_2) = self._observed(["time_1", "time_2"])
        return Pairs(time_1, time_2, failed_1, failed_2, self._count(), origin=self._finished())

    def _life_table(self, tallies: list[Column]) -> Sample:
        """Each row has a time, the number that failed then and the number suspended then."""
        times = self._plain("time", self.times[0])
        tallies.sort(key=lambda column: column.role != Role.FAILED)
        counts = [
            self._plain(role, column, blank="0")
            for role, column in zip(("number failed", "number suspended"), tallies, strict=True)
        ]
        if self.options.units is not None:
            self.origin.fail("with --units the file lists failures only. Leave out --units.")
        if max(map(np.max, counts)) <= 1 and np.any(counts[0] == counts[1]):
            self.origin.fail(
                f"{tallies[0].name} and {tallies[1].name} disagree as statuses. Choose one with --status."
            )
        rows = np.tile(np.arange(len(times)), 2)
        failed = np.arange(len(rows)) < len(times)
        origin = self._finished(has_status=True).taking(rows)
        return Sample(times[rows], failed, np.concatenate(counts), design=self.options.design, origin=origin)

    def _two_lists(self) -> Sample:
        if self.counts or self.statuses or self.chooser.having(Role.STATUS):
            self.origin.fail(
                "lists of failures and suspensions take no count or status. Use one time column instead."
            )
        rows, values, failed = [], [], []
        for column in self.times:
            is_failures = names.list_of(column.name) == Role.FAILED
            self.chooser.take("failures" if is_failures else "suspensions", column)
            filled = np.flatnonzero([bool(cell) for cell in column.cells])
            cells = [column.cells[i] for i in filled]
            numbers, marked = numerals.parse(column.name, cells, self.mark, self.origin.taking(filled))
            rows.append(filled)
            values.append(numbers)
            failed.append(~marked & is_failures)
        origin = self._finished(has_status=True).taking(np.concatenate(rows))
        return Sample(
            np.concatenate(values), np.concatenate(failed), design=self.options.design, origin=origin
        )

    def _inspections(self) -> Sample:
        ends = []
        for role, column in zip(("start", "end"), self.times, strict=True):
            is_open = np.array([cell.lower() in numerals.OPEN_ENDS for cell in column.cells])
            closed = replace(
                column, cells=["0" if o else c for o, c in zip(is_open, column.cells, strict=True)]
            )
            ends.append(np.where(is_open, np.nan, self._plain(role, closed)))
        start, end = ends
        for column in self._status_columns(self.times[1:]):
            failed = self._failed("status", column)
            if "inspect" in names.fold(self.times[0].name):
                start, end = np.where(failed, start, np.fmax(start, end)), np.where(failed, end, np.nan)
            end = np.where(~failed & (start == end), np.nan, end)
            self.origin.reject(
                failed == np.isnan(end),
                column.name,
                column.cells,
                "in inspection data a row is a failure exactly when it has an end. If these columns are when "
                "units entered and left service, that layout is not supported; otherwise correct the row.",
            )
        return Sample.inspected(start, end, self._count(), origin=self._finished(has_status=True))

    def _observed(self, roles: list[str]) -> list[tuple[Array, Array]]:
        """Each time column's values, and which of them are failures."""
        statuses = self._status_columns(self.times)
        result = []
        for index, (role, column) in enumerate(zip(roles, self.times, strict=True)):
            self.chooser.take(role, column)
            times, marked = numerals.parse(column.name, column.cells, self.mark, self.origin)
            failed = self._failed(role.replace("time", "status"), statuses[index]) if statuses else ~marked
            rule = "its mark says suspended and its status says failed. Correct one of them."
            self.origin.reject(marked & failed, column.name, column.cells, rule)
            result.append((times, failed))
        if len(result) == 1 and statuses and not self.options.status:
            self._cross_check(statuses[0], result[0][1])
        return result

    def _status_columns(self, times: list[Column]) -> list[Column]:
        if not self.statuses and not self.no_status:
            self.statuses = self.chooser.statuses(times)
        if len(self.statuses) not in (0, len(times)):
            self.origin.fail("--status takes one column for each column of times.")
        if not self.statuses and self.options.failed_value is not None:
            self.origin.fail(
                "--failed-value needs a status column, and none was found. Name it with --status."
            )
        return self.statuses

    def _failed(self, role: str, column: Column) -> Array:
        failed, notes = status.decode(self.chooser.take(role, column), self.options.failed_value, self.origin)
        self.notes += notes
        return failed

    def _cross_check(self, chosen: Column, failed: Array) -> None:
        for other in self.chooser.having(Role.FAILED, Role.SUSPENDED, Role.STATUS):
            try:
                second = status.decode(other, None, self.origin)[0]
            except WithstandError:
                continue  # it is reported among the unused columns
            rule = f"{chosen.name} says otherwise. Choose the right column with --status."
            self.origin.reject(second != failed, other.name, other.cells, rule)

    def _plain(self, role: str, column: Column, blank: str = "") -> Array:
        self.chooser.spare = [other for other in self.chooser.spare if other.number != column.number]
        self.chooser.used.append((role, column.name))
        cells = [cell or blank for cell in column.cells]
        mark = self.mark
        if role.startswith(("count", "number")) and self.options.decimal is None:
            mark, notes = numerals.decimal_mark(cells, self.sheet.separator, self.origin)
            self.notes += notes
        values, marked = numerals.parse(column.name, cells, mark, self.origin)
        self.origin.reject(marked, column.name, cells, "a censoring mark has no meaning here. Remove it.")
        return values

    def _count(self) -> Array | None:
        return None if self.counts is None else self._plain("count", self.counts)

    def _finished(self, has_status: bool = False) -> Origin:
        """Account for every column that was not used."""
        has_status = has_status or bool(self.statuses) or self.no_status
        for column in [] if has_status else self.chooser.having(*names.INDICATORS):
            if not any(column.cells):
                self.origin.fail(
                    f"{column.name!r} is empty. Fill it in, or say that all units failed with --status none."
                )
        unused = [column for column in self.chooser.spare if any(column.cells)]
        for column in unused:
            likeness = status.likeness(column)
            if likeness == 2 and not has_status:
                self.origin.fail(
                    f"{column.name!r} looks like a status ({listing(sorted(column.distinct))}). Use it with "
                    f"--status {column.name!r} and --failed-value, or say that all units failed with "
                    "--status none."
                )
            if names.list_of(column.name) == Role.SUSPENDED and not has_status:
                self.origin.fail(
                    f"{column.name!r} may hold suspensions. Add it to --columns, or use --status none."
                )
            if likeness:
                self.notes.append(f"{column.name} looks like a status but was not used; --status selects it")
            elif 1 < len(groups := set(column.cells)) <= min(10, len(column.cells) / 3):
                self.notes.append(f"{column.name} has {len(groups)} groups, pooled here; --where selects one")
        if unused:
            self.notes.append(f"columns not used: {listing(column.name for column in unused)}")
        return replace(self.origin, columns=tuple(self.chooser.used), notes=tuple(self.notes))


def _label(cell: str) -> str:
    value = numerals.value_of(cell)
    return names.fold(cell) if np.isnan(value) else f"{value:.15g}"
