"""What a status says about a unit."""

import re
from enum import IntEnum

from withstand.data.words.spelling import unaccented, word_set


class State(IntEnum):
    """What is known of a unit at its row's time."""

    SUSPENDED = 0
    FAILED = 1
    LEFT = 2
    """It had failed by then."""
    INTERVAL = 3
    """It failed between an earlier time and then."""


_WORDS = {
    State.FAILED: """= f fail failed failure event dead died death broken broke fractured ruptured
        uncensored not_censored exact exact_failure ausfall ausgefallen defekt bruch defaillance
        defaillant panne en_panne fallo falla fallado averia falha falhou guasto rotto defect gefaald
        awaria отказ 고장 故障 失效""",
    State.SUSPENDED: """> >= ≥ s c susp suspend suspended suspension cens censor censored right_censored
        rc running still_running still_working still_in_service survived survivor survival alive working
        operating operational in_service in_operation in_use runout run_out unfailed not_failed
        non_failed no_failure no_fail did_not_fail unbroken intact pass passed ok zensiert lauft
        in_betrieb intakt durchlaufer kein_ausfall nicht_ausgefallen censure suspendu en_service
        en_marche censurado suspendido suspenso suspensao funcionando en_servicio operando em_operacao
        sospeso censurato funzionante in_bedrijf работает исправен 중단 중도절단 정상 正常 删失 打ち切り
        稼働中""",
    State.LEFT: "left_censored < <= ≤",
    State.INTERVAL: "interval_censored",
}
_STATES = {word: state for state, words in _WORDS.items() for word in word_set(words)}
_SIDES = {"left": State.LEFT, "right": State.SUSPENDED, "interval": State.INTERVAL}
_ANSWERS = dict.fromkeys(word_set("yes y true t ja oui si sim wahr vrai verdadero да 예 是"), True)
_ANSWERS |= dict.fromkeys(word_set("no n false nein non nao nee falsch faux falso нет 아니오 否"), False)
_VERDICTS = dict.fromkeys(word_set("nok ng nio not_ok"), State.FAILED)
_VERDICTS |= dict.fromkeys(word_set("good no_failure_found no_fault_found"), State.SUSPENDED)
_QUALIFIED = re.compile(r"\b(no[nt]?|fail\w*|rig|fixture|test|invalid|excluded?|unrelated|other)\b|[\d?]")
"""Details after a verdict that may overturn it, or that hold a time or a count."""
_TRIALS = dict.fromkeys(
    word_set("pass passed p ok good go success successful succeeded bestanden 합격"), False
)
_TRIALS |= dict.fromkeys(word_set("fail failed failure f nok ng not_ok no_go nogo unsuccessful 불합격"), True)
PASS_WORDS = word_set("pass passed p ok good")
TICKS = word_set("x + * ✓ ✔ √")
NOTHING = word_set(
    """none na n/a n.a. #n/a nan nat null nil - -- --- \u2013 \u2014 . * no not_applicable
    keine kein keiner aucun aucune ninguno ninguna nenhum nessuno geen нет 없음 无 なし"""
) | {""}
"""What people write for "there is none"."""
UNKNOWN_MODE = word_set(
    "unknown ? unclear undetermined unidentified unspecified tbd unbekannt inconnu fail failed failure"
)
"""What people write for a failure whose mode they do not know."""
_STILL_WORKING = re.compile(
    r"\b(still (run|work|op|in |ok|go|ali|func|on )|suspended|censored|run ?outs?$|surviv|unfailed|unbroken|"
    r"(not?|never|without|didn't) (yet )?(fail|broke|break|fract|fault|defect|burst|ruptur)\w*"
    r"($|[,;.]| (found|yet|seen|observed|detected|so far|at|after|by|in)\b)|(?<!not )(?<!stopped )running$|"
    r"test (was )?(stopped|ended|halted|terminated|ongoing)|end of test|removed (working|intact|from test)|"
    r"inspect(ed|ion) only)"
)
_TAKEN_OUT = re.compile(
    r"\b(preventative|preventiv[eoa]?|planned|scheduled|routine|pm(0\d)?|upgrade|obsolete|overhaul|nff|sold|"
    r"time expired|life limit|retired|withdrawn|decommissioned|active|good|geplant|wartung|closure|"
    r"(rig|machine) limit)\b"
)


def state_of(text: str, sides: bool = False) -> State | None:
    """The state that a word names. "Left" and "right" count only with ``sides``: wheels have them too."""
    word = _plain(text)
    return _STATES.get(word, _SIDES.get(word) if sides else None)


def fails_trial(text: str) -> bool | None:
    """Whether a verdict on a pass/fail test is a failure."""
    return _TRIALS.get(_plain(text))


def answer_of(text: str) -> bool | None:
    """Yes or no, true or false."""
    return _ANSWERS.get(_plain(text))


def verdict_of(text: str) -> State | None:
    """The state in words that are one only under a status heading: NOK, Good, "Failed - seal"."""
    word, *rest = re.split(r" [-\u2013] |: ?| ?\(", unaccented(text[:300]), maxsplit=1)
    state = _VERDICTS.get(_plain(word), state_of(word) if rest and len(word) > 1 else None)
    detail = "".join(rest).rstrip(")")
    if state == State.FAILED and (says_still_working(detail) or says_taken_out(detail)):
        return None
    return None if _QUALIFIED.search(detail) else state


def legend_of(text: str) -> dict[float, State]:
    """The codes that a title or a heading explains, as in "1 = suspended; 0 = failed"."""
    plain, words = unaccented(text[:300]), r"[^\W\d][^\d=:;,./()\[\]]*"
    forward = re.findall(rf"(?<![\w.-])(\d) ?[=:] ?({words})", plain)
    backward = [(code, word) for word, code in re.findall(rf"({words})= ?(\d)\b", plain)]
    for entries in (forward, backward):
        states = {float(code): state_of(word.strip().removesuffix(" and")) for code, word in entries}
        if known := {code: state for code, state in states.items() if state is not None}:
            return known
    return {}


def says_still_working(text: str) -> bool:
    """Whether free text, such as a comment, says that its unit did not fail."""
    return bool(_STILL_WORKING.search(_plain(text[:300]).rstrip(".!")))


def says_taken_out(text: str) -> bool:
    """Whether a reason for removal is one that is no failure."""
    return bool(_TAKEN_OUT.search(_plain(text[:300])))


def _plain(text: str) -> str:
    return unaccented(text).replace("-", " ").replace("_", " ")
