"""Find the column that says how many units each row stands for."""

from typing import NoReturn

import numpy as np

from withstand.data.reading import quantities
from withstand.data.reading.column import Column, Content
from withstand.data.reading.ledger import Ledger
from withstand.data.words.headings import Role
from withstand.data.words.units import Dimension
from withstand.errors import listing
from withstand.numerics.ops import Array


def count(ledger: Ledger) -> Array | None:
    column = count_column(ledger)
    return None if column is None else quantities.plain(ledger, "count", column)


def count_column(ledger: Ledger) -> Column | None:
    if ledger.options.count is not None:
        return ledger.count
    named = [column for column in ledger.having(Role.COUNT) if not _is_rate(ledger, column)]
    candidates = named or ledger.having(Role.COUNT_OR_SERIAL)
    for column in [] if named else candidates:
        _require_not_serial(ledger, column)
    if len(candidates) > 1:
        found = listing(str(column) for column in candidates)
        ledger.fail(f"the counts could be in any of: {found}. Name one with --count.")
    return candidates[0] if candidates else None


def ask(ledger: Ledger, column: Column, alternative: str) -> NoReturn:
    ledger.fail(
        f"{column} could hold numbers of units or {alternative}. If each row stands for that many units, use "
        f"--count {column.argument}; if for one, --count none."
    )


def _is_rate(ledger: Ledger, column: Column) -> bool:
    """A frequency may be that of the test, in hertz."""
    if not {"freq", "frequency", "frecuencia"} & set(column.heading.words):
        return False
    values = column.numbers
    if column.content == Content.TEXT or (
        column.numeric
        and (not column.whole and not np.any(values < 0))
        and "freq" not in column.heading.words
    ):
        return True
    cyclic = any(
        c.unit and c.unit.dimension == Dimension.CYCLES or c.heading.words == ("nf",) for _, c in ledger.used
    )
    few_levels = len(set(values)) == 1 or (
        cyclic and (2 * len(set(values)) <= len(values) or np.all(values % 5 == 0))
    )
    if len(values) > 1 and few_levels and values.min() >= (2 if cyclic else 5):
        ask(ledger, column, "the frequency of the test")
    return False


def _require_not_serial(ledger: Ledger, column: Column) -> None:
    """Under "n" or "number" there may be counts or serial numbers. Where the values fit both, ask."""
    values = column.numbers[:200]
    unique = len(set(values)) == len(values)
    rising = len(values) > 2 and bool(np.all(np.diff(values) > 0))
    large = len(values) > 0 and values.min() >= 1000
    dense = len(values) > 2 and np.ptp(values) < len(values)
    if column.heading.words[0] in ("number", "num"):
        large = large or (len(values) > 1 and values.min() > 1 and (unique or values.min() >= 100))
    if (
        rising
        or large
        or not column.whole
        or (unique and dense and (len(values) > 3 or column.heading.words != ("n",)))
    ):
        ask(ledger, column, "serial numbers")
