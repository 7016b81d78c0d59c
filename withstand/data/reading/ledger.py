"""The account of a sheet's columns: each is used once, waived, or left for ``leftovers`` to judge."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from withstand.checks import Caution
from withstand.data.columns import Origin
from withstand.data.reading.column import Column
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.options import Options, each, is_none
from withstand.data.reading.sheet import Sheet
from withstand.data.words.roles import Role
from withstand.errors import listing
from withstand.numerics.ops import Array


class Ledger:
    """Columns that the user named are set apart at once. The rest are ``spare`` until they are taken."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options = sheet, options
        self.no_status = is_none(options.status)
        self.statuses = [] if self.no_status else sheet.find_all(options.status)
        self.count = None if options.count is None or is_none(options.count) else sheet.find(options.count)
        self.ignored = sheet.find_all(options.ignore)
        self.no_times = is_none(options.columns) and not sheet.times_named(options)
        self.times = [] if self.no_times else sheet.times_named(options) or sheet.find_all(sheet.values)
        self.entry, self.mode, self.lot = (
            None if name is None else sheet.find(name)
            for name in (options.entry, options.failure_mode, options.lots)
        )
        self.conditions = {str(name): sheet.find(name) for name in each(options.conditions)}
        stated = [*self.statuses, *self._with_one_job()]
        for column in set(stated) & set(self.ignored):
            self.fail(f"{column} is both used and ignored. Take it out of --ignore.")
        filters = [sheet.find(name) for name in options.where or {}]
        self.spare = [column for column in sheet.columns if column not in {*stated, *self.ignored, *filters}]
        self.used: list[tuple[str, Column]] = []
        self.notes = list(sheet.origin.notes)
        self.cautions = list(sheet.origin.cautions)
        self.rows_are_units = True
        """Whether each row is about like units, so that it can give their entry, mode, lot and conditions."""
        self.mixed_units = False
        """Whether the times were written in several units, with none in the heading."""

    def _with_one_job(self) -> list[Column]:
        """The columns that the user named. Only a status may be read off a column that has another job."""
        named = [(job, self.sheet.find(name)) for job, name in self.options.circumstances]
        jobs = dict.fromkeys(self.times, "the time")
        for job, column in [*([("the count", self.count)] if self.count else []), *named]:
            is_status = column in self.statuses and column not in (self.mode, self.count)
            if other := jobs.get(column, "the status" if is_status else ""):
                twice = f"twice as {job}" if other == job else f"as {other} and as {job}"
                self.fail(f"{column} is named {twice}. A column has one job: keep one.")
            jobs[column] = job
        return list(jobs)

    @property
    def groupings(self) -> list[Column]:
        """The columns that the user said set units apart."""
        return [*filter(None, [self.lot, self.entry]), *self.conditions.values()]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.spare if column.role in roles]

    def take(self, purpose: str, column: Column) -> Column:
        self.require_calculated(column)
        self.settle(column)
        self.used.append((purpose, column))
        return column

    def settle(self, *columns: Column) -> None:
        """Take columns off the account without using them."""
        self.spare = [column for column in self.spare if column not in columns]

    def caution(self, name: str, detail: str) -> None:
        self.cautions.append(Caution(name, detail))

    def fail(self, problem: str) -> NoReturn:
        self.sheet.origin.fail(problem)

    def reject(self, bad: Array, column: Column, rule: str) -> None:
        """Raise for the first row where ``bad`` holds."""
        if bad.any():
            index = int(bad.argmax())
            self.sheet.origin.reject(
                bad, column.title, {index: text_of(column.cells[index]) or "(empty)"}, rule
            )

    def require_calculated(self, column: Column) -> None:
        if column.uncalculated is not None:
            self.reject(
                np.arange(len(column.cells)) == column.uncalculated,
                column,
                "that is a formula with no saved result. Open the workbook in a spreadsheet program, "
                "recalculate it and save it.",
            )

    def require_unmerged(self, column: Column) -> None:
        if rows := self.sheet.merged.get(column.number):
            self.reject(
                self.sheet.in_rows(rows),
                column,
                "it comes from a merged cell, so the row may or may not be a unit of its own. Unmerge the "
                "cells, and give each unit its value.",
            )

    def origin(self, unit: str) -> Origin:
        unused = [column.name for column in self.spare if column.distinct != {""}]
        notes = [
            *self.notes,
            *(
                [f"columns ignored: {listing(column.name for column in self.ignored)}"]
                if self.ignored
                else []
            ),
            *([f"columns not used: {listing(unused)}"] if unused else []),
        ]
        return replace(
            self.sheet.origin,
            columns=tuple((purpose, column.name) for purpose, column in self.used),
            notes=tuple(dict.fromkeys(notes)),
            cautions=tuple(self.cautions),
            unit=unit,
        )
