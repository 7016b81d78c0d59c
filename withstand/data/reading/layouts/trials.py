"""Tell passes and failures, or numbers of them, from times."""

import numpy as np

from withstand.data.reading.column import Column
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.records import Records
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.states import fails_trial
from withstand.data.words.vocabulary import PASSES, Sense

IF_NO_TIMES = "If these are pass/fail tests with no times, use --columns none."
SIZES = (Role.TESTED, Role.COUNT, Role.COUNT_OR_SERIAL)
_FEW = 5


def are_all_there_is(ledger: Ledger) -> bool:
    """Whether a table has results, and nothing that could be a time or a load."""
    failures, passes = ledger.having(Role.FAILED), of_passes(ledger)
    measured = [
        c for c in ledger.having(Role.OTHER, Role.CONDITION, Role.OTHER_TIME) if c.numeric and c not in passes
    ]
    sizes = ledger.having(*SIZES) or ledger.count
    tallied = (failures and (sizes or passes)) or (sizes and passes)
    measured += [c for c in ledger.having(Role.LABEL, Role.GROUP) if c.numeric and np.any(c.numbers % 1)]
    # Failed and suspended are the words of a life test, whose times may only be missing.
    passed = any(fails_trial(v) is False for c in ledger.statuses or of_verdicts(ledger) for v in c.distinct)
    passed = passed or any(column.binary for column in passes)
    judged = passed and len(ledger.having(Role.DATE)) < 2
    return not (measured or ledger.options.stresses) and bool(tallied or judged)


def doubt_the_times(ledger: Ledger, records: Records) -> None:
    """In a life test, a unit passes by lasting to the end. Passes among the failures suggest a reading."""
    worded = [
        column
        for purpose, column in ledger.used
        if purpose == "status" and {"pass", "passed", "p"} & column.distinct
    ]
    passes, failures = records.times[~records.failed], records.times[records.failed]
    if (
        ledger.times
        or not (worded and failures.size)
        or np.sum(passes < failures.max()) < max(len(passes) / 4, 2)
    ):
        return
    time = ledger.used[0][1]
    ledger.caution(
        "values",
        f"{time} was taken as the life, though many units passed at less than a failure. {IF_NO_TIMES} If it "
        f"is the life, confirm it with --columns {time.argument}.",
    )


def of_verdicts(ledger: Ledger) -> list[Column]:
    """The columns that mostly say pass or fail in words. Any other cell in them is an error."""

    def judges(column: Column) -> bool:
        known = [value for value in column.distinct if fails_trial(value) is not None]
        spelt = any(len(value) > 1 for value in known) or column.role in INDICATORS or len(known) > 1
        return bool(known) and spelt and 2 * len(known) >= len(column.distinct - {""})

    return list(filter(judges, ledger.spare))


def of_passes(ledger: Ledger) -> list[Column]:
    return [
        c for c in ledger.spare if c.whole and c.role != Role.LIFE and not PASSES.isdisjoint(c.heading.words)
    ]


def period_of_tallies(ledger: Ledger, lists: list[Column], unnamed: list[Column]) -> Column | None:
    """Under "failures" and "suspensions" may stand times, or small numbers of units beside their time."""
    if not (unnamed and _may_be_tallies(lists)):
        return None
    if len(unnamed) > 1 or not unnamed[0].unit:
        ledger.fail(
            f"{lists[0]} and {lists[1]} could hold times or numbers of units. If numbers, name the times, as "
            f"in --columns {unnamed[0].argument}. If times, use --columns "
            f"{lists[0].argument},{lists[1].argument}."
        )
    return unnamed[0]


def are_tallies(ledger: Ledger, lists: list[Column]) -> bool:
    """With no time beside them, whether such columns are numbers of units."""
    if not _may_be_tallies(lists):
        return False
    if any(column.heading.says(Sense.COUNT, Sense.NUMBER) for column in lists):
        return True
    if not of_passes(ledger) or any("" in column.cells for column in lists):
        return False
    if len(lists[0].cells) > 1 and len(ledger.spare) == 2:
        ledger.fail(
            f"{lists[0]} and {lists[1]} could hold times or numbers of units. If numbers, use --columns "
            f"none. If times, use --columns {lists[0].argument},{lists[1].argument}."
        )
    return True


def _may_be_tallies(lists: list[Column]) -> bool:
    whole = all(column.whole and column.role in INDICATORS for column in lists)
    return whole and min(column.numbers.min() for column in lists) <= _FEW
