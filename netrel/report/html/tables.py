"""A Table as the page's script takes it: text to show, ranks to sort by, and places on the map."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

from netrel.report.cells import LIST_KINDS, NUMERIC_KINDS, cell_text, printable
from netrel.report.scales import ELEMENTS, Positions
from netrel.report.summary import Column, Table

Row = Mapping[str, Any]

# A list of cut sets can run to millions. Past these the page holds the first rows, and the CSV file all.
_MOST_ROWS = 10_000
_MOST_IDS = 150_000


def table_data(table: Table, positions: Positions) -> dict[str, Any]:
    rows = _rows_that_fit(table, max(_MOST_ROWS, *map(len, positions.values())))
    places = {
        element: [_places(row, columns, positions[element]) for row in rows]
        for element in ELEMENTS
        if positions[element]
        and (columns := [c for c in table.columns if c.kind in (element, element + "s")])
    }
    return {
        "file": f"{table.name}.csv",
        "total": len(table.rows),
        "columns": [_column_data(column, [row.get(column.key) for row in rows]) for column in table.columns],
        "places": places,
    }


def _rows_that_fit(table: Table, most: int) -> list[Row]:
    lists = [column.key for column in table.columns if column.kind in LIST_KINDS]
    rows: list[Row] = []
    ids = 0
    for row in table.rows:
        if len(rows) == most or ids > _MOST_IDS:
            break
        rows.append(row)
        ids += sum(len(row.get(key) or ()) for key in lists)
    return rows


def _places(row: Row, columns: list[Column], position: dict[Hashable, int]) -> list[int]:
    ids: list[Hashable] = []
    for column in columns:
        value = row.get(column.key)
        ids += (value or ()) if column.kind in LIST_KINDS else [value]
    return [position[item] for item in ids if item in position]


def _column_data(column: Column, values: list[Any]) -> dict[str, Any]:
    data: dict[str, Any] = {"text": [printable(cell_text(value, column.kind)) for value in values]}
    if column.kind in NUMERIC_KINDS:
        # Rounded text would sort wrongly, and ranks are shorter than the numbers.
        keys = [_sort_key(value) for value in values]
        rank = {key: at for at, key in enumerate(sorted({key for key in keys if key is not None}))}
        data["rank"] = [None if key is None else rank[key] for key in keys]
    return data


def _sort_key(value: Any) -> Any:
    if isinstance(value, list | tuple) and value:
        value = value[-1]
    return value if isinstance(value, float | Real) and value == value else None
