"""A diagram's comparison in words and tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from withstand.checks import checks_table
from withstand.errors import counted, listing
from withstand.estimators.answer import brief, full, sentences, verdict
from withstand.estimators.answer.quote import KNOWN, Quote
from withstand.estimators.answer.sentences import written_bound
from withstand.estimators.answer.verdict import Answer, best_of
from withstand.estimators.answer.wording import from_age, which_units
from withstand.estimators.diagram import review
from withstand.estimators.diagram.comparer import CONSERVATIVE
from withstand.estimators.diagram.members import Member
from withstand.estimators.posterior import SAMPLED
from withstand.estimators.results import Estimate
from withstand.figures import amount, as_given, percent, probability
from withstand.tables import Block, Paragraph, Table

if TYPE_CHECKING:
    from withstand.estimators.diagram.comparison import SystemComparison

_MOST_ROWS, _MOST_ADVICE = 12, 5
_ABOUT = {
    "bayes": "mean of the posterior, without MCMC",
    "default-prior": "without your priors",
    "mle": "maximum likelihood",
    "umvue": "unbiased",
    "lindstrom-madden": "a classical bound, cautious for unequal tests",
}


def subject(table: "SystemComparison", time: float | None) -> str:
    unit = table.system.diagram.unit
    return "for the system" + ("" if time is None else f" at {'' if unit else 'time '}{as_given(time, unit)}")


def answer(table: "SystemComparison") -> Answer:
    comparer, request, time = table.comparer, table.request, table.time
    rows = [row for row in table.estimates if row.time == time]
    best, quote = next((row for row in rows if row.method == best_of(rows)), None), comparer.quote(time)

    def figures(about: str) -> Iterator[str]:
        value = best and probability(best.reliability, best.failure_probability)
        of_what = f"the reliability {about}".strip()
        if quote and quote.method == KNOWN:
            yield f"Every parameter is known, and {of_what} is {value}."
            return
        yield (
            f"The best estimate {f'of {of_what} ' * bool(about)}is {value}."
            if value
            else "There is no best estimate."
        )
        if quote:
            bound = written_bound(quote, request.target)
            yield sentences.at_least(request.level, table.system.has_stated_priors, "it", bound, quote)
        else:
            yield f"There is no bound: {next(iter(comparer.omissions)).reason}."

    alone = comparer.without_priors.quote(time) if comparer.without_priors else None
    checks = (*table.checks, *table.model_checks)
    objection = review.objection(checks) or ("" if comparer.exact else verdict.sampler_objects(checks))
    return verdict.judged(
        request,
        time,
        subject(table, time),
        figures,
        best,
        quote,
        alone,
        table.system.has_stated_priors,
        checks,
        objection,
    )


def in_brief(table: "SystemComparison") -> list[Block]:
    return [
        *_opening(table),
        methods(table),
        components(table, _MOST_ROWS),
        blocks(table, _MOST_ROWS),
        table.importance.table(_MOST_ADVICE),
        table.next_test.table(_MOST_ADVICE),
        Paragraph([*advice(table), *notes(table), brief.closing((*table.checks, *table.model_checks))]),
    ]


def in_full(table: "SystemComparison") -> list[Block]:
    level, run = table.request.level, table.run
    how = f" ({run['engine']}, {run['chains']} x {run['draws']:,} draws, seed {run['seed']})" if run else ""
    return [
        *_opening(table),
        *data(table),
        Table("Priors", [[line] for line in table.system.describe_priors()]),
        *(
            full.estimate_table(
                table.request, f"Reliability {subject(table, t)}", [e for e in table.estimates if e.time == t]
            )
            for t in table.times
        ),
        Table("Not available", [(each.method, each.reason) for each in table.unavailable]),
        components(table),
        blocks(table),
        table.importance.table(),
        table.next_test.table(),
        full.parameter_table("Parameters", table.parameters, level),
        Paragraph([*advice(table), *notes(table)]),
        replace(checks_table([*table.checks, *table.model_checks]), title=f"Checks{how}"),
    ]


def summary(table: "SystemComparison") -> str:
    system, diagram = table.system, table.system.diagram
    size = f"{counted(len(diagram.top.part_names), 'part')} of {counted(len(diagram.types), 'type')}"
    tests = sum(test.trials.tests for test in diagram.tests)
    prior = (
        ", with your priors" if system.has_stated_priors else ", with default priors" * bool(system.unknown)
    )
    tested = f", and {counted(tests, 'test')} of blocks" if tests else ""
    return f"{size}{tested}{prior}"


def _opening(table: "SystemComparison") -> list[Block]:
    return [
        Paragraph([f"{table.system.diagram.source or 'Diagram'}: {summary(table)}."]),
        Paragraph(table.answer.sentences),
        brief.caution_table(table.cautions, (*table.checks, *table.model_checks)),
    ]


def methods(table: "SystemComparison") -> Table:
    level, several = percent(table.request.level), len(table.times) > 1
    limits = f"{level} interval" if table.request.confidence.two_sided else f"{level} lower bound"
    rows = []
    for time in table.times:
        quote = table.comparer.quote(time)
        for index, row in enumerate(each for each in table.estimates if each.time == time):
            when = as_given(time or 0, table.system.diagram.unit) if index == 0 else ""
            rows.append([when] * several + _method_row(table, row, quote))
    return Table("", rows, ["time"] * several + ["method", "reliability", limits, ""])


def _method_row(table: "SystemComparison", row: Estimate, quote: Quote | None) -> list[str]:
    two_sided, bound_only = (
        table.request.confidence.two_sided,
        row.method in (CONSERVATIVE, "lindstrom-madden"),
    )
    value = "" if bound_only else probability(row.reliability, row.failure_probability)
    limits = brief.limits_of(row)
    if quote and quote.method == row.method != KNOWN:
        bound = written_bound(quote, table.request.target)
        return [row.method, value, *brief.quoted(quote, bound, limits, bound_only, two_sided)]
    remark = (
        brief.about_the_draws(table.checks, table.run)
        if row.method == SAMPLED
        else _ABOUT.get(row.method, "")
    )
    return [row.method, value, "at least " * (bound_only and two_sided) + limits, row.note or remark]


def _figures(row: Member) -> list[str]:
    return [
        probability(row.reliability, row.failure_probability),
        probability(row.lower, row.failure_upper, "down"),
    ]


def components(table: "SystemComparison", most: int | None = None) -> Table:
    """Where there are too many, those that the most uncertainty comes from."""
    shares = {row.component: row.share for row in table.uncertainty}
    shown = sorted(table.components, key=lambda row: -shares.get(row.name, -1))[:most]
    rows = [
        [
            row.name,
            *_figures(row),
            f"{shares[row.name]:.2f}" if row.name in shares else "",
            amount(row.prior_failures, digits=2),
            _evidence(table, row.name),
        ]
        for row in table.components
        if row in shown
    ]
    title = f"Components (the {most} most uncertain of {len(table.components)})" * (
        len(rows) < len(table.components)
    )
    return Table(title, rows, ["component", "one unit", "own bound", "uncertainty", "w", ""])


def _evidence(table: "SystemComparison", name: str) -> str:
    problem = table.system.stated[name]
    kind = [problem.model.name] * problem.model.main.has_clock + ["stress"] * (
        name not in table.system.diagram.types
    )
    loads = not table.system.diagram.components[name].ages or name not in table.system.diagram.types
    said = [each.summary(loads) for each in problem.data.values()] + [
        "your prior"
    ] * problem.has_stated_priors
    setting = table.system.diagram.components[name].setting
    model = " ".join(kind) + from_age(setting, table.system.diagram.unit) + which_units(problem, setting)
    return ": ".join(filter(None, [model, "; ".join(said) if problem.free else "known"]))


def blocks(table: "SystemComparison", most: int | None = None) -> Table:
    diagram = table.system.diagram
    tested = [(diagram.name_of(test.block), diagram.describe_test(test)) for test in diagram.tests]
    shown = table.blocks[::-1][:most]
    rows = [
        [row.name, *_figures(row), "; ".join(text for name, text in tested if name == row.name)]
        for row in shown
    ]
    rows += [[name, "", "", text] for name, text in tested if name not in {row.name for row in shown}]
    title = f"Blocks (the outer {most} of {len(table.blocks)})" * (len(shown) < len(table.blocks))
    return Table(title, rows, ["block", "reliability", "lower bound", ""])


def data(table: "SystemComparison") -> Iterator[Table]:
    for name, problem in table.system.stated.items():
        yield Table(name, [[line] for each in problem.data.values() for line in each.lines()])


def advice(table: "SystemComparison") -> Iterator[str]:
    if table.system.shares:
        yield (
            "w is a component's share of the one prior failure in its series. Its own bound has a whole one, "
            "and uses no other data."
        )
    if table.system.tested and table.uncertainty:
        yield "Tests of blocks tie the components together, so their shares of uncertainty need not add up."
    if not table.next_test:
        return
    best, now = [row.name for row in table.next_test if row.rank == 1], table.next_test[0].lower_now
    which = best[0] if len(best) == 1 else f"any of {listing(best, 5)}, which are tied,"
    yield f"Testing {which} would do most for the Bayes bound, now about {probability(now, rounding='down')}."


def notes(table: "SystemComparison") -> Iterator[str]:
    for name, problem in table.system.stated.items():
        for each in problem.data.values():
            if each.origin.columns:
                yield f"For {name}, read {each.source_and_columns()}."
            yield from (
                f"Note: {name}: {note}" for note in filter(None, [*each.origin.notes, each.assumed_design()])
            )
    yield from (f"Note: {note}" for note in table.notes)
