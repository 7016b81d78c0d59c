"""What the rest of a table says against adding up its passes and failures."""

import numpy as np
from scipy import special

from withstand.data.reading.audit import identifiers, pooling
from withstand.data.reading.column import Column, quoted
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.notation.cells import text_of
from withstand.data.reading.records import Records
from withstand.data.words.roles import Role
from withstand.data.words.spelling import unaccented
from withstand.errors import WithstandError, counted, listing
from withstand.numerics.ops import Array

_SURPRISE = 0.01


def refuse_totals(ledger: Ledger, tested: Array, failed: Array) -> None:
    """A row that is the sum of the others, or of all above it, is a total unless it is named like them."""
    counts = np.array([tested, failed])
    above = np.cumsum(counts, axis=1) - counts
    sums = np.all(counts == above, axis=0) & (np.arange(len(tested)) > 1)
    sums |= np.all(2 * counts == counts.sum(axis=1, keepdims=True), axis=0) & (len(tested) > 2)
    if ledger.count or tested.max() <= 1 or not np.any(sums := sums & (tested > 0)):
        return
    row, names = int(sums.argmax()), [column for column in ledger.spare if column.levels]
    patterns = [[identifiers.pattern(unaccented(text_of(cell))) for cell in c.cells[:2_000]] for c in names]
    if not any(row < len(each) and "#" in each[row] and each.count(each[row]) > 1 for each in patterns):
        size = next((column for purpose, column in ledger.used if purpose in ("tests", "count")), None)
        waiver = f" If it is tests of its own, use --count {size.argument}." if size else ""
        raise WithstandError(
            f"{ledger.sheet.origin.place(row)}: this is the sum of other rows, so a total would be counted "
            f"twice. Remove the row, or call it Total.{waiver}"
        )


def judge_the_rest(ledger: Ledger, tested: Array, failed: Array, tallied: bool) -> None:
    records = Records(np.zeros(len(tested)), (failed > 0).astype(np.int8), "", tested if tallied else None)
    for column in ledger.spare:
        if column.role in (Role.LIFE, Role.SUSPENDED) and column.numeric:
            ledger.fail(
                f"{column} may hold times or suspensions, which pass/fail results do not have. If it makes "
                f"no difference, use --ignore {column.argument}."
            )
        before = len(ledger.cautions)
        pooling.caution(ledger, column, records)
        if column.role == Role.LABEL and len(ledger.cautions) == before:
            _judge_names(ledger, column, tallied)


def judge_the_sum(ledger: Ledger, tested: Array, failed: Array) -> None:
    ledger.notes.append(f"{counted(len(tested), 'row')} of results were added up")
    if (p := _chance_if_alike(tested[tested > 0], failed[tested > 0])) < _SURPRISE:
        ledger.caution(
            "mixed population",
            f"The rows' shares of failures differ by more than chance (p = {p:.2g}), so the next units "
            "may be better or worse than the whole. Answer for the rows that are like them, with "
            "--where.",
        )


def _judge_names(ledger: Ledger, column: Column, tallied: bool) -> None:
    names = [cell for cell in column.cells if cell != ""]
    waiver = f"If it makes no difference, use --ignore {column.argument}."
    if tallied and len(column.levels) > 1:
        ledger.caution(
            "mixed population",
            f"{column} names different things ({listing(column.levels, 5)}), and their results were added "
            f"up. Answer for one with --where {quoted(f'{column.handle}={column.levels[0]}')}. {waiver}",
        )
    elif not tallied and len(set(names)) < len(names):
        ledger.caution(
            "repeated units",
            f"{column} has a name more than once, and each row was taken as an independent test. Repeats of "
            f"one unit say less about the next unit, and a retest must not replace a failure. {waiver}",
        )


def _chance_if_alike(tested: Array, failed: Array) -> float:
    """Pearson's test, with the moments of Haldane, which hold where failures are rare."""
    share, rows = failed.sum() / tested.sum(), len(tested)
    if not 0 < share < 1 or rows < 2:
        return 1.0
    each = share * (1 - share)
    statistic = np.sum((failed - tested * share) ** 2 / (tested * each))
    variance = max(2 * (rows - 1) + (1 / each - 6) * np.sum(1 / tested), 2 * (rows - 1))
    scale = variance / (2 * (rows - 1))
    return float(special.chdtrc((rows - 1) / scale, statistic / scale))
