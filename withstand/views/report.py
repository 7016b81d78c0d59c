"""One self-contained HTML page for a design review."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from withstand.errors import WithstandError
from withstand.estimators.answer import brief, cases, full
from withstand.estimators.comparison import Comparison
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.estimators.forecast import Forecast
from withstand.estimators.posterior import Posterior
from withstand.estimators.request import Request
from withstand.files import FilePath, ensure_writable, write_text
from withstand.inference.diagram.fit import SystemFit
from withstand.inference.fit import Fit
from withstand.inference.ranking import Ranking
from withstand.numerics.ops import quiet
from withstand.progress import shown
from withstand.tables import Table
from withstand.views import report_figures as figures
from withstand.views import report_tables as tables
from withstand.views import system_report
from withstand.views.report_page import outcome_of, page


@shown("Writing the report")
def report(
    fit: Fit | SystemFit | Ranking | Comparison | SystemComparison | Forecast,
    path: FilePath,
    *,
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    target: float | None = None,
    **options: Any,
) -> None:
    """Write the verdict, cautions, data, plots, comparison and priors as one HTML file that works offline.

    ``target`` is a required reliability. Further arguments are those of ``Fit.compare``. A ranking reports
    its best fit, beside the other families. A comparison or a forecast already holds its question, so it
    takes none.

    Examples
    --------
    >>> report(compare(Exponential(), [8.2, 3.6, 20.4, 0.9], time=2, target=0.5), "review.html")
    """
    if not isinstance(fit, Fit | SystemFit | Ranking | Comparison | SystemComparison | Forecast):
        raise WithstandError(
            "report takes the result of withstand.fit, load, rank or compare, or a forecast."
        )
    ensure_writable(path)
    if isinstance(fit, Fit):
        write(path, fit.compare(time, system, target=target, **options), fit)
    elif isinstance(fit, SystemFit):
        system_report.write(path, fit.comparison(Request(time, system, target=target, **options)))
    elif isinstance(fit, Ranking):
        table = fit.best.compare(time, system, target=target, **options)
        write(path, replace(table, other_cautions=fit.cautions(table)), fit.best, ranking=fit)
    elif options or any(each is not None for each in (time, system, target)):
        raise WithstandError("This result already holds its question. Give these arguments when you make it.")
    elif isinstance(fit, SystemComparison):
        system_report.write(path, fit)
    elif isinstance(fit, Forecast):
        write_forecast(path, fit)
    else:
        write(path, fit, fit.quoter.sampled)


@quiet
def write(
    path: FilePath,
    table: Comparison,
    posterior: Posterior | None,
    command: str = "",
    ranking: Ranking | None = None,
) -> None:
    """``posterior`` is only for the plots of the chains. All else comes from what is behind the answer."""
    problem, answer = table.problem, table.answer
    rivals = [
        fit.comparison(table.request.as_far_as_it_suits(fit.model), may_sample=False)
        for fit in (ranking.fits[1:] if ranking else ())
    ]
    text = page(
        "report.html",
        **_about_the_fit(table, command),
        kind="Reliability report",
        outcome=outcome_of(answer),
        sentences=answer.sentences,
        asides=[tables.means_and_medians(table)],
        cautions=brief.warnings(table).rows,
        forecast=None,
        fit_figures=list(figures.of_fit(table, rivals)),
        ranking=ranking,
        families=ranking and tables.families(ranking, [table, *rivals]),
        case_tables=list(filter(None, cases.tables(problem, table.request, table.cases))),
        case_figures=list(figures.of_cases(table)),
        methods=brief.methods(table),
        answer_figures=list(figures.of_answer(table)),
        if_independent=tables.if_independent(table),
        notes=[*table.notes, *dict.fromkeys(f"{e.method}: {e.note}" for e in table.estimates if e.note)],
        unavailable=Table("Methods that do not apply", [(e.method, e.reason) for e in table.unavailable]),
        in_full=[each for each in full.blocks(table) if each.header],
        prior_figures=list(figures.of_priors(table)),
        chain_figures=list(figures.of_chains(posterior)),
    )
    write_text(path, text)


@quiet
def write_forecast(path: FilePath, forecast: Forecast, command: str = "") -> None:
    """The forecast, and the fit that it rests on."""
    table = forecast.comparison
    missing = (f"There is no {each.method} row: {each.reason}." for each in forecast.unavailable)
    text = page(
        "report.html",
        **_about_the_fit(table, command),
        kind="Failure forecast",
        outcome="",
        sentences=forecast.sentences,
        asides=[*forecast.notes, *missing],
        cautions=brief.warnings(table, forecast.cautions).rows,
        forecast={"tables": forecast.count_tables(), "figures": [figures.of_forecast(forecast)]},
        fit_figures=list(figures.of_fit(table, ())),
        ranking=None,
        prior_figures=[],
        chain_figures=list(figures.of_chains(table.quoter.sampled)),
    )
    write_text(path, text)


def _about_the_fit(table: Comparison, command: str) -> dict[str, object]:
    """What both kinds of page show."""
    problem = table.problem
    sources = [PurePath(data.origin.source).name for data in problem.data.values() if data.origin.source]
    return {
        "title": " and ".join(dict.fromkeys(sources)) or problem.model.title,
        "model": problem.model.title,
        "data": list(tables.data(table)),
        "data_figures": list(figures.of_data(table)),
        "parameters": brief.parameters(table),
        "model_checks": tables.checks(table, "model"),
        "priors": problem.describe(),
        "prior_tables": [tables.checks(table, "prior"), tables.sensitivity(table)],
        "record": tables.record(table.run, table.quoter.analysis.seed),
        "command": command,
        "sampler_checks": tables.checks(table, "sampler"),
    }
