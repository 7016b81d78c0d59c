"""Calendar dates. The order of day and month is never guessed."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from withstand.data.reading.notation.cells import Cell, text_of
from withstand.data.words.spelling import unaccented

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu", "jul|juil|lug",
    "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,7}}\.?"
_DAY = (
    r"(?P<a>\d{4}|\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{4}|\d\d?)\.?"
    r"|(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]"
    rf"|(?P<before>\d{{4}}|\d\d?)(?:st|nd|rd|th)?[-/. ]{{0,2}}(?P<name>{_NAME})"
    r"[-/, ]{0,2}(?P<after>\d{4}|\d\d)"
    rf"|(?P<first>{_NAME})[-/ ](?P<second>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<third>\d{{4}}|\d\d)"
)
_TIME = (
    r"(?:(?:[ t:]|, )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    r"(?: ?(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)))?)?"
)
# Long patterns are compiled at their first use, since most files need none of them.
_DATE = rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{_DAY}){_TIME}"
ANYWHERE = rf"(?i)(?<![\w.])(?:{_DAY}){_TIME}(?![\w.])"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def is_date(text: str) -> bool:
    return len(text) < 60 and any(moment(text, order) for order in ORDERS)


def is_month(text: str) -> bool:
    """A month without its day, such as 2021-03 or Mar 2021."""
    year = r"(19|20)\d\d"
    return bool(
        re.fullmatch(rf"{year}[-/][01]\d|[01]?\d/{year}|{_NAME}[- ]({year}|\d\d)", text, re.IGNORECASE)
    )


def moment(cell: Cell, order: str) -> datetime | None:
    """The date in a cell. ``order`` matters only where the cell leaves it open."""
    if isinstance(cell, datetime):
        return cell.astimezone(UTC).replace(tzinfo=None) if cell.tzinfo else cell
    found = re.fullmatch(_DATE, unaccented(cell)) if isinstance(cell, str) else None
    if found is None:
        return None
    try:
        year, month, day = _calendar(found, order)
        # Two digits for the year follow the spreadsheets' rule.
        century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
        return datetime(int(year) + century, month, int(day)) + _time_of_day(found) if len(year) > 1 else None
    except (ValueError, OverflowError):
        return None


def from_number(cell: Cell) -> datetime | None:
    """A date that was saved as 20210301, or as a spreadsheet's count of days since 1900."""
    text = text_of(cell)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return moment(f"{text[:4]}-{text[4:6]}-{text[6:]}", "ymd")
    if re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(days=float(text.replace(",", ".")))
    return None


def is_named(order: str, heading: str) -> bool:
    """Whether a heading spells out this order, as "Installed (dd/mm/yyyy)" does."""
    letters = {"d": "(d+|tt)", "m": "m+", "y": "(y+|jj+)"}
    return bool(re.search(r"\b" + "[-/.]".join(letters[part] for part in order), heading))


def possible_orders(cells: Iterable[Cell]) -> tuple[list[str], str]:
    """The orders under which every date is valid, and a cell whose meaning depends on which is right."""
    orders = list(ORDERS)
    doubtful: list[dict[str, datetime | None]] = []
    texts = []
    for cell in cells:
        if isinstance(cell, str) and not re.match(r"\d{4}", cell):
            readings = {order: moment(cell, order) for order in ORDERS}
            if len(set(readings.values())) > 1:
                orders = [order for order in orders if readings[order]]
                doubtful.append(readings)
                texts.append(cell)
                if not orders:
                    return [], cell
    differing = (t for t, each in zip(texts, doubtful, strict=True) if len({each[o] for o in orders}) > 1)
    return orders, next(differing, "")


def _calendar(found: re.Match[str], order: str) -> tuple[str, int, str]:
    if found["year"]:
        return found["year"], int(found["month"]), found["day"]
    if found["first"]:
        return found["third"], _month(found["first"]), found["second"]
    if found["name"]:
        day, year = found["before"], found["after"]
        return (day, _month(found["name"]), year) if len(day) == 4 else (year, _month(found["name"]), day)
    parts = dict(zip("ymd" if len(found["a"]) == 4 else order, found.group("a", "b", "c"), strict=True))
    return parts["y"], int(parts["m"]), parts["d"]


def _month(name: str) -> int:
    return next(number for number, starts in enumerate(_MONTHS, start=1) if re.match(starts, name))


def _time_of_day(found: re.Match[str]) -> timedelta:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    if hour > 24 or minute > 59:
        raise ValueError("no such time of day")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    if zone := found["zone"]:
        hour, minute = hour - int(zone), minute - int(zone[0] + found["zone_minutes"])
    return timedelta(hours=hour, minutes=minute, seconds=float(found["seconds"] or 0))
