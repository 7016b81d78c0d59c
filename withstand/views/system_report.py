"""The report on a block diagram."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

from withstand.checks import checks_table
from withstand.estimators.answer import brief, full
from withstand.estimators.diagram import wording
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.files import FilePath, write_text
from withstand.numerics.ops import quiet
from withstand.tables import Table
from withstand.views import plots, report_tables
from withstand.views.report_figures import image
from withstand.views.report_page import outcome_of, page


@quiet
def write(path: FilePath, table: SystemComparison, command: str = "") -> None:
    checks, system = (*table.checks, *table.model_checks), table.system
    drawing = image(
        "The block diagram",
        "Each figure is the best estimate of that part's or block's reliability.",
        partial(plots.diagram, table),
        as_drawn=True,
    )
    caption = "Circles mark the figures in the verdict. The default prior is set for that mission."
    curve = (
        [image("Reliability against time", caption, partial(plots.reliability, table))]
        if table.time is not None
        else []
    )
    caption = "A perfect part would remove this share of the system's failures."
    text = page(
        "system_report.html",
        kind="System report",
        title=PurePath(system.diagram.source).name or system.diagram.name_of(system.diagram.top),
        model=wording.summary(table),
        outcome=outcome_of(table.answer),
        sentences=table.answer.sentences,
        asides=table.notes,
        cautions=brief.caution_table(table.cautions, checks).rows,
        drawing=drawing,
        members=[wording.components(table), wording.blocks(table)],
        curve=curve,
        importance_figures=[image("Importance", caption, partial(plots.importance, table))],
        rankings=[table.importance.table(), table.next_test.table()],
        advice=list(wording.advice(table)),
        methods=wording.methods(table),
        unavailable=Table(
            "Methods that do not apply", [(each.method, each.reason) for each in table.unavailable]
        ),
        data=list(wording.data(table)),
        parameters=full.parameter_table("Parameters", table.parameters, table.request.level),
        checks=replace(checks_table(checks), title=""),
        priors=system.describe_priors(),
        record=report_tables.record(table.run, table.comparer.seed),
        command=command,
    )
    write_text(path, text)
