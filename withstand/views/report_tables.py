"""The tables and sentences that a report has beyond those of the printed answer."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import metadata

import numpy as np

from withstand.checks import checks_table
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.estimators.answer.sentences import subject_of, unit_of, written_bound
from withstand.estimators.comparison import Comparison
from withstand.figures import amount, as_given, digits_for, percent, probability
from withstand.inference.ranking import Ranking
from withstand.models.parameters import MAIN
from withstand.numerics.ops import Array
from withstand.records import Record
from withstand.systems.pair import MEMBERS
from withstand.systems.setting import NEW_LOT, Setting
from withstand.tables import Table
from withstand.version import __version__
from withstand.views.plots import tested
from withstand.views.plots.fitted import Fitted

_LIBRARIES = ("pymc", "nutpie", "arviz-stats", "numpy", "scipy")
_MOST_LISTED = 40


def means_and_medians(table: Comparison) -> str:
    if not table.problem.free:
        return ""
    if table.quoter.posterior:
        return (
            "The best estimate of a reliability is its posterior mean: the chance that the next one "
            "survives. That of a life or a parameter is its posterior median."
        )
    estimated = table.answer.reliability is not None or table.answer.b10 is not None
    return "The estimates are by maximum likelihood." if estimated and table.problem.fewest_failures else ""


def data(table: Comparison) -> Iterator[Table]:
    loaded = table.problem.model.under_stress
    for part, each in table.problem.data.items():
        rows = [("Source", each.source_and_columns())] if each.origin.source else []
        counts = each.summary(loads=True) if loaded else "; ".join(each.description())
        alike = table.problem.parts[part].homogeneous
        rows += [("Test", counts), *(_values(each, loaded) if alike else ())]
        rows += [(f"Component {number}", name) for number, name in enumerate(each.names, start=1)]
        rows += [("Note", note) for note in each.origin.notes]
        yield Table((part or "strength").capitalize() if loaded else "", rows)
        if not alike:
            yield from _by_circumstance(Fitted.of(table), each.as_sample())


def _by_circumstance(fitted: Fitted, sample: Sample) -> Iterator[Table]:
    """Ages at different conditions do not belong in one list."""

    def counts(units: Sample) -> list[str]:
        failed = units.times[units.failed]
        ends = dict.fromkeys(map(as_given, (failed.min(), failed.max()))) if failed.size else ()
        return [f"{units.units:,}", f"{units.failures:,}", " to ".join(ends), as_given(units.latest)]

    header = ["units", "failed", "failed at", "last seen"]
    if fitted.model.terms and (cells := tested.conditions(fitted, sample, _MOST_LISTED)):
        rows = [
            [value if isinstance(value, str) else as_given(value) for value in cell.values()]
            + counts(tested.units(fitted, sample, Setting.of(at=cell)))
            for cell in cells
        ]
        yield Table("At each condition", rows, [*fitted.model.terms, *header])
    if 0 < len(lots := fitted.model.lots or ()) <= _MOST_LISTED and NEW_LOT not in lots:
        rows = [[lot, *counts(tested.of_lot(sample, Setting(lot=lot)))] for lot in lots]
        yield Table("In each lot", rows, ["lot", *header])


def _values(observations: Observations, loaded: bool) -> Iterator[tuple[str, str]]:
    if not isinstance(observations, Sample):
        return
    sample, inspected = observations, observations.found_at_inspection
    kinds = {
        "Values" if loaded else "Failed at": sample.failed & ~inspected,
        "Found failed at": inspected,
        "Held at" if loaded else "Still running at": ~sample.failed,
    }
    for kind, rows in kinds.items():
        if rows.any():
            yield kind, f"{_listed(sample.times[rows], sample.count[rows])} {sample.origin.unit}".strip()
    if (late := np.isfinite(sample.entry)).any():
        yield "Entered at", f"{_listed(sample.entry[late], sample.count[late])} {sample.origin.unit}".strip()


def _listed(times: Array, count: Array) -> str:
    values, index = np.unique(times, return_inverse=True)
    if len(values) > _MOST_LISTED:
        return f"{len(values):,} different values, from {as_given(values[0])} to {as_given(values[-1])}"
    counts = np.bincount(index, count)
    return "; ".join(
        as_given(value) + f" (\N{MULTIPLICATION SIGN}{n:,.0f})" * bool(n > 1)
        for value, n in zip(values, counts, strict=True)
    )


def families(ranking: Ranking, tables: Sequence[Comparison]) -> Table:
    """Each family's own answer, so that the first row has the figures of the verdict."""
    best = tables[0]
    rows = [
        [
            candidate.model,
            *_figures(table),
            f"{candidate.difference:.1f} ± {candidate.standard_error:.1f}" if index else "best",
            table.answer.verdict or "",
        ]
        for index, (candidate, table) in enumerate(zip(ranking.candidates, tables, strict=True))
    ]
    subject = "reliability" if best.missions else "B10 life"
    longest = max(best.missions, key=lambda each: each.time or 0, default=None)
    title = "By family" + (f", {subject_of(best.problem, longest)}" if longest else "")
    return Table(title, rows, ["family", subject, f"{percent(best.request.level)} bound", "score", ""])


def _figures(table: Comparison) -> tuple[str, str]:
    answer = table.answer
    if table.missions:
        bound = written_bound(answer.quote, table.target) if answer.quote else ""
        return probability(answer.reliability, answer.failure_probability), bound
    digits = digits_for(answer.b10, answer.b10_lower)
    unit = unit_of(table.problem) if answer.b10 is not None else ""
    return f"{amount(answer.b10, digits=digits)} {unit}".strip(), amount(answer.b10_lower, "down", digits)


def if_independent(table: Comparison) -> Table:
    several = len(table.missions) > 1
    rows = [
        [as_given(row.time or 0, unit_of(table.problem))] * several
        + [row.method, probability(row.reliability, row.failure_probability), ""]
        for row in table.if_independent
    ]
    header = ["time"] * several + ["method", "reliability", ""]
    return Table("If the two were taken as independent", rows, header)


def checks(table: Comparison, kind: str) -> Table:
    found = [check for check in (*table.checks, *table.model_checks) if check.kind == kind]
    names = table.problem.data[MAIN].names if MAIN in table.problem.data else ()
    for member, name in zip(MEMBERS, names, strict=False):
        found = [replace(check, name=check.name.replace(str(member), name)) for check in found]
    return replace(checks_table(found), title=f"Checks of the {kind}")


def sensitivity(table: Comparison) -> Table:
    rows = [
        [row["name"], f"{row['prior']:.3f}", f"{row['likelihood']:.3f}", row["reading"]]
        for row in table.sensitivity
    ]
    return Table("Sensitivity (above 0.05 is sensitive)", rows, ["", "to the prior", "to the data", ""])


def record(run: Record | None, seed: int) -> Table:
    run = run or {"engine": "no sampling", "seed": seed}
    versions = [
        f"withstand {__version__}",
        f"Python {platform.python_version()}",
        *(f"{name} {metadata.version(name)}" for name in _LIBRARIES),
    ]
    rows = [
        ("Settings", ", ".join(f"{key} {value}" for key, value in run.items())),
        ("Versions", ", ".join(versions)),
    ]
    return Table("", rows)
