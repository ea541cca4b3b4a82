"""The output folder of `--out`: a CSV file a table, `result.json`, `results.geojson` and `report.html`."""

import json
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.io.write import csv_text, refuse_inputs, write_files
from netrel.report.cells import LIST_KINDS, NUMERIC_KINDS
from netrel.report.geojson import geojson_text
from netrel.report.html.page import page_html
from netrel.report.summary import Column, Summary, Table


def write_folder(
    folder: Path,
    summary: Summary,
    fields: Mapping[str, Any],
    extra_files: Mapping[str, str],
    inputs: Iterable[Path],
) -> list[Path]:
    """Write every file or none. An extra file takes the place of a table's file of the same name."""
    files = {f"{table.name}.csv": table_csv(table) for table in summary.tables}
    files["result.json"] = json.dumps(fields, allow_nan=False) + "\n"
    if summary.map:
        files["results.geojson"] = geojson_text(summary, summary.map.network)
        inputs = (*inputs, *summary.map.network.origin.files)
    files |= extra_files
    files["report.html"] = page_html(summary)
    contents = {folder / name: text for name, text in files.items()}
    refuse_inputs(contents, inputs)
    if not (folder / "result.json").exists():
        _refuse_other_tables(contents)
    return write_files(contents)


def _refuse_other_tables(contents: Mapping[Path, str]) -> None:
    """Users give their own tables names such as links.csv, and a run need not have read them."""
    for path, text in contents.items():
        if path.suffix == ".csv" and path.is_file():
            with path.open(encoding="utf-8-sig", errors="replace") as stream:
                header = stream.readline().strip()
            if header and header != text.removeprefix("\ufeff").partition("\n")[0].strip():
                raise InputError(
                    f"{path} is not an earlier result and would be overwritten. Choose another --out."
                )


def table_csv(table: Table) -> str:
    rows = list(table.rows)
    fields = [field for column in table.columns for field in _fields(column, rows)]
    return csv_text([name for name, _ in fields], zip(*(cells for _, cells in fields), strict=True))


def _fields(column: Column, rows: list[Mapping[str, Any]]) -> list[tuple[str, list[Any]]]:
    """The name and cells of a column. An interval becomes two columns, so that both ends stay numbers."""
    values = [row.get(column.key) for row in rows]
    if column.kind in LIST_KINDS:
        return [(column.key, [None if ids is None else _id_list(ids) for ids in values])]
    if column.kind in NUMERIC_KINDS and any(isinstance(value, list | tuple) for value in values):
        pairs = [value if isinstance(value, list | tuple) else (value, value) for value in values]
        return [
            (f"{column.key}_{end}", [pair[at] for pair in pairs]) for at, end in enumerate(("low", "high"))
        ]
    return [(column.key, values)]


def _id_list(ids: Iterable[Hashable]) -> str:
    """Ids parted by commas, and quoted as in CSV where they hold a comma or a quote themselves."""
    return ", ".join(
        '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text for text in map(str, ids)
    )
