"""How one cell of a Summary reads as text. The page's `format.js` follows the same rules."""

import math
from numbers import Real
from typing import Any

from netrel.summary import Kind, quantity, some_of

NUMERIC_KINDS = ("count", "number", "probability")
LIST_KINDS = ("links", "nodes")
MISSING = "-"


def cell_text(value: Any, kind: Kind, most_ids: int = 8) -> str:
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if kind in LIST_KINDS:
        return some_of(list(value), most_ids) or MISSING
    if kind in NUMERIC_KINDS and isinstance(value, Real):
        return _number_text(value, kind)
    if isinstance(value, list | tuple) and kind in NUMERIC_KINDS:
        return " to ".join(cell_text(end, kind) for end in value)
    return str(value)


def _number_text(value: Any, kind: Kind) -> str:
    if kind == "count" and isinstance(value, int):
        return f"{value:,}"
    if math.isnan(value):
        return MISSING
    if kind == "probability" and 0.9995 <= value < 1:
        # Three digits would read as a certainty.
        return f"{value:.{2 - math.floor(math.log10(1 - value)) - 1}f}".rstrip("0")
    return quantity(float(value))


def printable(text: str) -> str:
    """Spell out control and invisible characters, which would otherwise act on a terminal or hide."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
