"""Budgets as people type them: 500000, 2M, $2,000,000, 1.5 million EUR, 5km, 3 links."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from netrel.core.errors import InputError, check_number

_SCALES = {"k": 3, "thousand": 3, "m": 6, "mn": 6, "million": 6, "b": 9, "bn": 9, "billion": 9}
_METRES_IN = {
    name: Decimal(metres)
    for metres, names in {
        "1": "m metre metres meter meters",
        "1000": "km kilometre kilometres kilometer kilometers",
        "0.3048": "ft foot feet",
        "1609.344": "mi mile miles",
    }.items()
    for name in names.split()
}
_CODES = "USD|CAD|AUD|NZD|EUR|GBP|CHF|SEK|NOK|DKK|PLN|CZK|JPY|CNY|KRW|INR|SGD|HKD|BRL|MXN|CLP|ZAR|TRY"
_CURRENCY = rf"[A-Z]{{0,2}}\$|[€£¥₹₩]|{_CODES}"
_FORM = re.compile(
    rf"(?P<before>{_CURRENCY})?\s*(?P<number>[+-]?[\d.,_'\s]*\d\.?(?:e[+-]?\d{{1,3}})?)\s*"
    rf"(?P<word>[a-z]*?)\s*(?P<after>{_CODES}|[$€£¥₹₩])?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:(?:[,_'\s]\d{2,3})*[,_'\s]\d{3}(?:\.\d*)?|(?:\.\d{3}){2,})")
_FORMS = "Give a number, money such as $2,000,000 or 2M, or a length such as 5km."


class Amount(NamedTuple):
    value: float  # in metres if it is a length
    basis: Literal["cost", "length_m", "links"] | None = None  # None for a bare number
    currency: str = ""


def amount_of(given: object, flag: str = "--budget") -> Amount:
    """`2M` is two million, and so is `$2m`, but `2m` is two metres.

    >>> [tuple(amount_of(text)) for text in ("$2,000,000", "2M", "5km")]
    [(2000000.0, 'cost', '$'), (2000000.0, None, ''), (5000.0, 'length_m', '')]
    """
    if not isinstance(given, str):
        return Amount(check_number(flag, given))
    found = _FORM.fullmatch(given.strip())
    if found is None or (found["before"] and found["after"]):
        raise InputError(f"{flag} must be an amount, not {given!r}. {_FORMS}")
    word, currency = found["word"], (found["before"] or found["after"] or "").upper()
    number = _number(found["number"], flag, is_whole=bool(currency and not word))
    if word.lower() in _METRES_IN and not currency and word != "M":
        return Amount(check_number(flag, float(number * _METRES_IN[word.lower()])), "length_m")
    if word.lower() in ("link", "links") and not currency:
        return Amount(check_number(flag, float(number)), "links")
    if word and word.lower() not in _SCALES:
        raise InputError(f"{flag} must be an amount, and {word!r} is no unit that it knows. {_FORMS}")
    value = check_number(flag, float(number.scaleb(_SCALES.get(word.lower(), 0))))
    return Amount(value, "cost" if currency else None, currency)


def check_budget(flag: str, given: object) -> object:
    """A bare number becomes a float. One with a unit stays as it was typed, which a sweep can store."""
    amount = amount_of(given, flag)
    return given if amount.basis else amount.value


def _number(text: str, flag: str, is_whole: bool) -> Decimal:
    if _GROUPED.fullmatch(text):
        return Decimal(re.sub(r"[^\d]" if text.count(".") > 1 else r"[^\d.]", "", text))
    # Nobody budgets to a thousandth of a euro, but some write thousands so.
    is_doubtful = is_whole and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text)
    if is_doubtful or not re.fullmatch(r"[+-]?\d*\.?\d*(?:[eE][+-]?\d+)?", text):
        raise InputError(
            f"{flag} must be a number that reads only one way, not {text!r}. "
            "Use a point for decimals and commas for thousands, as in 1.5M or 1,500,000."
        )
    return Decimal(text)
