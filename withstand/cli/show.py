"""withstand show"""

from argparse import Namespace

from withstand.cli import inputs, output
from withstand.inference.fit import Fit
from withstand.inference.fitting import opened


def run(options: Namespace) -> int:
    output.check_plot_name(options.plot)
    output.check_destinations([options.plot, options.report], [options.file])
    if not isinstance(fit := opened(options.file), Fit):
        from withstand.cli import system

        return system.show(options, fit)
    inputs.require_no_next_tests(options)
    return output.deliver(options, fit.comparison(inputs.request(options), may_sample=False), fit)
