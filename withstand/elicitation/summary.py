"""The feedback on elicited beliefs, as plain values and as tables."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from withstand.elicitation import feedback, predictions
from withstand.elicitation.feedback import Implications, Implied
from withstand.elicitation.matching import Met
from withstand.elicitation.subjects import is_check, mode_of, subject
from withstand.elicitation.values import members, prior_values
from withstand.errors import Unavailable, WithstandError
from withstand.estimators.experts import disagreement
from withstand.figures import as_given, chance, percent
from withstand.models.model import Model
from withstand.models.parameters import Role
from withstand.models.problem import Problem
from withstand.numerics.ops import quiet
from withstand.priors.beliefs import Belief, Expert
from withstand.priors.topics import CHANCES, LIVES, RELIABILITIES, Topic
from withstand.records import Record, strict_json
from withstand.tables import Block, Paragraph, Table

LEVEL = 0.9
_MOST_ELECTRON_VOLTS = 5
_FAR_OFF = 0.2
"""A cross-check is remarked on if a probability of it misses by this much."""


@quiet
def summary(model: Model, experts: Sequence[Expert], mets: Sequence[Sequence[Met]]) -> Record:
    notes: list[str] = []
    stated = [
        _row(expert, met)
        for expert, (_, own), each in zip(experts, members(model), mets, strict=True)
        for met in (*each, *_cross_checks(expert, own, notes))
    ]
    implied, worth = _implied(model, experts, notes)
    for met in mets[0] if len(mets) == 1 and not implied else []:
        if met.belief.about in RELIABILITIES:
            worth = feedback.failures_worth(*special.logit([met.quantile(0.05), met.quantile(0.95)]))
    expected = None
    with suppress(Unavailable):
        expected = predictions.expected_failures(model, experts, LEVEL)
    return {
        "priors": Problem.of(model).describe(),
        "stated": stated,
        "level": LEVEL,
        "implied": [*implied, *_activation_energy(model, experts)],
        "expected_failures": expected,
        "worth_failures": worth,
        "notes": [*notes, *_remarks(model, experts)],
    }


def _row(expert: Expert, met: Met) -> Record:
    belief = met.belief
    return {
        "expert": expert.name,
        "about": belief.about,
        "subject": belief.subject,
        "check": belief.check,
        "probabilities": [p for p, _ in belief.points],
        "asked": [value for _, value in belief.points],
        "achieved": [met.quantile(p) for p, _ in belief.points],
    }


def _cross_checks(expert: Expert, model: Model, notes: list[str]) -> Iterator[Met]:
    for belief in expert.beliefs:
        if isinstance(belief, Belief) and belief.check:
            try:
                met = predictions.cross_check(model, belief)
            except WithstandError as reason:
                notes.append(f"the cross-check [{belief}] cannot be made: {reason.message}")
                continue
            if met.miss > _FAR_OFF:
                notes.append(
                    f"the cross-check on the {belief.subject} is far from the other beliefs; revisit them"
                )
            yield met


def _implied(model: Model, experts: Sequence[Expert], notes: list[str]) -> tuple[list[Implied], float | None]:
    """For each failure mode whose life was judged, and for the whole unit."""
    if not model.main.has_clock:
        return [], None
    lives = (b for expert in experts for b in expert.beliefs if subject(b) in LIVES and not is_check(b))
    modes = list(dict.fromkeys(filter(None, map(mode_of, lives))))
    implied, worth = [], None
    for mode in modes if len(modes) == 1 else [*modes, None]:
        try:
            implications = Implications(model, mode)
            label = f"mode {mode}: " if mode else "all modes: " * bool(modes)
            implied += [replace(row, name=label + row.name) for row in implications.values(LEVEL)]
            worth = None if len(modes) > 1 else implications.worth()
        except Unavailable as reason:
            notes.append(str(reason))
    return implied, worth


def _activation_energy(model: Model, experts: Sequence[Expert]) -> Iterator[Implied]:
    """An engineer may know it for the mechanism, though they judged the acceleration factor."""
    for belief in experts[0].beliefs if len(experts) == 1 else ():
        if subject(belief) == "acceleration-factor":
            with suppress(WithstandError):
                topic = Topic("activation-energy", mode=mode_of(belief))
                logs = np.quantile(
                    prior_values(model, topic, 20_000), [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2]
                )
                yield Implied(str(topic), *np.exp(np.nan_to_num(logs, nan=-np.inf)).tolist(), False)  # type: ignore[call-arg]
                return


def _remarks(model: Model, experts: Sequence[Expert]) -> Iterator[str]:
    subjects = {subject(belief) for expert in experts for belief in expert.beliefs}
    if model.pool and (quarrel := disagreement(Problem.of(model))):
        yield quarrel
    energies = (
        b
        for each in experts
        for b in each.beliefs
        if isinstance(b, Belief) and b.about == "activation-energy"
    )
    if any(belief.points[-1][1] > _MOST_ELECTRON_VOLTS for belief in energies):
        yield "that is a very large activation energy in eV; if it is in kJ/mol, divide it by 96.5"
    if "earlier-test" in subjects:
        yield (
            "an earlier test's posterior is carried over exactly for a known Weibull shape, else by its "
            "quantiles"
        )
    if model.main.lots is not None and subjects & set(LIVES):
        yield "lives and reliabilities are those of the median lot"


def tables(content: Record, model: Model) -> list[Block]:
    stated = []
    for row in content["stated"]:
        show = chance if row["about"] in CHANCES else size
        who = f"{row['expert']}: " if model.pool and row["expert"] else ""
        name = who + in_full(row["subject"]) + " (cross-check)" * row["check"]
        for p, asked, achieved in zip(row["probabilities"], row["asked"], row["achieved"], strict=True):
            stated.append(
                [name, percent(round(p, 4)), show(asked), show(achieved, digits=3 if row["check"] else 6)]
            )
    implied = []
    for row in content["implied"]:
        show = chance if row.is_probability else size
        lower, median, upper = (
            "almost 1" if row.is_probability and value == 1 else show(strict_json(value), digits=4)
            for value in (row.lower, row.median, row.upper)
        )
        implied.append([in_full(row.name), median, f"{lower} to {upper or 'beyond any number'}"])
    worth, expected = content["worth_failures"], content["expected_failures"]
    notes = ([] if worth is None else [f"the prior is worth about {size(worth, 3)} failures"]) + content[
        "notes"
    ]
    if implied and not model.pool and any(p.role is Role.SLOPE and p.default for p in Problem.of(model).free):
        notes.append(
            "the spread of the lives has its wide default prior; a belief about it would narrow these ranges"
        )
    return [
        Table(
            "What you said, and what the prior says",
            stated,
            ["quantity", "chance of less", "asked", "achieved"],
        ),
        Table("What that implies", implied, ["quantity", "median", f"{percent(LEVEL)} range"]),
        Paragraph([expected.text] if expected else []),
        Table(
            f"Priors for the {model.title}", [[in_full(line)] for line in Problem.of(model).describe_priors()]
        ),
        Table("Notes", [[in_full(note)] for note in notes]),
    ]


def size(value: float | None, digits: int = 6) -> str:
    """To so many digits, as an engineer writes it: 15,630."""
    return "" if value is None else as_given(float(f"{value:.{digits}g}"))


def in_full(text: str) -> str:
    """With numbers such as 1.5e+04 written out. Programs read the text that has them, so that stays."""
    return re.sub(r"(?<![\w.])\d(\.\d+)?e\+\d\d\b", lambda number: as_given(float(number[0])), text)
