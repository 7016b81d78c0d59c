"""What a prior says of things that an expert can picture: a test's result, or a cross-check."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy import special

from withstand.elicitation.feedback import Implications
from withstand.elicitation.matching import Met
from withstand.elicitation.subjects import is_check
from withstand.elicitation.values import members, prior_values, share_below
from withstand.errors import counted
from withstand.figures import as_given, percent
from withstand.models.model import Model
from withstand.priors.beliefs import Belief, Expert
from withstand.priors.topics import LIVES, RELIABILITIES, Topic

_DRAWS, _DRAWS_FOR_QUADRATURE = 20_000, 1_000
_SIZES = (20, 100, *(10**power for power in range(3, 10)))
_TELLING_COUNT = 2
"""The test is enlarged until this many failures are plausible."""


@dataclass(frozen=True)
class ExpectedFailures:
    """The prior predictive interval for the number of failures in a test."""

    units: int
    time: float | None
    lower: int
    upper: int
    text: str


def expected_failures(
    model: Model, experts: Sequence[Expert], level: float, units: int | None = None, time: float | None = None
) -> ExpectedFailures:
    """Raises ``Unavailable`` if the beliefs do not settle a reliability."""
    topic = _tested(model, experts)
    topic = replace(topic, time=time) if time and topic.time else topic
    each = [(w, special.expit(-prior_values(own, topic, _draws(model)))) for w, own in members(model)]

    def limit(size: int, share: float) -> int:
        def reached(count: int) -> bool:
            chances = (w * special.betaincc(count + 1, size - count, p[5::10]).mean() for w, p in each)
            return bool(sum(chances) >= share)

        return bisect.bisect_left(range(size), True, key=reached)

    tail = (1 - level) / 2
    size = units or next((n for n in _SIZES if limit(n, 1 - tail) >= _TELLING_COUNT), _SIZES[-1])
    low, high = limit(size, tail), limit(size, 1 - tail)
    what = counted(size, f"{topic.system} system" if topic.system else "unit")
    stressed = ", each under its own stress," if topic.about == "stress-reliability" else ""
    run = f", each run to {as_given(topic.time)}," if topic.time else stressed
    counts = counted(high, "failure") if low == high else f"{low:,} to {high:,} failures"
    who = "the pool expects" if model.pool else "you expect"
    text = f"In a test of {what}{topic.circumstances}{run} {who} {counts} ({percent(level)} sure)."
    return ExpectedFailures(size, topic.time, low, high, text)


def cross_check(model: Model, belief: Belief) -> Met:
    """What one expert's prior says of a quantity that played no part in it."""
    return Met(belief, share_below(prior_values(model, belief.topic, _draws(model)), belief.topic))


def _draws(model: Model) -> int:
    return _DRAWS_FOR_QUADRATURE if model.needs_quadrature else _DRAWS


def _tested(model: Model, experts: Sequence[Expert]) -> Topic:
    """The first reliability that was stated, or else one at a round time that the prior speaks of."""
    topics = [b.topic for e in experts for b in e.beliefs if hasattr(b, "topic") and not is_check(b)]
    if stated := [topic for topic in topics if topic.about in RELIABILITIES]:
        return stated[0]
    life = next((topic for topic in topics if topic.about in LIVES), Topic("worth"))
    time = abs(float(f"{Implications(model, life.mode).time:.2g}")) or 1.0
    return Topic(
        "reliability", time, system="series" if model.main.paired else None, mode=life.mode, at=life.at
    )
