"""A comparison in a screenful: the data, the answer, the cautions, the methods and the parameters."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from withstand.checks import Caution, Check
from withstand.errors import counted
from withstand.estimators.answer import cases
from withstand.estimators.answer.quote import KNOWN, LifeAnswer, Quote
from withstand.estimators.answer.sentences import unit_of, written_bound
from withstand.estimators.answer.verdict import best_of
from withstand.estimators.answer.wording import which_units
from withstand.estimators.assumptions import reach
from withstand.estimators.posterior import SAMPLED
from withstand.estimators.registry import ESTIMATORS
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.figures import amount, as_given, digits_for, percent, probability, share_of_draws
from withstand.models.parameters import MAIN
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import quiet
from withstand.questions.reliability import Reliability
from withstand.records import Record
from withstand.systems.s_of_k import ONE_UNIT
from withstand.tables import Block, Paragraph, Table

if TYPE_CHECKING:
    from withstand.estimators.comparison import Comparison

_FIRST = (KNOWN, SAMPLED, "bayes", "default-prior", "conservative")
_ABOUT = {
    "default-prior": "without your prior",
    "mle": "maximum likelihood",
    "umvue": "unbiased",
    "kaplan-meier": "assumes no family",
    "relative-frequency": "assumes no family",
    "rank-regression": "for comparison only",
}


def blocks(table: "Comparison", between: Sequence[Block] = ()) -> list[Block]:
    return [
        inputs(table),
        Paragraph(table.answer.sentences),
        warnings(table),
        *between,
        methods(table),
        *cases.tables(table.problem, table.request, table.cases),
        parameters(table),
        Paragraph([*notes(table), closing((*table.checks, *table.model_checks))]),
    ]


def inputs(table: "Comparison") -> Paragraph:
    problem, model = table.problem, table.problem.model
    lines = []
    for part, data in problem.data.items():
        role = (part or "strength").capitalize() if model.under_stress else ""
        source = ", ".join(filter(None, [role, data.origin.source])) or "Data"
        lines.append(f"{source}: {data.summary(loads=model.bears_a_stress)}.")
    known = [
        (f"{each.part} " if each.part else "") + each.text
        for each in problem.parameters
        if each.text and not each.free
    ]
    prior = ["your prior" if problem.has_stated_priors else "default prior"] if problem.free else []
    setting = f"{', '.join([model.title.removesuffix(' model'), *known, *prior])}."
    return Paragraph([f"{lines[0]} {setting}"] if len(lines) == 1 else [*lines, setting])


def warnings(table: "Comparison", cautions: Sequence[Caution] | None = None) -> Table:
    return caution_table(
        table.cautions if cautions is None else cautions, (*table.checks, *table.model_checks)
    )


def caution_table(cautions: Sequence[Caution], checks: Sequence[Check]) -> Table:
    failed = {check.name for check in checks if not check.passed}
    rows = [("FAILED" if each.name in failed else "Caution", each.detail) for each in cautions]
    return Table("", rows, alarm=True, indent=0)


def methods(table: "Comparison") -> Table:
    """For each mission; or, asked for none, for the B10 life."""
    level, two_sided = percent(table.request.level), table.confidence.two_sided
    limits = f"{level} interval" if two_sided else f"{level} lower bound"
    if not table.missions:
        life = next((each for each in table.answer.lives if each.question.percent == 10), None)
        return Table("", list(_life_rows(table, life)) if life else [], ["method", "B10 life", limits, ""])
    rows, several = [], len(table.missions) > 1
    for mission in table.missions:
        quote = (
            table.quoter.quote(Reliability(table.problem.model, mission)) if several else table.answer.quote
        )
        estimates = [each for each in table.estimates if each.time == mission.time]
        for index, estimate in enumerate(sorted(estimates, key=lambda each: _place(each.method))):
            time = as_given(mission.time or 0, unit_of(table.problem)) if index == 0 else ""
            rows.append([time] * several + _estimate_row(table, estimate, quote))
    return Table("", rows, ["time"] * several + ["method", "reliability", limits, ""])


def _place(method: str) -> int:
    return _FIRST.index(method) if method in _FIRST else len(_FIRST)


def _bound_only(method: str) -> bool:
    return method in ESTIMATORS and ESTIMATORS[method].gives_only_a_bound


def _estimate_row(table: "Comparison", row: Estimate, quote: Quote | None) -> list[str]:
    value = "" if _bound_only(row.method) else probability(row.reliability, row.failure_probability)
    limits = limits_of(row)
    if quote and quote.method == row.method != KNOWN:
        return [row.method, value, *_quoted(table, quote, written_bound(quote, table.target), limits, row)]
    return [row.method, value, limits, _remark(table, row)]


def limits_of(row: Estimate) -> str:
    low = probability(row.lower, row.failure_upper, "down")
    return " to ".join(filter(None, [low, probability(row.upper, row.failure_lower, "up")]))


def _life_rows(table: "Comparison", life: LifeAnswer) -> Iterator[list[str]]:
    digits, unit = digits_for(life.value, life.lower), unit_of(table.problem)
    rows = [row for row in table.derived if row.name == life.question.name]
    for row in sorted(rows, key=lambda each: _place(each.method)):
        value = "" if _bound_only(row.method) else _value(row, unit, digits)
        limits = _interval(row) if table.confidence.two_sided else amount(row.lower_bound, "down", digits)
        if life.quote and life.quote.method == row.method != KNOWN:
            yield [
                row.method,
                value,
                *_quoted(table, life.quote, amount(life.lower, "down", digits), limits, row),
            ]
        else:
            yield [row.method, value, limits, _remark(table, row)]


def _quoted(
    table: "Comparison", quote: Quote, bound: str, limits: str, row: Estimate | ParameterEstimate
) -> tuple[str, str]:
    other_limits = table.confidence.two_sided or bool(row.method == "mle" and table.request.interval)
    return quoted(quote, bound, limits, _bound_only(row.method), other_limits)


def quoted(quote: Quote, bound: str, limits: str, bound_only: bool, other_limits: bool) -> tuple[str, str]:
    """A two-sided interval ends lower than the one-sided bound, so the row names the one to quote."""
    why = f": {quote.why}" if quote.why else ""
    if bound_only and other_limits:
        return f"at least {bound}", f"quote this{why}"
    if other_limits:
        return limits, f"quote its one-sided bound, {bound}"
    return bound, f"quote this{why}"


def about_the_draws(checks: Sequence[Check], run: Record | None) -> str:
    passed = {check.name: check.passed for check in checks if check.kind == "sampler"}
    source = "PyMC" if run and run["engine"] == "nuts" else "independent draws"
    if not all(passed.values()):
        return f"{source}; its checks failed"
    return f"{source}; agrees with the bayes row" if "exact-posterior" in passed else source


def _remark(table: "Comparison", row: Estimate | ParameterEstimate) -> str:
    if row.method == SAMPLED:
        return about_the_draws(table.checks, table.run)
    if row.method == "bayes" and table.quoter.posterior:
        about = getattr(table.quoter.posterior[1], "about", "")
        return f"{'median' if isinstance(row, ParameterEstimate) else 'mean'} {about}"
    if row.method == "conservative" and table.problem.has_stated_priors:
        return "; ".join(filter(None, ["without your prior", row.note]))
    if row.method == "default-prior" or not row.note:
        return _ABOUT.get(row.method, "")
    return row.note


def _interval(row: ParameterEstimate) -> str:
    if row.lower is None or (row.upper is not None and math.isclose(row.lower, row.upper, rel_tol=1e-9)):
        return ""
    if row.domain == UNIT:
        return f"{probability(row.lower, rounding='down')} to {probability(row.upper, rounding='up')}"
    digits = digits_for(row.value, row.lower)
    return f"{amount(row.lower, 'down', digits)} to {amount(row.upper, 'up', digits)}"


@quiet
def parameters(table: "Comparison") -> Table:
    """The lives, the parameters and any dependence, each by the best method that there is."""
    problem, records = table.problem, (*table.derived, *table.parameters)
    lives = {life.question.name: life for life in table.answer.lives}
    shown = problem.model.distinct(problem.known_params()).keys() | {row.name for row in table.derived}
    if not table.missions:  # the table of methods has it
        shown -= {name for name, life in lives.items() if life.question.percent == 10}
    if table.system == str(ONE_UNIT):  # that is the answer itself
        shown -= {"p_pass"}
    method = best_of(records)
    rows = [
        _life_row(table, row, lives[row.name]) if row.name in lives else _parameter_row(table, row)
        for row in records
        if row.method == method and row.name in shown
    ]
    kind = {KNOWN: "value", "mle": "mle"}.get(method or "", "median")
    return Table(
        "", rows, ["", kind, "" if method == KNOWN else f"{percent(table.request.level)} limits", ""]
    )


def _life_row(table: "Comparison", row: ParameterEstimate, life: LifeAnswer) -> list[str]:
    data, limits, remarks = table.problem.data.get(MAIN), _interval(row), []
    if (quote := life.quote) and row.method != KNOWN:
        bound = amount(life.lower, "down", digits_for(life.value, life.lower))
        if table.confidence.two_sided:
            name = "its one-sided bound" if quote.method == row.method else f"the {quote.name}"
            remarks.append(f"quote {name}, {bound}")
        else:
            limits = f"at least {bound}"
    if data is not None and (row.value or 0) > reach(table.quoter.analysis, life.question.setting):
        warned_off = any(each.name == "life past the data" for each in table.cautions)
        remarks = [*([] if warned_off else remarks), "past the data"]
    title = life.question.title
    if len(table.levels) > 1:
        title += which_units(table.problem, life.question.setting)
    return [title, _value(row, unit_of(table.problem)), limits, "; ".join(remarks)]


def _parameter_row(table: "Comparison", row: ParameterEstimate) -> list[str]:
    problem, data = table.problem, table.problem.data.get(MAIN)
    label = row.title or problem.model.main.label(row.name, data.names if data else ())
    if row.domain == UNIT and row.interval is None and row.method != "mle":
        return [label, share_of_draws(row.value), "", ""]
    if row.domain == UNIT:
        return [label, probability(row.value), _interval(row), "" if row.method == "mle" else "mean"]
    part, name = problem.model.owner_of(row.name)
    component = problem.parts[part]
    reading = (
        ""
        if row.title or (problem.model.bears_a_stress and not component.composite)
        else component.reading(name, row.lower, row.upper)
    )
    unit = unit_of(problem) if component.is_in_units(name) else ""
    return [label, _value(row, unit), _interval(row), row.note or reading]


def _value(row: ParameterEstimate, unit: str, digits: int | None = None) -> str:
    """An infinite MLE, as from no failures, is no estimate."""
    if row.value is None or (row.method == "mle" and math.isinf(row.value)):
        return ""
    written = amount(row.value, digits=digits or digits_for(row.value, row.lower))
    return f"{written} {unit}".strip() if math.isfinite(row.value) else written


def reading_notes(table: "Comparison") -> Iterator[str]:
    """What the reader did with the file."""
    for data in table.problem.data.values():
        if data.origin.columns:
            yield f"Read {data.source_and_columns()}."
        yield from (f"Note: {note}" for note in data.origin.notes)


def notes(table: "Comparison") -> Iterator[str]:
    yield from reading_notes(table)
    guesses = (
        data.assumed_design() for data in table.problem.data.values() if table.problem.model.main.homogeneous
    )
    yield from (f"Note: {guess}." for guess in guesses if guess)
    yield from (f"Note: {note}" for note in table.notes)
    if not (
        table.missions or table.answer.lives
    ):  # its mle row would say why the interval is not the one asked for
        fell_back = (
            row for row in table.parameters if row.note and row.interval not in (None, table.request.interval)
        )
        yield from dict.fromkeys(
            f"Note: {row.method}: {row.note}" for row in fell_back if table.request.interval
        )


def closing(checks: Sequence[Check]) -> str:
    clean = sum(not check.needs_attention for check in checks)
    tally = f"{clean} of {counted(len(checks), 'check')} passed cleanly. "
    if clean == len(checks):
        tally = f"All {clean} checks passed. " if clean > 1 else ""
    return f"{tally}--details lists the checks, the priors, and the methods that do not apply."
