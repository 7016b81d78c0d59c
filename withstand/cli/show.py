"""withstand show"""

from argparse import Namespace

from withstand.cli import inputs, output
from withstand.inference import storage
from withstand.inference.fit import Fit


def run(options: Namespace) -> int:
    output.check_plot_name(options.plot)
    output.check_destinations([options.plot, options.report], [options.file])
    fit = Fit(*storage.read(options.file))
    return output.deliver(options, fit.comparison(inputs.request(options), may_sample=False), fit)
