"""One self-contained HTML page for a design review."""

import base64
import io
import platform
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import metadata, resources
from typing import Any

import jinja2
import matplotlib

from withstand.errors import Unavailable, WithstandError
from withstand.estimators.answer import brief, full
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.comparison import Comparison
from withstand.estimators.posterior import Posterior
from withstand.files import FilePath, ensure_writable, write_text
from withstand.inference.fit import Fit
from withstand.inference.ranking import Ranking
from withstand.models.parameters import MAIN, STRESS
from withstand.numerics.ops import quiet
from withstand.tables import Table, printable
from withstand.version import __version__
from withstand.views import plots

_LIBRARIES = ("pymc", "nutpie", "arviz-stats", "numpy", "scipy")


def report(
    fit: Fit,
    path: FilePath,
    *,
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    target: float | None = None,
    **options: Any,
) -> None:
    """Write the answer, checks, plots, comparison, data and priors as one HTML file that works offline.

    ``target`` is a required reliability. Further arguments are those of ``Fit.compare``.
    """
    if not isinstance(fit, Fit):
        raise WithstandError("report takes the result of withstand.fit or withstand.load.")
    ensure_writable(path)
    write(
        path,
        fit.compare(time, system, target=target, **options),
        fit,
    )


@quiet
def write(
    path: FilePath,
    table: Comparison,
    posterior: Posterior | None,
    command: str = "",
    ranking: Ranking | None = None,
) -> None:
    seed, positive_stress_only = table.quoter.analysis.seed, table.request.positive_stress_only
    if posterior is None and table.problem.free:
        with suppress(Unavailable):
            posterior = exact_posterior(table.problem, seed)
    versions = [
        f"withstand {__version__}",
        f"Python {platform.python_version()}",
        *(f"{n} {metadata.version(n)}" for n in _LIBRARIES),
    ]
    run = table.run or {"engine": "no sampling", "seed": seed}
    record = [
        ("settings", ", ".join(f"{key} {value}" for key, value in run.items())),
        ("versions", ", ".join(versions)),
    ]
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        title=table.problem.model.title,
        sentences=table.answer.sentences,
        failures=[each.html() for each in [brief.warnings(table)] if each.rows],
        figures=[_rendered(*each) for each in _figures(table, posterior, positive_stress_only)],
        tables=[
            each.html() for each in (*(ranking.tables() if ranking else ()), *full.blocks(table)) if each.rows
        ],
        command=printable(command),
        record=Table("To reproduce this", record).html(),
    )
    write_text(path, page)


def _figures(
    table: Comparison, fit: Posterior | None, positive_stress_only: bool
) -> Iterator[tuple[str, Callable[[], Any]]]:
    if table.estimates:
        yield "Estimates by each method", lambda: plots.estimates(table)
    if fit is None:
        return
    problem, system = table.problem, table.system
    times = [estimate.time for estimate in table.estimates if estimate.time is not None]
    time, single = times[0] if times else None, not problem.model.main.paired
    if problem.model.under_stress:
        yield "Stress and strength", lambda: plots.interference(fit)
    else:
        shown = system or (None if single else "series")
        yield (
            "Reliability against time",
            lambda: plots.reliability(
                fit, system=shown, level=table.confidence.level, until=max(times, default=None)
            ),
        )
    if MAIN in problem.data:
        yield (
            ("Probability plot", lambda: plots.probability(fit, level=table.confidence.level))
            if single
            else ("The pairs", lambda: plots.pairs(fit))
        )
    if STRESS in problem.data:
        yield (
            "Probability plot of the stress",
            lambda: plots.probability(fit, level=table.confidence.level, stress=True),
        )
    if table.estimates:
        yield (
            "Prior and posterior",
            lambda: plots.prior_posterior(
                fit, time=time, system=system, positive_stress_only=positive_stress_only
            ),
        )
    if table.estimates and single and not positive_stress_only:
        yield "Other systems", lambda: plots.systems(fit, time=time)
    if isinstance(fit, Fit) and fit.run["engine"] == "nuts":
        yield "Trace of the chains: healthy ones overlap like noise", lambda: plots.trace(fit)
        yield "Ranks of the chains: healthy ones stay near zero", lambda: plots.rank(fit)


def _rendered(caption: str, draw: Callable[[], Any]) -> dict[str, str]:
    image = io.BytesIO()
    # Text stays text in the image, so the browser supplies any script that Matplotlib has no font for.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "withstand", "font.size": 12}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        try:
            draw().savefig(image, format="svg", metadata={"Date": None, "Creator": None})
        except Unavailable as reason:
            return {"caption": caption, "missing": str(reason), "image": ""}
    return {"caption": caption, "missing": "", "image": base64.b64encode(image.getvalue()).decode()}
