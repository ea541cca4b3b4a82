"""How one cell of a Summary reads as text, the same in the terminal, the page and notebooks."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from netrel.core.formatting import percent, quantity, some_of
from netrel.report.summary import Kind

NUMERIC_KINDS = ("count", "number", "probability")
LIST_KINDS = ("links", "nodes")
MISSING = "-"

_MOST_DIGITS = 15


def cell_text(value: Any, kind: Kind, most_ids: int = 8) -> str:
    if value is None:
        return MISSING
    if kind in LIST_KINDS:
        return some_of(list(value), most_ids) or MISSING
    if kind in ("link", "node"):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if kind in NUMERIC_KINDS and isinstance(value, float | Real):
        return _number_text(value, kind)
    if isinstance(value, list | tuple):
        if kind in NUMERIC_KINDS and len(value) == 2:
            return _interval_text(value[0], value[1], kind)
        return some_of(value, most_ids) or MISSING
    return str(value)


def _number_text(value: Any, kind: Kind) -> str:
    if kind == "count" and (isinstance(value, Integral) or float(value).is_integer()):
        return f"{int(value):,}"
    if math.isnan(value):
        return MISSING
    if kind == "probability":
        return percent(float(value))
    return quantity(float(value) + 0.0)  # the sum turns -0.0 into 0.0


def _interval_text(low: Any, high: Any, kind: Kind) -> str:
    """Both ends, with as many digits as tell them apart."""
    texts = [cell_text(low, kind), cell_text(high, kind)]
    if low == high:
        return texts[0]
    for digits in range(4, _MOST_DIGITS):
        if texts[0] == texts[1]:
            texts = [
                percent(end, digits) if kind == "probability" else f"{end:.{digits}g}" for end in (low, high)
            ]
    return " to ".join(texts)


def round_text(value: float, kind: Kind, digits: int = 10) -> str:
    """A round number with all its digits, for the mark on an axis or the limit of a class."""
    return percent(value, digits) if kind == "probability" else f"{value + 0.0:,.{digits}g}"


def printable(text: str) -> str:
    """Spell out control and invisible characters, which would otherwise act on a terminal or hide."""
    if text.isprintable():
        return text
    return "".join(c if _shows(c) else c.encode("unicode_escape").decode() for c in text)


def _shows(character: str) -> bool:
    # Python counts the no-break and ideographic spaces, and the joiners of Persian text, as unprintable.
    return character.isprintable() or character in "\u00a0\u202f\u3000\u200c\u200d"
