"""What openpyxl's streaming reader does not tell of a sheet: its merged cells and its unsaved formulas."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c ([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+(?<!/)>[^<]*+</[^<>]*+>\s*+(?:<(?:\w+:)?v>([^<]*+))?"
    rb"|<(?:\w+:)?c ([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>\s*+(?:<(?:\w+:)?v>([^<]*+))?"
)
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_HAS_FORMULA = re.compile(rb"[<:]f[ >]")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def merged_down(xml: bytes, header_row: int) -> dict[int, list[tuple[int, int]]]:
    """By its first row, the column and the last row of each cell that spans rows under the header."""
    found: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGE.findall(xml) if b"mergeCell" in xml else ():
        if header_row < int(first) < int(last):
            found.setdefault(int(first), []).append((_column(letters), int(last)))
    return found


def filled_down(
    rows: Iterable[tuple[int, Sequence[Any]]], merged: dict[int, list[tuple[int, int]]]
) -> Iterator[tuple[int, Sequence[Any]]]:
    """A merged cell gives its value to each of its rows, except to one that is otherwise empty."""
    spans: dict[int, tuple[int, Any]] = {}
    for number, cells in rows:
        spans = {column: span for column, span in spans.items() if span[0] >= number}
        if spans and any(cell is not None for cell in cells):
            cells = [*cells, *[None] * (max(spans) + 1 - len(cells))]
            for column, (_, value) in spans.items():
                cells[column] = value
        spans |= {column: (last, cells[column]) for column, last in merged.get(number, ()) if cells[column:]}
        yield number, cells


def unsaved_formulas(xml: bytes, *, recalculates: bool) -> list[tuple[int, int]]:
    """The row and column of each formula that no spreadsheet has worked out.

    Programs that write formulas leave the values out, or store 0 for every one and ask for a recalculation.
    """
    cells = []
    for found in _FORMULA_CELL.finditer(xml) if _HAS_FORMULA.search(xml) else ():
        attributes, value = found[1] or found[3], found[2] or found[4]
        if (place := _PLACE.search(attributes)) and (value or b't="str"' not in attributes):
            cells.append((int(place[2]), _column(place[1]), value))
    placeholders = recalculates and all(value in (None, b"", b"0") for *_, value in cells)
    return [(row, column) for row, column, value in cells if placeholders or not value]
