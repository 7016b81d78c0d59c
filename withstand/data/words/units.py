"""Units of life and of load, and scales of temperature."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from withstand.data.words.spelling import unaccented, word_set


class Dimension(Enum):
    TIME = auto()
    DISTANCE = auto()
    CYCLES = auto()
    REVOLUTIONS = auto()
    FORCE = auto()
    PRESSURE = auto()


@dataclass(frozen=True)
class Unit:
    name: str
    """As it reads after a number."""
    dimension: Dimension
    size: float

    @property
    def measures_life(self) -> bool:
        return self.dimension not in (Dimension.FORCE, Dimension.PRESSURE)


_DAY = 86_400
_POUND = 4.4482216152605
_PSI = _POUND / 0.0254**2
_SPELLINGS: dict[Dimension, list[tuple[str, float, str]]] = {
    Dimension.TIME: [
        ("ms", 0.001, "msec millisecond milliseconds"),
        ("seconds", 1, "s sec secs second sekunden secondes segundos 초 秒"),
        ("minutes", 60, "min mins minute minuten minutos minuti мин 분 分钟"),
        ("hours", 3600, "h hr hrs hour std stunde stunden heure heures hora horas ore uur uren timmar "
                        "godziny godz ч час часы часов 小时"),
        ("days", _DAY, "d day tag tage tagen jour jours dia dias giorni dagen dagar dni дни дней 일 天"),
        ("weeks", 7 * _DAY, "wk wks week wochen semaines semanas"),
        ("months", 365.25 / 12 * _DAY, "mo mos mth mths month monate mois meses mesi maanden 개월"),
        ("years", 365.25 * _DAY, "y yr yrs year jahre ans annees anos anni лет"),
    ],
    Dimension.DISTANCE: [
        ("km", 1, "kms kilometer kilometers kilometre kilometres kilometros км 公里"),
        ("miles", 1.609344, "mi mile"),
    ],
    Dimension.CYCLES: [
        ("cycles", 1, "cyc cycle nf zyklen lastwechsel lastspiele ciclos cicli циклы циклов 사이클"),
        ("kilocycles", 1e3, "kcycles"),
        ("megacycles", 1e6, "mcycles"),
    ],
    Dimension.REVOLUTIONS: [("revolutions", 1, "rev revs umdrehungen")],
    Dimension.FORCE: [("N", 1, "newton newtons"), ("kN", 1e3, ""), ("lbf", _POUND, ""), ("kgf", 9.80665, "")],
    Dimension.PRESSURE: [
        ("Pa", 1, ""), ("kPa", 1e3, ""), ("MPa", 1e6, "n/mm2 n/mm^2 мпа"), ("GPa", 1e9, ""), ("bar", 1e5, ""),
        ("psi", _PSI, ""), ("ksi", 1e3 * _PSI, ""),
    ],
}  # fmt: skip
UNITS = {
    spelling: Unit(name, dimension, size)
    for dimension, units in _SPELLINGS.items()
    for name, size, others in units
    for spelling in word_set(f"{name} {others}")
}
SECONDS, MINUTES, HOURS, DAYS = (UNITS[name] for name in ("seconds", "minutes", "hours", "days"))
OTHER_UNITS = word_set(
    "mm cm m um \N{MICRO SIGN}m nm in kg g lb lbs v kv mv a ma w kw hz khz mhz rpm c °c °f k % rh"
)
"""Units of test conditions and sizes. Values in them are never converted."""


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    return UNITS.get(unaccented(text).removesuffix(".").removesuffix("(s)"))


_SCALES = {
    "C": r"celsius|centigrade|celcius",
    "K": r"kelvins?",
    "F": r"fahrenheit|farenheit",
}
_DEGREES = r"(?:°|\b(?:deg|degrees?|grad))"
_TEMPERATURE = r"\b(?:\w*temp|\w*temperatur\w*|tmp|t(?:j|a|amb|case|test)|температура|온도|温度)\b|^t\b"
_DERIVED = r"\b(?:delta|diff\w*|rise|range|swing|rate|ramp|inv\w*|reciprocal|log|ln|per)\b|δ|\d ?/|/.*/|\^"


def is_temperature(heading: str) -> bool:
    """Whether a heading names a temperature, as against its change, its rate or its reciprocal."""
    text = _degrees_apart(heading)
    named = re.search(_TEMPERATURE, text) and text != "t"
    return bool((named or _scales_in(text)) and not re.search(rf"{_DERIVED}|\b[ckf] ?/", text))


def temperature_unit(heading: str) -> str | None:
    """The scale, "C", "K" or "F", if a heading states it beyond doubt.

    >>> [temperature_unit(name) for name in ("temperature_c", "T [K]", "degF", "Temp", "Chamber C")]
    ['C', 'K', 'F', None, None]
    """
    if not is_temperature(heading):
        return None
    text = _degrees_apart(heading)
    # A lone letter is a scale only in brackets, or straight after the word for temperature.
    lone = re.findall(r"[(\[] ?(?:in )?([ckf]) ?[)\]]", text)
    lone += re.findall(rf"(?:{_TEMPERATURE})[ ,./]*(?:in )?([ckf])$", text)
    found = _scales_in(text) | {letter.upper() for letter in lone}
    return found.pop() if len(found) == 1 and not re.search(r"\b[ckf] or\b", text) else None


def temperature_scale(symbol: str) -> str | None:
    """The scale of a unit that follows a number, such as °C or K."""
    text = _degrees_apart(symbol)
    fits = (s for s, name in _SCALES.items() if re.fullmatch(rf"{_DEGREES}?[ .]*({s.lower()}|{name})", text))
    return next(fits, None)


def _degrees_apart(text: str) -> str:
    """Folded, with one degree sign, and with the words of temp_c and TempC apart."""
    text = re.sub(r"[º˚⁰]|\bo(?=[CF]\b)", "°", text[:200])
    return unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]|(?i:(?<=temp)(?=[ckf]\b))", " ", text))


def _scales_in(text: str) -> set[str]:
    return {
        s for s, name in _SCALES.items() if re.search(rf"{_DEGREES}[ .]*{s.lower()}\b|\b({name})\b", text)
    }
