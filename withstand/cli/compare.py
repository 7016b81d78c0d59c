"""withstand compare"""

from argparse import Namespace

from withstand import validate
from withstand.cli import inputs, output
from withstand.cli.reading import data_and_stress
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.compare import comparison
from withstand.models.problem import Problem


def problems(options: Namespace) -> list[Problem]:
    """Everything that can be checked before the real work starts."""
    validate.seed(options.seed)
    outputs = options.report, getattr(options, "save", None)
    output.check_destinations(outputs, [options.data, options.stress, options.prior])
    data, stress = data_and_stress(options)
    prior = inputs.prior(options.prior)
    found = [
        Problem.of(model, data, stress, prior)
        for model in inputs.models(options, options.shape, data, stress is not None)
    ]
    for problem in found:
        inputs.request(options).missions(problem.model)
    return found


def run(options: Namespace) -> int:
    candidates, request, seed = problems(options), inputs.request(options), options.seed or 0
    if len(candidates) == 1:
        return output.deliver(options, comparison(candidates[0], request, seed))
    from withstand.inference.fit import Fit
    from withstand.inference.ranking import rank
    from withstand.inference.sampling import sample

    try:
        for problem in candidates:
            exact_posterior(problem)
    except Unavailable as reason:
        raise WithstandError(f"These models cannot be ranked without sampling: {reason}.") from None
    ranking = rank(
        [Fit(each, sample(each, seed, "exact")) for each in candidates],
        request.time,
        request.system,
        level=request.level,
    )
    return output.deliver(options, comparison(ranking.best.problem, request, seed), ranking=ranking)
