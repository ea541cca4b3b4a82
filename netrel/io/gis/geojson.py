"""GeoJSON: lines are links, and points are sources and demands."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import counted, quantity, some_of
from netrel.core.notes import option_used
from netrel.geo.coordinate_systems import LONGITUDE_LATITUDE, CoordinateSystem, coordinate_system_of, crs_code
from netrel.io.gis.joining import Line, Point, join
from netrel.io.graphs.records import file_id
from netrel.io.json_files import objects_in
from netrel.network import attributes as known
from netrel.network.columns.fields import LENGTH_UNITS, Field
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import shown
from netrel.network.drawing import Drawing, near_miss_warning
from netrel.network.ids import shared
from netrel.network.parts import (
    Attributes,
    Link,
    NetworkParts,
    Points,
    Reading,
    add_links,
    link_attributes,
    link_ids,
    node_attributes,
    points_of,
)

DEFAULT_SNAP_M = 0.01

_LINE_FIELDS = tuple(replace(expected, required=False) for expected in known.LINK_TABLE)
_POINT_FIELDS = tuple(replace(e, required=False) for e in known.NODE_TABLE if e.name not in ("x", "y"))
_ODDLY_LONG_M = 100_000


class _Feature(NamedTuple):
    number: int
    id: Any
    properties: dict[str, Any]
    paths: list[Points]  # a point is one path of one position


@dataclass
class _Layers:
    lines: list[_Feature] = field(default_factory=list)
    points: list[_Feature] = field(default_factory=list)


def read_geojson(name: str, document: dict[str, Any], reading: Reading, snap: float | None) -> NetworkParts:
    parts = NetworkParts()
    layers = _layers(name, document, reading, parts)
    table = _table(name, layers.lines, _LINE_FIELDS, reading, parts)
    surface, doubt = _surface(name, document, layers, table, reading, parts)
    lines, attributes = _lines(layers.lines, table, surface, parts, doubt)
    if any(line.start or line.end for line in lines):
        # Exports number their features, and point 3 is then not the node that lines call 3.
        layers.points = [p._replace(id=None) if p.paths and str(p.id).isdigit() else p for p in layers.points]
    points = _points(layers.points, _table(name, layers.points, _POINT_FIELDS, reading, parts), parts)
    by_position = sum(None in (line.start, line.end) for line in lines)
    reach = DEFAULT_SNAP_M if snap is None else snap
    if by_position:
        parts.assumptions.append(
            f"{name}: {counted(by_position, 'line')} without from and to properties were joined "
            f"where their ends lie within {reach:g} m."
        )
    elif snap is not None and not points:
        parts.warnings.append(f"{name}: --snap changed nothing, since every line names its end nodes.")
    links = []
    for line, data in zip(join(name, lines, points, surface, reach, parts), attributes, strict=True):
        if len(line.path) > 2:
            data["vertices"] = line.path[1:-1]
        links.append(Link(line.id, line.start, line.end, data))
    add_links(parts, _by_link(table, lines), links)
    # Where no two lines share a node, `start` and `end` were probably not nodes.
    if by_position or len(parts.links) * 2 == len(parts.nodes):
        drawing = Drawing(parts.nodes, parts.links, parts.crs)
        if misses := drawing.near_misses():
            parts.warnings.append(near_miss_warning(misses, drawing.in_metres))
    return parts


def _layers(name: str, document: dict[str, Any], reading: Reading, parts: NetworkParts) -> _Layers:
    if document["type"] == "FeatureCollection":
        features = objects_in(name, document, "features")
    elif document["type"] == "GeometryCollection":
        features = [{"geometry": geometry} for geometry in objects_in(name, document, "geometries")]
    else:
        features = [document if document["type"] == "Feature" else {"geometry": document}]
    layers, skipped = _Layers(), Counter[str]()
    ends = reading.matcher(known.LINK_ENDS)
    for number, feature in enumerate(features, 1):
        geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(properties, dict):
            raise InputError(f"{name}, feature {number}: geometry and properties must be objects or null.")
        shape, coordinates = geometry.get("type"), geometry.get("coordinates")
        if shape == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
            shape, coordinates = "Point", coordinates[0]
        if shape in ("LineString", "MultiLineString", "Point", None):
            paths = _paths(shape, coordinates, f"{name}, feature {number}") if shape and coordinates else []
            filled = (title for title, value in properties.items() if value is not None)
            is_line = shape != "Point" if shape else ends.score(filled) == 4
            if shape == "Point" and properties.get("start_node_name") and properties.get("end_node_name"):
                is_line, paths = True, []  # WNTR draws pumps and valves as points
            if isinstance(properties.get("name"), list):  # OSMnx, of a street that changes its name
                properties["name"] = ", ".join(map(str, properties["name"]))
            (layers.lines if is_line else layers.points).append(
                _Feature(number, feature.get("id"), properties, paths)
            )
        else:
            skipped[str(shape)[:30]] += 1
    if skipped:
        kinds = some_of([f"{shape} ({count:,})" for shape, count in skipped.items()])
        parts.warnings.append(f"{name}: only lines and points are read; skipped {kinds}.")
    if not layers.lines:
        raise InputError(f"{name} has no links: none of its features is a line. Export the layer of lines.")
    return layers


def _paths(shape: str, coordinates: Any, place: str) -> list[Points]:
    """The parts of a geometry. One that starts where the last ended continues it."""
    nested = {"Point": [[coordinates]], "LineString": [coordinates]}.get(shape, coordinates)
    paths: list[list[tuple[float, float]]] = []
    for part in nested if isinstance(nested, list) else [None]:
        path = points_of(part)
        if (
            not path
            or len(path) < (1 if shape == "Point" else 2)
            or max(map(max, path)) > 1e15
            or min(map(min, path)) < -1e15
        ):
            wanted = "a pair of numbers" if shape == "Point" else "two or more pairs of numbers"
            raise InputError(f"{place}: the coordinates of a {shape} must be {wanted}, not {shown(part)}.")
        if paths and paths[-1][-1] == path[0]:
            paths[-1] += path[1:]
        else:
            paths.append(list(path))
    return list(map(tuple, paths))


def _table(
    name: str, features: list[_Feature], fields: tuple[Field, ...], reading: Reading, parts: NetworkParts
) -> InputTable:
    records = [feature.properties for feature in features]
    table = reading.table(name, records, fields, lambda row: f"feature {features[row].number}")
    if not any(table.values.get("id", ())) and any(feature.id is not None for feature in features):
        table.values["id"], table.columns["id"] = [file_id(feature.id) for feature in features], "id"
    parts.take_notes(table)
    return table


def _surface(
    name: str,
    document: dict[str, Any],
    layers: _Layers,
    table: InputTable,
    reading: Reading,
    parts: NetworkParts,
) -> tuple[CoordinateSystem, str]:
    """What the coordinates mean, and a warning for lengths taken from them if that is a guess."""
    features = (*layers.lines, *layers.points)
    points = np.array([point for feature in features for path in feature.paths for point in path]).reshape(
        -1, 2
    )
    stated = document.get("crs")
    details = stated.get("properties") if isinstance(stated, dict) else {"name": stated}
    named = isinstance(details, dict) and (
        details.get("name") or (details.get("code") and f"EPSG:{details['code']}")
    )
    parts.crs = crs_code(str(named)) if named else LONGITUDE_LATITUDE
    surface = coordinate_system_of(parts.crs)
    if surface and surface.holds(points):
        return surface, ""
    if surface and named:
        raise InputError(
            f"{name}: the coordinates do not fit {parts.crs}, which the file names. Longitude comes first, "
            "then latitude. Export the layer again in the right coordinate system."
        )
    if not named and (np.abs(points) <= [90, 180]).all() and np.ptp(points, axis=0).max() < 10:
        raise InputError(f"{name} seems to give latitude before longitude. GeoJSON needs longitude first.")
    # A `length` column in km says little about the coordinates.
    unit = reading.length_unit if reading.length_unit == "ft" or "length_m" not in table.values else None
    if unit:
        parts.assumptions.append(option_used(name, f"--length-unit {unit}"))
    parts.crs = None
    cause = (
        f"names the unknown coordinate system {shown(named)}" if named else "is not in longitude and latitude"
    )
    doubt = (
        f"{name} {cause}; its coordinates were taken as {unit or 'm'}. If that is wrong, pass --length-unit."
    )
    return CoordinateSystem(LENGTH_UNITS[unit or "m"]), doubt


def _lines(
    features: list[_Feature], table: InputTable, surface: CoordinateSystem, parts: NetworkParts, doubt: str
) -> tuple[list[Line], list[Attributes]]:
    """A feature without end nodes that is drawn in separate parts becomes a link for each part."""
    # A lone `source` says where the data came from.
    named = "from" in table.values and "to" in table.values
    starts, ends = (
        [file_id(end) for end in table.values[side]] if named else [None] * len(table)
        for side in ("from", "to")
    )
    ids, records = link_ids(table, parts, strict=False), link_attributes(table, parts)
    drawn = iter(_path_lengths([path for feature in features for path in feature.paths], surface))
    lines, attributes, measured, divided = [], [], [], []
    for row, (feature, key, start, end, data) in enumerate(
        zip(features, ids, starts, ends, records, strict=True)
    ):
        lengths = [next(drawn) for _ in feature.paths]
        if not lengths and None in (start, end):
            raise InputError(f"{table.place(row)}: the line has no coordinates and no end nodes. Add either.")
        if lengths and "length_m" not in data and data.get("kind", "pipe") == "pipe":
            data["length_m"] = math.fsum(lengths)
            measured.append(data["length_m"])
        if len(lengths) > 1 and None in (start, end):
            divided.append(key)
            for number, (path, length) in enumerate(zip(feature.paths, lengths, strict=True), 1):
                lines.append(Line(f"{key}/{number}", row, None, None, path))
                share = length / sum(lengths) if any(lengths) else 1 / len(lengths)
                attributes.append(shared(data, share) | {"part_of": key, "part_share": share})
        else:
            lines.append(Line(key, row, start, end, tuple(point for path in feature.paths for point in path)))
            attributes.append(data)
    if divided:
        _by_link(table, lines).refuse_repeats([line.id for line in lines], "link")
        parts.warnings.append(
            f"{table.name}: {counted(len(divided), 'line')} in separate parts became a link for each part, "
            f"sharing out length, q and cost: {some_of(divided)}."
        )
    if measured:
        _explain_lengths(table.name, measured, surface, parts, doubt)
    return lines, attributes


def _path_lengths(paths: list[Points], surface: CoordinateSystem) -> list[float]:
    points = np.array([point for path in paths for point in path]).reshape(-1, 2)
    owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    within = owner[1:] == owner[:-1]
    return np.bincount(owner[1:][within], surface.steps(points)[within], len(paths)).tolist()


def _explain_lengths(
    name: str, measured: list[float], surface: CoordinateSystem, parts: NetworkParts, doubt: str
) -> None:
    how = "as geodesics" if surface.curved else "in the map's plane"
    parts.assumptions.append(f"{name}: lengths of {counted(len(measured), 'line')} were measured {how}.")
    if doubt:
        parts.warnings.append(doubt)
    elif parts.crs == LONGITUDE_LATITUDE and (usual := float(np.median(measured))) > _ODDLY_LONG_M:
        parts.warnings.append(
            f"{name}: read as longitude and latitude, a typical line is {quantity(usual / 1000)} km long. "
            "If the coordinates are something else, give the lines a length_m."
        )


def _by_link(table: InputTable, lines: list[Line]) -> InputTable:
    """The table with a row for each link, where features were divided."""
    if len(lines) == len(table):
        return table
    values = {name: [column[line.row] for line in lines] for name, column in table.values.items()}
    grid = replace(table.grid, count=len(lines), where=lambda link: table.grid.where(lines[link].row))
    return replace(table, grid=grid, values=values)


def _points(features: list[_Feature], table: InputTable, parts: NetworkParts) -> list[Point]:
    ids = table.values.get("id", [None] * len(table))
    return [
        Point(file_id(key), feature.paths[0][0] if feature.paths else None, data, f"feature {feature.number}")
        for key, feature, data in zip(ids, features, node_attributes(table, parts), strict=True)
    ]
