"""One self-contained HTML page for a design review."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib import resources
from pathlib import PurePath
from typing import Any

import jinja2

from withstand.errors import WithstandError
from withstand.estimators.answer import brief, full
from withstand.estimators.answer.verdict import DEMONSTRATED
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.files import FilePath, ensure_writable, write_text
from withstand.hints import for_caller
from withstand.inference.fit import Fit
from withstand.inference.ranking import Ranking
from withstand.numerics.ops import quiet
from withstand.tables import Table, printable
from withstand.version import __version__
from withstand.views import report_figures as figures
from withstand.views import report_tables as tables


def report(
    fit: Fit | Ranking | Comparison,
    path: FilePath,
    *,
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    target: float | None = None,
    **options: Any,
) -> None:
    """Write the verdict, cautions, data, plots, comparison and priors as one HTML file that works offline.

    ``target`` is a required reliability. Further arguments are those of ``Fit.compare``. A ranking reports
    its best fit, beside the other families. A comparison already holds its question, so it takes none.
    """
    if not isinstance(fit, Fit | Ranking | Comparison):
        raise WithstandError("report takes the result of withstand.fit, load, rank or compare.")
    ensure_writable(path)
    if isinstance(fit, Fit):
        write(path, fit.compare(time, system, target=target, **options), fit)
    elif isinstance(fit, Ranking):
        table = fit.best.compare(time, system, target=target, **options)
        write(path, replace(table, other_cautions=fit.cautions(table)), fit.best, ranking=fit)
    elif options or any(each is not None for each in (time, system, target)):
        raise WithstandError("A comparison already holds its question. Give these arguments to compare.")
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
    rivals = [fit.comparison(table.request, may_sample=False) for fit in ranking.fits[1:]] if ranking else []
    sources = [PurePath(data.origin.source).name for data in problem.data.values() if data.origin.source]
    page = _template().render(
        title=" and ".join(dict.fromkeys(sources)) or problem.model.title,
        model=problem.model.title,
        date=date.today().isoformat(),
        version=__version__,
        outcome="" if answer.verdict is None else "met" if answer.verdict == DEMONSTRATED else "unmet",
        sentences=answer.sentences,
        means_and_medians=tables.means_and_medians(table),
        cautions=brief.warnings(table).rows,
        data=list(tables.data(table)),
        data_figures=list(figures.of_data(table)),
        fit_figures=list(figures.of_fit(table, rivals)),
        parameters=brief.parameters(table),
        ranking=ranking,
        families=ranking and tables.families(ranking, [table, *rivals]),
        model_checks=tables.checks(table, "model"),
        methods=brief.methods(table),
        answer_figures=list(figures.of_answer(table)),
        if_independent=tables.if_independent(table),
        notes=table.notes,
        unavailable=Table("Methods that do not apply", [(e.method, e.reason) for e in table.unavailable]),
        in_full=[each for each in (*full.answers(table), *full.details(table)) if each.header],
        priors=problem.describe(),
        prior_tables=[tables.checks(table, "prior"), tables.sensitivity(table)],
        prior_figures=list(figures.of_priors(table)),
        record=tables.record(table),
        command=command,
        sampler_checks=tables.checks(table, "sampler"),
        chain_figures=list(figures.of_chains(posterior)),
    )
    write_text(path, page)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"printable": printable, "shown": lambda text: printable(for_caller(text))}
    return environment.from_string(resources.files(__package__).joinpath("report.html").read_text("utf-8"))
