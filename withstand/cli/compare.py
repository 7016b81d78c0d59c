"""withstand compare"""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from withstand import validate
from withstand.cli import inputs, output
from withstand.cli.models import Models
from withstand.cli.reading import data_and_stress, is_system_file
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.bayes.exact import exact_posterior
from withstand.estimators.comparer import comparison
from withstand.estimators.comparison import Comparison
from withstand.models.problem import Problem


@dataclass
class Candidates:
    """The problems to solve. With --model all, any that the data do not suit is passed over."""

    open_ended: bool
    problems: list[Problem] = field(default_factory=list)
    passed_over: dict[str, WithstandError] = field(default_factory=dict)

    def keep_if(self, requirement: Callable[[Problem], object]) -> None:
        problems, self.problems = self.problems, []
        for problem in problems:
            try:
                requirement(problem)
                self.problems.append(problem)
            except WithstandError as error:
                self.pass_over(problem.model.name, error)
        if not self.problems:
            raise next(iter(self.passed_over.values()))

    def pass_over(self, name: str, error: WithstandError) -> None:
        if not self.open_ended:
            raise error
        self.passed_over[name] = error

    def noted(self, table: Comparison) -> Comparison:
        notes = (
            f"{name} is not ranked: {error.message.rstrip('.')}." for name, error in self.passed_over.items()
        )
        return replace(table, notes=(*table.notes, *notes))


def candidates(options: Namespace) -> Candidates:
    """Everything that can be checked before the real work starts."""
    validate.seed(options.seed)
    inputs.require_no_next_tests(options)
    output.check_plot_name(options.plot)
    outputs = options.plot, options.report, getattr(options, "save", None)
    output.check_destinations(outputs, [options.data, options.stress, *options.prior])
    data, stress = data_and_stress(options)
    prior, request = inputs.prior(options.prior), inputs.request(options)
    models = Models(options, options.shape, data, stress is not None)
    found = Candidates(models.open_ended)
    for choice in models.choices():
        try:
            found.problems.append(Problem.of(models.built(choice), data, stress, prior))
        except WithstandError as error:
            found.pass_over(choice.family, error)
    found.keep_if(lambda problem: request.for_each_level(problem.model)[0].missions(problem.model))
    if found.open_ended:
        found.keep_if(Problem.require_something_to_estimate)
        found.keep_if(Problem.require_proper_posterior)
    return found


def run(options: Namespace) -> int:
    if is_system_file(options.data):
        from withstand.cli import system

        return system.compare(options)
    found, request, seed = candidates(options), inputs.request(options), options.seed or 0
    if len(found.problems) > 1:
        try:
            found.keep_if(lambda problem: exact_posterior(problem, seed))
        except Unavailable as reason:
            raise WithstandError(
                f"These models cannot be ranked without sampling: {reason.message}."
            ) from None
    if len(found.problems) == 1:
        return output.deliver(options, found.noted(comparison(found.problems[0], request, seed)))
    from withstand.inference.fit import Fit
    from withstand.inference.ranking import ranked
    from withstand.inference.sampling import sample

    ranking = ranked([Fit(each, sample(each, seed, "exact")) for each in found.problems], request)
    return output.deliver(
        options, found.noted(comparison(ranking.best.problem, request, seed)), ranking=ranking
    )
