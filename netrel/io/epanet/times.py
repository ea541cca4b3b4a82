"""The clock of an EPANET model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from netrel.io.epanet.text import InpFile, keyword

HOUR, DAY = 3600, 86400
_SECONDS_IN = {"SEC": 1, "MIN": 60, "HOU": HOUR, "DAY": DAY}


class Times(NamedTuple):
    """In seconds."""

    pattern_step: int = HOUR
    pattern_start: int = 0
    clock_at_start: int = 0

    def step_at(self, time: str) -> int:
        """The pattern step at HH:MM since the start."""
        return ((seconds_of([time]) or 0) + self.pattern_start) // self.pattern_step

    def start_of_step(self, step: int, cycle: int) -> str:
        """As HH:MM since the start, the first time that it comes round."""
        ahead = (step - self.pattern_start // self.pattern_step) % cycle
        seconds = max(ahead * self.pattern_step - self.pattern_start % self.pattern_step, 0)
        hours, minutes = divmod(math.ceil(seconds / 60), 60)
        return f"{hours:02}:{minutes:02}"


def read_times(file: InpFile, *, strict: bool) -> Times:
    """Unless `strict`, a time that cannot be read keeps its default, since no demand depends on it."""
    found = {}
    for line, row in file.rows("TIMES"):
        if len(row) < 3 and not (len(row) == 2 and keyword(row[0], "STAR")):
            continue
        if keyword(row[0], "PATT"):
            name = {"TIME": "pattern_step", "STAR": "pattern_start"}.get(row[1][:4].upper())
        else:
            name = "clock_at_start" if keyword(row[0], "STAR") else None
        if name and (seconds := seconds_of(row[2:] or row[1:])):
            found[name] = seconds
        elif name and strict and seconds is None and name != "clock_at_start":
            raise file.error(line, f"{' '.join(row[2:])[:40]!r} is no time. Write it as 1:30 or 90 MIN.")
    return Times(**found)


def seconds_of(tokens: Sequence[str]) -> int | None:
    """From "1.5", "1:30", "90 MIN" or "1:30 PM". None if it is none of those."""
    try:
        numbers = [float(part.replace(",", ".")) for part in tokens[0].split(":")]
        unit = keyword(tokens[1], *_SECONDS_IN, "AM", "PM") if len(tokens) > 1 else "HOU"
        seconds = sum(number * size for number, size in zip(numbers, (HOUR, 60, 1), strict=False))
        if unit in ("AM", "PM"):
            seconds = seconds % (12 * HOUR) + 12 * HOUR * (unit == "PM")
        elif unit and len(numbers) == 1:
            seconds = numbers[0] * _SECONDS_IN[unit]
        return round(seconds) if unit and seconds >= 0 else None
    except (ValueError, OverflowError, IndexError):
        return None
