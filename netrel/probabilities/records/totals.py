"""Finds the totals and subtotals of a damage table, which would count damages twice in the pools."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from netrel.network.columns.table import Row
from netrel.probabilities.materials import material_name
from netrel.probabilities.records.diameters import Range

_CALLED_TOTAL = re.compile(r"(?i)\b((sub|grand)?totals?|totale|totaal|sum|summe|gesamt|[合小]?[計计]|합계)\b")
_OPEN = re.compile(r"(?i)$|(all|any)\b")


def totals_among(rows: Sequence[Row], ranges: Sequence[Range]) -> set[int]:
    """The rows that are called a total, or leave material or diameter open and add up the rows they cover."""
    totals = {
        at
        for at, row in enumerate(rows)
        if _CALLED_TOTAL.search(f"{row.get('kind', '')} {row.get('material', '')}")
    }
    classes = [_class_of(row, diameters) for row, diameters in zip(rows, ranges, strict=True)]
    rows_in = Counter(classes)  # a total is alone in its class, unlike the rows of a list of single pipes
    for open_parts in (1, 2):  # subtotals go first, so that the grand total does not cover them
        for at, own in enumerate(classes):
            if at not in totals and rows_in[own] == 1 and own.count(None) == open_parts:
                covered = [
                    rows[other]
                    for other, theirs in enumerate(classes)
                    if other not in totals and _covers(own, theirs) and rows[other].get("length_km")
                ]
                if len(covered) > 1 and _adds_up(rows[at], covered):
                    totals.add(at)
    return totals


def _class_of(row: Row, diameters: Range) -> tuple[object, object]:
    """None where it is left open. A row that says "unknown" is a class like any other."""
    material = row.get("material", "")
    any_size = diameters == (None, None) and _OPEN.match(row.get("diameter_mm", ""))
    return None if _OPEN.match(material) else material_name(material), None if any_size else diameters


def _covers(own: tuple[object, object], theirs: tuple[object, object]) -> bool:
    return own != theirs and all(mine in (None, other) for mine, other in zip(own, theirs, strict=True))


def _adds_up(row: Row, parts: Sequence[Row]) -> bool:
    return all(
        math.isclose(row.get(name, 0), sum(part[name] for part in parts), rel_tol=tolerance)
        for name, tolerance in (("damages", 0.0), ("length_km", 1e-3))
    )
