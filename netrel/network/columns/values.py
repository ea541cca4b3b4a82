"""Cells as people type them, turned into ids, numbers and flags. Raises ValueError with the cause."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from netrel.network.columns.fields import LENGTH_UNITS, UNIT_NAMED, Field

# A cell that starts with one of these is a formula to a spreadsheet.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
NO_VALUE = {"na", "n/a", "n.a.", "#n/a", "null", "<null>", "none", "-", "--", "\u2013", "\u2014", "?", "\\n"}
NO_VALUE |= {"nan", "<na>", "nat"}  # as networkx and pandas write their empty cells

_YES = "1 1.0 1,0 -1 true t yes y x on ja j wahr oui vrai si sí sim verdadero vero ✓ ✔ はい 是"
_NO = "0 0.0 0,0 false f no n off nein falsch non faux não falso nee いいえ 否"
# TRUE and FALSE as other editions of Excel save them, and the words of asset registers.
_YES += " waar sand sant sann tosi prawda pravda igaz doğru истина active"
_NO += " onwaar falsk falskt usann epätosi fałsz nepravda hamis yanliş ложь inactive"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))
_NUMBER = re.compile(r"([$€£¥]?) ?([+-]?[\d.,][\d.,' \u2019]*?)([eE][+-]?\d+)? ?(%|[$€£¥]|[A-Za-z]*)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_LAKHS = re.compile(r"[+-]?[1-9]\d?(,\d\d)+,\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?")
_YEAR = re.compile(r"(?<![\d:+])(1[6-9]\d\d|2[01]\d\d)(?!\d)")
_COMPACT_DATE = re.compile(r"^(1[6-9]\d\d|2[01]\d\d)[01]\d[0-3]\d(?:T?\d{6})?$")
_MILLISECONDS = re.compile(r"-?[1-9][0-9]{7,9}000")


class Percentage(float):
    """A share that its workbook shows as a percentage. A % in its column's name has nothing left to do."""


def plain(value: Any) -> Any:
    """Python's own value for a numpy scalar."""
    return value.item() if type(value).__module__ == "numpy" and getattr(value, "ndim", 1) == 0 else value


def is_missing(value: Any) -> bool:
    """None, NaN, or pandas' NA or NaT."""
    if isinstance(value := plain(value), float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def as_text(value: Any) -> str | None:
    if not isinstance(value, str):
        if value is None or is_missing(value := plain(value)):
            return None
        value = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if not value.isascii():
        value = value.translate(_INVISIBLE)
    return value.strip() or None


def composed(value: Any) -> str:
    """Text to compare ids by: a Mac writes an accent as a character of its own."""
    return unicodedata.normalize("NFC", str(value))


def as_id(value: Any) -> Hashable:
    """An id given in Python stays the object that it is."""
    value = plain(value)
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    try:
        hash(value)
    except TypeError:
        raise ValueError("cannot be an id") from None
    return None if value == "" else value


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it, or the ="..." that keeps its zeros."""
    if text[0] == "'" and FORMULA.match(text):
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def flag_or_none(value: Any) -> bool | None:
    return _FLAGS.get((as_text(value) or "").casefold())


def as_year(value: Any) -> int | None:
    """The year of a year or a date. None where it names none, as 0, 9999 and 1/2/65 do not."""
    text = as_text(value) or ""
    if _MILLISECONDS.fullmatch(text):  # since 1970, as ArcGIS and pandas write dates in JSON
        return (date(1970, 1, 1) + timedelta(milliseconds=int(text))).year
    if re.fullmatch(r"[1-5][0-9]{4}", text):  # a spreadsheet's days; fewer digits may be a year or a code
        return (date(1899, 12, 30) + timedelta(days=int(text))).year
    years = {int(year) for year in _YEAR.findall(text[:60])} or {int(y) for y in _COMPACT_DATE.findall(text)}
    return years.pop() if len(years) == 1 else None


def as_flag(value: Any) -> bool:
    flag = flag_or_none(value)
    if flag is None:
        raise ValueError("must be yes or no (or true or false, 1 or 0)")
    return flag


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove to be in use. "1,234" proves nothing."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _NUMBER.fullmatch(_tidy(cell))):
            digits = parts[2]
            last = max(".,", key=digits.rfind)
            if digits.count(last) > 1:
                marks.add("," if last == "." else ".")
            elif last in digits and (parts[3] or not _GROUPED[last].fullmatch(digits)):
                marks.add(last)
    return marks


def is_ambiguous(cell: Any, mark: str) -> bool:
    """Whether `mark` could as well group thousands as start the decimals."""
    parts = _NUMBER.fullmatch(_tidy(cell)) if isinstance(cell, str) and cell.count(mark) == 1 else None
    return bool(parts and not parts[3] and _GROUPED[mark].fullmatch(parts[2]))


def _tidy(cell: str) -> str:
    if cell.isascii():
        return cell.strip().removeprefix("'")
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").translate(_INVISIBLE).strip()


def as_number(value: Any, field: Field, unit: str | None, decimal: str) -> float:
    """A checked number in the field's unit. `unit` is the column's; `decimal` settles "1,234"."""
    if isinstance(value, str):
        parts = _NUMBER.fullmatch(_tidy(value)) if len(value) < 400 else None
        if parts is None:
            raise ValueError(f"must be {wanted(field)}")
        number = _digits(parts[2], parts[3] or "", decimal, field)
        ending = parts[4].lower()
        if ending == "%" and field.kind == "probability":
            unit = "%"
        elif ending in UNIT_NAMED and field.unit:
            unit = UNIT_NAMED[ending]
        elif parts[1] + ending and not (field.name in ("cost", "cost_per_m") and parts[1] + ending in "$€£¥"):
            raise ValueError(f"must be {wanted(field)}")
    elif isinstance(value, Percentage) and unit == "%":
        number, unit = float(value), None
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        raise ValueError(f"must be {wanted(field)}")
    number = float(Decimal(repr(number)) / 100) if unit == "%" else number * unit_factor(field, unit)
    if not in_range(number, field):
        hint = " (write a percentage with %)" if field.kind == "probability" and 1 < number <= 100 else ""
        raise ValueError(f"must be {wanted(field)}{hint}")
    return int(number) if field.kind == "count" else number


def _digits(digits: str, exponent: str, decimal: str, field: Field) -> float:
    if _SPACED.fullmatch(digits):
        digits, decimal = re.sub(r"[ '\u2019]", "", digits), "," if "," in digits else "."
    last = max(".,", key=digits.rfind)
    other = "," if last == "." else "."
    if _LAKHS.fullmatch(digits) or (
        _GROUPED[last].fullmatch(digits) and not exponent and (last != decimal or digits.count(last) > 1)
    ):
        digits = digits.replace(last, "")
    elif other in digits:
        whole, _, fraction = digits.rpartition(last)
        if _GROUPED[other].fullmatch(whole) or _LAKHS.fullmatch(whole):
            digits = f"{whole.replace(other, '')}.{fraction}"
    try:
        return float(digits.replace(",", ".") + exponent)
    except ValueError:
        raise ValueError(f"must be {wanted(field)}") from None


def unit_factor(field: Field, unit: str | None) -> float:
    return LENGTH_UNITS[unit] / LENGTH_UNITS[field.unit] if field.unit and unit else 1.0


def _high(field: Field) -> float:
    return min(field.high, 1.0) if field.kind == "probability" else field.high


def in_range(number: float, field: Field) -> bool:
    return (
        math.isfinite(number)
        and (field.low < number if field.above else field.low <= number)
        and number <= _high(field)
        and (field.kind != "count" or number.is_integer())
    )


def wanted(field: Field) -> str:
    noun, low, high = "a whole number" if field.kind == "count" else "a number", field.low, _high(field)
    if high < math.inf:
        return (
            f"{noun} above {low:g} and at most {high:g}"
            if field.above
            else f"{noun} from {low:g} to {high:g}"
        )
    return noun if low == -math.inf else f"{noun} {'above' if field.above else 'of at least'} {low:g}"


def shown(value: Any) -> str:
    """A user's value in a message, cut short if it is long."""
    text = repr(plain(value))
    return text if len(text) <= 60 else text[:57] + "..."
