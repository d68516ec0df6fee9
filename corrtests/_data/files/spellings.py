"""The ways to write one date, and the names of date columns."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from corrtests._data.files.cells import fold

_MONTHS = (  # English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_DATE_WORDS = re.compile(
    r"\b(?:dates?|datum|fecha|datetime|timestamp|caldt|datadate|tradedate|yyyymm(?:dd)?)\b"
    r"|^(?:dato|\u0434\u0430\u0442\u0430|\u65e5\u671f|\u65e5\u4ed8|\ub0a0\uc9dc)$"
)
_PERIOD_WORDS = re.compile(
    r"\b(?:time|period|periode|year|quarter|month|week|day|jahr|monat|tag|zeit|annee|ano|dt|ds)\b"
)
_TIME = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?P<half>[ap]m)?(?: uhr)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?"
)
_CLOCK = re.compile(_TIME, re.IGNORECASE)
_ENDS_IN_TIME = re.compile(rf"(?:t|,? +(?:at )?){_TIME}$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")

_Y, _Y2, _D = r"(?P<y>[12]\d{3})", r"(?P<y>[12]\d{3}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_M, _NAME = r"(?P<m>\d\d?)", r"(?P<name>[^\W\d_]{3,10})"
_GAP, _MARK = r"(?: de |[-/., ]{0,2})", r"(?:[-/]|\. ?)"
# Year first, as ISO 8601 has it.
_ISO = re.compile(rf"{_Y}{_MARK}{_M}{_MARK}{_D}\.?")
_FORMS = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        ("year first", _ISO.pattern),
        ("year first", r"(?P<y>(?:1[789]|2[01])\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)"),
        ("year first", rf"{_Y}[\u5e74\ub144] ?{_M}[\u6708\uc6d4] ?{_D}[\u65e5\uc77c]"),
        ("either", rf"{_D}{_MARK}{_M}{_MARK}{_Y2}"),
        ("named", rf"{_D}{_GAP}{_NAME}{_GAP}{_Y2}"),
        ("named", rf"{_NAME}{_GAP}{_D}[-/., ]{{1,2}}{_Y2}"),
        ("named", rf"{_Y}{_GAP}{_NAME}{_GAP}{_D}"),
        ("month", rf"{_Y}(?:[-/]|[- ]?m){_M}"),
        ("month", rf"{_Y}[\u5e74\ub144] ?{_M}[\u6708\uc6d4]"),
        ("month", rf"{_M}[-/]{_Y}"),
        ("month", rf"{_NAME}{_GAP}{_Y}"),
        ("month", rf"{_Y}{_GAP}{_NAME}"),
        ("month or day", rf"{_NAME}[- ](?P<y>\d\d)"),
        ("quarter", rf"{_Y}[-/: ]?q(?P<q>[1-4])"),
        ("quarter", rf"q(?P<q>[1-4])[-/ ]?{_Y}"),
    )
]
# These count only in a column that is known to hold dates.
_BARE_FORMS = [
    ("month", re.compile(r"(?P<y>(?:1[6-9]|2[01])\d\d)(?P<m>0[1-9]|1[0-2])")),
    ("year", re.compile(r"(?P<y>(?:1[6-9]|2[01])\d\d)")),
]


class Spelled(NamedTuple):
    """The parts of a date. Of kind "either", `day` and `month` may have changed places."""

    kind: str
    year: int
    month: int
    day: int
    clock: dt.timedelta
    zone: dt.timezone | None


@lru_cache(maxsize=256)
def month_number(name: str) -> int | None:
    """Return the month that a name or its first letters stand for."""
    start = fold(name)
    found = [
        number
        for number, names in enumerate(_MONTHS, start=1)
        if any(full.startswith(start) for full in names.split())
    ]
    return found[0] if len(found) == 1 else None


def spell(cell: str, bare: bool = False) -> Spelled | None:
    """Take a date apart. With `bare`, 2024 and 202401 are dates too."""
    if len(cell) > 60:
        return None
    text, clock, zone = _WEEKDAY.sub("", cell.lower()), dt.timedelta(), None
    if ":" in text and (time := _ENDS_IN_TIME.search(text)):
        try:
            text, clock, zone = text[: time.start()], _clock(time), _zone(time["zone"])
        except ValueError:
            return None
    for kind, form in _FORMS + _BARE_FORMS if bare else _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            if "name" in parts:
                month = month_number(parts["name"])
            else:
                month = 3 * int(parts["q"]) - 2 if "q" in parts else int(parts.get("m", 1))
            if month is not None:
                return Spelled(kind, int(parts["y"]), month, int(parts.get("d", 1)), clock, zone)
    return None


def _clock(time: re.Match[str]) -> dt.timedelta:
    hour, minute, second = int(time["hour"]), int(time["minute"]), int(time["second"] or 0)
    if time["half"] and hour <= 12:
        hour = hour % 12 + 12 * (time["half"] == "pm")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("not a time of day")
    micro = int((time["fraction"] or "").ljust(6, "0")[:6])
    return dt.timedelta(0, 3600 * hour + 60 * minute + second, micro)


def _zone(text: str | None) -> dt.timezone | None:
    if text is None:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return dt.timezone(-offset if "-" in text else offset)


def is_date(cell: str) -> bool:
    """Tell whether a cell has the form of a date, whatever column it is in."""
    return bool(_ISO.fullmatch(cell) or spell(cell))


def is_time(cell: str) -> bool:
    """Tell whether a cell is a time of day."""
    return bool(_CLOCK.fullmatch(cell))


def names_dates(name: str) -> bool:
    """Tell whether a column's name says that it holds dates."""
    return bool(_DATE_WORDS.search(fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def names_periods(name: str) -> bool:
    """Tell whether a column's name suits dates, or a count of periods."""
    return names_dates(name) or bool(_PERIOD_WORDS.search(fold(name)))
