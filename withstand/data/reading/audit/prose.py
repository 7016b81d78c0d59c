"""Titles and remarks that speak of more units than the rows hold."""

import re
from itertools import islice

import numpy as np

from withstand.data.reading.column import Column, Content
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.states import says_still_working
from withstand.data.words.vocabulary import PLURAL_THINGS

_THINGS = "|".join(sorted(PLURAL_THINGS))
# "6205 bearings" names a type.
_SEVERAL = rf"(?<![\w.,/-])(\d{{1,3}}|\d+(?= units)) (?:other |more |remaining )?(?:{_THINGS})\b"
_STATED_SIZE = (
    r"(?i)(?:\bn ?=|sample size|on test|tested)\W{0,3}(\d+)\b(?![-/.:]\d)|"
    rf"(\d+) \w+ (?:on test|tested)|{_SEVERAL}"
)
_ROW_SIZE = (
    rf"(?i){_SEVERAL}|^(?:x|\u00d7|n ?=|qty|remaining|other)\W{{0,2}}(\d+)$|"
    r"\b(\d+) (?:others|survivors|survived)\b"
)
_MOST_REMARKS = 20
_THE_REST = re.compile(r"\b(remaining|others?|rest|surviv\w+)\b", re.IGNORECASE)


def compare_with_titles(ledger: Ledger, records: Records) -> None:
    listed = len(records.times) if records.count is None else records.count.sum()
    remedy = "Add those that did not fail as suspensions."
    for title in ledger.sheet.titles if ledger.options.units is None and not ledger.options.where else ():
        found = re.search(_STATED_SIZE, title[:300])
        if found and _number(found) > listed:
            said = f"A title says {found[0]!r}, but the rows hold {listed:,.0f} units."
            ledger.caution("missing units", f"{said} {remedy}")
        elif not found and not records.states_given and records.failed.all() and says_still_working(title):
            said = f"A title says {title[:60]!r}, but every unit was taken as failed."
            ledger.caution("missing units", f"{said} {remedy}")


def refuse_counts_in_words(ledger: Ledger, column: Column, records: Records) -> None:
    """A remark such as "remaining 16 units", on a row that is read as one."""
    if column.content != Content.TEXT or column.role not in (Role.REMARK, Role.OTHER, Role.LABEL):
        return
    remedy = (
        "If the row stands for several units, add a column 'Count'; if for one, use --ignore "
        f"{column.argument}."
    )
    found_in = ((level, re.search(_ROW_SIZE, level[:300])) for level in column.levels if records.rows is None)
    for level, found in islice((each for each in found_in if each[1]), _MOST_REMARKS):
        if found and _number(found) > 1:
            survivors = np.array([cell == level for cell in column.cells]) & ~records.failed
            if _THE_REST.search(level):
                ledger.reject(survivors, column, f"the row would count as one unit. {remedy}")
            if survivors.any() or found[0].lower().endswith("units"):  # not "replaced 2 bearings"
                ledger.caution("counts", f"{column} says {found[0]!r}. {remedy}")
                return


def _number(found: re.Match[str]) -> float:
    return float(next(filter(None, found.groups())))
