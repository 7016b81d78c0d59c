"""The one plot that says the most about an answer."""

from matplotlib.figure import Figure

from withstand.errors import WithstandError
from withstand.estimators.comparison import Comparison
from withstand.estimators.diagram.comparison import SystemComparison
from withstand.numerics.ops import quiet
from withstand.views.plots import answers, cases, conditions, curves, data, paper, system
from withstand.views.plots.fitted import Fitted


@quiet
def overview(table: Comparison | SystemComparison) -> Figure:
    """A comparison's diagram, lots, failure modes, or stress and strength; or else its probability plot.

    Examples
    --------
    >>> figure = plots.overview(compare(PassFail(), Trials(50, failures=3)))
    """
    if isinstance(table, SystemComparison):
        return system.diagram(table)
    if not isinstance(table, Comparison):
        raise WithstandError("This plot takes a comparison. Pass the result of compare or fit.compare.")
    if not table.problem.model.main.has_clock:
        return answers.estimates(table)
    fitted, level = Fitted.of(table), table.request.level
    model, answered = fitted.model, fitted.is_complete and fitted.has_estimate
    if table.problem.model.under_stress and answered:
        return data.interference(table)
    if model.paired or fitted.sample is None:
        return curves.reliability(table) if table.missions else data.pairs(table)
    if model.lots and answered and not fitted.measured:
        return cases.lots(table, level=level)
    if model.by_mode and answered and not model.terms:
        return conditions.modes(table, level=level)
    return paper.probability(table, level=level)
