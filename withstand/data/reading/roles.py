"""Choose the columns that hold the times, the statuses and the counts."""

from dataclasses import dataclass, field

from withstand.data.reading import names, numerals, status
from withstand.data.reading.names import Role
from withstand.data.reading.sheet import Column, Sheet
from withstand.errors import listing


@dataclass
class Chooser:
    """Hands out each column of a sheet at most once."""

    sheet: Sheet
    spare: list[Column]
    used: list[tuple[str, str]] = field(default_factory=list)

    def take(self, role: str, column: Column) -> Column:
        self.spare = [other for other in self.spare if other is not column]
        self.used.append((role, column.name))
        return column

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.spare if column.role in roles]

    def times(self, stress: bool) -> list[Column]:
        """One column; or two for pairs, for inspections, or for lists of failures and suspensions."""
        measures = [column for column in self.having(*names.MEASURES) if column.numeric]
        lists = [c for c in self.spare if names.list_of(c.name) and (c.numeric or not any(c.cells))]
        lists = [column for column in lists if not _is_coded(column)]
        if len(lists) == 2 and are_lists(lists) and all(column in lists for column in measures):
            return lists
        starts = [c for c in self.having(Role.START) if c.numeric or c.distinct <= numerals.OPEN_ENDS]
        ends = self.having(Role.END) or [c for c in measures if "end" in names.words(c.name)]
        if len(starts) == len(ends) == 1 and all(column in ends for column in measures):
            return starts + ends
        ranking = (Role.STRESS, Role.STRENGTH, Role.LIFE, Role.VALUE) if stress else names.MEASURES
        for candidates in [*([c for c in measures if c.role == role] for role in ranking), self._unnamed()]:
            if sorted(column.heading.qualifier for column in candidates) == [("1",), ("2",)]:
                return sorted(candidates, key=lambda column: column.heading.qualifier)
            if len(candidates) == 1:
                return candidates
            if candidates:
                self.sheet.origin.fail(
                    f"the times could be in any of: {listing(column.name for column in candidates)}. "
                    "Name one with --columns, or two for pairs."
                )
        found = listing(column.name for column in self.sheet.columns)
        return self.sheet.origin.fail(f"no column of times was found among: {found}. Name it with --columns.")

    def _unnamed(self) -> list[Column]:
        plain = [c for c in self.having(Role.OTHER, Role.END) if c.numeric]
        if len(plain) > 1:
            plain = [c for c in plain if status.likeness(c) < 2] or plain
        alone = self.spare if len(self.sheet.columns) == 1 else []
        return plain or self.having(*names.MEASURES) or alone

    def statuses(self, times: list[Column]) -> list[Column]:
        """The status column of each time column, or none at all."""
        named = [c for c in self.having(*names.INDICATORS) if any(c.cells) and not _is_free_text(c)]
        matched = [[c for c in named if c.heading.qualifier == t.heading.qualifier != ()] for t in times]
        if all(len(found) == 1 for found in matched) and len({found[0] for found in matched}) == len(times):
            return [found[0] for found in matched]
        if len(times) == 2:
            if named:
                self.sheet.origin.fail(
                    "it is unclear which status goes with which time. Name both: --status A,B."
                )
            return []
        plain = sorted(named, key=lambda c: (bool(c.heading.qualifier), names.INDICATORS.index(c.role)))
        candidates = plain or [column for column in self.spare if status.in_words(column)]
        if not candidates and not self.sheet.has_heading:
            candidates = [column for column in self.spare if status.likeness(column) == 2]
        return candidates[:1]

    def count(self) -> Column | None:
        candidates = [c for c in self.having(Role.COUNT) if "hz" not in names.fold(c.name)]
        for column in [] if candidates else self.having(Role.COUNT_OR_SERIAL):
            values = [numerals.value_of(cell) for cell in column.all_cells[:200]]
            if column.numeric and len(values) > 2 and sorted(set(values)) == values:
                self.sheet.origin.fail(
                    f"{column.name!r} could hold counts or serial numbers. Use --count {column.name} or "
                    "--count none."
                )
            candidates += [column] if column.numeric else []
        if len(candidates) > 1:
            found = listing(column.name for column in candidates)
            self.sheet.origin.fail(f"the counts could be in any of: {found}. Name one with --count.")
        return candidates[0] if candidates else None


def are_lists(columns: list[Column]) -> bool:
    return {names.list_of(column.name) for column in columns} == {Role.FAILED, Role.SUSPENDED}


def are_inspections(columns: list[Column]) -> bool:
    ordered = [column.role for column in columns]
    return (
        ordered[0] == Role.START
        and len(ordered) == 2
        and (ordered[1] == Role.END or "end" in names.words(columns[1].name))
    )


def _is_coded(column: Column) -> bool:
    """Beside "failure time", a full column of 0, 1 or 2 under "censored" is a status, not a list of times."""
    return column.role in names.INDICATORS and {status.digit(value) for value in column.distinct} <= {0, 1, 2}


def _is_free_text(column: Column) -> bool:
    """A column such as "Part code" has a status-like heading, but nothing like a status in it."""
    known = any(status.word(v) is not None or status.digit(v) in (-1, 0, 1, 2) for v in column.distinct)
    return not known and (column.role == Role.CODE and not column.name.lower().startswith("cens"))
