"""What a column's heading says: its role, its unit, and what sets it apart from others."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from withstand.data.words.roles import INDICATORS, MEASURES, Role, role_of
from withstand.data.words.spelling import unaccented
from withstand.data.words.units import OTHER_UNITS, UNITS, Unit, unit_of
from withstand.data.words.vocabulary import PLURAL_THINGS, PLURALS, SENSES, USAGE, Sense, split

_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_MULTIPLIED = re.compile(
    r"\b(k|m|x|e|kilo|mega|log|ln|per|mio|tsd|(thousand|million|hundred)s?)\b"
    r"|(?<!at )(?<!\d)(10+|000)(?!\d)|^2 nf"
)
_MULTIPLES = {
    ("thousand", 1e3): r"\bthousands?\b|(?:\bx|[\u00d7*]) ?(?:1[, ]?000|10\^3|10³|1e3)(?![\d,])"
    r"|(?<=[(\[])(?:k|1,?000s|'?000s?|10\^3|10³)(?=[)\]])",
    (
        "million",
        1e6,
    ): r"\bmillions?\b|(?:\bx|[\u00d7*]) ?(?:10\^6|10⁶|1e6)(?!\d)|(?<=[(\[])(?:10\^6|10⁶)(?=[)\]])",
}
_CLOCKS = {"h:mm": "h", "hh:mm": "h", "h:mm:ss": "h", "hh:mm:ss": "h", "mm:ss": "min", "m:ss": "min"}
_MEASURED = (Sense.LIFE, Sense.AGE, Sense.STRENGTH, Sense.STRESS, Sense.FAILED)
_UNQUALIFYING = {
    Sense.LIFE, Sense.STRENGTH, Sense.STRESS, Sense.FAILED, Sense.SUSPENDED, Sense.STATUS, Sense.CENSOR,
    Sense.UNIT, Sense.COUNT,
}  # fmt: skip


@dataclass(frozen=True)
class Heading:
    role: Role
    words: tuple[str, ...]
    senses: frozenset[Sense]
    unit: Unit | None

    def says(self, *senses: Sense) -> bool:
        return not self.senses.isdisjoint(senses)

    @property
    def qualifier(self) -> tuple[str, ...]:
        """What sets a column apart: ("1",) for ``time_1``, ("left",) for ``failed_left``."""
        if self.words and self.words[-1].isdigit():
            return self.words[-1:]
        plain = ("is", "to", "at", "of", "code", "unit", "units", "h")
        return tuple(w for w in self.words if SENSES.get(w) not in _UNQUALIFYING and w not in plain)

    @property
    def is_vague(self) -> bool:
        """Whether it has a word that we do not know, which may turn its meaning."""
        return any(len(word) > 2 and word not in SENSES and word not in USAGE for word in self.words)

    @property
    def is_meter(self) -> bool:
        """Whether its values run on through repairs, as an odometer's do."""
        meters = {"meter", "odometer", "kilometerstand", "smu"}
        return self.says(Sense.CUMULATIVE) or not meters.isdisjoint(self.words)

    @property
    def names_several(self) -> bool:
        """Whether it says "Bearings", as against "Bearing"."""
        return len(self.words) == 1 and self.words[0] in PLURAL_THINGS

    @property
    def counts_failures(self) -> bool:
        """Whether it says "failures" or "number failed", as against "failed"."""
        counted = self.says(Sense.COUNT, Sense.NUMBER) or not PLURALS.isdisjoint(self.words)
        return self.role == Role.FAILED and counted

    @property
    def lists(self) -> Role | None:
        """FAILED or SUSPENDED if it could title a list of failure or of suspension times."""
        failed = self.says(Sense.FAILED)
        running = self.says(Sense.SUSPENDED, Sense.CENSOR) and "running" not in self.words
        if failed == running or self.role not in (*MEASURES, *INDICATORS) or self.says(Sense.SINCE):
            return None
        return Role.FAILED if failed and not self.says(Sense.NOT) else Role.SUSPENDED


@lru_cache(maxsize=4096)
def classify(heading: str) -> Heading:
    heading = heading[:200]
    outside = _BRACKETS.sub(" ", heading)
    brackets = [unaccented(a or b) for a, b in _BRACKETS.findall(heading)]
    words = split(outside) or split(heading)
    senses = frozenset(SENSES[word] for word in words if word in SENSES)
    unit = _unit(words, brackets)
    role = role_of(words, senses, unit)
    if role == Role.LIFE and re.search(r"/\s*(day|week|month|year|yr|hour)\b", outside.lower()):
        role = Role.OTHER_TIME if words[0] in UNITS else role
    if role in (Role.COUNT, Role.WEIGHT, Role.COUNT_OR_SERIAL) and not OTHER_UNITS.isdisjoint(brackets):
        role = Role.CONDITION if role == Role.COUNT else Role.ASIDE
    if role in (Role.FAILED, Role.SUSPENDED, Role.COUNT_OR_SERIAL, Role.OTHER) and unit and len(words) < 6:
        role = _by_unit(role, unit, bool(brackets))
    if (role in INDICATORS and "%" in heading) or re.search(r"[$€£]|\b(usd|eur|gbp)\b", " ".join(brackets)):
        role = Role.ASIDE
    # A heading that explains its own coding, or negates its word, must not be read by the usual rule.
    if role in INDICATORS and (
        Sense.NOT in senses or re.search(r"\d\s*[=:]|=\s*\d|\bnot\b", heading.lower())
    ):
        role = Role.CODE
    if unit is None and role in (*MEASURES, Role.ENTRY):
        unit = _multiple(heading)
    return Heading(role, tuple(words), senses, unit)


def are_limits(first: Heading, second: Heading) -> bool:
    """Whether two headings name the ends of an interval."""
    if first.role == Role.START and (second.role == Role.END or second.says(Sense.END)):
        return True
    if "lastgood" in first.words:
        return second.role in (Role.LIFE, Role.END, Role.FAILED)
    if first.role == Role.LIFE and (*first.words[:-1], "u") == second.words:
        return first.words[-1] == "l"
    # "Hours from" and "Hours to"; but the upper and the lower bearing are a pair.
    bare = all(SENSES.get(word) not in (None, Sense.THING, Sense.STRESS) for word in first.words)
    upper = second.says(Sense.UPPER) or "to" in second.words[:1] + second.words[-1:]
    return bare and first.says(Sense.LOWER) and upper and first.role in (*MEASURES, Role.START)


def _by_unit(role: Role, unit: Unit, bracketed: bool) -> Role:
    """A unit makes a measurement of "Failure (h)" or "Exposure (h)"."""
    if role in (Role.FAILED, Role.SUSPENDED, Role.COUNT_OR_SERIAL):
        return role if not bracketed else Role.LIFE if unit.measures_life else Role.STRENGTH
    return Role.VALUE if bracketed and unit.measures_life else role


def multiplier(heading: str) -> float:
    """1,000 for a heading such as "Age (thousands)"."""
    found = (factor for (_, factor), pattern in _MULTIPLES.items() if re.search(pattern, heading.lower()))
    return next(found, 1)


def _multiple(heading: str) -> Unit | None:
    """The unit of a heading such as "Cycles (x1000)"."""
    for (name, factor), pattern in _MULTIPLES.items():
        rest, found = re.subn(pattern, "", heading.lower())
        if found == 1 and (unit := _unit(split(rest), [])):
            return replace(unit, name=f"{name} {unit.name}", size=factor * unit.size)
    return None


def _unit(words: list[str], brackets: list[str]) -> Unit | None:
    """The one unit that a heading names. With a multiplier, as in "Cycles (thousands)", there is none."""
    stated = [unit_of(_CLOCKS.get(text, text.removeprefix("in "))) for text in brackets]
    others = [text for text, unit in zip(brackets, stated, strict=True) if not unit]
    if _MULTIPLIED.search(" ".join(words + others)):
        return None
    found = set(stated) - {None}
    if not found:
        # One letter is a unit only as in "time_h", and "min" and "second" are also plain words.
        named = [w for w in words if len(w) > 1 and w not in ("min", "second", "tag", "rev", "std", "bar")]
        after_measure = len(words) > 1 and words[-1] != "y" and SENSES.get(words[-2]) in _MEASURED
        last = words[-1:] if after_measure or words[-1:] == ["h"] else []
        found = {UNITS.get(word) for word in named + last} - {None}
    return found.pop() if len(found) == 1 else None
