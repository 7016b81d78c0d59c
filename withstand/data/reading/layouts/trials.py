"""Tell numbers of passes and failures from times."""

from withstand.data.reading.column import Column
from withstand.data.reading.ledger import Ledger
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.vocabulary import PASSES, Sense

_VERDICTS = frozenset(["pass", "passed", "fail", "failed"])
_FEW = 5


def refuse_pass_fail(ledger: Ledger) -> None:
    """Stop at a table that has results but no times."""
    failures, passes = ledger.having(Role.FAILED), _passes(ledger)
    sizes = ledger.having(Role.TESTED, Role.COUNT, Role.COUNT_OR_SERIAL)
    verdicts = [column for column in ledger.spare if column.distinct <= _VERDICTS]
    measured = [
        c for c in ledger.having(Role.OTHER, Role.CONDITION, Role.OTHER_TIME) if c.numeric and c not in passes
    ]
    tallied = (failures and (sizes or passes)) or (sizes and passes)
    if not measured and (tallied or (verdicts and len(ledger.having(Role.DATE)) < 2)):
        _refuse(ledger, (verdicts or failures or passes)[0])


def period_of_tallies(ledger: Ledger, lists: list[Column], unnamed: list[Column]) -> Column | None:
    """Under "failures" and "suspensions" may stand times, or small numbers of units beside their time."""
    tallies = all(column.whole and column.role in INDICATORS for column in lists)
    if not tallies or min(column.numbers.min() for column in lists) > _FEW:
        return None
    if len(unnamed) == 1 and unnamed[0].unit:
        return unnamed[0]
    if unnamed:
        ledger.fail(
            f"{lists[0]} and {lists[1]} could hold times or numbers of units. If numbers, name the times, as "
            f"in --columns {unnamed[0].argument}. If times, use --columns "
            f"{lists[0].argument},{lists[1].argument}."
        )
    counted = any(column.heading.says(Sense.COUNT, Sense.NUMBER) for column in lists)
    if counted or (_passes(ledger) and not any("" in column.cells for column in lists)):
        _refuse(ledger, lists[0])
    return None


def _passes(ledger: Ledger) -> list[Column]:
    return [
        c for c in ledger.spare if c.whole and c.role != Role.LIFE and not PASSES.isdisjoint(c.heading.words)
    ]


def _refuse(ledger: Ledger, column: Column) -> None:
    ledger.fail(
        f"{column} looks like pass/fail results with no times, which are not supported. If the units ran for "
        "a known time, give columns Hours, Tested and Failed. If the times are here, name them with "
        "--columns."
    )
