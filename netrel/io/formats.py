"""Tells a network file's format from what it holds, since names and extensions mislead."""

import re

from netrel.core.errors import InputError, check_number
from netrel.io import saved
from netrel.io.epanet.reader import read_epanet
from netrel.io.graphs.gml import read_gml
from netrel.io.graphs.graphml import read_graphml
from netrel.io.graphs.node_link import read_node_link
from netrel.io.graphs.records import graph_parts
from netrel.io.json_files import is_json, parse_json, rows_grid, rows_in
from netrel.io.tables.delimited import csv_grid
from netrel.io.tables.workbooks import is_workbook, workbook_grid
from netrel.io.text import File, Text
from netrel.network.attributes import LINK_TABLE
from netrel.network.parts import NetworkParts, Reading, table_parts

_XML = re.compile(r"\s*<[?!\w]")
_EPANET = re.compile(r"(?im)^[ \t]*\[ ?(JUNC|PIPE|RESE|TANK|TITLE)\w* ?\][ \t]*(;|$)")
_GML = re.compile(r'(?i)(?:\s|#.*|(?!graph)\w++\s++(?:"[^"]*"|[\d.]+))*+graph\s*\[')
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")


def file_parts(file: File, reading: Reading, encoding: str | None, snap: float | None) -> NetworkParts:
    if is_workbook(file):
        refuse_snap(snap)
        matcher = reading.matcher(LINK_TABLE)
        return table_parts(reading.checked(workbook_grid(file, matcher), matcher))
    text = file.text(encoding)
    if is_json(text):
        parts = _json_parts(text, reading, snap)
    else:
        refuse_snap(snap)
        parts = _text_parts(text, reading)
    parts.warnings[:0] = text.warnings
    return parts


def refuse_snap(snap: float | None) -> None:
    if snap is not None:
        raise InputError("--snap applies to GeoJSON files only. Leave it out.")


def _text_parts(text: Text, reading: Reading) -> NetworkParts:
    if _XML.match(text.content):
        return graph_parts(read_graphml(text), reading)
    if _GML.match(text.content):
        return graph_parts(read_gml(text), reading)
    if _EPANET.search(text.content):
        return read_epanet(text, reading.options.demand_at)
    matcher = reading.matcher(LINK_TABLE)
    try:
        return table_parts(reading.checked(csv_grid(text, matcher), matcher))
    except InputError:
        if text.path.suffix.lower() in (".json", ".geojson"):
            parse_json(text)  # whose error says more
        if text.path.suffix.lower() == ".inp":
            raise InputError(
                f"{text.name} is not an EPANET file: it has no [JUNCTIONS] or [PIPES] section. "
                "In EPANET, choose File > Export > Network."
            ) from None
        raise


def _json_parts(text: Text, reading: Reading, snap: float | None) -> NetworkParts:
    name, document = text.name, parse_json(text)
    if (rows := rows_in(document)) is not None:
        if not any(row.get("type") == "Feature" for row in rows):
            refuse_snap(snap)
            return table_parts(reading.checked(rows_grid(text, rows), reading.matcher(LINK_TABLE)))
        document = {"type": "FeatureCollection", "features": rows}
    if isinstance(document, dict):
        if document.get("type") in _GEOJSON_TYPES:
            from netrel.io.gis.geojson import read_geojson

            return read_geojson(
                name, document, reading, None if snap is None else check_number("--snap", snap)
            )
        refuse_snap(snap)
        if document.get("format") == saved.FORMAT:
            return saved.read_saved(name, document)
        if "links" in document or "edges" in document:
            return graph_parts(read_node_link(name, document), reading)
    raise InputError(
        f'{name} is JSON, but neither GeoJSON lines (a "FeatureCollection") nor node-link data '
        '("nodes", and "links" or "edges"). Export the network as one of those.'
    )
