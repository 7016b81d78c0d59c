"""withstand plan"""

from argparse import Namespace

from withstand.cli import inputs, output
from withstand.errors import WithstandError
from withstand.studies.planning import plan


def run(options: Namespace) -> int:
    if options.model == "pass-fail" and (options.time or options.shape or options.test_time or options.units):
        raise WithstandError(
            "A pass/fail test has no clock. Leave out --time, --shape, --test-time and --units."
        )
    settings = {
        name: getattr(options, name)
        for name in ("level", "failures", "system", "shape", "test_time", "units", "good")
    }
    output.show(
        options, plan(options.reliability, options.time, prior=inputs.prior(options.prior), **settings)
    )
    return 0
