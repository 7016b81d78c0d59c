"""Beliefs, the priors fitted to them, and feedback on both."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from withstand import limits, validate
from withstand.elicitation import feedback, summary
from withstand.elicitation.feedback import Implications
from withstand.elicitation.matching import Met
from withstand.elicitation.subjects import usual_model
from withstand.elicitation.translate import translate
from withstand.errors import WithstandError
from withstand.files import FilePath, read_bytes, write_text
from withstand.models.model import Model
from withstand.numerics.ops import Array
from withstand.priors import file
from withstand.priors.beliefs import Expert, Judgement
from withstand.records import Record, strict_json
from withstand.systems.s_of_k import ONE_UNIT
from withstand.tables import Block, Displayed


def elicit(model: Model, beliefs: Judgement | Expert | Sequence[Judgement] | Sequence[Expert]) -> "Elicited":
    """Fit priors for a model to one person's beliefs, or to several experts' as a weighted mixture.

    Print the result for feedback, pass it to ``fit`` or ``compare`` as ``prior=``, or save it.

    Examples
    --------
    >>> prior = elicit(Weibull(), [priors.Belief("reliability", 0.90, 0.99, time=1000)])
    >>> [round(end, 6) for end in bayes(prior.model).reliability(1000).interval(0.9)]
    [0.9, 0.99]
    """
    if not isinstance(model, Model):
        raise WithstandError("elicit takes a model first, as in elicit(Weibull(), beliefs).")
    given: list[Any] = list(beliefs) if isinstance(beliefs, list | tuple) else [beliefs]
    elicited = Elicited(
        given if given and all(isinstance(each, Expert) for each in given) else [Expert(given)], model
    )
    elicited.translation  # noqa: B018 - beliefs that conflict are reported now, not on first use
    return elicited


def read_prior(path: FilePath, model: Model | None = None) -> "Elicited":
    """Open a prior file. ``model`` is for its feedback; a fit applies the beliefs to its own.

    Examples
    --------
    >>> elicit(Weibull(), priors.Belief("shape", 1.5, 3)).save("prior.toml")
    >>> print(read_prior("prior.toml").experts[0].beliefs[0])
    shape: 1.5 to 3 with probability 90%
    """
    return read_pool([path], model)


def read_pool(paths: Sequence[FilePath], model: Model | None = None) -> "Elicited":
    """The experts of several files together."""
    experts = [
        expert
        for path in paths
        for expert in file.loads(read_bytes(path, limits.PRIOR_FILE_BYTES), str(path))
    ]
    return Elicited(experts, model or usual_model(experts), ", ".join(map(str, paths)))


class Elicited(Displayed):
    """Experts' beliefs, and the priors that they give a model. Made by ``elicit`` or ``read_prior``."""

    def __init__(self, experts: Sequence[Expert], model: Model, source: str = "") -> None:
        self.experts = tuple(experts)
        self._base, self._source = model, source

    @property
    def model(self) -> Model:
        """The model with these priors in place."""
        return self.translation[0]

    def apply(self, model: Model) -> Model:
        """Another model, with priors fitted to the same beliefs."""
        return self.model if model == self._base else Elicited(self.experts, model, self._source).model

    def save(self, path: FilePath) -> None:
        """Write the beliefs as editable TOML."""
        write_text(path, file.dumps(self.experts))

    def curve(self, times: Sequence[float] | Array, level: float = summary.LEVEL) -> Array:
        """The reliability's lower limit, median and upper limit at these times, from prior draws."""
        implied = Implications(self.model)
        return feedback.band(
            implied.life,
            implied.draws,
            np.asarray(times, float),
            ONE_UNIT,
            validate.probability("level", level),
        )

    def to_dict(self) -> Record:
        """What ``withstand elicit --json`` prints."""
        return dict(strict_json(self._feedback))

    @cached_property
    def translation(self) -> tuple[Model, list[list[Met]]]:
        try:
            return translate(self._base, self.experts)
        except WithstandError as error:
            if not self._source:
                raise
            raise WithstandError(f"{self._source}: {error}") from None

    @cached_property
    def _feedback(self) -> Record:
        model, mets = self.translation
        return {
            "format": file.format_for(self.experts),
            "model": model.name,
            "experts": file.as_tables(self.experts) if self._can_be_written else None,
            **summary.summary(model, self.experts, mets),
        }

    @property
    def _can_be_written(self) -> bool:
        try:
            return bool(file.as_tables(self.experts))
        except WithstandError:
            return False

    def tables(self) -> list[Block]:
        return summary.tables(self._feedback, self.model)
