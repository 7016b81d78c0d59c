"""withstand fit"""

from argparse import Namespace
from contextlib import suppress
from dataclasses import replace

from withstand import validate
from withstand.cli import inputs, output
from withstand.cli.compare import candidates
from withstand.cli.reading import is_system_file
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.comparer import comparison
from withstand.estimators.results import Omission
from withstand.inference.fit import Fit
from withstand.inference.ranking import ranked, require_rankable
from withstand.inference.sampling import sample
from withstand.models.problem import Problem


def run(options: Namespace) -> int:
    if is_system_file(options.data):
        from withstand.cli import system

        return system.fit(options)
    found, request = candidates(options), inputs.request(options)
    problems, seed = found.problems, validate.seed_or_random(options.seed)
    if len(problems) > 1:
        require_rankable(problems[0].data, options.draws * options.chains)
    elif not problems[0].free and not options.save:
        return output.deliver(options, comparison(problems[0], request))

    def fitted(problem: Problem, engine: str = options.engine) -> Fit:
        return Fit(problem, sample(problem, seed, engine, options.draws, options.chains, options.tune))

    def quickly(problem: Problem) -> Fit:
        """Compiling every family would take minutes, so only the winner is sampled as asked."""
        with suppress(Unavailable):
            exact_posterior(problem, seed)
            return fitted(problem, "exact")
        return fitted(problem)

    try:
        fits = list(map(quickly if found.open_ended and len(problems) > 1 else fitted, problems))
    except Unavailable as reason:
        if options.save or len(problems) > 1:
            raise WithstandError(
                f"There is nothing to {'save' if options.save else 'rank'}: {reason}."
            ) from None
        table = comparison(problems[0], request)
        return output.deliver(
            options, replace(table, unavailable=(Omission("posterior", str(reason)), *table.unavailable))
        )
    ranking = ranked(fits, request) if len(fits) > 1 else None
    best = ranking.best if ranking else fits[0]
    others = [
        replace(c, name=f"{fit.model.name}: {c.name}")
        for fit in fits
        if fit is not best
        for c in fit.checks
        if not c.passed
    ]
    if best.run["engine"] != options.engine:
        best = fitted(best.problem)
    best.rivals = tuple(ranking.rivals) if ranking else ()
    table = best.comparison(request)
    return output.deliver(
        options, found.noted(replace(table, checks=(*table.checks, *others))), best, ranking
    )
