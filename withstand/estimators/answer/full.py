"""Every table of a comparison, at full precision."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from withstand.checks import checks_table
from withstand.estimators.answer import cases
from withstand.estimators.answer.sentences import subject_of
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.figures import chance, number, percent, share_of_draws
from withstand.models.parameters import MAIN, STRESS
from withstand.numerics.domains import UNIT
from withstand.tables import Table

if TYPE_CHECKING:
    from withstand.estimators.comparison import Comparison


def blocks(table: "Comparison") -> list[Table]:
    return [
        *inputs(table),
        *answers(table),
        *cases.tables(table.problem, table.request, table.cases, True),
        *details(table),
    ]


def inputs(table: "Comparison") -> list[Table]:
    titles = {
        MAIN: "Strength data" if table.problem.model.under_stress else "Data",
        STRESS: "Stress data",
    }
    data = [Table(titles[p], [[line] for line in each.lines()]) for p, each in table.problem.data.items()]
    return [*data, Table(table.problem.model.title, [[line] for line in table.problem.describe()])]


def answers(table: "Comparison") -> list[Table]:
    tables = []
    for mission in table.missions:
        time, subject = mission.time, subject_of(table.problem, mission)
        rows = [estimate for estimate in table.estimates if estimate.time == time]
        tables.append(estimate_table(table.request, f"Reliability {subject}", rows))
        independent = [estimate for estimate in table.if_independent if estimate.time == time]
        tables.append(
            estimate_table(
                table.request, "The same, if the two components were assumed independent", independent
            )
        )
    notes = dict.fromkeys((e.method, e.note) for e in table.estimates if e.note)
    reasons = [(omission.method, omission.reason) for omission in table.unavailable]
    return [
        *tables,
        Table("Not available", reasons),
        Table("Notes", [[n] for n in (*table.notes, *map(": ".join, notes))]),
    ]


def estimate_table(request: Request, title: str, estimates: list[Estimate]) -> Table:
    level = percent(request.confidence.level)
    header = ["method", "reliability", "P(failure)", f"{level} interval", "kind"]
    if not request.confidence.two_sided:
        header[3] = f"{level} lower bound"
    rows = []
    for e in estimates:
        limits = " to ".join(
            filter(None, [chance(e.lower, e.failure_upper), chance(e.upper, e.failure_lower)])
        )
        value = chance(e.reliability, e.failure_probability) + ("" if e.usable else " (unusable)")
        rows.append([e.method, value, number(e.failure_probability, 4), limits, e.interval or ""])
        if request.target is not None:
            rows[-1].append(share_of_draws(e.probability_above_target))
    return Table(
        title, rows, header if request.target is None else [*header, f"P(R > {request.target:.12g})"]
    )


def parameter_table(title: str, records: Sequence[ParameterEstimate], level: float) -> Table:
    order = {name: place for place, name in enumerate(dict.fromkeys(record.name for record in records))}
    rows = []
    for r in sorted(records, key=lambda record: order[record.name]):
        show = chance if r.domain == UNIT else number
        limits = "" if r.lower is None else f"{show(r.lower)} to {show(r.upper)}"
        if r.lower_bound is not None:
            limits += f"; at least {show(r.lower_bound)}"
        rows.append([r.name, r.method, show(r.value), limits, "; ".join(filter(None, [r.interval, r.note]))])
    return Table(title, rows, ["name", "method", "estimate", f"{percent(level)} interval", "kind"])


def details(table: "Comparison") -> list[Table]:
    sensitivity = [
        [s["name"], f"{s['prior']:.3f}", f"{s['likelihood']:.3f}", s["reading"]] for s in table.sensitivity
    ]
    checks = checks_table([*table.checks, *table.model_checks])
    if table.run:
        run = table.run
        checks = replace(
            checks,
            title=(f"Checks ({run['engine']}, {run['chains']} x {run['draws']:,} draws, seed {run['seed']})"),
        )
    return [
        parameter_table("Parameters", table.parameters, table.request.level),
        parameter_table("Derived quantities", table.derived, table.request.level),
        Table(
            "Sensitivity to power-scaling (above 0.05 is sensitive)",
            sensitivity,
            ["name", "prior", "likelihood", "reading"],
        ),
        checks,
    ]
