"""Cautions on an answer whose model was picked from several that fit about as well."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from withstand.checks import Caution
from withstand.errors import listing
from withstand.estimators.answer.cases import headline, weakest
from withstand.estimators.answer.quote import Quote, Quoter, meets
from withstand.estimators.answer.sentences import written_bound
from withstand.estimators.answer.verdict import DEMONSTRATED, RIVAL_FAMILY
from withstand.estimators.estimator import Analysis
from withstand.estimators.posterior import Posterior
from withstand.estimators.request import Request
from withstand.figures import amount

if TYPE_CHECKING:
    from withstand.estimators.comparison import Comparison

_REMEDY = "Choose one on engineering grounds and give it alone as --model, or quote the least."


class _Shown(NamedTuple):
    bound: float
    """Log-odds, or a life in its own unit, so that any two models' can be compared."""
    text: str
    quote: Quote | None


def _shown(quoter: Quoter, request: Request) -> _Shown:
    requests = request.for_each_level(quoter.problem.model)
    if requests[0].is_complete(quoter.problem.model):
        question = headline(quoter.problem, weakest(quoter, requests))
        if (quote := quoter.quote(question)) and question.mission:
            return _Shown(quote.bound, written_bound(quote, request.target), quote)
        if quote:
            life = float(question.domain.from_unbounded(quote.bound))
            return _Shown(life, amount(life, "down"), quote)
    return _Shown(-np.inf, "no bound", None)


def weaker_rivals(table: "Comparison", rivals: Mapping[str, Posterior]) -> Iterator[Caution]:
    """Those that would overturn the verdict or, if there are none, those whose bound is lower."""
    own, target = _shown(table.quoter, table.request), table.target
    lower, overturning = [], []
    for name, fit in rivals.items():
        quoter = Quoter(Analysis(fit.problem, table.confidence, target=target), fit)
        other = _shown(quoter, table.request.as_far_as_it_suits(fit.model))
        if other.bound < own.bound:
            lower.append((other.bound, f"{name} {other.text}"))
        if target is not None and table.answer.verdict == DEMONSTRATED and not meets(other.quote, target):
            overturning.append((other.bound, f"{name} {other.text}"))
    if weaker := ", ".join(text for _, text in sorted(overturning or lower)):
        name, show = (RIVAL_FAMILY, "less than the target") if overturning else ("lower rival", "less")
        yield Caution(name, f"Other models fit about as well, and show {show}: {weaker}. {_REMEDY}")


def unasked_rivals(names: Sequence[str]) -> Iterator[Caution]:
    """A saved fit keeps only their names."""
    if names:
        yield Caution(
            RIVAL_FAMILY,
            f"This model was picked by a ranking in which {listing(names)} fitted about as well, and they "
            "may show less. They are not saved with it. Run that ranking again with this question, or choose "
            "one on engineering grounds and give it alone as --model.",
        )
