"""Beliefs, the priors fitted to them, and feedback on both."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from withstand import limits, validate
from withstand.elicitation import feedback
from withstand.elicitation.feedback import Implications
from withstand.elicitation.matching import Met
from withstand.elicitation.translate import subject, translate
from withstand.errors import Unavailable, WithstandError
from withstand.figures import chance, number, percent
from withstand.files import FilePath, read_bytes, write_text
from withstand.models.families.marshall_olkin import MarshallOlkin
from withstand.models.families.normal import Normal
from withstand.models.families.weibull import Weibull
from withstand.models.model import Model
from withstand.models.problem import Problem
from withstand.models.stress_strength import StressStrength
from withstand.numerics.ops import Array, quiet
from withstand.priors import file
from withstand.priors.beliefs import CHANCES, RELIABILITIES, Expert, Judgement
from withstand.records import Record, strict_json
from withstand.systems.s_of_k import ONE_UNIT
from withstand.tables import Displayed, Table

_LEVEL = 0.9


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
    """Open a prior file. ``model`` is for its feedback; a fit applies the beliefs to its own."""
    experts = file.loads(read_bytes(path, limits.PRIOR_FILE_BYTES), str(path))
    return Elicited(experts, model or usual_model(experts), str(path))


def usual_model(experts: Sequence[Expert]) -> Model:
    beliefs = [belief for expert in experts for belief in expert.beliefs]
    subjects = {subject(belief) for belief in beliefs}
    paired = "together" in subjects or any(getattr(belief, "system", None) == "series" for belief in beliefs)
    strength = MarshallOlkin() if paired else Weibull()
    if "stress-reliability" in subjects:
        return StressStrength(strength, Weibull(), common_shape=True)
    return StressStrength(strength, Normal()) if subjects & {"stress-mean", "stress-sd"} else strength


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

    def curve(self, times: Sequence[float] | Array, level: float = _LEVEL) -> Array:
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
            raise WithstandError(f"{self._source}: {error}" if self._source else str(error)) from None

    @cached_property
    @quiet
    def _feedback(self) -> Record:
        model, mets = self.translation
        stated = [
            {
                "expert": expert.name,
                "about": met.belief.about,
                "subject": met.belief.subject,
                "probabilities": [p for p, _ in met.belief.points],
                "asked": [value for _, value in met.belief.points],
                "achieved": [met.quantile(p) for p, _ in met.belief.points],
            }
            for expert, each in zip(self.experts, mets, strict=True)
            for met in each
        ]
        implied: list[feedback.Implied] = []
        worth, notes = None, []
        try:
            implications = Implications(model)
            implied, worth = implications.values(_LEVEL), implications.worth()
        except Unavailable as reason:
            notes.append(str(reason))
            for met in mets[0] if len(mets) == 1 else []:
                if met.belief.about in RELIABILITIES:
                    worth = feedback.failures_worth(*special.logit([met.quantile(0.05), met.quantile(0.95)]))
        if any(subject(belief) == "earlier-test" for expert in self.experts for belief in expert.beliefs):
            notes.append(
                "an earlier test's posterior is carried over exactly for a known Weibull shape, else by "
                "its quantiles"
            )
        return {
            "format": file.FORMAT,
            "model": model.name,
            "experts": file.as_tables(self.experts) if self._can_be_written else None,
            "priors": Problem.of(model).describe(),
            "stated": stated,
            "level": _LEVEL,
            "implied": implied,
            "worth_failures": worth,
            "notes": notes,
        }

    @property
    def _can_be_written(self) -> bool:
        try:
            return bool(file.as_tables(self.experts))
        except WithstandError:
            return False

    def tables(self) -> list[Table]:
        content, pooled = self._feedback, len(self.experts) > 1
        stated = []
        for row in content["stated"]:
            show = chance if row["about"] in CHANCES else number
            who = f"{row['expert']}: " if pooled and row["expert"] else ""
            for p, asked, achieved in zip(row["probabilities"], row["asked"], row["achieved"], strict=True):
                stated.append([who + row["subject"], percent(round(p, 4)), show(asked), show(achieved)])
        implied = []
        for row in content["implied"]:
            show = chance if row.is_probability else number
            lower, median, upper = (
                "almost 1" if row.is_probability and value == 1 else show(strict_json(value), digits=4)
                for value in (row.lower, row.median, row.upper)
            )
            implied.append([row.name, median, f"{lower} to {upper or 'beyond any number'}"])
        worth = content["worth_failures"]
        notes = ([] if worth is None else [f"the prior is worth about {worth:.3g} failures"]) + content[
            "notes"
        ]
        return [
            Table(
                "What you said, and what the prior says",
                stated,
                ["quantity", "chance of less", "asked", "achieved"],
            ),
            Table("What that implies", implied, ["quantity", "median", f"{percent(_LEVEL)} range"]),
            Table(
                f"Priors for the {self.model.title}",
                [[line] for line in Problem.of(self.model).describe_priors()],
            ),
            Table("Notes", [[note] for note in notes]),
        ]
