"""Rank families on the same data by leave-one-out cross-validation.

See Vehtari, Gelman and Gabry, "Practical Bayesian Model Evaluation Using Leave-One-Out Cross-Validation and
WAIC".
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from withstand.checks import Caution
from withstand.data.observations import Observations
from withstand.errors import WithstandError, counted, listing
from withstand.estimators.answer.cases import weakest
from withstand.estimators.answer.quote import Quoter
from withstand.estimators.answer.rivals import weaker_rivals
from withstand.estimators.comparison import Comparison
from withstand.estimators.estimator import Analysis
from withstand.estimators.intervals import Confidence
from withstand.estimators.posterior import credible
from withstand.estimators.request import Request
from withstand.estimators.results import Estimate, ParameterEstimate
from withstand.figures import amount, chance, number, percent
from withstand.inference.fit import Fit
from withstand.numerics.ops import Array, quiet
from withstand.progress import shown
from withstand.records import Record, strict_json
from withstand.systems.setting import Which
from withstand.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 20_000
_CELLS_AT_ONCE = 2_000_000
LEAST_DRAWS = 100
"""Below this, ArviZ has too short a tail to smooth and its limit on Pareto k falls under 0.5."""
# Sivula and others, "Uncertainty in Bayesian leave-one-out cross-validation based model comparison": below
# about 4 the difference is too small to matter, and its standard error cannot be trusted.
_SMALL_DIFFERENCE = 4.0


@dataclass(frozen=True)
class Candidate:
    model: str
    elpd: float
    difference: float
    standard_error: float
    """Of the difference from the best."""
    distinguishable: bool
    high_pareto_k: int
    estimates: tuple[Estimate, ...]
    pareto_k_limit: float
    """It depends on the number of draws."""
    b10: ParameterEstimate | None = None
    """Where no reliability was asked for."""


@dataclass(frozen=True, repr=False)
class Ranking(Displayed):
    """Families from best to worst. ``best`` is the first one's fit, and ``verdict`` sums up."""

    candidates: tuple[Candidate, ...]
    best: Fit
    level: float
    fits: tuple[Fit, ...]
    """In the order of the candidates."""

    @property
    def rivals(self) -> dict[str, Fit]:
        """Those that fit about as well as the best."""
        others = zip(self.candidates[1:], self.fits[1:], strict=True)
        return {each.model: fit for each, fit in others if not each.distinguishable}

    @property
    def verdict(self) -> str:
        first, close = self.candidates[0].model, list(self.rivals)
        if not close:
            return f"The data favour {first}."
        return (
            f"The data cannot tell {first} apart from {listing(close)}. Choose on engineering grounds, or "
            "use the most cautious of their answers."
        )

    @property
    def warnings(self) -> list[str]:
        return [
            f"{each.model}: Pareto k is above ArviZ's limit of {each.pareto_k_limit:.2g} for "
            f"{counted(each.high_pareto_k, 'unit')}, so "
            "its score is unreliable; single results sway this fit."
            for each in self.candidates
            if each.high_pareto_k
        ]

    def cautions(self, table: Comparison) -> tuple[Caution, ...]:
        """The answer is the best family's, so a reviewer must hear of a rival that would say less."""
        return tuple(weaker_rivals(table, self.rivals))

    def to_dict(self) -> Record:
        content = {
            "models": self.candidates,
            "verdict": self.verdict,
            "warnings": self.warnings,
        }
        return dict(strict_json(content))

    def to_pandas(self) -> "pd.DataFrame":
        """One row for each family and mission."""
        import pandas as pd

        models = self.to_dict()["models"]
        return pd.DataFrame(
            [
                {k: v for k, v in m.items() if k not in ("estimates", "b10")} | e
                for m in models
                for e in m["estimates"] or [{}]
            ]
        )

    def tables(self) -> list[Table]:
        header, rows = ["model", "elpd", "difference", "standard error"], []
        for each in self.candidates:
            rows.append(
                [each.model, f"{each.elpd:.2f}", f"{each.difference:.2f}", f"{each.standard_error:.2f}"]
            )
            for e in each.estimates:
                limits = f"{chance(e.lower, e.failure_upper, 4)} to {chance(e.upper, e.failure_lower, 4)}"
                rows[-1].append(f"{chance(e.reliability, e.failure_probability, 4)} ({limits})")
            if life := each.b10:
                rows[-1].append(
                    f"{amount(life.value)} ({amount(life.lower, 'down')} to {amount(life.upper, 'up')})"
                )
        if any(each.b10 for each in self.candidates):
            header.append(f"B10 life ({percent(self.level)} interval)")
            rows = [row + [""] * (len(header) - len(row)) for row in rows]
        for e in self.candidates[0].estimates:
            header.append(
                f"{'R' if e.time is None else f'R({number(e.time)})'} ({percent(self.level)} interval)"
            )
        title = (
            "Families, ranked by leave-one-out prediction (a higher elpd is better; figures are from draws)"
        )
        return [
            Table(title, rows, header),
            Table("Which family", [[line] for line in (self.verdict, *self.warnings)]),
        ]


@quiet
def rank(
    fits: Sequence[Fit],
    time: float | Sequence[float] | None = None,
    system: str | None = None,
    *,
    level: float = 0.95,
    **which: Unpack[Which],
) -> Ranking:
    """Rank fits of different families or laws to the same data, each beside its own reliability.

    The score is ArviZ's Pareto-smoothed estimate of the log predictive density of each unit when left out.
    ``age``, ``at``, ``lot`` and ``without`` are as for ``Fit.reliability``.

    Examples
    --------
    >>> lives = Lognormal(5, 1.5).simulate(200, seed=1)
    >>> models = Exponential(), Lognormal()
    >>> fits = [fit(model, lives, engine="exact", draws=200, seed=1) for model in models]
    >>> rank(fits).verdict
    'The data favour lognormal.'
    """
    return ranked(list(fits), Request(time, system, level, **which))


@shown("Ranking")
@quiet
def ranked(fits: list[Fit], request: Request) -> Ranking:
    if len(fits) < 2 or not all(isinstance(each, Fit) for each in fits):
        raise WithstandError("rank takes a list of two or more fits.")
    data = fits[0].problem.data
    if any(_columns(each.problem.data) != _columns(data) for each in fits):
        raise WithstandError(
            "These fits are to different data, so their scores cannot be compared. Fit all to the same."
        )
    if len({bool(each.model.main.by_mode) for each in fits}) > 1:
        raise WithstandError(
            "A model of failure modes also predicts each mode, so its score cannot be compared with one that "
            "does not. Fit all with the modes, or all without."
        )
    require_rankable(data, min(int(np.prod(each.shape)) for each in fits))
    count = np.concatenate([each.count for each in data.values()])
    scores = [_leave_one_out(each) for each in fits]
    order = np.argsort([-count @ elpd for elpd, *_ in scores], kind="stable")
    names, level = [each.model.name for each in fits], request.level
    if len(set(names)) < len(names) and len({each.model.title for each in fits}) > len(set(names)):
        names = [each.model.title.removesuffix(" model") for each in fits]
    request = _for_the_weakest_group(request, sorted(fits, key=lambda each: -len(each.model.main.terms))[0])
    candidates = []
    for index in order:
        (elpd, pareto_k, limit), fit = scores[index], fits[index]
        gaps = elpd - scores[order[0]][0]
        difference = float(count @ gaps)
        error = float(np.sqrt(count @ (gaps - difference / count.sum()) ** 2))
        missions = request.as_far_as_it_suits(fit.model).missions(fit.model)
        candidates.append(
            Candidate(
                names[index] if names.count(names[index]) == 1 else f"{names[index]} (fit {index + 1})",
                float(count @ elpd),
                difference,
                error,
                -difference > max(_SMALL_DIFFERENCE, 2 * error),
                int(count @ (pareto_k > limit)),
                tuple(fit.estimate("posterior", mission, Confidence(level)) for mission in missions),
                limit,
                None if missions else _b10(fit, request.as_far_as_it_suits(fit.model)),
            )
        )
    return Ranking(tuple(candidates), fits[order[0]], level, tuple(fits[index] for index in order))


def _b10(fit: Fit, request: Request) -> ParameterEstimate | None:
    life = next((each for each in request.lives(fit.model) if each.percent == 10), None)
    return None if life is None else credible("posterior", life.name, fit.answer(life), request.level)


def _for_the_weakest_group(request: Request, fit: Fit) -> Request:
    quoter = Quoter(Analysis(fit.problem, request.confidence), fit)
    return replace(request, at=weakest(quoter, replace(request, lot=None).for_each_level(fit.model)).at)


def require_rankable(data: dict[str, Observations], draws: int) -> None:
    if not data:
        raise WithstandError("Ranking scores each family on test results, but there are none. Give DATA.")
    if draws < LEAST_DRAWS:
        raise WithstandError(
            f"Ranking needs {LEAST_DRAWS} or more draws over all chains, not {draws}. Raise --draws."
        )
    if sum(map(len, data.values())) > MOST_ROWS:
        raise WithstandError(
            f"Ranking is limited to {MOST_ROWS:,} rows. Merge equal rows with counts, or fit one model."
        )


def _columns(data: dict[str, Observations]) -> dict[str, list[object]]:
    """What is predicted. Conditions and lots are not, so one model may use more of them than another."""

    def predicted(observed: Observations) -> list[object]:
        columns = (
            values
            for name, values in observed.columns().items()
            if not name.startswith(("condition", "lot", "mode"))
        )
        return [
            *(values.tobytes() for values in columns),
            *map(observed.settings().get, ("resolution", "rounding")),
        ]

    return {part: predicted(each) for part, each in data.items()}


def _leave_one_out(fit: Fit) -> tuple[Array, Array, float]:
    """The score and Pareto k of one unit of each row, and the limit on k.

    A count repeats a score; it is not left out whole.
    """
    from arviz_base import from_dict
    from arviz_stats import loo

    elpd, pareto_k, limit = [], [], np.inf
    step = max(_CELLS_AT_ONCE // int(np.prod(fit.shape)), 1)
    for part, data in fit.problem.data.items():
        for start in range(0, len(data), step):
            rows = np.maximum(
                fit.problem.log_likelihood_by_row(fit.params, part, slice(start, start + step)), -1e6
            )
            # A row that no parameter affects, such as a suspension at time 0, has no tail to smooth.
            varies = np.ptp(rows, axis=(0, 1)) > 1e-7
            scores, shapes = rows.mean(axis=(0, 1)), np.zeros(len(varies))
            if varies.any():
                tree = from_dict(
                    {"posterior": {"any": rows[..., 0]}, "log_likelihood": {"row": rows[..., varies]}}
                )
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    result = loo(tree, pointwise=True, reff=_efficiency(fit))
                scores[varies], shapes[varies] = result.elpd_i.values, result.pareto_k.values
                limit = float(result.good_k)
            elpd.append(scores)
            pareto_k.append(shapes)
    return np.concatenate(elpd), np.concatenate(pareto_k), limit


def _efficiency(fit: Fit) -> float:
    total = fit.problem.log_likelihood(fit.params)
    return float(min(fit.effective_size(total) / total.size, 1.0))
