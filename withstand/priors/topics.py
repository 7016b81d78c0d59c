"""The quantities that a belief can be about."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from withstand import validate
from withstand.errors import WithstandError
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.systems.setting import Setting, spoken_conditions

_NAMES = {
    "reliability": "reliability",
    "b-life": "B{percent:g} life",
    "mean-life": "mean life",
    "shape": "shape",
    "stress-mean": "mean stress",
    "stress-sd": "standard deviation of the stress",
    "stress-reliability": "stress-strength reliability",
    "together": "share of failures that strike both components",
    "activation-energy": "activation energy in eV",
    "acceleration-factor": "acceleration factor",
    "lot-ratio": "ratio of a good lot's life to a poor lot's",
    "lot-sd": "standard deviation between lots",
}
TOPICS = tuple(_NAMES)
UNDER_STRESS = ("stress-mean", "stress-sd", "stress-reliability")
RELIABILITIES = ("reliability", "stress-reliability")
CHANCES = (*RELIABILITIES, "together")
LIVES = ("reliability", "b-life", "mean-life", "worth")
"""What says how long a unit lasts, and so holds at some conditions."""
ACCELERATIONS = ("activation-energy", "acceleration-factor")
LOT_SPREADS = ("lot-ratio", "lot-sd")
OF_A_MODE = (*LIVES, "shape", *ACCELERATIONS)
KEYS = {
    "time": ("reliability", "worth"),
    "system": RELIABILITIES,
    "mode": OF_A_MODE,
    "at": (*LIVES, "acceleration-factor"),
    "test_at": ("acceleration-factor",),
}
"""What else may be said, and of which subjects."""

Conditions = tuple[tuple[str, float | str], ...]


def domain_of(about: str) -> Domain:
    others = {"stress-mean": REAL, "lot-ratio": Domain(1.0)}
    return UNIT if about in CHANCES else others.get(about, POSITIVE)


def conditions(name: str, given: Any) -> Conditions:
    """As sorted pairs, with text that spells a number read as that number."""
    if not isinstance(given, Mapping | tuple | None):
        raise WithstandError(f"{name} must give each condition by name, as in {{temperature = 55}}.")

    def read(condition: str, value: object) -> object:
        if not isinstance(value, str):
            return validate.finite(f"The condition {condition}", value)
        try:
            return float(value)
        except ValueError:
            return value

    each: dict[str, Any] = {str(key): read(key, value) for key, value in dict(given or ()).items()}
    return tuple(sorted(Setting.of(at=each).at))


@dataclass(frozen=True)
class Topic:
    """One quantity. The fields are those of ``Belief``."""

    about: str
    time: float | None = None
    percent: float = 10.0
    system: str | None = None
    mode: str | None = None
    at: Conditions = ()
    test_at: Conditions = ()

    def __post_init__(self) -> None:
        about = validate.choice("subject of a belief", self.about, (*TOPICS, "worth"))
        validate.percentage("percent", self.percent)
        if self.time is not None:
            validate.positive("time", self.time)
        if self.percent != 10 and about != "b-life":
            raise WithstandError(f"A belief about {about} takes no percent. For its probability, use mass.")
        for name, suited in KEYS.items():
            if getattr(self, name) not in (None, ()) and about not in suited:
                raise WithstandError(f"A belief about {about} takes no {name}.")
        if self.mode is not None and not (
            isinstance(self.mode, str) and self.mode == self.mode.strip() != ""
        ):
            raise WithstandError(
                f"mode is {self.mode!r}, but it must be a failure mode's name, as text with no outer spaces."
            )
        if about == "acceleration-factor" and len(self.accelerated) != 1:
            raise WithstandError(
                "An acceleration factor compares two numbers for one condition: its value in use, as in --at "
                "temperature=55, and in the test, as in --test-at temperature=125."
            )

    @property
    def accelerated(self) -> list[str]:
        """The conditions that differ between use and test. None, unless each is two numbers."""
        use = dict(self.at)
        changed = {name: value for name, value in self.test_at if value != use.get(name)}
        numbers = all(isinstance(v, float) and isinstance(use.get(n), float) for n, v in changed.items())
        return list(changed) if numbers else []

    @property
    def is_pass_or_fail(self) -> bool:
        return self.about == "reliability" and self.time is None

    @property
    def domain(self) -> Domain:
        return domain_of(self.about)

    @property
    def circumstances(self) -> str:
        """Which mode and conditions are meant, in brackets; or nothing."""
        use, test = (spoken_conditions(dict(each)) for each in (self.at, self.test_at))
        parts = [
            f"mode {self.mode}" if self.mode else "",
            f"life at {use} over life at {test}" if test else use,
        ]
        return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""

    def __str__(self) -> str:
        system = f" of the {self.system} system" if self.system else ""
        time = "" if self.time is None else f" at {self.time:g}"
        return _NAMES[self.about].format(percent=self.percent) + system + time + self.circumstances
