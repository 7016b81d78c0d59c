"""withstand fit"""

from argparse import Namespace
from dataclasses import replace

from withstand import validate
from withstand.cli import inputs, output
from withstand.cli.compare import problems
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.compare import comparison
from withstand.estimators.results import Omission
from withstand.inference.fit import Fit
from withstand.inference.ranking import rank, require_rankable
from withstand.inference.sampling import sample


def run(options: Namespace) -> int:
    candidates, request = problems(options), inputs.request(options)
    seed = validate.seed_or_random(options.seed)
    if len(candidates) > 1:
        require_rankable(candidates[0].data, options.draws * options.chains)
    elif not candidates[0].free and not options.save:
        return output.deliver(options, comparison(candidates[0], request))
    try:
        fits = [
            Fit(each, sample(each, seed, options.engine, options.draws, options.chains, options.tune))
            for each in candidates
        ]
    except Unavailable as reason:
        if options.save or len(candidates) > 1:
            raise WithstandError(
                f"There is nothing to {'save' if options.save else 'rank'}: {reason}."
            ) from None
        table = comparison(candidates[0], request)
        return output.deliver(
            options, replace(table, unavailable=(Omission("posterior", str(reason)), *table.unavailable))
        )
    ranking = rank(fits, request.time, request.system, level=request.level) if len(fits) > 1 else None
    best = ranking.best if ranking else fits[0]
    others = [
        replace(c, name=f"{fit.model.name}: {c.name}")
        for fit in fits
        if fit is not best
        for c in fit.checks
        if not c.passed
    ]
    table = best.comparison(request)
    return output.deliver(options, replace(table, checks=(*table.checks, *others)), best, ranking)
