"""Totals, means and the like, which must never be counted as units."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from withstand.data.reading.cells import text_of
from withstand.data.reading.column import Column, Content, loose_number
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.quantities import Values
from withstand.data.reading.sheet import Sheet
from withstand.data.words.headings import INDICATORS, Role
from withstand.data.words.spelling import unaccented
from withstand.data.words.states import state_of
from withstand.errors import WithstandError, counted, listing
from withstand.numerics.ops import Array

_STATISTICS: dict[str, tuple[str, Callable[[Array], list[float]]]] = {
    "sum": (
        r"(sub ?)?totals?|totale|totaal|sum|summe|gesamt\w*|insgesamt|somme|suma|soma|summa|итого|всего|합계|소계|合计|合計",
        lambda values: [values.sum(), len(values)],
    ),
    "mean": (
        r"mean|average|avg|ave|mttf|mtbf|mittel(wert)?|durchschnitt|moyenne|media|promedio|среднее|평균|平均",
        lambda values: [values.mean()],
    ),
    "median": (r"median[ae]?", lambda values: [np.median(values)]),
    "sd": (
        r"sd|s d|st(d|andard)? ?dev(iation)?|std|sigma|standardabweichung|ecart type|표준편차",
        lambda values: [values.std(ddof=min(1, len(values) - 1)), values.std()],
    ),
    "min": (r"min(imum)?", lambda values: [values.min()]),
    "max": (r"max(imum)?", lambda values: [values.max()]),
    "other": (r"n|count|range|var(iance)?|cv|cov", lambda values: [len(values), np.ptp(values), values.var(ddof=min(1, len(values) - 1))]),
}  # fmt: skip
_PLAIN = ("sum", "mean", "median")
"""Statistics whose names are hardly ever those of a unit."""
_NEAR_AN_END = 200
_TAIL = 8


def without_labelled(sheet: Sheet) -> Sheet:
    """Skip the rows that are called summaries and are. Stop at one that may be."""
    ends = [*range(min(_NEAR_AN_END, len(sheet))), *range(max(len(sheet) - _NEAR_AN_END, 0), len(sheet))]
    columns = [c for c in sheet.columns if any(_statistic(text_of(c.cells[i])) for i in ends)]
    if not columns and not sheet.aggregates:
        return sheet
    labels = {
        int(i): c
        for c in columns[::-1]
        for i in np.flatnonzero(c.mapped(lambda t: bool(_statistic(t)), bool))
    }
    skipped = np.isin(sheet.origin.rows, list(sheet.aggregates))
    statuses = [c for c in sheet.columns if any(state_of(value) is not None for value in c.distinct)]
    labels = {i: c for i, c in labels.items() if all(state_of(text_of(s.cells[i])) is None for s in statuses)}
    if not labels and not skipped.any():
        return sheet
    data = ~skipped & ~np.isin(np.arange(len(sheet)), list(labels))
    numbers = [
        np.array([loose_number(cell) for cell in c.cells])
        for c in sheet.columns
        if c.numeric and not c.binary
    ]
    usual = [c for c in sheet.columns if c.role != Role.REMARK and not c.blank[data].any()]
    odd = {i for i, c in labels.items() if c.numeric or any(each.blank[i] for each in usual)}
    for index, column in list(labels.items())[-5000:]:
        name = _statistic(text_of(column.cells[index]))
        # An operator called Max may well have the longest life.
        telling = (
            name in _PLAIN
            or index in odd
            or column.role == Role.LABEL
            or (not data[max(index - 1, 0) : index + 2].sum() > 1 and _has_neighbour(labels, index, column))
        )
        skipped[index] |= telling and any(_bears_out(name, values, data, index) for values in numbers)
    for index in [*sorted(labels), *sorted(labels, reverse=True)]:
        skipped[index] |= skipped[max(index - 1, 0) : index + 2].any()
    for index, column in labels.items():
        text = text_of(column.cells[index])
        named = column.role in (Role.LABEL, Role.OTHER, Role.UNIT) or _statistic(text) == "sum"
        at_end = (
            not data[index:].any() and _statistic(text) in _PLAIN and named and column.role != Role.REMARK
        )
        if (
            not skipped[index]
            and (at_end or (index in odd and _statistic(text) != "other" and column.role != Role.UNIT))
            and column.cells.count(text) == 1
        ):
            raise WithstandError(
                f"{sheet.origin.place(index)}: {text!r} marks a summary, which would be counted as a test "
                "result. Remove the row or, if it is a unit, rename it."
            )
    if not skipped.any() or skipped.all():
        return sheet
    numbered = listing(sheet.origin.row(index) for index in np.flatnonzero(skipped).tolist())
    return sheet.taking(
        np.flatnonzero(~skipped),
        f"skipped {counted(skipped.sum(), 'summary row')}, such as totals or means: row {numbered}",
    )


def refuse_unlabelled(ledger: Ledger, column: Column, values: Values) -> None:
    """Stop at a row that has the sum or the mean of the others, and nothing that makes it a unit."""
    rows = np.flatnonzero(np.isfinite(values.numbers))
    numbers = values.numbers[rows]
    if len(rows) < 3:
        return
    companions = [c for c in ledger.sheet.columns if c is not column and _tells_units_apart(c)]
    for position, others in _suspects(numbers, rows, companions):
        row, value = int(rows[position]), float(numbers[position])
        name = (
            next((n for n in _PLAIN if _agrees(value, _STATISTICS[n][1](others)[0])), None)
            if len(others) > 1
            else None
        )
        if name is None or values.marked[row] or np.ptp(numbers) == 0:
            continue
        fitting = [_fits_in(c, row) for c in companions]
        gap = (
            position > 0
            and ledger.sheet.origin.row(row) - ledger.sheet.origin.row(int(rows[position - 1])) > 1
        )
        gap = (
            gap
            and not ledger.options.where
            and ledger.sheet.origin.row(int(rows[position - 1])) - ledger.sheet.origin.row(int(rows[0]))
            == position - 1
        )
        if fitting and all(fitting):
            continue
        odds = (
            math.inf if fitting or (gap and name != "median") else _odds_against_chance(name, value, others)
        )
        doubt = f"that is the {name} of the other rows, so it may be a summary and no unit"
        if odds >= 1000:
            remedy = "Remove the row or, if it is a unit, give it a status as all the others."
            ledger.reject(np.arange(len(column.cells)) == row, column, f"{doubt}. {remedy}")
        if odds >= 40:
            ledger.caution(
                "summary row", f"Row {ledger.sheet.origin.row(row)} has {value:g}: {doubt}. If so, remove it."
            )
            return


def _statistic(text: str) -> str:
    """The statistic that a label such as "Grand Total" or "Mean life (h):" names, or ""."""
    if len(text) > 40 or not text or text[0].isdigit() and text[-1].isdigit():
        return ""
    words = " ".join(re.findall(r"\w+", unaccented(text)))
    for name, (pattern, _) in _STATISTICS.items():
        phrase = (
            rf"(?:{pattern})(?: .*)?|.* (?:{pattern})"
            if name in _PLAIN
            else rf"(?:{pattern})(?: (?:value|life|time|hours|h|mpa))?"
        )
        if re.fullmatch(phrase, words):
            return name
    return ""


def _has_neighbour(labels: dict[int, Column], index: int, column: Column) -> bool:
    return any(
        near in labels and column.cells[near] != column.cells[index] for near in (index - 1, index + 1)
    )


def _bears_out(name: str, values: Array, data: Array, index: int) -> bool:
    """Whether a row's value is that statistic of all the data, or of the block just above it."""
    end = index
    while end and not data[end - 1]:
        end -= 1
    start = int(np.flatnonzero(~data[:end]).max(initial=-1)) + 1
    blocks = (block[np.isfinite(block)] for block in (values[data], values[start:end]))
    return any(
        _agrees(float(values[index]), r)
        for block in blocks
        if len(block)
        for r in _STATISTICS[name][1](block)
    )


def _agrees(shown: float, exact: float) -> bool:
    """Whether a number is another, rounded to the digits that it shows."""
    return math.isfinite(shown) and abs(shown - exact) <= 0.5 * _last_digit(shown) + 1e-9 * abs(exact)


def _last_digit(value: float) -> float:
    decimals = np.format_float_positional(value, precision=10, fractional=False, trim="-").partition(".")[2]
    return 10.0 ** -len(decimals)


def _tells_units_apart(column: Column) -> bool:
    """Whether nearly every row has a name or a status here, which a summary would lack."""
    telling = (
        column.content in (Content.TEXT, Content.DATE)
        or column.role == Role.LABEL
        or column.binary
        or column.numbered
    )
    first = column.cells[:_NEAR_AN_END]
    return (
        telling
        and first.count("") <= max(len(first) / 3, 1)
        and (column.role not in (Role.REMARK, Role.MODE) or "" not in first)
        and not (column.role in INDICATORS and column.numeric and not column.binary)
    )


def _fits_in(column: Column, row: int) -> bool:
    """Whether a row's label is like those of the first rows."""
    text = text_of(column.cells[row])
    others = [text_of(cell) for i, cell in enumerate(column.cells[:_NEAR_AN_END]) if i != row and cell != ""]
    if not text or text in others or state_of(text) is not None or any(map(str.isdigit, text)):
        return bool(text)
    return (
        not all(any(map(str.isdigit, other)) for other in others)
        and len(text) <= max(map(len, others), default=0) + 3
    )


def _suspects(numbers: Array, rows: Array, companions: list[Column]) -> Iterator[tuple[int, Array]]:
    """Positions where a summary may stand, each with the values that it would sum up."""
    size = len(numbers)
    unnamed = sorted(
        {i for c in companions if "" in c.cells for i in np.flatnonzero(c.blank[rows]).tolist()}
    )[:100]
    for before, position in zip([-1, *unnamed], unnamed, strict=False):
        yield position, numbers[before + 1 : position]
    for position in range(size - 1, max(size - _TAIL, 1), -1):
        above, after = numbers[:position], numbers[position + 1 :].tolist()
        if position < size - 1 and not any(
            _agrees(float(numbers[position]), r) for r in (above.sum(), above.mean())
        ):
            continue
        # Only other statistics can follow a summary.
        results = (
            [result for _, statistic in _STATISTICS.values() for result in statistic(above)] if after else []
        )
        if all(any(_agrees(value, result) for result in results) for value in after):
            yield position, above
    if _agrees(float(numbers[0]), numbers[1:].sum()):
        yield 0, numbers[1:]


def _odds_against_chance(name: str, value: float, others: Array) -> float:
    """Roughly how unlikely it is that a unit's value equals this statistic."""
    digit = min(_last_digit(float(each)) for each in (value, *others[:50]))
    step = digit * math.gcd(*(round(each / digit) for each in (value, *others[:50])))
    if name == "sum":
        return float(abs(value) / step * 2 ** min(len(others), 20))
    return float(others.std() / max(step, _last_digit(value))) if value not in others else 0.0
