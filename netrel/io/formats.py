"""Tells a network file's format from what it holds, since names and extensions mislead."""

import re

from netrel.errors import InputError, check_number
from netrel.io import saved
from netrel.io.attributes import LINK_TABLE
from netrel.io.epanet import read_epanet
from netrel.io.gml import read_gml
from netrel.io.graphml import read_graphml
from netrel.io.graphs import graph_parts
from netrel.io.grids import csv_grid
from netrel.io.json_files import is_json, parse_json, rows_grid, rows_in
from netrel.io.node_link import read_node_link
from netrel.io.parts import Parts, Reading, table_parts
from netrel.io.text import File, Text
from netrel.io.workbooks import is_workbook, workbook_grid

_XML = re.compile(r"\s*<[?!\w]")
_EPANET = re.compile(r"(?im)^[ \t]*\[ ?(JUNC|PIPE|RESE|TANK|TITLE)\w* ?\][ \t]*(;|$)")
_GML = re.compile(r'(?i)(?:\s|#.*|(?!graph)\w++\s++(?:"[^"]*"|[\d.]+))*+graph\s*\[')
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")


def file_parts(file: File, reading: Reading, encoding: str | None, snap: float | None) -> Parts:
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


def _text_parts(text: Text, reading: Reading) -> Parts:
    if _XML.match(text.content):
        return graph_parts(read_graphml(text), reading)
    if _GML.match(text.content):
        return graph_parts(read_gml(text), reading)
    if _EPANET.search(text.content):
        return read_epanet(text)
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


def _json_parts(text: Text, reading: Reading, snap: float | None) -> Parts:
    name, document = text.name, parse_json(text)
    if (rows := rows_in(document)) is not None:
        if not any(row.get("type") == "Feature" for row in rows):
            refuse_snap(snap)
            return table_parts(reading.checked(rows_grid(text, rows), reading.matcher(LINK_TABLE)))
        document = {"type": "FeatureCollection", "features": rows}
    if isinstance(document, dict):
        if document.get("type") in _GEOJSON_TYPES:
            from netrel.io.geojson import read_geojson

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
