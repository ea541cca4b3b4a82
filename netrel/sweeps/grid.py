"""The points of a sweep: which options vary, and over which values."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from netrel.core.errors import InputError, suggest
from netrel.core.options.budget import amount_of
from netrel.core.options.declaration import declared
from netrel.core.options.sweep import SweepKeywords

Number = int | float
OptionGrid = dict[str, list[Number]]

MOST_POINTS = 1_000_000

VARIABLE = {name: option for name, option in declared(SweepKeywords).items() if option.varies}
_COUNTS = [name for name, option in VARIABLE.items() if option.shell_type is int]
_FORMS = "Give numbers parted by commas, or a range such as 0.01:1:20 or 0.01:1:20:log."


def parse_grid(vary: Any) -> OptionGrid:
    """From a mapping of names to values, or from "NAME=V1,V2,..." strings."""
    grid: OptionGrid = {}
    for given, values in _pairs(vary):
        name = _name(given)
        if name not in VARIABLE:
            known = suggest(name, VARIABLE) or f" It can vary {', '.join(VARIABLE)}."
            raise InputError(f"--vary: a sweep cannot vary {given!r}.{known}")
        if name in grid:
            raise InputError(f"--vary names {name} twice. Give all its values in one list.")
        grid[name] = _values(name, values)
    if not grid:
        raise InputError("A sweep needs something to vary, such as --vary rate=0.05,0.1,0.2.")
    if (count := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise InputError(f"--vary makes {count:,} points, and a sweep takes at most {MOST_POINTS:,}.")
    return grid


def budget_bases(vary: Any) -> set[str]:
    """What the varied budgets say that they are, as `5km` says a length. The grid has only their numbers."""
    lists = (
        re.split("[,:]", values) if isinstance(values, str) else values
        for given, values in _pairs(vary)
        if _name(given) == "budget" and isinstance(values, str | list | tuple)
    )
    texts = (text for values in lists for text in values if isinstance(text, str) and re.search(r"\d", text))
    return {basis for text in texts if (basis := amount_of(text).basis)}


def _pairs(vary: Any) -> list[tuple[Any, Any]]:
    if isinstance(vary, Mapping):
        return list(vary.items())
    return [_split(text) for text in (vary if isinstance(vary, list | tuple) else [vary])]


def _name(given: object) -> str:
    return str(given).strip().removeprefix("--").replace("-", "_")


def _split(text: Any) -> tuple[str, str]:
    name, equals, values = str(text).partition("=")
    if not equals:
        raise InputError(f"--vary takes NAME=V1,V2,..., such as rate=0.05,0.1,0.2, not {text!r}.")
    return name, values


def _values(name: str, given: Any) -> list[Number]:
    if isinstance(given, str):
        if name == "budget" and re.search(r",0\d\d\b", given):
            raise InputError(f"--vary budget={given}: commas part the values here. Write 2,000,000 as 2M.")
        numbers = [number for part in given.split(",") for number in _part(name, part)]
    else:
        numbers = [_number(name, item) for item in (given if isinstance(given, Iterable) else [given])]
    if not numbers:
        raise InputError(f"--vary {name} has no values. {_FORMS}")
    return list(dict.fromkeys(int(n) if name in _COUNTS and n.is_integer() else n for n in numbers))


def _part(name: str, text: str) -> list[float]:
    words = [word.strip() for word in text.split(":")]
    if len(words) == 1:
        return [_number(name, words[0])]
    ends = [word for word in words if word.casefold() != "log"]
    if len(ends) != 3 or len(words) > 4:
        raise InputError(f"--vary {name}: {text!r} is not a range. {_FORMS}")
    first, last, count = (_number(name, word) for word in ends)
    if not count.is_integer() or not 2 <= count <= MOST_POINTS:
        raise InputError(
            f"--vary {name}={text}: a range is FIRST:LAST:COUNT, and the count of values must be a whole "
            f"number from 2 to {MOST_POINTS:,}."
        )
    if len(words) == 4 and min(first, last) <= 0:
        raise InputError(f"--vary {name}={text}: both ends of a logarithmic range must be above 0.")
    spaced = (np.geomspace if len(words) == 4 else np.linspace)(first, last, int(count))
    # 0.3, and not 0.30000000000000004
    return [float(round(value) if name in _COUNTS else f"{value:.12g}") for value in spaced.tolist()]


def _number(name: str, given: Any) -> float:
    try:
        number = float(given) if isinstance(given, str | Real) and not isinstance(given, bool) else math.nan
    except ValueError:
        number = _with_unit(name, given)
    if not math.isfinite(number):
        raise InputError(f"--vary {name}: {given!r} is not a number. {_FORMS}")
    return number


def _with_unit(name: str, text: str) -> float:
    if name == "budget":
        return amount_of(text, "--vary budget").value
    checked = VARIABLE[name].checked(text) if name == "pressure" else None
    return checked if isinstance(checked, float) else math.nan
