"""withstand study"""

from argparse import Namespace
from contextlib import nullcontext
from itertools import product

import numpy as np

from withstand.cli import inputs, output
from withstand.cli.models import Models
from withstand.cli.reading import assignments
from withstand.errors import WithstandError
from withstand.models.designs import Design
from withstand.models.families.weibull import Weibull
from withstand.studies.parallel import cluster
from withstand.studies.results import MEASURES, Study
from withstand.studies.studying import study


def run(options: Namespace) -> int:
    output.check_destinations([options.plot], options.prior)
    output.check_plot_name(options.plot)
    designs = _designs(options)
    layout = None if designs[0].is_plain else designs[0].layout(np.random.default_rng(0))[0]
    stress_size = options.stress_units or options.stress_failures
    truth = Models(options, options.shape, loaded=stress_size is not None).only(layout)
    known_shape = ["shape"] if options.shape is not None and truth.main.slope_name else []
    shared = (
        "time",
        "system",
        "reliability",
        "level",
        "bound",
        "interval",
        "positive_stress_only",
        "replicates",
        "simulate",
        "seed",
        "workers",
        "age",
        "without",
    )
    prior = inputs.prior(options.prior)
    with cluster(options.scheduler) if options.scheduler else nullcontext() as executor:
        result = study(
            truth,
            designs,
            stress_design=None
            if stress_size is None
            else Design(stress_size, failures=options.stress_failures),
            known=[*known_shape, *options.known],
            methods=options.method,
            prior=prior,
            at=assignments("--at", options.at) or None,
            executor=executor,
            **{name: getattr(options, name) for name in shared},
        )
    if not result.rows:
        raise WithstandError(
            "No method gives an estimate:"
            + "".join(f"\n  {o.method}: {o.reason}" for o in result.unavailable)
        )
    output.show(options, result)
    if options.plot:
        _draw(result, options.plot)
    return 0


def _designs(options: Namespace) -> list[Design]:
    if not (options.units or options.failures or options.removals):
        raise WithstandError("A study needs the size of the test. Give --failures, --units or both.")
    censoring = options.censoring and tuple(
        Weibull(options.censoring_shape, scale) for scale in options.censoring
    )
    end_time = options.end_time and (
        tuple(options.end_time) if len(options.end_time) > 1 else options.end_time[0]
    )
    rest = {"removals": options.removals, "replaced": options.replaced, "replacement": options.replacement}
    cells = {name: text.split(",") for name, text in assignments("--test-at", options.test_at).items()}
    rest |= {
        "conditions": cells or None,
        "allocation": options.allocation,
        "lots": options.lots,
        "entry": options.entry,
    }
    units, failures = options.units or [None], options.failures or [None]
    sizes = zip(units, failures, strict=True) if len(units) == len(failures) else product(units, failures)
    designs = []
    for n, r in sizes:
        if n is None:
            n = (
                len(options.removals) + sum(options.removals)
                if options.removals
                else r * max(map(len, cells.values()), default=1)
            )
        stops_early = r is not None and (r != n or options.replaced)
        designs.append(
            Design(n, failures=r if stops_early else None, end_time=end_time, censoring=censoring, **rest)
        )
    return designs


def _draw(result: Study, path: str) -> None:
    from matplotlib.figure import Figure

    from withstand.views import plots

    figure = Figure(figsize=(10, 7), layout="constrained")
    for ax, measure in zip(figure.subplots(2, 2).flat, MEASURES, strict=True):
        plots.study(result, ax, measure=measure)
    output.save_plot(figure, path)
