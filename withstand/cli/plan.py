"""withstand plan"""

from argparse import Namespace

from withstand.cli import inputs, output
from withstand.studies.planning import plan


def run(options: Namespace) -> int:
    settings = {
        name: getattr(options, name)
        for name in ("level", "failures", "system", "shape", "test_time", "units", "good")
    }
    output.show(
        options, plan(options.reliability, options.time, prior=inputs.prior(options.prior), **settings)
    )
    return 0
