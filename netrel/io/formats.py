"""Tells a network file's format from what it holds, since names and extensions mislead."""

import re

from netrel.core.errors import InputError
from netrel.io import saved
from netrel.io.epanet.reader import read_epanet
from netrel.io.gis.recognise import geojson_in, geometry_column
from netrel.io.graphs.gml import read_gml
from netrel.io.graphs.graphml import read_graphml
from netrel.io.graphs.node_link import read_node_link
from netrel.io.graphs.records import graph_parts
from netrel.io.json_files import is_json, parse_json, rows_grid, rows_in
from netrel.io.tables.delimited import csv_grid
from netrel.io.tables.workbooks import is_workbook, workbook_grid
from netrel.io.text import File, Text
from netrel.network.attributes import LINK_TABLE
from netrel.network.columns.grid import Grid
from netrel.network.parts import NetworkParts, Reading, table_parts

_XML = re.compile(r"\s*<[?!\w]")
_EPANET = re.compile(r"(?im)^[ \t]*\[ ?(JUNC|PIPE|RESE|TANK|TITLE)\w* ?\][ \t]*(;|$)")
_GML = re.compile(r'(?i)(?:\s|#.*|(?!graph)\w++\s++(?:"[^"]*"|[\d.]+))*+graph\s*\[')


def file_parts(file: File, reading: Reading) -> NetworkParts:
    if is_workbook(file):
        return grid_parts(workbook_grid(file, reading.matcher(LINK_TABLE)), reading)
    text = file.text(reading.options.encoding)
    parts = _json_parts(text, reading) if is_json(text) else _text_parts(text, reading)
    parts.warnings[:0] = text.warnings
    return parts


def grid_parts(grid: Grid, reading: Reading, crs: object = None) -> NetworkParts:
    """A link table, which is a map layer if it has a column of geometries."""
    if (position := geometry_column(grid)) is not None and not _has_objects_as_ids(grid, reading):
        from netrel.io.gis.opening import drawn_table_parts

        return drawn_table_parts(grid, position, reading, crs)
    return table_parts(reading.checked(grid, reading.matcher(LINK_TABLE)))


def _has_objects_as_ids(grid: Grid, reading: Reading) -> bool:
    """In a link table from Python, ids stay the objects that they are. Those of a layer are text."""
    matcher = reading.matcher(LINK_TABLE)
    found = [matcher.position_of(name, grid.header) for name in ("from", "to", "id")]
    cells = (cell for position in found if position is not None for cell in grid.columns[position])
    return not grid.from_file and None not in found[:2] and not all(isinstance(c, str | None) for c in cells)


def _text_parts(text: Text, reading: Reading) -> NetworkParts:
    if _XML.match(text.content):
        return graph_parts(read_graphml(text), reading)
    if _GML.match(text.content):
        return graph_parts(read_gml(text), reading)
    if _EPANET.search(text.content):
        return read_epanet(text, reading.options.demand_at)
    try:
        return grid_parts(csv_grid(text, reading.matcher(LINK_TABLE)), reading)
    except InputError:
        if text.path.suffix.lower() in (".json", ".geojson"):
            parse_json(text)  # whose error says more
        if text.path.suffix.lower() == ".inp":
            raise InputError(
                f"{text.name} is not an EPANET file: it has no [JUNCTIONS] or [PIPES] section. "
                "In EPANET, choose File > Export > Network."
            ) from None
        raise


def _json_parts(text: Text, reading: Reading) -> NetworkParts:
    name, document = text.name, parse_json(text)
    if (features := geojson_in(document)) is not None:
        from netrel.io.gis.opening import geojson_parts

        return geojson_parts(text, features, reading)
    if (rows := rows_in(document)) is not None:
        return grid_parts(rows_grid(text, rows), reading)
    if isinstance(document, dict):
        if document.get("format") == saved.FORMAT:
            return saved.read_saved(name, document)
        if "links" in document or "edges" in document:
            return graph_parts(read_node_link(name, document), reading)
    raise InputError(
        f'{name} is JSON, but neither GeoJSON lines (a "FeatureCollection") nor node-link data '
        '("nodes", and "links" or "edges"). Export the network as one of those.'
    )
