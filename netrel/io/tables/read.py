"""The one table reader: CSV, TSV, xlsx, JSON, `example:NAME`, a DataFrame or a list of dicts.

>>> fields = [Field("id", "id", required=True), Field("length_km", unit="km"), Field("q", "probability")]
>>> table = read_table([{"ID": "a", "Length (m)": "1 500", "q": "5%"}], fields)
>>> dict(table.rows[0]), table.rows[0].place
({'id': 'a', 'length_km': 1.5, 'q': 0.05}, 'The table, row 1')
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from netrel.io.json_files import is_json, json_grid
from netrel.io.tables.delimited import csv_grid
from netrel.io.tables.workbooks import is_workbook, workbook_grid
from netrel.io.text import read_file
from netrel.network.columns.fields import ColumnOption, Field, Matcher
from netrel.network.columns.grid import Grid, python_grid
from netrel.network.columns.table import InputTable, table_of
from netrel.network.columns.where import WhereOption, conditions_of


def read_table(
    source: Any,
    fields: Sequence[Field],
    *,
    what: str = "table",
    encoding: str | None = None,
    column: ColumnOption = None,
    length_unit: str | None = None,
    where: WhereOption = None,
) -> InputTable:
    """Read and check a table. `what` names one that is not a file, such as "valve table"."""
    matcher = Matcher(fields, column, length_unit)
    return table_of(grid_of(source, what, matcher, encoding), matcher, conditions_of(where))


def grid_of(source: Any, what: str, matcher: Matcher, encoding: str | None) -> Grid:
    if not isinstance(source, str | os.PathLike):
        return python_grid(source, f"The {what}", matcher)
    file = read_file(source)
    if is_workbook(file):
        return workbook_grid(file, matcher)
    text = file.text(encoding)
    return json_grid(text) if is_json(text) else csv_grid(text, matcher)
