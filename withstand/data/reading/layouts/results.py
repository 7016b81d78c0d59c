"""Pass/fail results: a verdict in each row, or numbers of tests and failures."""

from dataclasses import replace

import numpy as np

from withstand import limits
from withstand.data.reading import counts, quantities, status
from withstand.data.reading.audit import tallies
from withstand.data.reading.column import Column, digit
from withstand.data.reading.layouts.trials import SIZES, of_passes, of_verdicts
from withstand.data.reading.ledger import Ledger
from withstand.data.reading.options import each
from withstand.data.reading.records import Records
from withstand.data.trials import Trials
from withstand.data.words.roles import INDICATORS, Role
from withstand.data.words.states import State, fails_trial
from withstand.data.words.vocabulary import PASSES, Sense
from withstand.errors import listing
from withstand.numerics.ops import Array

_FOR_TIMES = (
    "units", "design", "entry", "failure_mode", "conditions", "lots", "resolution", "rounding", "as_of",
    "date_order",
)  # fmt: skip
_ALSO_LIVES = frozenset(["trials", "demands", "tests"])
"""A unit's life may be counted in these."""
_SHARES = frozenset(["rate", "ratio", "percent", "pct", "fraction", "share", "probability"])


def trials(ledger: Ledger) -> Trials:
    for name in _FOR_TIMES:
        if each(getattr(ledger.options, name)):
            what = "a condition" if name == "conditions" else f"--{name.replace('_', '-')}"
            ledger.fail(
                f"these are pass/fail results with no times, so {what} does not apply. Leave it out, and "
                "choose rows with --where. If the times are here, name them with --columns."
            )
    for title in ledger.sheet.titles:
        if any(fails_trial(word) is not None for word in title.split()[-1:]):
            ledger.fail(f"{title[:60]!r}, above the heading, could be a result. Move it below, or remove it.")
    ledger.rows_are_units = False
    verdicts = _verdict_column(ledger)
    tested, failed = _tallies(ledger) if verdicts is None else _one_by_one(ledger, verdicts)
    if not 0 < tested.sum() <= limits.UNITS:
        ledger.fail(
            f"the tests add up to {tested.sum():,.0f}, and 1 to {limits.UNITS:,} are needed. Correct them."
        )
    tallies.refuse_totals(ledger, tested, failed)
    tallies.judge_the_rest(ledger, tested, failed, tallied=verdicts is None or tested.max() > 1)
    if verdicts is None and len(tested) > 1:
        tallies.judge_the_sum(ledger, tested, failed)
    origin = replace(ledger.origin(""), rows=None).reworded(
        lambda text: text.replace("as suspended", "as passed")
    )
    return Trials(int(tested.sum()), int(failed.sum()), origin=origin)


def _verdict_column(ledger: Ledger) -> Column | None:
    """None if the table holds numbers of tests and failures."""
    found = ledger.statuses or of_verdicts(ledger)
    if not found and not (ledger.having(*SIZES) or ledger.count):
        flags = [c for c in ledger.spare if c.role in INDICATORS or not PASSES.isdisjoint(c.heading.words)]
        tallied = len(flags) > 1 and all(column.whole for column in flags)
        found = [] if tallied else flags
    if len(found) > 1:
        ledger.fail(f"the results could be in any of: {listing(found)}. Name one with --status.")
    if found and ledger.sheet.has_heading and fails_trial(found[0].name) is not None and of_verdicts(ledger):
        ledger.fail(f"the first row, {found[0]}, could be a heading or a result. Put a row 'Result' on top.")
    return found[0] if found else None


def _one_by_one(ledger: Ledger, column: Column) -> tuple[Array, Array]:
    ledger.require_unmerged(ledger.take("status", column))
    failed, count = _failed(ledger, column), counts.count(ledger)
    if count is None:
        records = Records(np.zeros(len(failed)), failed.astype(np.int8), "")
        for other in ledger.spare if ledger.options.count is None else ():
            counts.refuse_unread_counts(ledger, other, records)
        return np.ones(len(failed)), failed * 1.0
    return _whole(ledger, ledger.used[-1][1], count), count * failed


def _failed(ledger: Ledger, column: Column) -> Array:
    if ledger.options.failed_value is None:
        words, in_words = set(column.heading.words), [fails_trial(each) is not None for each in column.levels]
        if all(in_words):
            ledger.reject(column.blank, column, "every row needs a result. Fill it in, or remove the row.")
            return column.mapped(fails_trial, bool)
        if any(in_words) and status.by_convention(column) is None:
            ledger.reject(
                column.mapped(lambda text: fails_trial(text) is None, bool),
                column,
                "a result must be a word such as pass or fail. Correct it, remove the row if the test did "
                "not count, or give --failed-value once for each value that means a failure.",
            )
        if column.binary and PASSES & words and not column.heading.says(Sense.FAILED) and "fail" not in words:
            ledger.reject(column.blank, column, "every row needs a result. Fill it in, or remove the row.")
            return column.mapped(lambda text: digit(text) == 0, bool)
        if column.binary and column.role != Role.FAILED:  # for a test, 1 is as often a success
            ledger.fail(
                f"tools disagree on what {listing(sorted(column.levels))} under {column} mean. Say which is "
                "a failure, as in --failed-value 0 or --failed-value 1."
            )
    failed = np.asarray(status.decode(ledger, column) != State.SUSPENDED)
    if (passed := column.mapped(lambda text: fails_trial(text) is False, bool)).any():
        rule = (
            "that is neither a pass nor a --failed-value. Correct it, or remove the row if it did not count."
        )
        ledger.reject(~passed & ~failed, column, rule)
    return failed


def _tallies(ledger: Ledger) -> tuple[Array, Array]:
    passes = _only(ledger, "passes", of_passes(ledger))
    failures = _only(ledger, "failures", [c for c in ledger.having(Role.FAILED) if c is not passes])
    sizes = [c for c in ledger.having(*SIZES) if c not in (passes, failures)]
    size = ledger.count or _only(ledger, "tests", [c for c in sizes if c.role == Role.TESTED] or sizes)
    given = {"tests": size, "passes": passes, "failures": failures}
    if sum(column is not None for column in given.values()) < 2:
        ledger.fail(
            f"no pass/fail results were found among: {listing(c.name for c in ledger.sheet.columns)}. Give "
            "columns Tested and Failed, or name a column of passes and fails with --status."
        )
    if size and not (passes and failures):
        _refuse_flags(ledger, size, failures or passes)
    found = {
        purpose: _whole(ledger, column, quantities.plain(ledger, purpose, column))
        for purpose, column in given.items()
        if column
    }
    tested = found["tests"] if size else found["passes"] + found["failures"]
    failed = found["failures"] if failures else tested - found["passes"]
    if size and passes and failures:
        rule = f"{passes} and {failures} do not add up to that. Correct the row, or --ignore one column."
        ledger.reject(tested != found["passes"] + failed, size, rule)
    if size:
        rule = f"{failures or passes} is more than that. Count every test here, passed or failed."
        ledger.reject((failed < 0) | (failed > tested), size, rule)
    return tested, failed


def _only(ledger: Ledger, what: str, columns: list[Column]) -> Column | None:
    columns = [c for c in columns if "%" not in c.name and _SHARES.isdisjoint(c.heading.words)]
    own = [column for column in columns if not column.heading.says(Sense.CUMULATIVE)]
    if columns and not own:
        ledger.fail(
            f"{columns[0]} is a running total. Keep the last row alone, and drop that word from its name."
        )
    if len(own) > 1:
        ledger.fail(
            f"the {what} could be in any of: {listing(own)}. Give one column for all causes together; or, to "
            "ask about one alone, --ignore the others."
        )
    return own[0] if own else None


def _refuse_flags(ledger: Ledger, size: Column, outcome: Column | None) -> None:
    """A column of 0 and 1 may count failures, or say whether its row's unit, or units, failed."""
    if ledger.count or outcome is None or not outcome.binary or len(outcome.cells) < 2:
        return
    if outcome.heading.words[-1].endswith("s") or np.all(size.numbers == 1):
        return
    as_numbers = f"If {outcome} counts units out of {size}, use --columns none --count {size.argument}."
    if size.role != Role.TESTED:
        ledger.fail(
            f"{outcome} could be a number of units or a result. {as_numbers} If it is the result of all of a "
            f"row's units, use --columns none --status {outcome.argument} --count {size.argument}."
        )
    if _ALSO_LIVES.intersection(size.heading.words) and not ledger.no_times:
        ledger.fail(
            f"these could be pass/fail results or lives. {as_numbers} If each row is one unit that lasted "
            f"that long, use --columns {size.argument}."
        )


def _whole(ledger: Ledger, column: Column, numbers: Array) -> Array:
    ledger.reject(
        (numbers < 0) | (numbers % 1 != 0), column, "it must be a whole number, 0 or more. Correct it."
    )
    return numbers
