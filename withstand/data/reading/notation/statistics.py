"""The statistics that people write under their data, by name and by value."""

import math
import re

import numpy as np

from withstand.data.words.spelling import unaccented
from withstand.numerics.ops import Array

CENTRAL = ("sum", "mean", "median")
"""Those whose names are hardly ever the name of a unit."""
_NAMES = {
    "sum": r"(sub ?|grand)?totals?|totale|totaal|sum|summe|gesamt\w*|insgesamt|somme|suma|soma|summa|итого|"
    "всего|합계|소계|合计|合計",
    "mean": "mean|average|avg|ave|mttf|mtbf|mittel(wert)?|durchschnitt|moyenne|media|promedio|"
    "среднее|평균|平均",
    "median": "median[ae]?",
    "sd": "sd|s d|st(d|andard)? ?dev(iation)?|std|sigma|standardabweichung|ecart type|표준편차",
    "min": "min(imum)?",
    "max": "max(imum)?",
    "other": "n|count|range|var(iance)?|cv|cov",
}
_LABELS = {
    name: rf"({words})( .*)?|.* ({words})"
    if name in CENTRAL
    else rf"({words})( (value|life|time|hours|h|mpa))?"
    for name, words in _NAMES.items()
}
_RESULT = (
    r"(weibull |design |min(imum)? )?([bl](10|50)|b\d+ life|eta|beta|alpha|[ηβ]|shape|scale|slope|r2|"
    r"characteristic|reliability|confidence|requirement|required|req|spec|specification|target|goal|limit|"
    r"[lu]sl|(25|50|75)%|p(10|50|90) life)( (life|limit|value|parameter|hours))?( ?\(.*\))?[:.]?"
)
_ANY = re.compile("|".join(_NAMES.values()))


def named_by(text: str) -> str:
    """The statistic that a label such as "Grand Total" or "Mean life (h):" names, or ""."""
    if len(text) > 40 or not _ANY.search(plain := " ".join(re.findall(r"\w+", unaccented(text)))):
        return ""
    return next((name for name, label in _LABELS.items() if re.fullmatch(label, plain)), "")


def names_a_result(name: str) -> bool:
    """Whether a folded label is that of a fitted value or a requirement, which no row can bear out."""
    return bool(re.fullmatch(_RESULT, name))


def results(name: str, values: Array) -> list[float]:
    """What may stand in a row of that name, the usual one first."""
    size = len(values)
    if name == "sum":
        return [values.sum()]
    if name == "sd":
        return [values.std(ddof=size > 1), values.std()]
    if name == "other":
        return [size, np.ptp(values), values.var(ddof=size > 1)]
    return [float(getattr(np, name)(values))]


def is_any(shown: float, values: Array) -> bool:
    return any(agrees(shown, result) for name in _NAMES for result in results(name, values))


def agrees(shown: float, exact: float) -> bool:
    """Whether a number is another, rounded to the digits that it shows."""
    return math.isfinite(shown) and abs(shown - exact) <= 0.5 * _last_digit(shown) + 1e-9 * abs(exact)


def odds_against_chance(name: str, shown: float, values: Array) -> float:
    """Roughly how unlikely it is that a unit's own value equals this statistic of the others."""
    some = [shown, *values[:50].tolist()]
    digit = min(map(_last_digit, some))
    step = digit * math.gcd(*(round(value / digit) for value in some if abs(value) < 1e200 * digit)) or digit
    if name == "sum":
        return abs(shown) / step * 2.0 ** min(len(values), 20)
    return 0.0 if shown in values else float(values.std()) / max(step, _last_digit(shown))


def _last_digit(value: float) -> float:
    decimals = np.format_float_positional(value, precision=10, fractional=False, trim="-").partition(".")[2]
    return 10.0 ** -min(len(decimals), 300)
