"""withstand forecast"""

from argparse import Namespace

from withstand import validate
from withstand.cli import inputs, output
from withstand.cli.data_options import LAWS, READING
from withstand.cli.models import Models
from withstand.cli.reading import data_and_stress
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.forecast import checked_times
from withstand.estimators.posterior import Posterior
from withstand.models.problem import Problem
from withstand.questions.fleet import Fleet


def run(options: Namespace) -> int:
    checked_times(options.next, options.periods)
    validate.probability("level", options.level)
    output.check_plot_name(options.plot)
    output.check_destinations([options.plot, options.report], [options.data, *options.prior])
    posterior = _saved(options) if (options.data or "").endswith(".nc") else _fitted(options)
    result = posterior.forecast(
        options.next, periods=options.periods, warranty=options.warranty, level=options.level
    )
    output.show(options, result)
    for caution in result.cautions if options.json else ():
        output.note(f"caution: {caution.detail}")
    if options.plot:
        from withstand.views import plots

        output.save_plot(plots.forecast(result), options.plot)
    if options.report:
        from withstand.views import report

        report.write_forecast(options.report, result, output.command_line(options))
        output.note(f"Wrote {options.report}.")
    return output.status(result.comparison.checks)


def _saved(options: Namespace) -> Posterior:
    from withstand.inference import storage
    from withstand.inference.fit import Fit

    for name in ("model", "set", "shape", "prior", "mode_model", *LAWS, *READING):
        if getattr(options, name):
            raise WithstandError(
                f"{options.data} is a saved fit, with its own model and data. Leave out "
                f"--{name.replace('_', '-')}."
            )
    return Fit(*storage.read(options.data))


def _fitted(options: Namespace) -> Posterior:
    data, stress = data_and_stress(options)
    model = Models(options, options.shape, data, stress is not None).only()
    problem, seed = Problem.of(model, data, stress, inputs.prior(options.prior)), validate.seed(options.seed)
    Fleet.of(problem, options.warranty)
    problem.require_something_to_estimate()
    problem.require_proper_posterior()
    if options.engine != "nuts":
        try:
            return exact_posterior(problem, seed or 0)
        except Unavailable:
            if options.engine == "exact":
                raise
    from withstand.inference.fit import Fit
    from withstand.inference.sampling import sample

    return Fit(problem, sample(problem, seed, "nuts", options.draws, options.chains, options.tune))
