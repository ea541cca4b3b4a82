"""Numbers, counts and lists of ids as they read in a sentence."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def percent(share: float, digits: int | None = None) -> str:
    """The one way to write a probability or a share for a reader. It is never rounded to 0% or 100%.

    >>> [percent(share) for share in (0.02374, 0.000012, 0.99996, 2e-18)]
    ['2.37%', '0.0012%', '99.996%', '2e-16%']
    """
    if digits is None:
        if 1 - 1e-8 < share < 1:
            return "over 99.999999%"
        digits = 1 - math.floor(math.log10(1 - share)) if 0.9995 <= share < 1 else 3
    text = f"{100 * share + 0.0:.{digits}g}"  # the sum turns -0.0 into 0.0
    # An exponent is kept only where the zeros would be too many to count.
    return f"{Decimal(text):f}%" if abs(share) >= 1e-8 else f"{text}%"


def quantity(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def in_brackets(unit: str | None) -> str:
    """A unit as it ends a column's label, or nothing where there is none."""
    return f" ({unit})" if unit else ""


def failure_name(criterion: str) -> str:
    """What `failure` means under a criterion, to begin a sentence or label an axis."""
    if criterion == "demand":
        return "Expected unserved demand"
    return "The probability that any demand node is cut off"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(ids: Sequence[Hashable], most: int = 5) -> str:
    """The first few ids, and how many more there are."""
    shown = ", ".join(str(item) for item in ids[:most])
    return shown if len(ids) <= most else f"{shown} and {len(ids) - most:,} more"


def certainty(method: str, interval: tuple[float, float] | None) -> str:
    """How a failure figure was computed and how sure it is."""
    if method == "exact":
        return "exact"
    if interval is None:
        return "cut-set formula over an incomplete list of cuts: an estimate that bounds nothing"
    if method == "cut-bound":
        return "cut-set formula: an upper bound, not the value itself"
    low, high = interval
    digits = next((d for d in range(3, 8) if f"{low:.{d - 1}g}" != f"{high:.{d - 1}g}"), 7)
    # Rounded outwards, so that the printed interval holds all that the computed one does.
    low, high = (
        float(Context(digits, rounding).create_decimal(str(end)))
        for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    span = " to ".join(percent(end, digits) for end in (low, high))
    return {
        "bounded": f"bounded: the true value is guaranteed to lie from {span}",
        "integrated": f"integrated numerically: {span} with the estimated error",
        "sampled": f"sampled: an estimate, with a 95% confidence interval of {span}",
    }[method]
