"""The diameter ranges of a damage table: in two columns, or in one as 150, 100-150, 500+ or "up to 75"."""

import re
import unicodedata

from netrel.core.notes import Notes
from netrel.network.columns.fields import UNIT_NAMED, ColumnOption, Field, Matcher
from netrel.network.columns.table import InputTable, Row
from netrel.network.columns.values import unit_factor
from netrel.probabilities.materials import UNKNOWN, material_name

Range = tuple[float | None, float | None]

FIELDS = (
    Field("diameter_min_mm", aliases=("min_diameter", "diameter_from", "diam_min", "dia_min"), unit="mm"),
    Field("diameter_max_mm", aliases=("max_diameter", "diameter_to", "diam_max", "dia_max"), unit="mm"),
    Field("diameter_mm", "text", ("diameter_range", "diam", "dia", "pipe_diameter"), unit="mm"),
)
_THINNEST_MAIN = 50  # mm

# A comma before three digits could group thousands or start the decimals, so it is not read.
_SIZE = r"\d+(?:\.\d+|,\d\d?)?"
_DASH = "[-~\u2013\u2014\u301c]"
_UNIT = re.compile(r'(?<=\d) ?(mm|cm|m|inch(?:es)?|in|")(?![a-z])')
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<high>(?P<low>{_SIZE}))",
        rf"(?P<low>{_SIZE}) ?(?:{_DASH}|to) ?(?P<high>{_SIZE})",
        rf"(?P<low>{_SIZE}) ?(?:\+|{_DASH}|(?:and|or) (?:over|above|up|more|larger))",
        rf"(?:>=?|\u2265|over|above|from) ?(?P<low>{_SIZE})",
        rf"(?:<=?|\u2264|[~\u301c]|(?:up )?to|under|below) ?(?P<high>{_SIZE})",
        rf"(?P<high>{_SIZE}) (?:and|or) (?:under|below|less|smaller)",
    )
]


def diameter_ranges(table: InputTable, column: ColumnOption) -> list[Range]:
    """Each row's range in mm, with None for an open end."""
    matches = Matcher(FIELDS, column).match(table.grid.header, table.name, Notes())
    unit = matches["diameter_mm"].unit if "diameter_mm" in matches else None
    ranges = [_range_of(row, unit) for row in table.rows]
    largest = max((end or 0 for ends in ranges for end in ends), default=0)
    bare = next((name for name, match in matches.items() if not match.unit), None)
    if bare and 0 < largest < _THINNEST_MAIN:
        raise table.rows[0].error(
            f"{table.columns[bare]!r} has no unit, and its sizes (up to {largest:g}) are too small for mm. "
            f"Put the unit in the column's name, as in {bare.removesuffix('mm')}in."
        )
    return ranges


def _range_of(row: Row, unit: str | None) -> Range:
    low, high = row.get("diameter_min_mm"), row.get("diameter_max_mm")
    if low is None and high is None and material_name(row.get("diameter_mm")) != UNKNOWN:
        low, high = _parsed(row, unit)
    if low is not None and high is not None and low > high:
        raise row.error(f"the least diameter ({low:g} mm) is above the greatest ({high:g} mm). Swap them.")
    return low and round(low, 6), high and round(high, 6)  # 6 in is 152.4 mm, to the last bit


def _parsed(row: Row, unit: str | None) -> Range:
    text = " ".join(unicodedata.normalize("NFKC", row["diameter_mm"]).casefold().split())
    units = {UNIT_NAMED.get(word, "in") for word in _UNIT.findall(text)} or {unit or "mm"}
    found = next(filter(None, (form.fullmatch(_UNIT.sub("", text)) for form in _FORMS)), None)
    if found is None or len(units) > 1:
        raise row.error(
            f"the diameter must be a size or a range, such as 100-150 or 500+, not {row['diameter_mm']!r}."
        )
    factor = unit_factor(FIELDS[0], units.pop())
    low, high = (found.groupdict().get(end) for end in ("low", "high"))
    return _scaled(low, factor), _scaled(high, factor)


def _scaled(size: str | None, factor: float) -> float | None:
    return None if size is None else float(size.replace(",", ".")) * factor
