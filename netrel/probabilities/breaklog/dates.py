"""Dates as logs and asset registers spell them. A moment is a year with its fraction, such as 2004.5."""

import re
import unicodedata
from calendar import isleap
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from netrel.core.errors import InputError

_YEARS = range(1700, 2200)
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30), date(1970, 1, 1)
_SERIALS = range(367, 73_000)  # Excel's days of 1901 to 2099
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LONGEST_LOG = 60  # years

# How each month's name begins in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    *("jan ene gen", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mag mei", "jun juin giu"),
    *("jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic"),
)
_MONTH_OF = {start: month for month, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_TIME = re.compile(
    r"(?:(?<=\d)t|,? |(?<=\d{4}):)(?:at )?"
    r"(?:\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|(?<=t)\d{4,6}|\d\d?(?= ?[ap]m))"
    r"(?: ?[ap]\.?m\.?)?(?: ?(?!\d)[a-z]{0,5}(?:[+-]\d\d?(?::?\d\d)?)?)(?: \([^)]*\))?(?= |$)"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
)
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(e\+?\d+)?")
_GROUPED = re.compile(r"\d{1,3}(?:,\d{3})+")
_WRAPPED = re.compile(r"/?date\((-?\d+)(?:[+-]\d{4})?\)/?")  # .NET's JSON
_SEPARATOR = re.compile(r"[-/.,' \u2010-\u2015\u5e74\u6708\u65e5\ub144\uc6d4\uc77c]+")


class Moment(NamedTuple):
    year: float
    is_a_day: bool  # False where the cell gives only a month or a year, which then stands for its start


class _Unordered(NamedTuple):
    """Three numbers such as 03/04/2005, as each order of day, month and year would read them."""

    readings: dict[str, Moment]
    has_dots: bool


def year_of(day: date) -> float:
    return day.year + (day.toordinal() - date(day.year, 1, 1).toordinal()) / (365 + isleap(day.year))


def day_of(year: float) -> date:
    whole = int(year)
    return date(whole, 1, 1) + timedelta(round((year - whole) * (365 + isleap(whole))))


def read_dates(
    cells: Sequence[str | None], order: str | None, place: Callable[[int], str], *, year_will_do: bool = False
) -> list[Moment | None]:
    """A column of dates, with None for a cell that holds none. One order of day and month serves all.

    Where nothing tells that order it is refused, or with `year_will_do` only the year is read.

    >>> [day_of(found.year).isoformat() for found in read_dates(["5/3/04", "13/3/04", "38051"], None, str)]
    ['2004-03-05', '2004-03-13', '2004-03-05']
    """
    texts = {cell: _tidy(cell) for cell in dict.fromkeys(cells) if cell}
    numbers = [abs(_number(text)) for text in texts.values() if _NUMBER.fullmatch(text)]
    serials = 2 * sum(_YEARS.stop <= number < _SERIALS.stop for number in numbers) > len(numbers)
    milliseconds = any(1e11 <= number < 1e13 for number in numbers)
    parsed = {cell: _parsed(text, serials, milliseconds) for cell, text in texts.items()}
    unordered = {cell: found for cell, found in parsed.items() if isinstance(found, _Unordered)}
    try:
        possible = [order] if order else _possible_orders(unordered, lambda cell: place(cells.index(cell)))
    except InputError:
        if not year_will_do:
            raise
        possible = ["dmy", "mdy"]

    def settled(cell: str, found: Moment | _Unordered | None) -> Moment | None:
        if not isinstance(found, _Unordered):
            return found
        readings = list(dict.fromkeys(found.readings[name] for name in possible if name in found.readings))
        if len(readings) < 2:
            return readings[0] if readings else None
        if year_will_do:
            return Moment(float(int(readings[0].year)), False)
        days = " or ".join(f"{(day := day_of(moment.year)).day} {day:%B %Y}" for moment in readings)
        raise InputError(
            f"{place(cells.index(cell))}: the date {cell!r} could be {days}, and no other date settles the "
            f"order of day and month. Pass --date-order {' or --date-order '.join(possible)}, "
            "or write the dates as YYYY-MM-DD."
        )

    moments = {cell: settled(cell, found) for cell, found in parsed.items()}
    return [moments[cell] if cell else None for cell in cells]


def _possible_orders(unordered: dict[str, _Unordered], place: Callable[[str], str]) -> list[str]:
    """The orders that fit every date, the likeliest first."""
    years: dict[str, list[float]] = {name: [] for name in _ORDERS}
    for found in unordered.values():
        for name, moment in found.readings.items():
            years[name].append(moment.year)
    fitting = [name for name in _ORDERS if len(years[name]) == len(unordered)]
    if not fitting:
        usual = max(_ORDERS, key=lambda name: len(years[name]))
        odd = next(cell for cell, found in unordered.items() if usual not in found.readings)
        other = next(iter(unordered[odd].readings))
        rival = next(cell for cell, found in unordered.items() if other not in found.readings)
        raise InputError(
            f"{place(odd)}: the date {odd!r} has the {_ORDERS[other]}, but {rival!r} ({place(rival)}) "
            f"has not. Write all dates in one order, or pass --date-order {usual} to leave out the others."
        )
    if "ymd" in fitting and len(fitting) > 1:
        # Two-digit years are rarely first. Read the wrong way, such dates scatter over a century.
        spans = {name: max(years[name], default=0) - min(years[name], default=0) for name in fitting}
        if not spans["ymd"] < _LONGEST_LOG < spans[fitting[0]]:
            fitting.remove("ymd")
    if fitting == ["dmy", "mdy"] and all(found.has_dots for found in unordered.values()):
        return ["dmy"]  # no country writes the month first with dots
    return fitting


def _tidy(cell: str) -> str:
    text = cell[:100]
    if not text.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        text = unicodedata.normalize("NFC", plain)
    text = _FILLER.sub("", _TIME.sub("", " ".join(text.casefold().split()))).strip("'# ")
    if wrapped := _WRAPPED.fullmatch(text):
        return wrapped[1]
    return text.replace(",", "") if _GROUPED.fullmatch(text) else text


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _parsed(text: str, serials: bool, milliseconds: bool) -> Moment | _Unordered | None:
    if (number := _NUMBER.fullmatch(text)) and not re.fullmatch(r"\d\d?\.\d{4}", text):
        found = _from_number(text, serials, milliseconds)
        rounded = number[1] and len(text) < 11  # a spreadsheet's 1.08E+12 has lost the day
        return Moment(found.year, False) if found and rounded else found
    parts = [part for word in _SEPARATOR.split(text) for part in re.findall(r"\d+|\D+", word)]
    numbers = [part for part in parts if part.isdecimal()]
    if words := [part for part in parts if not part.isdecimal()]:
        month = _MONTH_OF.get(words[0][:4]) or _MONTH_OF.get(words[0][:3])
        if month is None or len(words) > 1 or len(numbers) not in (1, 2):
            return None
        year, *day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return _moment(year, str(month), *day)
    if len(numbers) == 2 and 4 in map(len, numbers):
        return _moment(*sorted(numbers, key=len, reverse=True))
    if len(numbers) != 3:
        return None
    first, second, last = numbers
    if len(first) == 4:
        return _moment(first, second, last)
    tried = {"dmy": (last, second, first), "mdy": (last, first, second), "ymd": (first, second, last)}
    readings = {name: moment for name, ordered in tried.items() if (moment := _moment(*ordered))}
    return _Unordered(readings, "." in text) if readings else None


def _moment(year: str, month: str, day: str | None = None) -> Moment | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day or "") > 2:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= date.today().year else 1900
    try:
        found = date(number, int(month), int(day or 1))
    except ValueError:
        return None
    return Moment(year_of(found), day is not None) if number in _YEARS else None


def _from_number(text: str, serials: bool, milliseconds: bool) -> Moment | None:
    """`serials` and `milliseconds` say that the column holds such numbers."""
    number, digits = _number(text), re.sub(r"[.,]0*$", "", text)
    may_be_compact = digits.isdecimal() and len(digits) in (6, 8, 14)  # such as 20040305
    if may_be_compact and (compact := _moment(digits[:4], digits[4:6], digits[6:8] or None)):
        return compact
    if _YEARS.start <= number < _YEARS.stop and not serials:
        return Moment(number, False)
    if (1 if serials else _SERIALS.start) <= number < _SERIALS.stop and number != 9999:
        return Moment(year_of(_EXCEL_ZERO + timedelta(int(number))), True)
    if not 1e8 <= abs(number) < 1e19:
        return None
    # Since 1970: pandas counts nanoseconds, databases microseconds, ArcGIS milliseconds and Unix seconds.
    size = abs(number)
    a_second = 1e9 if size > 1e16 else 1e6 if size > 1e13 else 1e3 if size > 1e10 or milliseconds else 1.0
    day = _UNIX_ZERO + timedelta(number / a_second // 86_400)
    return Moment(year_of(day), True) if day.year in _YEARS else None
