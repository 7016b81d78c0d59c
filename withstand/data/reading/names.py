"""What a column's heading says about its role."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto


class Role(Enum):
    LIFE = auto()
    STRENGTH = auto()
    STRESS = auto()
    VALUE = auto()
    START = auto()
    END = auto()
    FAILED = auto()
    """1 means failed; or, beside a SUSPENDED column, the failure times."""
    SUSPENDED = auto()
    STATUS = auto()
    """1 means failed by R's convention only."""
    CODE = auto()
    """Tools disagree about the digits."""
    COUNT = auto()
    COUNT_OR_SERIAL = auto()
    POSITION = auto()
    LABEL = auto()
    OTHER = auto()


MEASURES = (Role.LIFE, Role.STRENGTH, Role.STRESS, Role.VALUE)
INDICATORS = (Role.FAILED, Role.SUSPENDED, Role.STATUS, Role.CODE)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = _words(
    "h hr hrs hour hours s sec seconds min minutes d days km mi miles cycles mm n kn pa mpa gpa psi ksi"
)
_LIFE = _words(
    "time times hour hours hr hrs cycle cycles megacycles kilocycles life lives lifetime lifetimes ttf "
    "duration km miles mileage distance minutes seconds days weeks months years revolutions runtime "
    "시간 수명 고장시간"
)
_FAILED = _words("failed failure failures fail fails event events dead death died broken 고장 고장여부")
_SUSPENDED = _words(
    "censored suspended suspension suspensions survived survivors running runout unfailed 중단"
)
_SUSPENSION_LISTS = _SUSPENDED - {"running"} | {"censoring"}  # "running hours" are just hours
_CODE = _words("censor censoring cens code")
_LABEL = _words("id serial sn index unnamed date mode cause comment comments note notes name remark operator")
_COUNT = _words("count counts quantity qty freq frequency 수량 개수 빈도")
_WHOLE_HEADINGS = {
    heading: role
    for role, headings in {
        Role.LIFE: "t|state end time",
        Role.VALUE: "x|y|value|values|age|data|measurement",
        Role.START: "start|start time|left|lower|from|begin|last inspected|last inspection|"
        "interval start|lower bound",
        Role.END: "end|end time|right|upper|to|stop|interval end|upper bound",
        Role.STATUS: "f s|f or s|f c|fs|outcome|result|상태",
        Role.CODE: "c|delta|indicator|flag",
        Role.COUNT: "number in state|number of units|no of units|n units|number in group|number of items",
        Role.COUNT_OR_SERIAL: "n|number|num|units",
        Role.POSITION: "position|positions|socket|pos",
        Role.LABEL: "unit|no|nr|row|obs|specimen|sample|item|i|pair|system",
    }.items()
    for heading in headings.split("|")
}


@dataclass(frozen=True)
class Heading:
    role: Role
    qualifier: tuple[str, ...]
    """The words left once the role is taken out: ("1",) for ``time_1``, ("left",) for ``failed_left``."""


def fold(text: str) -> str:
    """Text as it is compared: without case, surrounding space or compatibility forms."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"\(.*?\)|\[.*?\]", " ", fold(spaced)))


def classify(heading: str) -> Heading:
    parts = words(heading)
    vocabulary = _LIFE | _FAILED | _SUSPENDED | _CODE | {"status", "state", "is", "strength", "stress"}
    qualifier = tuple(word for word in parts if word not in vocabulary)
    numbered = parts[-1:] in (["1"], ["2"])
    role = _WHOLE_HEADINGS.get(" ".join(parts[:-1] if numbered else parts)) or _role(set(parts))
    # A heading that explains its own coding, or negates its word, must not be read by the usual rule.
    if role in INDICATORS and re.search(
        r"\b(not|non|no|never)\b|\d\s*[=:]|=\s*\d", fold(heading).replace("_", " ")
    ):
        role = Role.CODE
    return Heading(role, (parts[-1],) if numbered else qualifier)


def _role(parts: set[str]) -> Role:
    if parts & _LABEL:
        return Role.LABEL
    if parts & _LIFE:
        if parts & {"start", "begin"}:
            return Role.START
        return Role.END if "end" in parts else Role.LIFE
    if parts & {"strength", "strengths", "강도"}:
        return Role.STRENGTH
    if parts & {"stress", "stresses", "load", "loads", "응력", "부하"}:
        return Role.STRESS
    if (parts & _FAILED and parts & _SUSPENDED) or parts & _CODE:
        return Role.CODE
    if parts & _FAILED:
        return Role.FAILED
    if parts & _SUSPENDED:
        return Role.SUSPENDED
    if parts & _COUNT:
        return Role.OTHER if parts & {"hz", "khz", "mhz"} else Role.COUNT
    return Role.STATUS if parts & {"status", "state"} else Role.OTHER


def list_of(heading: str) -> Role | None:
    """FAILED or SUSPENDED if the heading could title a list of failure or of suspension times."""
    parts = set(words(heading))
    failed, suspended = bool(parts & _FAILED), bool(parts & _SUSPENSION_LISTS)
    if failed == suspended or parts & _LABEL:
        return None
    return Role.FAILED if failed else Role.SUSPENDED
