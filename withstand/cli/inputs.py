"""From options to priors and requests."""

from argparse import Namespace

from withstand.cli.reading import assignments
from withstand.errors import WithstandError
from withstand.estimators.request import Request
from withstand.models.problem import Beliefs


def prior(paths: list[str]) -> Beliefs | None:
    if not paths:
        return None
    from withstand.elicitation.elicited import read_pool

    return read_pool(paths)


def require_no_next_tests(options: Namespace) -> None:
    if options.next_tests is not None:
        raise WithstandError("--next-tests is for a system file. For one component, use `withstand plan`.")


def request(options: Namespace) -> Request:
    return Request(
        options.time,
        options.system,
        options.level,
        options.bound,
        options.interval,
        options.target,
        options.b_life,
        options.positive_stress_only,
        options.age,
        assignments("--at", options.at) or None,
        options.lot,
        options.without,
    )
