"""The roles of columns, and the rules that give one to the words of a heading, taken as a whole."""

from enum import Enum, auto

from withstand.data.words.spelling import word_set
from withstand.data.words.units import UNITS, Unit
from withstand.data.words.vocabulary import SENSES, SEVERAL_THINGS, Sense


class Role(Enum):
    LIFE = auto()
    STRENGTH = auto()
    STRESS = auto()
    VALUE = auto()
    """The measurement, unless a better name stands beside it."""
    OTHER_TIME = auto()
    """A time that is no life, such as a repair time."""
    START = auto()
    END = auto()
    ENTRY = auto()
    """The age at which a unit came under observation."""
    DATE = auto()
    UNIT = auto()
    FAILED = auto()
    """1 means failed; or numbers of failures; or, beside a SUSPENDED column, the failure times."""
    SUSPENDED = auto()
    STATUS = auto()
    """1 means failed by R's convention only."""
    CODE = auto()
    """Tools disagree about the digits."""
    MODE = auto()
    COUNT = auto()
    COUNT_OR_SERIAL = auto()
    MAYBE_COUNT = auto()
    WEIGHT = auto()
    TESTED = auto()
    AT_RISK = auto()
    POSITION = auto()
    CONDITION = auto()
    GROUP = auto()
    LABEL = auto()
    REMARK = auto()
    ASIDE = auto()
    """Known to have no bearing, such as a cost or an operator."""
    OTHER = auto()


MEASURES = (Role.LIFE, Role.STRENGTH, Role.STRESS, Role.VALUE)
INDICATORS = (Role.FAILED, Role.SUSPENDED, Role.STATUS, Role.CODE)

_WHOLE_HEADINGS = {
    heading: role
    for role, headings in {
        Role.LIFE: "t state_end_time",
        Role.VALUE: "x y value values data measurement wert messwert valeur valor",
        Role.START: "left xl left_endpoint left_bound",
        Role.END: "exit right to xr right_endpoint right_bound hasta",
        Role.ENTRY: "t_0 tl time_0 time_in age_in hours_in left_truncation left_truncated",
        Role.UNIT: "unit_of_measure unit_of_measurement",
        Role.STATUS: "f_s f_or_s f_c s_f fs outcome result test_result pass_fail ergebnis resultat resultado "
        "p_f ok_nok ok_ng",
        Role.CODE: "c delta indicator flag",
        Role.COUNT: "number_in_state number_of_state number_in_group",
        Role.COUNT_OR_SERIAL: "n number num units nombre",
        Role.MAYBE_COUNT: "obs nobs n_obs rep reps nrep nreps n_rep repeat repeats replicate replicates "
        "repetitions multiplicity occurrences cnt population " + " ".join(SEVERAL_THINGS),
        Role.WEIGHT: "w wt wts wgt weight weights",
        Role.TESTED: "ss",
        Role.AT_RISK: "remaining units_remaining number_remaining",
        Role.POSITION: "position positions socket pos",
        Role.LABEL: "no nr i test run job",
        Role.REMARK: "observation",
    }.items()
    for heading in word_set(headings)
}


def role_of(words: list[str], senses: frozenset[Sense], unit: Unit | None) -> Role:
    stem = words[:-1] if words[-1:] in (["1"], ["2"]) else words
    return _WHOLE_HEADINGS.get(" ".join(stem)) or _role(stem, senses, unit)


def _role(words: list[str], senses: frozenset[Sense], unit: Unit | None) -> Role:
    last = words[-1] if words else ""
    timed = bool(senses & {Sense.LIFE, Sense.AGE})
    if Sense.REMARK in senses:
        return Role.REMARK
    if Sense.DATE in senses:
        return Role.DATE
    if Sense.LABEL in senses or "unnamed" in words:
        return Role.GROUP if Sense.GROUP in senses and Sense.THING not in senses else Role.LABEL
    if Sense.UNIT in senses or (last in ("unit", "units") and senses & {Sense.LIFE, Sense.AGE, Sense.STRESS}):
        return Role.UNIT
    if Sense.ASIDE in senses and words[-2:] != ["failed", "by"]:
        return Role.OTHER_TIME if timed else Role.ASIDE
    if timed and SENSES.get(last) not in (Sense.KIND, Sense.MODE, Sense.STATUS):
        return _time_role(words, senses)
    if senses & {Sense.MODE, Sense.REASON, Sense.KIND}:
        return _kind_role(words, senses)
    if Sense.STRENGTH in senses:
        return Role.STRENGTH
    if senses & {Sense.STRESS, Sense.CONDITION}:
        if Sense.FAILED in senses or "ultimate" in words:
            return Role.STRENGTH
        return Role.STRESS if Sense.STRESS in senses else Role.CONDITION
    if len(words) > 1 and SENSES.get(last) == Sense.NUMBER and last != "n":
        return Role.GROUP if Sense.GROUP in senses else Role.LABEL
    return _tally_role(words, senses) or _plain_role(words, senses, unit)


def _time_role(words: list[str], senses: frozenset[Sense]) -> Role:
    if Sense.SINCE in senses or "from" in words[1:-1]:
        return Role.LIFE
    until = "to" in words[1:-1]
    if Sense.FAILED in senses and not until and (Sense.ELSEWHERE in senses or words[-1] == "duration"):
        return Role.OTHER_TIME
    if Sense.ELSEWHERE in senses and not senses & {Sense.FAILED, Sense.REMOVED}:
        return Role.OTHER_TIME
    if until or Sense.FAILED in senses:
        return Role.LIFE
    watched = {"observation", "monitoring"} & set(words) and Sense.START not in senses
    if senses & {Sense.ENTRY, Sense.INSTALLED} and not watched and Sense.END not in senses:
        # "Days in service" and "installed hours" are lives; "hours at install" is not.
        elapsed = "inservice" in words and not {"at", "when"} & set(words)
        return Role.LIFE if elapsed else Role.ENTRY
    if Sense.START in senses:
        return Role.ENTRY if senses & {Sense.AGE} or "at" in words else Role.START
    if Sense.END in senses:
        return Role.END
    return Role.LIFE if senses & {Sense.LIFE, Sense.REMOVED, Sense.CURRENT} else Role.VALUE


def _kind_role(words: list[str], senses: frozenset[Sense]) -> Role:
    """Headings such as "Failure mode", "Censoring type" and "Pump type"."""
    if senses & {Sense.CENSOR, Sense.SUSPENDED}:
        return Role.CODE
    if Sense.STATUS in senses or "event" in words:
        return Role.CODE if "code" in words else Role.STATUS
    bare = all(SENSES.get(word) in (Sense.MODE, Sense.REASON, Sense.KIND, Sense.FILLER) for word in words)
    explained = senses & {Sense.FAILED, Sense.REMOVED, Sense.END} or {"root", "problem", "damage"} & set(
        words
    )
    if explained or Sense.REASON in senses or (bare and Sense.MODE in senses):
        return Role.MODE
    if "description" in words:
        return Role.REMARK
    return Role.CODE if "code" in words else Role.GROUP


def _tally_role(words: list[str], senses: frozenset[Sense]) -> Role | None:
    """Statuses, and numbers of units."""
    counted = bool(senses & {Sense.COUNT, Sense.NUMBER})
    if Sense.AT_RISK in senses:
        return Role.AT_RISK
    if Sense.CENSOR in senses and counted:
        return Role.SUSPENDED
    if (Sense.FAILED in senses and Sense.SUSPENDED in senses) or Sense.CENSOR in senses:
        return Role.CODE
    if Sense.FAILED in senses:
        if senses & {Sense.ENTRY, Sense.ELSEWHERE}:
            return Role.ASIDE
        return (
            Role.MODE
            if Sense.THING in senses and not counted and words[-1] in ("part", "component")
            else Role.FAILED
        )
    if Sense.SUSPENDED in senses:
        return Role.SUSPENDED
    if Sense.TESTED in senses:
        return Role.TESTED
    if "weight" in words or "weights" in words:
        return (
            Role.WEIGHT
            if senses & {Sense.COUNT} or {"case", "sampling", "sample"} & set(words)
            else Role.ASIDE
        )
    if not counted:
        return Role.STATUS if Sense.STATUS in senses else None
    rest = {SENSES.get(word) for word in words} - {Sense.COUNT, Sense.NUMBER, Sense.FILLER}
    if rest <= {Sense.THING}:
        return Role.COUNT if rest or Sense.COUNT in senses else Role.COUNT_OR_SERIAL
    return (
        Role.ASIDE
        if Sense.ELSEWHERE in senses
        else Role.CONDITION
        if "frequency" in words
        else Role.MAYBE_COUNT
    )


def _plain_role(words: list[str], senses: frozenset[Sense], unit: Unit | None) -> Role:
    known = all(
        word in SENSES or word in UNITS or word in ("inspection", "meter", "reading") for word in words
    )
    if Sense.ELSEWHERE in senses:
        return Role.OTHER_TIME
    if senses & {Sense.ENTRY, Sense.INSTALLED} and known and words not in (["observation"], ["inservice"]):
        return Role.ENTRY
    if senses & {Sense.START, Sense.LOWER} and known and not senses & {Sense.GROUP, Sense.THING}:
        return Role.START
    if senses & {Sense.END, Sense.UPPER} and known and not senses & {Sense.GROUP, Sense.THING}:
        return Role.END
    if Sense.GROUP in senses and not unit:
        return Role.GROUP
    return Role.LABEL if senses == {Sense.THING} and len(words) == 1 and not unit else Role.OTHER
