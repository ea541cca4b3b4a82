"""The stretch of time in which a log is taken to hold every break."""

import math
import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from netrel.core.errors import InputError
from netrel.numerics.gamma import Floats
from netrel.probabilities.breaklog.dates import day_of, year_of

_END = r"\d{4}(?:-\d\d-\d\d)?"
_PERIOD = re.compile(rf"({_END})?\s*(?::|\.\.|-|\u2013|to)\s*({_END})?")
# A stretch at either end counts as missing where it has under this share of the usual number of breaks,
# and falls short of even that by so many that an even log would do so once in some 10,000 times.
_THIN_SHARE, _SHORTFALL = 0.35, 4.0
_NOTICEABLE = 0.04  # of the period


class Period(NamedTuple):
    """From `start` up to `end`, in years with their fractions: 1997:2016 is (1997, 2017)."""

    start: float
    end: float

    @property
    def years(self) -> float:
        return self.end - self.start

    @property
    def ends(self) -> tuple[int, int] | tuple[str, str]:
        """The first and the last year, or the first and the last day."""
        if self.start % 1 == self.end % 1 == 0:
            return int(self.start), int(self.end) - 1
        return day_of(self.start).isoformat(), (day_of(self.end) - timedelta(1)).isoformat()

    def __str__(self) -> str:
        return " to ".join(map(str, dict.fromkeys(self.ends)))


def period_of(given: object, times: Floats) -> Period:
    """From `--period`, which includes both its ends. An end that is left out is the log's own year."""
    first, last = _ends(given)
    try:
        start = math.floor(times.min()) if first is None else _span(first)[0]
        end = math.floor(times.max()) + 1 if last is None else _span(last)[1]
    except (ValueError, OverflowError):
        raise _malformed(given) from None
    if start >= end:
        cause = "ends before it starts" if first and last else "lies outside the log's years"
        raise InputError(f"--period {first or ''}:{last or ''} {cause}. Give FIRST:LAST.", kind="option")
    return Period(float(start), float(end))


def _ends(given: object) -> tuple[str | None, str | None]:
    if given is None:
        return None, None
    text = str(given).strip()
    if isinstance(given, tuple | list):
        text = ":".join("" if end is None else str(end)[:10] for end in given)
    if re.fullmatch(_END, text):
        return text, text
    if not (found := _PERIOD.fullmatch(text)) or not any(found.groups()):
        raise _malformed(given)
    return found[1], found[2]


def _span(text: str) -> tuple[float, float]:
    if len(text) == 4:
        return year_of(date(int(text), 1, 1)), int(text) + 1
    day = date.fromisoformat(text)
    return year_of(day), year_of(day + timedelta(1))


def _malformed(given: object) -> InputError:
    return InputError(
        "--period takes the first and the last year, such as 1997:2016, or two days, such as "
        f"2019-04-01:2024-03-31, not {given!r}.",
        kind="option",
    )


def fuller_period(period: Period, times: Floats) -> Period | None:
    """The period without its nearly empty ends, where it has any: a log seldom starts on its first date."""
    low, high = np.quantile(times, [0.1, 0.9])
    if high == low:
        return None
    least_a_year = _THIN_SHARE * 0.8 * len(times) / (high - low)

    def empty_years(since_end: Floats) -> float:
        shortfall = least_a_year * np.sort(since_end) - np.arange(len(times))
        return float(np.sort(since_end)[shortfall.argmax()]) if shortfall.max() > _SHORTFALL else 0.0

    head, tail = empty_years(times - period.start), empty_years(period.end - times)
    if head + tail < _NOTICEABLE * period.years or head + tail >= period.years:
        return None
    start, end = period.start + head, period.end - tail
    if end - start < 5:
        return Period(start, min(year_of(day_of(end) + timedelta(1)), period.end))
    return Period(float(math.ceil(start - 0.15)), float(math.floor(end + 0.15)))
