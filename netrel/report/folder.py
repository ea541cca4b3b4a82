"""The output folder of `--out`: a CSV file a table, `result.json`, the map's layers and `report.html`."""

import json
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.io.gis.recognise import is_from_layer
from netrel.io.write import csv_text, refuse_inputs, write_files
from netrel.network import Network
from netrel.report.cells import LIST_KINDS, NUMERIC_KINDS
from netrel.report.geojson import geojson_text
from netrel.report.geometry import has_coordinates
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
    files: dict[str, str | bytes] = {f"{table.name}.csv": table_csv(table) for table in summary.tables}
    files["result.json"] = json.dumps(fields, allow_nan=False) + "\n"
    if summary.map:
        files["results.geojson"] = geojson_text(summary, summary.map.network)
        inputs = (*inputs, *summary.map.network.origin.files)
        if _is_for_a_gis(summary.map.network):
            from netrel.report.geopackage import geopackage_bytes

            files["results.gpkg"] = geopackage_bytes(summary, summary.map.network)
    files |= extra_files
    files["report.html"] = page_html(summary)
    contents = {folder / name: text for name, text in files.items()}
    refuse_inputs(contents, inputs)
    if not (folder / "result.json").exists():
        _refuse_other_tables(contents)
    return write_files(contents)


def _is_for_a_gis(network: Network) -> bool:
    """Whether the network, or some points on it, came from a map."""
    has_points = any("tied_points" in data or "is_valve" in data for data in network.nodes.values())
    return (has_points or is_from_layer(network.origin.assumptions)) and has_coordinates(network)


def _refuse_other_tables(contents: Mapping[Path, str | bytes]) -> None:
    """Users give their own tables names such as links.csv, and a run need not have read them."""
    for path, text in contents.items():
        if isinstance(text, str) and path.suffix == ".csv" and path.is_file():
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
