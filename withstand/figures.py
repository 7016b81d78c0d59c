"""How numbers are written for people. A limit is rounded outwards, and a probability never rounds to 1."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Literal

Rounding = Literal["nearest", "down", "up"]
_MODES = {"nearest": ROUND_HALF_EVEN, "down": ROUND_FLOOR, "up": ROUND_CEILING}
_OPPOSITE: dict[Rounding, Rounding] = {"nearest": "nearest", "down": "up", "up": "down"}


def number(value: float | None, digits: int = 6) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def chance(value: float | None, complement: float | None = None, digits: int = 6) -> str:
    """A probability in full, with enough digits that it never rounds to 1 unless it is 1."""
    if value is None:
        return ""
    complement = 1 - value if complement is None else complement
    if complement <= 0 or value < 1e-3:
        return f"1 + {-complement:.3g}" if -1e-5 < complement < 0 else number(value, digits)
    if complement < 1e-9:
        return f"1 - {complement:.3g}"
    return f"{value:.{max(digits, 1 - math.floor(math.log10(complement)))}f}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def amount(value: float | None, rounding: Rounding = "nearest", digits: int = 3) -> str:
    """A time, load or parameter to so many significant digits, with thousands separators."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value) or value == 0:
        return "0" if value == 0 else "infinite" if value > 0 else "-infinite"
    exact = Decimal(f"{value:.14g}")  # so that 0.3, which is a hair less as a double, is not rounded down
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), _MODES[rounding])
    return f"{rounded:,f}" if -5 < rounded.adjusted() < 12 else f"{rounded:.{digits - 1}e}"


def as_given(value: float, unit: str = "") -> str:
    """A value that the user stated."""
    return f"{value:,.12g} {unit}".strip()


def digits_for(value: float | None, limit: float | None) -> int:
    """Three significant digits, or as many as it takes to tell a value from the limit of its interval."""
    if not value or limit is None or not 0 < abs(value - limit) < math.inf:
        return 3
    return min(
        max(3, math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(value - limit))) + 1), 12
    )


def probability(
    value: float | None, complement: float | None = None, rounding: Rounding = "nearest", extra: int = 0
) -> str:
    """Three decimals, or two significant digits of the smaller tail. ``extra`` adds digits."""
    if value is None:
        return ""
    complement = 1 - value if complement is None else complement
    if value <= 0 or complement <= 0:
        return chance(value, complement, 4)
    if value < 0.01:
        return amount(value, rounding, 2 + extra)
    if complement < 1e-7:
        return f"1 - {amount(complement, _OPPOSITE[rounding], 2 + extra)}"
    decimals = max(3, 1 - Decimal(f"{complement:.9g}").adjusted()) + extra
    return f"{Decimal(f'{value:.14g}').quantize(Decimal(1).scaleb(-decimals), _MODES[rounding]):f}"


def share_of_draws(share: float | None) -> str:
    """A probability that may come from counting draws, which cannot resolve the extremes."""
    if share is not None and not 0.001 <= share <= 0.999:
        return "above 0.999" if share > 0.5 else "below 0.001"
    return chance(share, digits=3)


def requirement(target: float) -> str:
    text = f"{Decimal(repr(float(target))):f}"
    return text + "0" * (len(text) == 3)
