"""The errors that netrel raises on purpose, and the checks that most of them come from."""

import math
from collections.abc import Hashable, Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Literal

ErrorKind = Literal["input", "option", "unknown-id", "limit"]


class NetrelError(Exception):
    """Base of every error that netrel raises on purpose."""

    kind: ErrorKind = "input"
    """What is at fault: `input` (a file, table or graph), `option`, `unknown-id` or `limit`."""

    def __init__(self, *message: object, kind: ErrorKind | None = None) -> None:
        super().__init__(*message)
        if kind is not None:
            self.kind = kind


class InputError(NetrelError, ValueError):
    """Bad input or usage. The message names the place, the cause and what to do."""


class LimitError(NetrelError):
    """A time, memory or size limit stopped the work. The message names the way round it."""

    kind: ErrorKind = "limit"


def suggest(wrong: Hashable, known: Iterable[Hashable]) -> str:
    """Return " Did you mean ...?" with the known names nearest to a wrong one, or ""."""
    by_spelling = {str(name).casefold(): name for name in known}
    if str(wrong).endswith(".0") and (whole := str(wrong).removesuffix(".0")) in by_spelling:
        return f" Did you mean {by_spelling[whole]!r}? Save the column as text, not as numbers."
    near = get_close_matches(str(wrong).casefold(), by_spelling, n=3)
    return f" Did you mean {' or '.join(repr(by_spelling[name]) for name in near)}?" if near else ""


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.nan


def check_number(
    name: str, value: object, low: float = 0.0, high: float = math.inf, *, above: bool = False
) -> float:
    """Return a finite number in [low, high], or in (low, high] with `above`; refuse anything else."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = _as_float(value)
        if math.isfinite(number) and (low < number if above else low <= number) and number <= high:
            return number
    if high < math.inf:
        wanted = f" above {low:g} and at most {high:g}" if above else f" from {low:g} to {high:g}"
    elif low > -math.inf:
        wanted = f" above {low:g}" if above else f" of at least {low:g}"
    else:
        wanted = ""
    shown = value if isinstance(value, Real) else repr(value)
    raise InputError(f"{name} must be a number{wanted}, not {shown}.")


def check_count(name: str, value: object, low: int = 0) -> int:
    """Return a whole number of at least `low`; refuse anything else."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = _as_float(value)
        if number.is_integer() and number >= low:
            return int(value) if isinstance(value, int) else int(number)
    raise InputError(f"{name} must be a whole number of at least {low}, not {value!r}.")


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of the choices; refuse anything else."""
    allowed = list(choices)
    if isinstance(value, str) and value in allowed:
        return value
    raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
